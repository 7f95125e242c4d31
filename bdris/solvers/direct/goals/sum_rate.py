"""The weighted sum rate, −Σ wₖ log Eₖₖ in the dual uplink. Users act alone, so A is diagonal."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.precoding import downlink_precoder
from bdris.model.problem import Links, Problem
from bdris.solvers._compile import inlined
from bdris.solvers.direct.goals.base import Point, RateGoal, best_of
from bdris.solvers.direct.goals.uplink import (
    WORK_PER_ENTRY,
    find_errors,
    find_receiver,
    hold_power,
    power_of,
)

# Surplus users bring more restarts, to find which to serve, but no more than this many times more.
MAX_CROWDING = 4
# It may be best to serve only some users, which an even start rarely finds. So one restart in this
# many begins with random amplitudes.
UNEVEN_EVERY = 3
# An amplitude of zero has no slope, and so would stay zero. These floors are added to one that is
# random, to one from a summit where its user may have been silenced, and to one that is kept.
RANDOM_FLOOR = 0.01
SUMMIT_FLOOR = 0.2
KEPT_FLOOR = 1e-9


class SumRateJudge(NamedTuple):
    """Scores the weighted sum rate in nats. The symbols are those of :mod:`.uplink`."""

    pull: ComplexArray  # (K, N)
    amplitudes: RealArray  # (K,) A's diagonal
    slope: RealArray  # (K,)
    root_snr: float  # the norm that A is scaled to
    weights: RealArray  # (K,) w, at most 1
    sent: ComplexArray  # (K, N) F
    error: ComplexArray  # (K, K) E
    receiver: ComplexArray  # (K, N) E·F

    def score(self, channel: ComplexArray, with_slopes: bool) -> float:
        sent, error, receiver = self.sent, self.error, self.receiver
        users, antennas = channel.shape
        power = power_of(self.amplitudes)
        scale = self.root_snr / math.sqrt(power)
        for k in range(users):
            for j in range(antennas):
                sent[k, j] = scale * self.amplitudes[k] * channel[k, j]
        find_errors(sent, error)

        rate = 0.0
        for k in range(users):
            is_faint = error[k, k].real > 0.5
            if with_slopes or is_faint:
                find_receiver(error, sent, k, receiver)
            if is_faint:
                # Eₖₖ is near 1, so find 1 − Eₖₖ = (E·F·Fᴴ)ₖₖ, which has all its digits.
                received = 0.0
                for j in range(antennas):
                    received += (receiver[k, j] * sent[k, j].conjugate()).real
                rate -= self.weights[k] * math.log1p(-received)
            else:
                rate -= self.weights[k] * math.log(error[k, k].real)
        if with_slopes:
            _find_slopes(self, channel, scale, power)
        return rate


@inlined
def _find_slopes(judge: SumRateJudge, channel: ComplexArray, scale: float, power: float) -> None:
    """The pull on F is 2·conj(E·diag(wₖ / Eₖₖ)·E·F). It reaches H and A through F = A·H."""
    error, receiver, weights = judge.error, judge.receiver, judge.weights
    users, antennas = channel.shape
    outward = 0.0
    for k in range(users):
        amplitude = scale * judge.amplitudes[k]
        pull_on_amplitude = 0.0
        for j in range(antennas):
            total = 0j
            for i in range(users):
                total += error[k, i] * receiver[i, j] * (weights[i] / error[i, i].real)
            pull_on_sent = (total + total).conjugate()
            judge.pull[k, j] = amplitude * pull_on_sent
            pull_on_amplitude += (pull_on_sent * channel[k, j]).real
        judge.slope[k] = scale * pull_on_amplitude
        outward += pull_on_amplitude * amplitude
    hold_power(judge.slope, judge.amplitudes, outward, power)


class SumRateGoal(RateGoal):
    """The sum rate of several users. With more users than streams, it also chooses among them."""

    judge: SumRateJudge

    def __init__(self, problem: Problem, links: Links) -> None:
        super().__init__(problem, links)
        users, antennas = links.h_rt.shape
        weights = np.array(problem.objective.weights or [1.0] * users)
        self.judge = SumRateJudge(
            pull=np.zeros((users, antennas), complex),
            amplitudes=np.ones(users),
            slope=np.zeros(users),
            root_snr=self.root_snr,
            weights=weights / weights.max(),
            sent=np.zeros((users, antennas), complex),
            error=np.zeros((users, users), complex),
            receiver=np.zeros((users, antennas), complex),
        )
        self.work = WORK_PER_ENTRY * users * antennas
        self.streams = _streams(self.links)
        self.has_surplus = users > self.streams
        self.crowding = min(users / self.streams, MAX_CROWDING)

    def even_amplitudes(self) -> RealArray:
        return np.ones(len(self.links.h_rt))

    def amplitudes_to_try(
        self, near: Point | None, attempt: int, rng: np.random.Generator
    ) -> RealArray:
        if self.has_surplus and near is not None:
            return self._with_one_user_swapped(near.amplitudes, rng)
        if attempt % UNEVEN_EVERY == UNEVEN_EVERY - 1 or (self.has_surplus and attempt > 0):
            return np.square(rng.random(len(self.links.h_rt))) + RANDOM_FLOOR
        if near is not None:
            return np.abs(near.amplitudes) + SUMMIT_FLOOR
        return self.even_amplitudes()

    def _with_one_user_swapped(self, amplitudes: RealArray, rng: np.random.Generator) -> RealArray:
        """Return even amplitudes for the users who are served, with one replaced by an outsider."""
        loudest_first = np.argsort(-np.abs(amplitudes), kind="stable")
        served, outsiders = np.split(loudest_first, [self.streams])
        newcomer = rng.choice(outsiders)
        served[rng.integers(self.streams)] = newcomer
        return np.isin(np.arange(len(amplitudes)), served).astype(float)

    def refined(self, summit: Point, polish: Callable[[Point], Point]) -> Point:
        """The rate has a narrow peak where the surplus users are silent; step right onto it."""
        if not self.has_surplus:
            return summit
        weighted_rates = -np.log(self.judge.error.diagonal().real) * self.judge.weights
        amplitudes = np.abs(summit.amplitudes) + KEPT_FLOOR
        amplitudes[np.argsort(-weighted_rates)[self.streams :]] = 0
        silenced = polish(summit._replace(amplitudes=amplitudes))
        # At the true SNR, what a surplus user leaks would cost more than a capped score shows.
        return silenced if self.is_capped else best_of(silenced, summit)

    def precoder(self, point: Point, channel: ComplexArray) -> ComplexArray | None:
        if self.problem.choices is not None:
            return None  # annealing leaves the amplitudes a little short of their best
        return downlink_precoder(self.scale * channel, point.amplitudes)


def _streams(links: Links) -> int:
    """Return how many users can be served free of interference, whatever the surface does."""
    h_rt, h_ri, h_it = (link / (np.abs(link).max() or 1) for link in links)
    leaving = np.linalg.matrix_rank(np.vstack([h_rt, h_it]))
    arriving = np.linalg.matrix_rank(np.hstack([h_rt, h_ri]))
    return max(1, int(min(leaving, arriving)))
