"""The strategy for a few choices, be they levels or states: anneal on the choices themselves."""

import math
from collections.abc import Iterator

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.solvers.direct.anneal import anneal, menu_of
from bdris.solvers.direct.goals.base import Judge, Point, best_of
from bdris.solvers.direct.goals.gain import GainGoal
from bdris.solvers.direct.search import Search

# Heats, in units of one port's influence. A hot chain changes nearly every choice, and a warm one
# keeps most. At the cold end few losses are accepted, and three more steps then freeze the chain.
HOT = 0.6
WARM = 0.03
COLD = 0.004
TEMPERATURES = 30
FREEZING = tuple(np.geomspace(COLD, 1e-6, 3))
# Without heat, a start stops improving within about so many rounds.
SETTLING_ROUNDS = 4
# All chains together make as many rounds as fit this many operations for each port, up to a limit.
WORK_PER_PORT = 3e6
MAX_ROUNDS = 8000
WORK_PER_PROBE = 50
# About one try in six is accepted, and then costs an operation for each entry of the window's Z.
TRIES_PER_MOVE = 6
# The rounds are split into chains of at least about this length: shorter ones freeze too fast.
ROUNDS_PER_CHAIN = 300
MAX_CHAINS = 16
# Scouts are many and quick. They take turns to begin fairly hot, which suits sparse surfaces, and
# warm, which suits dense ones. Together they add this share to the rounds of the chains.
SCOUTS = 12
SCOUT_HEATS = (0.2, WARM)
SCOUT_TEMPERATURES = 8
SCOUTING_SHARE = 0.5
# A rate bends in its amplitudes by about this many times Re Σ pull·H, over their power.
BEND = 2.5


class Annealer:
    """Moves points whose setting is each component's index into ``choices``.

    Args:
        choices: Admittances of the bare part, with like ones next to each other.
        heat_scale: What every heat is multiplied by.
    """

    def __init__(self, search: Search, choices: ComplexArray, heat_scale: float = 1.0) -> None:
        self.search = search
        self.choices = choices
        self.menu = menu_of(choices, search.problem.lines, len(search.problem.layout.ends))
        self._unit_of_heat = heat_scale * search.goal.influence
        self._trial = np.empty_like(search.view.channel)

    def channel(self, point: Point) -> ComplexArray:
        """Return the scaled H of a point, until the next move overwrites it."""
        return self.search.eliminate_at(point.setting, self._admittances)

    def _admittances(self, choice: IndexArray) -> ComplexArray:
        return self.menu.admittance[self.menu.row, choice]

    def anneal(self, point: Point, heat: float, rounds: int, judge: Judge | None = None) -> Point:
        """Make one pass, at ``heat`` times the influence of one port. The amplitudes are held."""
        search = self.search
        judge = search.goal.judge if judge is None else judge
        judge.amplitudes[:] = point.amplitudes
        self.channel(point)
        choice = point.setting.copy()
        score = anneal(
            search.circuit,
            search.windows,
            search.view,
            judge,
            self.menu,
            choice,
            heat * self._unit_of_heat,
            rounds,
            search.dice,
            self._trial,
        )
        search.iterations += rounds
        return Point(score, choice, point.amplitudes)


def summits(annealer: Annealer, effort: float, start: Point) -> Iterator[Point]:
    """Yield the settled start, and then the end of each chain, which begins at the best so far."""
    best = annealer.anneal(start, 0.0, SETTLING_ROUNDS)
    yield best
    rounds = _rounds(annealer.search, effort)
    most_chains = math.ceil(MAX_CHAINS * math.sqrt(effort))
    chains = max(2, min(round(rounds / ROUNDS_PER_CHAIN), most_chains))
    for chain in range(chains):
        # The first and the last chain stay warm, to improve on what they are given.
        heats = np.geomspace(WARM if chain in (0, chains - 1) else HOT, COLD, TEMPERATURES)
        # Every other chain forgets the best amplitudes, which may have silenced the wrong user.
        amplitudes = annealer.search.goal.even_amplitudes() if chain % 2 else best.amplitudes
        point = _cooled(annealer, best._replace(amplitudes=amplitudes), heats, rounds / chains)
        yield point
        best = best_of(best, point)


def scouted(annealer: Annealer, effort: float) -> Point:
    """Return the best of many quick chains, as a start for a part with no range to climb in.

    Even a hot chain keeps the phase of H and the users that it serves, since all ports would have
    to change together. So each scout begins with other grounds, and for one user is aimed too.
    Links begin open: a dense surface with random links absorbs so much that it never recovers.
    """
    search, goal = annealer.search, annealer.search.goal
    count = math.ceil(SCOUTS * math.sqrt(effort))
    rounds = SCOUTING_SHARE * _rounds(search, effort) / count
    is_ground = np.equal(*search.circuit.pattern.ends.T)
    opened = np.abs(annealer.choices).argmin()
    aimed = []
    if isinstance(goal, GainGoal):
        aimed = [goal.aimed(aim) for aim in goal.aims(count, search.rng)]
    points = []
    for number in range(count):
        at_random = search.rng.integers(len(annealer.choices), size=len(is_ground))
        amplitudes = goal.amplitudes_to_try(None, number, search.rng)
        point = Point(-math.inf, np.where(is_ground, at_random, opened), amplitudes)
        if aimed:
            point = annealer.anneal(point, WARM, SETTLING_ROUNDS, aimed[number])
        heats = np.geomspace(SCOUT_HEATS[number % len(SCOUT_HEATS)], COLD, SCOUT_TEMPERATURES)
        points.append(_cooled(annealer, point, heats, rounds))
    return best_of(*points)


def _rounds(search: Search, effort: float) -> float:
    """Return how many rounds all chains may make together."""
    tries_per_port = len(search.windows.members) / search.problem.channel.elements
    work_per_try = WORK_PER_PROBE + search.goal.work + search.windows.largest**2 / TRIES_PER_MOVE
    affordable = WORK_PER_PORT / (tries_per_port * work_per_try)
    return effort * min(affordable, MAX_ROUNDS) * search.length_discount


def _cooled(annealer: Annealer, point: Point, heats: RealArray, rounds: float) -> Point:
    """Run one chain, which shares its ``rounds`` among the ``heats`` and then freezes."""
    rounds_per_heat = math.ceil(rounds / len(heats))
    amplitudes = point.amplitudes
    for heat in (*heats, *FREEZING):
        point = annealer.anneal(point._replace(amplitudes=amplitudes), heat, rounds_per_heat)
        amplitudes = _following(annealer.search, amplitudes)
    return point


def _following(search: Search, amplitudes: RealArray) -> RealArray:
    """Let the amplitudes follow the surface, by about a Newton step on the last pass's slope."""
    judge = search.goal.judge
    bend = BEND * np.sum(judge.pull * search.view.channel).real
    return amplitudes + judge.slope * (amplitudes @ amplitudes) / (bend or 1)
