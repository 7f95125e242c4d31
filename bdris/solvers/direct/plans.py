"""Which strategies a problem gets, and which of their results is returned."""

import math

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model.design import History
from bdris.model.problem import Problem, Solution
from bdris.solvers.circuit import admittances
from bdris.solvers.direct import aims, annealing, restarts
from bdris.solvers.direct.annealing import Annealer
from bdris.solvers.direct.arcs import arcs_of
from bdris.solvers.direct.diagonal import global_optimum
from bdris.solvers.direct.goals import goal_for
from bdris.solvers.direct.goals.base import Goal, Point, best_of, bits_per_nat
from bdris.solvers.direct.goals.gain import GainGoal
from bdris.solvers.direct.search import Search
from bdris.solvers.direct.tuner import Tuner
from bdris.solvers.settings import DirectSettings

# A design that will only be rounded to levels gets this part of the effort.
EFFORT_BEFORE_ROUNDING = 0.25
GRIDS = ((2, 0.5), (8, 0.5))
RETRIES = 4


def solve(problem: Problem, settings: DirectSettings) -> Solution:
    """Choose the plan for the kind of part."""
    goal = goal_for(problem)
    if _has_exact_optimum(problem, goal):
        return _solve_exactly(problem)
    search = Search(problem, goal, settings.seed)
    if "states" in problem.needs:
        return _solve_for_states(search, settings.effort)
    if "levels" in problem.needs:
        return _solve_for_levels(search, settings.effort)
    return _solve_for_range(search, settings.effort)


def _has_exact_optimum(problem: Problem, goal: Goal) -> bool:
    """Whether the elements act each on their own, over their whole range, for one SISO rate."""
    has_links = len(problem.layout.ends) > problem.channel.elements
    is_plain = not has_links and problem.coupling is None and problem.choices is None
    return is_plain and problem.channel.is_siso and isinstance(goal, GainGoal)


def _solve_exactly(problem: Problem) -> Solution:
    h_rt, h_ri, h_it = problem.links
    arcs = arcs_of(problem.arc, lines=None, count=1)
    reactance, tried, amplitude = global_optimum(arcs, h_rt[0, 0], h_ri[0] * h_it[:, 0])
    history = History(bits_per_nat(problem) * np.log1p([amplitude**2]))
    return Solution(reactance, np.ones((1, 1), complex), tried, True, history)


def _solve_for_range(search: Search, effort: float) -> Solution:
    tuner = Tuner(search)
    points = _climbed(tuner, effort)
    if tuner.terrain.resonates or tuner.terrain.has_stubs:
        points += _annealed_then_climbed(tuner, effort, best_of(*points))
    best, precoder, history = _winner(tuner, points)
    return Solution(best.setting, precoder, search.iterations, search.converged, history)


def _solve_for_levels(search: Search, effort: float) -> Solution:
    """Anneal from a design for the whole range, rounded to the levels."""
    levels, choices = search.problem.levels, search.problem.choices
    assert levels is not None
    assert choices is not None
    tuner = Tuner(search)
    smooth = best_of(*_climbed(tuner, EFFORT_BEFORE_ROUNDING * effort))
    annealer = Annealer(search, choices)
    points = list(annealing.summits(annealer, effort, _rounded(tuner, smooth, levels)))
    best, precoder, history = _winner(annealer, points)
    choice = best.setting
    return Solution(levels[choice], precoder, search.iterations, search.converged, history, choice)


def _solve_for_states(search: Search, effort: float) -> Solution:
    """Anneal from the best of many quick chains."""
    choices = search.problem.choices
    assert choices is not None
    order = _around_the_dial(choices)
    annealer = Annealer(search, choices[order])
    start = annealing.scouted(annealer, effort)
    points = list(annealing.summits(annealer, effort, start))
    best, precoder, history = _winner(annealer, points)
    return Solution(np.empty(0), precoder, search.iterations, True, history, order[best.setting])


def _climbed(tuner: Tuner, effort: float) -> list[Point]:
    """Return the summits of the strategies that climb. Aims alone suffice on smooth terrain."""
    goal = tuner.search.goal
    if not isinstance(goal, GainGoal):
        return list(restarts.summits(tuner, effort))
    points = list(aims.summits(tuner, goal, effort))
    if tuner.terrain.is_rugged:
        points += restarts.summits(tuner, effort)
    return points


def _annealed_then_climbed(tuner: Tuner, effort: float, best: Point) -> list[Point]:
    points = []
    for count, share in GRIDS:
        levels = tuner.reactances(np.linspace(tuner.dial.low, tuner.dial.high, count))
        annealer = Annealer(tuner.search, admittances(tuner.arc, levels))
        for end in annealing.summits(annealer, share * effort, _rounded(tuner, best, levels)):
            points.append(restarts.improved(tuner, end._replace(setting=levels[end.setting]), 0))
    best = restarts.improved(tuner, best_of(best, *points), RETRIES)
    return [restarts.finished(tuner, best)]


def _rounded(tuner: Tuner, point: Point, levels: RealArray) -> Point:
    """Give each component the index of the level that is nearest on the dial."""
    angles = tuner.dial.angles(levels)
    borders = (angles[1:] + angles[:-1]) / 2
    return point._replace(setting=np.searchsorted(borders, tuner.dial.angles(point.setting)))


def _around_the_dial(choices: ComplexArray) -> IndexArray:
    """Order admittances by the phase that a lone component would reflect, so like ones meet."""
    return np.argsort(np.angle((1 - choices) / (1 + choices)), kind="stable")


def _winner(
    mover: Tuner | Annealer, points: list[Point]
) -> tuple[Point, ComplexArray | None, History]:
    """Return the point with the highest value of the objective, its precoder, and the history."""
    goal = mover.search.goal
    values = np.array([goal.value(point, mover.channel(point)) for point in points])
    best = points[values.argmax()]
    return best, goal.precoder(best, mover.channel(best)), History(np.maximum.accumulate(values))
