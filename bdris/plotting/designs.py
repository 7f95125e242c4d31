"""Pictures of finished designs: their components and their scattering matrix."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, LogNorm, Normalize, PowerNorm
from matplotlib.ticker import MaxNLocator, NullLocator

from bdris._support import checks
from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model import Design, States, Varactor
from bdris.plotting import style
from bdris.plotting.style import Plot

# In inches: the two pictures with their titles and colour bars, and the pictures alone.
_PICTURES_HEIGHT, _PICTURE_HEIGHT = 3.7, 2.6
# In inches: the axis under the bars of rates, and each bar.
_RATE_AXIS_HEIGHT, _BAR_HEIGHT = 0.5, 0.25
_OWN_BAR, _OTHER_BARS = "#9ccdee", "#d0d0d0"
# The wiring is drawn from −this to this, which leaves a margin round the unit circle.
_EXTENT = 1.1
# On a circle, a link's middle is drawn towards the centre, by this much for its length.
_PULL = 0.9
# In rows, a link that would run through other ports bows aside, by this share of its length.
_BOW = 0.25
_POINTS_OF_A_LINK = 12
# More lines than this go into a PDF as one picture, which keeps the file small.
_MOST_VECTOR_LINES = 5000
# Up to this many states have their volts written under the colour bar.
_MOST_NAMED_STATES = 4


def components(design: Design, compare: Mapping[str, float] | None = None) -> Plot:
    """Draw a design's components, coloured by capacitance or state, beside the sizes of its Φ.

    A dot is a port with its component to ground, and a line is a link. The ports stand in rows on
    a board or in a grid, and otherwise on a circle. ``compare`` names rates in bit/s/Hz, such as a
    bound, to be drawn as bars under the design's own.

    The ``data`` have a row for each component. With :class:`~bdris.States` they give its ``state``
    and any ``bias (V)``, and on a board the length of its ``line (mm)``.

    Examples:
        >>> bound = bdris.upper_bound(channel, surface)
        >>> plot = plotting.components(design, {"Lossless bound": bound})
        >>> plot.data.columns.tolist()
        ['port', 'other port', 'capacitance (pF)']
    """
    checks.instance("design", design, Design)
    rates = {"This design": design.rate, **(compare or {})}
    titles = [style.look_of(design.architecture).label, "Scattering matrix"]
    bars_height = _BAR_HEIGHT * (len(rates) + 0.4)
    height = _PICTURES_HEIGHT + (bars_height + _RATE_AXIS_HEIGHT if compare else 0)
    with style.panels(2, height=height, columns=2, titles=titles) as (figure, (graph, matrix)):
        if compare:
            grid = figure.add_gridspec(2, 2, height_ratios=[_PICTURE_HEIGHT, bars_height])
            graph.set_subplotspec(grid[0, 0])
            matrix.set_subplotspec(grid[0, 1])
            _draw_rates(figure.add_subplot(grid[1, :]), rates)
        _draw_graph(graph, design)
        _draw_scattering(matrix, design)
    summary: dict[str, float] = {"Components": design.architecture.component_count}
    summary |= {f"{name} (bit/s/Hz)": rate for name, rate in rates.items()}
    return Plot(figure, _by_component(design), pd.DataFrame([summary]))


def capacitance_scale(varactor: Varactor, axes: Sequence[Axes]) -> ScalarMappable:
    """Put a colour bar for the tuning range under ``axes``, and return its map from pF."""
    low, high = varactor.capacitance_min * 1e12, varactor.capacitance_max * 1e12
    scale = ScalarMappable(LogNorm(low, high), "viridis")
    bar = _colour_bar(scale, axes, ticks=np.geomspace(low, high, 4), format="{x:.2g}")
    bar.set_label(style.axis_label("capacitance"))
    bar.ax.xaxis.set_minor_locator(NullLocator())
    return scale


def _state_scale(part: States, axis: Axes) -> ScalarMappable:
    """Put a colour bar with a step for each state under ``axis``, and return its map."""
    count = len(part.admittances)
    # The palest end of the map would not show as a line on white.
    steps = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, count)))
    scale = ScalarMappable(Normalize(-0.5, count - 0.5), steps)
    bar = _colour_bar(scale, [axis], ticks=MaxNLocator(6, integer=True), label="State")
    if part.voltages is not None and count <= _MOST_NAMED_STATES:
        named = [f"{state}\n{volts:.3g} V" for state, volts in enumerate(part.voltages)]
        bar.set_ticks(range(count), labels=[text.replace("-", "−") for text in named])
    return scale


def _colour_bar(scale: ScalarMappable, axes: Sequence[Axes], **marks: Any) -> Colorbar:
    """Put a bar under the panels, a little narrower than one of them."""
    size: Any = {"shrink": 0.8 / len(axes), "aspect": 16}
    return axes[0].figure.colorbar(scale, ax=list(axes), location="bottom", **size, **marks)


def _by_component(design: Design) -> pd.DataFrame:
    data = pd.DataFrame(design.architecture.components, columns=["port", "other port"])
    if isinstance(design.varactor, States):
        data["state"] = design.component_setting
        if design.component_voltage is not None:
            data["bias (V)"] = design.component_voltage
    else:
        data["capacitance (pF)"] = design.component_setting * 1e12
    if design.board is not None:
        data["line (mm)"] = design.board.lengths(design.architecture) * 1e3
    return data


def _draw_scattering(axis: Axes, design: Design) -> None:
    # A root scale, since a large group spreads a wave over many small entries.
    image = axis.imshow(np.abs(design.scattering), cmap="Greys", norm=PowerNorm(0.5, 0, 1))
    axis.set(xticks=[], yticks=[])
    axis.spines[:].set_visible(True)
    _colour_bar(image, [axis], ticks=[0, 0.1, 0.5, 1], label="|Φ|")


class _Layout(NamedTuple):
    """Where a wiring is drawn, as complex numbers x + jy.

    Attributes:
        ports (M,): The place of each port.
        bends (links,): The control point of each link's quadratic Bézier curve.
        across: How many ports would fit side by side.
        thinnest: The least width of a link, in points.
    """

    ports: ComplexArray
    bends: ComplexArray
    across: float
    thinnest: float


def _on_a_circle(count: int, links: IndexArray) -> _Layout:
    """Set the ports clockwise from the top."""
    ports = 1j * np.exp(-2j * np.pi * (np.arange(count) + 0.5) / count)
    start, end = ports[links.T]
    bends = (start + end) / 2 * np.exp(-_PULL * np.abs(start - end))
    return _Layout(ports, bends, across=count / np.pi, thinnest=0.3)


def _in_rows(count: int, links: IndexArray, columns: int) -> _Layout:
    """Set the ports row by row from the top left."""
    row, column = np.divmod(np.arange(count), columns)
    across = 1 + max(row.max(), column.max())
    ports = 2 * _EXTENT * (column - column.mean() - 1j * (row - row.mean())) / across
    first, second = links.T
    passes_a_port = np.gcd(row[second] - row[first], column[second] - column[first]) > 1
    start, end = ports[first], ports[second]
    bends = (start + end) / 2 + 1j * _BOW * (end - start) * passes_a_port
    is_sparse = len(links) <= 4 * count  # as with eight neighbours
    return _Layout(ports, bends, across, thinnest=1.3 if is_sparse else 0.3)


def _layout(design: Design, links: IndexArray) -> _Layout:
    count = design.architecture.elements
    if design.board is not None:
        return _in_rows(count, links, design.board.columns)
    if design.architecture.name == "grid":
        # A grid's longest link goes to the next row.
        return _in_rows(count, links, int(np.abs(np.diff(links)).max(initial=1)))
    return _on_a_circle(count, links)


def _colours(axis: Axes, design: Design) -> RealArray:
    """Return each component's colour, and put their scale under the axis."""
    if isinstance(design.varactor, States):
        return _state_scale(design.varactor, axis).to_rgba(design.component_setting)
    return capacitance_scale(design.varactor, [axis]).to_rgba(design.component_setting * 1e12)


