"""Lines 2 to 4 and 11 to 13 of Algorithm 1: the outer loop, which BCD shares.

The paper's loop makes a surrogate, runs the inner ADMM on it, and repeats. On this non-convex
problem ADMM can diverge or oscillate, so we add safeguards, each marked as ours below.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.design import History
from bdris.model.problem import Arc, Problem, Solution
from bdris.solvers.circuit import effective_channel, sum_rate
from bdris.solvers.paper import admm, low_complexity
from bdris.solvers.paper.blocks import Blocks, blocks_of
from bdris.solvers.paper.phi_step import Surrogate
from bdris.solvers.paper.starts import best_of, can_resonate, plain_start
from bdris.solvers.settings import LowComplexitySettings, MmAdmmSettings

# Resonances make many narrow summits, and no one start finds the best of them.
RESONANT_STARTS = ["diagonal", "low-complexity", "open", "damped"]
DAMPING = 0.3  # added resistance that smooths those summits away: 15 Ω at 50 Ω ports
STRONGEST_PULL = 2.0  # the norm of a group's gradient that the default penalties can still hold
LARGEST_PENALTY = 1e9  # the most that the settings allow
# An inner loop whose residual is still this large after so many iterations is oscillating.
FAR_FROM_FEASIBLE = 0.1
LONG_LOOP = 100


class Method(NamedTuple):
    """All in which MM-ADMM and BCD differ."""

    # The starts that "auto" tries, on a part that cannot resonate.
    usual_starts: list[str]
    # From the effective channel, the first precoder.
    first_precoder: Callable[[ComplexArray], ComplexArray]
    # From the effective channel and the precoder, the next precoder and the objective for Φ.
    update: Callable[[Problem, Blocks, ComplexArray, ComplexArray], tuple[ComplexArray, Surrogate]]


class Candidate(NamedTuple):
    """A circuit that can be built, with its precoder and the rate that they give."""

    reactance: RealArray
    precoder: ComplexArray
    rate: float


def best_run(problem: Problem, settings: MmAdmmSettings, method: Method) -> Solution:
    """Run from the start that the settings name. For ``"auto"``, return the best of several."""

    def run_from(name: str) -> Solution:
        start = _start(problem, settings, method, name)
        return alternate(problem, problem.arc, settings, method, start)

    if settings.start != "auto":
        return run_from(settings.start)
    names = RESONANT_STARTS if can_resonate(problem) else method.usual_starts
    return best_of(problem, [run_from(name) for name in names])


def _start(problem: Problem, settings: MmAdmmSettings, method: Method, name: str) -> RealArray:
    """Return the reactances of the named start. Two starts are the ends of other runs."""
    if name == "low-complexity":
        return low_complexity.solve(problem, LowComplexitySettings()).reactance
    if name == "damped":
        lossier = problem.arc._replace(r=problem.arc.r + DAMPING)
        diagonal = plain_start(problem, "diagonal", settings.seed)
        return alternate(problem, lossier, settings, method, diagonal).reactance
    return plain_start(problem, name, settings.seed)


def alternate(
    problem: Problem, arc: Arc, settings: MmAdmmSettings, method: Method, start: RealArray
) -> Solution:
    """Alternate the method's update with the inner ADMM. Return the best circuit that was met."""
    links, tolerance = problem.links, settings.tolerance
    blocks = blocks_of(problem.architecture)

    # Line 2: initialise.
    state = admm.iterate_at(arc, blocks, start)
    first_channel = effective_channel(arc, problem.layout, links, start)
    precoder = method.first_precoder(first_channel)
    best = Candidate(start, precoder, sum_rate(first_channel @ precoder))
    rates, objectives, residuals = [best.rate], [], []

    for _ in range(settings.max_outer):
        # Lines 3 and 11: the surrogate at the iterate Φ, which no circuit may have yet.
        iterate_channel = links.h_rt + links.h_ri @ blocks.apply(state.phi, links.h_it)
        precoder, surrogate = method.update(problem, blocks, iterate_channel, precoder)

        # Lines 5 to 10.
        inner = admm.run(arc, blocks, surrogate, state, settings)
        state = inner.iterate
        objectives.append(inner.traces.objective)
        residuals.append(inner.traces.residual)

        # Line 4: has the objective converged? We ask that of the circuit z, which can be built.
        circuit_channel = effective_channel(arc, problem.layout, links, state.reactance)
        rate = sum_rate(circuit_channel @ precoder)
        if _rests(rate, rates[-1], tolerance):
            precoder, rate = _leave_saddle(circuit_channel, precoder, rate, tolerance)
        at_rest = inner.settled and _rests(rate, rates[-1], tolerance)

        # Ours: keep the best circuit. If the inner loop fails, go back to it and hold on harder.
        is_lost = _is_lost(inner)
        has_stalled = not inner.settled and rate <= best.rate * (1 + tolerance)
        if rate > best.rate and not is_lost:
            best = Candidate(state.reactance, precoder, rate)
        if is_lost or has_stalled:
            settings = _with_doubled_penalties(settings)
            state = admm.iterate_at(arc, blocks, best.reactance)
            precoder, rate = best.precoder, best.rate

        rates.append(rate)
        if at_rest:
            break

    # Line 13.
    converged = at_rest and not admm.is_shorted(arc, blocks, state.reactance)
    history = History(np.array(rates), tuple(objectives), tuple(residuals))
    iterations = sum(len(trace) for trace in objectives)
    return Solution(best.reactance, best.precoder, iterations, converged, history)


def _rests(rate: float, previous_rate: float, tolerance: float) -> bool:
    return abs(rate - previous_rate) <= tolerance * rate


def _leave_saddle(
    channel: ComplexArray, precoder: ComplexArray, rate: float, tolerance: float
) -> tuple[ComplexArray, float]:
    """Ours: silence a user if that raises the rate. Return the precoder and its rate.

    BCD treats two users on one channel alike for ever, though serving only one is better.
    """
    best_precoder, best_rate = precoder, rate
    for others in 1 - np.eye(len(channel)):
        silenced = precoder * others
        silenced = silenced / (np.linalg.norm(silenced) or 1)
        new_rate = sum_rate(channel @ silenced)
        if new_rate > best_rate * (1 + tolerance):
            best_precoder, best_rate = silenced, new_rate
    return best_precoder, best_rate


def _is_lost(inner: admm.Outcome) -> bool:
    """Whether a loop diverged or oscillated, so that where it ended is mere chance."""
    residual = inner.traces.residual
    limit = FAR_FROM_FEASIBLE if len(residual) > LONG_LOOP else admm.DIVERGED
    return not inner.settled and residual[-1] >= limit


def _with_doubled_penalties(settings: MmAdmmSettings) -> MmAdmmSettings:
    return replace(
        settings,
        network_penalty=min(2 * settings.network_penalty, LARGEST_PENALTY),
        arc_penalty=min(2 * settings.arc_penalty, LARGEST_PENALTY),
    )


def gradient_scale(blocks: Blocks, gradient: ComplexArray) -> float:
    """Return what to divide the objective by, so that one pair of penalties suits every channel.

    It brings the mean norm of the gradient's blocks to 1, or lower if the strongest group would
    then pull harder than the penalties can hold.
    """
    norms = np.hypot.reduceat(np.abs(gradient), blocks.entry_start[:-1])  # cannot underflow
    return float(max(norms.mean(), norms.max() / STRONGEST_PULL)) or 1.0
