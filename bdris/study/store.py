"""Finished trials on disk, in the format that book/store.md describes.

A file is written whole under a temporary name, is never changed, and is deleted only once another
holds its trials. So runs need no lock, and one that is cut off leaves nothing half-written.
"""

import contextlib
import functools
import gzip
import json
import math
import os
import platform
import re
import uuid
import warnings
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from bdris._sources import book_root
from bdris.study.case import Outcome, key_of

FORMAT, VERSION = "bdris-trials", 1
SUFFIX = ".trials.json.gz"
# Names another folder of published trials; if it is empty, none are used.
PUBLISHED_VARIABLE = "BDRIS_PUBLISHED"
_ONE_CASE = re.compile(r"([0-9a-f]{32})-")


class StoreWarning(UserWarning):
    """Stored trials could not be read or written. The sweep's table is complete all the same."""


class _OtherVersionError(Exception):
    """The file may be sound, so it is left where it is."""


@dataclass
class Record:
    """The trials of one case, by number, and the software that computed them."""

    identity: dict[str, Any]
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    made_with: set[str] = field(default_factory=set)

    def absorb(self, other: "Record") -> None:
        """Take in the trials of ``other``, which replace any of the same number."""
        self.outcomes |= other.outcomes
        self.made_with |= other.made_with


class Store:
    """A folder of trials. Only a ``writable`` one is ever changed."""

    def __init__(self, folder: str | os.PathLike[str], *, writable: bool = True) -> None:
        self.folder, self.writable = Path(folder).expanduser(), writable
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"the store must be a folder, but {self.folder} is a file")
        self._records: dict[str, Record] = {}
        self._files: dict[str, list[Path]] = defaultdict(list)
        self._warned = False

    def load(self, keys: Collection[str] | None = None) -> dict[str, Record]:
        """Return the records with these keys, or all. A damaged file is reported and skipped."""
        for path in sorted(self.folder.glob(f"*{SUFFIX}")):
            named = _ONE_CASE.match(path.name)
            if named and keys is not None and named[1] not in keys:
                continue
            records = self._read(path)
            for key, record in records.items():
                if keys is None or key in keys:
                    self._records.setdefault(key, Record(record.identity)).absorb(record)
            if named and list(records) == [named[1]]:
                self._files[named[1]].append(path)
        return self._records

    def add(self, record: Record, *, merge: bool) -> None:
        """Save new trials. With ``merge``, one file replaces all those known for the case."""
        key = key_of(record.identity)
        whole = self._records.setdefault(key, Record(record.identity))
        whole.absorb(record)
        path = self.folder / f"{key}-{uuid.uuid4().hex[:12]}{SUFFIX}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write(path, [whole if merge else record])
        except OSError as error:
            if not self._warned:
                _warn(f"cannot save trials in {self.folder} ({error}); the sweep goes on")
            self._warned = True
            return
        for replaced in self._files.pop(key, []) if merge else []:
            with contextlib.suppress(OSError):
                replaced.unlink()
        self._files[key].append(path)

    def _read(self, path: Path) -> dict[str, Record]:
        try:
            return _parse(path.read_bytes())
        except FileNotFoundError:
            pass  # Another run has just merged it.
        except (OSError, _OtherVersionError) as error:
            _warn(f"cannot read {path} ({error}); its trials will be computed again")
        except ValueError as error:
            _warn(f"{path} is damaged ({error}); its trials will be computed again")
            if self.writable:
                with contextlib.suppress(OSError):
                    path.replace(f"{path}.damaged")
        return {}


def published_folder() -> Path | None:
    """Return the folder of the trials that come with the book, unless they are switched off."""
    chosen = os.environ.get(PUBLISHED_VARIABLE, book_root() / "book" / "trials")
    return Path(chosen) if chosen else None


def lookup(keys: Collection[str], store: Store | None) -> dict[str, Record]:
    """Return what is known of these cases. The trials in ``store`` come before the published."""
    folder = published_folder()
    found: dict[str, Record] = {}
    for source in (folder and Store(folder, writable=False), store):
        for key, record in source.load(keys).items() if source else ():
            found.setdefault(key, Record(record.identity)).absorb(record)
    return found


@functools.cache
def software() -> str:
    """Name the versions and the kind of machine that compute trials in this process."""
    packages = []
    for name in ("bdris", "numpy", "scipy", "numba", "cvxpy", "clarabel"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            packages.append(f"{name} {metadata.version(name)}")
    machine = f"{platform.system()} {platform.machine()}"
    return ", ".join([*packages, f"Python {platform.python_version()}", machine])


def write(path: Path, records: Iterable[Record]) -> None:
    """Write a file atomically. The same records give the same bytes."""
    document = {"format": FORMAT, "version": VERSION, "cases": [_encode(item) for item in records]}
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    partial = path.with_name(f"{path.name}.partial")
    try:
        partial.write_bytes(gzip.compress(text.encode(), mtime=0))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _encode(record: Record) -> dict[str, Any]:
    trials = sorted(record.outcomes)
    columns = zip(*(record.outcomes[trial] for trial in trials), strict=True)
    return {
        "key": key_of(record.identity),
        "identity": record.identity,
        "made_with": sorted(record.made_with),
        "trials": {"trial": trials, **dict(zip(Outcome._fields, columns, strict=True))},
    }


# Every sweep of a notebook reads the same few published files.
@functools.lru_cache(maxsize=32)
def _parse(data: bytes) -> dict[str, Record]:
    try:
        document = json.loads(gzip.decompress(data))
        if (document["format"], document["version"]) != (FORMAT, VERSION):
            raise _OtherVersionError(
                f"it is {document['format']} version {document['version']}, and this bdris reads "
                f"{FORMAT} version {VERSION}"
            )
        return {entry["key"]: _decode(entry) for entry in document["cases"]}
    except (OSError, EOFError, zlib.error, KeyError, TypeError) as error:
        raise ValueError(f"{type(error).__name__}: {error}") from error


def _decode(entry: Mapping[str, Any]) -> Record:
    if entry["key"] != key_of(entry["identity"]):
        raise ValueError("a key does not match its case")
    columns = entry["trials"]
    if not all(map(math.isfinite, columns["rate"])):
        raise ValueError("a rate is not finite")
    rows = map(Outcome._make, zip(*(columns[name] for name in Outcome._fields), strict=True))
    outcomes = dict(zip(columns["trial"], rows, strict=True))
    return Record(entry["identity"], outcomes, set(entry["made_with"]))


def _warn(message: str) -> None:
    warnings.warn(message, StoreWarning, stacklevel=2)
