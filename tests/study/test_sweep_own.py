"""Sweeps of the user's own solvers, channels, parts and boards."""

import json
import logging
import time
from dataclasses import dataclass, replace

import numba
import numpy as np
import pytest
from study_tools import QUICK, assert_same, counts, no_published_trials  # noqa: F401

import bdris
from bdris import printed
from bdris.study import StoreWarning, SweepError, paired_difference, paired_gain, select, summarise
from bdris.study.grid import expand
from bdris.study.keys import plain, revived

SMALL = {"architecture": "fully", "elements": 4}
BOARD = bdris.Board(2, 2, 0.0625, 2, cut_for=2.4e9)
DIODE = bdris.States([1 / (2 + 8j), 1 / (4 - 300j)], voltages=[0.9, -5])


def sweep(grid, *trials, **options):
    return bdris.sweep(grid, *trials, **{"workers": 1} | options)


def drawn(count, seed=0):
    return [bdris.Scenario().draw(4, seed=(seed, trial)) for trial in range(count)]


def guess(channel, architecture, varactor, *, rng, lowest=0.4e-12):
    return rng.uniform(lowest, 3e-12, architecture.component_count)


def test_a_function_runs_beside_ours_and_optimize_repeats_its_trials():
    grid = SMALL | {"solver": ["no-surface", guess], "lowest": [1e-12, 2e-12]}
    table = sweep(grid, 3)
    assert summarise(table)["solver"].tolist() == ["no-surface", "guess", "guess"]
    assert select(table, solver="no-surface")[["lowest", "reflected"]].isna().all(axis=None)
    again = bdris.optimize(drawn(3)[2], bdris.Architecture.fully(4), solver=guess, lowest=2e-12)
    assert select(table, solver=guess, lowest=2e-12, trial=2)["rate"].item() == again.rate
    assert_same(sweep(grid, 3, workers=2), table)


def test_the_printed_algorithms_are_solvers_like_any_other():
    pairs = [printed.mm_admm, "mm-admm", printed.bcd, "bcd"]
    table = sweep(SMALL | {"solver": pairs}, 1)
    assert table["solver"].tolist() == ["mm_admm", "mm-admm", "bcd (function)", "bcd"]
    rates = table["rate"].tolist()
    assert rates[::2] == pytest.approx(rates[1::2], rel=0.02)
    with pytest.raises(ValueError, match="'mm_admm' does not take a board"):
        sweep(SMALL | {"solver": printed.mm_admm, "board": BOARD}, 1)


def test_only_a_solver_with_a_revision_is_stored_and_only_for_that_revision(tmp_path):
    def run(solver, **settings):
        return counts(sweep(SMALL | {"solver": ["random", solver]} | settings, 2, store=tmp_path))

    for stored in (0, 2):
        with pytest.warns(StoreWarning, match="'guess' are not stored.*revision=1"):
            assert run(guess) == (stored, 4 - stored)
    mine = bdris.Solver(guess, "Mine", revision=1)
    assert [run(mine), run(mine), run(mine, lowest=1e-12)] == [(2, 2), (4, 0), (2, 2)]
    assert run(replace(mine, revision=2)) == (2, 2)
    stored = select(bdris.read_trials(tmp_path), solver="Mine", trial=0)
    assert sorted(stored[["revision", "lowest"]].values.tolist()) == [
        [1, 0.4e-12],
        [1, 1e-12],
        [2, 0.4e-12],
    ]


