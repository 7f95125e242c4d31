"""The one look of every figure: sizes, colours, names and units."""

import io
import math
import string
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from bdris._support import checks
from bdris.model import Architecture

# In inches: the figure fills a page, and its lettering can still be read when a phone shrinks it.
WIDTH = 6.8
INK, GREY = "#222222", "#777777"

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK)
_FAMILIES = ("group", "fully", "tridiagonal", "arrowhead", "band", "stem", "single")
COLOURS = dict(zip(_FAMILIES, PALETTE, strict=True), grid="#882255", custom=GREY)
_FAMILY_MARKERS = {"tridiagonal": "s", "arrowhead": "^", "band": "D", "stem": "v", "grid": "X"}
MARKERS = "osD^vP<X>"

_SOLVER_LABELS = {
    "mm-admm": "MM-ADMM",
    "low-complexity": "Low-complexity",
    "bcd": "BCD",
    "direct": "Direct (ours)",
    "lossless": "Lossless bound",
    "certified": "Certified bound (ours)",
}

_SHEETS: Any = ["default", Path(__file__).with_name("bdris.mplstyle")]


class Quantity(NamedTuple):
    """How a column of a sweep is shown. ``scale`` converts its SI value to ``unit``."""

    name: str
    symbol: str = ""
    unit: str = ""
    scale: float = 1.0
    unset: str = ""  # what it means to leave it out, where that is a choice of its own

    @property
    def label(self) -> str:
        """Such as ``Resistance R (Ω)``."""
        return " ".join(filter(None, [self.name, self.symbol, self.unit and f"({self.unit})"]))

    def word(self, value: Any) -> str:
        """Such as ``2.5``, ``capacity`` or, for a list of levels, how many there are."""
        if isinstance(value, tuple):
            return str(len(value)) if self.unset else ", ".join(map(self.word, value))
        if pd.isna(value):
            return self.unset
        if not _is_number(value):
            return str(getattr(value, "__name__", value))
        return f"{value * self.scale:g}"

    def text(self, value: Any) -> str:
        """Such as ``R = 2.5 Ω``."""
        if not _is_number(value):
            return f"{self.name}: {self.word(value)}"
        return f"{self.symbol or self.name} = {self.word(value)} {self.unit}".rstrip()


_QUANTITIES = {
    "rate": Quantity("Rate", "", "bit/s/Hz"),
    "resistance": Quantity("Resistance", "R", "Ω"),
    "frequency": Quantity("Frequency", "f", "GHz", 1e-9),
    "parallel_inductance": Quantity("Parallel inductance", "L₁", "nH", 1e9),
    "series_inductance": Quantity("Series inductance", "L₂", "nH", 1e9),
    "capacitance": Quantity("Capacitance", "C", "pF", 1e12),
    "capacitance_min": Quantity("Smallest capacitance", "", "pF", 1e12),
    "capacitance_max": Quantity("Largest capacitance", "", "pF", 1e12),
    "power_dbm": Quantity("Transmit power", "P", "dBm"),
    "noise_dbm": Quantity("Noise power", "σ²", "dBm"),
    "elements": Quantity("Elements", "M"),
    "group_size": Quantity("Group size", "M̄"),
    "antennas": Quantity("Antennas", "N"),
    "users": Quantity("Users", "K"),
    "components": Quantity("Tunable components"),
    "distance_rt": Quantity("Transmitter to user", "", "m"),
    "distance_ri": Quantity("Surface to user", "", "m"),
    "distance_it": Quantity("Transmitter to surface", "", "m"),
    "reference_distance": Quantity("Reference distance", "d₀", "m"),
    "reference_gain_db": Quantity("Reference gain", "ζ₀", "dB"),
    "rician_ri_db": Quantity("Rician factor, surface to user", "", "dB"),
    "rician_it_db": Quantity("Rician factor, transmitter to surface", "", "dB"),
    "spacing": Quantity("Spacing", "", "λ", unset="uncoupled"),
    "levels": Quantity("Levels", unset="continuous"),
    "reflected": Quantity("Share of power reflected"),
    "ground_loss": Quantity("Share lost to ground"),
    "link_loss": Quantity("Share lost in links"),
}


