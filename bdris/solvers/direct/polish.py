"""Finish a climb by moving all components at once: L-BFGS, projected onto the tuning range.

The variables are each component's angle on the dial, and then the judge's amplitudes. One call of
SciPy's L-BFGS-B takes longer than a whole solve here, so this loop is compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.solvers._compile import in_place_kernel, inlined
from bdris.solvers.circuit import Circuit, copy, eliminate, reciprocal, squared
from bdris.solvers.direct.arcs import Arcs, admittance_at, branch_impedance
from bdris.solvers.direct.dial import Dial
from bdris.solvers.direct.goals.base import Judge, score
from bdris.solvers.direct.lbfgs import DEPTH, Memory, find_direction, memory_of

# A polish that is still gaining after so many steps is reported as not converged.
MAX_STEPS = 2000
# The gain is judged over so many steps, since L-BFGS often follows a poor step with a good one.
PATIENCE = 5
# Armijo's rule: a step must gain this part of what its slope promised, or it is shortened.
SUFFICIENT = 1e-4
SHORTEN = 0.3
# If a step this much shorter than planned still fails, what is left to gain is rounding error.
SHORTEST = 1e-9


class Workspace(NamedTuple):
    """The arrays of a polish. The first six have an entry for each variable."""

    point: RealArray  # where the polish starts, and then the best so far
    slope: RealArray  # the score's slope there
    trial: RealArray  # the point being tried
    trial_slope: RealArray  # the slope there
    free: RealArray  # 0 for an angle that its slope presses against a limit, else 1
    direction: RealArray  # the next step, at full length
    memory: Memory
    scores: RealArray  # (MAX_STEPS,) the score after each step
    reactance: RealArray  # (U,) of the trial
    admittance: ComplexArray  # (U,) of the trial
    folded: ComplexArray  # (K,) room for one port's part in ``_find_voltages``


def workspace_of(components: int, judge: Judge) -> Workspace:
    """Return room to polish so many components for this judge."""
    variables = components + len(judge.amplitudes)
    return Workspace(
        point=np.empty(variables),
        slope=np.zeros(variables),
        trial=np.empty(variables),
        trial_slope=np.empty(variables),
        free=np.empty(variables),
        direction=np.empty(variables),
        memory=memory_of(variables),
        scores=np.empty(MAX_STEPS),
        reactance=np.empty(components),
        admittance=np.empty(components, complex),
        folded=np.empty(len(judge.pull), complex),
    )


@in_place_kernel
def polish(
    circuit: Circuit, judge: Judge, arcs: Arcs, dial: Dial, tolerance: float, work: Workspace
) -> tuple[float, int, bool]:
    """Climb from ``work.point``, in place. Return the score, the steps, and whether it settled.

    It has settled when ``PATIENCE`` steps gain less than changing H by the relative ``tolerance``
    could.
    """
    point, slope, trial, scores = work.point, work.slope, work.trial, work.scores
    components = len(arcs)
    copy(point, trial)
    best = -math.inf
    promised = 0.0  # what the slope says that the trial will gain
    length = 1.0
    steps = 0
    while length > SHORTEST:
        reached = score_trial(circuit, judge, arcs, dial, work)
        if steps == 0 or reached - best > SUFFICIENT * abs(promised):
            _accept_trial(work, dial, components, steps)
            best = reached
            scores[steps] = best
            enough = tolerance * _sensitivity(judge.pull, circuit.channel)
            if steps >= PATIENCE and best - scores[steps - PATIENCE] <= enough:
                break
            if steps + 1 == len(scores):
                return best, steps, False
            find_direction(work.memory, steps, slope, work.free, work.direction)
            steps += 1
            length = 1.0
        promised = 0.0
        for u in range(len(point)):
            trial[u] = point[u] + length * work.direction[u]
            if u < components and not dial.low < trial[u] < dial.high:
                trial[u] = dial.low if trial[u] <= dial.low else dial.high
            promised += slope[u] * (trial[u] - point[u])
        length *= SHORTEN
    return best, steps, True


@inlined
def _accept_trial(work: Workspace, dial: Dial, components: int, steps: int) -> None:
    """Move to the trial, remember the step, and see which variables are free there."""
    point, slope = work.point, work.slope
    move, change = work.memory.moves[steps % DEPTH], work.memory.changes[steps % DEPTH]
    for u in range(len(point)):
        move[u] = work.trial[u] - point[u]
        change[u] = slope[u] - work.trial_slope[u]
        point[u] = work.trial[u]
        slope[u] = work.trial_slope[u]
        is_at_limit = point[u] >= dial.high if slope[u] > 0 else point[u] <= dial.low
        work.free[u] = 0.0 if u < components and is_at_limit else 1.0


@inlined
def _sensitivity(pull: ComplexArray, channel: ComplexArray) -> float:
    """Return about how much the score changes for each relative change of H's entries."""
    total = 0.0
    for i in range(pull.size):
        total += squared(pull.flat[i] * channel.flat[i])
    return math.sqrt(total)


