"""Find a variable by name, as in ``H_RI``, ``channel.direct``, ``links{2}`` or ``H(:,:,2)``."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse

from bdris._support import words
from bdris.files.containers import Refused, Tree, Variable, check_size, explaining

# What follows a variable's name: a field after . or /, or indices in either kind of bracket.
_STEP = re.compile(r"[./](?P<field>[^./({]+)|[({](?P<indices>[\w\s:,]+)[)}]")
_START_OF_STEP = "[./({]"
# A saved workspace has hundreds of names, and structs within structs.
_LISTED = 40
_DEPTH_SEARCHED = 4

Step = str | list[str]  # a field's name, or indices


class Found(NamedTuple):
    """Numbers from a file. If they came from a cell or struct array, its items are axis 0."""

    name: str
    array: np.ndarray
    itemised: bool = False


class Absent(Refused):
    """No variable or field has that name."""


def complete(variables: Tree, link: str, name: str, beside: str | None, alone: bool) -> str:
    """Return ``name``; or if it is empty or only a slice, find the link's variable to go before it.

    That is ``link`` in any letter case, or the only one in a file for this link ``alone``. A
    variable comes before a struct's field. With ``beside``, the struct that holds that name comes
    first, and no other struct is searched.
    """
    if name and not name.startswith(("(", "{")):
        return name
    matches = [known for known in variables if known.lower() == link]
    if beside is not None:
        matches = _siblings(variables, link, beside) or matches
    elif not matches:
        matches = [known for known in _names(variables) if known.lower().endswith(f".{link}")]
    if alone and not matches:
        matches = list(_names(variables))
    option = words.option(link, "FILE:NAME" if alone else "NAME")
    if len(matches) > 1:
        raise Refused(f"{link} could be {' or '.join(matches[:_LISTED])}; name one with {option}")
    if not matches:
        raise Absent(f"there is no variable {link}; name it with {option}; {_contents(variables)}")
    return matches[0] + name


def read(variables: Tree, name: str) -> Found:
    """Return the finite numbers that a name leads to."""
    steps = _steps(variables, name)
    try:
        with explaining("it"):
            found = Found(name, *_follow(variables, steps))
    except Absent:
        what = "variable or file" if "." in name else "variable"
        raise Absent(f"there is no {what} {name!r}; {_contents(variables)}") from None
    except Refused as error:
        raise Refused(f"cannot read {name}: {error}") from error
    finite = np.isfinite(found.array)
    if not finite.all():
        where = np.unravel_index(finite.argmin(), finite.shape)
        what = "NaN" if np.isnan(found.array[where]) else "Inf"
        place = f"position ({', '.join(str(index + 1) for index in where)}), counting from 1"
        raise Refused(f"{name} must be finite, but holds {what} at {place}")
    return found


def dense(value: Any) -> Any:
    """Return a sparse matrix as an array, and anything else as it is."""
    if not issparse(value):
        return value
    check_size(*value.shape)
    value = value.tocsc()
    value.check_format(full_check=True)  # toarray trusts the indices
    return value.toarray()


def _siblings(variables: Tree, link: str, beside: str) -> list[str]:
    """Return the names of a link in the struct of ``beside``, as runs(2).h_rt for runs(2).G."""
    parent = re.sub(r"[^./]*$", "", beside)
    if not parent:
        return []
    without_indices = re.sub(r"[({].*?[)}]", "", parent + link)
    wanted = without_indices.removeprefix("/").replace("/", ".").lower()
    siblings = [known for known in _names(variables) if known.lower() == wanted]
    return [parent + known.rpartition(".")[2] for known in siblings]


def _steps(variables: Tree, name: str) -> list[Step]:
    """Split a name into the variable and what follows it."""
    path = name.removeprefix("/")  # as HDF5 writes it
    # An array that takes its file's name may have a dot or a bracket in it.
    roots = [x for x in variables if re.match(rf"{re.escape(x)}($|{_START_OF_STEP})", path)]
    root = max(roots, key=len, default=re.split(_START_OF_STEP, path)[0])
    rest = path.removeprefix(root)
    if _STEP.sub("", rest):
        raise Refused(f"{name!r} is not a file, or a name such as channel.direct or H(:,:,2)")
    return [root, *(step["field"] or step["indices"].split(",") for step in _STEP.finditer(rest))]


def _follow(value: Any, steps: list[Step], in_item: bool = False) -> tuple[np.ndarray, bool]:
    """Return the numbers at the end of the steps, and whether they are a stack of items."""
    value = dense(value)
    step = steps[0] if steps else None
    if isinstance(step, list):
        return _follow(_indexed(value, step), steps[1:], in_item)
    if isinstance(value, list):
        if in_item or not value:
            raise Refused("it is empty, or has cells or struct arrays inside one another")
        return _stack(value, steps), True
    if step is not None:
        return _follow(_field(value, step).load(), steps[1:], in_item)
    if isinstance(value, dict):
        raise Refused(f"it is a struct; name one of its fields ({', '.join(value)})")
    if value.dtype.kind not in "biufc":
        raise Refused(f"it holds {'text' if value.dtype.kind in 'SU' else 'records'}, not numbers")
    check_size(*value.shape)
    return value, False


def _field(struct: Any, name: str) -> Variable:
    """Return the field of that name, or the only one that differs from it in letter case."""
    fields = struct if isinstance(struct, dict) else {}
    if name in fields:
        return fields[name]
    alike = [known for known in fields if known.lower() == name.lower()]
    if len(alike) != 1:
        raise Absent
    return fields[alike[0]]


def _indexed(value: Any, indices: list[str]) -> Any:
    """Return a slice of an array; or the items of a cell, or one item's own value."""
    if isinstance(value, np.ndarray):
        return _sliced(value, indices)
    items = value if isinstance(value, list) else [Variable(lambda: value)]  # s(1) of one struct
    chosen = _sliced(np.fromiter(items, object), indices).ravel().tolist()
    return chosen[0].load() if len(chosen) == 1 else chosen


