"""Which strategies a problem gets, and which of their results is returned."""

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model.bias import SMV2020
from bdris.model.design import History
from bdris.model.problem import Problem, Solution
from bdris.model.setting import nearest_index
from bdris.solvers.circuit import admittances
from bdris.solvers.direct import aims, annealing, restarts
from bdris.solvers.direct.annealing import Annealer
from bdris.solvers.direct.arcs import arcs_of
from bdris.solvers.direct.diagonal import global_optimum
from bdris.solvers.direct.goals import goal_for
from bdris.solvers.direct.goals.base import Point, best_of, bits_per_nat
from bdris.solvers.direct.goals.gain import GainGoal
from bdris.solvers.direct.search import Search
from bdris.solvers.direct.terrain import has_exact_optimum
from bdris.solvers.direct.tuner import Tuner
from bdris.solvers.settings import DirectSettings

# A design that will only be rounded to levels gets this part of the effort.
EFFORT_BEFORE_ROUNDING = 0.25
# Resonance easily traps a climb, so designs for drivers of so many bits serve as starts too.
DRIVER_BITS = (1, 2)
# From the best of those starts, so many retries look for a higher summit nearby.
RETRIES = 8
# Each link that heat closes adds loss. With more components a port than this, and no climbed design
# to fall back on, a table of states is annealed at lower heats in proportion.
FULL_HEAT_UP_TO = 5


def solve(problem: Problem, settings: DirectSettings) -> Solution:
    """Choose the plan for the kind of part."""
    if has_exact_optimum(problem):
        return _solve_exactly(problem)
    search = Search(problem, goal_for(problem), settings.seed)
    if "states" in problem.needs:
        return _solve_for_states(search, settings.effort)
    if "levels" in problem.needs:
        return _solve_for_levels(search, settings.effort)
    return _solve_for_range(search, settings)


def _solve_exactly(problem: Problem) -> Solution:
    h_rt, h_ri, h_it = problem.links
    arcs = arcs_of(problem.arc, lines=None, count=1)
    reactance, tried, amplitude = global_optimum(arcs, h_rt[0, 0], h_ri[0] * h_it[:, 0])
    history = History(bits_per_nat(problem) * np.log1p([amplitude**2]))
    return Solution(reactance, np.ones((1, 1), complex), tried, True, history)


def _solve_for_range(search: Search, settings: DirectSettings) -> Solution:
    """Climb. With a resonant part, climb from annealed designs too."""
    tuner = Tuner(search)
    points = _climbed(tuner, settings.effort)
    if tuner.terrain.resonates:
        starts = _annealed_starts(tuner, settings)
        summits = [restarts.improved(tuner, start, retries=0) for start in starts]
        best = restarts.improved(tuner, best_of(*points, *summits), RETRIES)
        points.append(restarts.finished(tuner, best))
    best, precoder, history = _winner(tuner, points)
    return Solution(best.setting, precoder, search.iterations, search.converged, history)


def _annealed_starts(tuner: Tuner, settings: DirectSettings) -> list[Point]:
    """Return the designs that this solver finds for coarse drivers, with reactances as settings.

    Each search begins afresh from the seed, as it would if the user had asked for those levels.
    So with the paper's diode, the whole range cannot end below one or two bits.
    """
    problem, goal = tuner.search.problem, tuner.search.goal
    starts = []
    for bits in DRIVER_BITS:
        levels = _driver_levels(problem, bits)
        search = Search(problem, goal, settings.seed)
        _, points = _annealed_on_levels(search, settings.effort, levels)
        starts += [point._replace(setting=levels[point.setting]) for point in points]
        tuner.search.iterations += search.iterations
    return starts


def _driver_levels(problem: Problem, bits: int) -> RealArray:
    """Return the reactances of the paper's diode at even steps of bias, stretched to this range."""
    farads = np.sort(SMV2020.levels(bits))
    return np.interp(-1 / farads, -1 / farads[[0, -1]], [problem.arc.low, problem.arc.high])


def _solve_for_levels(search: Search, effort: float) -> Solution:
    levels = search.problem.levels
    assert levels is not None
    best, precoder, history = _winner(*_annealed_on_levels(search, effort, levels))
    choice = best.setting
    return Solution(levels[choice], precoder, search.iterations, search.converged, history, choice)


def _annealed_on_levels(
    search: Search, effort: float, levels: RealArray
) -> tuple[Annealer, list[Point]]:
    """Anneal from a design for the whole range, rounded to these reactances."""
    tuner = Tuner(search)
    smooth = best_of(*_climbed(tuner, EFFORT_BEFORE_ROUNDING * effort))
    annealer = Annealer(search, admittances(tuner.arc, levels))
    return annealer, list(annealing.summits(annealer, effort, _rounded(tuner, smooth, levels)))


def _solve_for_states(search: Search, effort: float) -> Solution:
    """Anneal from the best of many quick chains."""
    choices = search.problem.choices
    assert choices is not None
    order = _around_the_dial(choices)
    components_per_port = len(search.problem.layout.ends) / search.problem.channel.elements
    annealer = Annealer(search, choices[order], min(1, FULL_HEAT_UP_TO / components_per_port))
    start = annealing.scouted(annealer, effort)
    points = list(annealing.summits(annealer, effort, start))
    best, precoder, history = _winner(annealer, points)
    no_reactances = np.empty(0)
    choice = order[best.setting]
    return Solution(no_reactances, precoder, search.iterations, search.converged, history, choice)


def _climbed(tuner: Tuner, effort: float) -> list[Point]:
    """Return the summits of the strategies that climb. Aims alone suffice on smooth terrain."""
    goal = tuner.search.goal
    if not isinstance(goal, GainGoal):
        return list(restarts.summits(tuner, effort))
    points = list(aims.summits(tuner, goal, effort))
    if tuner.terrain.is_rugged:
        points += restarts.summits(tuner, effort)
    return points


def _rounded(tuner: Tuner, point: Point, levels: RealArray) -> Point:
    """Give each component the index of the level that is nearest on the dial."""
    angles = tuner.dial.angles
    return point._replace(setting=nearest_index(angles(levels), angles(point.setting)))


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
