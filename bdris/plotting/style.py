"""The one style of every figure: its size, lettering, panels and legend.

Code that draws needs only this module, which also offers the looks and the names of quantities.
"""

import io
import math
import string
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas as pd
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from bdris._support import checks
from bdris.plotting.looks import (
    COLOURS,
    GREY,
    INK,
    MARKERS,
    PALETTE,
    Look,
    look,
    look_of,
    plain,
    ramp,
    solver_label,
    solver_look,
)
from bdris.plotting.quantities import Quantity, axis_label, quantity

__all__ = [
    "COLOURS", "GREY", "INK", "MARKERS", "PALETTE", "WIDTH", "Look", "Plot", "Quantity",
    "axis_label", "legend", "look", "look_of", "panels", "plain", "quantity", "ramp",
    "solver_label", "solver_look", "styled",
]  # fmt: skip

# In inches: the figure fills a page, and its lettering can still be read when a phone shrinks it.
WIDTH = 6.8
# A figure narrower than this is for one column of a journal, and is printed at its own size.
NARROW = 5.0
# Below this, the lettering would leave no room for the curves. Above it, the unit is not inches.
_NARROWEST, _WIDEST = 2.5, 30.0

_SHEET = Path(__file__).with_name("bdris.mplstyle")
_NARROW_SHEET = Path(__file__).with_name("column.mplstyle")
# Matplotlib's default is Type 3 fonts, which publishers' checks refuse. Type 42 is TrueType.
_EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
# The mean width of a letter of Matplotlib's font, as a share of the font's size.
_LETTER_WIDTH = 0.56
_POINTS_PER_INCH = 72
_MOST_LEGEND_COLUMNS = 5
# Inches of the figure's width that a legend's margins take.
_LEGEND_MARGIN = 0.3
# Inches at the left of the panels that the tick labels and the axis label take.
_PANEL_MARGIN = 0.4
# The picture that a notebook shows: its dots per inch, and the screen's pixels per inch of it.
_NOTEBOOK_DPI, _SCREEN_DPI = 160, 110


class _Figure(Figure):
    """A figure that embeds its fonts as publishers want, whoever saves it and whenever."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_EMBEDDED_FONTS):
            super().savefig(*arguments, **options)


@dataclass(frozen=True, eq=False)
class Plot:
    """A Matplotlib ``figure`` with the numbers behind it. A notebook shows it as a picture.

    Attributes:
        figure: ``figure.savefig`` writes PDF and EPS with TrueType fonts, not Type 3.
        data: Every plotted number, with a row for each point.
        summary: What to print under the figure, if ``data`` is too long or its digits are not
            stable.
        by_curve: From :func:`curves`, the same numbers as pgfplots and MATLAB want them: a row for
            each x, and for each curve the columns ``NAME``, ``NAME_low`` and ``NAME_high``. The
            headers have only ASCII letters, digits and underscores.

    Examples:
        >>> plot = plotting.curves(table, "resistance")
        >>> plot.by_curve.columns.tolist()[:3]
        ['resistance_ohm', 'single_d_ris', 'single_d_ris_low']
        >>> plot.by_curve.to_csv("rates.csv", index=False, na_rep="nan")
        >>> plotting.Plot(plot.figure, data=table).numbers is table
        True
    """

    figure: Figure
    data: pd.DataFrame
    summary: pd.DataFrame | None = None
    by_curve: pd.DataFrame | None = None

    @property
    def numbers(self) -> pd.DataFrame:
        """The table that is printed under the figure."""
        return self.data if self.summary is None else self.summary

    def __repr__(self) -> str:
        return f"<Plot of {', '.join(map(str, self.data.columns))}>"

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        width = self.figure.get_figwidth()
        with styled(width):
            self.figure.savefig(picture, format="png", dpi=_NOTEBOOK_DPI)
        return picture.getvalue(), {"width": round(_SCREEN_DPI * width)}


def styled(width: float = WIDTH) -> AbstractContextManager[None]:
    """Apply the style for a figure this wide in a ``with`` block, whatever the user's settings."""
    sheets: list[Any] = ["default", _SHEET, _EMBEDDED_FONTS]
    sheets.append({"axes.prop_cycle": cycler(color=PALETTE)})
    if width < NARROW:
        sheets.append(_NARROW_SHEET)
    return matplotlib.style.context(sheets)


