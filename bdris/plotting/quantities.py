"""The names and units under which a sweep's columns and their values are shown."""

import math
from dataclasses import fields
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from bdris.model import Board, Objective, States, Varactor


class Quantity(NamedTuple):
    """How a column of a sweep is shown.

    Attributes:
        name: In words, as an axis has it.
        symbol: As the paper writes it, if it does.
        unit: The unit that is shown, which need not be the SI one.
        scale: Converts a value in SI units to ``unit``.
        unset: What it means to leave it out, where that is a choice of its own.
    """

    name: str
    symbol: str = ""
    unit: str = ""
    scale: float = 1.0
    unset: str = ""

    @property
    def label(self) -> str:
        """Such as ``Resistance R (Ω)``."""
        unit = f"({self.unit})" if self.unit else ""
        return " ".join(filter(None, [self.name, self.symbol, unit]))

    def word(self, value: Any) -> str:
        """Such as ``2.5``, ``capacity`` or, for a list of levels, how many there are."""
        if isinstance(value, tuple):
            return str(len(value)) if self.unset else ", ".join(map(self.word, value))
        if pd.isna(value):
            return self.unset
        if _is_number(value):
            return f"{value * self.scale:g}"
        return _described(value)

    def text(self, value: Any) -> str:
        """Such as ``R = 2.5 Ω``."""
        if not _is_number(value):
            return f"{self.name}: {self.word(value)}"
        return f"{self.symbol or self.name} = {self.word(value)} {self.unit}".rstrip()


_QUANTITIES = {
    # The part and the board
    "resistance": Quantity("Resistance", "R", "Ω"),
    "frequency": Quantity("Frequency", "f", "GHz", 1e-9),
    "parallel_inductance": Quantity("Parallel inductance", "L₁", "nH", 1e9),
    "series_inductance": Quantity("Series inductance", "L₂", "nH", 1e9),
    "inductor_quality": Quantity("Inductor quality", "Q", unset="ideal"),
    "reference_impedance": Quantity("Reference impedance", "Z₀", "Ω"),
    "capacitance": Quantity("Capacitance", "C", "pF", 1e12),
    "capacitance_min": Quantity("Smallest capacitance", "", "pF", 1e12),
    "capacitance_max": Quantity("Largest capacitance", "", "pF", 1e12),
    "levels": Quantity("Levels", unset="continuous"),
    "varactor": Quantity("Part", unset="varactor"),
    "board": Quantity("Board", unset="ideal wires"),
    "pitch": Quantity("Pitch", "", "mm", 1e3),
    "loss_db_per_m": Quantity("Line loss", "", "dB/m", unset="ideal wires"),
    "cut_for": Quantity("Lines cut for", "", "GHz", 1e-9, unset="straight"),
    # The system
    "power_dbm": Quantity("Transmit power", "P", "dBm"),
    "noise_dbm": Quantity("Noise power", "σ²", "dBm"),
    "elements": Quantity("Elements", "M"),
    "group_size": Quantity("Group size", "M̄"),
    "antennas": Quantity("Antennas", "N"),
    "users": Quantity("Users", "K"),
    "components": Quantity("Tunable components"),
    # The channels
    "distance_rt": Quantity("Transmitter to user", "", "m"),
    "distance_ri": Quantity("Surface to user", "", "m"),
    "distance_it": Quantity("Transmitter to surface", "", "m"),
    "exponent_rt": Quantity("Path-loss exponent, transmitter to user"),
    "exponent_ri": Quantity("Path-loss exponent, surface to user"),
    "exponent_it": Quantity("Path-loss exponent, transmitter to surface"),
    "reference_distance": Quantity("Reference distance", "d₀", "m"),
    "reference_gain_db": Quantity("Reference gain", "ζ₀", "dB"),
    "rician_ri_db": Quantity("Rician factor, surface to user", "", "dB"),
    "rician_it_db": Quantity("Rician factor, transmitter to surface", "", "dB"),
    "spacing": Quantity("Spacing", "", "λ", unset="uncoupled"),
    # The solvers' settings
    "max_outer": Quantity("Most outer iterations"),
    "max_inner": Quantity("Most inner iterations"),
    "min_inner": Quantity("Fewest inner iterations"),
    "max_iterations": Quantity("Most iterations"),
    # The results
    "rate": Quantity("Rate", "", "bit/s/Hz"),
    "value": Quantity("Value of the objective"),
    "seconds": Quantity("Run time", "", "s"),
    "converged": Quantity("Share of runs converged"),
    "reflected": Quantity("Share of power reflected"),
    "ground_loss": Quantity("Share lost to ground"),
    "link_loss": Quantity("Share lost in links"),
}


def quantity(column: str) -> Quantity:
    """Return how to show a column. One that is not known keeps its name and has no unit."""
    return _QUANTITIES.get(column, Quantity(column.replace("_", " ").capitalize()))


def axis_label(column: str) -> str:
    """Return the name and unit of a sweep's column, such as ``Resistance R (Ω)``.

    Examples:
        >>> plotting.axis_label("parallel_inductance")
        'Parallel inductance L₁ (nH)'
    """
    return quantity(column).label


def _described(value: Any) -> str:
    """Name what is not a number in a few words, where its ``repr`` would fill the figure."""
    if isinstance(value, Varactor):
        changed = [
            quantity(field.name).text(getattr(value, field.name))
            for field in fields(value)
            if getattr(value, field.name) != field.default
        ]
        return ", ".join(changed) or "the paper's varactor"
    if isinstance(value, States):
        return f"{len(value.admittances)} states"
    if isinstance(value, Board):
        size = f"{value.rows} × {value.columns} at {value.pitch * 1e3:g} mm"
        lines = "straight" if value.cut_for is None else "cut"
        return f"{size}, {lines} lines of {value.loss_db_per_m:g} dB/m"
    if isinstance(value, Objective):
        return _described(value.value)
    return str(getattr(value, "__name__", value))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)
