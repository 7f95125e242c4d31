"""A chapter's computed sentences, and whether its parameters are the book's own.

A chapter can compute its answer only at its end, but opens with it. So :meth:`Page.answer` shows
it at the end, where nbval checks it, and :func:`hoist_answer` copies it into the Markdown cell
tagged ``answer``, which Jupyter and the site both show before anything has run.
"""

import copy
import json
from collections.abc import MutableMapping
from html import escape
from typing import Any

import nbformat

from bdris._support.host import book_root
from bdris_book import parameters

# Under this key, a notebook's metadata keeps its defaults, and an output says what it is for.
METADATA_KEY = "bdris_page"
# Under this one it keeps the parameters' types, which a reader may delete from the cell.
KINDS_KEY = "bdris_kinds"
ANSWER_TAG = "answer"
_NOTICE = "notice"
_HOW_TO_RUN = {"workers", "fresh", "scheduler", "store", "output_dir"}
_HIDING_TAGS = {"hide-input", "hide-cell", "remove-input", "remove-cell"}


class Page:
    """The prose of the notebook ``name``: ``Page(name, globals())``, straight after the parameters.

    It checks the parameters, and puts them back in their declared types. If any differs from the
    book's, it says so, under the opening answer.

    Attributes:
        default: Whether every parameter that can change a result has its published value. A
            sentence that is true only then stands under ``if page.default:``, after the assertions
            that pin it.
    """

    def __init__(self, name: str, variables: MutableMapping[str, Any]) -> None:
        path = book_root() / "notebooks" / f"{name}.ipynb"
        notebook = nbformat.v4.reads(path.read_text(encoding="utf-8"))
        kinds = {key: parameters.kind_by_name(key) for key in parameters.MODEL} | kinds_of(notebook)
        given = {key: variables[key] for key in kinds if key in variables}
        variables.update(parameters.checked(given, kinds))

        # Not the parameters cell itself, which a reader may have edited and saved.
        defaults = notebook.metadata.get(METADATA_KEY)
        if defaults is None:
            self.default = False
            return
        published = dict.fromkeys(parameters.MODEL) | defaults
        changed = [
            key for key in published if key in given and _plain(variables[key]) != published[key]
        ]
        self.default = not changed and defaults.keys() <= given.keys()
        if changed:
            names = ", ".join(f"`{key}`" for key in changed)
            _show(
                "> **The opening answer describes the default parameters, not this run,** which "
                f"changes {names}. The figures and the computed sentences below are this run's.",
                {METADATA_KEY: _NOTICE},
            )

    def say(self, text: str) -> None:
        """Show a paragraph of Markdown."""
        _show(text, {})

    def see(self, text: str, *, source: str | None = None) -> None:
        """Say what to see in the figure or table above, and for which parameters.

        Where the parameters play no part, ``source`` says what does, as in "stored benchmarks".
        """
        _show(f"**What to see** ({source or self._which}). {text}", {})

    def fold(self, summary: str, text: str) -> None:
        """Show Markdown that folds away under the plain text ``summary``."""
        _show(f"<details><summary>{escape(summary)}</summary>\n\n{text}\n\n</details>", {})

    def answer(self, text: str) -> None:
        """Give the chapter's answer, and say for which parameters."""
        _show(f"**In short** ({self._which}). {text}", {METADATA_KEY: ANSWER_TAG})

    @property
    def _which(self) -> str:
        return "default parameters" if self.default else "changed parameters"


def kinds_of(notebook: Any) -> dict[str, parameters.Kind]:
    """Return what each of a notebook's parameters takes."""
    recorded = notebook.metadata.get(KINDS_KEY, {})
    return {
        name: parameters.Kind.parse(recorded[name]) if name in recorded else kind
        for cell in _tagged(notebook, "parameters")
        for name, kind in parameters.declared_in(cell.source).items()
    }


def defaults_of(notebook: Any) -> dict[str, Any]:
    """Return the values in a notebook's parameters cell, less those that only say how to run."""
    values: dict[str, Any] = {}
    for cell in _tagged(notebook, "parameters"):
        exec(cell.source, {}, values)
    return {
        name: _plain(value)
        for name, value in values.items()
        if name not in _HOW_TO_RUN and not name.startswith("_")
    }


def record_defaults(notebook: Any) -> bool:
    """Record a chapter's parameters and fold its hidden cells. Return whether that changed it."""
    if not _tagged(notebook, ANSWER_TAG):
        return False
    before = copy.deepcopy(notebook)
    notebook.metadata[METADATA_KEY] = defaults_of(notebook)
    notebook.metadata.pop(KINDS_KEY, None)
    notebook.metadata[KINDS_KEY] = {name: str(kind) for name, kind in kinds_of(notebook).items()}
    for cell in notebook.cells:
        _fold_in_lab(cell)
    return bool(notebook != before)


def computed_answer(notebook: Any) -> str | None:
    """Return what :meth:`Page.answer` showed when the notebook was run, if it was called."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    answers = [output for output in outputs if _purpose(output) == ANSWER_TAG]
    return str(answers[-1].data["text/markdown"]) if answers else None


def hoist_answer(notebook: Any) -> None:
    """Copy the computed answer to the top. If there is none, say that the old one may not hold."""
    answer = computed_answer(notebook)
    for cell in _tagged(notebook, ANSWER_TAG):
        cell.source = answer or (
            f"{cell.source}\n\n*This build has other parameters, so its results may differ.*"
        )
    # The top now says which parameters it describes.
    for cell in notebook.cells:
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if _purpose(output) != _NOTICE]


def _fold_in_lab(cell: Any) -> None:
    """JupyterLab ignores the site's tags. The parameters stay open, since they are to be edited."""
    tags = set(cell.metadata.get("tags", []))
    cell.metadata.pop("jupyter", None)
    if "solution" in tags:
        cell.metadata.jupyter = {"outputs_hidden": True, "source_hidden": True}
    elif tags & _HIDING_TAGS and "parameters" not in tags:
        cell.metadata.jupyter = {"source_hidden": True}


def _purpose(output: Any) -> str | None:
    return output.get("metadata", {}).get(METADATA_KEY)


def _tagged(notebook: Any, tag: str) -> list[Any]:
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def _plain(value: Any) -> Any:
    """Return a value as it would come back from a notebook's metadata."""
    return json.loads(json.dumps(value, default=lambda v: getattr(v, "tolist", v.__repr__)()))


def _show(text: str, metadata: dict[str, str]) -> None:
    from IPython.display import display

    display({"text/markdown": text, "text/plain": text}, metadata=metadata, raw=True)
