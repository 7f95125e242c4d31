"""A bound that knows the loss and the tuning range, rigorous over the phase. Not in the paper.

|h| is the largest extent Re(e^(−jθ)·h) of the channel in any direction θ. In one direction the
groups do not interact, so the extent is at most the bypass path's plus each group's *reach*, which
``relaxation`` bounds. A solve in one direction proves something in all of them, though less far
from its own. So we solve where the sum is highest, and again wherever it might still be too high.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bdris._support.types import ComplexArray, RealArray
from bdris.bounds.lossless import lossless_amplitude
from bdris.bounds.relaxation import Relaxation, require_cvxpy, the_lossless_bound
from bdris.model import Architecture, Problem

MAX_GROUP_COMPONENTS = 64  # a solve takes seconds here, and grows steeply beyond
# The directions θ. The gaps between them add 0.001% to the bound on |h|.
PHASES = np.linspace(0, 2 * np.pi, 720, endpoint=False)
# Refining stops when it could lower |h| by no more than this share: 0.0015 bit/s/Hz at most.
TOLERANCE = 5e-4
# Where the multipliers of neighbouring phases are mixed. Checking a mixture needs no solver.
MIXTURES = np.arange(1, 8) / 8


class Group:
    """One group's channels, and what has been proved about them so far.

    Attributes:
        channels: Its parts of h_ri and h_it, at unit norm.
        gain: The product of their norms.
        reach: For each of ``PHASES``, a bound on its extent, as a share of ``gain``.
        weights: The multipliers that were proposed, by the index of their phase.
    """

    def __init__(self, relaxation: Relaxation, h_ri: ComplexArray, h_it: ComplexArray) -> None:
        outgoing = math.hypot(*np.abs(h_ri))  # a norm that cannot overflow or underflow
        incoming = math.hypot(*np.abs(h_it))
        self.relaxation = relaxation
        self.gain = outgoing * incoming
        self.channels = h_ri / outgoing, h_it / incoming
        self.reach = np.ones(len(PHASES))  # passivity, to begin with
        self.weights: dict[int, RealArray] = {}

    def refine(self, index: int) -> None:
        """Solve at ``PHASES[index]``, and lower ``reach`` there and toward its neighbours."""
        new = self.relaxation.propose(*self.channels, PHASES[index])
        # The nearest phase on either side that is solved already.
        around = sorted(self.weights, key=lambda other: (other - index) % len(PHASES))
        neighbours = [self.weights[other] for other in {*around[:1], *around[-1:]}]
        mixed = [share * new + (1 - share) * old for old in neighbours for share in MIXTURES]
        self.weights[index] = new
        for weights in (new, *mixed):
            proved = self.relaxation.verify(weights, *self.channels, PHASES)
            self.reach = np.fmin(self.reach, proved)


def certified_amplitude(problem: Problem) -> float:
    """Return a number that |h| cannot exceed with any capacitances in range."""
    groups = groups_of(problem)
    solved = [int(support(problem, []).argmax())]  # the direction of the bypass path comes first
    while True:
        for group in groups:
            group.refine(solved[-1])
        # This holds at every phase, solved or not. More rounds only make it tighter.
        bound = support(problem, groups)
        in_doubt = bound > bound[solved].max() + TOLERANCE * abs(bound.max())
        if not in_doubt.any():
            break
        solved.append(_middle_of_run(in_doubt, int(bound.argmax())))
    # Some phase lies within half a step of that of h, wherever h points.
    amplitude = float(bound.max()) / math.cos(math.pi / len(PHASES))
    return min(amplitude, lossless_amplitude(problem))


def support(problem: Problem, groups: list[Group]) -> RealArray:
    """Return, for each θ of ``PHASES``, a number that Re(e^(−jθ)·h) cannot exceed."""
    bypass = (problem.links.h_rt[0, 0] * np.exp(-1j * PHASES)).real
    return bypass + sum(group.gain * group.reach for group in groups)


def groups_of(problem: Problem) -> list[Group]:
    """Return the groups that carry any signal. Those of one shape share a compiled programme."""
    require_small_groups(problem.architecture)
    require_cvxpy()
    layout, links = problem.layout, problem.links
    all_lines = np.zeros(len(layout.ends), complex) if problem.lines is None else problem.lines
    compiled: dict[bytes, Relaxation] = {}
    groups = []
    for g in range(len(layout.port_start) - 1):
        ports = slice(layout.port_start[g], layout.port_start[g + 1])
        components = slice(layout.component_start[g], layout.component_start[g + 1])
        h_ri, h_it = links.h_ri[0, ports], links.h_it[ports, 0]
        ends, lines = layout.ends[components], all_lines[components]
        if min(np.abs(h_ri).max(), np.abs(h_it).max()) < np.finfo(float).tiny:
            continue
        shape = ends.tobytes() + lines.tobytes()
        if shape not in compiled:
            compiled[shape] = Relaxation(ends, lines, problem.arc)
        groups.append(Group(compiled[shape], h_ri, h_it))
    return groups


def require_small_groups(architecture: Architecture) -> None:
    """Refuse a surface with a group that is too large to relax."""
    largest = int(np.diff(architecture.layout.component_start).max())
    if largest > MAX_GROUP_COMPONENTS:
        raise ValueError(
            f"a group has {largest} components, above the certified bound's limit of "
            f"{MAX_GROUP_COMPONENTS} (a group size of 10 with every pair linked, or of 32 in a "
            f"tree); use smaller groups, or {the_lossless_bound()}"
        )


def _middle_of_run(flags: NDArray[np.bool_], inside: int) -> int:
    """Return the middle of the run of true ``flags`` around ``inside``, on a circle."""
    ahead = np.roll(flags, -inside)
    after = int(ahead.argmin()) - 1  # how far the run goes on
    before = int(ahead[::-1].argmin())  # and how far back it began
    return (inside + (after - before) // 2) % len(flags)
