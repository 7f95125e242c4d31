"""Today's solvers against those of a release: the first run, and whole solves after it.

For each solver, both versions start in a new process with an empty cache. They then take turns on
the same problems, so that whatever else slows the machine slows both alike.
"""

import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from surfaces import MU_MISO, MU_MISO_ELEMENTS, SISO, SISO_ELEMENTS

ROOT = Path(__file__).resolve().parents[1]
CHANNELS = 3
# Each problem is solved by turns at least this often, and for at least this many seconds. The
# least time counts, since a disturbance only ever adds to it.
TURNS = 5
SECONDS = 0.1


class Subject(NamedTuple):
    """A solver, and the kind of problem that it is timed on."""

    solver: str
    users: int
    bits: int | None = None


SUBJECTS = (
    Subject("direct", users=1),
    Subject("direct", users=4),
    Subject("direct", users=1, bits=2),
    Subject("mm-admm", users=1),
    Subject("low-complexity", users=1),
    Subject("bcd", users=4),
)


class Timing(NamedTuple):
    """What ``timed_solver.py`` answers."""

    rate: float
    seconds: float  # of this solve
    process_seconds: float  # since the process began, with its imports and compilation


def release_rows(release: str, seed: int) -> Iterator[dict[str, Any]]:
    """Yield today's times over those of ``release``, a git ref, for each solver and surface."""
    with tempfile.TemporaryDirectory() as folder:
        _export(release, Path(folder))
        for subject in SUBJECTS:
            with solver_in(Path(folder)) as old, solver_in(ROOT) as new:
                for row in _compared(subject, old, new, seed):
                    yield {"release": release, **subject._asdict(), **row}


def _compared(
    subject: Subject, old: subprocess.Popen, new: subprocess.Popen, seed: int
) -> Iterator[dict[str, Any]]:
    is_siso = subject.users == 1
    common = {"elements": SISO_ELEMENTS if is_siso else MU_MISO_ELEMENTS, **subject._asdict()}
    # A surface with links, which needs all that the solver compiles.
    first = common | {"family": "group", "size": 2, "seed": seed}
    before, now = ask(old, first), ask(new, first)
    yield {
        "case": "first run",
        "time_ratio": now.process_seconds / before.process_seconds,
        "rate_ratio": now.rate / before.rate,
    }
    for family, size in SISO if is_siso else MU_MISO:
        problems = [
            common | {"family": family, "size": size, "seed": (seed, trial)}
            for trial in range(CHANNELS)
        ]
        befores, nows = zip(*(_by_turns(old, new, problem) for problem in problems), strict=True)
        yield {
            "case": f"{family} of {size}",
            "time_ratio": sum(t.seconds for t in nows) / sum(t.seconds for t in befores),
            "rate_ratio": sum(t.rate for t in nows) / sum(t.rate for t in befores),
        }


def _by_turns(
    old: subprocess.Popen, new: subprocess.Popen, problem: dict[str, Any]
) -> tuple[Timing, Timing]:
    """Return the quickest solve of each version."""
    befores: list[Timing] = []
    nows: list[Timing] = []
    while len(nows) < TURNS or sum(t.seconds for t in nows) < SECONDS:
        befores.append(ask(old, problem))
        nows.append(ask(new, problem))
    return min(befores, key=lambda t: t.seconds), min(nows, key=lambda t: t.seconds)


def _export(release: str, folder: Path) -> None:
    """Write the package as it was at a git ref into ``folder``."""
    command = ["git", "archive", "--end-of-options", release, "bdris"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"cannot read {release!r} from git: {archive.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


@contextlib.contextmanager
def solver_in(checkout: Path) -> Iterator[subprocess.Popen]:
    """Start ``timed_solver.py`` on the package in ``checkout``, with nothing compiled."""
    with tempfile.TemporaryDirectory() as cache:
        variables = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
        variables |= {"NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, str(Path(__file__).with_name("timed_solver.py")), str(checkout)]
        with subprocess.Popen(
            command, env=variables, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as process:
            if hasattr(os, "sched_setaffinity"):  # one core for both versions, as cores differ
                os.sched_setaffinity(process.pid, {min(os.sched_getaffinity(0))})
            yield process


def ask(process: subprocess.Popen, problem: dict[str, Any]) -> Timing:
    """Have that process solve a problem."""
    assert process.stdin is not None
    assert process.stdout is not None
    print(json.dumps(problem), file=process.stdin, flush=True)
    answer = process.stdout.readline()
    if not answer:
        raise RuntimeError(f"one version failed on {problem}; its error is above")
    return Timing(**json.loads(answer))
