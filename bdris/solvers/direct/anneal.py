"""A pass that anneals: one component at a time tries another of a few choices, at random.

It needs only the admittance of each choice, so it serves levels and states alike.
"""

import math
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, IndexArray
from bdris.model.board import through_lines
from bdris.solvers._compile import in_place_kernel
from bdris.solvers.circuit import Circuit, copy
from bdris.solvers.direct.arcs import off_resonance
from bdris.solvers.direct.arithmetic import Dice, norm, uniform
from bdris.solvers.direct.goals.base import Judge, score
from bdris.solvers.direct.step import jump_weight, move_channel, move_state, probe
from bdris.solvers.direct.windows import View, Windows, members_of, slide


class Menu(NamedTuple):
    """The admittances that each component can choose from, as its two ports see them.

    Components on lines of the same length share a row. Like choices stand next to each other.
    """

    admittance: ComplexArray  # (rows, S)
    row: IndexArray  # (U,) each component's row


def menu_of(choices: ComplexArray, lines: ComplexArray | None, count: int) -> Menu:
    """Return the menu of ``count`` components whose bare part has these admittances."""
    lines = np.zeros(count, complex) if lines is None else lines
    distinct, row = np.unique(lines, return_inverse=True)
    t = distinct[:, None]
    return Menu(through_lines(off_resonance(choices, t), t), row)


@in_place_kernel
def anneal(
    circuit: Circuit,
    windows: Windows,
    view: View,
    judge: Judge,
    menu: Menu,
    choice: IndexArray,
    heat: float,
    rounds: int,
    dice: Dice,
    trial: ComplexArray,
) -> float:
    """In each window, let every component try another choice ``rounds`` times; return the score.

    The circuit must be eliminated at ``choice``, which is then changed in place. A try that gains
    is kept. So, often, is one that loses no more than moving H by ``heat`` could. ``trial`` is
    room for the H of a try.
    """
    copy(circuit.channel, view.channel)
    waves = circuit.waves.shape[1]
    choices = menu.admittance.shape[1]
    current = score(judge, view.channel, True)
    temperature = heat * norm(judge.pull)
    for number in range(len(windows.port_start) - 1):
        size = slide(circuit, windows, number, view)
        members = members_of(windows, number)
        for _ in range(rounds):
            for i in range(len(members)):
                u, m, n = members[i, 0], members[i, 1], members[i, 2]
                # Short and long jumps are as likely, and the two ends of the menu are neighbours.
                draw = 2 * uniform(dice) - 1
                jump = int(choices ** abs(draw))
                other = (choice[u] + (jump if draw > 0 else -jump)) % choices
                row = menu.row[u]
                change = menu.admittance[row, other] - menu.admittance[row, choice[u]]
                w = jump_weight(change, probe(view.state, waves, m, n, view.drop))
                move_channel(view.channel, view.drop, w, trial)
                reached = score(judge, trial, False)
                # Metropolis's rule: a loss is accepted with probability exp(−loss / temperature).
                if reached - current > temperature * math.log(uniform(dice)):
                    choice[u] = other
                    current = reached
                    copy(trial, view.channel)
                    move_state(view.state, size, waves, m, n, view.drop, w)
    return current
