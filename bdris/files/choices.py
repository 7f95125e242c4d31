"""Choose among the curves or parts of a file by name, or list the options that would."""

import difflib
import re
import shlex
from collections.abc import Callable, Collection, Sequence

from bdris._support import words
from bdris.files.containers import Refused
from bdris.files.units import plain

# A maker's library has dozens of parts, and a message that lists them all hides its own point.
LISTED = 8


def column_option(title: str) -> str:
    return words.either(python=f"column={title!r}", command=f"--bias-column {shlex.quote(title)}")


def matching(title: str, names: Collection[str]) -> list[str]:
    """Return the names that equal a title in any letter case, or else those with its words."""
    title = plain(title)
    whole_words = re.compile(rf"(?<!\w){re.escape(title)}(?!\w)")
    equal = [name for name in names if plain(name) == title]
    alike = equal or [name for name in names if whole_words.search(plain(name))]
    if not alike:
        nearest_first = sorted(names, key=lambda name: -_likeness(title, name))
        listed = ", ".join(map(repr, nearest_first[:LISTED])) + _more(names, " ")
        raise Refused(f"nothing is titled {title!r}; there are {listed or 'none'}")
    return alike


def only(names: Sequence[str], what: str, option: Callable[[str], str] = column_option) -> str:
    """Return the only name. If there are several, ask which, with the ``option`` for each."""
    if len(names) > 1:
        offers = "".join(f"\n  {option(name)}" for name in names[:LISTED]) + _more(names, "\n  ")
        raise Refused(f"it holds several {what}; choose one with{offers}")
    return names[0]


def _likeness(title: str, name: str) -> float:
    return difflib.SequenceMatcher(None, title, plain(name)).ratio()


def _more(names: Collection[str], separator: str) -> str:
    return f"{separator}and {len(names) - LISTED} more" if len(names) > LISTED else ""
