"""A sweep's table depends on its grid and seed, and on nothing else."""

import os
from types import SimpleNamespace

import numpy as np
import pytest
from study_tools import (  # noqa: F401
    QUICK,
    SOLVED,
    assert_same,
    counts,
    fail_at,
    no_published_trials,
    one_trial_a_batch,
)
from threadpoolctl import threadpool_info

import bdris
from bdris.study import SweepError, parallel_map, select, summarise, sweep
from bdris.study.case import Case


def test_a_row_is_the_design_for_the_documented_channel():
    grid = {
        "architecture": "tridiagonal",
        "elements": 6,
        "group_size": 3,
        "antennas": 3,
        "users": 2,
        "resistance": 1.5,
        "distance_it": 30,
        "power_dbm": 15,
        "noise_dbm": -85,
        "weights": [1, 4],
    }
    table = sweep(grid, trials=2, seed=5, workers=1)
    channel = bdris.Scenario(distance_it=30).draw(6, 3, 2, seed=(5, 1))
    surface = bdris.Architecture.tridiagonal(6, 3), bdris.Varactor(resistance=1.5)
    design = bdris.optimize(channel, *surface, power_dbm=15, noise_dbm=-85, weights=[1, 4])
    assert list(table.columns[: len(grid) + 2]) == [*grid, "trial", "rate"]
    row = table.iloc[1]
    assert (row.trial, row.rate, row.iterations) == (1, design.rate, design.iterations)
    assert (row.reflected, row.ground_loss, row.link_loss) == design.power_balance
    assert row.components == 10


@pytest.mark.usefixtures("one_trial_a_batch")
def test_the_numbers_do_not_depend_on_workers_order_or_number_of_trials():
    serial = sweep(SOLVED, trials=3, workers=1)
    assert serial.rate.nunique() == 18  # the bound ignores the resistance
    assert_same(sweep(SOLVED, trials=3, workers=2), serial)
    longer = sweep(SOLVED, trials=5, workers=1)
    assert_same(longer[longer.trial < 3], serial)
    backwards = {name: v[::-1] if isinstance(v, list) else v for name, v in SOLVED.items()}
    order = ["group_size", "solver", "resistance", "trial"]
    assert_same(sweep(backwards, trials=3, workers=1).sort_values(order), serial)
    assert not set(sweep(SOLVED, trials=3, seed=1, workers=1).rate) & set(serial.rate)


def test_one_graph_under_two_names_is_computed_once_and_a_repeated_point_listed_once():
    grid = {**QUICK, "architecture": ["group", "tridiagonal"], "group_size": [2, 2]}
    table = sweep([grid, {**grid, "architecture": "group"}], trials=3, workers=1)
    assert table.architecture.tolist() == ["group"] * 3 + ["tridiagonal"] * 3
    assert counts(table) == (0, 3)


def test_blocks_with_different_names_show_the_values_in_force():
    blocks = [
        {"architecture": "fully", "elements": 4, "solver": "lossless"},
        {"architecture": "band", "elements": 4, "width": 2, "resistance": 1, "effort": 0.1},
    ]
    summary = summarise(sweep(blocks, trials=2, workers=1))
    assert summary.solver.tolist() == ["lossless", "direct"]
    assert summary.resistance.tolist() == [2.5, 1]
    assert summary.width.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"resistence": 1}, {}, "did you mean 'resistance'"),
        ({"solver": ["direct", "mm_admm"]}, {}, "did you mean 'mm-admm'"),
        ({"resistance": [1, -1]}, {}, "resistance must be at least 0"),
        ({"resistance": []}, {}, "resistance has no values"),
        ({"group_size": [2, 3]}, {}, "3 does not divide 4"),
        ({"solver": "mm-admm", "users": [1, 2]}, {}, "is for SISO"),
        ({"solver": "direct", "effort": [1, 0]}, {}, "effort must be above 0"),
        ({"power_dbm": float("nan")}, {}, "power_dbm must be a finite"),
        ({"power_dbm": [20, 500]}, {}, "above the limit of 300 dB"),
        ({"elements": None}, {}, "needs an architecture and its elements"),
        ({}, {"trials": 0}, "trials must be at least 1"),
        ({}, {"trials": 10**8}, "exceed the limit"),
        ({}, {"seed": -1}, "seed must be at least 0"),
        ({}, {"workers": 0}, "workers must be at least 1"),
        ({}, {"fresh": "no"}, "fresh must be True or False"),
        ({}, {"store": __file__}, "must be a folder"),
        ({}, {"store": True}, "store must be the path of a folder"),
        ({}, {"scheduler": 8786}, "scheduler must be a Dask client or an address"),
    ],
)
def test_bad_input_is_refused_before_any_trial(change, options, message, monkeypatch):
    monkeypatch.setattr(Case, "compute", lambda *_: pytest.fail("a trial was computed"))
    with pytest.raises(ValueError, match=message):
        sweep({**QUICK, **change}, **{"workers": 1, **options})


