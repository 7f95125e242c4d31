"""Work that needs no store, on all cores: any function of items, or the designs for channels."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from bdris import solvers
from bdris.model import Architecture, Board, Channel, Design, Goal, Part, Problem
from bdris.model.doubts import warn_of_doubts
from bdris.solvers import Method, Solver
from bdris.study.failures import Failure, SweepError, describe
from bdris.study.pool import open_pool, run_tasks, worker_count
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
    queue = deque(enumerate(items))
    results: dict[int, Result] = {}
    start = 0.0
    with open_pool(size, None) as pool, Progress(len(items), progress, label) as bar:
        for (index, _), result in run_tasks(pool, partial(_of_item, function), queue):
            results[index] = result
            # The first result waits for workers to start, so the pace is taken after it.
            start = start or time.perf_counter()
            pace = (time.perf_counter() - start) / max(1, len(results) - 1)
            bar.advance(1, pace * (len(items) - len(results)))
    return [results[index] for index in range(len(items))]


def _of_item(function: Callable[[Item], Result], numbered: tuple[int, Item]) -> Result:
    _, item = numbered
    return function(item)


def map_trials(
    function: Callable[..., Result], items: list, workers: int | None, show: bool | None, label: str
) -> list[Result]:
    """Begin in this process, which compiles for all, and hand on what remains."""
    results: list[Result] = []
    deadline = time.perf_counter() + (_START_SECONDS if workers is None else 0)
    workers = worker_count(workers)
    with threadpool_limits(1):
        for item in items:
            results.append(function(item))
            if time.perf_counter() >= deadline:
                break
        if rest := items[len(results) :]:
            label = f"{label} the rest"
            results += parallel_map(function, rest, workers=workers, progress=show, label=label)
    return results


def optimize_all(
    channels: Iterable[Channel],
    architecture: Architecture,
    varactor: Part | None = None,
    solver: Method = "direct",
    power_dbm: float = 20,
    noise_dbm: float = -80,
    *,
    objective: Goal = "sum-rate",
    levels: ArrayLike | None = None,
    board: Board | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> list[Design]:
    """Return :func:`bdris.optimize` of each channel, computed in parallel.

    All channels are checked before the first is solved, and each warning comes once. ``workers``
    and ``progress`` are as for :func:`bdris.sweep`, and the designs do not depend on them. If a
    trial fails, the others finish, and then a :class:`~bdris.study.SweepError` is raised.

    Examples:
        >>> channels = [bdris.Scenario().draw(8, seed=seed) for seed in range(3)]
        >>> designs = bdris.optimize_all(channels, surface, workers=1)
        >>> [round(each.rate, 1) for each in designs]
        [2.2, 2.7, 2.7]
    """
    solver = solvers.resolve(solver)
    chosen = solver.checked_settings(settings)
    weights = getattr(chosen, "weights", None)
    shared = architecture, varactor, power_dbm, noise_dbm, objective, levels, weights, board
    problems = [Problem(channel, *shared) for channel in channels]
    for problem in problems:
        solvers.require_fit(solver, problem)
    warn_of_doubts(problems)
    results = map_trials(partial(_attempt, solver, chosen), problems, workers, progress, "Solving")

    designs: dict[int, Design] = {}
    failures: dict[int, Failure] = {}
    for trial, (problem, result) in enumerate(zip(problems, results, strict=True)):
        if isinstance(result, Failure):
            failures[trial] = result
        else:
            # What comes back from a worker holds its own copies of these.
            designs[trial] = replace(result, settings=chosen, **solver.posed(problem).given)
    if failures:
        error = SweepError(describe([(f"the solver {solver.name!r}, counted from 0", failures)]))
        error.designs = [designs.get(trial) for trial in range(len(problems))]
        raise error
    return list(designs.values())


def _attempt(solver: Solver, settings: Any, problem: Problem) -> Design | Failure:
    try:
        return solver.solve(problem, settings)
    except (Exception, SystemExit) as error:
        return Failure.of(error)
