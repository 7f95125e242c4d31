"""A few entries of a complex matrix product, written in LLVM's vector instructions.

Nothing here is about the paper, and nothing depends on it: where this cannot be built,
:mod:`bdris.solvers.paper.product` uses plain loops instead.

A *tile* is a small rectangle of the product, whose sums stay in the processor's registers. A row of
the right factor is loaded as one vector (re, im, re, im, …). For each row i of the tile, two sums
over k need no shuffling of that vector:

    by_real = Σ Re(left[i, k])·right[k, :]        by_imaginary = Σ Im(left[i, k])·right[k, :]

The row of the product is by_real + j·by_imaginary, and only that last step swaps parts.

numba lets an *intrinsic* emit instructions. The function ``_emit`` runs once, at compile time, and
each call on ``code`` appends an instruction to the function being compiled.
"""

from functools import partial
from typing import Any

from numba import types
from numba.extending import intrinsic


def _emit(height: int, width: int, context: Any, code: Any, signature: Any, arguments: Any) -> None:
    """Emit the instructions for a tile of ``height`` × ``width`` complex entries."""
    # These are numba's internals. Imported here, they can vanish without breaking the module.
    from llvmlite import ir
    from numba.core.cgutils import alloca_once_value, for_range, unpack_tuple

    double, lanes = ir.DoubleType(), 2 * width
    vector = ir.VectorType(double, lanes)
    lane_order = ir.VectorType(ir.IntType(32), lanes)
    zeros, all_from_first_lane = vector(None), lane_order(None)
    fused = ["contract"]  # lets a multiplication and an addition become one instruction

    arrays = zip(signature.args[0], unpack_tuple(code, arguments[0]), strict=True)
    left, right, out = (context.make_array(kind)(context, code, a).data for kind, a in arrays)
    left_start, right_start, out_start, depth, columns = unpack_tuple(code, arguments[1])
    integer = depth.type

    def pointer(array: Any, start: Any, row: Any, row_length: Any, kind: Any) -> Any:
        """Point to array[start + row·row_length], and read what is there as ``kind``."""
        entry = code.gep(array, [code.add(start, code.mul(row, row_length))])
        return code.bitcast(entry, kind.as_pointer())

    by_real = [alloca_once_value(code, zeros) for _ in range(height)]
    by_imaginary = [alloca_once_value(code, zeros) for _ in range(height)]
    with for_range(code, depth) as k:
        right_row = code.load(pointer(right, right_start, k.index, columns, vector), align=8)
        for i in range(height):
            left_entry = pointer(left, code.add(left_start, k.index), integer(i), depth, double)
            for part, total in enumerate([by_real[i], by_imaginary[i]]):
                number = code.load(code.gep(left_entry, [integer(part)]))
                in_first_lane = code.insert_element(zeros, number, integer(0))
                repeated = code.shuffle_vector(in_first_lane, zeros, all_from_first_lane)
                term = code.fmul(repeated, right_row, flags=fused)
                code.store(code.fadd(code.load(total), term, flags=fused), total)

    # Multiplying by j takes (re, im) to (−im, re).
    neighbours = lane_order([lane ^ 1 for lane in range(lanes)])
    signs = vector([-1.0, 1.0] * width)
    for i in range(height):
        swapped = code.shuffle_vector(code.load(by_imaginary[i]), zeros, neighbours)
        row = code.fadd(code.load(by_real[i]), code.fmul(swapped, signs))
        code.store(row, pointer(out, out_start, integer(i), columns, vector), align=8)


def _tile(height: int, width: int) -> Any:
    """Return a function that only compiled code can call, which writes one tile into ``out``.

    Its arguments are ``(left, right, out)``, all flat, and ``(left_start, right_start, out_start,
    depth, columns)``: where the tile begins in each, and the lengths of left's and right's rows.
    """

    def typed(_: Any, arrays: Any, places: Any) -> Any:
        return types.void(arrays, places), partial(_emit, height, width)

    return intrinsic(typed)


two_by_four = _tile(2, 4)
two_by_two = _tile(2, 2)
one_by_one = _tile(1, 1)
