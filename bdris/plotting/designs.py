"""Pictures of finished designs: their components and their scattering matrix."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, PowerNorm
from matplotlib.ticker import NullLocator

from bdris._support import checks
from bdris.model import Design, Varactor
from bdris.plotting import style
from bdris.plotting.style import Plot


def components(design: Design, compare: Mapping[str, float] | None = None) -> Plot:
    """Draw a design's components, coloured by capacitance, beside the magnitudes of its Φ.

    A dot is a port with its component to ground, and a line is a link. ``compare`` names rates in
    bit/s/Hz, such as a bound, to be drawn as bars under the design's own.

    Examples:
        >>> bound = bdris.upper_bound(channel, surface)
        >>> plot = plotting.components(design, {"Lossless bound": bound})
        >>> plot.data.columns.tolist()
        ['port', 'other port', 'capacitance (pF)']
    """
    checks.instance("design", design, Design)
    rates = {"This design": design.rate, **(compare or {})}
    look = style.look_of(design.architecture)
    titles = [look.label, "Scattering matrix"]
    bars_height = 0.6 + 0.25 * len(rates) if compare else 0
    with style.panels(2, height=3.7 + bars_height, columns=2, titles=titles) as (figure, axes):
        graph, matrix = axes
        if compare:
            grid = figure.add_gridspec(2, 2, height_ratios=[2.6, bars_height - 0.5])
            graph.set_subplotspec(grid[0, 0])
            matrix.set_subplotspec(grid[0, 1])
            _draw_rates(figure.add_subplot(grid[1, :]), rates)
        _draw_graph(graph, design)
        # A root scale, since a large group spreads a wave over many small entries.
        image = matrix.imshow(np.abs(design.scattering), cmap="Greys", norm=PowerNorm(0.5, 0, 1))
        matrix.set(xticks=[], yticks=[])
        matrix.spines[:].set_visible(True)
        bar = figure.colorbar(image, ax=matrix, location="bottom", shrink=0.8, aspect=16)
        bar.ax.set(xticks=[0, 0.1, 0.5, 1], xlabel="|Φ|")
    data = pd.DataFrame(design.architecture.components, columns=["port", "other port"])
    data["capacitance (pF)"] = design.component_capacitance * 1e12
    summary: dict[str, float] = {"Components": design.architecture.component_count}
    summary |= {f"{name} (bit/s/Hz)": rate for name, rate in rates.items()}
    return Plot(figure, data, pd.DataFrame([summary]))


def capacitance_scale(varactor: Varactor, axes: Sequence[Axes]) -> ScalarMappable:
    """Put a colour bar for the tuning range under ``axes``, and return its map from pF."""
    low, high = varactor.capacitance_min * 1e12, varactor.capacitance_max * 1e12
    scale = ScalarMappable(LogNorm(low, high), "viridis")
    size: dict = {"shrink": 0.8 / len(axes), "aspect": 16}
    marks: dict = {"ticks": np.geomspace(low, high, 4), "format": "{x:.2g}"}
    bar = axes[0].figure.colorbar(scale, ax=list(axes), location="bottom", **size, **marks)
    bar.set_label(style.axis_label("capacitance"))
    bar.ax.xaxis.set_minor_locator(NullLocator())
    return scale


def _draw_graph(axis: Axes, design: Design) -> None:
    """Set a grid's ports in rows, and any others clockwise on a circle, with bowed links."""
    count, (first, second) = design.architecture.elements, design.architecture.components.T
    is_link, is_grid = first != second, design.architecture.name == "grid"
    ports = 1j * np.exp(-2j * np.pi * (np.arange(count) + 0.5) / count)
    across = count / np.pi  # how many ports would fit side by side
    if is_grid:
        row, column = np.divmod(np.arange(count), max(1, np.abs(second - first).max()))
        across = 1 + max(row.max(), column.max())
        ports = 2.2 * (column - column.mean() - 1j * (row - row.mean())) / across
    start, end = ports[first[is_link], None], ports[second[is_link], None]
    pull = (start + end) / 2 * (1 if is_grid else np.exp(-0.9 * np.abs(start - end)))
    t = np.linspace(0, 1, 12)
    paths = (1 - t) ** 2 * start + 2 * t * (1 - t) * pull + t**2 * end
    scale = capacitance_scale(design.varactor, [axis])
    colours = scale.to_rgba(design.component_capacitance * 1e12)
    lines = list(np.stack([paths.real, paths.imag], axis=-1))
    width, many = np.clip(12 / np.sqrt(1 + len(lines)), 0.3 + is_grid, 2), len(lines) > 5000
    axis.add_collection(LineCollection(lines, colors=colours[is_link], lw=width, rasterized=many))
    dots, area = ports[first[~is_link]], np.clip((90 / across) ** 2, 6, 90)
    rim = 0.5 * (area > 20)  # it would hide the colour of a small dot
    axis.scatter(dots.real, dots.imag, area, colours[~is_link], ec=style.INK, lw=rim, zorder=3)
    axis.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    axis.set_axis_off()


def _draw_rates(axis: Axes, rates: Mapping[str, float]) -> None:
    values = [checks.real(f"the rate {name!r}", rate, at_least=0) for name, rate in rates.items()]
    places = range(len(rates))
    bars = axis.barh(places, values, 0.75, color=["#9ccdee"] + ["#d0d0d0"] * (len(rates) - 1))
    axis.bar_label(bars, fmt="%.2f", padding=3, fontsize=10)
    for place, name in enumerate(rates):
        axis.text(0, place, f" {style.plain(name)}", va="center_baseline", size=10)
    axis.set(xlabel=style.axis_label("rate"), yticks=[], xlim=(0, 1.12 * max(values) or 1))
    axis.invert_yaxis()
