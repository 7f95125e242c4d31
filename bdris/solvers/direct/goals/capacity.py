"""The capacity, −log det E in the dual uplink. The rows cooperate, so A is a full matrix."""

import math
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Links, Problem
from bdris.solvers.direct.goals.base import RateGoal
from bdris.solvers.direct.goals.uplink import (
    WORK_PER_ENTRY,
    find_errors,
    find_receiver,
    hold_power,
    power_of,
)


class CapacityJudge(NamedTuple):
    """Scores the capacity in nats. The symbols are those of :mod:`.uplink`."""

    pull: ComplexArray  # (K, N)
    amplitudes: RealArray  # (2K²,) A's entries row by row, each as its real and imaginary part
    slope: RealArray  # (2K²,)
    root_snr: float  # the norm that A is scaled to
    mix: ComplexArray  # (K, K) A, once scaled
    sent: ComplexArray  # (K, N) F
    error: ComplexArray  # (K, K) E
    receiver: ComplexArray  # (K, N) E·F

    def score(self, channel: ComplexArray, with_slopes: bool) -> float:
        amplitudes, mix, sent = self.amplitudes, self.mix, self.sent
        users, antennas = channel.shape
        power = power_of(amplitudes)
        scale = self.root_snr / math.sqrt(power)
        for k in range(users):
            for i in range(users):
                at = 2 * (k * users + i)
                mix[k, i] = complex(scale * amplitudes[at], scale * amplitudes[at + 1])
            for j in range(antennas):
                total = 0j
                for i in range(users):
                    total += mix[k, i] * channel[i, j]
                sent[k, j] = total
        capacity = find_errors(sent, self.error)
        if not with_slopes:
            return capacity

        # The pull on F is 2·conj(E·F). It reaches H and A through F = A·H.
        for k in range(users):
            find_receiver(self.error, sent, k, self.receiver)
            for j in range(antennas):
                self.pull[k, j] = 0j
        outward = 0.0
        for k in range(users):
            for i in range(users):
                pull_on_mix = 0j
                for j in range(antennas):
                    pull_on_sent = (self.receiver[k, j] + self.receiver[k, j]).conjugate()
                    self.pull[i, j] += mix[k, i] * pull_on_sent
                    pull_on_mix += pull_on_sent * channel[i, j]
                at = 2 * (k * users + i)
                self.slope[at] = scale * pull_on_mix.real
                self.slope[at + 1] = -scale * pull_on_mix.imag
                outward += (pull_on_mix * mix[k, i]).real
        hold_power(self.slope, amplitudes, outward, power)
        return capacity


class CapacityGoal(RateGoal):
    """The rate of one receiver whose antennas are the rows of H."""

    def __init__(self, problem: Problem, links: Links) -> None:
        super().__init__(problem, links)
        users, antennas = links.h_rt.shape
        self.judge = CapacityJudge(
            pull=np.zeros((users, antennas), complex),
            amplitudes=self.even_amplitudes(),
            slope=np.zeros(2 * users**2),
            root_snr=self.root_snr,
            mix=np.zeros((users, users), complex),
            sent=np.zeros((users, antennas), complex),
            error=np.zeros((users, users), complex),
            receiver=np.zeros((users, antennas), complex),
        )
        self.work = WORK_PER_ENTRY * users * antennas

    @staticmethod
    def oriented(links: Links) -> Links:
        """Hᵀ has the same capacity as H, so take the one with fewer rows."""
        users, antennas = links.h_rt.shape
        return Links(links.h_rt.T, links.h_it.T, links.h_ri.T) if users > antennas else links

    def even_amplitudes(self) -> RealArray:
        return np.eye(len(self.links.h_rt), dtype=complex).view(float).ravel()
