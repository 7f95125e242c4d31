"""How many channels a case can be given, from what a solve of each of its points costs."""

import math
from typing import NamedTuple

from bdris_book.claims.check import Point, Test
from bdris_book.claims.method import ROUNDS

# The slowest cases get one channel in this many.
THINNING = 5
# Above these sizes of group, a solve takes seconds: with the paper's loops, and with BCD's own.
_QUICK_WITH_PAPER_LOOPS = 3
_QUICK_WITH_BCD = 4
# A case with more points than two pairs averages over surfaces, and so solves many for a channel.
_MOST_POINTS_OF_A_COMPARISON = 4
# BCD repeats its cases at this R alone, where the claims come closest, so that they share trials.
_REPEATED_RESISTANCE = 3.0


class Cost(NamedTuple):
    """What a point goes without, for the time that it takes.

    Attributes:
        misses_last_round: It cannot have the last round's many channels.
        is_thinned: It always has fewer channels.
        is_thinned_for_choices: It has fewer where another choice is tried on a claim that holds.
        is_seldom_repeated: It is repeated only if the verdict on its claim hangs on it.
    """

    misses_last_round: bool
    is_thinned: bool
    is_thinned_for_choices: bool
    is_seldom_repeated: bool


def cost(point: Point) -> Cost:
    """Return the cost of one point."""
    is_bcd = point.solver == "bcd"
    is_slow_tree = point.solver == "mm-admm" and point.is_tree
    has_long_loops = point.paper_loops and point.group_size > _QUICK_WITH_PAPER_LOOPS
    if point.paper_loops:
        is_shared = point.group_size == 1
    else:
        is_shared = point.resistance == _REPEATED_RESISTANCE
    return Cost(
        misses_last_round=point.users > 1 or point.paper_loops or is_slow_tree,
        is_thinned=has_long_loops or point.is_of_figure_11,
        is_thinned_for_choices=is_bcd and point.group_size > _QUICK_WITH_BCD,
        is_seldom_repeated=point.is_of_figure_11 or (is_bcd and (point.is_tree or not is_shared)),
    )


def cost_of(test: Test) -> Cost:
    """Return the cost of a case, which goes without whatever any of its points does."""
    return Cost(*map(any, zip(*map(cost, test.points), strict=True)))


def channels(test: Test, number: int, trials: int, *, is_spared: bool) -> int:
    """Return how many channels a case gets in round ``number``, if the survey has ``trials``.

    A case ``is_spared`` where it holds, and is tried with another choice.
    """
    own = cost_of(test)
    if number == len(ROUNDS) - 1 and own.misses_last_round:
        return 0
    is_an_average = len(test.points) > _MOST_POINTS_OF_A_COMPARISON
    is_slow_average = is_an_average and test.points[0].solver != "direct"
    is_thinned = (
        own.is_thinned
        or (is_spared and own.is_thinned_for_choices)
        or (is_slow_average and (number > 0 or is_spared))
    )
    return math.ceil(ROUNDS[number] * trials / (THINNING if is_thinned else 1))