@dataclass(frozen=True, eq=False)
class Plot:
    """A Matplotlib ``figure`` with the numbers behind it. A notebook shows it as a picture.

    ``data`` holds every plotted number, and becomes the CSV file. ``summary`` is what to print
    under the figure, if ``data`` is too long or its digits are not stable.

    Examples:
        >>> plot = plotting.Plot(plotting.curves(table, "resistance").figure, data=table)
        >>> plot.numbers is table
        True
    """

    figure: Figure
    data: pd.DataFrame
    summary: pd.DataFrame | None = None

    @property
    def numbers(self) -> pd.DataFrame:
        """The table that is printed under the figure."""
        return self.data if self.summary is None else self.summary

    def __repr__(self) -> str:
        return f"<Plot of {', '.join(map(str, self.data.columns))}>"

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        with styled():
            self.figure.savefig(picture, format="png", dpi=160)
        return picture.getvalue(), {"width": round(110 * self.figure.get_figwidth())}


class Look(NamedTuple):
    """How one curve is drawn. Markers repeat what colour says, for print in grey.

    Examples:
        >>> plotting.Look("Mine", "#0072b2", "o").line["color"]
        '#0072b2'
    """

    label: str
    colour: str
    marker: str
    hollow: bool = False

    @property
    def line(self) -> dict[str, Any]:
        """Keyword arguments for ``Axes.plot``."""
        return {
            "label": plain(self.label),
            "color": self.colour,
            "marker": self.marker,
            # A forest in pairs is a group of 2: a hollow marker lets the filled one show through.
            "markerfacecolor": "none" if self.hollow else self.colour,
            "markersize": 7 if self.hollow else 5,
        }


def look(architecture: str, group_size: int | None = None, elements: int | None = None) -> Look:
    """Return the label, colour and marker that an architecture has in every figure.

    The hue tells the family, and larger groups are darker. Groups of 1 look like ``"single"``,
    and one group of all ``elements`` like ``"fully"`` or a tree. With no ``group_size`` the look
    is that of the family as a whole.

    Examples:
        >>> plotting.look("group", group_size=4).label
        'Group of 4'
    """
    family = checks.one_of("architecture", architecture, COLOURS)
    colour, hollow = COLOURS[family], family not in ("single", "group", "fully")
    if family == "single" or group_size == 1:
        return Look("Single (D-RIS)", COLOURS["single"], "x")
    if family == "fully" or (family == "group" and group_size and group_size == elements):
        return Look("Fully connected", COLOURS["fully"], "P")
    if group_size is None or family in ("custom", "grid"):
        return Look(family.capitalize(), colour, _FAMILY_MARKERS.get(family, "o"), hollow)
    if group_size == elements:
        tree = " tree" if family in ("tridiagonal", "arrowhead") else ""
        marker = "*" if family == "arrowhead" else "v"
        return Look(family.capitalize() + tree, _shade(colour, -0.5), marker, hollow)
    size = checks.whole("group_size", group_size)
    marker = {2: "o", 3: "p", 4: "s", 5: "h", 6: "o", 8: "D"}.get(size, "d")
    if family == "arrowhead":  # its hue is the one most easily confused with the tridiagonal's
        marker = "<" if size <= 3 else "^" if size <= 6 else ">"
    lightness = float(np.interp(math.log2(size), [1, 2, 2.6, 4], [0.45, 0.1, 0, -0.4]))
    return Look(f"{family.capitalize()} of {size}", _shade(colour, lightness), marker, hollow)


def look_of(architecture: Architecture) -> Look:
    """Return :func:`look` for an :class:`~bdris.Architecture`.

    Examples:
        >>> plotting.look_of(Architecture.fully(8)).label
        'Fully connected'
    """
    checks.instance("architecture", architecture, Architecture)
    return look(architecture.name, architecture.group_size, architecture.elements)


def solver_look(solver: str) -> Look:
    """Return the look of a solver or a bound, for figures that compare solvers by colour.

    Examples:
        >>> plotting.solver_look("bcd").label
        'BCD'
    """
    known = list(_SOLVER_LABELS)
    number = known.index(solver) if solver in known else len(known)
    return Look(solver_label(solver), PALETTE[number], MARKERS[number])


