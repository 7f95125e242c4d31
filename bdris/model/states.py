"""A part that is given as a table, such as a PIN diode or a measured cell. Not in the paper."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris._support.types import ComplexArray, IndexArray

# As many as twelve bits address, which is also the most that BiasTable.levels gives.
MAX_STATES = 4096
# A lossless state may come out active by this fraction, from rounding to six digits alone.
ROUNDING = 2e-6
# In units of Y₀. Sums of admittances lose six digits to a state this near to a short circuit.
LARGEST_ADMITTANCE = 1e6


@dataclass(frozen=True, init=False, repr=False)
class States:
    """A component that takes one of a few admittances. It goes wherever a varactor does.

    The admittance is that of the whole component, with any inductor beside it. A design then has
    an index into this table for each component, counted from 0.

    Args:
        admittances (states,): In siemens, two or more. None may have a negative real part.
        voltages (states,): The bias that selects each state, if it is known.
        frequency: In hertz, at which the table holds. The lines of a board depend on it.
        reference_impedance: Z₀ in ohms, to which the ports are matched.

    Examples:
        >>> diode = bdris.States([1 / (1 + 8j), 1 / (4 - 300j)], voltages=[0.9, -5])
        >>> print(f"{diode.admittance([0, 0, 1])[2]:.5f} S")
        0.00004+0.00333j S
        >>> switched = bdris.optimize(channel, surface, diode)
        >>> sorted(set(switched.component_state.tolist()))
        [0, 1]
        >>> cell = bdris.States.from_reflections([0.9j, -0.8j], reference_impedance=377)
        >>> abs(cell.reflections).round(2)
        array([0.9, 0.8])
    """

    # Tuples, so that a table can be compared and hashed like any other part.
    admittances: tuple[complex, ...]
    voltages: tuple[float, ...] | None = None
    frequency: float = 2.4e9
    reference_impedance: float = 50.0

    def __init__(
        self,
        admittances: ArrayLike,
        voltages: ArrayLike | None = None,
        frequency: float = 2.4e9,
        reference_impedance: float = 50.0,
    ) -> None:
        ohms = checks.reference_impedance("reference_impedance", reference_impedance)
        siemens = _passive(_table("admittances", admittances), ohms)
        vars(self).update(
            admittances=tuple(siemens.tolist()),
            voltages=None if voltages is None else _voltages(voltages, len(siemens)),
            frequency=checks.frequency("frequency", frequency),
            reference_impedance=ohms,
        )

    @classmethod
    def from_reflections(
        cls,
        reflections: ArrayLike,
        voltages: ArrayLike | None = None,
        frequency: float = 2.4e9,
        reference_impedance: float = 50.0,
    ) -> Self:
        """Return the part whose states reflect so, when it is alone at a port.

        The reflections Γ are complex and linear, and referred to ``reference_impedance``. A short
        circuit has no admittance, so a Γ within 4e-6 of −1 is taken as −1 + 4e-6.
        """
        ohms = checks.reference_impedance("reference_impedance", reference_impedance)
        gamma = _table("reflections", reflections)
        size = np.abs(gamma)
        if size.max() > 1 + ROUNDING:
            fault = f"state {size.argmax()} is active: its reflection has the size {size.max():.6g}"
            raise ValueError(f"{fault}, above 1; give linear, complex reflections, not decibels")
        gamma = gamma / np.maximum(size, 1)
        nearest = 4 / LARGEST_ADMITTANCE
        gamma = np.where(np.abs(1 + gamma) < nearest, nearest - 1, gamma)
        return cls((1 - gamma) / (1 + gamma) / ohms, voltages, frequency, ohms)

    @property
    def reflections(self) -> ComplexArray:
        """Each state's reflection Γ = (Y₀ − Y)/(Y₀ + Y), when it is alone at a port."""
        relative = np.array(self.admittances) * self.reference_impedance
        return (1 - relative) / (1 + relative)

    def admittance(self, state: ArrayLike) -> ComplexArray:
        """Return the admittance in siemens for each of these indices."""
        return np.array(self.admittances)[self._indices("state", state)]

    def checked_levels(self, levels: ArrayLike) -> IndexArray:
        """Return ``levels`` as an array, if they are two or more of the table's indices."""
        allowed = self._indices("levels", levels)
        if allowed.ndim != 1 or len(set(allowed)) < 2:
            wanted = "two or more different indices of states, such as [0, 2]"
            raise ValueError(f"with States, levels must list {wanted}, got {levels!r}")
        return allowed

    def require_bounded(self) -> None:
        """Do nothing: unlike a varactor, a table cannot hide a short circuit."""

    def _indices(self, name: str, values: ArrayLike) -> IndexArray:
        numbers = checks.real_array(name, values)
        last = len(self.admittances) - 1
        faulty = (numbers != np.round(numbers)) | (numbers < 0) | (numbers > last)
        if faulty.any():
            entry = np.argwhere(faulty)[0].tolist()
            fault = f"{name}{entry or ''} is {numbers[tuple(entry)]:g}"
            raise ValueError(f"{fault}, but this part's states are numbered from 0 to {last}")
        return numbers.astype(np.int64)

    def __repr__(self) -> str:
        referred = f"{self.frequency / 1e9:g} GHz, {self.reference_impedance:g} Ω"
        return f"States({len(self.admittances)} states at {referred})"


def _table(name: str, values: ArrayLike) -> ComplexArray:
    table = checks.complex_array(name, values)
    if table.ndim != 1:
        raise ValueError(f"{name} must be a flat list, one for each state, got shape {table.shape}")
    if len(set(table)) < 2:
        raise ValueError(f"{name} must list at least 2 different states, got {len(set(table))}")
    if len(table) > MAX_STATES:
        raise ValueError(f"{name} lists {len(table)} states, above the limit of {MAX_STATES}")
    return table


def _passive(siemens: ComplexArray, reference_impedance: float) -> ComplexArray:
    """Return the admittances with no real part below 0, if only rounding put any there."""
    relative = siemens * reference_impedance
    for state, (value, y) in enumerate(zip(siemens, relative, strict=True)):
        if y.real < -ROUNDING * (1 + abs(y)):
            raise ValueError(
                f"state {state} is active: its admittance {value:.4g} S has a negative real part, "
                "so it would return more power than it takes"
            )
        if abs(y) > LARGEST_ADMITTANCE:
            least = reference_impedance / LARGEST_ADMITTANCE
            raise ValueError(
                f"state {state} is a short circuit of {abs(value):.4g} S; admittances are in "
                f"siemens, and a state needs an impedance of at least {least:g} Ω"
            )
    return np.maximum(siemens.real, 0) + 1j * siemens.imag


def _voltages(voltages: ArrayLike, states: int) -> tuple[float, ...]:
    volts = checks.real_array("voltages", voltages)
    if volts.shape != (states,):
        wanted = f"one value for each of the {states} states"
        raise ValueError(f"voltages must list {wanted}, got shape {volts.shape}")
    if not np.isfinite(volts).all():
        raise ValueError(f"voltages must be finite, got {volts[~np.isfinite(volts)][0]}")
    return tuple(volts.tolist())
