"""Run a grid of settings over many channels."""

import logging
import os
import time
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from bdris._support import checks
from bdris.model.doubts import warn_of_doubts
from bdris.study.batches import run_batches
from bdris.study.case import Case
from bdris.study.channels import Channels, OwnChannels, fingerprint
from bdris.study.cluster import ClusterLost
from bdris.study.failures import Failure, SweepError, describe
from bdris.study.grid import Grid, Point, expand
from bdris.study.keys import plain
from bdris.study.pool import Pool, open_pool, worker_count
from bdris.study.progress import Progress
from bdris.study.sources import Edit, edit_of
from bdris.study.store import Record, Store, StoreWarning, published
from bdris.study.tables import sweep_table

# `make test` sets this for the notebooks, whose default trials must all be published.
STORED_ONLY_VARIABLE = "BDRIS_STORED_ONLY"
# `bdris reproduce --fresh` sets this to the time it began, so that its notebooks share trials.
STARTED_VARIABLE = "BDRIS_STARTED"
# Each sweep and each batch is logged as a mapping, from which `bdris reproduce` follows a notebook.
_log = logging.getLogger(__name__)


class _Unstated(int):
    """A default that can be told from the same number given by the caller."""


_USUAL_TRIALS = _Unstated(100)


def sweep(
    grid: Grid,
    trials: int = _USUAL_TRIALS,
    seed: int = 0,
    *,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    scheduler: Any = None,
    progress: bool | None = None,
    channels: Channels | None = None,
    timed: bool = False,
) -> pd.DataFrame:
    """Solve every point of a grid on the same ``trials`` channels, and return a row for each.

    Trial ``i`` uses ``Scenario(...).draw(elements, antennas, users, seed=(seed, i))``, whatever
    the workers, the order or the number of trials. Trials that come with the book, or that are in
    ``store``, are not computed again. If one fails, the others finish, and then a
    :class:`~bdris.study.SweepError` is raised.

    A grid maps names to a value or a list of values, which multiply out to at most 100,000 points.

    ============ ==============================================================================
    the wiring   ``architecture``: an :class:`~bdris.Architecture`, or a family's name with
                 ``elements``, and with ``group_size`` or ``width`` if it has one
    the part     ``varactor``, and any field of :class:`~bdris.Varactor` or :class:`~bdris.States`
    the wires    ``board``, and any field of :class:`~bdris.Board`
    the channels ``antennas``, ``users``, and any field of :class:`~bdris.Scenario`
    the problem  ``power_dbm``, ``noise_dbm``, ``objective``, ``levels``
    the method   ``solver``: whatever :func:`optimize` takes, or the bound ``"lossless"`` or
                 ``"certified"``; and any setting of a solver
    ============ ==============================================================================

    A field replaces that of the ``varactor`` or the ``board`` beside it. A name is blank in the
    rows on which it has no effect. A ``seed`` in the grid is a solver's, and changes no channel.

    Args:
        grid: Such a mapping, or a list of them.
        workers: The number of local processes, each on one thread. By default, one a core.
        store: A folder that keeps each trial as it finishes, so that a later sweep carries on from
            it. It keeps none for an objective that is a function or an :class:`~bdris.Objective`,
            or for a solver without a revision.
        fresh: Ignore stored trials. The new ones replace them in ``store``.
        scheduler: A Dask client, or a scheduler's address, to use instead of local processes.
        progress: Whether to show a bar. By default, on a terminal and in an interactive notebook.
        channels: Your own. A list sets the sizes and the number of trials, unless ``trials`` asks
            for fewer. A function is called as ``Scenario.draw`` is above. A stored trial is reused
            only for a channel with the very same numbers.
        timed: Compute afresh, and add the column ``seconds``: the solver's time on the clock, on
            one thread. A trial that had to load or compile code is run again, and timed then.

    Returns:
        The grid's names, then ``trial``, ``rate`` (bit/s/Hz, never weighted), ``converged``,
        ``iterations``, ``outer_iterations``, ``components``, the shares of power ``reflected``,
        ``ground_loss`` and ``link_loss`` (NaN without a surface, and for a bound), and the
        objective's own ``value``. A setting named like one of these gets the prefix ``solver_``.
        Its ``attrs`` count the distinct trials that were ``stored`` and ``computed``, and note the
        ``channels``, so that :func:`~bdris.study.paired_difference` can check them.

    Examples:
        >>> bands = {"architecture": "band", "elements": 8, "width": [1, 3]}
        >>> rows = bdris.sweep(bands, trials=5, workers=1)
        >>> rows.groupby("width")["rate"].mean().round(1).tolist()
        [2.8, 2.9]
        >>> methods = {"architecture": surface, "solver": ["direct", "random"]}
        >>> rows = bdris.sweep(methods, channels=[channel], timed=True, workers=1)
        >>> len(rows), rows.columns[-1]
        (2, 'seconds')
    """
    seed = checks.whole("seed", seed, at_least=0)
    own_channels = None if channels is None else OwnChannels(channels, seed)
    trials = _trial_count(trials, own_channels)
    workers = worker_count(workers)
    for name, flag in {"fresh": fresh, "timed": timed}.items():
        if not isinstance(flag, bool):
            raise ValueError(f"{name} must be True or False, got {flag!r}")
    points = expand(grid, seed, trials, own_channels)
    run = _Run(points, trials, timed)
    warn_of_doubts(case.problem(0) for case in run.cases.values())
    if store is not None:
        run.keep_in(Store(store, since=_start_of_run() if fresh else 0))
    if not timed:
        run.reuse([] if fresh else published())
    missing = run.missing()
    _announce(grid, points, seed, run, fresh)

    count = sum(map(len, missing.values()))
    lost = None
    if count:
        try:
            with (
                open_pool(min(workers, count), scheduler) as pool,
                Progress(count, progress) as bar,
            ):
                run.compute(missing, pool, bar)
        except ClusterLost as error:
            lost = error
        except ChildProcessError as error:
            raise ChildProcessError(f"{error}. {run.what_is_stored()}".strip(". ")) from error

    table = sweep_table(points, trials, run.records, timed)
    table.attrs = {
        "stored": len(run.cases) * trials - count,
        "computed": run.computed,
        "channels": _channels_used(run.cases.values(), seed),
    }
    if lost or run.failures:
        failure = SweepError(run.what_went_wrong(lost))
        failure.table = table
        raise failure from lost
    return table


