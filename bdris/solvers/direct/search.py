"""One problem made ready for the three compiled moves that every strategy is built from."""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Links, Problem
from bdris.solvers.circuit import circuit_of, eliminate, open_reactance, wiring_of
from bdris.solvers.direct import goals, passes, polish
from bdris.solvers.direct.step import dial
from bdris.solvers.direct.windows import windows_of

# Above this SNR the best circuit no longer changes, and the rates' matrices lose their digits.
MAX_SNR = 1e10
# A part that misses less of its circle than this angle is first polished as if it missed nothing.
SMALL_GAP = 0.2
MAX_STEPS = 2000
height = attrgetter("value")  # what points are ranked by


class Point(NamedTuple):
    """A setting of the surface, with the goal's value and amplitudes."""

    value: float
    x: RealArray
    amplitudes: RealArray


class Search:
    """The circuit is scaled so that no setting takes ‖H‖ above 1. The SNR is in the goal."""

    def __init__(self, problem: Problem, links: Links, kind: int, seed: int) -> None:
        (h_rt, h_ri, h_it), arc = links, problem.arc
        paths = math.sqrt(np.vdot(h_ri, h_ri).real * np.vdot(h_it, h_it).real)
        self.scale = math.sqrt(np.vdot(h_rt, h_rt).real) + paths or 1.0
        self.links = Links(h_rt / self.scale, h_ri / self.scale, h_it)
        self.circuit = circuit_of(arc, problem.layout, self.links, problem.coupling)
        self.windows = windows_of(wiring_of(problem.layout, problem.coupling is not None))
        root_snr = min(self.scale, math.sqrt(MAX_SNR))
        self.goal = goals.goal_of(kind, h_rt.shape, root_snr, problem.objective.weights)
        self.rng, self.iterations, self.converged = np.random.default_rng(seed), 0, True
        self.dial, self.is_ground = dial(arc), np.equal(*self.circuit.pattern.ends.T)
        self.goes_round = self.dial[3] - self.dial[2] > math.pi - SMALL_GAP
        count, opened = len(self.is_ground), open_reactance(arc)
        self.start = Point(-math.inf, np.full(count, opened), self.goal.amplitudes.copy())
        # The more components a port has, the fewer poor summits there are. Resonances make more.
        self.sparseness, self.resonates = len(h_it) / count, arc.low < 0 < arc.high
        self.resonates &= not self.goes_round
        # Then a short climb says little about how high its summit is.
        self.is_rugged = self.resonates or self.windows.has_hub or problem.coupling is not None
        self.room = passes.room_of(self.circuit, self.windows, self.rng)
        # Passes leave the elimination alone, so many can start from one.
        self._eliminated: tuple[RealArray, ComplexArray] | None = None
        self._aimed = self.goal._replace(kind=goals.AIM)
        self._influence = paths / self.scale / len(h_it)  # of one port on H
        self._kicks = np.array([arc.low, opened, arc.high, arc.low])
        self._kick_rate = min(self.sparseness, 0.3) * min(1, 12 / len(self.room.state)) ** 2
        self._scratch = np.empty((polish.ROWS, count + len(self.goal.amplitudes)))

    def channel(self, x: RealArray) -> ComplexArray:
        """Return H at the circuit's scale, until the next move overwrites it."""
        if self._eliminated is None or x is not self._eliminated[0]:
            eliminate(self.circuit, x)
            self._eliminated = x, self.circuit.channel.copy()
        self.room.x[:], self.circuit.channel[:] = self._eliminated
        return self.circuit.channel

    def reactances(self, angles: RealArray) -> RealArray:
        """Return the reactances at these angles of the dial."""
        arc = self.circuit.arc
        return (self.dial[0] + self.dial[1] * np.tan(angles)).clip(arc.low, arc.high)

    def climb(
        self, point: Point, tolerance: float, kicks: float = 0, aim: ComplexArray | None = None
    ) -> Point:
        """Make a pass with some ``kicks``, for the goal or else to raise Re Σ aim·H."""
        goal = self.goal
        if aim is not None:
            goal, goal.pull[:] = self._aimed, aim
        moves = tolerance * self._influence, kicks * self._kick_rate, self._kicks
        return self._pass(passes.climb, point, goal, moves)

    def anneal(self, point: Point, levels: RealArray, heat: float, rounds: int) -> Point:
        """Make a pass among ``levels``, at ``heat`` times the influence of one port."""
        return self._pass(passes.anneal, point, self.goal, (heat * self._influence, rounds, levels))

    def _pass(self, kernel: Callable, point: Point, goal: goals.Goal, moves: tuple) -> Point:
        goal.amplitudes[:] = point.amplitudes
        self.channel(point.x)
        value, rounds = kernel(self.circuit, self.windows, self.room, goal, moves)
        self.iterations += rounds
        return Point(value, self.room.x.copy(), point.amplitudes)

    def polish(self, point: Point, tolerance: float) -> Point:
        """Move all components and the amplitudes together."""
        (centre, radius, low, high), row = self.dial, self._scratch[polish.POINT]
        angles, amplitudes = row[: len(point.x)], row[len(point.x) :]
        angles[:], self._eliminated = np.arctan((point.x - centre) / radius), None
        if len(amplitudes):
            # At this norm, a rate bends about as much in the amplitudes as in the angles.
            amplitudes[:] = point.amplitudes * (4 / math.hypot(*point.amplitudes))
        room = np.empty(MAX_STEPS), self._scratch, np.empty((2, polish.MEMORY))
        for margin in (math.inf, 0.0) if self.goes_round else (0.0,):
            how = self.room.x, (centre, radius, low - margin, high + margin), tolerance, room
            value, steps, self.converged = polish.polish(self.circuit, self.goal, *how)
            self.iterations += steps
            if margin:
                gap = (low + high - math.pi) / 2
                angles[:] = ((angles - gap) % math.pi + gap).clip(low, high)
        return Point(value, self.reactances(angles), amplitudes.copy())
