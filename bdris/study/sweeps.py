"""Run a grid of settings over random channels."""

import logging
import math
import os
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

from bdris._support import checks
from bdris.model.doubts import warn_of_doubts
from bdris.study.batches import run_batches
from bdris.study.case import Outcome, plain
from bdris.study.grid import Grid, Point, expand
from bdris.study.pool import open_pool, worker_count
from bdris.study.progress import Progress
from bdris.study.store import Record, Store, StoreWarning, lookup, published

MAX_ROWS = 10_000_000
# `make test` sets this for the notebooks, whose default trials must all be published.
STORED_ONLY_VARIABLE = "BDRIS_STORED_ONLY"
# `bdris reproduce --fresh` sets this to the time it began, so that its notebooks share trials.
STARTED_VARIABLE = "BDRIS_STARTED"
# Each sweep and each batch is logged as a mapping, from which `bdris reproduce` follows a notebook.
_log = logging.getLogger(__name__)
_FAILED = Outcome(math.nan, False, 0, 0)
_FLOATS = ("rate", "reflected", "ground_loss", "link_loss", "value")


class SweepError(ValueError):
    """Some trials failed. ``table`` holds the whole sweep, with a NaN rate for each of those.

    Examples:
        >>> undefined = {**grid, "objective": lambda h: np.nan}
        >>> try:
        ...     bdris.sweep(undefined, trials=1, workers=1)
        ... except study.SweepError as error:
        ...     print(error.table["rate"].tolist())
        [nan, nan, nan, nan]
    """

    table: pd.DataFrame