def _sliced(array: np.ndarray, indices: list[str]) -> np.ndarray:
    """Index as MATLAB does: from 1, with both ends, and keeping a matrix's axes of length 1."""
    if len(indices) == 1 and array.ndim == 2 and 1 in array.shape:  # one index serves a vector
        indices = [":", *indices] if len(array) == 1 else [*indices, ":"]
    if len(indices) < array.ndim:
        raise Refused(f"its shape is {array.shape}, so it takes {array.ndim} indices")
    # MATLAB drops trailing axes of length 1, and lets them be indexed all the same.
    shape = array.shape + (1,) * (len(indices) - array.ndim)
    array = array.reshape(shape)[tuple(map(_slice, indices, shape))]
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


def _slice(index: str, length: int) -> slice:
    """Translate ``:``, ``3``, ``2:5`` or ``1:2:end``."""
    parts = ("1:end" if index.strip() == ":" else index).replace("end", str(length)).split(":")
    numbers = [int(part) if part.strip().isdecimal() else 0 for part in parts]
    first, last = numbers[0], numbers[-1]
    if len(numbers) > 3 or 0 in numbers or not first <= last <= length:
        raise Refused(f"the index {index!r} must be :, a number or a range from 1 to {length}")
    stride = numbers[1] if len(numbers) == 3 else 1
    return slice(first - 1, last, stride)


def _stack(items: list[Variable], steps: list[Step]) -> np.ndarray:
    arrays: list[np.ndarray] = []
    for number, item in enumerate(items, start=1):
        array, _ = _follow(item.load(), steps, in_item=True)
        arrays.append(array)
        check_size(len(items), *arrays[0].shape)
        if array.shape != arrays[0].shape:
            shapes = f"item 1 has shape {arrays[0].shape} and item {number} has {array.shape}"
            raise Refused(f"its items must be alike, but {shapes}")
    return np.stack(arrays)


def _names(variables: Tree, depth: int = _DEPTH_SEARCHED) -> Iterator[str]:
    """Yield the variables' names, with a struct's fields in its place."""
    for name, variable in variables.items():
        fields = None
        if variable.is_struct and depth:
            with suppress(Refused), explaining(name):  # it may have nothing to do with channels
                value = variable.load()
                fields = value[0].load() if isinstance(value, list) else value
        inner = _names(fields, depth - 1) if isinstance(fields, dict) else ()
        yield from [f"{name}.{field}" for field in inner] or [name]


def _contents(variables: Tree) -> str:
    outermost_first = sorted(_names(variables), key=lambda name: name.count("."))
    listed = ", ".join(sorted(outermost_first[:_LISTED])) or "no arrays"
    hidden = len(outermost_first) - _LISTED
    return f"the file holds {listed}" + (f" and {hidden} more" if hidden > 0 else "")
