"""A part's states from a table of reflections or impedances, or from one-port Touchstone files."""

import re
from pathlib import Path

import numpy as np
import pytest

from bdris import Architecture, Scenario, Varactor, evaluate, read_states
from bdris._support.words import command_line

CELL = Varactor(
    resistance=1.5,
    frequency=3e9,
    parallel_inductance=2.6e-9,
    series_inductance=0.6e-9,
    reference_impedance=377,
)
VOLTS = np.array([15, 9.5, 8, 0])
FARADS = np.array([0.45e-12, 0.85e-12, 0.95e-12, 1.6e-12])
Z = 1 / CELL.admittance(FARADS)
GAMMA = (Z - 377) / (Z + 377)
DB, DEGREES = 20 * np.log10(abs(GAMMA)), np.angle(GAMMA, deg=True)
SETTING = {"frequency": 3e9, "reference_impedance": 377}
POLAR = "Voltage (V),Magnitude (dB),Phase (deg)"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


def read(text, **options):
    Path("cell.csv").write_text(text, encoding="utf-8")
    return read_states("cell.csv", **SETTING | options)


def assert_cell(states):
    np.testing.assert_allclose(states.admittances, 1 / Z, rtol=1e-9)
    assert states.voltages == tuple(VOLTS)
    assert (states.frequency, states.reference_impedance) == (3e9, 377)


