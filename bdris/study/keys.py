"""How what determines a trial is written as plain data, and hashed to the key of its case."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from numbers import Complex, Integral, Real
from typing import Any

import numpy as np

from bdris.model import Architecture, Board, Scenario, States, Varactor
from bdris.solvers.settings import DirectSettings, LowComplexitySettings, MmAdmmSettings

# The fields that existed when the store's format was fixed are in every key. Any other enters only
# away from its default, so that adding one orphans no stored trial. Changing such a default calls
# for a new revision. Never add to this table: that would change every key.
ALWAYS_IN_KEY = {
    Varactor: {
        "resistance",
        "frequency",
        "parallel_inductance",
        "series_inductance",
        "capacitance_min",
        "capacitance_max",
    },
    Scenario: {
        "distance_rt",
        "distance_ri",
        "distance_it",
        "exponent_rt",
        "exponent_ri",
        "exponent_it",
        "reference_gain_db",
        "reference_distance",
        "rician_ri_db",
        "rician_it_db",
        "line_of_sight",
    },
    DirectSettings: {"effort", "seed", "weights"},
    MmAdmmSettings: {
        "network_penalty",
        "arc_penalty",
        "max_outer",
        "max_inner",
        "tolerance",
        "start",
        "seed",
    },
    LowComplexitySettings: {"penalty", "max_iterations", "tolerance", "start", "seed"},
}
# The objects in a grid that their fields describe whole.
DESCRIBED = {kind.__name__: kind for kind in (Varactor, States, Board)}
KEY_DIGITS = 32  # hexadecimal, so 128 bits


class Opaque(str):
    """Stands for a function, or another object that is not data, for the length of one run."""


def keyed_fields(thing: Any) -> dict[str, Any]:
    """Return those fields of a part, a board, a scenario or some settings that enter a key."""
    if not is_dataclass(thing):
        return dict(vars(thing))  # a function's settings, whose defaults may change at any time
    always = next((names for kind, names in ALWAYS_IN_KEY.items() if isinstance(thing, kind)), ())
    # A user's subclass may have other defaults, and must not pass for the class that it extends.
    ours = next(kind for kind in type(thing).__mro__ if kind.__module__.startswith("bdris."))
    defaults = {field.name: field.default for field in (*fields(thing), *fields(ours))}
    return {
        name: getattr(thing, name)
        for name, default in defaults.items()
        if name in always or getattr(thing, name) != default
    }


def key_of(identity: Mapping[str, Any]) -> str:
    """Return the start of the SHA-256 of an identity's canonical JSON."""
    text = json.dumps(identity, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:KEY_DIGITS]


def plain(value: Any) -> Any:
    """Return ``value`` in JSON's types, with equal numbers (1, 1.0, NumPy's) written alike."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Complex):
        return _plain_number(value)
    if isinstance(value, Architecture):
        return {"elements": value.elements, "edges": value.edges.tolist()}
    for name, kind in DESCRIBED.items():
        if isinstance(value, kind):
            return {name: plain(keyed_fields(value))}
    if isinstance(value, Mapping) and all(isinstance(name, str) for name in value):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return Opaque(f"{type(value).__name__} at {id(value):#x}")


def revived(value: Any) -> Any:
    """Undo :func:`plain`, except that every sequence stays a list."""
    if isinstance(value, list):
        return [revived(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"elements", "edges"}:
        return Architecture.from_edges(**value)
    if value.keys() == {"real", "imag"}:
        return complex(**value)
    for name, kind in DESCRIBED.items():
        if value.keys() == {name}:
            return kind(**revived(value[name]))
    return {name: revived(item) for name, item in value.items()}


def is_data(value: Any) -> bool:
    """Return whether a result of :func:`plain` would mean the same in another run."""
    if not isinstance(value, dict | list):
        return not isinstance(value, Opaque)
    items: Iterable[Any] = value.values() if isinstance(value, dict) else value
    return all(map(is_data, items))


def _plain_number(number: Any) -> Any:
    if isinstance(number, Integral):
        return int(number)
    if not isinstance(number, Real):
        return {"real": _plain_number(number.real), "imag": _plain_number(number.imag)}
    real = float(number)
    if not math.isfinite(real):
        return str(real)  # JSON has no infinity
    return int(real) if real.is_integer() else real
