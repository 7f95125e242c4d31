"""Run notebooks in worker processes, and follow the sweeps in their kernels."""

import contextlib
import tempfile
import time
from collections import deque
from collections.abc import Collection, Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from tqdm import tqdm

from bdris._support.atomic import atomic_write
from bdris.study.pool import processes, worker_count
from bdris.study.store import PUBLISHED_VARIABLE
from bdris.study.sweeps import STARTED_VARIABLE
from bdris_book.page import kinds_of
from bdris_book.reproduce import kernel
from bdris_book.reproduce.journal import JOURNAL_VARIABLE, JournalReader
from bdris_book.reproduce.notebooks import Notebooks
from bdris_book.reproduce.parameters import OPTIONS, Overrides

MAX_KERNELS = 4  # each holds its own copy of the libraries and of the published trials
_POLL_SECONDS = 0.5  # between looks at the kernels' journals


@dataclass(frozen=True)
class Run:
    """How to run the notebooks. ``timeout`` is the seconds that one may go without progress."""

    output_dir: Path
    store: Path
    workers: int | None = None
    fresh: bool = False
    published: bool = True
    scheduler: str | None = None
    timeout: float = 1800


@dataclass
class Result:
    """A notebook that was run, its sweeps, and their trials as pairs of a key and a number."""

    name: str
    notebook: NotebookNode
    sweeps: list[dict[str, Any]] = field(default_factory=list)
    used: set[tuple[str, int]] = field(default_factory=set)
    computed: set[tuple[str, int]] = field(default_factory=set)


def count_trials(results: Collection[Result]) -> tuple[int, int]:
    """Return how many distinct trials were reused, and how many were computed."""
    used = set().union(*(result.used for result in results))
    computed = set().union(*(result.computed for result in results))
    return len(used - computed), len(computed)


def run_notebooks(
    notebooks: Notebooks, overrides: Overrides, run: Run, *, together: bool
) -> Generator[tuple[Result | None, str], None, None]:
    """Yield each result as it comes, and between them None, with words on what is running.

    Kernels run ``together`` when little is to be computed. Otherwise each has all the cores, and
    finds the trials of those before it in the store.
    """
    width = min(worker_count(run.workers), MAX_KERNELS, len(notebooks)) if together else 1
    variables = {STARTED_VARIABLE: str(time.time_ns())}
    variables |= {} if run.published else {PUBLISHED_VARIABLE: ""}
    options = {name: getattr(run, name) for name in OPTIONS}
    options |= {name: str(options[name].resolve()) for name in ("store", "output_dir")}
    waiting = deque(notebooks.items())
    running: dict[Future, _Job] = {}
    with (
        tempfile.TemporaryDirectory(prefix="bdris-", ignore_cleanup_errors=True) as scratch,
        processes(width) as executor,
    ):
        while waiting or running:
            while waiting and len(running) < width:
                name, notebook = waiting.popleft()
                job = _Job(Result(name, notebook), Path(scratch, name))
                values = {key: options[key] for key in kinds_of(notebook) if key in options}
                environment = variables | {JOURNAL_VARIABLE: str(job.journal.path)}
                task = (notebook, values | overrides[name], job.folder, environment)
                running[executor.submit(kernel.run_notebook, *task)] = job
            done = wait(running, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED).done
            for job in running.values():
                job.follow(run.timeout)
            for future in done:
                job = running.pop(future)
                job.finish(future.result(), overrides[job.result.name], run.output_dir)
                yield job.result, ""
            yield None, "; ".join(job.status for job in running.values())


class _Job:
    """A notebook that is running."""

    def __init__(self, result: Result, folder: Path) -> None:
        folder.mkdir()
        self.result = result
        self.folder = folder
        self.status = result.name
        self.journal = JournalReader(folder / "journal")
        self._last_heard = time.monotonic()
        self._trials_left = 0

    def follow(self, timeout: float) -> None:
        """Take in the journal's news, and give up on a notebook that has long had none."""
        for event in self.journal.news():
            self._last_heard = time.monotonic()
            self.status = self.result.name
            if event["event"] == "sweep":
                self._begin_sweep(event["sweep"], event["missing"])
            else:
                self._advance(event["trials"], event["seconds_left"])
        if time.monotonic() - self._last_heard > timeout:
            raise TimeoutError(
                f"the notebook {self.result.name} has finished no trial for {timeout:g} s, so "
                "it was stopped; if it is only slow, raise --timeout"
            )

    def finish(self, failure: str | None, changed: dict[str, Any], output_dir: Path) -> None:
        """Save the executed notebook, and then raise its failure or keep its outputs."""
        name = self.result.name
        saved = output_dir / "notebooks" / f"{name}.ipynb"
        saved.parent.mkdir(parents=True, exist_ok=True)
        trace = ""
        with contextlib.suppress(FileNotFoundError):  # a kernel that died may have left none
            content = (self.folder / kernel.EXECUTED).read_bytes()
            with atomic_write(saved) as stream:
                stream.write(content)
            trace = f"\nIts outputs so far are in {saved}"
        if failure:
            raise RuntimeError(f"the notebook {name} failed: {failure}{trace}")
        executed = nbformat.reads(content.decode(), as_version=4)
        self.result.notebook = kernel.with_outputs(self.result.notebook, executed, changed)

    def _begin_sweep(self, sweep: dict[str, Any], missing: dict[str, list[int]]) -> None:
        """``missing`` has each case's key, with the numbers of the trials that are not stored."""
        self.result.sweeps.append(sweep)
        for key, trials in missing.items():
            self.result.used |= {(key, trial) for trial in range(sweep["trials"])}
            self.result.computed |= {(key, trial) for trial in trials}
        self._trials_left = sum(map(len, missing.values()))

    def _advance(self, trials: int, seconds_left: float) -> None:
        self._trials_left -= trials
        if self._trials_left:
            left = f"{self._trials_left:,} trials and {tqdm.format_interval(seconds_left)} left"
            self.status += f", sweep {len(self.result.sweeps)}: {left}"
