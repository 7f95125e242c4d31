"""Figures that go into someone else's paper: baselines, labels, one column, fonts and numbers."""

import io
import itertools
import pickle
import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from plotting_samples import design, trials
from scipy import stats

import bdris
from bdris import plotting
from bdris.study import select

GRID = {"architecture": ["group"], "elements": [12], "group_size": [1, 3], "resistance": [0, 1, 2]}
ONE_SURFACE = GRID | {"group_size": [3]}
NAMED = ["mm-admm", "bcd", "direct", "no-surface", "random", "ideal", "loss-blind", "lossless"]
LONG = "Riemannian conjugate gradients with a long name and a warm start from the last block"


def legend_texts(plot):
    return [text.get_text() for text in plot.figure.legends[0].get_texts()]


def rates(table, **point):
    return select(table, **point)["rate"].to_numpy()


@pytest.mark.parametrize(
    ("baseline", "own", "name"),
    [
        ("bcd", {"solver": "bcd"}, "BCD"),
        ({"group_size": 1}, {"group_size": 1}, "Single (D-RIS)"),
        ({"resistance": 0}, {"resistance": 0}, "R = 0 Ω"),
        ({"group_size": 1, "solver": "bcd"}, None, "Single (D-RIS), BCD"),
    ],
)
def test_a_baseline_gives_the_paired_interval_of_each_point(baseline, own, name):
    table = trials(**GRID, solver=["bcd", "mine"])
    plot = plotting.curves(table.sample(frac=1, random_state=0), "resistance", baseline=baseline)
    assert plot.figure.axes[0].get_ylabel().replace("\n", " ") == f"Gain over {name} (bit/s/Hz)"
    point = {"group_size": 3, "solver": "mine", "resistance": 2}
    mine, partner = rates(table, **point), rates(table, **point | (own or baseline))
    row = plot.data.query("curve == 'Group of 3' and solver == 'mine'").iloc[-1]
    assert row["mean rate"] == pytest.approx(np.mean(mine - partner))
    expected = stats.ttest_rel(mine, partner).confidence_interval()
    assert (row["95% low"], row["95% high"]) == pytest.approx(tuple(expected))


def test_a_baseline_of_another_family_is_paired_size_by_size_or_with_its_only_size():
    table = trials(**GRID | {"architecture": ["group", "tridiagonal"], "group_size": [2, 3]})
    table = table.query("resistance == 1")
    chain = rates(table, architecture="tridiagonal", group_size=3).mean()
    for baseline, size in [("group", 3), ({"architecture": "group", "group_size": 2}, 2)]:
        last = plotting.curves(table, "group_size", baseline=baseline).data["mean rate"].iloc[-1]
        group = rates(table, architecture="group", group_size=size).mean()
        assert last == pytest.approx(chain - group)


def test_a_setting_that_only_one_solver_has_does_not_keep_it_from_its_baseline():
    own = trials(**ONE_SURFACE, solver=["mine"], step=[0.1])
    table = pd.concat([own, trials(**ONE_SURFACE, solver=["bcd"])])
    means = plotting.curves(table, "resistance", baseline="bcd").data["mean rate"]
    expected = rates(table, solver="mine") - rates(table, solver="bcd")
    np.testing.assert_allclose(means, [*expected.reshape(3, -1).mean(axis=1), 0, 0, 0])


@pytest.mark.parametrize(
    ("keep", "baseline", "message"),
    [
        ("trial >= 0", "bdc", "not among the table's solver"),
        ("trial >= 0", {"solvr": "bcd"}, "did you mean 'solver'"),
        ("trial >= 0", {}, "names no rows"),
        ("trial >= 0", {"solver": ["bcd", "mine"]}, "several values of solver"),
        ("solver == 'mine' or resistance == 1", "bcd", "no trials at resistance=0"),
        ("solver == 'mine' or trial > 0", "bcd", "the same trials"),
    ],
)
def test_a_baseline_that_cannot_be_paired_is_refused(keep, baseline, message):
    table = trials(**ONE_SURFACE, solver=["bcd", "mine"]).query(keep)
    with pytest.raises(ValueError, match=message):
        plotting.curves(table, "resistance", baseline=baseline)


@pytest.mark.parametrize("options", [{}, {"by": "solver"}, {"panel": "solver"}, {"x": "solver"}])
def test_a_label_replaces_a_solvers_name_wherever_it_stands(options):
    table = trials(**ONE_SURFACE | {"resistance": [1]}, solver=["direct", "mine", "lossless"])
    labels = {"direct": "Direct [3]", "Lossless bound": "Bound", "not in this figure": "?"}
    options = {"x": "resistance", "baseline": "direct", "labels": labels} | options
    plot = plotting.curves(table, **options)
    shown = " ".join(text.get_text() for text in plot.figure.findobj(Text))
    assert shown.count("Direct [3]") >= 2
    assert "Bound" in shown
    assert not re.search("ours|Lossless", shown + " ".join(plot.by_curve))


def test_curves_and_axes_take_labels_too():
    table = trials(**GRID | {"architecture": ["single", "group"], "group_size": [3]})
    labels = {"single": "D-RIS", "Group of 3": "$3 groups$", "resistance": "R", "rate": "SE"}
    plot = plotting.curves(table, "resistance", labels=labels)
    assert legend_texts(plot) == ["D-RIS", r"\$3 groups\$"]
    assert (plot.figure.axes[0].get_xlabel(), plot.figure.axes[0].get_ylabel()) == ("R", "SE")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": {"Direct": "Mine"}}, r"this figure shows .*'Direct \(ours\)'"),
        ({"labels": {"direct": "BCD"}}, "would call both"),
        ({"labels": ["a", "b"]}, "must map names to text"),
        ({"width": 88}, r"width \(in inches\) must be at most"),
        ({"width": 1}, "at least 2.5"),
    ],
)
def test_labels_and_widths_that_cannot_be_meant_are_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        plotting.curves(trials(**GRID, solver=["bcd", "direct"]), "resistance", **options)


