"""MATLAB's formats from v5 to v7, read by SciPy.

After its header, a file is a row of *elements*, one for each variable. An element starts with a
tag that gives its type and length. A matrix is an element that holds further elements: its flags,
shape and name, and then its data. MathWorks' "MAT-File Format" has the codes below.
"""

import io
import math
import struct
import zlib
from functools import cache, partial
from typing import Any, BinaryIO

import numpy as np
from scipy.io import loadmat, whosmat
from scipy.sparse import issparse

from bdris.files.containers import Refused, Tree, Variable, cell, check_size

HEADER_BYTES = 128
_TAG_BYTES = 8
# A variable's name and shape lie within this much of its start, compressed or not.
_OPENING_BYTES = 4096

# Types of element. The data types are integers, floats and Unicode.
_MATRIX = 14
_COMPRESSED = 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# Classes of matrix.
_CONTAINERS = {1, 2, 3}  # cell, struct and object
_ARRAYS = range(4, 16)  # text, sparse and numbers
_SPARSE = 5
_CLASS_BITS = 0xFF
_COMPLEX_BIT = 0x800
_MAX_AXES = 32


def variables(stream: BinaryIO) -> Tree:
    """Hand SciPy one variable at a time, so that one it cannot parse does not hide the others."""
    header = stream.read(HEADER_BYTES)
    byte_order = "<" if header.endswith(b"IM") else ">"

    def load(name: str, start: int, length: int, kind: int) -> Any:
        check_size(length, itemsize=1)
        stream.seek(start)
        element = stream.read(_TAG_BYTES + length)
        if kind == _COMPRESSED:
            element = _unpacked(memoryview(element)[_TAG_BYTES:], byte_order)
        _check_tags(element, byte_order)
        return _value(loadmat(io.BytesIO(header + element))[name])

    found = {}
    start = len(header)
    end = stream.seek(0, io.SEEK_END)
    while start < end:
        stream.seek(start)
        opening = stream.read(_OPENING_BYTES)
        kind, length = _tag(opening.ljust(_TAG_BYTES, b"\0"), 0, byte_order)
        if length == 0 or start + _TAG_BYTES + length > end:
            raise Refused(f"the file is damaged or truncated: it breaks off after byte {start:,}")
        try:
            ((name, _, class_name),) = whosmat(io.BytesIO(header + opening[: _TAG_BYTES + length]))
            loader = cache(partial(load, name, start, length, kind))
            found[name] = Variable(loader, is_struct=class_name == "struct")
        except TypeError:
            if kind not in (_MATRIX, _COMPRESSED):  # else an object, such as a string or a table
                raise
        start += _TAG_BYTES + length
    return {name: variable for name, variable in found.items() if not name.startswith("__")}


def _tag(data: bytes, start: int, byte_order: str) -> tuple[int, int]:
    """Return an element's type, and its length after the tag."""
    return struct.unpack_from(f"{byte_order}II", data, start)


def _unpacked(packed: memoryview, byte_order: str) -> bytes:
    """Decompress an element, but no further than its own tag declares."""
    _, declared = _tag(zlib.decompressobj().decompress(packed, _TAG_BYTES), 0, byte_order)
    check_size(declared, itemsize=1)
    return zlib.decompressobj().decompress(packed, _TAG_BYTES + declared)


def _check_tags(element: bytes, byte_order: str) -> None:
    """SciPy trusts these: a wrong type crashes Python, and a wrong shape fills the memory."""
    start = 0
    parts_due = 0
    while start + _TAG_BYTES <= len(element):
        kind, length = _tag(element, start, byte_order)
        if kind >> 16:  # up to four bytes of data share the tag, with their length in this half
            kind &= 0xFFFF
            length = 0
        if parts_due:
            if kind not in _DATA_TYPES:
                raise ValueError(f"unknown data type {kind}")
            parts_due -= 1
        elif kind == _MATRIX and length:
            parts_due = _checked_matrix(element, start + _TAG_BYTES, byte_order)
            length = 0  # step into it
        padding = -length % _TAG_BYTES
        start += _TAG_BYTES + length + padding


def _checked_matrix(element: bytes, start: int, byte_order: str) -> int:
    """Return how many elements of plain data the matrix whose contents start here must have."""
    flags_at = start + _TAG_BYTES
    shape_tag_at = flags_at + 8  # the flags are two words
    (flags,) = struct.unpack_from(f"{byte_order}I", element, flags_at)
    matlab_class = flags & _CLASS_BITS
    if matlab_class in _ARRAYS:
        parts = ["flags", "shape", "name", "data"]
        if matlab_class == _SPARSE:
            parts += ["rows", "starts of columns"]
        if flags & _COMPLEX_BIT:
            parts.append("imaginary part")
        return len(parts)
    if matlab_class in _CONTAINERS:
        _, shape_bytes = _tag(element, shape_tag_at, byte_order)
        axes = min(shape_bytes // 4, _MAX_AXES)
        shape = struct.unpack_from(f"{byte_order}{axes}I", element, shape_tag_at + _TAG_BYTES)
        if math.prod(shape) > len(element):
            raise ValueError(f"it is too short for an array of shape {shape}")
    return 0


def _value(value: Any) -> Any:
    """Turn SciPy's records into a struct's fields, and its arrays of objects into items."""
    if type(value) is not np.ndarray and not issparse(value):  # objects are subclasses of ndarray
        raise Refused("it holds a MATLAB object, not numbers")
    if value.dtype.names and value.size == 1:
        return {name: _variable(value[name].item()) for name in value.dtype.names}
    if value.dtype.hasobject:
        items = value.reshape(-1, 1) if value.dtype.names else value.flat
        return cell(value.shape, map(_variable, items))
    return value


def _variable(value: Any) -> Variable:
    is_struct = type(value) is np.ndarray and bool(value.dtype.names)
    return Variable(partial(_value, value), is_struct)
