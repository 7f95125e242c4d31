"""How the sweeps in a notebook's kernel report to the ``bdris reproduce`` that started it."""

import json
import os
from pathlib import Path
from typing import Any

JOURNAL_VARIABLE = "BDRIS_JOURNAL"


def note(**event: Any) -> None:
    """Append an event to the journal, if this process was given one."""
    if path := os.environ.get(JOURNAL_VARIABLE):
        with Path(path).open("a", encoding="utf-8") as journal:
            journal.write(json.dumps(event) + "\n")


class Reader:
    """Follows a journal while it is being written."""

    def __init__(self, path: Path) -> None:
        self.path, self._offset = path, 0

    def news(self) -> list[dict[str, Any]]:
        """Return the events that were completed since the last call."""
        if not self.path.exists():
            return []
        with self.path.open("rb") as journal:
            journal.seek(self._offset)
            lines = [line for line in journal if line.endswith(b"\n")]
        self._offset += sum(map(len, lines))
        return [json.loads(line) for line in lines]
