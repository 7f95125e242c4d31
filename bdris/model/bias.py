"""A varactor's capacitance against its bias, which turns a design into volts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris._support.types import ReadOnlyArrays, RealArray
from bdris.model.varactor import Varactor

# The same capacitance typed in pF and in F differs in its last bit.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, init=False, repr=False)
class BiasTable(ReadOnlyArrays):
    """Points of a capacitance-voltage curve, in any order. It must only fall, or only rise.

    Args:
        voltage, capacitance (points,): The bias in volts, and the capacitance in farads.
        source: Where the numbers come from. Design files repeat it.
        path: The file that the table was read from, which no design may then overwrite.

    Examples:
        >>> curve = bdris.BiasTable([0, 5, 20], [3e-12, 1e-12, 0.4e-12])
        >>> print(f"{curve.voltage_at(1e-12):.1f} V")
        5.0 V
        >>> curve.covers([5e-12])
        False
        >>> curve.varactor(resistance=1).capacitance_max
        3e-12
        >>> (curve.levels(bits=1) * 1e12).round(2)
        array([0.4, 3. ])
    """

    voltage: RealArray
    capacitance: RealArray
    source: str
    path: Path | None

    def __init__(
        self,
        voltage: ArrayLike,
        capacitance: ArrayLike,
        source: str = "",
        *,
        path: Path | None = None,
    ) -> None:
        volts, farads = np.asarray(voltage, dtype=float), np.asarray(capacitance, dtype=float)
        if volts.ndim != 1 or volts.shape != farads.shape:
            shapes = f"shapes {volts.shape} and {farads.shape}"
            raise ValueError(f"voltage and capacitance must be flat and equally long, got {shapes}")
        for bias, value in zip(volts, farads, strict=True):
            if not (np.isfinite(bias) and 1e-18 < value < 1e-6):
                raise ValueError(
                    f"{value:g} F at {bias:g} V is not a point of a varactor's curve; capacitance "
                    "must lie between 1e-18 and 1e-6 F, so check its unit"
                )
        volts, farads = np.unique(np.column_stack([volts, farads]), axis=0).T
        if len(volts) < 2:
            raise ValueError(f"a bias table needs at least 2 different points, got {len(volts)}")
        wrong = (np.diff(volts) == 0) | (np.diff(farads) * np.sign(farads[-1] - farads[0]) <= 0)
        if wrong.any():
            at = wrong.argmax()
            pair = (f"{farads[i] * 1e12:g} pF at {volts[i]:g} V" for i in (at, at + 1))
            raise ValueError(
                f"the bias table is not monotone: it has {' and '.join(pair)}; correct one of the "
                "two, or let bdris.read_bias_table fit a curve to measured points"
            )
        self._keep(voltage=volts, capacitance=farads)
        vars(self).update(source=str(source), path=path)

    def varactor(self, **circuit: Any) -> Varactor:
        """Return a varactor that has this table's range, and whose designs give its volts.

        Keywords are those of :class:`Varactor`.
        """
        low, high = self._range
        from_table: dict[str, Any] = {
            "capacitance_min": low,
            "capacitance_max": high,
            "bias_table": self,
        }
        varactor = Varactor(**(from_table | circuit))
        # This refuses a range, given by keyword, that the table does not cover.
        self.voltage_at([varactor.capacitance_min, varactor.capacitance_max])
        return varactor

    def covers(self, capacitance: ArrayLike) -> bool:
        """Whether all of these capacitances, in farads, lie within the table."""
        low, high = self._range
        farads = np.asarray(capacitance, dtype=float)
        return bool(np.all((farads >= low * (1 - _ROUNDING)) & (farads <= high * (1 + _ROUNDING))))

    def voltage_at(self, capacitance: ArrayLike) -> RealArray:
        """Return the bias in volts for capacitances in farads.

        The interpolation is a monotone cubic (PCHIP), which passes through every point of the
        table and never overshoots. Nothing is extrapolated.
        """
        from scipy.interpolate import PchipInterpolator  # slow to import

        farads = np.asarray(capacitance, dtype=float)
        low, high = self._range
        if not self.covers(farads):
            span = f"the bias table covers {low * 1e12:g} to {high * 1e12:g} pF"
            asked = f"{farads.min() * 1e12:g} to {farads.max() * 1e12:g} pF"
            raise ValueError(f"{span}, which does not include {asked}")
        order = np.argsort(self.capacitance)
        curve = PchipInterpolator(self.capacitance[order], self.voltage[order])
        # Most components sit at an end of the range, and should read 0 V there, not 1e-16 V.
        volts = np.round(curve(np.clip(farads, low, high)), 9) + 0.0
        return np.clip(volts, self.voltage[0], self.voltage[-1])

    def levels(self, bits: int, varactor: Varactor | None = None) -> RealArray:
        """Return 2^bits rising capacitances, even in volts over this or ``varactor``'s range."""
        part = varactor or self.varactor()
        low, high = part.capacitance_min, part.capacitance_max
        count = 2 ** checks.whole("bits", bits, at_most=12)
        first, last = self.voltage_at([low, high])
        volts = np.linspace(first, last, count)[1:-1]
        # Invert voltage_at by bisection, with a halving for nearly every bit of a float.
        farads = np.full(count - 2, low)
        for step in (high - low) / 2.0 ** np.arange(1, 50):
            falls_short = (self.voltage_at(farads + step) - volts) * (last - first) <= 0
            farads += step * falls_short
        return np.array([low, *farads, high])

    @property
    def _range(self) -> tuple[float, float]:
        return float(self.capacitance.min()), float(self.capacitance.max())

    def __repr__(self) -> str:
        ends = (f"{self.capacitance[i] * 1e12:g} pF at {self.voltage[i]:g} V" for i in (0, -1))
        return f"BiasTable({len(self.voltage)} points, {' to '.join(ends)})"


# The data sheet's junction law is 24% low at 20 V, hence a table.
# fmt: off
SMV2020 = BiasTable(
    voltage=[0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, *range(4, 21)],
    capacitance=[
        3.20e-12, 2.59e-12, 2.25e-12, 2.01e-12, 1.83e-12, 1.68e-12, 1.56e-12, 1.46e-12, 1.36e-12,
        1.19e-12, 1.03e-12, 0.88e-12, 0.75e-12, 0.64e-12, 0.57e-12, 0.52e-12, 0.48e-12, 0.45e-12,
        0.43e-12, 0.41e-12, 0.39e-12, 0.38e-12, 0.37e-12, 0.36e-12, 0.35e-12,
    ],
    source=(
        "SMV2020-079LF, second-hand: the GitHub repository wavelabnu/floquet-line-design "
        "attributes these numbers to Skyworks data sheet 200074Q, Table 4"
    ),
)
# fmt: on


def table_of(varactor: Varactor) -> BiasTable | None:
    """Return the varactor's own table, or the SMV2020's if it has that diode's range, or None.

    Another diode's volts could damage this one, so no table stands in for a missing one.
    """
    if (own := vars(varactor).get("bias_table")) is not None:
        return own
    tuning_range = varactor.capacitance_min, varactor.capacitance_max
    is_built_in = np.allclose(tuning_range, SMV2020._range, rtol=_ROUNDING, atol=0)
    return SMV2020 if is_built_in else None
