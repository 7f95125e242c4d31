"""Circuit diagrams of the surface and of one component (Figure 1)."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle

from bdris._support import checks
from bdris._support.types import IndexArray
from bdris.model.architecture import Architecture
from bdris.plotting import style
from bdris.plotting.style import Plot

# More than this cannot be read in one picture.
MAX_ELEMENTS = 144
MAX_GROUP_SIZE = 6

_SPACING = 3.4  # between the wires of neighbouring ports
_ROW = 1.45  # between rows of links

Point = tuple[float, float]


def schematic(architectures: Sequence[Architecture]) -> Plot:
    """Draw each surface with the circuit of its first group, and then the circuit of a component.

    A surface may have up to 144 elements, in groups of up to 6. As in the paper, the labels count
    ports from 1.

    Examples:
        >>> plotting.schematic([surface]).numbers["Components"].tolist()
        [20]
    """
    looks = [style.look_of(architecture) for architecture in architectures]
    for architecture in architectures:
        checks.whole("elements (in a schematic)", architecture.elements, at_most=MAX_ELEMENTS)
        checks.whole("group_size (in a schematic)", architecture.group_size, at_most=MAX_GROUP_SIZE)
    titles = [look.label for look in looks] + ["Each box is this circuit"]
    last_row = max((row for graph in architectures for row in _rungs(graph).values()), default=0)
    with style.panels(len(titles), height=2, titles=titles) as (figure, axes):
        for axis, architecture in zip(axes, architectures, strict=False):
            _draw_surface(axis.inset_axes((0, 0, 0.34, 1)), architecture)
            _draw_group(axis.inset_axes((0.38, 0, 0.62, 1)), architecture, last_row)
        _draw_component(axes[-1].inset_axes((0, 0.05, 1, 0.9)))
        for axis in axes:
            axis.set_axis_off()
    named = list(zip(titles, architectures, strict=False))
    ends = [(title, *(pair + 1)) for title, graph in named for pair in graph.components]
    counts = [
        (title, graph.elements, len(graph.edges), graph.component_count) for title, graph in named
    ]
    return Plot(
        figure,
        pd.DataFrame(ends, columns=["architecture", "port", "other port"]),
        pd.DataFrame(counts, columns=["Architecture", "To ground", "Links", "Components"]),
    )


@contextmanager
def _drawing(axis: Axes) -> Iterator[tuple[Any, Any]]:
    """Yield a schemdraw drawing and its elements, and fit what is added to it into ``axis``."""
    import schemdraw  # it loads pyplot, which no other figure needs

    drawing = schemdraw.Drawing(canvas=axis, fontsize=11, lw=1.2, color=style.INK)
    yield drawing, schemdraw.elements
    drawing.draw(show=False)
    left, bottom, right, top = drawing.get_bbox()
    axis.set(xlim=(left - 0.3, right + 0.3), ylim=(bottom - 0.2, top + 0.2), aspect="equal")
    axis.set_axis_off()


def _draw_surface(axis: Axes, architecture: Architecture) -> None:
    """Lay the elements out in rows of whole groups, as near to a square as that allows."""
    count = architecture.elements
    size = architecture.group_size
    chosen = _first_group(architecture)
    colour = style.COLOURS[architecture.name]
    columns = size * max(1, round(math.sqrt(count) / size))
    places = [(port % columns, -(port // columns)) for port in range(count)]
    for port, (x, y) in enumerate(places):
        fill = colour if port in chosen else "#cccccc"
        axis.add_patch(
            Rectangle((x - 0.26, y - 0.26), 0.52, 0.52, color=fill, linewidth=0, zorder=2)
        )
    for first, second in architecture.edges:
        bend = f"arc3,rad={0 if second == first + 1 else -1 / (second - first)}"
        ends = places[first], places[second]
        axis.add_patch(FancyArrowPatch(*ends, arrowstyle="-", connectionstyle=bend, color=colour))
    axis.set(xlim=(-0.5, columns - 0.5), ylim=(places[-1][1] - 0.5, 0.8), aspect="equal")
    axis.set_axis_off()


def _rungs(architecture: Architecture) -> dict[tuple[int, int], int]:
    """Give each link of the first group the highest row in which it overlaps no other."""
    layout = architecture.layout
    links = [(a, b) for a, b in layout.ends[: layout.component_start[1]].tolist() if a != b]
    rows: dict[tuple[int, int], int] = {}
    for first, second in sorted(links, key=lambda link: link[1] - link[0]):
        taken = {row for (a, b), row in rows.items() if a < second and first < b}
        rows[first, second] = min(set(range(len(links))) - taken)
    return rows


def _draw_group(axis: Axes, architecture: Architecture, last_row: int) -> None:
    """Each port is a wire from its antenna to ground, and each link a rung between two wires."""
    ports = _first_group(architecture)
    foot = -0.8 - last_row * _ROW  # below the last rung, where the boxes to ground begin
    with _drawing(axis) as (drawing, elements):

        def add_box(first: int, second: int, start: Point, end: Point, side: str) -> None:
            box = elements.RBox(fill=style.COLOURS[architecture.name]).endpoints(start, end)
            if len(ports) <= 3:  # more leave no room for names
                name = f"$Y_{{{ports[first] + 1},{ports[second] + 1}}}$"
                box.label(name, loc=side, ofst=0.08)
            drawing.add(box)

        for (first, second), row in _rungs(architecture).items():
            x, y = first * _SPACING, -0.5 - row * _ROW
            add_box(first, second, (x, y), (x + _SPACING, y), "top")
            drawing.add(elements.Line().endpoints((x + _SPACING, y), (second * _SPACING, y)))
            for port in (first, second):
                drawing.add(elements.Dot(radius=0.1).at((port * _SPACING, y)))
        for port in range(len(ports)):
            x = port * _SPACING
            drawing.add(elements.Antenna().right().at((x, 0)))
            drawing.add(elements.Line().endpoints((x, 0), (x, foot)))
            add_box(port, port, (x, foot), (x, foot - 1.4), "bottom")
            drawing.add(elements.Ground(lead=False).right().at((x, foot - 1.4)))


def _first_group(architecture: Architecture) -> IndexArray:
    layout = architecture.layout
    return layout.ports[: layout.port_start[1]]


def _draw_component(axis: Axes) -> None:
    with _drawing(axis) as (drawing, elements):
        series = {
            "$L_2$": elements.Inductor,
            "$C$": elements.CapacitorVar,
            "$R$": elements.Resistor,
        }
        for place, (label, part) in enumerate(series.items()):
            drawing.add(part().endpoints((2 * place, -0.8), (2 * place + 2, -0.8)))
            drawing.add(elements.Label().at((2 * place + 1, -1.6)).label(label))
        drawing.add(elements.Inductor().endpoints((0, 0.8), (6, 0.8)).label("$L_1$"))
        for x, terminal in ((0, -1.2), (6, 7.2)):
            drawing.add(elements.Line().endpoints((x, -0.8), (x, 0.8)))
            drawing.add(elements.Line().endpoints((x, 0), (terminal, 0)).idot().dot(open=True))
