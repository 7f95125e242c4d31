"""A Sphinx extension with which a search for "Figure 7" or "Algorithm 1" finds its chapter first.

Sphinx's search drops numbers from a query, and then ranks every page that says "figure". Only an
entry of the index is matched whole, and a main entry outranks all else, so this adds those.
"""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes


def setup(app: Any) -> dict[str, Any]:
    """Sphinx calls this when the module is among its extensions."""
    app.connect("doctree-read", _add_to_index)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _add_to_index(app: Any, document: Any) -> None:
    if app.env.docname.startswith("notebooks/"):
        anchors: dict[str, str] = {}
        for name, anchor in _numbered(document):
            anchors.setdefault(name, anchor)
        entries = [("single", name, anchor, "main", None) for name, anchor in anchors.items()]
        document += addnodes.index(entries=entries)


def _numbered(document: Any) -> Iterator[tuple[str, str]]:
    """Yield the paper's figures and algorithms that a page shows, each with its anchor."""
    for html in document.findall(nodes.raw):
        for anchor, number in re.findall(r'<figure [^>]*id="(figure-0?(\d+))"', html.astext()):
            for word in ("Figure", "Fig.", "Fig"):
                yield f"{word} {number}", anchor
    for section in document.findall(nodes.section):
        for number in re.findall(r"Algorithm\s(\d+)", section[0].astext()):
            yield f"Algorithm {number}", section["ids"][0]