def sweep(
    grid: Grid,
    trials: int = 100,
    seed: int = 0,
    *,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    scheduler: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Solve every point of a grid on the same ``trials`` channels, and return a row for each.

    Trial ``i`` uses ``Scenario(...).draw(elements, antennas, users, seed=(seed, i))``, whatever
    the workers, the order or the number of trials. Trials that come with the book, or that are in
    ``store``, are not computed again. If one fails, the others finish, and then a
    :class:`~bdris.study.SweepError` is raised.

    Args:
        grid: A mapping of names to a value or a list of values, which multiply out; or a list of
            such mappings. It needs ``architecture``: an :class:`~bdris.Architecture`, or a family's
            name with ``elements``. It may hold ``group_size``, ``width``, ``antennas``, ``users``,
            ``power_dbm``, ``noise_dbm``, ``objective``, ``levels``, ``solver`` (a solver, or the
            bound ``"lossless"`` or ``"certified"``), any field of :class:`~bdris.Varactor` or
            :class:`~bdris.Scenario`, and any solver setting, which is blank for solvers without it.
            A ``seed`` here is such a setting: it does not change the channels.
        workers: The number of local processes, each on one thread. By default, one a core.
        store: A folder that keeps each trial as it finishes, so that a later sweep carries on from
            it. Nothing is written without one, or for an objective that is a function.
        fresh: Ignore stored trials. The new ones replace them in ``store``.
        scheduler: A Dask client, or a scheduler's address, to use instead of local processes.
        progress: Whether to show a bar. By default, on a terminal and in an interactive notebook.

    Returns:
        The grid's names, then ``trial``, ``rate`` (bit/s/Hz, never weighted), ``converged``,
        ``iterations``, ``outer_iterations``, ``components``, the shares of power ``reflected``,
        ``ground_loss`` and ``link_loss`` (NaN for a bound), and the objective's own ``value``. Its
        ``attrs`` count the distinct trials that were ``stored`` and ``computed``.

    Examples:
        >>> bands = {"architecture": "band", "elements": 8, "width": [1, 3]}
        >>> rows = bdris.sweep(bands, trials=5, workers=1)
        >>> rows.groupby("width")["rate"].mean().round(1).tolist()
        [2.8, 2.9]
    """
    trials, seed = checks.whole("trials", trials), checks.whole("seed", seed, at_least=0)
    workers = worker_count(workers)
    if not isinstance(fresh, bool):
        raise ValueError(f"fresh must be True or False, got {fresh!r}")
    points = expand(grid, seed)
    if len(points) * trials > MAX_ROWS:
        asked = f"{len(points)} points of {trials:,} trials"
        raise ValueError(f"{asked} exceed the limit of {MAX_ROWS:,} rows")
    cases = {point.case.key: point.case for point in points}
    warn_of_doubts(case.problem(0) for case in cases.values())
    if store is not None and any(callable(case.objective) for case in cases.values()):
        reason = "since nothing would tell when the function had changed"
        warnings.warn(f"trials that maximise a function are not stored, {reason}", StoreWarning, 2)
    since = int(os.environ.get(STARTED_VARIABLE, time.time_ns())) if fresh else 0
    own = None if store is None else Store(store, since=since)
    stores = [*([] if fresh else published()), *([own] if own else [])]
    records = {key: Record(case.identity) for key, case in cases.items()} | lookup(cases, stores)
    missing = {key: [n for n in range(trials) if n not in records[key].outcomes] for key in cases}
    count = sum(map(len, missing.values()))
    if count and not fresh and os.environ.get(STORED_ONLY_VARIABLE):
        fault = f"{count} trials of this sweep are not stored, and {STORED_ONLY_VARIABLE} is set"
        raise ValueError(f"{fault}; publish them first")
    call = {"grid": plain(grid), "trials": trials, "seed": seed}
    _log.debug({"event": "sweep", "sweep": call, "missing": missing})
    failures: dict[str, dict[int, str]] = {}
    if count:
        work = {cases[key]: absent for key, absent in missing.items() if absent}
        with open_pool(min(workers, count), scheduler) as pool, Progress(count, progress) as bar:
            for case, batch, is_last, seconds_left in run_batches(pool, work):
                records[case.key].absorb(batch.record)
                if batch.failures:
                    failures.setdefault(case.key, {}).update(batch.failures)
                if own is not None and batch.record.outcomes and not callable(case.objective):
                    own.add(batch.record, merge=is_last)
                bar.advance(batch.size, seconds_left)
                _log.debug({"event": "batch", "trials": batch.size, "seconds_left": seconds_left})
    table = _table(points, trials, records)
    table.attrs = {"stored": len(cases) * trials - count, "computed": count}
    if failures:
        error = SweepError(_describe(failures, points))
        error.table = table
        raise error
    return table


def read_trials(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Return a row for every trial in a store, whatever revision of a solver computed it.

    The columns are ``case`` (the key), ``revision`` (the solver's), ``model_revision``, and all
    else that determines a trial; then ``trial`` and the results, as from :func:`sweep`. A store
    knows an architecture by its ``elements``, ``links`` and ``edges_sha256``, not by its name.
    ``seed`` is that of the channels, and ``solver_seed`` that of the solver.

    Examples:
        >>> rows = bdris.sweep(grid, trials=2, workers=1, store="my-trials")
        >>> stored = bdris.read_trials("my-trials")
        >>> len(stored), stored["case"].nunique()
        (8, 4)
    """
    store = Store(folder, writable=False)
    records = store.load()
    if not records:
        raise ValueError(f"there are no trials in {store.folder}; give the store of a sweep")
    rows = [
        {**_flat(key, record.identity), "trial": trial, **outcome._asdict()}
        for key, record in records.items()
        for trial, outcome in sorted(record.outcomes.items())
    ]
    table = pd.DataFrame(rows).astype(dict.fromkeys(_FLOATS, float))
    table["components"] = table["elements"] + table["links"]
    results = ["trial", *Outcome._fields[:4], "components", *Outcome._fields[4:]]
    return table[[*table.columns.difference(results, sort=False), *results]]


def _flat(key: str, identity: dict[str, Any]) -> dict[str, Any]:
    rest = dict(identity)
    revisions, settings = rest.pop("revisions"), dict(rest.pop("settings"))
    if "seed" in settings:
        settings["solver_seed"] = settings.pop("seed")
    row = {"case": key, "revision": revisions["solver"], "model_revision": revisions["model"]}
    row |= {"objective": "sum-rate", "levels": None, "spacing": None}
    row |= rest.pop("varactor") | rest.pop("scenario") | rest | settings
    return {name: tuple(value) if isinstance(value, list) else value for name, value in row.items()}


def _table(points: list[Point], trials: int, records: dict[str, Record]) -> pd.DataFrame:
    labels = pd.DataFrame([point.labels for point in points])
    if "width" in labels:
        labels["width"] = labels["width"].astype("Int64")
    rows = [records[case.key].outcomes.get(n, _FAILED) for _, case in points for n in range(trials)]
    results = pd.DataFrame(rows).astype(dict.fromkeys(_FLOATS, float))
    counts = [case.architecture.component_count for _, case in points]
    results.insert(0, "trial", np.tile(np.arange(trials), len(points)))
    results.insert(5, "components", np.repeat(counts, trials))
    return labels.loc[labels.index.repeat(trials)].reset_index(drop=True).join(results)


def _describe(failures: dict[str, dict[int, str]], points: list[Point], shown: int = 5) -> str:
    labels = {point.case.key: point.labels for point in points}
    failed = [key for key in labels if key in failures]
    lines = [f"{sum(map(len, failures.values()))} of the sweep's trials failed:"]
    for key in failed[:shown]:
        first, others = min(failures[key]), len(failures[key]) - 1
        where = ", ".join(f"{name}={value}" for name, value in labels[key].items())
        more = f" and {others} more" if others else ""
        lines.append(f"  trial {first}{more} of {where}: {failures[key][first]}")
    if len(failed) > shown:
        lines.append(f"  and trials of {len(failed) - shown} more points")
    return "\n".join(lines)
