"""The gain ‖H‖² of a channel with one row, whose rate is log(1 + SNR·‖H‖²)."""

from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Links, Problem
from bdris.solvers.circuit import squared
from bdris.solvers.direct.goals.base import Point, RateGoal, bits_per_nat


class GainJudge(NamedTuple):
    """Scores ‖H‖² or, when aimed, how far H reaches in one direction: Re Σ pull·H."""

    pull: ComplexArray  # (1, N); when aimed, it is the aim and stays as it is
    amplitudes: RealArray  # empty
    slope: RealArray  # empty
    is_aimed: bool

    def score(self, channel: ComplexArray, with_slopes: bool) -> float:
        total = 0.0
        for j in range(channel.shape[1]):
            h = channel[0, j]
            if self.is_aimed:
                total += (self.pull[0, j] * h).real
            else:
                total += squared(h)
                if with_slopes:
                    self.pull[0, j] = (h + h).conjugate()
        return total


class GainGoal(RateGoal):
    """The rate of one user, with any number of antennas at the other end."""

    def __init__(self, problem: Problem, links: Links) -> None:
        super().__init__(problem, links)
        pull = np.zeros(links.h_rt.shape, complex)
        self.judge = GainJudge(pull, np.empty(0), np.empty(0), is_aimed=False)
        self.work = pull.size
        self.has_beam = pull.size > 1

    def aims(self, count: int, rng: np.random.Generator) -> ComplexArray:
        """Return a row for each aim: even phases from that of the direct path, or random beams."""
        h_rt, h_it = self.links.h_rt, self.links.h_it
        if not self.has_beam:
            phases = np.angle(h_rt[0]) + 2 * np.pi / count * np.arange(count)[:, None]
            return np.exp(-1j * phases)
        # Beams that put much power on the surface are drawn most often.
        at_ports = rng.standard_normal((count, 2 * len(h_it))).view(complex)
        return at_ports @ h_it.conj()

    def aimed(self, aim: ComplexArray) -> GainJudge:
        """Return a judge that scores Re Σ aim·H."""
        return GainJudge(aim.reshape(1, -1), self.judge.amplitudes, self.judge.slope, is_aimed=True)

    def value(self, point: Point, channel: ComplexArray) -> float:
        return bits_per_nat(self.problem) * np.log1p(self.scale**2 * point.score)

    def precoder(self, point: Point, channel: ComplexArray) -> ComplexArray | None:
        return np.ones((1, 1), complex) if self.problem.channel.is_siso else None
