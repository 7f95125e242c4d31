"""HDF5 files, read by h5py: plain ones, MATLAB's v7.3 and Octave's ``-hdf5``.

The wrappers for MATLAB's (pymatreader, mat73) drop the axes of length 1 that tell row from column.
"""

import io
from functools import partial
from typing import Any, BinaryIO

import h5py
import numpy as np
from scipy import sparse

from bdris.files.containers import Refused, Tree, Variable, cell, check_size, struct_array

_SIGNATURE = b"\x89HDF"
# The signature may follow a block of the writer's own, of this length or a doubling of it.
_SHORTEST_USER_BLOCK = 512


def has_signature(stream: BinaryIO) -> bool:
    """Whether this is an HDF5 file, at its start or after a user block."""
    size = stream.seek(0, io.SEEK_END)
    offset = 0
    found = False
    while offset < size and not found:
        stream.seek(offset)
        found = stream.read(len(_SIGNATURE)) == _SIGNATURE
        offset = max(2 * offset, _SHORTEST_USER_BLOCK)
    stream.seek(0)
    return found


def variables(source: BinaryIO | h5py.Group, by_columns: bool = True) -> Tree:
    """``by_columns`` says that the writer's first axis is HDF5's last, as in MATLAB."""
    group = source if isinstance(source, h5py.Group) else h5py.File(source)
    # Links are not followed, and MATLAB keeps its own records under names that start with #.
    own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {name: _variable(group[name], by_columns) for name in own if not name.startswith("#")}


def _variable(node: Any, by_columns: bool = True) -> Variable:
    """Tell by a node's attributes who wrote it, and so how to unpack it."""
    if "OCTAVE_NEW_FORMAT" in node.attrs:
        kind = node["type"][()].decode()
        return Variable(partial(_octave, node, kind), kind.endswith("struct"))
    if kind := np.bytes_(node.attrs.get("MATLAB_class", "")).decode("latin-1"):
        return Variable(partial(_matlab, node, kind), kind == "struct")
    if isinstance(node, h5py.Group):
        return Variable(partial(variables, node, by_columns), True)
    if by_columns and h5py.check_ref_dtype(node.dtype):  # a field of MATLAB's struct array
        return Variable(partial(_matlab, node, "cell"))
    return Variable(lambda: _array(node) if by_columns else _array(node).T)


def _matlab(node: Any, kind: str) -> Any:
    if node.attrs.get("MATLAB_empty"):
        return np.empty((0, 0))
    if kind == "cell":
        return cell(node.shape[::-1], (_variable(node.file[item]) for item in _array(node).flat))
    if kind == "struct":
        # A struct array's fields are bare lists of references, with no class of their own.
        single = not node or any("MATLAB_class" in field.attrs for field in node.values())
        return variables(node) if single else struct_array(variables(node))
    if not kind.startswith(("double", "single", "logical", "int", "uint")):
        raise Refused(f"it holds a MATLAB {kind}, not numbers")
    height = node.attrs.get("MATLAB_sparse")
    return _array(node) if height is None else _sparse(node, ("data", "ir", "jc"), height)


def _octave(node: h5py.Group, kind: str) -> Any:
    value = node["value"]
    if "OCTAVE_EMPTY_MATRIX" in node.attrs:
        return np.empty((0, 0))
    if kind == "cell":
        items = (_variable(value[name]) for name in sorted(value) if name != "dims")
        return cell(_array(value["dims"])[::-1].tolist(), items)
    if kind.endswith("struct"):
        return struct_array(variables(value)) if kind == "struct" else variables(value)
    if kind.startswith("sparse"):
        return _sparse(value, ("data", "ridx", "cidx"), _array(value["nr"]))
    if not kind.endswith(("matrix", "scalar", "bool")):
        raise Refused(f"it holds an Octave {kind}, not an array")
    return np.atleast_2d(_array(value))


def _sparse(group: h5py.Group, parts: tuple[str, ...], height: Any) -> sparse.csc_array:
    """``parts`` name the values, their rows and where each column starts. Zeros have no values."""
    data, rows, starts = (
        _array(group[part]).ravel() if part in group else np.empty(0) for part in parts
    )
    return sparse.csc_array((data, rows, starts), shape=(int(height), len(starts) - 1))


def _array(dataset: h5py.Dataset) -> np.ndarray:
    """Return the numbers with HDF5's last axis first."""
    if dataset.external or dataset.is_virtual:
        raise Refused("its numbers are kept in another file, which is never opened")
    for shape in (dataset.shape, dataset.chunks or ()):
        check_size(*shape, itemsize=max(16, dataset.dtype.itemsize))
    array = np.asarray(dataset[()]).T
    parts = array.dtype.names or ()
    if [part[0].lower() for part in parts] == ["r", "i"]:  # real and imag, however spelled
        real, imaginary = parts
        return array[real] + 1j * array[imaginary]
    return array
