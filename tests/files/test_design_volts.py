"""A design gives its own part's volts, whichever files it has been through."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bdris

# It has the built-in part's range, but would break at that part's 20 V.
FIVE_VOLTS = bdris.BiasTable([0, 2, 5], [3.2e-12, 1e-12, 0.35e-12], "a 5 V part")
SURFACE, CHANNEL = bdris.Architecture.fully(2), bdris.Scenario().draw(2, seed=0)
FARADS = [3.2e-12, 1e-12, 0.35e-12]


def design_of(part, setting=FARADS, **options):
    return bdris.evaluate(CHANNEL, SURFACE, setting, part, **options)


def through_files(folder, design, bias=None):
    """Return the design after it was written and read twice, in both formats."""
    (read,) = bdris.read_designs(bdris.write_designs(folder / "first.mat", design, bias))
    quiet = False if read.component_voltage is None else None
    return bdris.read_designs(bdris.write_designs(folder / "second.npz", read, quiet))[0]


def listed(folder, design):
    return pd.read_csv(bdris.write_designs(folder / "bias.csv", design))["bias_V"].tolist()


def test_a_table_of_ones_own_stays_with_the_design(tmp_path):
    design = design_of(FIVE_VOLTS.varactor(resistance=1))
    assert bdris.component_table(design)["bias_V"].tolist() == [0, 2, 5]
    assert listed(tmp_path, through_files(tmp_path, design)) == [0, 2, 5]


def test_a_table_that_is_given_at_writing_stays_too(tmp_path):
    read = through_files(tmp_path, design_of(bdris.Varactor()), FIVE_VOLTS)
    assert listed(tmp_path, read) == [0, 2, 5]
    assert read.bias_table.source == "a 5 V part"


def test_new_designs_with_the_saved_part_have_its_volts(tmp_path):
    part = through_files(tmp_path, design_of(FIVE_VOLTS.varactor())).varactor
    others = [2e-12, 0.7e-12, 0.5e-12]
    assert np.array_equal(design_of(part, others).component_voltage, FIVE_VOLTS.voltage_at(others))


def test_a_file_without_volts_gains_none(tmp_path):
    read = through_files(tmp_path, design_of(FIVE_VOLTS.varactor()), bias=False)
    assert design_of(read.varactor).component_voltage is None
    with pytest.warns(UserWarning, match="held no curve, so no volts are given; give the part's"):
        assert np.isnan(listed(tmp_path, read)).all()
    assert bdris.component_table(read, FIVE_VOLTS)["bias_V"].tolist() == [0, 2, 5]


def test_the_built_in_table_serves_only_the_built_in_part(tmp_path):
    assert listed(tmp_path, design_of(bdris.Varactor(resistance=1)))[2] == 20
    narrower = design_of(bdris.Varactor(capacitance_max=2e-12), [0.35e-12] * 3)
    with pytest.warns(UserWarning, match="not the built-in SMV2020's, so no volts") as caught:
        assert np.isnan(listed(tmp_path, narrower)).all()
    assert "--" not in str(caught[0].message)
    assert caught[0].filename == __file__


def test_designs_with_different_tables_never_borrow_each_others_volts(tmp_path):
    designs = [design_of(table.varactor()) for table in (FIVE_VOLTS, bdris.SMV2020)]
    assert bdris.component_table(designs)["bias_V"][[2, 5]].tolist() == [5, 20]
    with pytest.raises(ValueError, match="designs 1 and 2 differ in their bias tables"):
        bdris.write_designs(tmp_path / "both.npz", designs)
    assert not list(tmp_path.iterdir())


def test_the_file_of_a_designs_own_table_is_never_overwritten(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("V,pF\n0,3.2\n5,0.35\n")
    with pytest.raises(ValueError, match="never overwritten"):
        bdris.write_designs(curve, design_of(bdris.read_bias_table(curve).varactor()))


def test_states_give_their_own_volts_or_none(tmp_path):
    diode = bdris.States([1 / (1 + 8j), 1 / (4 - 300j)], voltages=[0.9, -5])
    design = design_of(diode, [1, 0, 1], board=bdris.Board(1, 2, 0.05, 2))
    table = pd.read_csv(bdris.write_designs(tmp_path / "a.csv", through_files(tmp_path, design)))
    assert table[["state", "bias_V", "line_mm"]].values.tolist() == [
        [1, -5, 0],
        [0, 0.9, 50],
        [1, -5, 0],
    ]
    assert table["capacitance_pF"].isna().all()
    assert through_files(tmp_path, design, bias=False).component_voltage is None
    unmarked = replace(design, varactor=replace(diode, voltages=None))
    assert np.isnan(listed(tmp_path, unmarked)).all()
    with pytest.raises(ValueError, match="a bias table is for a varactor"):
        bdris.component_table(design, FIVE_VOLTS)
