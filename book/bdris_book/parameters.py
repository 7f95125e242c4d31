"""The one check of a notebook's parameters, whether Lab, papermill or the command sets them."""

import ast
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from bdris import solvers
from bdris._support import checks
from bdris.files import units
from bdris.model.architecture import MAX_ELEMENTS
from bdris.model.channel import watts
from bdris.model.scenario import MAX_TERMINALS, Scenario
from bdris.model.varactor import Varactor

_PART = [field.name for field in fields(Varactor)]
_PATHS = [field.name for field in fields(Scenario)]
_POWERS = ["power_dbm", "noise_dbm"]
# What bdris.study.Parameters picks up, even where a notebook does not declare it.
MODEL = (*_PART, *_PATHS, *_POWERS)

# The counts, each with its largest value if it has one.
_COUNTS = {
    "elements": MAX_ELEMENTS,
    "element_count": MAX_ELEMENTS,
    "group_size": MAX_ELEMENTS,
    "antennas": MAX_TERMINALS,
    "users": MAX_TERMINALS,
    "trials": None,
    "workers": None,
}
_TYPE_BY_NAME = {
    **dict.fromkeys([*MODEL, "budget"], "float"),
    **dict.fromkeys([*_COUNTS, "seed"], "int"),
    **dict.fromkeys(["solver", "line_of_sight"], "str"),
}
# The units that a number may carry, by a word in its name.
_UNITS = {
    "frequenc": units.HERTZ,
    "inductance": units.HENRIES,
    "capacitance": units.FARADS,
    "resistance": units.OHMS,
    "impedance": units.OHMS,
}
_CLASSES: dict[str, Any] = {"float": Real, "int": Integral, "bool": bool | np.bool_, "str": str}


class Kind(NamedTuple):
    """What a parameter takes. ``item`` is float, int, bool or str, or else object for anything."""

    item: str
    is_list: bool = False
    may_be_none: bool = False

    @classmethod
    def parse(cls, annotation: str) -> "Kind":
        """Read a type as it is written in a notebook, such as ``list[float] | None``."""
        rest = annotation.removesuffix(" | None")
        listed = re.fullmatch(r"(?:list|tuple|Sequence)\[(\w+)(?:, \.\.\.)?\]", rest)
        item = listed[1] if listed else rest
        if item not in _CLASSES:
            return cls("object")
        return cls(item, is_list=bool(listed), may_be_none=rest != annotation)

    def __str__(self) -> str:
        required = f"list[{self.item}]" if self.is_list else self.item
        return f"{required} | None" if self.may_be_none else required


def declared_in(source: str) -> dict[str, Kind]:
    """Return the kind of each parameter in a cell: its annotation, or else that of its default."""
    kinds = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.AnnAssign(target=ast.Name(name), annotation=annotation):
                kinds[name] = Kind.parse(ast.unparse(annotation))
            case ast.Assign(targets=[ast.Name(name)], value=default):
                kinds[name] = _kind_of_default(name, default)
    return kinds


def kind_by_name(name: str) -> Kind:
    """Return the kind of an optional parameter, in which a plural stands for a list."""
    item = _TYPE_BY_NAME.get(singular(name))
    if item is None:
        return Kind("object")
    return Kind(item, is_list=name not in _TYPE_BY_NAME, may_be_none=True)


def singular(name: str) -> str:
    """Return the name of one item of a list, as ``power_dbm`` for ``powers_dbm``."""
    if name in _TYPE_BY_NAME:
        return name
    return re.sub(r"ies$", "y", name).replace("s_dbm", "_dbm").removesuffix("s")


def checked(values: Mapping[str, Any], kinds: Mapping[str, Kind]) -> dict[str, Any]:
    """Return the values in their kinds, or raise a ValueError that names the one at fault.

    Text is read as the command line reads it, since YAML hands ``3e9`` over as text. One value
    stands for a list of one.
    """
    converted = {}
    for name, value in values.items():
        try:
            converted[name] = _convert(name, value, kinds[name])
        except (ValueError, KeyError):
            raise ValueError(f"{name} must be of type {kinds[name]}, got {value!r}") from None
    part = {name: converted[name] for name in _PART if converted.get(name) is not None}
    for name, value in converted.items():
        if value is not None and kinds[name].item != "object":
            for item in value if kinds[name].is_list else [value]:
                _check_range(name, item, part)
    return converted


def _kind_of_default(name: str, default: ast.expr) -> Kind:
    match default:
        # papermill overlooks a parameter annotated with "|", so these go by their names.
        case ast.Constant(None):
            return kind_by_name(name)
        case ast.Constant(value):
            return Kind.parse(type(value).__name__)
        case ast.UnaryOp(operand=operand):
            return _kind_of_default(name, operand)
        case ast.List([first, *_]) | ast.Tuple([first, *_]):
            return Kind.parse(f"list[{_kind_of_default(name, first)}]")
    return Kind("object")


def _convert(name: str, value: Any, kind: Kind) -> Any:
    if kind.item == "object":
        return value
    says_none = value is None or (isinstance(value, str) and value.lower() in ("none", "null"))
    if says_none and kind.may_be_none:
        return None
    if not kind.is_list:
        return _convert_item(name, value, kind.item)
    items = [_convert_item(name, item, kind.item) for item in _items(value)]
    if not items:
        raise ValueError("no items")
    return items


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        is_bracketed = value[:1] + value[-1:] in ("[]", "()")
        inside = (value[1:-1] if is_bracketed else value).rstrip(", ")
        return [part.strip() for part in inside.split(",")] if inside else []
    if isinstance(value, np.ndarray):
        return list(np.atleast_1d(value).tolist())
    return list(value) if isinstance(value, Iterable) else [value]


def _convert_item(name: str, value: Any, item: str) -> Any:
    if isinstance(value, str):
        value = _read(name, value, item)
    elif singular(name) == "solver" and not isinstance(value, Iterable | Real):
        return value  # a solver of one's own, which the library checks
    if not isinstance(value, _CLASSES[item]) or (isinstance(value, bool) and item != "bool"):
        raise ValueError("of another type")
    if item == "float" and math.isnan(value):
        raise ValueError("not a number")
    return value


def _read(name: str, text: str, item: str) -> Any:
    """Read text. A float is in SI units, or has a unit that suits the name, as in 2.4GHz."""
    if item == "bool":
        return {"true": True, "false": False}[text.lower()]
    if item == "int":
        return int(text)
    if item == "str":
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return text[1:-1] if is_quoted else text
    digits, unit = units.split_quantity(text) or (text, "")
    powers = next((table for word, table in _UNITS.items() if word in name), {})
    number = units.scaled(digits, powers[unit]) if unit else float(text)
    if not math.isfinite(number):
        raise ValueError("not finite")
    return number


def _check_range(name: str, item: Any, part: dict[str, Any]) -> None:
    """Let the model judge a value that it knows by name, alone or as one of a list."""
    quantity = singular(name)
    if quantity in _PART:
        Varactor(**part | {quantity: item})
    elif quantity in _PATHS:
        Scenario(**{quantity: item})
    elif quantity in _POWERS:
        watts(name, item)
    elif quantity in _COUNTS:
        checks.whole(name, item, at_most=_COUNTS[quantity])
    elif name.endswith(("_trials", "_elements", "_group_size")):
        checks.whole(name, item, at_least=0 if name.endswith("_trials") else 1)
    elif quantity == "seed":
        checks.whole(name, item, at_least=0)
    elif quantity == "solver" and isinstance(item, str):
        checks.one_of(quantity, item, solvers.SOLVERS)
