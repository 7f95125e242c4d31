"""The best linear precoder for a fixed (K, N) channel, at unit power and unit noise.

For the sum rate, the work is done on the dual uplink: there each user sends with an *amplitude*,
the base station's best receive beams are known, and only the K amplitudes are left to choose.
Whatever SINRs they reach, the downlink reaches with the same beams and the same total power.
"""

from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray

# The search for whom to serve keeps about this many sets of users, divided by their number.
BEAM_BUDGET = 256
# The sum rate has several summits. Climbs start from everyone, and from this many smaller sets.
STARTS = 8


def water_filling(channel: ComplexArray) -> ComplexArray:
    """Return the (N, K) precoder of unit power that reaches the capacity, strongest mode first."""
    _, values, right = np.linalg.svd(channel, full_matrices=False)
    with np.errstate(over="ignore"):
        # Heights above the lowest floor, which keep their digits at any SNR.
        floors = (values[0] ** 2 - values**2) / np.maximum((values[0] * values) ** 2, 1e-300)
        level = np.min((1 + np.cumsum(floors)) / np.arange(1, len(values) + 1))
    precoder = np.zeros(channel.shape[::-1], complex)
    precoder[:, : len(values)] = right.conj().T * np.sqrt(np.maximum(level - floors, 0))
    return precoder


def sum_rate_candidates(channel: ComplexArray, weights: RealArray) -> list[ComplexArray]:
    """Return precoders among which is the best that was found for the weighted sum rate."""
    starts = _promising_users(channel, weights)
    summits = [_climb(start, channel, weights) for start in starts if start.sum() > 1]
    return [downlink_precoder(channel, amplitudes) for amplitudes in (*summits, *starts)]


def downlink_precoder(channel: ComplexArray, amplitudes: RealArray) -> ComplexArray:
    """Return the (N, K) precoder of unit power that gives each user its uplink SINR."""
    shares = amplitudes**2 / np.sum(amplitudes**2)
    left, values, right = np.linalg.svd(np.sqrt(shares)[:, None] * channel, full_matrices=False)
    precoder = np.zeros(channel.shape[::-1], complex)
    if values[0] ** 2 == 0:  # nobody hears anything, so any precoder will do
        precoder[0, 0] = 1
        return precoder
    # The uplink's receive beams of least mean square error, each up to its length.
    beams = (right.conj().T * (values / values[0] / (1 + values**2))) @ left.conj().T
    lengths = np.linalg.norm(beams, axis=0)
    served = (lengths > 0) & (shares * np.abs(channel).max(axis=1) > 0)
    beams = beams[:, served] / lengths[served]
    powers = _downlink_powers(channel[served] @ beams, shares[served])
    precoder[:, served] = beams * np.sqrt(powers)
    return precoder


def _downlink_powers(received: ComplexArray, shares: RealArray) -> RealArray:
    """Return the beams' powers, given what each user receives of each, and the uplink's powers."""
    leaks = np.abs(received) ** 2
    np.fill_diagonal(leaks, 0)
    # Equal SINRs mean powerₖ / (1 + leaks·power)ₖ = sharesₖ / (1 + leaksᵀ·shares)ₖ.
    ratio = shares / (1 + leaks.T @ shares)
    # The total is known, and settles the scale when the noise is too faint to.
    system = np.vstack([np.eye(len(ratio)) - ratio[:, None] * leaks, np.ones(len(ratio))])
    wanted = np.append(ratio, 1)
    row_scale = np.abs(system).max(axis=1)
    powers = np.abs(np.linalg.lstsq(system / row_scale[:, None], wanted / row_scale)[0])
    return powers / powers.sum()


class _Uplink(NamedTuple):
    rate: float  # weighted, in nats
    gradient: RealArray  # in the amplitudes


def _uplink(amplitudes: RealArray, channel: ComplexArray, weights: RealArray) -> _Uplink:
    """Return the rate −Σ wₖ log Eₖₖ, with E = (I + F·Fᴴ)⁻¹ and F = diag(a)·H at unit power."""
    power = amplitudes @ amplitudes
    left, values, _ = np.linalg.svd(amplitudes[:, None] * channel)
    gains = np.zeros(len(left))
    gains[: len(values)] = values**2 / power
    error = np.abs((left / (1 + gains)) @ left.conj().T)
    # Eₖₖ and 1 − Eₖₖ are computed apart, since either may be too small to survive a subtraction.
    lost = error.diagonal().copy()
    kept = np.abs(left) ** 2 @ (gains / (1 + gains))
    np.fill_diagonal(error, 0)
    slope = weights * kept - (weights / lost) @ error**2  # in the logarithm of each power
    # The second term is there because the powers are scaled to sum to 1.
    gradient = slope / np.where(amplitudes, amplitudes, np.inf) - slope.sum() * amplitudes / power
    return _Uplink(float(weights @ np.log1p(kept / lost)), 2 * gradient)


def _promising_users(channel: ComplexArray, weights: RealArray) -> list[RealArray]:
    """Return everyone, and the sets of users that do best at equal power, by a beam search."""
    users, antennas = channel.shape
    beam: list[frozenset[int]] = [frozenset()]
    rates: dict[frozenset[int], float] = {}
    # Serving many more users than there are antennas only adds interference.
    for _ in range(min(users - 1, antennas + 1)):
        grown = {chosen | {k} for chosen in beam for k in range(users) if k not in chosen}
        for chosen in grown:
            rows = sorted(chosen)
            rates[chosen] = _uplink(np.ones(len(rows)), channel[rows], weights[rows]).rate
        beam = sorted(grown, key=rates.__getitem__, reverse=True)[: 1 + BEAM_BUDGET // users]
    best = [range(users), *sorted(rates, key=rates.__getitem__, reverse=True)[:STARTS]]
    return [np.isin(np.arange(users), list(chosen)).astype(float) for chosen in best]


def _climb(start: RealArray, channel: ComplexArray, weights: RealArray) -> RealArray:
    """Return the amplitudes at the summit of the uplink's rate that is nearest to ``start``."""
    from scipy.optimize import minimize  # slow to load, and seldom needed

    # Negative, to minimise; and of the rate's size, so that the tolerance is relative at any SNR.
    scale = -max(_uplink(start, channel, weights).rate, 1e-30 * weights.max())

    def descent(amplitudes: RealArray) -> tuple[float, RealArray]:
        rate, gradient = _uplink(amplitudes, channel, weights)
        return rate / scale, gradient / scale

    return minimize(descent, start, jac=True, method="L-BFGS-B", tol=1e-12).x
