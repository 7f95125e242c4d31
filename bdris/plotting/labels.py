"""What a figure of curves calls each thing: the usual words, unless the caller has others."""

from collections.abc import Mapping
from typing import Any

from bdris.plotting.looks import Look


class Labels:
    """The ``labels`` of one figure. Calling it gives the text for one thing that is shown."""

    def __init__(self, given: Mapping[Any, str] | None) -> None:
        if not isinstance(given, Mapping | None):
            example = "{'direct': 'Direct'}"
            raise TypeError(f"labels must map names to text, as in {example}, got {given!r}")
        self._given = dict(given or {})
        self._shown: dict[str, str] = {}  # from the usual text to the one that is shown
        self._is_used = False

    def __call__(self, usual: str, value: Any = None) -> str:
        """Return the text for what the table has as ``value``, and usually reads ``usual``."""
        for key in (value, usual):
            if key is not None and key in self._given:
                self._is_used = True
                self._shown[usual] = str(self._given[key])
                break
        return self._shown.setdefault(usual, usual)

    def look(self, usual: Look, value: Any = None) -> Look:
        """Return the look under its text."""
        return usual._replace(label=self(usual.label, value))

    def check(self) -> None:
        """Once all is named, refuse labels of which none applies, or that make two things one."""
        if self._given and not self._is_used:
            shown = ", ".join(map(repr, filter(None, self._shown)))
            raise ValueError(f"labels has {list(self._given)}, but this figure shows {shown}")
        first_with: dict[str, str] = {}
        for usual, text in self._shown.items():
            if (first := first_with.setdefault(text, usual)) != usual and text:
                raise ValueError(f"labels would call both {first!r} and {usual!r} {text!r}")