PLAIN = table(POLAR, VOLTS, DB, DEGREES)
FORMS = {
    "decibels and degrees": PLAIN,
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "spaces": "# " + PLAIN.replace(",", "   "),
    "a row of units": table("Bias,S11 magnitude,S11 phase\nmV,dB,°", VOLTS * 1000, DB, DEGREES),
    "linear and radians": table("V,|Γ|,arg Γ (rad)", VOLTS, abs(GAMMA), np.angle(GAMMA)),
    "another order": table("Phase (°),Amplitude,Vbias", DEGREES, abs(GAMMA), VOLTS),
    "units in cells": table(
        "Voltage,Magnitude (dB),Phase", VOLTS, [f"{x} dB" for x in DB], [f"{x}°" for x in DEGREES]
    ),
    "a return loss": table("V,Return loss (dB),Phase (deg)", VOLTS, -DB, DEGREES),
    "HFSS": table('Vb [V],"dB(S(1,1)) []","ang_deg(S(1,1)) [deg]"', VOLTS, DB, DEGREES),
    "real and imaginary": table("V,Re(S11),Im(S11)", VOLTS, GAMMA.real, GAMMA.imag),
    "impedance": table("V,R (ohm),X (Ω)", VOLTS, Z.real, Z.imag),
    "impedance by name": table("V,Resistance,Reactance", VOLTS, Z.real, Z.imag),
    "parts of Z": table("V,Re Z (kohm),Im Z (kohm)", VOLTS, Z.real / 1000, Z.imag / 1000),
    "polar impedance": table("V,|Z| (ohm),Phase (deg)", VOLTS, abs(Z), np.angle(Z, deg=True)),
    "beside a transmission": table(f"{POLAR},S21 (dB),S21 (deg)", VOLTS, DB, DEGREES, DB - 9, DB),
    "several frequencies": table(
        f"Freq (GHz),{POLAR}",
        [2.4, 3] * 4,
        VOLTS.repeat(2),
        DB.repeat(2) - [1, 0] * 4,
        DEGREES.repeat(2),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_cell(form):
    assert_cell(read(FORMS[form]))


def test_the_states_give_the_rate_of_the_circuit_that_they_were_measured_on():
    channel, surface = Scenario().draw(4, seed=0), Architecture.fully(4)
    chosen = np.arange(surface.component_count) % 4
    expected = evaluate(channel, surface, FARADS[chosen], CELL)
    design = evaluate(channel, surface, chosen, read(PLAIN))
    assert design.rate == pytest.approx(expected.rate, rel=1e-9)
    np.testing.assert_array_equal(design.component_voltage, VOLTS[chosen])


def test_bare_parts_are_taken_for_a_reflection_with_a_warning():
    with pytest.warns(UserWarning, match="taken as a reflection") as warned:
        assert_cell(read(table("V,Real,Imag", VOLTS, GAMMA.real, GAMMA.imag)))
    assert warned[0].filename == __file__


def test_a_table_needs_no_bias_and_may_be_given_one():
    text = table("State,Bias (mA),R (ohm),X (ohm)", "abcd", range(4), Z.real, Z.imag)
    assert read(text).voltages is None
    assert_cell(read(text, voltages=VOLTS))
    assert read(text, reference_impedance=None).reference_impedance == 50


def test_several_curves_are_asked_about_and_the_offered_option_works():
    header = "V,TE (dB),TE (deg),TM (dB),TM (deg)"
    text = table(header, VOLTS, DB - 1, -DEGREES, DB, DEGREES)
    with pytest.raises(ValueError, match="several curves") as caught:
        read(text)
    assert_cell(read(text, column=re.findall("column='(.*)'", str(caught.value))[1]))
    assert_cell(read(text, column="tm"))


REFUSED = {
    table("V,C (pF),R (ohm)", VOLTS, FARADS, VOLTS): "found no table of states",
    table("V,Phase (deg)", VOLTS, DEGREES): "found no table of states",
    table("V,Re(Y),Im(Y)", VOLTS, (1 / Z).real, (1 / Z).imag): "found no table of states",
    table("V,Real (S),Imag (S)", VOLTS, (1 / Z).real, (1 / Z).imag): "found no table of states",
    table("V,|S11|²,Phase (deg)", VOLTS, abs(GAMMA) ** 2, DEGREES): "found no table of states",
    table("V,S21 (dB),S21 (deg)", VOLTS, DB, DEGREES): "found no table of states",
    table("V,Z (dB),Z (deg)", VOLTS, DB, DEGREES): "magnitude in ohms",
    table("V,Re S11,X (ohm)", VOLTS, GAMMA.real, Z.imag): "both be of an impedance",
    PLAIN.replace(" (deg)", ""): "unit of phase is unclear; put one of deg or rad",
    PLAIN.replace(" (dB)", ""): "has negative values; if they are in dB",
    table(POLAR, VOLTS, -DB, DEGREES): "line 2: the state is active",
    table("V,R (ohm),X (ohm)", [0, 1], [5, -377], [9, 0]): "line 3: the state is active",
    table(POLAR, [0, 1, 2, 1], DB, DEGREES): "line 3 and line 5 are both at 1 V",
    table(POLAR, [0], [-1], [9]): "at least 2 different states",
    PLAIN + "20,-1,\n": "line 6: the phase is missing",
    table(f"f (MHz),{POLAR}", [2400] * 4, VOLTS, DB, DEGREES): "nearest are at 2.4 GHz",
    table(f"Frequency,{POLAR}", [3] * 4, VOLTS, DB, DEGREES): "unit of frequency is unclear",
}


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.values())
def test_a_bad_table_is_refused_with_its_cause(text):
    with pytest.raises(ValueError, match=r"^cell\.csv: ") as caught:
        read(text)
    assert REFUSED[text] in str(caught.value)


def one_ports(references, hertz=(3e9,)):
    names = []
    for state, (impedance, ohms) in enumerate(zip(Z, references, strict=True)):
        gamma = (impedance - ohms) / (impedance + ohms)
        rows = "".join(f"{point} {gamma.real} {gamma.imag}\n" for point in hertz)
        names.append(f"state{state}.s1p")
        Path(names[-1]).write_text(f"# Hz S RI R {ohms}\n{rows}")
    return names


def test_touchstone_files_keep_their_order_and_their_own_reference():
    assert_cell(read_states(one_ports([377] * 4), frequency=3e9, voltages=VOLTS))
    assert_cell(read_states(one_ports([377] * 4, [2e9, 4e9]), frequency=3e9, voltages=VOLTS))


def test_touchstone_files_are_brought_to_the_reference_that_is_given():
    files = one_ports([50, 75, 377, 50])
    assert_cell(read_states(files, voltages=VOLTS, **SETTING))
    with pytest.raises(ValueError, match="with --reference-impedance"), command_line():
        read_states(files, frequency=3e9)


def test_a_reflection_that_turns_far_between_two_points_gets_a_warning():
    Path("resonant.s1p").write_text("# GHz S MA R 50\n2 0.9 90\n4 0.9 -90\n")
    with pytest.warns(UserWarning, match=r"resonant\.s1p changes by over half"):
        read_states([*one_ports([50] * 4), "resonant.s1p"], frequency=3e9)


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (["state0.s1p"], {}, "for each of two or more states"),
        (["state0.s1p", "cell.csv"], {}, "one table, or a one-port"),
        ([], {}, "got no file"),
        (["state0.s1p", "two.s2p"], {}, r"^two\.s2p: it has 2 ports"),
        (["state0.s1p", "gain.s1p"], {}, r"^gain\.s1p: the state is active"),
        (["state0.s1p", "state1.s1p"], {"frequency": 2e9}, r"^state0\.s1p: it covers 3 GHz"),
        (["state0.s1p", "state1.s1p"], {"voltages": [1]}, "each of the 2 states, got 1"),
        (["state0.s1p", "state1.s1p"], {"column": "TE"}, "no columns"),
        (["cell.csv"], {"voltages": VOLTS}, "has a column of bias"),
    ],
)
def test_faulty_files_and_options_are_refused(files, options, message):
    one_ports([377] * 4)
    Path("cell.csv").write_text(PLAIN)
    Path("two.s2p").write_text("# GHz S RI R 50\n3" + " 0" * 8)
    Path("gain.s1p").write_text("# GHz S MA R 377\n3 1.2 0")
    with pytest.raises(ValueError, match=message):
        read_states(files, **SETTING | options)
