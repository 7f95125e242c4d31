"""What the tests of sweeps and of `bdris reproduce` share."""

import time

import nbformat
import psutil
import pytest
from pandas.testing import assert_frame_equal

from bdris.study.case import Case

# The lossless bound takes no time and needs no compiler, but depends on the channel like any rate.
QUICK = {"architecture": "group", "elements": 4, "group_size": [1, 2], "solver": "lossless"}
SOLVED = {**QUICK, "solver": ["direct", "lossless"], "resistance": [1, 3]}


@pytest.fixture(autouse=True)
def no_published_trials(monkeypatch):
    monkeypatch.setenv("BDRIS_PUBLISHED", "")
    monkeypatch.delenv("BDRIS_STORED_ONLY", raising=False)


@pytest.fixture
def one_trial_a_batch(monkeypatch):
    monkeypatch.setattr("bdris.study.batches.BATCH_SECONDS", 0)


def assert_same(first, second):
    assert_frame_equal(first.reset_index(drop=True), second, check_exact=True)


def counts(table):
    return table.attrs["stored"], table.attrs["computed"]


def fail_at(monkeypatch, number, error):
    compute = Case.compute

    def failing(case, trial):
        if trial == number:
            raise error
        return compute(case, trial)

    monkeypatch.setattr(Case, "compute", failing)


def wait_until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def notebook(*cells):
    """A notebook from sources, each with any tags before it: ("figure-01", "x = 1")."""
    made = [(cell,) if isinstance(cell, str) else cell for cell in cells]
    result = nbformat.v4.new_notebook()
    result.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    result.cells = [nbformat.v4.new_markdown_cell("# A chapter")]
    result.cells += [nbformat.v4.new_code_cell(c[-1], metadata={"tags": [*c[:-1]]}) for c in made]
    return result
