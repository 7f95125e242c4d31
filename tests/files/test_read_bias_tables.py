"""Bias tables as spreadsheets, data sheets and meters have them."""

import re
import shlex

import numpy as np
import pytest

from bdris import read_bias_table
from bdris._support.words import command_line

VOLTS, FARADS = [0, 0.5, 4, 20], [3.2e-12, 2.59e-12, 1.36e-12, 0.35e-12]
HEADER, BODY = "Voltage (V),Capacitance (pF)\n", "0,3.20\n0.5,2.59\n4,1.36\n20,0.35\n"
PLAIN = HEADER + BODY

SAVED_AS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows code page": ("Kapazität bei 25 °C\n" + PLAIN).replace("\n", "\r\n").encode("cp1252"),
    "old mac": PLAIN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": HEADER + '0,"3,20"\n"0,5","2,59"\n4,"1,36"\n20,"0,35"\n',
    "title and blanks": f"SMV2020, 1 MHz\n,\n{HEADER}\n{BODY}\n,\nSource: data sheet\n",
    "title like a header": "Bias (V), capacitance (fF) table\n" + PLAIN,
    "comments": f"# {HEADER}# measured, 1 MHz\n{BODY}",
    "swapped and shuffled": "C [pF],Vr\n0.35,20\n2.59,0.5\n3.2,0\n1.36,4\n",
    "femtofarads": "bias_V,C_fF\n0,3200\n0.5,2590\n4,1360\n20,350\n",
    "farads": "Volts,Capacitance (F)\n0,3.2E-12\n.5,2.59e-12\n4,1.36e-12\n20,3.5E-13\n",
    "spelled out": "Bias in volts,Capacitance in pico farads\n" + BODY,
    "row of units": "Voltage,Capacitance\n-,[pF]\n" + BODY,
    "units in cells": "Voltage,Capacitance\n0 V,3.2 pF\n500 mV,2.59pF\n4 V,1360 fF\n20 V,0.35 pF\n",
    "thousands": 'V,C (fF)\n0,"3,200"\n0.5,"2,590"\n4,"1,360"\n20,350\n',
    "german thousands": "V;C (fF)\n0;3.200\n0,5;2.590,0\n4;1 360\n20;350\n",
    "three decimals": "V;C (pF)\n0;3,200\n0,5;2,590\n4;1,360\n20;0,350\n",
    "aligned by spaces": "VR(V)   CT(pF)\n" + BODY.replace(",", "    "),
    "single spaces": "Reverse voltage (V) Total capacitance (pF)\n" + BODY.replace(",", " "),
    "numpy.savetxt": "# run 7\n# bias_V C_pF\n" + BODY.replace(",", " ") + "# 30 0.1\n",
    "spaces and a row of units": "VR CT\n(V) (pF)\n" + BODY.replace(",", " ").replace(".", ","),
    "spaces before units": "Voltage Capacitance\n0 V 3.2 pF\n.5 V 2.59 pF\n4V 1.36pF\n20 V 350 fF",
    "AC level": "AC level (V),DC bias (V),Cp (F)\n"
    + "".join(f"0.02,{r}e-12\n" for r in BODY.split()),
    "constant level": "Level (mV),Bias (V),Cp (pF)\n" + "".join(f"20,{r}\n" for r in BODY.split()),
    "other columns": ",f (GHz),V,pF,Q\n" + "".join(f",1,{row},9\n" for row in BODY.split()),
}

REFUSED = {
    "": "found no table",
    BODY: "found no table",
    "Voltage,Capacitance\n" + BODY: "line 2: the unit of capacitance is unclear",
    "Voltage,Capacitance (F)\n" + BODY: "check its unit",
    "V,C1 (pF),C2 (pF)\n0,3,4\n1,2,3\n": "column='C2 (pF)'",
    "Bias (mA),C (pF)\n" + BODY: "found no table",
    HEADER + "0,3.2\n": "at least 2",
    PLAIN + "5,1.4\n": "not monotone: it has 1.36 pF at 4 V and 1.4 pF at 5 V",
    PLAIN + "4,1.3\n": "not monotone",
    HEADER + "0,1\n1,1\n": "not monotone",
    "V  A (pF)  B (pF)\n0 3 3\n1 2\n": "line 3 does not have 3 values",
    PLAIN + "21,NaN\n": "line 6: 'nan' is not a capacitance",
    PLAIN + "21,\n": "line 6: the capacitance is missing",
    PLAIN + "21,-0.3\n": "not a point of a varactor's curve",
    HEADER + "#DIV/0!,3.5\n" + BODY: "line 2: '#div/0!' is not a bias",
    PLAIN.replace(".", ","): "line 2: there are more numbers than the header has columns",
    "V;C (fF)\n0;3,200\n20;350\n": "could separate decimals or thousands",
    "PK\3\4": "save the table as CSV",
}


