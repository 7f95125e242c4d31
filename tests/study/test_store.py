"""Whatever befalls a store, a sweep gives the table of an undisturbed run."""

import errno
import gzip
import hashlib
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import psutil
import pytest
from study_tools import (  # noqa: F401
    QUICK,
    assert_same,
    counts,
    fail_at,
    has_ended,
    no_published_trials,
    one_trial_a_batch,
    wait_until,
)

import bdris
from bdris.solvers import SOLVERS
from bdris.study import StoreWarning, sweep
from bdris.study.grid import expand
from bdris.study.store import Store


def run(store, trials=4, grid=QUICK, **options):
    return sweep(grid, trials, workers=1, store=store, **options)


def files(store):
    return sorted(store.glob("*.trials.json.gz"))


def edited(content, change):
    document = json.loads(gzip.decompress(content))
    change(document)
    return gzip.compress(json.dumps(document).encode())


def test_more_trials_and_more_points_reuse_the_earlier_ones(tmp_path):
    assert counts(run(tmp_path, 2)) == (0, 4)
    assert counts(run(tmp_path, 5)) == (4, 6)
    assert counts(run(tmp_path, 3)) == (6, 0)
    wider = {**QUICK, "group_size": [4, 2, 1]}
    table = run(tmp_path, 5, wider)
    assert counts(table) == (10, 5)
    assert_same(table, run(None, 5, wider))
    assert len(list(tmp_path.iterdir())) == 3


def test_everything_that_determines_a_trial_changes_its_key(monkeypatch):
    base = {"architecture": "arrowhead", "elements": 8, "group_size": 4, "solver": "bcd"}

    def key(seed=0, **change):
        return expand({**base, **change}, seed)[0].case.key

    changes = {"architecture": "tridiagonal", "elements": 4, "group_size": 8, "solver": "mm-admm"}
    changes |= {"antennas": 2, "users": 2, "power_dbm": 21, "noise_dbm": -81}
    other = {"line_of_sight": "ones", "start": "random"}
    for kind in (bdris.Varactor, bdris.Scenario, SOLVERS["bcd"].settings):
        for name, default in ((field.name, field.default) for field in fields(kind)):
            changes[name] = other.get(name) or 2 * (default or 0) or 1
    ours = {"spacing": changes.pop("spacing"), "objective": "capacity", "levels": [1e-12, 2e-12]}
    keys = [key(), key(1), *(expand({**base, n: v}, 0)[0].case.key for n, v in changes.items())]
    keys += [key(solver="direct"), *(key(solver="direct", **{n: v}) for n, v in ours.items())]
    assert key(power_dbm=20.0, resistance=2.5, max_inner=SOLVERS["bcd"].settings.max_inner) == key()
    monkeypatch.setitem(SOLVERS, "bcd", replace(SOLVERS["bcd"], revision=0))
    keys.append(key())
    monkeypatch.setattr("bdris.study.case.MODEL_REVISION", -1)
    keys.append(key())
    assert len(set(keys)) == len(keys) > 30


def test_fresh_ignores_stored_trials_and_replaces_them(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("bdris.bounds.upper_bound", lambda *_, **__: -1.0)
        run(tmp_path)
    assert set(run(tmp_path).rate) == {-1}
    assert counts(run(tmp_path, 2, fresh=True)) == (0, 4)
    assert (run(tmp_path).rate > 0).tolist() == [True, True, False, False] * 2
    assert counts(run(tmp_path, fresh=True)) == (0, 8)
    assert_same(run(tmp_path), run(None))
    assert len(files(tmp_path)) == 2


def test_published_trials_are_read_and_never_written(tmp_path, monkeypatch):
    run(tmp_path / "book", 2)
    before = files(tmp_path / "book")
    monkeypatch.setenv("BDRIS_PUBLISHED", str(tmp_path / "book"))
    assert counts(run(tmp_path / "mine", 3)) == (4, 2)
    assert counts(run(None, 2, fresh=True)) == (0, 4)
    assert files(tmp_path / "book") == before
    monkeypatch.setenv("BDRIS_STORED_ONLY", "1")
    assert counts(run(None, 2)) == (4, 0)
    with pytest.raises(ValueError, match="2 trials of this sweep are not stored"):
        run(None, 3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-9],
        lambda content: content[:60] + bytes([content[60] ^ 4]) + content[61:],
        lambda content: gzip.compress(b"[]"),
        lambda content: edited(content, lambda d: d["cases"][0]["identity"].update(seed=9)),
        lambda content: edited(content, lambda d: d["cases"][0]["trials"]["rate"].pop()),
        lambda content: edited(content, lambda d: d["cases"][0]["trials"].update(rate=[None] * 4)),
    ],
    ids=["empty", "truncated", "one bit", "other JSON", "wrong key", "short column", "no rates"],
)
def test_a_damaged_file_is_reported_set_aside_and_computed_again(damage, tmp_path):
    expected = run(tmp_path)
    path = files(tmp_path)[0]
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(StoreWarning, match=f"{path.name} is damaged"):
        table = run(tmp_path)
    assert_same(table, expected)
    assert (counts(table), counts(run(tmp_path))) == ((4, 4), (8, 0))
    assert path.with_name(f"{path.name}.damaged").exists()


