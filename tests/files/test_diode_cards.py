"""Diodes from SPICE libraries: against the junction law, and against ngspice."""

import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest

from bdris import read_bias_table
from bdris._support.words import command_line

LAW = "CJO=3.2p VJ=1.6 M=0.8 BV=20"
CARD = f".model dj d({LAW})"


def law(volts):
    return 3.2e-12 / (1 + volts / 1.6) ** 0.8


def packaged(*lines, name="part", pins="a k", card=CARD):
    return "\n".join([f".subckt {name} {pins}", *lines, card, ".ends", ""])


@pytest.fixture
def read(tmp_path):
    def table_of(text, **options):
        (tmp_path / "part.lib").write_text(text)
        with pytest.warns(UserWarning, match="far off at high bias"):
            return read_bias_table(tmp_path / "part.lib", **options)

    return table_of


def refusal(tmp_path, text, **options):
    (tmp_path / "part.lib").write_text(text)
    with pytest.raises(ValueError, match=r"part\.lib: ") as caught:
        read_bias_table(tmp_path / "part.lib", **options)
    return str(caught.value)


SAME_LAW = [
    "* a part\n.model DVAR D(IS=1e-14 RS=2.5 CJO=3.2p\n+ VJ=1.6 M=0.8 BV=20)",
    ".MODEL x D (\r\n+ CJ0 = 3.2E-12, PB = 1600m ; M=9\r\n* M=7\r\n+ MJ=.8 IBV=1u BV=20V )",
    ".subckt x a k\n.model q npn(cjo=1p)\n.model x d cjo=3200fF vj=1.6 m=0.8 bv=20\n.ends",
    ".model x d(cjo=3.2p vj 1.6 m 0.8 bv=20)",
    ".model x d cjo 3.2p, vj 1.6, m .8, bv 20",
    ".model x d(cjo=3.2p bv=20 \\\\\n vj=1.6 \\\n\n m=0.8)",
    ".model x d(cjo=3.2E-012 vj=1.6E+000 m=8e-001 bv=0.02k)",
    ".model x d(cjo=1.6p vj=1.6 m=0.8 bv=20 area=2)",
    f".model x d({LAW} tnom=25 mfg=Maker type=varactor Iave=20m Vpk=20 tbv1=-1m)",
    f".model x d({LAW}",
    packaged("lp a n 0.4nH", "d1 n k dj", "rleak k a 1g"),
    packaged("d1 a k dj", pins="a unused k"),
    packaged("d1 a k DJ 2 off", card="") + ".model dj d(cjo=1.6p vj=1.6 m=0.8 bv=20)",
]


@pytest.mark.parametrize("text", SAME_LAW, ids=range(len(SAME_LAW)))
def test_every_form_of_a_card_gives_its_law(read, text):
    volts = np.linspace(0, 20, 77)
    assert read(text).voltage_at(law(volts)) == pytest.approx(volts, abs=1e-4)


SIDE_WALL = f".model dj d({LAW} cjsw=0.2p php=0.7 mjsw=0.4 pj=3 area=2)"
SIMULATED = {
    "defaults": packaged("d1 a k dj", card=".model dj d(cjo=2p bv=20)"),
    "no equals": packaged("d1 a k dj", card=".model dj d(cjo=2p vj 0.6 m 0.4 bv=20)"),
    "backslashes": packaged("d1 a k dj", card=".model dj d(cjo=2p bv=20 \\\\\n vj=0.6)"),
    "the last value": packaged("d1 a k dj", card=f".model dj d({LAW} m=0.3)"),
    "side wall": packaged("d1 a k dj", card=SIDE_WALL),
    "side wall's defaults": packaged("d1 a k dj pj=2", card=f".model dj d({LAW} cjp=1p)"),
    "no perimeter": packaged("d1 a k dj", card=f".model dj d({LAW} cjsw=1p)"),
    "the element's own sizes": packaged("d1 a k dj area=5 pj=7 m=2", card=SIDE_WALL),
    "drift": packaged("d1 a k dj", card=f".model dj d({LAW} tlevc=1 cta=0.01 tm1=0.01 tt=1n)"),
    "package": packaged("l1 a m 1n", "r1 m n 2", "d1 n k dj", "c1 k n 0.3p", "c2 a k c=50f"),
    "two junctions": packaged("d1 a k dj", "d2 a k other", ".model other d(cjo=1p vj=0.5 bv=30)"),
    "chip in a package": packaged("cp a k 0.1p", "l1 a n 1n", "x1 k n chip", card="")
    + packaged("l1 a n 1n", "d1 n k dj", name="chip", pins="k a"),
}


