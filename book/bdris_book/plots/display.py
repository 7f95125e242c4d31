"""Figures and tables as a notebook shows them, with what the built book needs to offer them."""

import base64
import os
import re
from collections.abc import Mapping, Sequence
from html import escape
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from bdris._support import checks
from bdris._support.atomic import atomic_write
from bdris.plotting.style import Plot
from bdris_book.plots.output import csv, file_stem, render, write_files

# A notebook output carries its files under this key of its metadata, which nbval does not
# compare. bdris_book.reproduce.sphinx unpacks them when the site is built.
METADATA_KEY = "bdris"
METADATA_VERSION = 1

SCREEN_DPI = 108  # at which a figure of the usual width fills the column of a page
_MISSING = "–"

Decimals = int | Mapping[str, int]


def show(
    plot: Plot,
    name: int | str,
    *,
    alt: str,
    caption: str | None = None,
    output_dir: str | os.PathLike[str] | None = None,
    decimals: Decimals = 2,
) -> None:
    """Show a figure in a notebook, with its rounded numbers folded away under it.

    In the built book it also offers its PDF and its data.

    Args:
        name, output_dir: As for :func:`save`. With no ``output_dir``, no file is written.
        alt: What the picture shows, for readers who cannot see it.
        caption: Plain text. A figure of the paper gets its number in front.
        decimals: For the printed numbers, as for :func:`table`. The CSV file has ten significant
            digits.

    Examples:
        >>> plotting.show(plotting.components(design), "design", alt="A tuned surface.")
    """
    stem = file_stem(name)
    check_alt(alt)
    files = render(plot)
    if output_dir:
        write_files(files, stem, output_dir)
    number = "" if isinstance(name, str) else f"<b>Figure {name}.</b> "
    words = number + escape(caption or "")
    downloads = {kind: encode(files[kind]) for kind in ("pdf", "csv")}
    publish_picture(files["png"], plot.figure, alt, {"name": stem, "downloads": downloads})
    publish_numbers(
        plot.numbers, decimals, f'<p class="bdris-caption">{words}</p>' if words else ""
    )


def table(
    frame: pd.DataFrame,
    *,
    decimals: Decimals = 2,
    caption: str | None = None,
    index: bool = False,
    tints: Mapping[str, str] | None = None,
    links: Mapping[str, str] | None = None,
) -> None:
    """Show a small table in a notebook.

    Args:
        decimals: For all columns of floats, or by column name, in which case the others get 2.
        caption: Plain text, shown above the table.
        index: Whether to show the index, as leading columns.
        tints: The background colour of a cell, by its first character.
        links: Where the other cells of a row lead, by the text of its first cell.

    Examples:
        >>> import pandas as pd
        >>> plotting.table(pd.DataFrame({"rate": [5.47]}), decimals=1, caption="Mean rates")
    """
    text = _rounded(frame.reset_index() if index else frame, decimals)
    heading = f'<p class="bdris-caption">{escape(caption)}</p>' if caption else ""
    html = heading + _html_table(text, tints, links)
    _publish({"text/html": html, "text/plain": _plain_table(text)})


def download(
    frame: pd.DataFrame, name: str, what: str, *, output_dir: str | os.PathLike[str] | None = None
) -> None:
    """Offer a table as ``NAME.csv``: a link in the built book, and a file in ``output_dir``.

    ``what`` is a sentence of plain text that says what the file holds.
    """
    file_name = f"{file_stem(name)}.csv"
    content = csv(frame)
    if output_dir:
        Path(output_dir).mkdir(parents=True, exist_ok=True)
        with atomic_write(Path(output_dir) / file_name) as stream:
            stream.write(content)
    words = f"{file_name}: {what} Set output_dir to write it."
    packed = {"version": METADATA_VERSION, "name": name, "what": what, "table": encode(content)}
    _publish({"text/html": f"<p>{escape(words)}</p>", "text/plain": words}, {METADATA_KEY: packed})


def folded(frame: pd.DataFrame, summary: str, *, opened: bool = False) -> None:
    """Show a table that folds away under the plain text ``summary``."""
    text = _rounded(frame, 2)
    inside = f"<summary>{escape(summary)}</summary>{_html_table(text)}"
    html = f"<details{' open' * opened}>{inside}</details>"
    _publish({"text/html": html, "text/plain": f"{summary}\n{_plain_table(text)}"})


