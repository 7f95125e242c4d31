"""What only a new process can show: the time of a first run, and the peak of memory."""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import bdris

ROOT = Path(__file__).resolve().parents[1]


def first_run_rows() -> Iterator[dict[str, Any]]:
    """Run the README's example and ``bdris solve`` with an empty cache, and then again."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = readme.split("```python")[1].split("```")[0]
    with tempfile.TemporaryDirectory() as folder:
        programs = {"the README's example": ["-c", example]}
        for system, users in (("SISO", 1), ("MU-MISO", 4)):
            channel = bdris.Scenario().draw(32, users, users)
            file = f"{folder}/{system}.npz"
            np.savez(file, h_rt=channel.h_rt, h_ri=channel.h_ri, h_it=channel.h_it)
            surface = ["--architecture", "group", "--group-size", "4"]
            programs[f"bdris solve, {system}"] = ["-m", "bdris", "solve", file, *surface]
        for name, arguments in programs.items():
            first, later = _seconds(arguments, runs=2)
            yield {"program": name, "first_s": first, "later_s": later}


def _seconds(arguments: list[str], runs: int) -> list[float]:
    """Return the processor time of each run of Python, which share a cache that begins empty."""
    spent = [_seconds_of_children()]
    with tempfile.TemporaryDirectory() as cache:
        kept = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
        variables = kept | {"NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
        for _ in range(runs):
            command = [sys.executable, *arguments]
            subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, check=True)
            spent.append(_seconds_of_children())
    return np.diff(spent).tolist()


def _seconds_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def peak_megabytes(
    solver: str, users: int, family: str, size: int | None, width: int | None
) -> float:
    """Return the peak memory of a solve at M = 4096, or NaN where Linux's count is missing."""
    if sys.platform != "linux":
        return math.nan
    code = (
        f"import bdris; channel = bdris.Scenario().draw(4096, {users}, {users}); "
        f"surface = bdris.Architecture.named({family!r}, 4096, {size}, {width}); "
        f"bdris.optimize(channel, surface, solver={solver!r}).rate; "
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    return int(status.split(b"VmHWM:")[1].split()[0]) * 1024 / 1e6