def ramp(count: int) -> list[str]:
    """Return colours from dark to light, for the values of an ordered quantity such as R.

    Examples:
        >>> plotting.ramp(2)
        ['#2a0593', '#fca636']
    """
    steps = np.linspace(0.05, 0.8, checks.whole("count", count))
    return [to_hex(colormaps["plasma"](step)) for step in steps]


def quantity(column: str) -> Quantity:
    """Return how to show a column. One that is not known keeps its name and has no unit."""
    return _QUANTITIES.get(column, Quantity(column.replace("_", " ").capitalize()))


def axis_label(column: str) -> str:
    """Return the name and unit of a sweep's column, such as ``Resistance R (Ω)``.

    Examples:
        >>> plotting.axis_label("parallel_inductance")
        'Parallel inductance L₁ (nH)'
    """
    return quantity(column).label


def solver_label(solver: str) -> str:
    """Return the name that legends give to a solver or a bound.

    Examples:
        >>> plotting.solver_label("mm-admm")
        'MM-ADMM'
    """
    return _SOLVER_LABELS.get(solver, solver)


def plain(text: str) -> str:
    """Keep Matplotlib from reading dollar signs in a label as a formula."""
    return text.replace("$", r"\$")


def styled() -> AbstractContextManager[None]:
    """Apply the style inside a ``with`` block, whatever the user's own Matplotlib settings."""
    return matplotlib.style.context([*_SHEETS, {"axes.prop_cycle": cycler(color=PALETTE)}])


@contextmanager
def panels(
    count: int = 1,
    *,
    height: float = 3.2,
    columns: int = 1,
    titles: Sequence[str] = (),
    **subplots: Any,
) -> Iterator[tuple[Figure, list[Axes]]]:
    """Open a figure of ``count`` panels, to be drawn inside the ``with`` block.

    They are stacked unless there are ``columns``, and each row has this ``height`` in inches.
    Several ``titles`` are lettered (a), (b), and so on. Other keywords go to ``Figure.subplots``.

    Examples:
        >>> with plotting.panels(2, columns=2, titles=["Re", "Im"]) as (figure, axes):
        ...     lines = axes[0].plot(channel.h_it.real, label="h_it")
        >>> axes[1].get_title("left")
        '(b) Im'
    """
    count = checks.whole("count (of panels)", count, at_most=len(string.ascii_lowercase))
    rows = math.ceil(count / checks.whole("columns", columns))
    if titles and len(titles) != count:
        raise ValueError(f"{count} panels need {count} titles, got {len(titles)}")
    with styled():
        size = (WIDTH, rows * checks.real("height", height, above=0))
        figure = Figure(figsize=size, layout="constrained")
        FigureCanvasAgg(figure)
        axes = list(figure.subplots(rows, columns, squeeze=False, **subplots).flat)
        for spare in axes[count:]:
            spare.remove()
        for panel, letter, title in zip(axes, string.ascii_lowercase, titles, strict=False):
            panel.set_title(plain(f"({letter}) {title}" if count > 1 else title))
        yield figure, axes[:count]


def legend(figure: Figure, handles: Sequence[Artist] | None = None) -> None:
    """Put one legend under the panels, where it can cover no data, and make room for it.

    Without ``handles`` it lists the labelled artists of all panels, each label once.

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
    with styled():
        labelled = entries.values(), entries
        for rows in range(math.ceil(len(entries) / 5), len(entries) + 1):
            columns = math.ceil(len(entries) / rows)
            box = figure.legend(*labelled, loc="outside lower center", ncols=columns)
            extent = box.get_window_extent()
            if extent.width <= 0.98 * figure.bbox.width or columns == 1:
                break
            box.remove()
    figure.set_figheight(figure.get_figheight() + extent.height / figure.dpi)


def _shade(colour: str, lightness: float) -> str:
    """Mix in white for a positive ``lightness``, and black for a negative one."""
    rgb = np.array(to_rgb(colour))
    return to_hex(tuple(rgb + abs(lightness) * ((lightness > 0) - rgb)))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)
