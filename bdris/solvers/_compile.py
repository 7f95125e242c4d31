"""The one decorator that compiles a kernel."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` with numba, and cache the result on disk."""
    # numba notices edits to a kernel's own file only, not to the kernels that it calls. Its cache
    # is keyed by name, so the name carries a digest of every file that the kernel can reach.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    # No fastmath: with it, freshly compiled and cached code round differently.
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))


@functools.cache
def _digest(folder: Path) -> str:
    shared = Path(__file__).parent
    sources = [shared / "_compile.py", shared / "circuit.py"]
    if folder != shared:
        sources += sorted(folder.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
