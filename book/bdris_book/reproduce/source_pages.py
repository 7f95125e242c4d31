"""A Sphinx extension that puts the source in the site, with an anchor at each definition.

A page links to code by its path in the checkout, as in ``../bdris/model/varactor.py#Varactor``.
JupyterLab and a repository's viewer follow that to the file. Here it leads to the file's page, and
an unknown file or name is a warning. Sphinx's own viewcode would show only what the API page lists.
"""

import ast
import inspect
import pkgutil
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx import addnodes
from sphinx.util import logging

import bdris
import bdris_book

FOLDER = "_modules"
INDEX = f"{FOLDER}/index"
# Pages are made for all of these packages, and for any other file that something links to.
ALWAYS_SHOWN = ("solvers", "printed", "bounds")

_PACKAGES = {package.__name__: Path(package.__path__[0]) for package in (bdris, bdris_book)}
_LINK = re.compile(r"(?:\.\./)*(?:book/)?(?P<file>bdris(?:_book)?/[\w/]+\.py)(?:#(?P<name>.*))?")

Page = tuple[str, dict[str, Any], str]  # its name, its context and its template


class Place(NamedTuple):
    """A file, as ``bdris/model/varactor.py``, and perhaps a name in it, as ``Varactor.arc``."""

    file: str
    name: str | None = None


class Lines(NamedTuple):
    """The first and last lines of a definition, counted from 1."""

    first: int
    last: int


def setup(app: Any) -> dict[str, Any]:
    """Sphinx calls this when the module is among its extensions."""
    site = _SourcePages()
    app.connect("doctree-read", site.link_paths)
    app.connect("doctree-read", site.link_signatures)
    app.connect("html-collect-pages", site.pages)
    return {"parallel_read_safe": False, "parallel_write_safe": True}


@cache
def definitions(file: str) -> dict[str, Lines]:
    """Return the functions, classes, members and constants of a file, each with its lines."""
    return dict(_defined(ast.parse(_text(file)).body, prefix=""))


def _defined(body: list[ast.stmt], prefix: str) -> Iterator[tuple[str, Lines]]:
    for node in body:
        last = node.end_lineno or node.lineno
        match node:
            case ast.FunctionDef(name) | ast.ClassDef(name):
                first = min(part.lineno for part in (node, *node.decorator_list))
                yield prefix + name, Lines(first, last)
                if isinstance(node, ast.ClassDef):
                    yield from _defined(node.body, f"{prefix}{name}.")
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                yield prefix + name, Lines(node.lineno, last)


def _path(file: str) -> Path:
    package, _, rest = file.partition("/")
    return _PACKAGES[package] / rest


def _text(file: str) -> str:
    return _path(file).read_text(encoding="utf-8")


def _page_name(file: str) -> str:
    return f"{FOLDER}/{file.removesuffix('.py').removesuffix('/__init__')}"


def _place_of(full_name: str) -> Place | None:
    """Return where a documented function, class or member is defined. Data has no such place."""
    try:
        thing = pkgutil.resolve_name(full_name)
    except AttributeError:  # a field without a default
        return None
    thing = getattr(thing, "fget", None) or getattr(thing, "func", thing)  # a property's function
    if not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return None
    package, *parts = thing.__module__.split(".")
    if package not in _PACKAGES:
        return None
    stem = "/".join([package, *parts])
    file = f"{stem}/__init__.py" if _PACKAGES[package].joinpath(*parts).is_dir() else f"{stem}.py"
    return Place(file, thing.__qualname__) if thing.__qualname__ in definitions(file) else None


class _SourcePages:
    """Notes what the book links to while Sphinx reads it, and writes those pages at the end."""

    def __init__(self) -> None:
        library = _PACKAGES["bdris"]
        paths = (path for part in ALWAYS_SHOWN for path in (library / part).rglob("*.py"))
        self.files = {path.relative_to(library.parent).as_posix() for path in paths}
        self.entries: dict[Place, tuple[str, str]] = {}  # the page and anchor in the API reference

    def link_paths(self, app: Any, document: Any) -> None:
        """Point each link to a Python file at that file's page."""
        for link in list(document.findall(addnodes.pending_xref)):
            if not (found := _LINK.fullmatch(link["reftarget"])):
                continue
            place = Place(found["file"], found["name"])
            exists = _path(place.file).is_file()
            if exists and (place.name is None or place.name in definitions(place.file)):
                link.replace_self(self._reference(app, place, *link.children))
            else:
                logging.getLogger(__name__).warning(f"no source at {found[0]}", location=link)
                link.replace_self(link.children)

    def link_signatures(self, app: Any, document: Any) -> None:
        """Add [source] to each entry of the API reference."""
        for signature in document.findall(addnodes.desc_signature):
            if signature["ids"] and (place := _place_of(signature["ids"][0])):
                label = nodes.inline(text="[source]", classes=["viewcode-link"])
                signature += self._reference(app, place, label)
                self.entries.setdefault(place, (app.env.docname, signature["ids"][0]))

    def pages(self, app: Any) -> Iterator[Page]:
        """Yield a page for each file, and their index."""
        items = []
        for file in sorted(self.files):
            page = _page_name(file)
            index = app.builder.get_relative_uri(page, INDEX)
            body = f'<h1>{file}</h1><p><a href="{index}">All source files</a></p>'
            yield page, {"title": file, "body": body + self._listing(app, file)}, "page.html"
            summary = (ast.get_docstring(ast.parse(_text(file))) or "").partition("\n")[0]
            link = f'<a href="{app.builder.get_relative_uri(INDEX, page)}">{file}</a>'
            items.append(f"<li>{link}<br>{escape(summary.replace('`', ''))}</li>")
        body = f'<h1>Source files</h1><ul class="mathjax_ignore">{"".join(items)}</ul>'
        yield INDEX, {"title": "Source files", "body": body}, "page.html"

    def _reference(self, app: Any, place: Place, *label: nodes.Node) -> nodes.reference:
        self.files.add(place.file)
        address = app.builder.get_relative_uri(app.env.docname, _page_name(place.file))
        address += f"#{place.name}" if place.name else ""
        return nodes.reference("", "", *label, refuri=address, internal=True)

    def _listing(self, app: Any, file: str) -> str:
        """Return the file in colour, with each definition in an element that bears its name."""
        before: dict[int, str] = defaultdict(str)
        after: dict[int, str] = defaultdict(str)
        for name, lines in definitions(file).items():
            before[lines.first] += f'<span class="bdris-definition" id="{name}">'
            if entry := self.entries.get(Place(file, name)):
                page, anchor = entry
                address = f"{app.builder.get_relative_uri(_page_name(file), page)}#{anchor}"
                before[lines.first] += f'<a class="viewcode-back" href="{address}">[docs]</a>'
            after[lines.last] += "</span>"
        coloured = highlight(_text(file), PythonLexer(stripnl=False), HtmlFormatter(nowrap=True))
        code = "".join(
            f"{before[number]}{line}\n{after[number]}"
            for number, line in enumerate(coloured.split("\n"), start=1)
        )
        return f'<div class="highlight bdris-source"><pre>{code}</pre></div>'