def test_a_file_of_another_version_is_reported_and_left_alone(tmp_path):
    run(tmp_path)
    path = files(tmp_path)[0]
    path.write_bytes(newer := edited(path.read_bytes(), lambda d: d.update(version=2)))
    with pytest.warns(StoreWarning, match="version 2, and this bdris reads bdris-trials version 1"):
        assert counts(run(tmp_path)) == (4, 4)
    assert path.read_bytes() == newer


def test_the_format_can_be_read_without_bdris(tmp_path):
    table = run(tmp_path, grid={**QUICK, "group_size": 2})
    (path,) = files(tmp_path)
    document = json.loads(gzip.decompress(path.read_bytes()))
    (case,) = document.pop("cases")
    assert document == {"format": "bdris-trials", "version": 1}
    canonical = json.dumps(case["identity"], sort_keys=True, separators=(",", ":"))
    assert case["key"] == path.name[:32] == hashlib.sha256(canonical.encode()).hexdigest()[:32]
    assert case["trials"]["rate"] == table.rate.tolist()
    assert case["made_with"][0].startswith(f"bdris {bdris.__version__}, numpy")


@pytest.mark.usefixtures("one_trial_a_batch")
def test_a_full_disk_loses_no_result_and_no_earlier_trial(tmp_path, monkeypatch):
    run(tmp_path, 2)
    before = sorted(tmp_path.iterdir())

    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_space)
        with pytest.warns(StoreWarning, match="No space left") as warned:
            assert_same(run(tmp_path), run(None))
    assert len(warned) == 1
    assert sorted(tmp_path.iterdir()) == before
    assert counts(run(tmp_path)) == (4, 4)
    assert_same(run(tmp_path), run(None))


@pytest.mark.usefixtures("one_trial_a_batch")
@pytest.mark.filterwarnings("error")
def test_runs_at_once_leave_every_trial_in_the_store(tmp_path):
    with ThreadPoolExecutor(3) as threads:
        tables = list(threads.map(lambda trials: run(tmp_path, trials), [12, 20, 20]))
    again = run(tmp_path, 20)
    assert counts(again) == (40, 0)
    for table in (*tables[1:], again):
        assert_same(table, run(None, 20))


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_stopped_run_leaves_no_worker_and_is_carried_on(how, tmp_path):
    script = (
        "import signal; from bdris.study import batches, sweep; batches.BATCH_SECONDS = 0; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"sweep({QUICK}, 100_000, workers=2, store={str(tmp_path)!r})"
    )
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as process:
        try:
            wait_until(lambda: len(files(tmp_path)) >= 10)
            workers = psutil.Process(process.pid).children(recursive=True)
            if how == "Ctrl-C":
                os.killpg(process.pid, signal.SIGINT)
                assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert len(workers) >= 2
    wait_until(lambda: all(map(has_ended, workers)), 30)
    saved = sum(n < 50 for record in Store(tmp_path).load().values() for n in record.outcomes)
    table = run(tmp_path, 50)
    assert saved > 0
    assert counts(table) == (saved, 100 - saved)
    assert_same(table, run(None, 50))
