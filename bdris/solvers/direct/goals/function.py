"""A user's function of the channel. The compiled moves call back into Python to score it."""

import math
import weakref
from typing import NamedTuple

import numba
import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.objectives import Function, Objective
from bdris.model.problem import Links, Problem
from bdris.solvers.direct.goals.base import Goal, Point

# The step of a finite difference, relative to H: near the square root of the rounding error.
STEP = 1e-7
# A call into Python takes as long as about this many compiled operations.
WORK_PER_CALL = 1e4
# Compiled code cannot hold a Python function. It holds a token, which finds the goal here.
_GOALS: "weakref.WeakValueDictionary[int, FunctionGoal]" = weakref.WeakValueDictionary()


class FunctionJudge(NamedTuple):
    """Scores the function's own value."""

    pull: ComplexArray  # (K, N)
    amplitudes: RealArray  # empty
    slope: RealArray  # empty
    token: int  # the key of its goal in ``_GOALS``

    def score(self, channel: ComplexArray, with_slopes: bool) -> float:
        token = self.token
        with numba.objmode(value="float64"):
            value = _score_in_python(token, channel, with_slopes)
        return value


def _score_in_python(token: int, channel: ComplexArray, with_slopes: bool) -> float:
    goal = _GOALS[token]
    value = goal.call(channel)
    if with_slopes:
        goal.judge.pull[:] = goal.pull_at(channel, value)
    return value


class FunctionGoal(Goal):
    """Any function of the physical channel. Its slopes come from finite differences."""

    def __init__(self, problem: Problem, links: Links) -> None:
        super().__init__(problem, links)
        assert isinstance(problem.objective, Function)
        self.objective = problem.objective
        pull = np.zeros(links.h_rt.shape, complex)
        self.judge = FunctionJudge(pull, np.empty(0), np.empty(0), token=id(self))
        _GOALS[id(self)] = self
        self.work = WORK_PER_CALL
        # A slope costs two calls for each entry of H. Fewer restarts make up for a part of that.
        self.slowness = 2 * math.sqrt(pull.size)

    def call(self, channel: ComplexArray) -> float:
        """Return the function's value for a scaled H."""
        return self.objective.value(self.scale / self.problem.gain * channel)

    def pull_at(self, channel: ComplexArray, value: float) -> ComplexArray:
        """Return the pull, from a real and an imaginary step in each entry of H."""
        size = STEP * (np.abs(channel).max() or 1)
        steps = size * np.eye(channel.size).reshape(-1, *channel.shape)
        along_real = np.array([self.call(channel + step) - value for step in steps])
        along_imaginary = np.array([self.call(channel + 1j * step) - value for step in steps])
        change = np.nan_to_num(along_real - 1j * along_imaginary, posinf=0, neginf=0)
        return change.reshape(channel.shape) / size

    def precoder(self, point: Point, channel: ComplexArray) -> ComplexArray | None:
        brings_its_own = isinstance(self.objective.function, Objective)
        if self.problem.channel.is_siso and not brings_its_own:
            return np.ones((1, 1), complex)
        return None
