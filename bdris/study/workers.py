"""A function mapped over items on all cores, for work that needs no store."""

import itertools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

from bdris.study.pool import open_pool, worker_count
from bdris.study.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


def parallel_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    workers: int | None = None,
    progress: bool | None = None,
    label: str = "",
) -> list[Result]:
    """Return ``function(item)`` for each item, in order. The first exception stops the rest."""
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