def _draw_graph(axis: Axes, design: Design) -> None:
    pairs = design.architecture.components
    is_link = pairs[:, 0] != pairs[:, 1]
    links = pairs[is_link]
    layout = _layout(design, links)
    colours = _colours(axis, design)

    start, end = layout.ports[links.T, None]
    t = np.linspace(0, 1, _POINTS_OF_A_LINK)
    paths = (1 - t) ** 2 * start + 2 * t * (1 - t) * layout.bends[:, None] + t**2 * end
    lines = LineCollection(list(np.stack([paths.real, paths.imag], axis=-1)))
    # Links and dots shrink as they grow in number, so that about the same ink is used.
    lines.set_linewidth(np.clip(12 / np.sqrt(1 + len(links)), layout.thinnest, 2))
    lines.set(color=colours[is_link], clip_on=False, rasterized=len(links) > _MOST_VECTOR_LINES)
    axis.add_collection(lines)

    dots = layout.ports[pairs[~is_link, 0]]
    area = np.clip((90 / layout.across) ** 2, 6, 90)  # in square points
    rim = 0.5 if area > 20 else 0  # it would hide the colour of a small dot
    axis.scatter(dots.real, dots.imag, area, colours[~is_link], ec=style.INK, lw=rim, zorder=3)
    axis.set(xlim=(-_EXTENT, _EXTENT), ylim=(-_EXTENT, _EXTENT), aspect="equal")
    axis.set_axis_off()


def _draw_rates(axis: Axes, rates: Mapping[str, float]) -> None:
    values = [checks.real(f"the rate {name!r}", rate, at_least=0) for name, rate in rates.items()]
    places = range(len(rates))
    axis.barh(places, values, 0.75, color=[_OWN_BAR] + [_OTHER_BARS] * (len(rates) - 1))
    for place, name, value in zip(places, rates, values, strict=True):
        axis.text(0, place, f" {style.plain(name)}: {value:.2f}", va="center_baseline", size=10)
    axis.set(xlabel=style.axis_label("rate"), yticks=[], xlim=(0, 1.03 * max(values) or 1))
    axis.invert_yaxis()
