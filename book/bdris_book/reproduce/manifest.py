"""The list of the sweeps whose trials are published, and of the commands that published them.

``manifest.json`` has each notebook's command. Its sweeps, which may spell out thousands of wirings,
are compressed in a file of their own.
"""

import gzip
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bdris.study.grid import Point, expand
from bdris.study.keys import revived

NAME = "manifest.json"
SUFFIX = ".sweeps.json.gz"
FORMAT = "bdris-manifest"
VERSION = 2


def read(folder: Path) -> dict[str, Any]:
    """Return the ``command`` and the ``sweeps`` of each notebook, by its name."""
    path = folder / NAME
    if not path.exists():
        return {}
    try:
        document = json.loads(path.read_bytes())
        if (document["format"], document["version"]) != (FORMAT, VERSION):
            raise ValueError(f"it is not {FORMAT} version {VERSION}")
        return {
            name: {"command": command, "sweeps": _read_sweeps(folder / (name + SUFFIX))}
            for name, command in document["notebooks"].items()
        }
    except (ValueError, KeyError, TypeError, EOFError, OSError) as error:
        raise ValueError(f"cannot read {path}: {error}") from error


def _read_sweeps(path: Path) -> list[dict[str, Any]]:
    return json.loads(gzip.decompress(path.read_bytes()))


def files(notebooks: Mapping[str, Any]) -> dict[str, bytes]:
    """Return the contents of the files that :func:`read` reads, by their names."""
    commands = {name: entry["command"] for name, entry in notebooks.items()}
    document = {"format": FORMAT, "version": VERSION, "notebooks": commands}
    contents = {NAME: f"{json.dumps(document, indent=1)}\n".encode()}
    for name, entry in notebooks.items():
        text = json.dumps(entry["sweeps"], separators=(",", ":"))
        contents[name + SUFFIX] = gzip.compress(text.encode(), mtime=0)
    return contents


def points(sweep: Mapping[str, Any]) -> list[Point]:
    """Return the points of a listed sweep, with the defaults and revisions of today's code."""
    return expand(revived(sweep["grid"]), sweep["seed"])