def simulated(folder, volts):
    """The capacitance at 1 MHz of a copy of the part at each reverse bias."""
    lines = ["bench", ".include part.lib"]
    for at, bias in enumerate(volts):
        lines += [f"X{at} 0 k{at} part", f"V{at} k{at} 0 DC {bias} AC 1"]
    lines += [".control", "set numdgt=12", "ac lin 1 1e6 1e6"]
    lines += [*(f"print imag(i(v{at}))" for at in range(len(volts))), "quit", ".endc", ".end"]
    (folder / "bench.cir").write_text("\n".join(lines))
    run = subprocess.run(["ngspice", "-b", "bench.cir"], cwd=folder, capture_output=True, text=True)
    return -np.array(re.findall(r"\)\) = (\S+)", run.stdout), float) / (2 * np.pi * 1e6)


needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


@needs_ngspice
@pytest.mark.parametrize("name", SIMULATED)
def test_ngspice_finds_the_same_curve(read, tmp_path, name):
    table = read(SIMULATED[name], subcircuit="part", largest_bias=18)
    expected = simulated(tmp_path, table.voltage[::25])
    np.testing.assert_allclose(table.capacitance[::25], expected, rtol=1e-5)
    assert "ngspice" not in table.source


STEEP = packaged("d1 a k dj", "cp a k 0.3p", card=".model dj d(cjo=9p vj=35 m=14 bv=30)")


def test_a_steep_law_is_used_as_written_and_ends_at_the_capacitor_across_it(read):
    table = read(STEEP)
    np.testing.assert_allclose(table.capacitance, 9e-12 / (1 + table.voltage / 35) ** 14 + 0.3e-12)
    assert "ngspice gives another curve" in table.source
    flat = read(STEEP.replace("vj=35", "vj=1"))
    assert flat.capacitance.min() == pytest.approx(0.3e-12, abs=0, rel=1e-9)


@needs_ngspice
def test_ngspice_does_clamp_a_steep_law_as_the_warning_says(read, tmp_path):
    clamped = read(STEEP.replace("vj=35 m=14", "vj=2 m=0.9"), largest_bias=18)
    (tmp_path / "part.lib").write_text(STEEP)
    expected = simulated(tmp_path, clamped.voltage[::25])
    np.testing.assert_allclose(clamped.capacitance[::25], expected, rtol=1e-5)


@pytest.mark.parametrize("breakdown", ["", "BV=0", "BV=20"])
def test_the_largest_bias_ends_the_curve(read, breakdown):
    table = read(CARD.replace("BV=20", breakdown), largest_bias=5)
    assert table.voltage[-1] == 5
    assert table.capacitance[-1] == pytest.approx(law(5), abs=0, rel=1e-12)
    assert "breakdown" not in table.source


def test_a_curve_never_goes_past_breakdown_and_says_when_it_ends_there(read, tmp_path):
    assert "20 V; that is its breakdown voltage" in read(CARD).source
    assert "largest_bias cannot be 25 V" in refusal(tmp_path, CARD, largest_bias=25)
    with command_line():
        assert "no BV to end the curve; give the last volts with --largest-bias" in refusal(
            tmp_path, ".model x d(cjo=3p)"
        )


LIBRARY = "".join(
    packaged("d1 a k dj", name=f"V{size}-LF", card=f".model dj d(cjo={size}p bv=20)")
    for size in range(1, 50)
)


