"""Open a file as a tree of variables, each unpacked only when it is asked for."""

import re
import shlex
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from bdris._support import words
from bdris.files.containers import Refused, Tree, Variable, check_size, explaining
from bdris.files.readers import hdf5, matlab, octave, text

# How each kind of file starts.
_ZIP = rb"PK[\x03\x05]"
_NPY = rb"\x93NUMPY"
# MATLAB's header ends with a version and the letters MI, in either order of bytes.
_MAT_5 = rb".{124}(\x00\x01IM|\x01\x00MI)"
_MAT_73 = rb".{124}(\x00\x02IM|\x02\x00MI)"
# A byte-order mark, comments, and then the head of the first variable.
_OCTAVE = rb"(\xef\xbb\xbf)?(\s*[#%][^\n]*\n)*?\s*[#%] name: [^\n]*\n[#%] type: "
_PICKLE = rb"\x80[\x02-\x05]"
_OPENING_BYTES = 1024


def open_variables(stream: BinaryIO, *, or_text: bool = False) -> Tree:
    """Return a file's variables by name. Its first bytes decide its kind, not its extension.

    An array with no name takes its file's. With ``or_text``, a file of no other kind is one
    matrix as text.
    """
    opening = stream.read(_OPENING_BYTES)
    stream.seek(0)
    file = Path(stream.name)

    def starts_as(kind: bytes) -> bool:
        return bool(re.match(kind, opening, re.DOTALL))

    with explaining("the file"):
        if starts_as(_ZIP):
            return _npz(stream)
        if starts_as(_NPY):
            return {file.stem: Variable(partial(_npy, stream))}
        if starts_as(_MAT_5):
            return matlab.variables(stream)
        if starts_as(_MAT_73):
            return hdf5.variables(stream, by_columns=True)
        if hdf5.has_signature(stream):
            return hdf5.variables(stream, by_columns=False)
        if starts_as(_OCTAVE):
            return octave.variables(stream)
        if starts_as(_PICKLE) or file.suffix.lower() in (".pkl", ".pickle", ".pt", ".pth"):
            raise _pickle_refusal(stream.name, is_torch=file.suffix.lower() in (".pt", ".pth"))
        if len(opening) < matlab.HEADER_BYTES and b"MATLAB".startswith(opening[:6]):
            raise Refused(f"the file is empty or truncated: it has only {len(opening)} bytes")
        if or_text:
            matrix = text.matrix(stream)
            return {file.stem: Variable(lambda: matrix)}
    raise Refused(
        "this is not a MATLAB file (v5 to v7.3), an Octave text file, an HDF5 file or an .npz "
        "file; write one with save('channels.mat', '-v7') or numpy.savez, or give a .npy or text "
        f"file for each link, as in {words.option('h_ri', 'FILE')}"
    )


def _npz(stream: BinaryIO) -> Tree:
    archive = zipfile.ZipFile(stream)
    if any(name.endswith("/data.pkl") for name in archive.namelist()):
        raise _pickle_refusal(stream.name, is_torch=True)

    def load(name: str) -> np.ndarray:
        check_size(archive.getinfo(name).file_size, itemsize=1)
        with archive.open(name) as member:
            return _npy(member)

    names = (name for name in archive.namelist() if name.endswith(".npy"))
    return {name.removesuffix(".npy"): Variable(partial(load, name)) for name in names}


def _npy(stream: IO[bytes]) -> np.ndarray:
    """Check the header of one array, and only then read it."""
    npy = np.lib.format
    stream.seek(0)
    is_version_1 = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise Refused("it holds pickled objects, which are never read; save a plain array")
    check_size(*shape, itemsize=max(1, dtype.itemsize))
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _pickle_refusal(file: str, is_torch: bool) -> Refused:
    """Refuse a pickle, with a line that converts it for someone who trusts it."""
    if is_torch:
        module = "torch"
        load = "torch.load(f, map_location='cpu')"
        array = "v.numpy(force=True) if torch.is_tensor(v) else v"
    else:
        module = "pickle"
        load = "pickle.load(open(f, 'rb'))"
        array = "v"
    program = (
        f"import sys, numpy, {module}; f = sys.argv[1]; d = {load}; "
        "d = d if isinstance(d, dict) else dict(h=d); "
        f"numpy.savez(f, **{{k: {array} for k, v in d.items()}})"
    )
    return Refused(
        "this is not a MATLAB file but a pickle, which can run code and is never read; if you "
        "trust it, this line writes an .npz file beside it:\n"
        f'  python -c "{program}" {shlex.quote(file)}'
    )
