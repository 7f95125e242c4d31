"""Share ``--set NAME=VALUE`` out among the notebooks. papermill would only warn of a wrong name."""

import ast
from collections.abc import Iterable
from typing import Any

from nbformat import NotebookNode

from bdris._support import checks
from bdris_book.page import kinds_of
from bdris_book.parameters import Kind, checked, singular
from bdris_book.reproduce.notebooks import Notebooks

# The parameters that say how to run rather than what, and the options that set them.
OPTIONS = {
    "workers": "--workers",
    "fresh": "--fresh",
    "scheduler": "--scheduler",
    "store": "--store",
    "output_dir": "--output",
}

Overrides = dict[str, dict[str, Any]]


def resolve(
    assignments: Iterable[str], chosen: Notebooks, book: Notebooks, **options: int | None
) -> Overrides:
    """Return the values to change in each chosen notebook. ``options`` are trials and seed."""
    texts = _texts(assignments, options)
    kinds = {title: kinds_of(notebook) for title, notebook in chosen.items()}
    known = sorted({*options, *(name for names in kinds.values() for name in names)} - {*OPTIONS})
    for name in texts:
        elsewhere = name not in known and any(name in kinds_of(n) for n in book.values())
        checks.one_of("parameter of the chosen figures" if elsewhere else "parameter", name, known)
    return {title: _values(texts, declared) for title, declared in kinds.items()}


def namesakes(notebook: NotebookNode, name: str, value: Any) -> dict[str, Any]:
    """Return a notebook's other parameters for the same quantity, with ``value`` in their kinds."""
    words = set(singular(name).split("_"))
    items = value if isinstance(value, list) else [value]
    found = {}
    for other, kind in kinds_of(notebook).items():
        theirs = set(singular(other).split("_"))
        if other != name and (words <= theirs or theirs <= words):
            found[other] = items if kind.is_list else items[0]
    return found


def _texts(assignments: Iterable[str], options: dict[str, int | None]) -> dict[str, str]:
    texts = {name: str(value) for name, value in options.items() if value is not None}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not name or not text:
            raise ValueError(f"--set takes NAME=VALUE, as in resistance=1.5, got {assignment!r}")
        if name in OPTIONS:
            raise ValueError(f"{name} has an option of its own: use {OPTIONS[name]}")
        if texts.setdefault(name, text) != text:
            raise ValueError(f"{name} is given twice, as {texts[name]} and as {text}")
    return texts


def _values(texts: dict[str, str], kinds: dict[str, Kind]) -> dict[str, Any]:
    given = {
        name: _literal(text) if kinds[name].item == "object" else text
        for name, text in texts.items()
        if name in kinds
    }
    return checked(given, kinds)


def _literal(text: str) -> Any:
    """Read a parameter of no declared type as Python would, or else leave it as text."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
