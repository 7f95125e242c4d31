"""Open a .mat or .npz file as a tree of variables, each unpacked only when it is asked for.

SciPy reads MATLAB's formats up to v7, and h5py reads v7.3. The wrappers around those two
(pymatreader, mat73) drop axes of length 1, which are what tell a row from a column.
"""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5py
import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat

MAX_BYTES = 2**30
MAX_TRIALS = 100_000

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")


class Refused(ValueError):
    """A fault whose message is ready for the user, unlike those of the libraries below."""


class Variable(NamedTuple):
    """``load`` gives an array, a struct's fields, or the items of a cell or struct array."""

    load: Callable[[], "np.ndarray | dict[str, Variable] | list[Variable]"]
    is_struct: bool = False


@contextmanager
def open_variables(path: Path) -> Iterator[dict[str, Variable]]:
    """Yield the file's variables by name. Its first bytes decide its kind, not its extension."""
    with path.open("rb") as stream, ExitStack() as stack:
        header = stream.read(_HEADER_BYTES)
        with explaining("the file"):
            if header.startswith(b"PK"):
                variables = _npz_variables(stack.enter_context(zipfile.ZipFile(stream)))
            elif header[124:] in (b"\0\1IM", b"\1\0MI"):
                variables = dict(_v5_variables(stream, header))
            elif header[124:] in (b"\0\2IM", b"\2\0MI"):
                variables = _hdf5_fields(stack.enter_context(h5py.File(path, "r")))
            elif len(header) < _HEADER_BYTES and b"MATLAB".startswith(header[:6]):
                raise Refused(f"the file is truncated: it has only {len(header)} bytes")
            else:
                raise Refused(
                    "this is not a MATLAB file (v5 to v7.3) or an .npz file; write one with "
                    "save('channels.mat', '-v7') in MATLAB or Octave, or with numpy.savez"
                )
        yield variables


@contextmanager
def explaining(subject: str) -> Iterator[None]:
    """Turn whatever a reader raises on a damaged file, which can be anything, into one message."""
    try:
        yield
    except Refused:
        raise
    except Exception as error:
        raise Refused(f"{subject} is damaged or truncated ({error})") from error


def check_entries(shape: Sequence[int]) -> None:
    """Refuse an array that would be too large once it is complex and of double precision."""
    _check_bytes(16 * math.prod(int(length) for length in shape))


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise Refused(
            f"it would unpack to {size:,} bytes or more, past the limit of {MAX_BYTES / 2**30:g} "
            "GiB a variable; save fewer trials in a file, and the channels on their own"
        )


def _check_items(shape: Sequence[int]) -> None:
    if math.prod(shape) not in (*shape, 0) or math.prod(shape) > MAX_TRIALS:
        raise Refused(
            f"it is a cell or struct array of shape {tuple(shape)}, but only one row or column "
            f"of up to {MAX_TRIALS:,} trials can be read"
        )


def _dense(matrix: Any) -> np.ndarray:
    check_entries(matrix.shape)
    matrix = matrix.tocsc()
    matrix.check_format(full_check=True)  # toarray trusts the indices
    return matrix.toarray()


def _npz_variables(archive: zipfile.ZipFile) -> dict[str, Variable]:
    return {
        name.removesuffix(".npy"): Variable(partial(_npz_array, archive, name))
        for name in archive.namelist()
        if name.endswith(".npy")
    }


def _npz_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    npy = np.lib.format
    _check_bytes(archive.getinfo(name).file_size)
    with archive.open(name) as member:
        old = npy.read_magic(member) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(member)
        if dtype.hasobject:
            raise Refused("it holds pickled objects, which are never read; save a plain array")
        check_entries(shape)
        member.seek(0)
        return npy.read_array(member, allow_pickle=False)


def _v5_variables(stream: BinaryIO, header: bytes) -> Iterator[tuple[str, Variable]]:
    """Hand SciPy one variable at a time, so that one it cannot parse does not hide the others."""
    order = "<" if header.endswith(b"IM") else ">"
    start, end = _HEADER_BYTES, stream.seek(0, io.SEEK_END)
    while start < end:
        stream.seek(start)
        opening = stream.read(4096)
        kind, length = struct.unpack(f"{order}II", opening[:8].ljust(8, b"\0"))
        if length == 0 or start + 8 + length > end:
            raise Refused(f"the file is damaged or truncated: it breaks off after byte {start:,}")
        load = cache(partial(_v5_load, stream, header, order, start, length, kind == _COMPRESSED))
        start += 8 + length
        try:
            ((name, _, matlab_class),) = whosmat(io.BytesIO(header + opening[: 8 + length]))
        except TypeError:
            if kind in (_MATRIX, _COMPRESSED):
                continue  # an object, such as a string or a table
            raise
        if not name.startswith("__"):
            yield name, Variable(load, matlab_class == "struct")


