"""Find a part's reflection or impedance in each of its states, in a table."""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bdris._support import words
from bdris._support.types import ComplexArray, RealArray
from bdris.files import tables, units
from bdris.files.containers import Refused
from bdris.files.scenes import SAME_FREQUENCY
from bdris.files.tables import Column, Table

# The two ways to give a complex number in two columns.
_POLAR = ("magnitude", "phase")
_RECTANGULAR = ("real part", "imaginary part")

# The words of a title that name each quantity. The first quantity that has one wins.
_QUANTITY_WORDS = {
    "phase": {"phase", "angle", "ang", "arg", "rad", "radian", "radians", *units.DEGREES},
    "real part": {"re", "real", "resistance"},
    "imaginary part": {"im", "imag", "imaginary", "reactance"},
    "magnitude": {"magnitude", "mag", "amplitude", "amp", "abs", "modulus", "db", "linear", "lin"},
}
_RADIAN_WORDS = {"rad", "radian", "radians"}
_REFLECTION_WORDS = {"reflection", "gamma", "γ", "rho", "ρ", "s11", "s22", "s"}
_IMPEDANCE_WORDS = {"impedance", "z", "zin", "z11", "resistance", "reactance", *units.OHMS}
_FREQUENCY_WORDS = {"frequency", "freq"}
# Titles with these hold something else, which would pass for a reflection or an impedance.
_OTHER_WORDS = {
    *("admittance", "conductance", "susceptance", "y", "yin", "y11", "siemens", "ms"),
    *("transmission", "insertion", "s21", "s12"),
    *("normalized", "normalised", "reflectance", "reflectivity", "power", "vswr"),
}
_OTHER_SIGNS = re.compile(r"%|\^ ?2|\|2|\(s\)|\[s\]|s\(?(2, ?1|1, ?2)")  # and siemens, and S(2,1)


class Points(NamedTuple):
    """A complex value for each state, with its bias if the table has one."""

    values: ComplexArray
    is_impedance: bool  # in ohms; or else a reflection
    volts: RealArray | None
    lines: list[int]


def points(text: str, titles: Sequence[str], frequency: float) -> Points:
    """Return the states in the table's order. ``titles`` choose among several columns."""
    table = tables.find(text, _columns)
    if table is None:
        raise Refused(
            "found no table of states; it needs a row of numbers for each state, under a header "
            "such as 'Voltage (V),Magnitude (dB),Phase (deg)', 'Voltage (V),Re S11,Im S11' or "
            "'Voltage (V),R (ohm),X (ohm)'"
        )
    first, second = _pair(table, titles)
    columns = {"first": first, "second": second}
    for quantity in ("bias", "frequency"):
        if table.of(quantity):
            columns[quantity] = table.choose(table.varying(table.of(quantity)), titles)
    rows = table.numbers(list(columns.values()))
    lines = np.array(list(rows))
    numbers = dict(zip(columns, np.array(list(rows.values())).T, strict=True))
    if "frequency" in numbers:
        kept = _at_frequency(numbers["frequency"], frequency)
        lines = lines[kept]
        numbers = {name: values[kept] for name, values in numbers.items()}

    is_impedance = _is_impedance(first, second)
    if first.quantity == "magnitude":
        magnitude = _linear(first, numbers["first"])
        values = magnitude * np.exp(1j * _radians(second, numbers["second"]))
    else:
        values = numbers["first"] + 1j * numbers["second"]
    return Points(values, is_impedance, numbers.get("bias"), lines.tolist())


def _columns(header: list[str]) -> list[Column]:
    """Return the columns that matter, if this row names both halves of a complex number."""
    found = (_column(position, title) for position, title in enumerate(header))
    columns = [column for column in found if column]
    quantities = {column.quantity for column in columns}
    return columns if quantities.issuperset(_POLAR) or quantities.issuperset(_RECTANGULAR) else []


