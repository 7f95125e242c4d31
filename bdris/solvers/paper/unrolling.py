"""A hint to the compiler, which changes no result.

A compiled function that calls ``compile_without_unrolling()`` asks LLVM not to unroll its loops.
Unrolling them would add seconds to the first run.
"""

from contextlib import suppress
from typing import Any

from numba import types
from numba.extending import intrinsic


def _hint(_: Any) -> Any:
    def emit(_context: Any, code: Any, *_: Any) -> None:
        with suppress(Exception):  # without the hint, compiling is only slower
            code.function.attributes.add("optsize")

    return types.void(), emit


compile_without_unrolling: Any = intrinsic(_hint)
