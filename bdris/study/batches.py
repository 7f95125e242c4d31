"""Hand trials to a pool in batches of about equal duration.

A trial takes from a millisecond to many seconds, and which is not known beforehand. So a worker is
offered many, computes until its time is up, and the rest go back in the queue.
"""

import contextlib
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from bdris.study.case import Case, Outcome
from bdris.study.failures import Failure
from bdris.study.pool import Pool, run_tasks
from bdris.study.store import software

BATCH_SECONDS = 1.0
# The user's channels travel with an offer, used or not. Dask warns of tasks ten times this size.
MAX_OFFER_BYTES = 1_000_000
_has_run: set[tuple[str, bool]] = set()  # in this process: each solver, with one user or several


class Offer(NamedTuple):
    """Trials of one case, of which a worker computes the first, and more while it has time."""

    key: str
    case: Case  # with only the channels of these trials
    trials: list[int]
    revisions: dict[str, int | None]  # as the sweep's own process has them


class Batch(NamedTuple):
    """What a worker made of an offer."""

    outcomes: dict[int, Outcome]
    failures: dict[int, Failure]
    made_with: str
    seconds: float | None  # None if most of it may have gone on compiling

    @property
    def size(self) -> int:
        return len(self.outcomes) + len(self.failures)


class Finished(NamedTuple):
    """A batch, and how far it has brought the sweep."""

    case: Case
    batch: Batch
    ends_case: bool
    seconds_left: float


def run_batches(pool: Pool, missing: Mapping[Case, list[int]], timed: bool) -> Iterator[Finished]:
    """Compute the missing trials of each case, and yield each batch as it comes back."""
    cases = {case.key: case for case in missing}
    left = {case.key: len(trials) for case, trials in missing.items()}
    pace: dict[str, float] = {}  # seconds a trial
    # Cases take turns, so that the pace of each is known early.
    queue = deque(_offer(case, trials) for case, trials in missing.items())
    workers = 1

    def take(size: int) -> Offer:
        nonlocal workers
        workers = size
        offer = queue.popleft()
        case, trials = cases[offer.key], offer.trials
        count = _most_in_an_offer(case)
        if len(queue) < workers - 1:  # the other workers would have nothing to do
            count = min(count, max(1, len(trials) // workers))
        if trials[count:]:
            queue.append(_offer(case, trials[count:]))
        return _offer(case, trials[:count])

    compute = partial(compute_batch, seconds=BATCH_SECONDS, timed=timed)
    for offer, batch in run_tasks(pool, compute, queue, take):
        case = cases[offer.key]
        if untried := offer.trials[batch.size :]:
            queue.append(_offer(case, untried))
        left[case.key] -= batch.size
        if batch.seconds is not None:
            pace[case.key] = batch.seconds / batch.size
        typical = sum(pace.values()) / max(1, len(pace))
        work_left = sum(count * pace.get(key, typical) for key, count in left.items())
        yield Finished(case, batch, left[case.key] == 0, work_left / workers)


def _offer(case: Case, trials: list[int]) -> Offer:
    own = case.channels and {trial: case.channels[trial] for trial in trials}
    return Offer(case.key, replace(case, channels=own), trials, case.identity["revisions"])


def _most_in_an_offer(case: Case) -> int:
    if case.channels is None:
        return sys.maxsize
    first = case.channels[0]
    matrices = first.h_rt, first.h_ri, first.h_it, first.coupling
    return 1 + MAX_OFFER_BYTES // sum(matrix.nbytes for matrix in matrices if matrix is not None)


def compute_batch(offer: Offer, seconds: float, timed: bool) -> Batch:
    """Compute the first of the trials, and as many more as begin within ``seconds``."""
    case = offer.case
    code = case.name, case.users > 1
    is_first_use = code not in _has_run
    _has_run.add(code)
    outcomes: dict[int, Outcome] = {}
    failures: dict[int, Failure] = {}
    _require_same_revisions(offer)
    with threadpool_limits(1):
        start = time.perf_counter()
        for trial in offer.trials:
            try:
                if timed:
                    outcomes[trial] = _warm_outcome(case, trial, is_first_use and not outcomes)
                else:
                    outcomes[trial] = case.compute(trial)
            except (Exception, SystemExit) as error:
                failures[trial] = Failure.of(error)
            elapsed = time.perf_counter() - start
            if elapsed >= seconds:
                break
    return Batch(outcomes, failures, software(), None if is_first_use else elapsed)


def _require_same_revisions(offer: Offer) -> None:
    try:
        own = offer.case.revisions(offer.trials[0])
    except ValueError:
        return  # This channel does not fit the solver, which its trial will report.
    if own != offer.revisions:
        fault = f"a worker has the revisions {own} of {offer.case.name}, not {offer.revisions}"
        raise ValueError(f"{fault}; install the same bdris on every machine")


def _warm_outcome(case: Case, trial: int, is_first_use: bool) -> Outcome:
    """Compute a trial, and again if its time may have included importing or compiling."""
    modules = len(sys.modules)
    with _numba_at_work() as compilations:
        outcome = case.compute(trial)
    was_cold = is_first_use or compilations or len(sys.modules) > modules
    return case.compute(trial) if was_cold else outcome


@contextlib.contextmanager
def _numba_at_work() -> Iterator[list]:
    """Yield a list that grows whenever numba compiles a function, or loads one from its cache."""
    events = sys.modules.get("numba.core.event")
    if events is None:
        yield []
    else:
        with events.install_recorder("numba:compiler_lock") as recorder:
            yield recorder.buffer
