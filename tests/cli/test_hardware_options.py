"""Real coils, lines and parts on the command line."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bdris
from bdris import Architecture, Board, States, Varactor

CHANNEL = bdris.Scenario().draw(6, seed=0)
SOLVE = "solve in.npz --architecture grid"
BOARD = "--board 3x2 --pitch 62.5mm --loss-db-per-m 2"
VOLTS, SIZES, DEGREES = (
    [0, 1, 2, 3, 7, 9],
    [0.9, 0.8, 0.6, 0.7, 0.8, 0.9],
    [160, 90, 0, -60, -120, -150],
)
REFLECTIONS = np.array(SIZES) * np.exp(1j * np.radians(DEGREES))


def write_cell(name, volts=VOLTS, sizes=SIZES):
    table = {"Bias (V)": volts, "Magnitude": sizes, "Phase (deg)": DEGREES[: len(sizes)]}
    pd.DataFrame({title: column for title, column in table.items() if column}).to_csv(
        name, index=False
    )


@pytest.fixture(autouse=True)
def inputs(command):
    np.savez("in.npz", h_rt=CHANNEL.h_rt, h_ri=CHANNEL.h_ri, h_it=CHANNEL.h_it)
    write_cell("cell.csv")
    write_cell("unmarked.csv", volts=None)
    write_cell("short.csv", VOLTS[:3], SIZES[:3])
    write_cell("reversed.csv", VOLTS[::-1])
    Path("parts.lib").write_text(
        "".join(
            f".subckt {name} a k\nD1 a k inner\n.model inner D(CJO={cjo}p VJ=1.6 M=0.8)\n.ends\n"
            for name, cjo in (("PARTA", 3.2), ("PARTB", 6))
        )
    )
    surface = Architecture.grid(3, 2)
    cell = States.from_reflections(REFLECTIONS, VOLTS)
    bdris.write_designs("tuned.npz", bdris.evaluate(CHANNEL, surface, [1e-12] * 13))
    bdris.write_designs("switched.mat", bdris.evaluate(CHANNEL, surface, np.arange(13) % 6, cell))


def saved(name="out.npz"):
    (design,) = bdris.read_designs(name)
    return design


def test_coils_ports_and_a_board_give_what_the_library_gives(command):
    lines = f"{BOARD} --permittivity 3.3 --cut-for 2.4G"
    printed = command(f"{SOLVE} --inductor-quality 60 --reference-impedance 75 {lines} -o out.npz")
    part = Varactor(inductor_quality=60, reference_impedance=75)
    board = Board(3, 2, 0.0625, 2, 3.3, 2.4e9)
    design = bdris.optimize(CHANNEL, Architecture.grid(3, 2), part, board=board)
    assert (saved().varactor, saved().board) == (part, board)
    assert np.array_equal(saved().capacitance, design.capacitance)
    for fact in ("6 nH with Q = 60", "for 75 ohm ports", "3 x 2, 62.5 mm apart; 0.481 m of line"):
        assert fact in printed.out


@pytest.mark.parametrize(
    ("typed", "board"),
    [
        ("--board 2X3 --pitch 0.05 --line-loss 8dB/m", Board(2, 3, 0.05, 8)),
        ("--board '2 × 3' --pitch 5cm --loss-db-per-m 0.08dB/cm", Board(2, 3, 0.05, 8)),
        ("--board 1x6 --pitch 0.15m --loss-db-per-m 1 --cut-for none", Board(1, 6, 0.15, 1)),
    ],
)
def test_a_board_is_understood_as_people_type_it(command, typed, board):
    command(f"evaluate tuned.npz {typed} -o out.npz")
    assert saved().board == board


def test_states_give_what_the_library_gives(command):
    ports = "--reference-impedance 377 --frequency 3GHz"
    printed = command(f"{SOLVE} --states cell.csv {ports} {BOARD} -o out.npz -o out.csv")
    assert "6 states, from 0 to 9 V, at 3 GHz, for 377 ohm ports" in printed.out
    cell = States.from_reflections(REFLECTIONS, VOLTS, 3e9, 377)
    design = bdris.optimize(CHANNEL, Architecture.grid(3, 2), cell, board=Board(3, 2, 0.0625, 2))
    assert saved().rate == pytest.approx(design.rate)
    table = pd.read_csv("out.csv")
    assert table["bias_V"].tolist() == [VOLTS[state] for state in table["state"]]


def test_bits_choose_the_states_nearest_to_even_steps_in_volts(command):
    command(f"{SOLVE} --states unmarked.csv --state-voltages 0,1,2,3V,7,9 --bits 2 -o out.npz")
    assert saved().levels.tolist() == [0, 3, 4, 5]
    assert set(saved().component_voltage) <= {0, 3, 7, 9}


@pytest.mark.filterwarnings("always::UserWarning")
def test_a_diode_is_chosen_from_a_library_and_its_curve_cut(command):
    command(f"{SOLVE} --bias-table parts.lib --subcircuit PARTA --largest-bias 5V -o out.npz")
    design = saved()
    assert design.varactor.capacitance_min == pytest.approx(
        3.2e-12 / (1 + 5 / 1.6) ** 0.8, rel=1e-9, abs=0
    )
    law = 3.2e-12 / (1 + design.component_voltage / 1.6) ** 0.8
    np.testing.assert_allclose(design.component_capacitance, law, rtol=1e-5)


def test_the_ideal_varactor_reaches_the_bound_and_has_no_volts(command):
    printed = command("solve in.npz --architecture tree --ideal-varactor -o out.npz")
    assert printed.err == ""
    assert (saved().varactor, saved().component_voltage) == (Varactor.ideal(), None)
    assert saved().rate == pytest.approx(bdris.upper_bound(CHANNEL, saved().architecture), rel=1e-3)


@pytest.mark.filterwarnings("always::UserWarning")
def test_another_range_gets_the_built_in_volts_only_if_they_are_asked_for(command):
    line = f"{SOLVE} --capacitance-max 2pF -o out.csv"
    assert "no volts are given; give your varactor's curve with --bias-table" in command(line).err
    assert pd.read_csv("out.csv")["bias_V"].isna().all()
    assert "--bits spaces the levels by the SMV2020's curve" in command(f"{line} --bits 1").err
    assert command(f"{line} --bias-table smv2020").err == ""
    assert pd.read_csv("out.csv")["bias_V"].max() == 20


def test_real_coils_and_lines_can_be_added_to_a_design_and_taken_away(command):
    ideal = saved("tuned.npz")
    command(f"evaluate tuned.npz --inductor-quality 40 {BOARD} --cut-for 2.4GHz -o built.mat")
    board = Board(3, 2, 0.0625, 2, cut_for=2.4e9)
    built = replace(ideal, varactor=Varactor(inductor_quality=40), board=board)
    assert saved("built.mat").rate == pytest.approx(built.rate)
    command("evaluate built.mat --loss-db-per-m 8 --frequency 2.5GHz -o out.npz")
    assert saved().board == replace(board, loss_db_per_m=8)
    command("evaluate built.mat --inductor-quality ideal --board none -o out.npz")
    assert saved().rate == pytest.approx(ideal.rate) != built.rate


def test_states_are_judged_with_another_table(command):
    write_cell("worse.csv", None, [0.5] * 6)
    command("evaluate switched.mat --states worse.csv --frequency 2.5GHz -o out.npz")
    worse = States.from_reflections(REFLECTIONS / SIZES / 2, VOLTS, 2.5e9)
    assert saved().rate == pytest.approx(replace(saved("switched.mat"), varactor=worse).rate)
    assert (saved().varactor.voltages, saved().varactor.frequency) == (worse.voltages, 2.5e9)


REFUSED = {
    f"{SOLVE} --inductor-quality 0": "must be above 0",
    f"{SOLVE} --reference-impedance -50": "reference_impedance",
    f"{SOLVE} --pitch 5cm": "--pitch needs a --board",
    f"{SOLVE} --board 3x2 --pitch 5cm": "needs its pitch and its lines' loss",
    f"{SOLVE} --board 6": "such as 4x8",
    f"{SOLVE} {BOARD} --board 4x8": "32 elements, but the surface has 6",
    f"{SOLVE} {BOARD} --pitch 62.5": "needs its unit, as in 62.5mm",
    f"{SOLVE} {BOARD} --loss-db-per-m 2dB": "such as 2 or 2.5dB/m",
    f"{SOLVE} {BOARD} --solver bcd": "direct",
    f"{SOLVE} --states cell.csv --solver mm-admm": "direct",
    f"{SOLVE} --states cell.csv --resistance 1": "--resistance is for a varactor",
    f"{SOLVE} --states cell.csv --bias-table smv2020": "--bias-table is for a varactor",
    f"{SOLVE} --states cell.csv --bits 3": "with 6 states, --bits must be at most 2",
    f"{SOLVE} --states unmarked.csv --bits 1": "give --state-voltages",
    f"{SOLVE} --states cell.csv -o cell.csv": "never overwritten",
    f"{SOLVE} --states cell.csv -o out.s6p --frequency-points 5": "only at 2.4 GHz",
    f"{SOLVE} --state-voltages 0,5": "--state-voltages needs --states",
    f"{SOLVE} --largest-bias 5": "--largest-bias needs a file from --bias-table",
    f"{SOLVE} --ideal-varactor --resistance 1": "cannot go with --ideal-varactor",
    "evaluate tuned.npz --states cell.csv": "are a varactor's capacitances",
    "evaluate tuned.npz --cut-for 2GHz": "--cut-for needs a --board",
    "evaluate switched.mat --resistance 1": "have a table of states",
    "evaluate switched.mat --frequency 3GHz": "give their table for --frequency with --states",
    "evaluate switched.mat --states short.csv": "3 states, but the designs have 6",
    "evaluate switched.mat --states reversed.csv": "in their order: 0, 1, 2, 3, 7, 9 V",
    "evaluate switched.mat --states cell.csv -o cell.csv": "never overwritten",
    "evaluate switched.mat --capacitance-error 5%": "no capacitances",
}


@pytest.mark.parametrize("line", REFUSED)
def test_what_cannot_be_done_is_refused(refusal, line):
    assert REFUSED[line] in refusal(f"{line} -o out.npz")