def saved(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_form_of_a_table_gives_the_same_numbers(tmp_path, form):
    table = read_bias_table(saved(tmp_path, SAVED_AS[form]))
    assert (table.voltage.tolist(), table.capacitance.tolist()) == (VOLTS, FARADS)


@pytest.mark.parametrize("content", REFUSED, ids=range(len(REFUSED)))
def test_a_bad_table_is_refused_with_its_cause(tmp_path, content):
    with pytest.raises(ValueError, match=r"table\.csv: ") as caught:
        read_bias_table(saved(tmp_path, content))
    assert REFUSED[content] in str(caught.value)


def test_an_oversized_table_is_refused(tmp_path):
    with pytest.raises(ValueError, match="limit of 1 MiB"):
        read_bias_table(saved(tmp_path, PLAIN + "\n" * 2**20))


def law(volts):
    return 3.2e-12 / (1 + volts / 1.6) ** 0.8


def measured(tmp_path, volts, farads):
    rows = (f"{v},{c * 1e12}\n" for v, c in zip(volts, farads, strict=True))
    return saved(tmp_path, HEADER + "".join(rows))


@pytest.mark.parametrize("points", [41, 401])
@pytest.mark.parametrize("flaw", ["rounding", "noise", "up and back"])
def test_small_departures_are_fitted_and_reported(tmp_path, flaw, points):
    volts = np.linspace(0, 20, points)
    volts, farads = {
        "rounding": (volts, np.round(law(volts) / 2e-14) * 2e-14),
        "noise": (volts, law(volts) + np.random.default_rng(1).normal(0, 6e-15, points)),
        "up and back": (np.r_[volts, volts[::-1]], np.r_[law(volts), 1.02 * law(volts[::-1])]),
    }[flaw]
    with pytest.warns(UserWarning, match="monotone curve was fitted") as notes:
        table = read_bias_table(measured(tmp_path, volts, farads))
    assert (table.voltage[0], table.voltage[-1]) == (0, 20)
    assert table.capacitance == pytest.approx(law(table.voltage), rel=0.03, abs=0)
    off = np.abs(farads / np.interp(volts, table.voltage, table.capacitance) - 1).max()
    reported = float(re.search(r"([\d.]+)%", str(notes[0].message))[1])
    assert reported == pytest.approx(100 * off, abs=0.05)


@pytest.mark.parametrize("points", [9, 41, 401])
@pytest.mark.parametrize("flaw", ["turn", "symmetric", "typo", "hysteresis"])
def test_large_departures_are_refused(tmp_path, flaw, points):
    volts = np.linspace(0, 20, points)
    volts, farads = {
        "turn": (volts, np.where(volts < 15, law(volts), law(15) * (0.85 + volts / 100))),
        "symmetric": (volts - 10, law(np.abs(volts - 10))),
        "typo": (volts, law(volts) * np.where(volts == 10, 2, 1)),
        "hysteresis": (np.r_[volts, volts], np.r_[law(volts), 1.2 * law(volts)]),
    }[flaw]
    with pytest.raises(ValueError, match="not monotone: it has"):
        read_bias_table(measured(tmp_path, volts, farads))


SIDE_BY_SIDE = {
    "one bias": "VR (V),Part A CT (pF),Part B CT (pF)\n0,6,3\n5,4,2\n9,3,-\n",
    "a bias each": "VA (V),A (pF),VB (V),B (pF)\n0,6,0,3\n4,4,5,2\n9,3,,\n",
    "names above": ",A,B\nVR (V),CT (pF),CT (pF)\n0,6,3\n5,4,2\n",
    "no names": "V,pF,pF\n0,6,3\n5,4,2\n",
    "spaces": "VR (V)  Part A (pF)  Part B (pF)\n0 6 3\n5 4 2\n",
}


@pytest.mark.parametrize("form", SIDE_BY_SIDE)
def test_several_parts_are_asked_about_and_the_offered_option_works(tmp_path, form):
    path = saved(tmp_path, SIDE_BY_SIDE[form])
    with pytest.raises(ValueError, match="several curves") as caught, command_line():
        read_bias_table(path)
    first, second = (shlex.split(line)[1] for line in str(caught.value).splitlines()[1:])
    assert read_bias_table(path, first).capacitance[0] == 6e-12
    for title in {second, second.upper(), second if form == "no names" else "b"}:
        table = read_bias_table(path, title)
        assert (table.voltage.tolist(), table.capacitance.tolist()) == ([0, 5], [3e-12, 2e-12])
    with pytest.raises(ValueError, match="nothing is titled 'part z'"):
        read_bias_table(path, "Part Z")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_bias_cuts_a_table(tmp_path, sign):
    volts = np.linspace(0, 20, 41)
    path = measured(tmp_path, sign * volts, law(volts))
    table = read_bias_table(path, largest_bias=5.2)
    assert np.abs(table.voltage).max() == 5.2
    assert table.capacitance.min() == pytest.approx(law(5.2), rel=1e-4, abs=0)
    assert len(read_bias_table(path, largest_bias=30).voltage) == 41


def test_options_that_do_not_fit_a_table_are_refused(tmp_path):
    path = saved(tmp_path, HEADER + "4,1.36\n20,0.35\n")
    with pytest.raises(ValueError, match="covers 4 to 20 V, so largest_bias leaves nothing"):
        read_bias_table(path, largest_bias=3)
    with pytest.raises(ValueError, match="largest_bias must be above 0"):
        read_bias_table(path, largest_bias=-5)
    with pytest.raises(ValueError, match="subcircuit needs a SPICE library"):
        read_bias_table(path, subcircuit="A")
