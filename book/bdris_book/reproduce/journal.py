"""The file in which the sweeps of a notebook report to the process that runs it."""

import json
import logging
import os
from pathlib import Path
from typing import Any

JOURNAL_VARIABLE = "BDRIS_JOURNAL"


def load_ipython_extension(_shell: Any) -> None:
    """In a kernel, send what sweeps log to the file that the environment names, and only there."""
    log = logging.getLogger("bdris.study.sweeps")
    log.setLevel(logging.DEBUG)
    log.addHandler(_Writer())
    log.propagate = False


class _Writer(logging.Handler):
    """Unlike the standard handlers it hides no error, since a lost event loses published trials."""

    def emit(self, record: logging.LogRecord) -> None:
        with Path(os.environ[JOURNAL_VARIABLE]).open("a", encoding="utf-8") as journal:
            journal.write(json.dumps(record.msg) + "\n")


class JournalReader:
    """Follows a journal while it is being written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._offset = 0  # the bytes that have been read

    def news(self) -> list[dict[str, Any]]:
        """Return the events that were completed since the last call."""
        if not self.path.exists():
            return []
        with self.path.open("rb") as journal:
            journal.seek(self._offset)
            lines = [line for line in journal if line.endswith(b"\n")]
        self._offset += sum(map(len, lines))
        return [json.loads(line) for line in lines]
