"""Work that needs no store, on all cores: any function of items, or the designs for channels."""

import itertools
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from bdris import solvers
from bdris.model import Architecture, Channel, Design, Goal, Problem, Varactor
from bdris.model.doubts import warn_of_doubts
from bdris.study.pool import open_pool, worker_count
from bdris.study.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
# About what worker processes take to start. A shorter run is over sooner without them.
_START_SECONDS = 2.0


def parallel_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    workers: int | None = None,
    progress: bool | None = None,
    label: str = "",
) -> list[Result]:
    """Return ``function(item)`` for each item, in order. The first exception stops the rest.

    Examples:
        >>> study.parallel_map(abs, [-1, 2, -3], workers=2)
        [1, 2, 3]
    """
    size = max(1, min(worker_count(workers), len(items)))
    waiting = enumerate(items)
    running: dict[Future, int] = {}
    results: dict[int, Result] = {}
    start = 0.0
    with open_pool(size, None) as pool, Progress(len(items), progress, label) as bar:
        while len(results) < len(items):
            for index, item in itertools.islice(waiting, 2 * size - 1 - len(running)):
                running[pool.executor.submit(function, item)] = index
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                results[running.pop(future)] = future.result()
                # The first result waits for workers to start, so the pace is taken after it.
                start = start or time.perf_counter()
                pace = (time.perf_counter() - start) / max(1, len(results) - 1)
                bar.advance(1, pace * (len(items) - len(results)))
    return [results[index] for index in range(len(items))]


def map_trials(
    function: Callable[..., Result], items: list, workers: int | None, show: bool | None, label: str
) -> list[Result]:
    """Begin in this process, which compiles for all, and hand on what remains."""
    results: list[Result] = []
    deadline = time.perf_counter() + (_START_SECONDS if workers is None else 0)
    workers, label = worker_count(workers), f"{label} the rest"
    with threadpool_limits(1):
        while len(results) < len(items) and (not results or time.perf_counter() < deadline):
            results.append(function(items[len(results)]))
        if rest := items[len(results) :]:
            results += parallel_map(function, rest, workers=workers, progress=show, label=label)
    return results


def optimize_all(
    channels: Iterable[Channel],
    architecture: Architecture,
    varactor: Varactor | None = None,
    solver: str = "direct",
    power_dbm: float = 20,
    noise_dbm: float = -80,
    *,
    objective: Goal = "sum-rate",
    levels: ArrayLike | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> list[Design]:
    """Return :func:`bdris.optimize` of each channel, computed in parallel.

    All channels are checked before the first is solved, and each warning comes once. ``workers``
    and ``progress`` are as for :func:`bdris.sweep`, and the designs do not depend on them.

    Examples:
        >>> channels = [bdris.Scenario().draw(8, seed=seed) for seed in range(3)]
        >>> designs = bdris.optimize_all(channels, surface, workers=1)
        >>> [round(each.rate, 1) for each in designs]
        [2.2, 2.7, 2.7]
    """
    chosen = solvers.solver_settings(solver, settings)
    rest = power_dbm, noise_dbm, objective, levels, getattr(chosen, "weights", None)
    problems = [Problem(channel, architecture, varactor, *rest) for channel in channels]
    for problem in problems:
        solvers.require_fit(solver, problem)
    warn_of_doubts(problems)
    solve = partial(solvers.solve, solver=solver, chosen=chosen)
    designs = map_trials(solve, problems, workers, progress, "Solving")
    # What comes back from a worker holds its own copies of these.
    return [replace(d, **problem.given) for d, problem in zip(designs, problems, strict=True)]