@inlined
def score_trial(circuit: Circuit, judge: Judge, arcs: Arcs, dial: Dial, work: Workspace) -> float:
    """Return the score at ``work.trial``, and write its slope into ``work.trial_slope``."""
    components = len(arcs)
    for u in range(components):
        work.reactance[u] = dial.centre + dial.radius * math.tan(work.trial[u])
        work.admittance[u] = admittance_at(arcs[u], work.reactance[u])
    copy(work.trial[components:], judge.amplitudes)
    eliminate(circuit, work.admittance)
    reached = score(judge, circuit.channel, True)
    copy(judge.slope, work.trial_slope[components:])

    pairs = _find_voltages(circuit, judge.pull, work.folded)
    voltages, ends = circuit.waves, circuit.pattern.ends
    users = len(judge.pull)
    for u in range(components):
        m, n = ends[u, 0], ends[u, 1]
        product = 0j  # pᵀ·pull·qᵀ, with p and q the voltages across the component
        for c in range(users - pairs, users):
            left, right = voltages[m, c], voltages[m, c + pairs]
            if m != n:
                left -= voltages[n, c]
                right -= voltages[n, c + pairs]
            product += left * right
        # The chain rule: ∂H/∂y = −2·p·q, ∂y/∂x = −j·k / (z + jx)², and ∂x/∂θ.
        branch = reciprocal(branch_impedance(arcs[u], work.reactance[u]))
        slope_in_x = -2 * (product * arcs[u].scale * branch * branch).imag
        off_centre = work.reactance[u] - dial.centre
        work.trial_slope[u] = slope_in_x * (dial.radius + off_centre * off_centre / dial.radius)
    return reached


@inlined
def _find_voltages(circuit: Circuit, pull: ComplexArray, folded: ComplexArray) -> int:
    """Turn ``circuit.waves`` into the ports' voltages, by back-substitution.

    A slope needs only pᵀ·pull·qᵀ, so the pull is first multiplied into the longer of p and q. That
    leaves min(K, N) columns on each side of column K, which pair up in order. Returns their number.
    """
    start, column, waves = circuit.pattern.start, circuit.pattern.column, circuit.waves
    users, antennas = pull.shape
    folds_right = users <= antennas
    pairs = users if folds_right else antennas
    first_folded = users if folds_right else users - pairs
    for n in range(len(waves)):
        for i in range(pairs):
            total = 0j
            if folds_right:
                for j in range(antennas):
                    total += pull[i, j] * waves[n, users + j]
            else:
                for k in range(users):
                    total += pull[k, i] * waves[n, k]
            folded[i] = total
        for i in range(pairs):
            waves[n, first_folded + i] = folded[i]
        for at in range(start[n], start[n + 1] - 1):
            m, multiplier = column[at], circuit.factor[at]
            for c in range(users - pairs, users + pairs):
                waves[n, c] -= multiplier * waves[m, c]
    return pairs