def test_subcircuits_with_one_inner_name_are_asked_about_in_a_short_list(read, tmp_path):
    with command_line():
        _, *offers, more = refusal(tmp_path, LIBRARY).splitlines()
    assert (len(offers), more.strip()) == (8, "and 41 more")
    flag, name = shlex.split(offers[2])
    assert flag == "--subcircuit"
    for options in {"subcircuit": name}, {"subcircuit": "v3"}, {"column": name}:
        assert read(LIBRARY, **options).capacitance[0] == 3e-12
    assert "subcircuit='V1-LF'" in refusal(tmp_path, LIBRARY, column="dj")
    assert "there are 'V47-LF', " in refusal(tmp_path, LIBRARY, subcircuit="V47LF")


def test_cards_are_chosen_by_name_and_a_fault_in_another_does_no_harm(read, tmp_path):
    text = (
        f".model a d(cjo=3p bv=9)\n.model b d(cjo={{c}} w=1)\n{packaged('d1 a k dj', 'c a k 1p')}"
    )
    assert refusal(tmp_path, text).split()[-3:] == ["subcircuit='part'", "column='a'", "column='b'"]
    assert read(text, column="A").capacitance[0] == 3e-12
    assert read(text, column="dj").capacitance[0] == pytest.approx(4.2e-12, abs=0)


REFUSED = {
    ".model x d(cjo={c0} bv=20)": "CJO must be a plain number, 0 or more, got {c0}",
    ".model x d(cjo=3,2p bv=20)": "got 3,2p",
    ".model x d(cjo=3p2 bv=20)": "got 3p2",
    ".model x d(cjo=3p vj m=0.4 bv=20)": "VJ must be a plain number, 0 or more, got none",
    ".model x d(cjo=3p m=-0.4 bv=20)": "got -0.4",
    ".model x d(cjo=3p vj=0 bv=20)": "VJ and PHP must be above 0",
    ".model x d(is=1f bv=20)": "CJO and M must be above 0",
    ".model x d(cjo=3.2 bv=20)": "check its unit",
    f".model x d({LAW} level=3 lm=1m wm=1m)": "LM is not modelled",
    f".model x d({LAW} vjsw=2)": "VJSW is not modelled",
    f".model x d({LAW} level=7)": "LEVEL = 7",
    ".model x d(cjo=3p bv=20\nvj=1.6\n": "line 2 seems to continue it",
    ".model x d(cjo=3p bv=20\nvj 1.6\nm 0.8)": "line 3 seems to continue it",
    ".model x ako:y d(area=2)": "AKO",
    f"{CARD}\n.model DJ d(cjo=1p bv=20)": "defined twice",
    packaged("d1 a k dj") * 2: "several parts are named part",
    packaged("d1 a k dj temp=85"): "D1 on line 2: TEMP is not modelled",
    packaged("d1 a k dj", "c1 a k 1p m=2"): "C1 on line 3: M is not modelled",
    packaged("d1 a k dj", "b1 a k i=v(a)"): "B1 on line 3: only diodes",
    packaged("d1 a k dj", "d2 a k absent"): "no diode model absent",
    packaged("d1 a k dj", "x1 a k absent"): "no subcircuit absent",
    packaged("d1 a k dj", "x1 a k part"): "never ends",
    packaged("d1 a n dj", "c1 n k 1p"): "D1 does not lie between two pins",
    packaged("d1 a n dj", "d2 k n dj"): "D1 does not lie between two pins",
    packaged("d1 a k dj", "d2 b k dj", pins="a b k"): "D2 is neither a lead nor in parallel",
    packaged("d1 a k dj", "d2 k a dj"): "D2 is neither a lead nor in parallel",
    packaged("d1 a k dj", "c1 a 0 1p"): "C1 is neither a lead nor in parallel",
}


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.values())
def test_what_could_change_the_curve_is_refused_by_name(tmp_path, text):
    assert REFUSED[text] in refusal(tmp_path, text)
