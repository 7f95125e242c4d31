"""Two things that NumPy would do for the compiled passes, if it were quick enough to call."""

import math

import numpy as np

from bdris._support.types import ComplexArray, IndexArray
from bdris.solvers._compile import inner
from bdris.solvers.circuit import squared

# Knuth's linear congruential generator, for 64 bits.
MULTIPLIER = 6364136223846793005
INCREMENT = 1442695040888963407
Dice = IndexArray  # (1,) the generator's state


def dice_from(rng: np.random.Generator) -> Dice:
    """Seed a generator. Handing NumPy's own to a kernel would take longer than a pass."""
    return rng.integers(2**62, size=1)


@inner
def uniform(dice: Dice) -> float:
    """Return a random number above 0 and below 1."""
    dice[0] = dice[0] * MULTIPLIER + INCREMENT
    highest_bits = dice[0] >> 12  # 52 of them, with a sign
    return (highest_bits + 0.5) / 2.0**52 + 0.5


@inner
def norm(matrix: ComplexArray) -> float:
    """Return the Frobenius norm."""
    total = 0.0
    for i in range(matrix.size):
        total += squared(matrix.flat[i])
    return math.sqrt(total)