def checked_width(width: float) -> float:
    """Return a figure's width, refusing one that is too narrow to read, or not in inches."""
    return checks.real("width (in inches)", width, at_least=_NARROWEST, at_most=_WIDEST)


def wrapped(text: str, inches: float, size: str = "font.size") -> str:
    """Break a label into lines that fit in ``inches``, at the ``size`` that the style names."""
    letter = _LETTER_WIDTH * matplotlib.rcParams[size] / _POINTS_PER_INCH  # type: ignore[index]
    letters = max(1, int(inches / letter))
    return "\n".join(textwrap.fill(line, letters) for line in text.split("\n"))


@contextmanager
def panels(
    count: int = 1,
    *,
    height: float = 3.2,
    columns: int = 1,
    titles: Sequence[str] = (),
    width: float = WIDTH,
    **subplots: Any,
) -> Iterator[tuple[Figure, list[Axes]]]:
    """Open a figure of ``count`` panels, to be drawn inside the ``with`` block.

    They are stacked unless there are ``columns``, and each row has this ``height`` in inches.
    Under a ``width`` of 5 inches the lettering is 8 pt, for one column of a journal. Several
    ``titles`` are lettered (a), (b), and so on. Other keywords go to ``Figure.subplots``.

    Examples:
        >>> with plotting.panels(2, columns=2, titles=["Re", "Im"]) as (figure, axes):
        ...     lines = axes[0].plot(channel.h_it.real, label="h_it")
        >>> axes[1].get_title("left")
        '(b) Im'
    """
    count = checks.whole("count (of panels)", count, at_most=len(string.ascii_lowercase))
    rows = math.ceil(count / checks.whole("columns", columns))
    size = (checked_width(width), rows * checks.real("height", height, above=0))
    if titles and len(titles) != count:
        raise ValueError(f"{count} panels need {count} titles, got {len(titles)}")
    with styled(width):
        figure = _Figure(figsize=size, layout="constrained")
        FigureCanvasAgg(figure)
        axes = list(figure.subplots(rows, columns, squeeze=False, **subplots).flat)
        for spare in axes[count:]:
            spare.remove()
        for panel in axes[:count]:
            # Ticks are made when they are drawn, which may be after this style has ended.
            panel.tick_params(which="both", labelsize=matplotlib.rcParams["xtick.labelsize"])
        for panel, letter, title in zip(axes, string.ascii_lowercase, titles, strict=False):
            lettered = f"({letter}) {title}" if count > 1 else title
            panel.set_title(plain(wrapped(lettered, panel_width(width, columns), "axes.titlesize")))
        yield figure, axes[:count]


def panel_width(width: float, columns: int) -> float:
    """Return about how many inches each of ``columns`` panels gets in a figure this wide."""
    return (width - _PANEL_MARGIN) / columns


def legend(figure: Figure, handles: Sequence[Artist] | None = None, *, sample: float = 0) -> None:
    """Put one legend under the panels, where it can cover no data, and make room for it.

    Without ``handles`` it lists the labelled artists of all panels, each label once. Each
    ``sample`` of a line is at least that many points long.

    Examples:
        >>> with plotting.panels() as (figure, (axis,)):
        ...     lines = axis.plot([0, 1], label="A line")
        ...     plotting.legend(figure)
        >>> len(figure.legends)
        1
    """
    if handles is None:
        handles = [each for panel in figure.axes for each in panel.get_legend_handles_labels()[0]]
    entries: dict[str, Artist] = {}
    for handle in handles:
        entries.setdefault(str(handle.get_label()), handle)
    if not entries:
        return
    width = figure.get_figwidth()
    with styled(width):
        letter = matplotlib.rcParams["legend.fontsize"]
        sample = max(sample, letter * matplotlib.rcParams["legend.handlelength"])
        room = width - sample / _POINTS_PER_INCH - _LEGEND_MARGIN
        labels = [wrapped(label, room, "legend.fontsize") for label in entries]
        layout: Any = {"loc": "outside lower center", "handlelength": sample / letter}
        # Take the fewest rows with which the legend is no wider than the figure.
        for rows in range(math.ceil(len(labels) / _MOST_LEGEND_COLUMNS), len(labels) + 1):
            columns = math.ceil(len(labels) / rows)
            box = figure.legend(entries.values(), labels, ncols=columns, **layout)
            extent = box.get_window_extent()
            if extent.width <= 0.98 * figure.bbox.width or columns == 1:
                break
            box.remove()
    figure.set_figheight(figure.get_figheight() + extent.height / figure.dpi)
