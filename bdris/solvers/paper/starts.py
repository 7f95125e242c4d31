"""Starting points, which the paper leaves open, and the choice among runs from several."""

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Arc, Problem, Solution
from bdris.solvers.circuit import effective_channel, open_reactance, sum_rate


def plain_start(problem: Problem, name: str, seed: int) -> RealArray:
    """Return the reactances of a start that ignores the channel.

    ``name`` is "mid-range", "random", "open" or "diagonal", as ``MmAdmmSettings`` describes them.
    """
    m, n = problem.layout.ends.T
    is_link = m != n
    if name == "open":
        return np.full(len(m), open_reactance(problem.arc))
    if name == "random":
        return _along_reflections(problem.arc, np.random.default_rng(seed).random(len(m)))
    middle = _along_reflections(problem.arc, 0.5)
    if name == "diagonal":
        return np.where(is_link, open_reactance(problem.arc), middle)
    return np.full(len(m), middle)


def _along_reflections(arc: Arc, share: RealArray | float) -> RealArray:
    """Return the reactance that is this share of the way along a lone component's reflections.

    The reflection is affine in 1 / (loop + jx), where ``loop`` is the impedance that the reactance
    x faces. So it moves along a circle, evenly in the angle of loop + jx.
    """
    loop = arc.r + 1 / (1 + arc.leak + 1j * arc.shunt)  # r, then the port in parallel with L₁
    first, last = np.angle(loop + 1j * np.array([arc.low, arc.high]))
    angle = first + share * (last - first)
    return np.clip(loop.real * np.tan(angle) - loop.imag, arc.low, arc.high)


def can_resonate(problem: Problem) -> bool:
    """Whether series resonance is in range. Mid-range can then be a short circuit."""
    return problem.arc.low < 0 <= problem.arc.high


def channel_of(problem: Problem, reactance: RealArray) -> ComplexArray:
    """Return the (K, N) effective channel of the circuit with these reactances."""
    return effective_channel(problem.arc, problem.layout, problem.links, reactance)


def best_of(problem: Problem, runs: list[Solution]) -> Solution:
    """Return the run with the highest rate. Among equals, prefer one that has converged."""

    def merit(run: Solution) -> tuple[float, bool]:
        rate = sum_rate(channel_of(problem, run.reactance) @ np.asarray(run.precoder))
        return rate, run.converged

    return max(runs, key=merit) if len(runs) > 1 else runs[0]