def test_a_failed_trial_is_reported_kept_out_of_no_mean_and_tried_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        fail_at(patch, 2, np.linalg.LinAlgError("singular"))
        with pytest.raises(SweepError, match=r"trial 2 of .*group_size=2.*: singular") as caught:
            sweep(QUICK, trials=4, workers=1, store=tmp_path)
    rows = select(caught.value.table, group_size=1)
    assert rows.rate.isna().tolist() == [False, False, True, False]
    with pytest.raises(ValueError, match="1 of 4 trials have no finite rate"):
        summarise(rows)
    again = sweep(QUICK, trials=4, workers=1, store=tmp_path)
    assert counts(again) == (6, 2)
    assert_same(again, sweep(QUICK, trials=4, workers=1))


def test_a_rate_that_is_not_finite_is_a_failure(monkeypatch):
    monkeypatch.setattr("bdris.bounds.upper_bound", lambda *_, **__: float("nan"))
    with pytest.raises(SweepError, match="not finite"):
        sweep(QUICK, trials=1, workers=1)


def test_progress_shows_only_when_asked_and_gives_the_time_left(capsys, monkeypatch):
    sweep(QUICK, trials=3, workers=1)
    assert capsys.readouterr() == ("", "")
    clock = iter(range(10**6))
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))  # tqdm skips quick updates
    sweep(QUICK, trials=3, workers=1, progress=True)
    shown = capsys.readouterr().err
    assert "0/6 trials, a first run compiles the solver" in shown
    assert "3/6 trials, 00:00 left" in shown


def test_parallel_map_keeps_order_uses_one_thread_and_reports_a_dead_worker(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")

    def look(item):
        np.ones(2)
        return item, os.getpid(), {pool["num_threads"] for pool in threadpool_info()}

    items, pids, threads = zip(*parallel_map(look, range(7), workers=2), strict=True)
    assert items == tuple(range(7))
    assert os.getpid() not in pids
    assert set().union(*threads) == {1}
    with pytest.raises(ChildProcessError, match="a worker process died"):
        parallel_map(os._exit, [1, 1], workers=2)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"solver": "certified"}, "certified bound's limit"),
        ({"weights": [1, 2, 3], "users": 2}, "weights has 3 entries"),
        ({"solver": "bcd", "users": 100}, "bcd would keep"),
        ({"architecture": "single", "elements": 65536, "antennas": 1024}, "above the limit"),
    ],
)
def test_what_is_too_large_is_refused_before_any_trial(names, message, tmp_path):
    grid = [
        {"architecture": "single", "elements": 2},
        {"architecture": "fully", "elements": 30} | names,
    ]
    with pytest.raises(ValueError, match=message):
        sweep(grid, 1, workers=1, store=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_setting_labels_only_the_solvers_that_have_it():
    grid = {"architecture": "single", "elements": 2, "solver": ["direct", "bcd"], "effort": [1, 2]}
    table = sweep(grid, 1, workers=1)
    assert table["solver"].tolist() == ["direct", "direct", "bcd"]
    assert table["effort"].isna().tolist() == [False, False, True]


@pytest.mark.parametrize("attended", [True, False])
def test_a_notebook_shows_progress_only_to_a_person_and_erases_it(attended, monkeypatch, capsys):
    kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": attended}})
    shown = []
    output = SimpleNamespace(update=lambda content, raw: shown.append(content))
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: output)
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=kernel))
    clock = iter(range(10**6))
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))
    sweep(QUICK, trials=3, workers=1)
    halfway = '<progress value="3" max="6"></progress> 3/6 trials, 00:00 left'
    assert (halfway in [content.get("text/html") for content in shown]) == attended
    assert shown[-1:] == [{"text/plain": ""}] * attended
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("count", [0, 1, 3])
def test_optimize_all_refuses_bad_workers_before_it_solves_any_channel(count, monkeypatch):
    monkeypatch.setattr("bdris.Solver.solve", lambda *_, **__: pytest.fail("one was solved"))
    channels, surface = [bdris.Scenario().draw(2)] * count, bdris.Architecture.single(2)
    with pytest.raises(ValueError, match="workers must be at least 1"):
        bdris.optimize_all(channels, surface, workers=0)
    assert bdris.optimize_all([], surface) == []