def in_words(numbers: Mapping[Any, Any], decimals: Decimals) -> str:
    """Return named numbers as one line, rounded as in a table and each before its (unit)."""
    parts = []
    for name, value in numbers.items():
        label, unit = name[:-1].rsplit(" (", 1) if re.search(r" \(.*\)$", name) else (name, "")
        parts.append(f"{label}: {_cell(value, _places(decimals, name))} {unit}".replace(" °", "°"))
    return " · ".join(part.rstrip() for part in parts)


def check_alt(alt: str) -> None:
    """Refuse a picture that says nothing to a screen reader."""
    if not isinstance(alt, str) or not alt.strip():
        raise ValueError(f"alt must describe the figure in words, got {alt!r}")


def encode(content: bytes) -> str:
    """Return bytes as a notebook stores them."""
    return base64.b64encode(content).decode("ascii")


def screen_size(figure: Figure) -> list[int]:
    """Return the width and height at which a page shows a figure, in CSS pixels."""
    return [round(inches * SCREEN_DPI) for inches in figure.get_size_inches()]


def publish_picture(picture: bytes, figure: Figure, alt: str, for_book: dict[str, Any]) -> None:
    """Display a PNG of ``figure``, with what only the built book needs in its metadata."""
    width, height = screen_size(figure)
    _publish(
        {"image/png": encode(picture), "text/plain": alt},
        {
            "image/png": {"width": width, "alt": alt},
            METADATA_KEY: {"version": METADATA_VERSION, "size": [width, height], **for_book},
        },
    )


def publish_numbers(numbers: pd.DataFrame, decimals: Decimals, before: str = "") -> None:
    """Display a folded table after the HTML ``before``. This is what nbval compares."""
    text = _rounded(numbers, decimals)
    inside = f"<summary>Show the numbers</summary>{_html_table(text)}"
    html = f'{before}<details class="bdris-numbers">{inside}</details>'
    _publish({"text/html": html, "text/plain": _plain_table(text)})


def _publish(data: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    from IPython.display import display  # saving figures needs no Jupyter

    display(data, metadata=metadata, raw=True)


def _rounded(frame: pd.DataFrame, decimals: Decimals) -> pd.DataFrame:
    """Return the table as text."""
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"expected a pandas DataFrame, got {type(frame).__name__}")
    if isinstance(decimals, Mapping):
        for name in decimals:
            checks.one_of("column", name, map(str, frame.columns))
    text = {}
    for position, (column, values) in enumerate(frame.items()):
        places = _places(decimals, str(column))
        text[position] = [_cell(value, places) for value in values]
    names = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in frame]
    return pd.DataFrame(text, dtype=object).set_axis(names, axis="columns")


def _places(decimals: Decimals, column: str) -> int:
    places = decimals.get(column, 2) if isinstance(decimals, Mapping) else decimals
    return checks.whole("decimals", places, at_least=0)


def _cell(value: Any, places: int) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return _MISSING
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, Real) and not pd.api.types.is_integer(value):
        # "z" drops the sign of a zero, which rounding errors would otherwise decide.
        return f"{float(value):z.{places}f}".replace("-", "−")
    return str(value)


def _html_table(
    text: pd.DataFrame,
    tints: Mapping[str, str] | None = None,
    links: Mapping[str, str] | None = None,
) -> str:
    sides = ["right" if all(map(_is_number, cells)) else "left" for _, cells in text.items()]

    def row(tag: str, cells: Sequence[str], address: str | None = None) -> str:
        html = []
        for column, (cell, side) in enumerate(zip(cells, sides, strict=True)):
            style = f"text-align:{side}"
            if tints and cell[:1] in tints:
                style += f";background:{escape(tints[cell[0]])}"
            content = escape(cell)
            if address and column > 0 and cell != _MISSING:
                content = f'<a href="{escape(address)}">{content}</a>'
            html.append(f'<{tag} style="{style}">{content}</{tag}>')
        return f"<tr>{''.join(html)}</tr>\n"

    head = row("th", list(text.columns))
    body = "".join(row("td", cells, (links or {}).get(cells[0])) for cells in text.to_numpy())
    return (
        f'<div class="bdris-table tex2jax_ignore mathjax_ignore" tabindex="0"><table>\n'
        f"<thead>{head}</thead><tbody>\n{body}</tbody></table></div>"
    )


def _is_number(cell: str) -> bool:
    return cell == _MISSING or re.match(r"[−+-]?\d", cell) is not None


def _plain_table(text: pd.DataFrame) -> str:
    return "\n".join(" | ".join(row) for row in [list(text.columns), *text.to_numpy().tolist()])