class _Run:
    """The trials of one sweep as they come in: first from the stores, then from the workers."""

    def __init__(self, points: list[Point], trials: int, timed: bool) -> None:
        self.trials = trials
        self.timed = timed
        self.cases = {point.case.key: point.case for point in points}
        self.records = {key: Record(case.identity) for key, case in self.cases.items()}
        self.failures: dict[str, dict[int, Failure]] = {}
        self.computed = 0
        self._labels = {point.case.key: point.labels for point in points}
        self._edits = {name: edit_of(name) for name in {point.case.name for point in points}}
        self._store: Store | None = None

    def keep_in(self, store: Store) -> None:
        """Save new trials in this store, and warn of those that it cannot keep."""
        self._store = store
        store.load(self.cases)
        for reason in dict.fromkeys(case.why_not_stored for case in self.cases.values()):
            if reason is not None:
                warnings.warn(reason, StoreWarning, stacklevel=3)

    def reuse(self, published_stores: list[Store]) -> None:
        """Take the trials that are stored, and warn if other source than today's made any."""
        found = [store.load(self.cases) for store in published_stores]
        if self._store is not None:
            found.append(self._store.records)  # last, so that its trials replace published ones
        outdated: dict[str, Edit] = {}
        for key, case in self.cases.items():
            outcomes = self.records[key].outcomes
            for stored in (records[key] for records in found if key in records):
                outcomes |= {
                    trial: outcome
                    for trial, outcome in stored.outcomes.items()
                    if trial < self.trials and outcome.channel == case.own_fingerprint(trial)
                }
            edit = self._edits[case.name]
            if any(outcome.edit != edit.fingerprint for outcome in outcomes.values()):
                outdated[case.name] = edit
        if outdated:
            warnings.warn(_other_source(outdated), StoreWarning, stacklevel=3)

    def missing(self) -> dict[Case, list[int]]:
        """Return the trials that each case lacks, if it lacks any."""
        lacking = {
            case: [trial for trial in range(self.trials) if trial not in self.records[key].outcomes]
            for key, case in self.cases.items()
        }
        return {case: trials for case, trials in lacking.items() if trials}

    def compute(self, missing: Mapping[Case, list[int]], pool: Pool, bar: Progress) -> None:
        """Take in each batch as it comes back, and save it at once."""
        for case, batch, ends_case, seconds_left in run_batches(pool, missing, self.timed):
            edit = self._edits[case.name].fingerprint
            outcomes = {trial: new._replace(edit=edit) for trial, new in batch.outcomes.items()}
            record = Record(case.identity, outcomes, {batch.made_with})
            self.records[case.key].absorb(record)
            if batch.failures:
                self.failures.setdefault(case.key, {}).update(batch.failures)
            if self._store is not None and outcomes and case.why_not_stored is None:
                self._store.add(record, merge=ends_case)
            self.computed += batch.size
            bar.advance(batch.size, seconds_left)
            listed = batch.size if self.is_publishable(case) else 0
            _log.debug({"event": "batch", "trials": listed, "seconds_left": seconds_left})

    def is_publishable(self, case: Case) -> bool:
        return case.needs_only_bdris and not self.timed

    def what_is_stored(self) -> str:
        """Return a sentence on the store, if all the finished trials are in it."""
        if self._store is None or any(case.why_not_stored for case in self.cases.values()):
            return ""
        return f"The finished trials are kept in {self._store.folder}, and a new run carries on"

    def what_went_wrong(self, lost: ClusterLost | None) -> str:
        paragraphs = []
        if lost is not None:
            kept = self.what_is_stored() or "The finished trials are kept in this error's table"
            paragraphs.append(f"{lost}. {kept}")
        if self.failures:
            failed = [key for key in self.cases if key in self.failures]
            paragraphs.append(describe([(self._point(key), self.failures[key]) for key in failed]))
        return "\n".join(paragraphs)

    def _point(self, key: str) -> str:
        return ", ".join(f"{name}={value}" for name, value in self._labels[key].items())


