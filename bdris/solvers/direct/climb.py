"""A pass that climbs: in each window, one component at a time moves to its best reactance."""

from typing import NamedTuple

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.solvers._compile import in_place_kernel, inlined, inner
from bdris.solvers.circuit import Circuit, copy
from bdris.solvers.direct.arcs import Arcs
from bdris.solvers.direct.arithmetic import Dice, norm, uniform
from bdris.solvers.direct.goals.base import Judge, score
from bdris.solvers.direct.step import (
    best_move,
    lever_of,
    move_channel,
    move_state,
    path_from,
    probe,
    weight,
)
from bdris.solvers.direct.windows import View, Windows, members_of, slide

# A window that still gains after so many rounds is crawling along a ridge: that is for a polish.
MAX_ROUNDS = 20
# Taking a step costs far more than finding it. So a step is skipped unless it gains more than
# WORTH_A_STEP × (what a round must gain) / (the number of components in the window).
WORTH_A_STEP = 0.2
# A kick hits the port nearest to a random place, and up to so many more on each side.
KICK_REACH = 3


class Snapshot(NamedTuple):
    """All that the moves in a window change."""

    reactance: RealArray  # (U,)
    state: ComplexArray  # as in a View
    channel: ComplexArray  # (K, N)


class Kicks(NamedTuple):
    """How a climb is thrown off its summit, to find a higher one nearby."""

    reactances: RealArray  # a component that is hit takes one of these at random
    dice: Dice
    saved: Snapshot  # room for the best so far, to go back to


@in_place_kernel
def climb(
    circuit: Circuit,
    windows: Windows,
    view: View,
    judge: Judge,
    arcs: Arcs,
    reactance: RealArray,
    tolerance: float,
    kicks: Kicks,
    kicks_per_port: float,
) -> tuple[float, int]:
    """Climb in each window, then kick it and climb again, and keep whatever helps.

    The circuit must be eliminated at ``reactance``, which is then changed in place. A climb ends
    when a round gains less than tolerance × |pull| × (the window's ports), since a change dH gains
    at most |pull|·|dH|. Returns the score, and the number of rounds.
    """
    copy(circuit.channel, view.channel)
    current = Snapshot(reactance, view.state, view.channel)
    best = 0.0
    rounds = 0
    for number in range(len(windows.port_start) - 1):
        size = slide(circuit, windows, number, view)
        members = members_of(windows, number)
        best = score(judge, view.channel, True)
        least_for_round = tolerance * norm(judge.pull) * size
        least_for_step = WORTH_A_STEP * least_for_round / len(members)
        _copy_window(current, kicks.saved, members, size)
        kick_count = int(kicks_per_port * size + uniform(kicks.dice))  # rounded at random
        for attempt in range(1 + kick_count):
            is_kicked = attempt > 0
            if is_kicked:
                _kick(view, members, size, arcs, reactance, kicks)
            for _ in range(MAX_ROUNDS):
                rounds += 1
                gained = _round(view, members, size, arcs, reactance, judge.pull, least_for_step)
                reached = score(judge, view.channel, True)
                # After a kick, give up once another round as good as this one would not catch up.
                if not gained > least_for_round or (is_kicked and best - reached > gained):
                    break
            if reached > best:
                _copy_window(current, kicks.saved, members, size)
                best = reached
            else:
                _copy_window(kicks.saved, current, members, size)
                best = score(judge, view.channel, True)  # which restores the pull too
    return best, rounds


@inlined
def _round(
    view: View,
    members: IndexArray,
    size: int,
    arcs: Arcs,
    reactance: RealArray,
    pull: ComplexArray,
    least_for_step: float,
) -> float:
    """Move each component to where it raises Re Σ pull·H most, if by more than ``least_for_step``.

    The pull is held for the whole round. Returns the sum of the gains.
    """
    waves = pull.shape[0] + pull.shape[1]
    gained = 0.0
    for i in range(len(members)):
        u, m, n = members[i, 0], members[i, 1], members[i, 2]
        x = reactance[u]
        path = path_from(arcs[u], x, probe(view.state, waves, m, n, view.drop))
        lever = lever_of(pull, view.drop)
        new_x = best_move(arcs[u], x, path, lever)
        if new_x == x:  # as it often is, at an end of the range
            continue
        w = weight(path, new_x - x)
        gain = (lever * w).real
        if gain > least_for_step:
            reactance[u] = new_x
            gained += gain
            move_channel(view.channel, view.drop, w, view.channel)
            move_state(view.state, size, waves, m, n, view.drop, w)
    return gained


@inlined
def _kick(
    view: View, members: IndexArray, size: int, arcs: Arcs, reactance: RealArray, kicks: Kicks
) -> None:
    """Give random reactances to all components at a few neighbouring ports."""
    waves = view.channel.shape[0] + view.channel.shape[1]
    place = uniform(kicks.dice) * size - 0.5
    reach = 0.5 + KICK_REACH * uniform(kicks.dice)
    for i in range(len(members)):
        u, m, n = members[i, 0], members[i, 1], members[i, 2]
        if abs(m - place) <= reach or abs(n - place) <= reach:
            new_x = kicks.reactances[int(uniform(kicks.dice) * len(kicks.reactances))]
            path = path_from(arcs[u], reactance[u], probe(view.state, waves, m, n, view.drop))
            w = weight(path, new_x - reactance[u])
            reactance[u] = new_x
            move_channel(view.channel, view.drop, w, view.channel)
            move_state(view.state, size, waves, m, n, view.drop, w)


@inner
def _copy_window(source: Snapshot, target: Snapshot, members: IndexArray, size: int) -> None:
    """Copy only what belongs to this window, so that the time does not grow with the surface."""
    waves = source.channel.shape[0] + source.channel.shape[1]
    copy(source.channel, target.channel)
    for i in range(len(members)):
        target.reactance[members[i, 0]] = source.reactance[members[i, 0]]
    for i in range(size):
        for c in range(waves + i + 1):
            target.state[i, c] = source.state[i, c]
