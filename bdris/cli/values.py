"""How the text typed after an option becomes its value. Each function is an argparse ``type``."""

import json
import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bdris.files import units
from bdris.model.board import LARGEST_PITCH_METRES

# What an option holds if the user asks for its absence, as in --board none. None means not given.
ABSENT = "none"

# Powers of ten by lower-case unit, to milliwatts and to metres.
_WATTS = {"w": 3, "kw": 6, "mw": 0, "uw": -3, "μw": -3, "nw": -6, "pw": -9, "fw": -12}
_METRES = {"m": 0, "cm": -2, "mm": -3, "um": -6, "μm": -6}
_DBM_AT_ONE_WATT = 30
# No part has this many farads or henries, so above it 350f means femtofarads.
_LARGEST_PART_VALUE = 1e-3


@dataclass(frozen=True, eq=False)
class Quantity:
    """Reads a number with its unit, or with only the unit's prefix: 2.4GHz or 2.4G.

    Attributes:
        powers: The power of ten of each unit, with the SI unit first.
        example: Shown when the text cannot be read.
        least_bare, below_bare: The range of a positive number that needs no unit. Outside it, the
            user has surely left out a prefix.
    """

    powers: dict[str, int]
    example: str
    least_bare: float = 0
    below_bare: float = math.inf

    def __call__(self, text: str) -> float:
        expected = f"expected a value such as {self.example}, got {text!r}"
        if (parts := units.split_quantity(text)) is None:
            raise ArgumentTypeError(expected)
        number, unit = parts
        unit = self._completed(unit, number)
        if unit and unit not in self.powers:
            raise ArgumentTypeError(expected)
        if "," in number:  # 2,400MHz is 2.4 GHz to some and 2.4 MHz to others
            readings = f"{text.replace(',', '.')} or {text.replace(',', '')}"
            raise ArgumentTypeError(f"{expected}; a comma is ambiguous, so type {readings}")
        value = units.scaled(number, self.powers.get(unit, 0))
        if not unit and value > 0 and not self.least_bare <= value < self.below_bare:
            raise ArgumentTypeError(f"{text} needs its unit, as in {self.example}")
        return value

    def _completed(self, unit: str, number: str) -> str:
        """Add the SI unit to a lone prefix. So 350f is in femtofarads, but 3.5e-13F in farads."""
        symbol = next(iter(self.powers))
        if not unit or unit + symbol not in self.powers:
            return unit
        if unit == symbol and (unit != "f" or units.scaled(number, 0) <= _LARGEST_PART_VALUE):
            return unit
        return unit + symbol


hertz = Quantity(units.HERTZ, "2.4GHz", least_bare=1e5)
henries = Quantity(units.HENRIES, "6nH", below_bare=_LARGEST_PART_VALUE)
farads = Quantity(units.FARADS, "0.35pF", below_bare=1e-6)
ohms = Quantity(units.OHMS, "2.5ohm")
volts = Quantity(units.VOLTS, "5V")
metres = Quantity(_METRES, "62.5mm", below_bare=LARGEST_PITCH_METRES)
share = Quantity({"%": -2}, "5%", below_bare=1)
number = Quantity({"": 0}, "60 or 2.85")


def or_absent(read: Callable[[str], Any]) -> Callable[[str], Any]:
    """Let an option be ``none`` as well, which takes back what a design file says."""
    return lambda text: ABSENT if units.plain(text) in (ABSENT, "ideal") else read(text)


def count(text: str) -> int:
    """Read a whole number from 1 up."""
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, got {text!r}")
    return int(text)


def dbm(text: str) -> float:
    """Read a power as 20, 20dBm, -10dBW or 100mW."""
    typed = units.plain(text)
    if typed.endswith("w") and not typed.endswith("dbw"):
        milliwatts = Quantity(_WATTS, "100mW")(text)
        if milliwatts <= 0:
            raise ArgumentTypeError(f"a power in watts must be above 0, got {text!r}")
        return 10 * math.log10(milliwatts)
    decibels = Quantity({"dbm": 0, "dbw": 0}, "20, -80dBm or 100mW")(text)
    return decibels + _DBM_AT_ONE_WATT if typed.endswith("dbw") else decibels


def db_per_metre(text: str) -> float:
    """Read a line's loss as 2, 2dB/m or 0.02dB/cm."""
    as_a_length = re.sub(r"db\s*/\s*", "", units.plain(text))
    per_length = {unit: -power for unit, power in _METRES.items()}
    try:
        return Quantity(per_length, "")(as_a_length)
    except ArgumentTypeError:
        raise ArgumentTypeError(f"expected a value such as 2 or 2.5dB/m, got {text!r}") from None


def rows_and_columns(text: str) -> tuple[int, int]:
    """Read 4x8."""
    if not (sides := re.fullmatch(r"(\d+)\s*[x×*,]\s*(\d+)", units.plain(text))):
        raise ArgumentTypeError(f"expected rows and columns, such as 4x8, got {text!r}")
    return count(sides[1]), count(sides[2])


def numbers(text: str) -> list[float]:
    """Read 1,2,1."""
    with suppress(ValueError):
        return [float(entry) for entry in text.split(",")]
    raise ArgumentTypeError(f"expected numbers such as 1,2,1, got {text!r}")


def voltages(text: str) -> list[float]:
    """Read 0,5 or 0V,800mV."""
    return [volts(entry) for entry in text.split(",")]


def setting(text: str) -> tuple[str, Any]:
    """Read NAME=VALUE. The value is a number or JSON if it can be, and else text."""
    name, equals, value = text.lower().partition("=")
    if not equals:
        raise ArgumentTypeError(f"expected NAME=VALUE, such as effort=4, got {text!r}")
    name = name.strip().replace("-", "_")
    for read in (int, float, json.loads):
        with suppress(ValueError):
            return name, read(value)
    return name, value.strip()