def _column(position: int, title: str) -> Column | None:
    named = tables.title_words(title)
    # "Phase at 5 V" is a phase, but "Bias amplitude (V)" is no magnitude.
    in_volts = named[-1:] == ["v"] and not re.search(r"\d\s*v", title.lower())
    quantity = None if in_volts else _quantity(title, named)
    if quantity and (_OTHER_WORDS.intersection(named) or _OTHER_SIGNS.search(units.plain(title))):
        return None
    if quantity == "phase":
        in_radians = _RADIAN_WORDS.intersection(named)
        known = dict.fromkeys(_RADIAN_WORDS, 0) if in_radians else units.DEGREES
        return Column(position, title, quantity, known, _unit(named, known))
    if quantity == "magnitude" and "db" in named:
        return Column(position, title, quantity, {"db": 0}, "db")
    if quantity and _IMPEDANCE_WORDS.intersection(named) and not _names_reflection(title):
        return Column(position, title, quantity, units.OHMS, _unit(named, units.OHMS) or "ohm")
    if quantity:
        return Column(position, title, quantity, {"": 0}, "")
    if _FREQUENCY_WORDS.intersection(named) or _unit(named, units.HERTZ):
        return Column(position, title, "frequency", units.HERTZ, _unit(named, units.HERTZ))
    return tables.bias_column(position, title)


def _quantity(title: str, named: list[str]) -> str | None:
    for quantity, known in _QUANTITY_WORDS.items():
        if known.intersection(named):
            return quantity
    if re.search(r"\|.+\|", title):
        return "magnitude"
    if _unit(named, units.OHMS):  # a lone letter could be anything, but for its unit
        return {"r": "real part", "x": "imaginary part"}.get(named[0])
    return None


def _unit(named: list[str], known: dict[str, int]) -> str | None:
    return next((word for word in reversed(named) if word in known), None)


def _names_reflection(title: str) -> bool:
    return bool(_REFLECTION_WORDS.intersection(tables.title_words(title)))


def _pair(table: Table, titles: Sequence[str]) -> tuple[Column, Column]:
    """Return the two columns of the one complex number, or ask which they are."""
    forms = [form for form in (_POLAR, _RECTANGULAR) if all(map(table.of, form))]
    # The second column of each form picks the form too.
    second = table.choose([column for _, name in forms for column in table.of(name)], titles)
    first_name, second_name = next(form for form in forms if second.quantity in form)
    firsts, seconds = table.of(first_name), table.of(second_name)
    if [column.position + 1 for column in firsts] == [column.position for column in seconds]:
        return firsts[seconds.index(second)], second  # each curve has its two side by side
    return table.choose(firsts, titles), second


def _at_frequency(hertz: RealArray, frequency: float) -> np.ndarray:
    """Return which rows are at the design frequency. Only Touchstone files are interpolated."""
    kept = np.isclose(hertz, frequency, rtol=SAME_FREQUENCY)
    if not kept.any():
        nearest = hertz[np.abs(hertz - frequency).argmin()]
        raise Refused(
            f"it has no rows at the design frequency of {frequency / 1e9:.9g} GHz, and the nearest "
            f"are at {nearest / 1e9:.9g} GHz; choose another with {words.option('frequency')}"
        )
    return kept


def _is_impedance(first: Column, second: Column) -> bool:
    both = f"{first.title!r} and {second.title!r}"
    in_ohms = [column.units is units.OHMS for column in (first, second)]
    if first.quantity == "magnitude":
        if not in_ohms[0] and any(map(_names_only_impedance, (first.title, second.title))):
            raise Refused(f"{both} are no reflection; give an impedance's magnitude in ohms")
        return in_ohms[0]
    if in_ohms[0] != in_ohms[1]:
        raise Refused(f"{both} must both be of an impedance, or both of a reflection")
    if not in_ohms[0] and not _names_reflection(first.title):
        advice = "put S11 in their titles to confirm that, or ohm if they are an impedance"
        warnings.warn(f"the columns {both} are taken as a reflection; {advice}", stacklevel=5)
    return in_ohms[0]


def _names_only_impedance(title: str) -> bool:
    named = tables.title_words(title)
    return bool(_IMPEDANCE_WORDS.intersection(named)) and not _names_reflection(title)


def _linear(column: Column, magnitudes: RealArray) -> RealArray:
    if column.unit == "db":
        # A return loss is written with either sign, and only one of them is passive.
        is_loss = "loss" in tables.title_words(column.title) and np.all(magnitudes >= 0)
        with np.errstate(over="ignore"):  # such a state is refused as active
            return 10 ** ((-magnitudes if is_loss else magnitudes) / 20)
    if np.any(magnitudes < 0):
        raise Refused(f"{column.title!r} has negative values; if they are in dB, say so there")
    return magnitudes


def _radians(column: Column, phases: RealArray) -> RealArray:
    return phases if column.unit in _RADIAN_WORDS else np.radians(phases)