def _v5_load(
    stream: BinaryIO, header: bytes, order: str, start: int, length: int, compressed: bool
) -> Any:
    _check_bytes(length)
    stream.seek(start)
    element = stream.read(8 + length)
    if compressed:
        packed = memoryview(element)[8:]
        _, declared = struct.unpack(f"{order}II", zlib.decompressobj().decompress(packed, 8))
        _check_bytes(declared)
        inflater = zlib.decompressobj()
        element = inflater.decompress(packed, MAX_BYTES + 1)  # the declared size may be false
        _check_bytes(len(element))
    _v5_check_tags(element, order)
    contents = loadmat(io.BytesIO(header + element))
    return _v5_value(next(value for key, value in contents.items() if not key.startswith("__")))


def _v5_check_tags(element: bytes, order: str) -> None:
    """SciPy trusts these: a wrong type crashes Python, and a wrong shape fills the memory."""
    start = parts_due = 0
    while start + 8 <= len(element):
        kind, length = struct.unpack_from(f"{order}II", element, start)
        if kind >> 16:  # up to four bytes of data share the tag's eight
            kind, length = kind & 0xFFFF, 0
        if parts_due:
            if kind not in _DATA_TYPES:
                raise ValueError(f"unknown data type {kind}")
            parts_due -= 1
        elif kind == _MATRIX and length:
            (flags,) = struct.unpack_from(f"{order}I", element, start + 16)
            matlab_class, is_complex = flags & 0xFF, bool(flags & 0x800)
            if 4 <= matlab_class <= 15:  # text (4), sparse (5) or numbers
                # Flags, shape, name and data; then two lists of indices, and an imaginary part.
                parts_due = 4 + 2 * (matlab_class == 5) + is_complex
            elif matlab_class in (1, 2, 3):  # a cell, struct or object
                (size,) = struct.unpack_from(f"{order}I", element, start + 28)
                shape = struct.unpack_from(f"{order}{min(size // 4, 32)}I", element, start + 32)
                if math.prod(shape) > len(element):
                    raise ValueError(f"it is too short for an array of shape {shape}")
            length = 0  # its parts follow
        start += 8 + length + -length % 8


def _v5_value(value: Any) -> Any:
    if sparse.issparse(value):
        return _dense(value)
    if type(value) is not np.ndarray:
        raise Refused("it holds a MATLAB object, not numbers")
    if value.dtype.names and value.size == 1:
        return {name: _v5_variable(value[name].item()) for name in value.dtype.names}
    if value.dtype.hasobject:
        _check_items(value.shape)
        items = value.reshape(-1, 1) if value.dtype.names else value.ravel()
        return [_v5_variable(item) for item in items]
    return value


def _v5_variable(value: Any) -> Variable:
    return Variable(
        partial(_v5_value, value), bool(getattr(value, "dtype", None) and value.dtype.names)
    )


def _hdf5_fields(group: h5py.Group) -> dict[str, Variable]:
    """MATLAB keeps its own records under names that start with #, and writes no links."""
    return {
        name: _hdf5_variable(group[name])
        for name in group
        if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink)
    }


def _hdf5_variable(node: h5py.Group | h5py.Dataset) -> Variable:
    return Variable(partial(_hdf5_value, node), _matlab_class(node) == "struct")


def _matlab_class(node: h5py.Group | h5py.Dataset) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)


def _hdf5_value(node: h5py.Group | h5py.Dataset) -> Any:
    matlab_class = _matlab_class(node)
    if node.attrs.get("MATLAB_empty"):
        return np.empty((0, 0))
    if matlab_class == "cell":
        return [_hdf5_variable(node.file[item]) for item in _hdf5_references(node)]
    if matlab_class == "struct":
        if not node or any(_matlab_class(field) for field in node.values()):
            return _hdf5_fields(node)
        # In a struct array each field has no class, and is a list with an entry for each item.
        columns = [_hdf5_references(field) for field in node.values()]
        return [
            Variable(partial(_hdf5_item, node, row), True) for row in zip(*columns, strict=True)
        ]
    if matlab_class and not matlab_class.startswith(_NUMERIC_CLASSES):
        raise Refused(f"it holds a MATLAB {matlab_class}, not numbers")
    if "MATLAB_sparse" in node.attrs:
        data, rows, starts = (
            _hdf5_array(node[part]) if part in node else np.empty(0, int)
            for part in ("data", "ir", "jc")
        )
        shape = (int(node.attrs["MATLAB_sparse"]), len(starts) - 1)
        return _dense(sparse.csc_array((data, rows, starts), shape=shape))
    return _hdf5_array(node)


def _hdf5_item(group: h5py.Group, row: Sequence[h5py.Reference]) -> dict[str, Variable]:
    return {name: _hdf5_variable(group.file[item]) for name, item in zip(group, row, strict=True)}


def _hdf5_references(dataset: h5py.Dataset) -> np.ndarray:
    _check_items(dataset.shape[::-1])
    return _hdf5_array(dataset).ravel()


def _hdf5_array(dataset: h5py.Dataset) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise Refused("its numbers are kept in another file, which is never opened")
    check_entries(dataset.shape)
    _check_bytes(dataset.dtype.itemsize * max(dataset.size, math.prod(dataset.chunks or ())))
    # MATLAB's first axis is HDF5's last.
    array = np.asarray(dataset[()]).T
    return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array
