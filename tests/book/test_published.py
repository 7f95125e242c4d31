"""The published trials are what today's code computes. If not, see book/store_format.md."""

import functools

import pytest
from project_files import ROOT

from bdris.bounds import REVISIONS
from bdris.model.architecture import FAMILIES
from bdris.solvers import BASELINES, NAMED
from bdris_book.page import kinds_of
from bdris_book.reproduce import manifest
from bdris_book.reproduce.notebooks import read_notebooks
from bdris_book.reproduce.sample import THOROUGH, Published, family

FOLDER = ROOT / "book" / "trials"
REPUBLISH = "python -m bdris_book.reproduce.publish"


@functools.cache
def published():
    return Published(FOLDER)


def test_exactly_the_trials_of_the_books_sweeps_are_published():
    uses, records = published().uses, published().records
    sweeping = [name for name, book in read_notebooks(ROOT).items() if "store" in kinds_of(book)]
    assert list(manifest.read(FOLDER)) == sweeping, REPUBLISH
    needed = {(use.case.key, trial) for use in uses for trial in range(use.trials)}
    stored = {(key, trial) for key, record in records.items() for trial in record.outcomes}
    assert (len(needed - stored), len(stored - needed)) == (0, 0), REPUBLISH
    assert {family(use.case.architecture) for use in uses} >= set(FAMILIES)
    assert all(record.made_with for record in records.values())


@pytest.mark.parametrize("solver", [*NAMED, *REVISIONS])
def test_a_sample_of_the_published_trials_is_what_the_code_computes_now(solver):
    keys = {use.case.key for use in published().uses if use.case.name == solver}
    if not keys and solver in BASELINES:
        pytest.skip("the book publishes no trial of this baseline")
    if not keys <= published().records.keys():
        pytest.fail(f"the revision or the defaults of {solver} have changed; run {REPUBLISH}")
    check = published().check(solver, THOROUGH)
    assert check.trials, f"no trial of {solver} is published"
    if check.is_stale:
        pytest.fail(
            f"{len(check.differences)} of {check.trials} published trials of {solver} are stale; "
            f"raise its revision, or the model's, and run {REPUBLISH}\n"
            + "\n".join(check.differences[:8])
        )
