"""Find the ``--set`` values that change nothing in a figure.

A notebook's parameters serve all its figures, and reach them through dictionaries in which a swept
name wins, so its source does not tell. Instead the figure is drawn again without the value. That
computes no trial: if it needs one that is not stored, the value mattered.
"""

import contextlib
import io
import os
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from bdris.study.pool import processes
from bdris.study.store import PUBLISHED_VARIABLE
from bdris.study.sweeps import STORED_ONLY_VARIABLE
from bdris_book.page import defaults_of
from bdris_book.plots.output import file_stem
from bdris_book.reproduce.notebooks import Notebooks, for_figures, tags
from bdris_book.reproduce.parameters import Overrides, namesakes
from bdris_book.reproduce.runner import Run


def idle_values(
    book: Notebooks, figures: Collection[int], names: Collection[str], values: Overrides, run: Run
) -> list[str]:
    """Return a sentence for each of ``names`` that left one of the finished figures as it was."""
    if not names or not figures:
        return []
    with (
        tempfile.TemporaryDirectory(prefix="bdris-", ignore_cleanup_errors=True) as scratch,
        processes(1) as executor,
    ):
        options = {"store": str(run.store.resolve()), "workers": 1, "output_dir": scratch}
        drawn = run.output_dir.resolve()
        sentences = []
        for number in dict.fromkeys(figures):
            ((title, notebook),) = for_figures(book, [number]).items()
            task = (notebook, number, names, values[title], options, drawn, run.published)
            sentences += executor.submit(_idle_in_figure, *task).result()
        return sentences


def _idle_in_figure(
    notebook: NotebookNode,
    number: int,
    names: Collection[str],
    values: dict[str, Any],
    options: dict[str, Any],
    drawn: Path,
    published: bool,
) -> list[str]:
    """This changes the working directory and the environment, so it is for a worker process."""
    os.chdir(options["output_dir"])
    os.environ[STORED_ONLY_VARIABLE] = "1"
    if not published:
        os.environ[PUBLISHED_VARIABLE] = ""

    def is_the_same(changed: dict[str, Any]) -> bool:
        try:
            _execute(notebook, changed | options)
            return list(_files(Path(), number)) == list(_files(drawn, number))
        except Exception:  # the real run met no error, so this one went another way
            return False

    defaults = defaults_of(notebook)
    sentences = []
    for name in names:
        sentence = f"{name} changes nothing in figure {number}"
        if name not in values:
            sentences.append(sentence)
        elif values[name] == defaults[name]:
            sentences.append(f"{sentence}, since {values[name]} is its default")
        elif is_the_same(rest := {key: item for key, item in values.items() if key != name}):
            others = namesakes(notebook, name, values[name])
            instead = [key for key, item in others.items() if not is_the_same(rest | {key: item})]
            sentences.append(f"{sentence}; set {' or '.join(instead)}" if instead else sentence)
    return sentences


def _execute(notebook: NotebookNode, parameters: dict[str, Any]) -> None:
    variables: dict[str, Any] = {"__name__": "__main__"}
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        for cell in notebook.cells:
            exec(cell.source, variables)
            if "parameters" in tags(cell):
                variables |= parameters


def _files(folder: Path, number: int) -> Iterator[bytes]:
    for kind in ("csv", "png"):
        yield (folder / "figures" / f"{file_stem(number)}.{kind}").read_bytes()
