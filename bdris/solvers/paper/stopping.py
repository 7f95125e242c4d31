"""When an ADMM loop stops. The paper gives the tolerance, and the rest is ours.

The paper compares the objective in two consecutive iterations. But ADMM moves slowly, and its
objective rests at every turning point. So a loop has *settled* only when the objective has rested
for several iterations, and the constraints nearly hold.
"""

from typing import NamedTuple

import numpy as np

from bdris._support.types import RealArray
from bdris.solvers._compile import inner

# The Φ and ȳ steps are solved to eight digits, twice as many as the usual tolerance asks of a loop.
SQUARED_ACCURACY = 1e-16
WINDOW = 10  # the iterations for which the objective must rest
RESIDUAL_PER_TOLERANCE = 10.0  # at the paper's tolerance, constraints then hold to 0.1% of Y₀
# Steps shrink as 1/ρ. Above this penalty they would pass for rest, so the tolerance shrinks too.
STIFF_PENALTY = 64.0
FROZEN_PENALTY = 1e6  # from here on steps are mostly rounding, and nothing counts as rest


class Traces(NamedTuple):
    """A loop's record, with an entry for each iteration."""

    objective: RealArray
    residual: RealArray  # the root-mean-square violation of the constraints, in units of Y₀


def blank_traces(iterations: int) -> Traces:
    """Return room for the record of so many iterations."""
    return Traces(np.empty(iterations), np.empty(iterations))


def first_of(traces: Traces, count: int) -> Traces:
    """Return the iterations that were run, without the spare room."""
    return Traces(traces.objective[:count].copy(), traces.residual[:count].copy())


class StopRule(NamedTuple):
    """The limits that :func:`has_settled` applies."""

    tolerance: float  # of the objective's change, as a share of its size
    least_size: float  # which counts as at least this, for an objective that can fall to zero
    max_residual: float
    min_iterations: int


def stop_rule(
    tolerance: float, penalty: float, *, least_size: float = 0.0, min_iterations: int = 1
) -> StopRule:
    """Return the rule for a loop whose largest penalty is ``penalty``."""
    shrinking = min(1.0, STIFF_PENALTY / penalty) if penalty < FROZEN_PENALTY else 0.0
    return StopRule(
        tolerance=tolerance * shrinking,
        least_size=least_size,
        max_residual=RESIDUAL_PER_TOLERANCE * tolerance,
        min_iterations=max(min_iterations, WINDOW + 1),
    )


@inner
def has_settled(traces: Traces, count: int, rule: StopRule) -> bool:
    """Whether after ``count`` iterations the objective rests, and the constraints nearly hold."""
    if count < rule.min_iterations or not traces.residual[count - 1] <= rule.max_residual:
        return False
    last = lowest = highest = traces.objective[count - 1]
    for k in range(count - 1 - WINDOW, count):
        lowest = min(lowest, traces.objective[k])
        highest = max(highest, traces.objective[k])
    return highest - lowest <= rule.tolerance * max(abs(last), rule.least_size)
