"""What every goal provides: a judge for the compiled moves, and advice for the strategies."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Links, Problem
from bdris.solvers._compile import method_call

# Above this SNR the best circuit no longer changes, and the rates' matrices lose their digits.
MAX_SNR = 1e10


class Point(NamedTuple):
    """A place in the search."""

    score: float  # what the judge gave it
    setting: np.ndarray  # (U,) each component's reactance or, in annealing, its choice
    amplitudes: RealArray  # the judge's own variables


def best_of(*points: Point) -> Point:
    """Return the point with the highest score; of equals, the first."""
    return max(points, key=lambda point: point.score)


def ranked(points: list[Point]) -> list[Point]:
    """Return the points from the highest score to the lowest."""
    return sorted(points, key=lambda point: point.score, reverse=True)


class Judge(Protocol):
    """The compiled half of a goal: a named tuple of arrays, with a method that scores a channel.

    A score is any number that rises with the objective. It may depend on variables of the judge's
    own, the amplitudes, which stand in for the precoder and are tuned with the surface. For small
    changes,

        d(score) = Re Σ pull·dH + Σ slope·d(amplitudes).
    """

    @property
    def pull(self) -> ComplexArray:
        """(K, N), the score's slope in H."""

    @property
    def amplitudes(self) -> RealArray:
        """The judge's own variables, if it has any. Their scale does not matter."""

    @property
    def slope(self) -> RealArray:
        """The score's slope in the amplitudes."""

    def score(self, channel: ComplexArray, with_slopes: bool) -> float:
        """Return the score of H. ``with_slopes`` brings ``pull`` and ``slope`` up to date too."""


@method_call
def score(judge: Judge, channel: ComplexArray, with_slopes: bool) -> float:
    """Do ``judge.score(...)``, in the form that compiled code can call."""
    return judge.score(channel, with_slopes)


class Goal:
    """The half of a goal that runs in Python. These defaults suit a judge without amplitudes.

    Attributes:
        scale: What the links were divided by, so that no setting takes ‖H‖ above 1.
        links: The scaled links, which the search works on.
        influence: About how far one port can move H. Tolerances and heat are measured in it.
        judge: The compiled half.
        work: About how many operations a score takes. Annealing budgets its rounds by it.
        slowness: What the number of restarts is divided by, if slopes are slow to compute.
        crowding: What it is multiplied by, if the goal has more summits than most.
    """

    judge: Judge
    work: float
    slowness = 1.0
    crowding = 1.0

    def __init__(self, problem: Problem, links: Links) -> None:
        h_rt, h_ri, h_it = links
        through_surface = math.sqrt(np.vdot(h_ri, h_ri).real * np.vdot(h_it, h_it).real)
        self.problem = problem
        self.scale = (math.sqrt(np.vdot(h_rt, h_rt).real) + through_surface) or 1.0
        self.links = Links(h_rt / self.scale, h_ri / self.scale, h_it)
        self.influence = through_surface / self.scale / len(h_it)

    @staticmethod
    def oriented(links: Links) -> Links:
        """Return the links in the form in which this goal is quickest to search."""
        return links

    def even_amplitudes(self) -> RealArray:
        """Return the amplitudes that a search starts from."""
        return np.empty(0)

    def amplitudes_to_try(
        self, near: Point | None, attempt: int, rng: np.random.Generator
    ) -> RealArray:
        """Return the amplitudes of a restart, which is either fresh or ``near`` a summit."""
        return self.even_amplitudes()

    def refined(self, summit: Point, polish: Callable[[Point], Point]) -> Point:
        """Improve the summit that was polished last, by a jump that no climb would make."""
        return summit

    def value(self, point: Point, channel: ComplexArray) -> float:
        """Return the objective's value at a point, whose scaled H is ``channel``."""
        return point.score

    def precoder(self, point: Point, channel: ComplexArray) -> ComplexArray | None:
        """Return the precoder that earns that value, or None to leave it to the objective."""
        return None


class RateGoal(Goal):
    """A goal whose score is a rate in nats, with the largest of the users' weights taken as 1."""

    def __init__(self, problem: Problem, links: Links) -> None:
        super().__init__(problem, links)
        self.root_snr = min(self.scale, math.sqrt(MAX_SNR))
        self.is_capped = self.root_snr < self.scale

    def value(self, point: Point, channel: ComplexArray) -> float:
        is_annealed = self.problem.choices is not None
        if not (self.is_capped or is_annealed):
            return bits_per_nat(self.problem) * point.score
        # The score is that of a lower SNR, or of amplitudes a little short of their best.
        objective = self.problem.objective
        precoder = self.precoder(point, channel)
        if precoder is None:
            precoder = objective.precoder(self.scale * channel)
        return objective.value(self.scale * channel, precoder)


def bits_per_nat(problem: Problem) -> float:
    """Return what turns the rate of a :class:`RateGoal` into the objective's value."""
    return max(problem.objective.weights or [1]) / math.log(2)
