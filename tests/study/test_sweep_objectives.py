"""Objectives, levels and coupling as names in a sweep's grid."""

import numpy as np
import pytest

import bdris
from bdris.study import StoreWarning, select, summarise
from bdris.study.grid import expand

SMALL = {"architecture": "grid", "elements": 4, "antennas": 2, "users": 2, "effort": 0.1}
LEVELS = (0.5e-12, 2e-12)


def test_they_combine_and_are_stored_apart(tmp_path):
    axes = {"objective": ["sum-rate", "capacity"], "levels": [None, LEVELS], "spacing": [None, 0.3]}
    table = bdris.sweep(SMALL | axes, 2, store=tmp_path, workers=1)
    channel = bdris.Scenario(spacing=0.3).draw(4, 2, 2, seed=(0, 1))
    surface = bdris.Architecture.grid(2, 2)
    design = bdris.optimize(channel, surface, objective="capacity", levels=LEVELS, effort=0.1)
    for rows in (table, bdris.read_trials(tmp_path)):
        row = select(rows, objective="capacity", levels=LEVELS, spacing=0.3, trial=1)
        assert row[["rate", "value"]].values.tolist() == [[design.rate, design.value]]
        assert (len(summarise(rows)), rows["rate"].nunique()) == (8, 16)
    assert bdris.sweep(SMALL | axes, 2, store=tmp_path, workers=1).attrs["computed"] == 0


def test_rows_are_selected_by_the_values_that_the_grid_was_given():
    levels, spacings = [None, np.array(LEVELS)], [None, 0.3]
    grid = SMALL | {"objective": "capacity", "solver": "lossless"}
    del grid["effort"]
    table = bdris.sweep(grid | {"levels": levels, "spacing": spacings}, 1, workers=1)
    found = [select(table, levels=a, spacing=b).index.item() for a in levels for b in spacings]
    assert found == [0, 1, 2, 3]
    assert len(select(table, levels=levels, spacing=spacings)) == 4


@pytest.mark.parametrize("blank", ["spacing", "levels"])
def test_a_summary_keeps_each_mean_with_its_point(blank):
    axes = {blank: [None, {"spacing": 0.3, "levels": LEVELS}[blank]], "elements": [6, 4]}
    grid = {"power_dbm": [20, 10], "architecture": "single", "solver": "lossless"} | axes
    table = bdris.sweep(grid, 1, workers=1)
    assert summarise(table)["mean"].tolist() == table["rate"].tolist()


def test_their_defaults_and_the_order_of_levels_leave_the_key_alone():
    def key(**names):
        (point,) = expand(SMALL | names, 0)
        return point.case.key

    assert key() == key(objective="sum-rate", levels=None, spacing=None) != key(levels=LEVELS)
    assert key(levels=LEVELS) == key(levels=np.array(LEVELS[::-1]))


def test_the_weighted_value_is_in_the_table():
    table = bdris.sweep(SMALL | {"weights": [2, 2]}, 2, workers=1)
    assert table["value"].tolist() == pytest.approx(2 * table["rate"])


def test_a_function_is_never_stored_so_it_cannot_go_stale(tmp_path):
    scale = [1.0]
    grid = SMALL | {"users": 1, "objective": lambda h: scale[0] * np.linalg.norm(h)}
    values = []
    for scale[0] in (1.0, 2.0):
        with pytest.warns(StoreWarning, match="function are not stored"):
            values.append(bdris.sweep(grid, 1, store=tmp_path, workers=1)["value"].item())
    assert values[1] / values[0] == pytest.approx(2, rel=1e-3)
    assert list(tmp_path.iterdir()) == []


def test_two_functions_stay_apart_and_reach_the_workers():
    functions = [lambda h: abs(h[0, 0]), lambda h: -abs(h[0, 0])]
    table = bdris.sweep(SMALL | {"users": 1, "objective": functions}, 1, workers=2)
    assert table["objective"].tolist() == functions
    assert np.sign(table["value"]).tolist() == [1, -1]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"solver": ["direct", "bcd"], "spacing": 0.5}, "'bcd' does not take coupling"),
        ({"solver": ["direct", "lossless"]}, "only the objective 'capacity' has a bound"),
        ({"spacing": 0.5, "elements": 900}, "limit of 512"),
        ({"levels": [1, 2]}, "levels are in farads"),
    ],
)
def test_what_does_not_fit_is_refused_before_any_trial(names, message):
    with pytest.raises(ValueError, match=message):
        expand(SMALL | names, 0)
