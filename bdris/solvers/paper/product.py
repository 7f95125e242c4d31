"""Products of many small complex matrices, on which the ADMM spends most of its time.

At these sizes a call of BLAS costs more than its arithmetic, and numba does not vectorise such
short loops. So there are two versions, which agree to rounding. :func:`in_loops` is the plain one.
:func:`in_tiles` is faster, but rests on numba's internals, which any new version may change. It is
tried out before it is compiled in, and the plain one takes its place if that fails.
"""

import logging
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from bdris._support.types import ComplexArray, IndexArray
from bdris.solvers._compile import kernel
from bdris.solvers.paper.tiles import one_by_one, two_by_four, two_by_two
from bdris.solvers.paper.unrolling import compile_without_unrolling

BLAS_ABOVE = 48  # columns; in wider products the arithmetic outweighs the cost of the call
# No checks for division by zero and no entry point for C, neither of which is worth compiling.
_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}


def multiply(shapes: IndexArray, left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """Multiply block by block. Each array holds its blocks one after another, row by row.

    A row of ``shapes`` is (rows, depth, columns): rows × depth, times depth × columns. This
    body serves Python callers. In compiled code, :func:`_choose` replaces it by a version.
    """
    return _compiled(shapes, left, right)


@kernel
def _compiled(shapes: IndexArray, left: ComplexArray, right: ComplexArray) -> ComplexArray:
    return multiply(shapes, left, right)


def in_loops(shapes: IndexArray, left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """Do what :func:`multiply` says, in the plainest way."""
    out = np.zeros(np.sum(shapes[:, 0] * shapes[:, 2]), np.complex128)
    at_left = at_right = at_out = 0  # where the present block begins in each array
    for rows, depth, columns in shapes:
        for i in range(rows):
            for k in range(depth):
                factor = left[at_left + i * depth + k]
                for j in range(columns):
                    out[at_out + i * columns + j] += factor * right[at_right + k * columns + j]
        at_left += rows * depth
        at_right += depth * columns
        at_out += rows * columns
    return out


def in_tiles(shapes: IndexArray, left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """Do the same, by covering each block of the product with the largest tiles that fit."""
    compile_without_unrolling()
    entries = 0
    for g in range(len(shapes)):
        entries += shapes[g, 0] * shapes[g, 2]
    out = np.empty(entries, np.complex128)
    at_left = at_right = at_out = 0
    for g in range(len(shapes)):
        rows, depth, columns = shapes[g, 0], shapes[g, 1], shapes[g, 2]
        if columns > BLAS_ABOVE:
            np.dot(
                left[at_left : at_left + rows * depth].reshape(rows, depth),
                right[at_right : at_right + depth * columns].reshape(depth, columns),
                out[at_out : at_out + rows * columns].reshape(rows, columns),
            )
        elif rows == 1 or columns == 1:
            for e in range(rows * columns):
                i, j = (e, 0) if columns == 1 else (0, e)
                places = at_left + i * depth, at_right + j, at_out + e, depth, columns
                one_by_one((left, right, out), places)
        else:
            # A tile that would stick out moves back, and computes some entries again.
            for top in range(0, rows, 2):
                i = min(top, rows - 2)
                left_row = at_left + i * depth
                out_row = at_out + i * columns
                for j in range(0, columns - 3, 4):
                    places = left_row, at_right + j, out_row + j, depth, columns
                    two_by_four((left, right, out), places)
                for side in range(columns - columns % 4, columns, 2):
                    j = min(side, columns - 2)
                    places = left_row, at_right + j, out_row + j, depth, columns
                    two_by_two((left, right, out), places)
        at_left += rows * depth
        at_right += depth * columns
        at_out += rows * columns
    return out


def tiles_work() -> bool:
    """Whether a tile can be built here, and then multiplies two matrices rightly."""
    left = np.array([[1 + 2j, 3 - 1j], [-2j, 4]])
    right = np.array([[2 - 1j, 1j], [5, -3 + 2j]])
    out = np.zeros(4, complex)
    try:
        trial = numba.njit(lambda arrays: two_by_two(arrays, (0, 0, 0, 2, 2)), **_OPTIONS)
        trial((left.ravel(), right.ravel(), out))
    except Exception:  # a change of numba's internals could raise anything
        return False
    return np.array_equal(out.reshape(2, 2), left @ right)


@overload(multiply, jit_options=_OPTIONS, strict=False)
def _choose(shapes: Any, left: Any, right: Any) -> Any:
    """Tell numba what to compile. It asks only then, so a cached solver pays for no trial."""
    if tiles_work():
        return in_tiles
    notice = "With numba %s, the paper's solvers use plain loops, which are slower"
    logging.getLogger("bdris").warning(notice, numba.__version__)
    return in_loops
