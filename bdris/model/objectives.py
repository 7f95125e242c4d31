"""What a design maximises: each objective's value and best precoder, at unit power and noise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris._support.types import ComplexArray, RealArray
from bdris.model.channel import interference_ratio
from bdris.model.precoding import downlink_precoder as downlink_precoder
from bdris.model.precoding import sum_rate_candidates
from bdris.model.precoding import water_filling as water_filling

Goal = str | Callable[[ComplexArray], float]  # an objective as the user gives it
# A central difference errs by its step squared, and by rounding over its step. This balances them.
DIFFERENCE_STEP = 3e-6


@dataclass(frozen=True)
class Objective:
    """An objective of your own, with the precoder that earns it. Not in the paper.

    Both functions take the (K, N) effective channel as it is, not divided by the noise.

    Args:
        value: Returns the number to maximise, as your precoder would make it.
        precoder: Returns that (N, K) precoder in √W. Its power may not exceed ``power_dbm``.

    Examples:
        >>> def equalise(effective):  # zero forcing with 0.1 W, and one rate for every user
        ...     beams = np.linalg.pinv(effective)
        ...     return beams * np.sqrt(0.1) / np.linalg.norm(beams)
        >>> def weakest(effective):
        ...     return bdris.user_rates(effective, equalise(effective)).min()
        >>> pair = bdris.Scenario().draw(elements=8, antennas=2, users=2, seed=1)
        >>> fair = bdris.optimize(pair, surface, objective=bdris.Objective(weakest, equalise))
        >>> np.allclose(fair.user_rates, fair.value)
        True
    """

    value: Callable[[ComplexArray], float]
    precoder: Callable[[ComplexArray], ArrayLike]

    def __post_init__(self) -> None:
        for name, function in (("value", self.value), ("precoder", self.precoder)):
            if not callable(function):
                wanted = "a function of the (K, N) effective channel"
                raise TypeError(f"{name} must be {wanted}, got {type(function).__name__}")

    def __call__(self, effective: ComplexArray) -> float:
        """Return the value, so that an objective goes wherever a bare function does."""
        return self.value(effective)


@dataclass(frozen=True)
class SumRate:
    """Each row of the channel is a user, who takes the other users' streams as noise."""

    name: ClassVar[str] = "sum-rate"
    weights: Sequence[float] | None = None

    def sinr(self, channel: ComplexArray, precoder: ComplexArray) -> RealArray:
        return interference_ratio(channel @ precoder, 1.0)

    def value(self, channel: ComplexArray, precoder: ComplexArray) -> float:
        rates = np.log1p(self.sinr(channel, precoder)) / math.log(2)
        return float(rates.sum() if self.weights is None else rates @ self.weights)

    def slope(self, channel: ComplexArray, precoder: ComplexArray) -> ComplexArray:
        """Return the (K, N) matrix G for which a small dH changes the value by Re Σ Ḡ·dH."""
        received = channel @ precoder
        interference = received - np.diag(received.diagonal())
        # A user's rate is log(signal + interference + noise) − log(interference + noise).
        disturbance = 1 + np.sum(np.abs(interference) ** 2, axis=1)
        everything = disturbance + np.abs(received.diagonal()) ** 2
        by_user = received / everything[:, None] - interference / disturbance[:, None]
        weighted = self._weights(len(channel))[:, None] * by_user
        return 2 / math.log(2) * weighted @ precoder.conj().T

    def precoder(self, channel: ComplexArray) -> ComplexArray:
        """Return the best linear precoder, from climbs over the powers of the dual uplink."""
        found = sum_rate_candidates(channel, self._weights(len(channel)))
        return max(found, key=lambda precoder: SumRate.value(self, channel, precoder))

    def _weights(self, users: int) -> RealArray:
        return np.ones(users) if self.weights is None else np.array(self.weights, float)


@dataclass(frozen=True)
class Capacity(SumRate):
    """The rows are the antennas of one receiver, whose rate is log₂ det(I + H·W·Wᴴ·Hᴴ)."""

    name: ClassVar[str] = "capacity"

    def sinr(self, channel: ComplexArray, precoder: ComplexArray) -> RealArray:
        """Return each stream's SINR once the later streams are decoded and cancelled."""
        received = channel @ precoder
        # RᴴR = I + AᴴA for A = H·W, so the squares on R's diagonal are 1 + SINR.
        factor = np.abs(np.linalg.qr(np.vstack([received, np.eye(len(received))]), "r")) ** 2
        # Two forms of one number; each cancels where the other holds.
        faint = np.sum(np.abs(received) ** 2, axis=0) - np.triu(factor, 1).sum(axis=0)
        return np.maximum(faint if factor.max() < 2 else factor.diagonal() - 1, 0)

    def slope(self, channel: ComplexArray, precoder: ComplexArray) -> ComplexArray:
        # (I + A·Aᴴ)⁻¹·A for A = H·W, by its singular values, which keeps its digits at any SNR.
        left, values, right = np.linalg.svd(channel @ precoder)
        by_stream = (left * (values / (1 + values**2))) @ right
        return 2 / math.log(2) * by_stream @ precoder.conj().T

    def precoder(self, channel: ComplexArray) -> ComplexArray:
        return water_filling(channel)


@dataclass(frozen=True, kw_only=True)
class Function(SumRate):
    """A user's function of the physical channel. Its rates are those of the sum rate.

    So is its precoder, unless the function is an :class:`Objective`, which brings its own.
    """

    name: ClassVar[str] = "function"
    function: Callable[[ComplexArray], float]

    def value(self, channel: ComplexArray, precoder: ComplexArray | None = None) -> float:
        result = np.asarray(self.function(channel.copy()))
        if result.dtype.kind == "c" and np.all(abs(result.imag) <= 1e-9 * abs(result.real)):
            result = result.real  # such as the power h @ h.conj()
        return checks.real("the objective's value", result.item() if result.size == 1 else result)

    def slope(self, channel: ComplexArray, precoder: ComplexArray | None = None) -> ComplexArray:
        """Take central differences: the function is opaque, but has only 2·K·N real inputs."""
        step = DIFFERENCE_STEP * (np.abs(channel).max() or 1.0)
        slope = np.zeros_like(channel)
        for entry in np.ndindex(channel.shape):
            for direction in (1, 1j):
                nudge = np.zeros_like(channel)
                nudge[entry] = step * direction
                rise = self.value(channel + nudge) - self.value(channel - nudge)
                slope[entry] += direction * rise / (2 * step)
        return slope


NAMED = {"sum-rate": SumRate, "capacity": Capacity}


def resolve(goal: Goal, weights: Sequence[float] | None = None) -> SumRate:
    """Return the objective that a name or a function stands for."""
    kind = Function if callable(goal) else NAMED[checks.one_of("objective", goal, NAMED)]
    if weights is not None and kind is not SumRate:
        raise ValueError(f"weights are for the sum rate, not for the objective {kind.name!r}")
    return Function(function=goal) if callable(goal) else NAMED[goal](weights)
