"""What all the moves of one solve share."""

import math
from collections.abc import Callable

import numpy as np

from bdris._support.types import ComplexArray
from bdris.model.problem import Problem
from bdris.solvers.circuit import circuit_of, eliminate, wiring_of
from bdris.solvers.direct.arithmetic import dice_from
from bdris.solvers.direct.goals.base import Goal
from bdris.solvers.direct.windows import view_of, windows_of

# On a surface of more ports than this, summits differ in many small ways, which average out.
LONG_SURFACE = 64


class Search:
    """A problem's circuit and windows, its goal, the random numbers, and the count of steps.

    It knows nothing of the part. A :class:`~.tuner.Tuner` moves a varactor through its range, and
    an :class:`~.annealing.Annealer` moves any part among a few choices.

    Attributes:
        view: The room in which passes work. Its ``channel`` is H at the end of the last pass.
        rng, dice: Random numbers for the strategies, and for the compiled passes.
        iterations: The rounds of all passes and the steps of all polishes so far.
        converged: Whether the last polish settled.
    """

    def __init__(self, problem: Problem, goal: Goal, seed: int) -> None:
        self.problem = problem
        self.goal = goal
        self.circuit = circuit_of(problem.layout, goal.links, problem.coupling, problem.lines)
        self.windows = windows_of(wiring_of(problem.layout, problem.coupling is not None))
        self.view = view_of(self.circuit, self.windows)
        self.rng = np.random.default_rng(seed)
        self.dice = dice_from(self.rng)
        self.iterations = 0
        self.converged = True
        self._eliminated_at: np.ndarray | None = None

    @property
    def length_discount(self) -> float:
        """The part of the usual number of tries that a surface of this length needs."""
        return min(1, math.sqrt(LONG_SURFACE) / math.sqrt(self.problem.channel.elements))

    def eliminate_at(
        self, setting: np.ndarray, admittances: Callable[[np.ndarray], ComplexArray]
    ) -> ComplexArray:
        """Eliminate the circuit at a setting, and return its scaled H until the next elimination.

        Passes leave the elimination alone, so all that start from the very same array share one.
        """
        if setting is not self._eliminated_at:
            eliminate(self.circuit, admittances(setting))
            self._eliminated_at = setting
        return self.circuit.channel

    def forget_elimination(self) -> None:
        """Note that a move has used the circuit for eliminations of its own."""
        self._eliminated_at = None