def test_a_setting_that_is_not_data_is_not_stored(tmp_path):
    def helped(channel, architecture, varactor, *, rng, helper=guess, limit=np.inf):
        return helper(channel, architecture, varactor, rng=rng)

    with pytest.warns(StoreWarning, match="not plain data"):
        sweep(SMALL | {"solver": bdris.Solver(helped, revision=1)}, 1, store=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_rows_can_be_grouped_by_a_setting_that_is_a_list():
    def mine(channel, architecture, varactor, farads=()):
        return np.resize(farads, 10)

    table = sweep(SMALL | {"solver": mine, "farads": [[1e-12, 2e-12], [2e-12]]}, 2)
    assert summarise(table)["farads"].tolist() == [(1e-12, 2e-12), (2e-12,)]


def test_functions_of_one_name_stay_apart():
    def at(farads):
        return lambda channel, architecture, varactor: np.full(10, farads)

    table = sweep(SMALL | {"solver": [at(1e-12), at(2e-12)]}, 1)
    assert table["solver"].tolist() == ["<lambda>", "<lambda> (2)"]
    assert table["rate"].nunique() == 2
    stored = [bdris.Solver(at(farads), "Mine", revision=1) for farads in (1e-12, 2e-12)]
    with pytest.raises(ValueError, match="two solvers are named 'Mine'"):
        sweep(SMALL | {"solver": stored}, 1)


def test_a_setting_may_be_named_like_a_result_but_not_like_the_problem(tmp_path):
    def mine(channel, architecture, varactor, iterations=5, resistance=0, limit=np.inf):
        return np.full(10, 1e-12)

    grid = SMALL | {"solver": bdris.Solver(mine, revision=1), "iterations": [10, 20]}
    for table in (sweep(grid, 1, store=tmp_path), bdris.read_trials(tmp_path)):
        assert table[["solver_iterations", "iterations"]].values.tolist() == [[10, 0], [20, 0]]
    with pytest.raises(ValueError, match="'resistance' is both a name of the grid and a setting"):
        sweep(grid | {"resistance": 1}, 1)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_names_its_trial_shows_its_traceback_and_loses_no_other(workers):
    unlucky = drawn(2)[1].h_rt

    def fragile(channel, architecture, varactor):
        return np.full(10, 1e-12 / bool(channel.h_rt != unlucky))

    with pytest.raises(SweepError) as caught:
        sweep(SMALL | {"solver": fragile}, 3, workers=workers)
    message = str(caught.value)
    assert "trial 1 of architecture=fully, elements=4, solver=fragile: ZeroDivisionError" in message
    assert "in fragile\n    return np.full(10, 1e-12 /" in message
    assert "batches.py" not in message
    assert caught.value.table["rate"].isna().tolist() == [False, True, False]


def test_a_function_that_cannot_be_sent_to_a_worker_says_so():
    numbers = (number for number in range(9))
    with pytest.raises(ValueError, match=r"cannot be sent to a worker process; give workers=1"):
        sweep(SMALL | {"solver": lambda *_: next(numbers)}, 2, workers=2)


def test_a_list_of_channels_sets_the_trials_and_the_sizes():
    grid = {name: value for name, value in QUICK.items() if name != "elements"}
    expected = sweep(QUICK, 3).drop(columns="elements")
    assert_same(sweep(grid, channels=drawn(3)), expected)
    assert_same(sweep(grid, 3, channels=iter(drawn(5))), expected)
    pairs = [bdris.Scenario().draw(4, 3, 2)]
    rate = sweep(grid | {"solver": "random", "group_size": 4}, channels=pairs)["rate"].item()
    assert rate == bdris.optimize(pairs[0], bdris.Architecture.fully(4), solver="random").rate


def test_a_function_of_channels_is_called_like_draw():
    grid = SMALL | {"elements": [2, 4], "users": [1, 2], "antennas": 2, "solver": "random"}
    table = sweep(grid, 2, 7, channels=bdris.Scenario(distance_ri=9).draw)
    assert_same(sweep(grid | {"distance_ri": 9}, 2, 7).drop(columns="distance_ri"), table)


def test_changed_channels_are_never_served_old_results(tmp_path, monkeypatch):
    monkeypatch.setattr("bdris.study.batches.MAX_OFFER_BYTES", 200)
    channels = drawn(4)

    def run(chosen):
        table = sweep(QUICK, channels=chosen, store=tmp_path)
        assert_same(table, sweep(QUICK, channels=chosen))
        return counts(table)

    assert [run(channels[:2]), run(channels), run(drawn(4))] == [(0, 4), (4, 4), (8, 0)]
    last = channels[3]
    assert run([*channels[:3], bdris.Channel(last.h_rt, last.h_ri, 1.001 * last.h_it)]) == (6, 2)
    assert run([*channels[:3], bdris.Channel(last.h_rt, last.h_ri, last.h_it, np.eye(4) / 9)]) == (
        6,
        2,
    )
    assert run(channels[::-1]) == (0, 8)
    assert len(summarise(bdris.read_trials(tmp_path))) == 4


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        ({}, {"channels": []}, "channels is empty"),
        ({}, {"channels": drawn(1)[0]}, "must be a list of bdris.Channel"),
        ({}, {"channels": [*drawn(1), None]}, r"channels\[1\] must be a bdris.Channel"),
        ({}, {"channels": drawn(2), "trials": 100}, "only 2 channels"),
        ({}, {"channels": [*drawn(1), bdris.Scenario().draw(4, 2)]}, "must be of one size"),
        (
            {},
            {"channels": lambda *_, seed: None},
            r"channels\(4, 1, 1, seed=\(0, 0\)\) must return",
        ),
        ({"elements": 6}, {"channels": drawn(1)}, "elements=6, but the channels have 4"),
        ({"users": 2}, {"channels": drawn(1)}, "users=2, but the channels have 1"),
        ({"distance_ri": 5}, {"channels": drawn(1)}, "no effect on your own"),
        ({}, {"timed": 1}, "timed must be True or False"),
        ({"pitch": 0.06}, {}, "no board; add a board, or rows, columns, loss_db_per_m"),
        ({"board": replace(BOARD, rows=3)}, {}, "the board holds 3 × 2"),
        ({"board": "FR-4"}, {}, "board must be a bdris.Board"),
        ({"varactor": DIODE, "resistance": 1}, {}, "its varactor has no such field"),
        ({"varactor": 2.5}, {}, "varactor must be a bdris.Varactor or bdris.States"),
        ({"board": BOARD, "group_size": 2, "solver": "bcd"}, {}, "does not take a board"),
        (
            {"power_dbm": range(300), "noise_dbm": range(300)},
            {"trials": 1},
            "180,000 points exceed",
        ),
        ({"power_dbm": range(10**12)}, {}, "points exceed"),
    ],
)
def test_what_does_not_fit_is_refused(names, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sweep(QUICK | names, **options)


@pytest.mark.parametrize("compare", [paired_difference, paired_gain])
def test_sweeps_on_other_channels_are_not_paired(compare, tmp_path):
    def rows(*arguments, **options):
        return select(sweep(QUICK, *arguments, **options), group_size=2)

    usual, other_seed, own = (
        rows(3, store=tmp_path),
        rows(3, 1, store=tmp_path),
        rows(channels=drawn(3)),
    )
    stored = select(bdris.read_trials(tmp_path), links=2)
    for first, second, message in [
        (usual, other_seed, "the seeds 0 and 1"),
        (usual["rate"], other_seed["rate"], "the seeds 0 and 1"),
        (select(stored, seed=0), select(stored, seed=1), "the seeds 0 and 1"),
        (own, other_seed, "different ones"),
        (own, rows(channels=[*drawn(2), *drawn(1, seed=5)]), "different ones"),
    ]:
        with pytest.raises(ValueError, match=f"pairs need the same channels, but .*{message}"):
            compare(first, second)
    for same in (usual, rows(channels=drawn(5)).head(3), rows(3, channels=bdris.Scenario().draw)):
        assert compare(own, same).mean == 0
    assert compare(usual, select(sweep(QUICK | {"distance_ri": 5}, 3), group_size=1)).mean > 0
    assert compare(usual["rate"].to_numpy(), other_seed["rate"].to_numpy()).trials == 3


def test_timing_computes_afresh_and_leaves_out_compiling(tmp_path, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    kernel, second = numba.njit(lambda: 1e-12), drawn(2)[1].h_rt

    def slow(channel, architecture, varactor):
        """Takes 2 s, and 50 s more to compile a kernel that only the second trial needs."""
        clock[0] += 2
        if channel.h_rt != second:
            return np.full(10, 1e-12)
        clock[0] += 0 if kernel.signatures else 50
        return np.full(10, kernel())

    grid = SMALL | {"solver": [bdris.Solver(slow, revision=1), "lossless"]}
    timed = sweep(grid, 3, store=tmp_path, timed=True)
    assert timed["seconds"].tolist() == [2, 2, 2, 0, 0, 0]
    assert_same(timed.drop(columns="seconds"), stored := sweep(grid, 3, store=tmp_path))
    assert [counts(stored), counts(sweep(grid, 3, store=tmp_path, timed=True))] == [(6, 0), (0, 6)]


def test_an_objective_brings_its_precoder_to_the_workers():
    def equalise(effective):
        beams = np.linalg.pinv(effective)
        return beams * np.sqrt(0.1) / np.linalg.norm(beams)

    fair = bdris.Objective(lambda h: bdris.user_rates(h, equalise(h)).min(), equalise)
    grid = SMALL | {"antennas": 2, "users": 2, "solver": ["random", guess], "objective": fair}
    table = sweep(grid, 2, workers=2)
    assert table["rate"].tolist() == pytest.approx(2 * table["value"])
    assert len(summarise(table)) == 2


def test_parts_boards_and_their_fields_are_names_of_the_grid(tmp_path):
    part = bdris.Varactor(resistance=1)
    grid = SMALL | {"solver": "random", "varactor": [part, DIODE], "inductor_quality": [40, 80]}
    grid |= {"board": [None, BOARD], "loss_db_per_m": [2, 8], "reference_impedance": 75}
    table = sweep(grid, 1, store=tmp_path)
    assert len(summarise(table)) == table["rate"].nunique() == 9
    assert select(table, varactor=DIODE)["inductor_quality"].isna().all()
    assert select(table, board=None)["loss_db_per_m"].isna().all()
    design = bdris.optimize(
        drawn(1)[0],
        bdris.Architecture.fully(4),
        replace(part, inductor_quality=80, reference_impedance=75),
        "random",
        board=replace(BOARD, loss_db_per_m=8),
    )
    for rows in (table, bdris.read_trials(tmp_path)):
        assert select(rows, inductor_quality=80, loss_db_per_m=8)["rate"].item() == design.rate
        assert len(summarise(rows)) == 9
    assert counts(sweep(revived(plain(grid)), 1, store=tmp_path)) == (9, 0)


def test_only_what_needs_nothing_but_bdris_must_be_published(monkeypatch, caplog):
    grid = SMALL | {"solver": ["random", guess], "lowest": 1e-12, "board": BOARD}
    with caplog.at_level(logging.DEBUG, "bdris.study.sweeps"):
        table = sweep(grid, 2)
    listed = revived(json.loads(json.dumps(caplog.records[0].msg["sweep"]["grid"])))
    assert listed == [SMALL | {"solver": "random", "board": BOARD}]
    monkeypatch.setenv("BDRIS_STORED_ONLY", "1")
    with pytest.raises(ValueError, match="2 trials of this sweep are not stored"):
        sweep(grid, 2)
    assert sweep(grid, 2, timed=True)["rate"].equals(table["rate"])
    assert sweep(grid, channels=drawn(2))["rate"].equals(table["rate"])


def test_a_key_depends_on_the_circuit_and_not_on_how_it_was_given():
    @dataclass(frozen=True, kw_only=True)
    class Wound(bdris.Varactor):
        inductor_quality: float = 60

    def key(**names):
        (point,) = expand(SMALL | names, 0)
        return point.case.key

    assert key() == key(varactor=bdris.Varactor(), board=None, reference_impedance=50)
    assert key() != key(varactor=Wound()) == key(inductor_quality=60)
    assert key() != key(board=BOARD) == key(**vars(BOARD))
    assert key() != key(varactor=DIODE) == key(admittances=DIODE.admittances, voltages=[0.9, -5])
