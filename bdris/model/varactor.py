"""One tunable component: a lossy varactor in parallel with an inductor (Section II-B)."""

import inspect
import math
from dataclasses import InitVar, dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris._support.types import ComplexArray, RealArray

if TYPE_CHECKING:
    from bdris.model.bias import BiasTable

REFERENCE_ADMITTANCE = 1 / 50
"""The paper's Y₀ in siemens. A part's ``reference_impedance`` may set another."""
LARGEST_CAPACITANCE = 1e-3
# A capacitance this close to a limit or a level, as a fraction, differs from it only by rounding.
ROUNDING = 1e-6
# The ideal part's susceptance runs from minus to plus this many Y₀. A lone element then reaches
# every phase but the half degree around a short circuit, and its sums lose only three digits.
IDEAL_SUSCEPTANCE = 500

# Far wider than any real part. What falls outside was typed in GHz, nH or pF, or would overflow.
_PLAUSIBLE = {
    "resistance": (0, 1e12, "ohms"),
    "parallel_inductance": (1e-18, 1e12, "henries"),
    "series_inductance": (0, 1e-3, "henries"),
    "capacitance_min": (1e-21, LARGEST_CAPACITANCE, "farads"),
    "capacitance_max": (1e-21, LARGEST_CAPACITANCE, "farads"),
}


