"""Where work runs: in this process, in local worker processes, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, NamedTuple, TypeVar

import loky

from bdris._support import checks, words
from bdris.study.cluster import open_cluster

Task = TypeVar("Task")
Result = TypeVar("Result")
MAX_WORKERS = 1024
# How often the loop wakes. Without that, Windows would not deliver Ctrl-C, and nobody would notice
# that a cluster's workers have gone.
POLL_SECONDS = 1
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Pool(NamedTuple):
    """An executor, and a function that tells how many tasks it can run at once just now."""

    executor: Executor
    size: Callable[[], int]


def run_tasks(
    pool: Pool,
    function: Callable[[Task], Result],
    queue: deque[Task],
    take: Callable[[int], Task] | None = None,
) -> Iterator[tuple[Task, Result]]:
    """Yield each task with its result as it finishes. Meanwhile the caller may add to the queue.

    ``take``, given the size of the pool, removes the next task from the queue. By default that is
    the first.
    """
    running: dict[Future, Task] = {}
    while queue or running:
        size = pool.size()
        # One spare task a worker hides the round trip; this process alone has none to hide.
        while queue and len(running) < 2 * size - 1:
            task = queue.popleft() if take is None else take(size)
            running[pool.executor.submit(function, task)] = task
        done = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
        # Results come before errors, so that an error loses none that has arrived.
        for future in sorted(done, key=_has_failed):
            yield running.pop(future), future.result()


def _has_failed(future: Future) -> bool:
    return future.cancelled() or future.exception() is not None


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        future.set_result(function(*args, **kwargs))
        return future


def worker_count(workers: int | None) -> int:
    """Check ``workers``. None means every core that this process may use."""
    if workers is None:
        return int(loky.cpu_count())
    return checks.whole("workers", workers, at_most=MAX_WORKERS)


@contextlib.contextmanager
def open_pool(workers: int, scheduler: Any) -> Iterator[Pool]:
    """Yield the cluster if there is one, else local workers, or this process if one is enough."""
    if scheduler is not None:
        with open_cluster(scheduler) as cluster:
            yield Pool(cluster.executor, cluster.threads)
    elif workers == 1:
        yield Pool(_Inline(), lambda: 1)
    else:
        with processes(workers) as executor:
            yield Pool(executor, lambda: workers)


@contextlib.contextmanager
def processes(workers: int) -> Iterator[Executor]:
    """Yield single-threaded worker processes that end with the block, or with this process."""
    lifeline, held = multiprocessing.Pipe(duplex=False)
    # Unlike the standard library's, loky's workers do not run the user's script again, and can be
    # sent a function that was defined in a notebook.
    executor = loky.ProcessPoolExecutor(
        workers, initializer=_follow_parent, initargs=(lifeline,), env=_ONE_THREAD
    )
    with lifeline, held:
        try:
            yield executor
        except pickle.PicklingError as error:
            fault = "a function, or something that it uses, cannot be sent to a worker process"
            raise ValueError(f"{fault}; give {words.option('workers', 1)}") from error
        except BrokenExecutor as error:
            fault = "a worker process died, perhaps for lack of memory"
            if "un-serialize" in str(error):
                fault = "a worker process could not load a function, or something that it uses"
            raise ChildProcessError(f"{fault}; try fewer workers, or one") from error
        finally:
            executor.shutdown(kill_workers=True)


def _follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes, as on ``kill -9``."""

    def wait_then_exit() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_then_exit, daemon=True).start()
