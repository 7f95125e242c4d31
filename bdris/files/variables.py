"""Find a variable by name, as in ``H_RI``, ``channel.direct`` or ``links{2}``, and read it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bdris.files.containers import Refused, Variable, check_entries, explaining

_STEP = re.compile(r"\.(\w+)|\((\d+)\)|\{(\d+)\}")
_LISTED = 40


class Found(NamedTuple):
    """Numbers from a file. If they came from a cell or struct array, its items are axis 0."""

    name: str
    array: np.ndarray
    itemised: bool


def read(variables: dict[str, Variable], name: str) -> Found:
    """Return the finite numbers under ``name``."""
    first, rest = (name, "") if name in variables else re.split(r"(?=[.({])|$", name, maxsplit=1)
    if _STEP.sub("", rest):
        raise Refused(f"{name!r} is not a name such as h_ri, channel.direct or links{{2}}")
    steps = [field or int(index or brace) for field, index, brace in _STEP.findall(rest)]
    try:
        with explaining("it"):
            found = Found(name, *_follow(Variable(lambda: variables), [first, *steps]))
    except _Missing:
        raise Refused(f"there is no variable {name!r}; {contents(variables)}") from None
    except Refused as error:
        raise Refused(f"cannot read {name}: {error}") from error
    finite = np.isfinite(found.array)
    if not finite.all():
        where = np.unravel_index(finite.argmin(), finite.shape)
        raise Refused(
            f"{name} must be finite, but holds {'NaN' if np.isnan(found.array[where]) else 'Inf'} "
            f"at position ({', '.join(str(index + 1) for index in where)}), counting from 1"
        )
    return found


def search(variables: dict[str, Variable], link: str, beside: str | None = None) -> str | None:
    """Return the name that is ``link`` in any letter case, or None.

    A variable comes before a struct's field. With ``beside``, the struct that holds that name
    comes first, and no other struct is searched.
    """
    matches = [name for name in variables if name.lower() == link]
    if beside is None and not matches:
        matches = [name for name in _names(variables) if name.lower().endswith(f".{link}")]
    elif beside is not None and "." in beside:
        parent = beside.rpartition(".")[0]
        plain = re.sub(r"[({]\d+[)}]", "", f"{parent}.{link}").lower()
        siblings = [name for name in _names(variables) if name.lower() == plain]
        matches = [f"{parent}.{name.rpartition('.')[2]}" for name in siblings] or matches
    if len(matches) > 1:
        option = link.replace("_", "-")
        raise Refused(f"{link} could be {' or '.join(matches)}; name one with --{option}")
    return matches[0] if matches else None


def contents(variables: dict[str, Variable]) -> str:
    """Say which names there are to choose from."""
    names = sorted(_names(variables), key=lambda name: name.count("."))
    shown = ", ".join(sorted(names[:_LISTED]))
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return f"the file holds {shown or 'no arrays'}{more}"


class _Missing(Refused):
    pass


def _follow(
    variable: Variable, steps: list[str | int], in_item: bool = False
) -> tuple[np.ndarray, bool]:
    value = variable.load()
    if steps and isinstance(steps[0], int):
        items = value if isinstance(value, list) else [variable]
        if isinstance(value, np.ndarray):
            raise Refused("only cells and struct arrays take an index; use --trial for a trial")
        if not 1 <= steps[0] <= len(items):
            raise Refused(f"the index must be from 1 to {len(items)}")
        return _follow(items[steps[0] - 1], steps[1:], in_item)
    if isinstance(value, list):
        if in_item or not value:
            raise Refused("it is empty, or has cells or struct arrays inside one another")
        return _stack(value, steps), True
    if steps:
        fields = value if isinstance(value, dict) else {}
        alike = [name for name in fields if name.lower() == str(steps[0]).lower()]
        if steps[0] not in alike and len(alike) != 1:
            raise _Missing
        return _follow(fields[str(steps[0]) if len(alike) > 1 else alike[0]], steps[1:], in_item)
    if isinstance(value, dict):
        raise Refused(f"it is a struct; name one of its fields ({', '.join(value)})")
    if value.dtype.kind not in "biufc":
        raise Refused(f"it holds {'text' if value.dtype.kind in 'SU' else 'records'}, not numbers")
    check_entries(value.shape)
    return value, False


def _stack(items: list[Variable], steps: list[str | int]) -> np.ndarray:
    arrays: list[np.ndarray] = []
    for number, item in enumerate(items, start=1):
        arrays.append(_follow(item, steps, in_item=True)[0])
        check_entries((len(items), *arrays[0].shape))
        if arrays[-1].shape != arrays[0].shape:
            raise Refused(
                f"its items are taken as trials, but item 1 has shape {arrays[0].shape} and item "
                f"{number} has {arrays[-1].shape}"
            )
    return np.stack(arrays)


def _names(variables: dict[str, Variable], depth: int = 4) -> Iterator[str]:
    """Yield the variables' names, with a struct's fields in its place."""
    for name, variable in variables.items():
        fields = None
        if variable.is_struct and depth:
            with suppress(Refused), explaining(name):  # it may have nothing to do with channels
                value = variable.load()
                fields = value[0].load() if isinstance(value, list) else value
        if fields is not None and isinstance(fields, dict):
            yield from (f"{name}.{field}" for field in _names(fields, depth - 1))
        else:
            yield name
