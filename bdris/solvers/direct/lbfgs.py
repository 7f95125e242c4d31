"""The direction of L-BFGS: the slope, bent by what the last few steps showed of the curvature."""

import math
from typing import NamedTuple

import numpy as np

from bdris._support.types import RealArray
from bdris.solvers._compile import inlined, inner

# The steps that are remembered. Each costs four sweeps over the variables, and more gain little.
DEPTH = 6
# With no curvature known yet, a step moves the variables by this much, in the root mean square.
FIRST_STEP = 0.05


class Memory(NamedTuple):
    """The last steps of a climb. Step i is kept in row i mod ``DEPTH``."""

    moves: RealArray  # (DEPTH, variables) how the point moved
    changes: RealArray  # (DEPTH, variables) how the slope fell
    bends: RealArray  # (DEPTH,) move·change, which is positive where the score bends down
    amounts: RealArray  # (DEPTH,) how much of each change the first loop took out


def memory_of(variables: int) -> Memory:
    """Return room for a climb in so many variables."""
    return Memory(
        moves=np.empty((DEPTH, variables)),
        changes=np.empty((DEPTH, variables)),
        bends=np.empty(DEPTH),
        amounts=np.empty(DEPTH),
    )


@inlined
def find_direction(
    memory: Memory, steps: int, slope: RealArray, free: RealArray, direction: RealArray
) -> None:
    """Write the next step into ``direction``, by the two-loop recursion.

    ``free`` is 1 for a variable that may move, and 0 for one that a limit blocks.
    """
    bends, amounts = memory.bends, memory.amounts
    known = steps if steps < DEPTH else DEPTH
    for u in range(len(free)):
        direction[u] = slope[u] * free[u]
    scale = 0.0  # 1 / curvature, along the latest step that bent down
    for age in range(known):
        k = (steps - age) % DEPTH
        move, change = memory.moves[k], memory.changes[k]
        bends[k] = _dot(move, change, free)
        if bends[k] > 0:
            amount = _dot(move, direction, free) / bends[k]
            amounts[k] = amount
            for u in range(len(free)):
                direction[u] -= amount * free[u] * change[u]
            if not scale > 0:
                scale = bends[k] / _dot(change, change, free)
    if not scale > 0:
        scale = FIRST_STEP * math.sqrt(len(free) / (_dot(direction, direction, free) + 1e-300))
    for u in range(len(free)):
        direction[u] *= scale
    for age in range(known - 1, -1, -1):
        k = (steps - age) % DEPTH
        if bends[k] > 0:
            move = memory.moves[k]
            amount = amounts[k] - _dot(memory.changes[k], direction, free) / bends[k]
            for u in range(len(free)):
                direction[u] += amount * free[u] * move[u]


@inner
def _dot(left: RealArray, right: RealArray, free: RealArray) -> float:
    """Return left·right over the free variables. Four sums take turns, so that they overlap."""
    a = b = c = d = 0.0
    for u in range(len(free)):
        a, b, c, d = b, c, d, a + left[u] * right[u] * free[u]
    return a + b + c + d