def _trial_count(trials: int, own: OwnChannels | None) -> int:
    if own is None or own.count is None:
        return checks.whole("trials", trials)
    if isinstance(trials, _Unstated):
        return own.count
    if checks.whole("trials", trials) > own.count:
        raise ValueError(f"trials is {trials}, but there are only {own.count} channels")
    return int(trials)


def _start_of_run() -> int:
    return int(os.environ.get(STARTED_VARIABLE, time.time_ns()))


def _other_source(edits: Mapping[str, Edit]) -> str:
    files = sorted({f"bdris/{name}" for edit in edits.values() for name in edit.files})
    which = f" (edited: {', '.join(files)})" if files else ""
    return (
        f"the stored or published trials of {', '.join(edits)} were made by other source than what "
        f"is running{which}, and are used as they are. To recompute them, give fresh=True to the "
        "sweep, set fresh = True in a notebook, or add --fresh to bdris reproduce"
    )


def _announce(grid: Grid, points: list[Point], seed: int, run: _Run, fresh: bool) -> None:
    """Log the part of the sweep that the book can publish, and refuse it if it should have."""
    publishable = [point for point in points if run.is_publishable(point.case)]
    lacking = {case.key: trials for case, trials in run.missing().items()}
    missing = {point.case.key: lacking.get(point.case.key, []) for point in publishable}
    count = sum(map(len, missing.values()))
    if count and not fresh and os.environ.get(STORED_ONLY_VARIABLE):
        fault = f"{count} trials of this sweep are not stored, and {STORED_ONLY_VARIABLE} is set"
        raise ValueError(f"{fault}; publish them first")
    if _log.isEnabledFor(logging.DEBUG):
        listed = grid if len(publishable) == len(points) else [point.given for point in publishable]
        call = {"grid": plain(listed), "trials": run.trials, "seed": seed}
        _log.debug({"event": "sweep", "sweep": call, "missing": missing})


def _channels_used(cases: Collection[Case], seed: int) -> dict[str, Any]:
    """Return the seed of drawn channels, and for each set of channels its fingerprints in a row.

    A drawn set has only that of its first channel. pandas copies all this at every step, which is
    why a set is one string.
    """
    sets = {(case.scenario, case.sizes): case for case in cases}
    fingerprints = [
        "".join(map(fingerprint, (case.channels or {0: case.channel(0)}).values()))
        for case in sets.values()
    ]
    is_drawn = all(case.channels is None for case in cases)
    return {"seed": seed if is_drawn else None, "sets": " ".join(fingerprints)}
