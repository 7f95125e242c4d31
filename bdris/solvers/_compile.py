"""The decorators that compile a function, and the care of their cache."""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from bdris._support.host import is_attended

Function = TypeVar("Function", bound=Callable[..., Any])
_KERNELS: list[Any] = []
# No fastmath: with it, freshly compiled and cached code round differently.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Code that makes no arrays need not count references to them, and so compiles and runs faster.
_IN_PLACE: dict[str, Any] = _OPTIONS | {"_nrt": False}

# For a function that kernels call. It compiles faster than a kernel; Python runs it as it is.
inner: Callable[[Function], Function] = register_jitable(**_IN_PLACE)
# For one that makes arrays, and so must count references.
allocating: Callable[[Function], Function] = register_jitable(**_OPTIONS)
# For one with a single caller, which is then compiled only once; or one that returns a slice.
inlined: Callable[[Function], Function] = cast(Any, numba.njit(inline="always"))


def kernel(function: Function) -> Function:
    """Compile ``function`` on its first call, and keep the result on disk if that is possible."""
    return _cached(function, _OPTIONS)


def in_place_kernel(function: Function) -> Function:
    """Like :func:`kernel`, for a function that writes into its arguments and makes no arrays."""
    return _cached(function, _IN_PLACE)


def method_call(function: Function) -> Function:
    """Make ``function(item, ...)`` in compiled code run the method of that name of ``item``.

    numba takes a named tuple as an argument, but does not see its methods. With this, a kernel is
    compiled once for each class of tuple that it is given, with that class's method built in.
    """

    @overload(function, jit_options=cast(Any, _IN_PLACE), strict=False)
    def choose_method(*types: Any) -> Any:
        return getattr(types[0].instance_class, function.__name__)

    return function


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # numba notices edits to a kernel's own file only, not to the functions that it calls. Its cache
    # is keyed by name, so the name carries a digest of every file that the kernel can reach.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    compiled = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written
        compiled.enable_caching()
    _KERNELS.append(compiled)
    return cast(Function, compiled)


@functools.cache
def _digest(folder: Path) -> str:
    """Return a digest of a solver's folder, and of the two files that all solvers share."""
    shared = Path(__file__).parent
    own = [] if folder == shared else sorted(folder.rglob("*.py"))
    sources = shared / "_compile.py", shared / "circuit.py", *own
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class _OnCompile(event.Listener):
    """Says once why nothing seems to happen, and clears away what earlier versions cached."""

    def __init__(self) -> None:
        self.announced = False
        self.efforts: list[int] = []  # numba's level of optimisation before each nested compilation

    def on_start(self, started: Any) -> None:
        compiled = started.data["dispatcher"]
        if compiled not in _KERNELS:
            return
        if not self.announced:
            self.announced = True
            # A notebook shows warnings without being asked. A script stays silent.
            level = logging.WARNING if is_attended() else logging.INFO
            logging.getLogger("bdris").log(level, "Compiling the solver for its first use")
        usual = vars(numba.config)["OPT"]
        self.efforts.append(usual)
        if ".direct." in compiled.py_func.__module__:
            # These scalar loops run no faster for more optimisation. numba's lock is held here.
            vars(numba.config)["OPT"] = type(usual)(min(1, usual))
        _clear_older_versions(compiled)

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] in _KERNELS:
            vars(numba.config)["OPT"] = self.efforts.pop()


def _clear_older_versions(compiled: Any) -> None:
    """Delete the cached kernels beside this one whose names carry another digest."""
    if not compiled.stats.cache_path:
        return
    digest = compiled.py_func.__qualname__.rpartition("_")[2]
    for path in Path(compiled.stats.cache_path).glob("*.nb[ic]"):
        if digest not in path.name:
            with contextlib.suppress(OSError):
                path.unlink()


event.register("numba:compile", _OnCompile())
