"""A varactor's curve from a SPICE library: choose the part, and tabulate its law."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bdris._support import words
from bdris._support.types import RealArray
from bdris.files import choices, junctions, netlists, packages
from bdris.files.containers import Refused, naming
from bdris.files.netlists import Circuit, Model
from bdris.files.packages import Package

# Enough to interpolate the law to about 1e-5 V.
_POINTS = 201


class Curve(NamedTuple):
    """Capacitance against bias, and what the user should be told of how it was made."""

    volts: RealArray
    farads: RealArray
    note: str = ""


class _Part(NamedTuple):
    """A subcircuit with diodes, or a card that no subcircuit uses."""

    name: str
    cards: list[Model]
    circuit: Circuit | None = None


def curve(
    text: str, titles: Sequence[str], subcircuit: str | None, largest_bias: float | None
) -> Curve | None:
    """Return the chosen part's curve from 0 V up, or None if the text has no diode's card."""
    circuits = netlists.parse(text)
    if not any(circuit.models for circuit in circuits):
        return None
    part = _chosen(_parts(circuits), titles, subcircuit)
    if part.circuit:
        with naming(f"subcircuit {part.name}"):
            package = packages.reduced(part.circuit)
    else:
        package = Package([junctions.junction(part.cards[0])])
    with naming(part.name):
        return _tabulated(part, package, largest_bias)


def _parts(circuits: list[Circuit]) -> list[_Part]:
    _, *subcircuits = circuits
    parts = []
    for circuit in subcircuits:
        diodes = [line for line in circuit.elements if line.name[0] == "D" and len(line.words) > 3]
        cards = [card for line in diodes if (card := circuit.model(line.words[3]))]
        if any(line.name[0] in "DX" for line in circuit.elements):
            parts.append(_Part(circuit.name, cards, circuit))
    used = {id(card) for part in parts for card in part.cards}
    for circuit in circuits:
        spare = [card for card in circuit.models.values() if id(card) not in used]
        parts += [_Part(card.name, [card]) for card in spare]
    return parts


def _chosen(parts: list[_Part], titles: Sequence[str], subcircuit: str | None) -> _Part:
    """Narrow the parts by the subcircuit's name, and by titles that name them or their cards."""
    if subcircuit is not None:
        asked = choices.matching(subcircuit, dict.fromkeys(p.name for p in parts if p.circuit))
        parts = [part for part in parts if part.circuit and part.name in asked]
    for title in titles:
        asked = choices.matching(title, dict.fromkeys(x for part in parts for x in _names(part)))
        parts = [part for part in parts if set(_names(part)).intersection(asked)]
        parts = [part for part in parts if part.name in asked] or parts
    is_packaged = {part.name: bool(part.circuit) for part in reversed(parts)}

    def option(name: str) -> str:
        if not is_packaged[name]:
            return choices.column_option(name)
        flag = f"--subcircuit {shlex.quote(name)}"
        return words.either(python=f"subcircuit={name!r}", command=flag)

    name = choices.only(list(dict.fromkeys(part.name for part in parts)), "parts", option)
    if len(parts) > 1:
        raise Refused(f"several parts are named {name}; keep one definition")
    return parts[0]


def _names(part: _Part) -> list[str]:
    return [part.name, *(card.name for card in part.cards)]


def _tabulated(part: _Part, package: Package, largest_bias: float | None) -> Curve:
    terms = [term for junction in package.junctions for term in junction.terms]
    if not any(term.grading > 0 for term in terms):
        raise Refused("its capacitance does not change with bias; CJO and M must be above 0")
    end = _last_bias(package, largest_bias)
    # The law is steepest near 0 V, so the points are evenly spaced in log(VJ + V).
    potential = min(term.potential for term in terms)
    volts = (np.geomspace(potential, potential + end, _POINTS) - potential).round(12)
    farads = package.fixed + np.sum([term.at(volts) for term in terms], axis=0)
    # Beside a fixed capacitor, a steep law ends in values that rounding cannot tell apart.
    _, first_of_each = np.unique(farads, return_index=True)
    kept = np.sort(first_of_each)

    fixed = [f"{package.fixed * 1e12:g} pF"] if package.fixed else []
    notes = [f"{part.name} gives C = {' + '.join([*map(str, terms), *fixed])} up to {end:g} V"]
    if largest_bias is None:
        advice = f"give the largest safe bias with {words.option('largest_bias')}"
        notes.append(f"that is its breakdown voltage BV, so {advice}")
    left_out = "its resistance and inductance are" if part.circuit else "RS and any package are"
    notes.append(f"{left_out} left out")
    if any(term.is_clamped_by_ngspice for term in terms):
        notes.append("ngspice gives another curve, since it limits M to 0.9 and VJ to 2 V")
    notes.append("the law can be far off at high bias, so prefer the data sheet's table")
    return Curve(volts[kept], farads[kept], "; ".join(notes))


def _last_bias(package: Package, largest_bias: float | None) -> float:
    breakdowns = [junction.breakdown for junction in package.junctions if junction.breakdown]
    option = words.option("largest_bias")
    if largest_bias is None:
        if not breakdowns:
            raise Refused(f"its card has no BV to end the curve; give the last volts with {option}")
        return min(breakdowns)
    if breakdowns and largest_bias > min(breakdowns):
        fault = f"it breaks down at BV = {min(breakdowns):g} V"
        raise Refused(f"{fault}, so {option} cannot be {largest_bias:g} V")
    return largest_bias
