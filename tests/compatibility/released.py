"""What each release offered and wrote, as record_release.py recorded it."""

import gzip
import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent
FOLDERS = {release: HERE / f"release_{release}" for release in ("9e1184f", "ebd4353")}
INTERFACES = {
    release: json.loads(gzip.decompress((folder / "interface.json.gz").read_bytes()))
    for release, folder in FOLDERS.items()
}


def each_recorded(section):
    """Run a test on each ``name`` in a section of every release, with what was ``recorded``."""
    cases = [
        pytest.param(name, recorded, id=f"{release}-{name}")
        for release, interface in INTERFACES.items()
        for name, recorded in interface[section].items()
    ]
    return pytest.mark.parametrize(("name", "recorded"), cases)