@dataclass(frozen=True, kw_only=True)
class Varactor:
    """The circuit L₁ ∥ (L₂ + C + R). The defaults are the paper's SMV2020-079LF at 2.4 GHz.

    Args:
        resistance: R in ohms, the paper's only source of loss. Zero is allowed.
        frequency: Signal frequency in hertz.
        parallel_inductance, series_inductance: L₁ and L₂ in henries.
        capacitance_min, capacitance_max: The tuning range of C in farads.
        inductor_quality: Not in the paper. The quality factor Q of L₁ at this frequency, which
            puts the resistance ωL₁/Q in series with it. None is an inductor without loss.
        reference_impedance: Z₀ = 1/Y₀ in ohms, to which the ports are matched. Published unit
            cells are often referred to 377.
        bias_table: The diode's curve, which turns a design into volts.
            :meth:`BiasTable.varactor` sets it. It is no part of the circuit, nor of ``==``.

    Examples:
        >>> part = bdris.Varactor(resistance=2)
        >>> part.radius, round(part.parallel_susceptance, 4), round(part.centre.real, 2)
        (0.25, -0.0111, 0.25)
        >>> np.round(part.reactance_range, 1)
        array([-178.9,  -10.2])
        >>> print(f"{part.admittance(1e-12):.4f} S, {part.reactance(1e-12):.1f} ohms")
        0.0006+0.0069j S, -55.8 ohms
        >>> print(f"{part.capacitance(0.007j):.2e} F, {part.capacitance_at(-50):.2e} F")
        1.00e-12 F, 1.10e-12 F
        >>> part.arc(points=50).shape
        (50,)
        >>> part.require_bounded()
        >>> wound = bdris.Varactor(inductor_quality=60)
        >>> print(f"{wound.parallel_admittance:.5f} S")
        0.00018-0.01105j S
        >>> bdris.Varactor.ideal().resistance
        0.0
    """

    resistance: float = 2.5
    frequency: float = 2.4e9
    parallel_inductance: float = 6e-9
    series_inductance: float = 0.7e-9
    capacitance_min: float = 0.35e-12
    capacitance_max: float = 3.2e-12
    inductor_quality: float | None = None
    reference_impedance: float = 50.0
    # Not a field, so that stored trials do not depend on it. dataclasses.replace still keeps it.
    bias_table: "InitVar[BiasTable | None]" = None

    def __post_init__(self, bias_table: "BiasTable | None" = None) -> None:  # noqa: RUF033
        self._keep_table(bias_table)
        checks.keep(self, checks.frequency, "frequency")
        checks.keep(self, checks.reference_impedance, "reference_impedance")
        if self.inductor_quality is not None:
            checks.keep(self, checks.real, "inductor_quality", above=0)
        checks.keep(self, checks.real, "resistance", "series_inductance", at_least=0)
        positive = "parallel_inductance", "capacitance_min", "capacitance_max"
        checks.keep(self, checks.real, *positive, above=0)
        for name, (low, high, unit) in _PLAUSIBLE.items():
            if not low <= (value := getattr(self, name)) <= high:
                fault = f"{name} is in {unit} and must be from {low:g} to {high:g}, got {value:g}"
                raise ValueError(f"{fault}; the paper's value is {getattr(Varactor, name):g}")
        low, high = self.capacitance_min, self.capacitance_max
        if low >= high:
            limit = f"capacitance_max ({high:g} F)"
            raise ValueError(f"capacitance_min ({low:g} F) must be below {limit}")

    def _keep_table(self, table: "BiasTable | None") -> None:
        if table is None:
            return
        if not hasattr(table, "voltage_at"):
            raise TypeError(f"bias_table must be a bdris.BiasTable, got {type(table).__name__}")
        object.__setattr__(self, "bias_table", table)

    def __init_subclass__(cls, **options: object) -> None:
        """Let a subclass write ``__post_init__(self)``, without the argument for the table."""
        super().__init_subclass__(**options)
        own = vars(cls).get("__post_init__")
        if own is not None and len(inspect.signature(own).parameters) == 1:

            def with_table(self: Varactor, bias_table: "BiasTable | None" = None) -> None:
                self._keep_table(bias_table)
                own(self)

            cls.__post_init__ = with_table  # type: ignore[method-assign]

    @classmethod
    def ideal(cls, frequency: float = 2.4e9, reference_impedance: float = 50) -> Self:
        """Return a part with no loss and nearly any susceptance, as lossless designs assume."""
        omega = 2 * math.pi * checks.frequency("frequency", frequency)
        ohms = checks.reference_impedance("reference_impedance", reference_impedance)
        largest = IDEAL_SUSCEPTANCE / ohms
        # The susceptance is ωC − 1/(ωL₁): the coil alone gives −largest, and C adds up to twice it.
        return cls(
            resistance=0,
            frequency=frequency,
            parallel_inductance=1 / (omega * largest),
            series_inductance=0,
            capacitance_min=largest / omega / 100,
            capacitance_max=2 * largest / omega,
            reference_impedance=ohms,
        )

    @property
    def _omega(self) -> float:
        return 2 * math.pi * self.frequency

    @property
    def parallel_admittance(self) -> complex:
        """1/(ωL₁(1/Q + j)) in siemens, by which the inductor shifts every admittance."""
        reactance = self._omega * self.parallel_inductance
        if self.inductor_quality is None:
            return complex(0, -1 / reactance)
        return 1 / complex(reactance / self.inductor_quality, reactance)

    @property
    def parallel_susceptance(self) -> float:
        """The imaginary part of that shift in siemens, which is −1/(ωL₁) without loss."""
        return self.parallel_admittance.imag

    @property
    def radius(self) -> float:
        """β = 1/(2R) in siemens, the admittance circle's radius, Eq. (9). Infinite at R = 0."""
        return 1 / (2 * self.resistance) if self.resistance else math.inf

    @property
    def centre(self) -> complex:
        """α = 1/(2R) − j/(ωL₁) in siemens, the circle's centre, Eq. (9). A finite Q moves it."""
        return self.radius + self.parallel_admittance

    @property
    def reactance_range(self) -> tuple[float, float]:
        """The series reactance in ohms at the smallest and at the largest capacitance."""
        coil, omega = self._omega * self.series_inductance, self._omega
        return coil - 1 / (omega * self.capacitance_min), coil - 1 / (omega * self.capacitance_max)

    def reactance(self, capacitance: ArrayLike) -> RealArray:
        """Return X = ωL₂ − 1/(ωC) in ohms. It rises with C, and is zero at series resonance."""
        farads = checks.real_array("capacitance", capacitance)
        valid = np.isfinite(farads) & (farads > 0)
        if not valid.all():
            raise ValueError(f"capacitance must be finite and above 0, got {farads[~valid][0]}")
        return self._omega * self.series_inductance - 1 / (self._omega * farads)

    def capacitance_at(self, reactance: ArrayLike) -> RealArray:
        """Return the capacitance in range whose series reactance is nearest to ``reactance``."""
        ohms = np.clip(checks.real_array("reactance", reactance), *self.reactance_range)
        farads = 1 / (self._omega * (self._omega * self.series_inductance - ohms))
        return np.clip(farads, self.capacitance_min, self.capacitance_max)

    def admittance(self, capacitance: ArrayLike) -> ComplexArray:
        """Return Y = 1/(jωL₁) + 1/(R + jX) in siemens for capacitances in farads, Eq. (7)."""
        impedance = self.resistance + 1j * self.reactance(capacitance)
        if np.any(impedance == 0):
            raise self._short_circuit()
        return np.asarray(self.parallel_admittance + 1 / impedance, dtype=complex)

    def capacitance(self, admittance: ArrayLike) -> RealArray:
        """Return the capacitance in range whose admittance is nearest to ``admittance``.

        On the feasible arc this inverts :meth:`admittance`. Elsewhere it is the projection onto
        the arc, Eq. (34), in a form that needs no angles and so holds at R = 0.
        """
        self.require_bounded()
        target = np.asarray(admittance, dtype=complex)
        if not np.isfinite(target).all():
            raise ValueError(f"admittance must be finite, got {target[~np.isfinite(target)][0]}")
        branch = target - self.parallel_admittance
        inward = 1 - 2 * self.resistance * branch
        length = np.abs(inward)
        with np.errstate(divide="ignore", invalid="ignore"):
            # Two forms of one root; each cancels on the half of the circle where the other holds.
            near = -(length + inward.real) / (2 * branch.imag)
            far = -2 * self.resistance**2 * branch.imag / (length - inward.real)
        on_circle = np.where(inward.real > 0, near, far)
        low, high = self.reactance_range
        ends = self.admittance([self.capacitance_min, self.capacitance_max])
        nearer_end = np.where(np.abs(target - ends[0]) <= np.abs(target - ends[1]), low, high)
        in_range = (low <= on_circle) & (on_circle <= high)
        return self.capacitance_at(np.where(in_range, on_circle, nearer_end))

    def arc(self, points: int = 200) -> ComplexArray:
        """Return the feasible set of Eq. (10) as evenly spaced admittances in siemens."""
        self.require_bounded()
        low, high = self.reactance_range
        count = checks.whole("points", points, at_least=2)
        if self.resistance == 0:
            return self.admittance(self.capacitance_at(1 / np.linspace(1 / low, 1 / high, count)))
        first, last = np.arctan2(self.resistance, [low, high])
        angles = np.linspace(first, last, count)
        return self.admittance(self.capacitance_at(self.resistance / np.tan(angles)))

    def checked_levels(self, levels: ArrayLike) -> RealArray:
        """Return ``levels`` as an array, if they are two or more capacitances in range."""
        farads = checks.real_array("levels", levels)
        if farads.ndim != 1 or len(set(farads)) < 2:
            wanted = "two or more different capacitances in farads, as bdris.SMV2020.levels(bits=2)"
            raise ValueError(f"levels must list {wanted} does, got {levels!r}")
        low, high = self.capacitance_min, self.capacitance_max
        outside = farads[(farads < low * (1 - ROUNDING)) | (farads > high * (1 + ROUNDING))]
        if len(outside):
            span = f"the varactor's range, {low:g} to {high:g}"
            raise ValueError(f"levels are in farads and must be within {span}, got {outside[0]:g}")
        return farads

    def require_bounded(self) -> None:
        """Raise if some capacitance in range makes the component a short circuit."""
        low, high = self.reactance_range
        if self.resistance == 0 and low <= 0 <= high:
            raise self._short_circuit()

    def _short_circuit(self) -> ValueError:
        resonant = 1 / (self._omega**2 * self.series_inductance)
        return ValueError(
            f"with resistance 0 at {self.frequency / 1e9:g} GHz, the series branch resonates at "
            f"{resonant * 1e12:.3g} pF and is a short circuit of infinite admittance; give a "
            "resistance above 0, or a capacitance range that excludes that value"
        )
