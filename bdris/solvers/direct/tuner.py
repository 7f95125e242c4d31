"""The two moves of a varactor that may take any capacitance in its range: climb, and polish."""

import math

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.solvers.circuit import open_reactance
from bdris.solvers.direct.arcs import arcs_of, tune
from bdris.solvers.direct.climb import Kicks, Snapshot, climb
from bdris.solvers.direct.dial import Dial, dial_of
from bdris.solvers.direct.goals.base import Judge, Point
from bdris.solvers.direct.polish import polish, workspace_of
from bdris.solvers.direct.search import Search
from bdris.solvers.direct.terrain import terrain_of

# Kicks go by sparseness, up to that of about three components a port: sparser ones need no more.
MAX_KICK_RATE = 0.3
# A move costs the square of its window's size, so windows larger than this get fewer kicks.
CHEAP_WINDOW = 12
# At this norm, a rate bends about as much in the amplitudes as in the angles, which suits L-BFGS.
AMPLITUDE_NORM = 4


class Tuner:
    """Moves points whose setting is each component's reactance.

    Attributes:
        start: The point at which every component is as nearly open as it can be.
    """

    def __init__(self, search: Search) -> None:
        arc, count = search.problem.arc, len(search.problem.layout.ends)
        opened = open_reactance(arc)
        self.search = search
        self.terrain = terrain_of(search.problem, search.windows.has_hub)
        self.arc = arc
        self.arcs = arcs_of(arc, search.problem.lines, count)
        self.dial = dial_of(arc)
        self.start = Point(-math.inf, np.full(count, opened), search.goal.even_amplitudes())
        # A kick opens a component or takes it to an end of its range, where summits mostly have it.
        # The smallest capacitance is listed twice, so that half of all kicks go there.
        targets = np.array([arc.low, opened, arc.high, arc.low])
        view = search.view
        saved = Snapshot(np.empty(count), np.empty_like(view.state), np.empty_like(view.channel))
        self._kicks = Kicks(targets, search.dice, saved)
        affordable = min(1, CHEAP_WINDOW / search.windows.largest) ** 2
        self._kick_rate = min(self.terrain.sparseness, MAX_KICK_RATE) * affordable
        self._work = workspace_of(count, search.goal.judge)

    def channel(self, point: Point) -> ComplexArray:
        """Return the scaled H of a point, until the next move overwrites it."""
        return self.search.eliminate_at(point.setting, self._admittances)

    def _admittances(self, reactance: RealArray) -> ComplexArray:
        tune(self.arcs, reactance, self._work.admittance)
        return self._work.admittance

    def reactances(self, angles: RealArray) -> RealArray:
        """Return the reactances at these angles of the dial, with none rounded out of range."""
        return self.dial.reactances(angles).clip(self.arc.low, self.arc.high)

    def climb(
        self, point: Point, tolerance: float, kicks: float = 0, judge: Judge | None = None
    ) -> Point:
        """Make one pass, for the goal's judge or for another. The amplitudes are held.

        Args:
            tolerance: The gain for each port at which a window is done, in units of its influence.
            kicks: How often to kick each port, before dense surfaces are given fewer.
        """
        search = self.search
        judge = search.goal.judge if judge is None else judge
        judge.amplitudes[:] = point.amplitudes
        self.channel(point)
        reactance = point.setting.copy()
        score, rounds = climb(
            search.circuit,
            search.windows,
            search.view,
            judge,
            self.arcs,
            reactance,
            tolerance * search.goal.influence,
            self._kicks,
            kicks * self._kick_rate,
        )
        search.iterations += rounds
        return Point(score, reactance, point.amplitudes)

    def polish(self, point: Point, tolerance: float) -> Point:
        """Move all components and the amplitudes together, to a relative ``tolerance`` of H."""
        dial, count = self.dial, len(self.arcs)
        angles, amplitudes = self._work.point[:count], self._work.point[count:]
        angles[:] = dial.angles(point.setting)
        if len(amplitudes):
            amplitudes[:] = point.amplitudes * (AMPLITUDE_NORM / math.hypot(*point.amplitudes))
        if dial.goes_round:
            # Let the angles cross the small gap between the two ends, then bring them into range.
            self._polish_within(dial._replace(low=-math.inf, high=math.inf), tolerance)
            gap = (dial.low + dial.high - math.pi) / 2  # the angle at its middle
            angles[:] = ((angles - gap) % math.pi + gap).clip(dial.low, dial.high)
        score = self._polish_within(dial, tolerance)
        return Point(score, self.reactances(angles), amplitudes.copy())

    def _polish_within(self, dial: Dial, tolerance: float) -> float:
        search = self.search
        score, steps, search.converged = polish(
            search.circuit, search.goal.judge, self.arcs, dial, tolerance, self._work
        )
        search.iterations += steps
        search.forget_elimination()
        return score
