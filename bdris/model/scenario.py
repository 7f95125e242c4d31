"""The paper's propagation model (Section V), from which channels are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bdris._support import checks
from bdris._support.types import ComplexArray
from bdris.model.architecture import MAX_ELEMENTS
from bdris.model.channel import Channel
from bdris.model.coupling import dipoles

LINE_OF_SIGHT_MODELS = ("random-phase", "array", "ones")
# These keep a mistyped size from filling the memory: the largest channel takes 256 MB.
MAX_TERMINALS = 1024
MAX_CHANNEL_ENTRIES = 2**24


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Path loss ζ₀(d/d₀)^(−ε), a Rayleigh direct link, and Rician paths through the surface.

    The suffixes name the paths: ``rt`` from transmitter to user, ``ri`` from surface to user,
    and ``it`` from transmitter to surface. The defaults are the paper's.

    Args:
        distance_rt, distance_ri, distance_it: d in metres.
        exponent_rt, exponent_ri, exponent_it: The path-loss exponents ε.
        reference_gain_db, reference_distance: ζ₀ in dB, at d₀ in metres.
        rician_ri_db, rician_it_db: The Rician factors κ in dB.
        line_of_sight: The paper leaves this open. ``"random-phase"`` gives every entry its own
            uniform phase, and ``"ones"`` the same phase. ``"array"`` takes half-wavelength linear
            arrays with directions uniform in ±90°.
        spacing: Not in the paper. The elements are a row of up to 512 coupled half-wave dipoles,
            this many wavelengths apart, with the fading of uncoupled ones. None is uncoupled.

    Examples:
        >>> far = bdris.Scenario(distance_ri=10).draw(16, antennas=4, users=2, seed=3)
        >>> far.h_rt.shape, far.h_ri.shape, far.h_it.shape
        ((2, 4), (2, 16), (16, 4))
        >>> bdris.Scenario(spacing=0.25).draw(elements=16).coupling.shape
        (16, 16)
    """

    distance_rt: float = 52.0
    distance_ri: float = 2.5
    distance_it: float = 50.0
    exponent_rt: float = 3.8
    exponent_ri: float = 2.2
    exponent_it: float = 2.5
    reference_gain_db: float = -30.0
    reference_distance: float = 1.0
    rician_ri_db: float = 2.0
    rician_it_db: float = 2.0
    line_of_sight: str = "random-phase"
    spacing: float | None = None

    def __post_init__(self) -> None:
        checks.one_of("line_of_sight", self.line_of_sight, LINE_OF_SIGHT_MODELS)
        distances = "distance_rt", "distance_ri", "distance_it", "reference_distance"
        exponents = "exponent_rt", "exponent_ri", "exponent_it"
        decibels = "reference_gain_db", "rician_ri_db", "rician_it_db"
        checks.keep(self, checks.real, *distances, above=0, at_least=1e-6, at_most=1e12)
        checks.keep(self, checks.real, *exponents, at_least=0, at_most=20)
        checks.keep(self, checks.real, *decibels, at_least=-600, at_most=600)
        if self.spacing is not None:
            apart = checks.real("spacing in wavelengths", self.spacing, at_least=0.01, at_most=1e6)
            object.__setattr__(self, "spacing", apart)

    def draw(
        self, elements: int, antennas: int = 1, users: int = 1, seed: int | Sequence[int] = 0
    ) -> Channel:
        """Return one channel. The same seed, an integer or several, gives the same channel."""
        m = checks.whole("elements", elements, at_most=MAX_ELEMENTS)
        n = checks.whole("antennas", antennas, at_most=MAX_TERMINALS)
        k = checks.whole("users", users, at_most=MAX_TERMINALS)
        if m * (n + k) > MAX_CHANNEL_ENTRIES:
            size = f"elements × (antennas + users) is {m * (n + k):,}"
            raise ValueError(f"{size}, above the limit of {MAX_CHANNEL_ENTRIES:,}")
        parts = seed if isinstance(seed, list | tuple) else [seed]
        rng = np.random.default_rng([checks.whole("seed", part, at_least=0) for part in parts])
        # The scattered parts come first, so that the line-of-sight models share them.
        bypass = _rayleigh(rng, (k, n))
        scattered_ri = _rayleigh(rng, (k, m))
        scattered_it = _rayleigh(rng, (m, n))
        sight_ri, sight_it = self._sight(rng, m, n, k)
        outgoing = _rician(self.rician_ri_db, sight_ri, scattered_ri)
        incoming = _rician(self.rician_it_db, sight_it, scattered_it)
        h_rt = self._amplitude(self.distance_rt, self.exponent_rt) * bypass
        h_ri = self._amplitude(self.distance_ri, self.exponent_ri) * outgoing
        h_it = self._amplitude(self.distance_it, self.exponent_it) * incoming
        if self.spacing is None:
            return Channel(h_rt, h_ri, h_it)
        coupling, root = dipoles(m, self.spacing)
        return Channel(h_rt, h_ri @ root.T, root @ h_it, coupling)

    def _amplitude(self, distance: float, exponent: float) -> float:
        spreading = (distance / self.reference_distance) ** (-exponent / 2)
        return 10 ** (self.reference_gain_db / 20) * spreading

    def _sight(self, rng: np.random.Generator, m: int, n: int, k: int) -> tuple[ComplexArray, ...]:
        """Return the line-of-sight parts of h_ri and h_it, whose entries all have the size 1."""
        if self.line_of_sight == "ones":
            return np.ones((k, m), dtype=complex), np.ones((m, n), dtype=complex)
        if self.line_of_sight == "array":
            return _steering(rng, k, m), _steering(rng, 1, m).T @ _steering(rng, 1, n)
        return np.exp(2j * np.pi * rng.random((k, m))), np.exp(2j * np.pi * rng.random((m, n)))


def _rayleigh(rng: np.random.Generator, shape: tuple[int, int]) -> ComplexArray:
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def _rician(factor_db: float, sight: ComplexArray, scattered: ComplexArray) -> ComplexArray:
    factor = 10 ** (factor_db / 10)
    return (np.sqrt(factor) * sight + scattered) / np.sqrt(1 + factor)


def _steering(rng: np.random.Generator, directions: int, length: int) -> ComplexArray:
    """Return a half-wavelength linear array's response to random directions, a row for each."""
    angles = rng.uniform(-np.pi / 2, np.pi / 2, (directions, 1))
    return np.exp(1j * np.pi * np.sin(angles) * np.arange(length))
