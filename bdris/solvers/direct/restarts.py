"""The strategy for any goal: many short climbs, and then ever more care for ever fewer of them.

The counts and tolerances are found by trial: beyond them, more time bought almost no rate.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bdris._support.types import RealArray
from bdris.solvers.direct.goals.base import Point, best_of, ranked
from bdris.solvers.direct.tuner import Tuner


class Stage(NamedTuple):
    """One stage of the tournament, at an effort of 1."""

    kept: int  # how many of the best points go on
    retries: int  # how often the search starts again from near each


FRESH_STARTS = 80
STAGES = (Stage(kept=12, retries=0), Stage(kept=4, retries=6), Stage(kept=1, retries=16))
# Tolerances: of the first climb from a start; to rank starts; to rank summits; and to finish.
QUICK = 0.05
ROUGH = 1e-2
FINE = 1e-4
FINAL_CLIMB = 1e-3
FINAL_POLISH = 1e-7
KICKS = 8  # for each port, in a climb from a point that is kept
# A retry begins again at a share of the ports between these two: enough to leave the summit, and
# few enough to keep most of what made it good.
FEWEST_RESET = 0.1
MOST_RESET = 0.4
# Denser surfaces have fewer poor summits, so the effort goes with this power of the sparseness.
# Resonance brings summits to dense surfaces too.
SPARSENESS_POWER = 0.75
SPARSENESS_POWER_AT_RESONANCE = 0.25


def summits(tuner: Tuner, effort: float) -> Iterator[Point]:
    """Yield the best point after each stage."""
    effort = _effort_needed(tuner, effort)
    starts = math.ceil(FRESH_STARTS * effort)
    points = [_attempt(tuner, None, number) for number in range(starts)]
    for stage in STAGES:
        points = ranked(points)[: math.ceil(stage.kept * math.sqrt(effort))]
        yield points[0]
        # Points and retries each grow as √effort. A quick look drops the retries sooner.
        retries = int(stage.retries * min(2 * effort, math.sqrt(effort)))
        points = [improved(tuner, point, retries) for point in points]
    best = best_of(*points)
    yield best
    yield finished(tuner, best)


def improved(tuner: Tuner, point: Point, retries: int) -> Point:
    """Climb from a point with kicks, and then start again from near the best so far."""
    best = tuner.polish(tuner.climb(point, ROUGH, KICKS), FINE)
    for number in range(retries):
        best = best_of(best, _attempt(tuner, best, number))
    return best_of(point, best)


def finished(tuner: Tuner, point: Point) -> Point:
    """Take a point to the very top of its summit."""
    return tuner.polish(tuner.climb(point, FINAL_CLIMB, KICKS), FINAL_POLISH)


def _effort_needed(tuner: Tuner, effort: float) -> float:
    """Scale the user's effort by how many summits the problem has, and how slow it is."""
    search, terrain = tuner.search, tuner.terrain
    effort /= search.goal.slowness
    effort *= search.length_discount * search.goal.crowding
    power = SPARSENESS_POWER_AT_RESONANCE if terrain.resonates else SPARSENESS_POWER
    return effort * terrain.sparseness**power


def _attempt(tuner: Tuner, near: Point | None, number: int) -> Point:
    """Make a short climb from a random start, which is fresh or ``near`` a summit."""
    goal = tuner.search.goal
    reactance = _random_start(tuner, near)
    amplitudes = goal.amplitudes_to_try(near, number, tuner.search.rng)
    point = tuner.climb(Point(-math.inf, reactance, amplitudes), QUICK)
    point = tuner.polish(point, ROUGH)
    point = goal.refined(point, polish=lambda other: tuner.polish(other, ROUGH))
    # Only a retry that comes close to its summit is worth the care that could take it higher.
    if near is not None and point.score > near.score - ROUGH * abs(near.score):
        return tuner.polish(tuner.climb(point, ROUGH), FINE)
    return point


def _random_start(tuner: Tuner, near: Point | None) -> RealArray:
    """Give open links and a random ground to some ports of a summit or, without one, to all."""
    search, dial = tuner.search, tuner.dial
    first, second = search.circuit.pattern.ends.T
    lots = search.rng.random(search.problem.channel.elements)
    if near is None:
        near, share = tuner.start, 1.0
    else:
        share = search.rng.uniform(FEWEST_RESET, MOST_RESET)
    is_reset = lots < share
    reactance = np.where(is_reset[first] | is_reset[second], tuner.start.setting, near.setting)
    angles = search.rng.uniform(dial.low, dial.high, np.count_nonzero(is_reset))
    reactance[(first == second) & is_reset[first]] = tuner.reactances(angles)
    return reactance
