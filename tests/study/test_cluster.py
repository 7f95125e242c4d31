"""Sweeps on a Dask cluster of real processes, on the loopback address, some of which are killed."""

import json
import subprocess
import sys
from types import SimpleNamespace

import nbclient
import pytest
from distributed import Client
from study_tools import (  # noqa: F401
    QUICK,
    SOLVED,
    assert_same,
    counts,
    no_published_trials,
    notebook,
    one_trial_a_batch,
    wait_until,
)

from bdris.study import SweepError, sweep
from bdris.study.store import Store

pytestmark = pytest.mark.usefixtures("one_trial_a_batch")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's process and address, and a function that adds a worker."""
    started = []

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        return started[-1]

    def add_worker():
        return start(
            "worker", address, "--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}"
        )

    try:
        card = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port=0", f"--scheduler-file={card}")
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        yield SimpleNamespace(scheduler=scheduler, address=address, add_worker=add_worker)
    finally:
        for process in started:
            process.kill()
            process.wait()


def kill_after(monkeypatch, batches, process):
    """Return the list of the records that are saved."""
    saved, add = [], Store.add

    def add_then_kill(store, record, merge):
        add(store, record, merge=merge)
        saved.append(record)
        if len(saved) == batches:
            process.kill()
            process.wait()

    monkeypatch.setattr(Store, "add", add_then_kill)
    return saved


def test_a_cluster_gives_the_serial_numbers_though_a_worker_is_killed(
    cluster, tmp_path, monkeypatch
):
    workers = [cluster.add_worker(), cluster.add_worker()]
    saved = kill_after(monkeypatch, 10, workers[0])
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        table = sweep(SOLVED, 5, store=tmp_path / "store", scheduler=cluster.address)
        assert [worker.poll() is None for worker in workers] == [False, True]
        through_client = sweep(QUICK, 2, scheduler=client)
        assert client.submit(abs, -1).result() == 1  # the caller's client stays open
    assert len(saved) == 40
    assert_same(table, sweep(SOLVED, 5, workers=1))
    assert_same(through_client, sweep(QUICK, 2, workers=1))
    with pytest.raises(ValueError, match="the Dask client is closed"):
        sweep(QUICK, 2, scheduler=client)


def test_a_sweep_whose_workers_have_all_gone_says_so_and_keeps_its_trials(
    cluster, tmp_path, monkeypatch
):
    kill_after(monkeypatch, 3, cluster.add_worker())
    store = tmp_path / "store"
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
        monkeypatch.setattr("bdris.study.cluster.CLUSTER_PATIENCE", 2)
        with (
            pytest.warns(RuntimeWarning, match="all workers .* have gone; waiting up to 2 s"),
            pytest.raises(
                SweepError, match=r"none has come back.*trials are kept in .*store"
            ) as caught,
        ):
            sweep(QUICK, 5, store=store, scheduler=client)
    assert caught.value.table["rate"].count() == 3
    assert counts(sweep(QUICK, 5, store=store, workers=1)) == (3, 7)


def test_a_lost_scheduler_is_named_and_the_finished_trials_are_kept(cluster, tmp_path, monkeypatch):
    cluster.add_worker()
    kill_after(monkeypatch, 3, cluster.scheduler)
    store = tmp_path / "store"
    with pytest.raises(SweepError, match=r"scheduler at tcp://.* was lost.*trials are kept in"):
        sweep(QUICK, 5, store=store, scheduler=cluster.address)
    assert counts(sweep(QUICK, 5, store=store, workers=1)) == (3, 7)


METHOD = """
import numpy as np
import bdris

LOWEST = 0.5e-12

def drawn(rng, count):
    return rng.uniform(LOWEST, 3e-12, count)

def mine(channel, architecture, varactor, *, rng, extra=0):
    return drawn(rng, architecture.component_count + extra)
"""
COMPARISON = """
grid = {"architecture": "fully", "elements": 4, "solver": bdris.Solver(mine, "Mine", 1)}
alone = bdris.sweep(grid, 3, workers=1, progress=False)
for where in ({"workers": 2}, {"scheduler": address}):
    options = where | {"channels": bdris.Scenario().draw, "progress": False}
    print(bdris.sweep(grid, 3, **options).equals(alone))
    try:
        bdris.sweep(grid | {"extra": -99}, 2, **options)
    except bdris.study.SweepError as error:
        print("in drawn\\n    return rng.uniform(LOWEST" in str(error))
"""


def test_a_function_defined_in_a_notebook_runs_on_workers_and_on_a_cluster(cluster):
    cluster.add_worker()
    book = notebook(METHOD, f"address = {cluster.address!r}", COMPARISON)
    nbclient.execute(book, timeout=300)
    printed = [output.text for output in book.cells[-1].outputs if output.get("name") == "stdout"]
    assert "".join(printed).split() == ["True"] * 4
