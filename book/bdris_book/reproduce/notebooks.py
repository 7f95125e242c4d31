"""The book's notebooks, and the cells that a figure needs."""

import ast
import copy
import symtable
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import nbformat
import yaml
from nbformat import NotebookNode

Notebooks = dict[str, NotebookNode]


def read_notebooks(root: Path) -> Notebooks:
    """Return the notebooks under ``root`` by name, in the order of the book."""
    contents = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    pages = [page["file"] for part in contents["parts"] for page in part["chapters"]]
    order = {Path(page).stem: place for place, page in enumerate(pages)}
    paths = sorted(root.glob("notebooks/*.ipynb"), key=lambda p: (order.get(p.stem, len(pages)), p))
    notebooks = {}
    for path in paths:
        try:
            notebooks[path.stem] = nbformat.read(path, as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise ValueError(f"{path} is not a notebook that can be read: {error}") from error
    return notebooks


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return cell.metadata.get("tags", [])


def for_figures(notebooks: Notebooks, numbers: Collection[int]) -> Notebooks:
    """Return the notebooks that draw these figures, cut down to the cells that they need."""
    known = sorted(
        {
            int(tag.removeprefix("figure-"))
            for notebook in notebooks.values()
            for cell in notebook.cells
            for tag in tags(cell)
            if tag.removeprefix("figure-").isdigit()
        }
    )
    for number in numbers:
        if number not in known:
            raise ValueError(f"there is no figure {number}; choose from {str(known)[1:-1]}")
    wanted = {f"figure-{number:02d}" for number in numbers}
    return {
        name: _cut(notebook, wanted)
        for name, notebook in notebooks.items()
        if any(wanted & set(tags(cell)) for cell in notebook.cells)
    }


def _cut(notebook: NotebookNode, wanted: set[str]) -> NotebookNode:
    """Keep the cells with a wanted tag, and those that set the names which kept cells read."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    kept = {place for place, cell in enumerate(cells) if {"parameters", *wanted} & set(tags(cell))}
    names = [_names(cell.source) for cell in cells[: max(kept) + 1]]
    while True:
        needed = set().union(*(names[place].takes for place in kept))
        more = {place for place, cell in enumerate(names) if cell.sets & needed} - kept
        if not more:
            break
        kept |= more
    cut = copy.copy(notebook)
    cut.cells = [cells[place] for place in sorted(kept)]
    return cut


class _Names(NamedTuple):
    """The global names that a cell takes from other cells, and those that it sets or changes."""

    takes: set[str]
    sets: set[str]


def _names(source: str) -> _Names:
    from IPython.core.inputtransformer2 import TransformerManager

    takes: set[str] = set()
    binds: set[str] = set()
    changes: set[str] = set()
    for statement in ast.parse(TransformerManager().transform_cell(source)).body:
        table = symtable.symtable(ast.unparse(statement), "<cell>", "exec")
        changed = set(_changed(statement))
        takes |= {*_read(table), *changed} - binds
        changes |= changed
        binds |= {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}
    return _Names(takes, binds | changes)


def _read(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global())
    for inner in table.get_children():
        yield from _read(inner)


def _changed(statement: ast.stmt) -> Iterator[str]:
    """Yield the names whose values change in place, as in ``a += 1``, ``a[0] = 1``."""
    for node in ast.walk(statement):
        match node:
            case (
                ast.AugAssign(target)
                | ast.Subscript(target, ctx=ast.Store())
                | ast.Attribute(target, ctx=ast.Store())
                | ast.Attribute(target, "append" | "extend" | "update")
            ):
                while isinstance(target, ast.Subscript | ast.Attribute):
                    target = target.value
                if isinstance(target, ast.Name):
                    yield target.id