@pytest.mark.parametrize("by", ["solver", "architecture"])
@pytest.mark.parametrize("sizes", [[3], [1, 3]])
def test_any_number_of_solvers_get_distinct_looks(by, sizes):
    solvers = [*NAMED, *(f"mine {number}" for number in range(14))]
    table = trials(**GRID | {"group_size": sizes, "resistance": [0, 1]}, solver=solvers)
    figure = plotting.curves(table, "resistance", by=by, panel="group_size").figure
    lines = figure.axes[0].lines
    looks = {(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}
    assert len(looks) == len(lines) == len(solvers)
    assert set(solvers[len(NAMED) :]) <= {text.get_text() for text in figure.legends[0].texts}


NARROW = {
    "solvers": {"by": "solver", "baseline": LONG},
    "panels": {"panel": "solver", "columns": 3},
    "words": {"x": "solver", "by": "resistance", "labels": {LONG: "Riemannian"}},
}


@pytest.mark.parametrize("name", NARROW)
def test_in_one_column_all_is_legible_and_nothing_is_cut_or_overlaps(name):
    table = trials(**ONE_SURFACE, solver=[*NAMED[:5], LONG])
    figure = plotting.curves(table, **{"x": "resistance", "width": 3.5} | NARROW[name]).figure
    figure.canvas.draw()
    assert figure.get_figwidth() == 3.5
    shown = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]
    assert {text.get_fontsize() for text in shown} == {8}
    boxes = [axis.get_tightbbox(for_layout_only=False) for axis in figure.axes]
    boxes.append(figure.legends[0].get_window_extent())
    for box in boxes:
        assert (box.min >= -1).all()
        assert (box.max <= figure.bbox.max + 1).all()
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("kind", "true_type", "type_3"),
    [("pdf", b"/FontFile2", b"/Type3"), ("eps", b"/FontType 42", b"/FontType 3")],
)
def test_no_way_of_saving_embeds_type_3_fonts(kind, true_type, type_3):
    with plotting.panels(titles=["Mine"]) as (own, _):
        pass
    curves = plotting.curves(trials(**GRID), "resistance").figure
    surface = plotting.components(design(bdris.Architecture.group(4, 2))).figure
    for figure in (own, curves, surface, pickle.loads(pickle.dumps(own))):
        file = io.BytesIO()
        with matplotlib.rc_context({"pdf.fonttype": 3, "ps.fonttype": 3}):
            figure.savefig(file, format=kind)
            assert matplotlib.rcParams["pdf.fonttype"] == 3
        assert true_type in file.getvalue()
        assert type_3 not in file.getvalue()


def test_each_curve_has_its_columns_and_a_point_that_it_lacks_is_blank():
    table = trials(**ONE_SURFACE, solver=["bcd", "mine"]).query("solver == 'bcd' or resistance > 0")
    plot = plotting.curves(table, "resistance", by="solver")
    wide = plot.by_curve
    assert list(wide) == [
        "resistance_ohm",
        "bcd",
        "bcd_low",
        "bcd_high",
        "mine",
        "mine_low",
        "mine_high",
    ]
    np.testing.assert_array_equal(wide["resistance_ohm"], [0, 1, 2])
    np.testing.assert_allclose(wide["bcd"], rates(table, solver="bcd").reshape(3, -1).mean(axis=1))
    np.testing.assert_allclose(wide["mine_high"], [np.nan, *plot.data["95% high"][3:]])


def test_headers_are_distinct_names_in_matlab_whatever_the_labels():
    solvers = [
        "a b",
        "a-b",
        "a b low",
        "2-opt",
        "=cmd|x",
        "αβ",
        "resistance (Ω)",
        LONG,
        LONG + "s",
    ]
    wide = plotting.curves(trials(**ONE_SURFACE, solver=solvers), "resistance").by_curve
    assert len(set(wide)) == 1 + 3 * len(solvers)
    assert all(re.fullmatch(r"[a-z][a-z0-9_]{0,62}", header) for header in wide)
    signed = plotting.curves(trials(**ONE_SURFACE, power_dbm=[-5, 5]), "resistance", by="power_dbm")
    assert list(signed.by_curve)[1::3] == ["p_minus_5_dbm", "p_5_dbm"]


def test_an_axis_of_solvers_has_only_those_of_its_panel_and_needs_no_legend():
    point = ONE_SURFACE | {"resistance": [1]}
    tables = {name: trials(**point, solver=[name, "mine"]) for name in ("mm-admm", "bcd")}
    figure = plotting.curves(tables, "solver", by="solver").figure
    second = figure.axes[1]
    ticks = [tick.get_text() for tick in second.get_xticklabels()]
    assert {line.get_label(): ticks[int(line.get_xdata()[0])] for line in second.lines} == {
        "BCD": "BCD",
        "mine": "mine",
    }
    assert len(ticks) == 2
    assert not figure.legends


def test_a_setting_that_joining_two_sweeps_puts_last_is_still_a_setting():
    point = ONE_SURFACE | {"resistance": [1]}
    own = trials(**point, solver=["mine"], step=[0.1, 0.2])
    table = pd.concat([trials(**point, solver=["bcd"]), own]).fillna({"step": 0})
    plot = plotting.curves(table, "step", by="solver", baseline={"solver": "bcd", "step": 0})
    gains = rates(table, solver="mine").reshape(2, -1) - rates(table, solver="bcd")
    np.testing.assert_allclose(plot.data["mean rate"], [0, *gains.mean(axis=1)])
