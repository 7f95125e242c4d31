"""The strategy for the gain ‖H‖² of one row: aim H in many directions, and kick the best results.

Toward a fixed direction the groups of a surface are independent, so each climbs on its own. The
counts and tolerances are found by trial: beyond them, more time bought almost no rate.
"""

import math
from collections.abc import Iterator

import numpy as np

from bdris._support.types import ComplexArray
from bdris.solvers.direct.goals.base import Point, best_of, ranked
from bdris.solvers.direct.goals.gain import GainGoal
from bdris.solvers.direct.matching import matched_reactances
from bdris.solvers.direct.tuner import Tuner

# The phases that a sparse surface is aimed at, and how many beams replace each if there are beams.
PHASES = 10
BEAMS_PER_PHASE = 5
# With more components a port than this, summits are fewer, and so are the aims.
DENSE = 3.5
# A random beam is far from the best. It takes so many plain climbs to turn toward it.
BEAM_CLIMBS = 2
# The tolerances of climbs that only rank the aims and that seek a summit; of polishes that rank
# summits and that finish one.
ROUGH_CLIMB = 0.2
FINE_CLIMB = 1e-2
RANKING_POLISH = 1e-4
FINAL_POLISH = 3e-6
KICKS = 4.5  # for each port, in a fine climb
# A first climb with this share of the best gain may yet win. Between a fifth and a half are kept.
CLOSE = 0.8
# The best summit often has a better one beside it, at a phase about this many radians away.
TURN = 0.25


def summits(tuner: Tuner, goal: GainGoal, effort: float) -> Iterator[Point]:
    """Yield the best point after each stage."""
    kicks = KICKS * effort

    # 1. Climb roughly toward each aim.
    aims = goal.aims(_aim_count(tuner, goal, effort), tuner.search.rng)
    points = ranked([_toward(tuner, goal, aim) for aim in aims])
    yield points[0]

    # 2. Give the most promising a fine climb, with kicks.
    close = sum(point.score > CLOSE * points[0].score for point in points)
    kept = math.ceil(min(max(close, len(points) / 5), len(points) / 2))
    points = [tuner.climb(point, FINE_CLIMB, kicks) for point in points[:kept]]
    if goal.has_beam or tuner.terrain.is_rugged:
        points = [tuner.polish(point, RANKING_POLISH) for point in points]
    best = best_of(*points)
    yield best

    # 3. Look to either side of the best, and finish whichever wins.
    present_aim = tuner.channel(best).conj()
    neighbours = []
    for turn in np.exp([1j * TURN, -1j * TURN]):
        turned = tuner.climb(best, FINE_CLIMB, kicks, goal.aimed(turn * present_aim))
        neighbours.append(tuner.climb(turned, FINE_CLIMB))
    best = tuner.climb(best_of(best, *neighbours), FINE_CLIMB, kicks)
    yield tuner.polish(best, FINAL_POLISH / effort)

    # 4. A part that is nearly ideal may reach the lossless optimum.
    if tuner.dial.goes_round:
        beam = tuner.channel(best)[0].conj()
        matched = matched_reactances(goal.problem, tuner.search.circuit, beam)
        yield tuner.polish(best._replace(setting=matched), FINAL_POLISH / effort)


def _aim_count(tuner: Tuner, goal: GainGoal, effort: float) -> int:
    share = min(1, DENSE * tuner.terrain.sparseness)
    phases = math.ceil(PHASES * share * min(effort, math.sqrt(effort)))
    return phases * BEAMS_PER_PHASE if goal.has_beam else phases


def _toward(tuner: Tuner, goal: GainGoal, aim: ComplexArray) -> Point:
    """Climb roughly from the open surface toward an aim, and score the result by its gain."""
    point = tuner.climb(tuner.start, ROUGH_CLIMB, judge=goal.aimed(aim))
    if goal.has_beam:
        for _ in range(BEAM_CLIMBS):
            point = tuner.climb(point, ROUGH_CLIMB)
    channel = tuner.search.view.channel
    return point._replace(score=float(np.vdot(channel, channel).real))
