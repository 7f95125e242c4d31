"""The text that GNU Octave's ``save`` writes by default.

Each variable is a head of comments, such as ``# name: h`` and ``# type: matrix``, and then its
numbers. The items of a cell and the fields of a struct follow it, as variables of their own.
"""

import math
import mmap
import re
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from bdris.files.containers import Refused, Tree, Variable, cell, check_size, struct_array

_HEAD = re.compile(
    rb"[#%] name: (\S+)\s+[#%] type: (?:global )?([^\r\n]*\S)\s+"
    rb"(?:[#%] ndims: \d+\s+([\d ]+)\s+)?"
    rb"((?:[#%] (?:rows|columns|nnz|length|elements): \d+ *\r?\n)*)"
)
_LENGTH = re.compile(rb"[#%] length: (\d+) *\r?\n")
# A number is about this many times as long in text as in memory.
_TEXT_PER_BYTE = 4


class _Head(NamedTuple):
    name: str
    kind: str  # such as "complex matrix"
    shape: list[int]
    by_columns: bool  # an array with "ndims" is one column of numbers; a matrix is laid out in rows
    counts: dict[str, int]  # such as "nnz" and "length"
    start: int
    end: int


def variables(stream: BinaryIO) -> Tree:
    """Find where each variable lies, and leave its numbers unread."""
    content = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    found = {}
    head = _next_head(content, 0)
    while head:
        variable, following = _variable(content, head)
        found[head.name] = variable
        head = following
    return found


def _next_head(content: mmap.mmap, position: int) -> _Head | None:
    match = _HEAD.search(content, position)
    if match is None:
        return None
    name, kind, dims, notes = ((part or b"").decode("latin-1") for part in match.groups())
    counts = {key: int(count) for key, count in re.findall(r"(\w+): (\d+)", notes)}
    shape = [*map(int, dims.split())] or [counts.get("rows", 1), counts.get("columns", 1)]
    return _Head(name, kind, shape, bool(dims), counts, match.start(), match.end())


def _variable(content: mmap.mmap, head: _Head) -> tuple[Variable, _Head | None]:
    """Return a variable, and the head of the next one after all that it contains."""
    start = _after_text(content, head)
    following = _next_head(content, start)
    end = following.start if following else len(content)
    parts = []
    for _ in range(_count_of_parts(content, head, start, end)):
        if following is None:
            raise ValueError("it ends inside a cell or struct")
        name = following.name
        part, following = _variable(content, following)
        parts.append((name, part))

    def load() -> Any:
        if head.kind == "cell":
            return cell(head.shape, (part for _, part in parts))
        if head.kind == "struct":
            return struct_array(dict(parts))
        if head.kind.endswith("struct"):
            return dict(parts)
        if not head.kind.endswith(("matrix", "scalar", "bool")) or "permutation" in head.kind:
            raise Refused(f"it holds an Octave {head.kind}, not an array")
        check_size(*head.shape)
        check_size((end - start) // _TEXT_PER_BYTE, itemsize=1)
        return _array(content[start:end], head)

    return Variable(load, is_struct=head.kind.endswith("struct")), following


def _after_text(content: mmap.mmap, head: _Head) -> int:
    """Return where to go on after a head. A string's rows may look like anything, so skip them."""
    if not head.kind.endswith("string"):
        return head.end
    position = head.end + head.counts.get("length", 0)
    for _ in range(head.counts.get("elements", 0) - 1):
        row = _LENGTH.search(content, position)
        if row is None:
            raise ValueError("it ends inside a string")
        position = row.end() + int(row[1])
    return position


def _count_of_parts(content: mmap.mmap, head: _Head, start: int, end: int) -> int:
    """Return how many of the variables that follow belong to this one."""
    if head.kind == "cell":
        return math.prod(head.shape)
    if head.kind in ("function handle", "class") and (
        length := _LENGTH.search(content, start, end)
    ):
        return int(length[1])
    return head.counts.get("length", 0) if "struct" in head.kind else 0


def _array(text: bytes, head: _Head) -> np.ndarray:
    if text.count(b"(") != text.count(b")"):
        raise ValueError("it breaks off inside a number")
    text = re.sub(rb"[#%].*", b"", text).replace(b"NA", b"NaN")
    text = text.translate(bytes.maketrans(b"(,)", b"   ")).strip()  # (1,2) is a complex number
    numbers = np.fromstring(text, sep=" ")
    dtype = complex if "complex" in head.kind else float
    if "sparse" not in head.kind and "diagonal" not in head.kind:
        return numbers.view(dtype).reshape(head.shape, order="F" if head.by_columns else "C")
    matrix = np.zeros(head.shape, dtype)
    if "diagonal" in head.kind:
        length = min(head.shape)
        matrix[np.diag_indices(length)] = numbers.view(dtype).reshape(length)
    elif entries := head.counts.get("nnz", 0):
        table = numbers.reshape(entries, -1)  # a line has the row, the column and the value
        rows, columns = table[:, :2].T.astype(int) - 1
        matrix[rows, columns] = table[:, 2:].copy().view(dtype).ravel()
    return matrix
