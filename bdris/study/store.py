"""Finished trials on disk, in the format that book/store_format.md describes.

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
import time
import uuid
import warnings
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from bdris._support.atomic import atomic_write
from bdris._support.host import book_root
from bdris.study.case import Outcome
from bdris.study.keys import key_of

FORMAT = "bdris-trials"
VERSION = 1
SUFFIX = ".trials.json.gz"
# Names another folder of published trials; if it is empty, none are used.
PUBLISHED_VARIABLE = "BDRIS_PUBLISHED"
# How the files of a user's store begin. A published file has any name, and holds many cases.
_ONE_CASE = re.compile(r"(?P<key>[0-9a-f]{32})-(?P<saved>[0-9a-f]{16})-")
# A time holds only for the run that measured it.
_COLUMNS = [name for name in Outcome._fields if name != "seconds"]
_ONLY_IF_USED = ("channel", "edit")


class StoreWarning(UserWarning):
    """Trials could not be read or stored, or were made by a solver that has since been edited.

    The sweep's table is complete all the same.

    Examples:
        >>> import warnings
        >>> warnings.filterwarnings("error", category=study.StoreWarning)
    """


@dataclass
class Record:
    """The trials of one case, by number, and the software that computed them."""

    identity: dict[str, Any]
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    made_with: set[str] = field(default_factory=set)

    @property
    def key(self) -> str:
        return key_of(self.identity)

    def absorb(self, other: "Record") -> None:
        """Take in the trials of ``other``, which replace any of the same number."""
        self.outcomes |= other.outcomes
        self.made_with |= other.made_with


class Store:
    """A folder of trials. Those saved before ``since``, in Unix nanoseconds, count as absent."""

    def __init__(self, folder: str | os.PathLike, *, writable: bool = True, since: int = 0) -> None:
        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise ValueError(f"store must be the path of a folder, or None, got {folder!r}")
        self.folder = Path(folder).expanduser()
        self.writable = writable
        self.since = since
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"the store must be a folder, but {self.folder} is a file")
        self.records: dict[str, Record] = {}  # what has been loaded or added, by key
        # For each key, the files that hold that case alone, and their trials.
        self._files: dict[str, dict[Path, set[int]]] = defaultdict(dict)
        self._warned = False

    def load(self, keys: Collection[str] | None = None) -> dict[str, Record]:
        """Return the records with these keys, or all. A damaged file is reported and skipped."""
        files = []
        for path in self.folder.glob(f"*{SUFFIX}"):
            if not (named := _ONE_CASE.match(path.name)):
                files.append((0, path, ""))
            elif keys is None or named["key"] in keys:
                files.append((int(named["saved"], 16), path, named["key"]))
        for saved, path, key_in_name in sorted(files):
            records = self._read(path)
            if list(records) == [key_in_name]:
                self._files[key_in_name][path] = set(records[key_in_name].outcomes)
            for key, record in records.items():
                if saved >= self.since and (keys is None or key in keys):
                    self.records.setdefault(key, Record(record.identity)).absorb(record)
        return self.records

    def add(self, record: Record, *, merge: bool) -> None:
        """Save new trials. With ``merge``, one file replaces the earlier ones of the case."""
        key = record.key
        whole = self.records.setdefault(key, Record(record.identity))
        whole.absorb(record)
        saved = whole if merge else record
        path = self.folder / f"{key}-{time.time_ns():016x}-{uuid.uuid4().hex[:8]}{SUFFIX}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with atomic_write(path) as stream:
                stream.write(pack([saved]))
        except OSError as error:
            if not self._warned:
                _warn(f"cannot save trials in {self.folder} ({error.strerror}); the sweep goes on")
            self._warned = True
            return
        files = self._files[key]
        for replaced in [old for old, trials in files.items() if trials <= saved.outcomes.keys()]:
            del files[replaced]
            with contextlib.suppress(OSError):
                replaced.unlink()
        files[path] = set(saved.outcomes)

    def _read(self, path: Path) -> dict[str, Record]:
        try:
            return (_parse if self.writable else _parse_once)(path.read_bytes())
        except FileNotFoundError:
            pass  # Another run has just merged it.
        except OSError as error:
            _warn(f"cannot read {path} ({error}); its trials will be computed again")
        except ValueError as error:
            _warn(f"{path} is damaged ({error}); its trials will be computed again")
            if self.writable:
                with contextlib.suppress(OSError):
                    path.replace(f"{path}.damaged")
        return {}


def published_folder() -> Path | None:
    """Return the folder of the trials that come with the book, unless they are switched off."""
    folder = os.environ.get(PUBLISHED_VARIABLE, book_root() / "book" / "trials")
    return Path(folder).expanduser() if folder else None


def published() -> list[Store]:
    """Return the store of those trials, or no store."""
    folder = published_folder()
    return [] if folder is None else [Store(folder, writable=False)]


def lookup(keys: Collection[str], stores: Iterable[Store]) -> dict[str, Record]:
    """Return what is known of these cases. Where stores share a trial, the later one counts."""
    found: dict[str, Record] = {}
    for store in stores:
        for key, record in store.load(keys).items():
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


def pack(records: Iterable[Record]) -> bytes:
    """Return the contents of a file. The same records give the same bytes."""
    document = {"format": FORMAT, "version": VERSION, "cases": [_encode(item) for item in records]}
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    return gzip.compress(text.encode(), mtime=0)


def _encode(record: Record) -> dict[str, Any]:
    trials = sorted(record.outcomes)
    columns = {name: [getattr(record.outcomes[n], name) for n in trials] for name in _COLUMNS}
    for name in _ONLY_IF_USED:
        if not any(columns[name]):
            del columns[name]
    return {
        "key": record.key,
        "identity": record.identity,
        "made_with": sorted(record.made_with),
        "trials": {"trial": trials, **columns},
    }


def _parse(data: bytes) -> dict[str, Record]:
    try:
        document = json.loads(gzip.decompress(data))
        if (document["format"], document["version"]) != (FORMAT, VERSION):
            # Not a ValueError: the file may be sound, so it is left where it is.
            found = f"{document['format']} version {document['version']}"
            raise OSError(f"it is {found}, and this bdris reads {FORMAT} version {VERSION}")
        return {entry["key"]: _decode(entry) for entry in document["cases"]}
    except (gzip.BadGzipFile, EOFError, zlib.error, KeyError, TypeError) as error:
        raise ValueError(f"{type(error).__name__}: {error}") from error


# Every sweep of a notebook reads the same few published files.
_parse_once = functools.lru_cache(maxsize=64)(_parse)


def _decode(entry: Mapping[str, Any]) -> Record:
    if entry["key"] != key_of(entry["identity"]):
        raise ValueError("a key does not match its case")
    columns = dict(entry["trials"])
    # The column is optional. Without it, the value is the rate, or unknown if that was weighted.
    weighted = entry["identity"]["settings"].get("weights")
    columns.setdefault("value", [None if weighted else rate for rate in columns["rate"]])
    for name in _ONLY_IF_USED:
        columns.setdefault(name, [None] * len(columns["rate"]))
    if not all(map(math.isfinite, columns["rate"])):
        raise ValueError("a rate is not finite")
    rows = (Outcome(*row) for row in zip(*(columns[name] for name in _COLUMNS), strict=True))
    outcomes = dict(zip(columns["trial"], rows, strict=True))
    return Record(entry["identity"], outcomes, set(entry["made_with"]))


def _warn(message: str) -> None:
    warnings.warn(message, StoreWarning, stacklevel=2)
