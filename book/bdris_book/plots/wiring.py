"""A sketch to build from: numbered ports, their components, and the setting of each."""

import pandas as pd
from matplotlib.axes import Axes

from bdris.plotting import style
from bdris.plotting.style import Plot

# With more, the labels would touch at the width of a page.
MOST_PORTS = 8
MOST_LINKS = 10
# Ports stand one unit apart, and rows of links one unit above one another.
_INCHES_PER_ROW = 0.42
# Rows for the antenna and its number above the links, and for the ground below them.
_HEAD, _FOOT = 1.9, 2.3


def wiring(components: pd.DataFrame) -> Plot:
    """Draw the first ports of one trial's :func:`bdris.component_table`, as many as are legible."""
    shown = _first_ports(components)
    links = shown[shown["kind"] == "link"]
    rows = _rows(list(zip(links["port_a"], links["port_b"], strict=True)))
    depth = max(rows, default=0)
    ports = shown["port_b"].max()
    height = _INCHES_PER_ROW * (_HEAD + depth + _FOOT)
    with style.panels(height=height) as (figure, (axis,)):
        for _, ground in shown[shown["kind"] == "ground"].iterrows():
            _draw_port(axis, ground["port_a"], depth)
            _draw_component(axis, ground["port_a"], -depth - 1, ground)
        for row, (_, link) in zip(rows, links.iterrows(), strict=True):
            ends = [link["port_a"], link["port_b"]]
            axis.plot(ends, [-row, -row], "o-", color=style.INK, lw=1, ms=4)
            # Between two wires, however many the link crosses.
            _draw_component(axis, link["port_a"] + 0.5, -row, link)
        middle = (1 + ports) / 2
        axis.set_xlim(middle - MOST_PORTS / 2, middle + MOST_PORTS / 2)
        axis.set_ylim(-depth - _FOOT, _HEAD)
        axis.set_axis_off()
    return Plot(figure, shown)


def _first_ports(components: pd.DataFrame) -> pd.DataFrame:
    """Return the components among as many of the first ports as can be drawn."""
    for last in range(MOST_PORTS, 0, -1):
        among = components[components["port_b"] <= last]
        if (among["kind"] == "link").sum() <= MOST_LINKS:
            break
    return among


def _rows(links: list[tuple[int, int]]) -> list[int]:
    """Give each link the highest row, from 1, in which it touches no other."""
    taken: set[tuple[int, int]] = set()
    rows = []
    for first, last in links:
        spanned = range(first, last + 1)
        row = 1
        while any((row, port) in taken for port in spanned):
            row += 1
        taken.update((row, port) for port in spanned)
        rows.append(row)
    return rows


def _draw_port(axis: Axes, port: int, depth: int) -> None:
    """Draw a wire from an element at the top, past ``depth`` rows of links, to ground."""
    ground = -depth - 1.8
    axis.text(port, 0.9, f"Port {port}", ha="center", va="bottom", size=10)
    axis.plot([port], [0.3], "v", color=style.INK, ms=13, mfc="white", zorder=3)
    axis.plot([port, port], [0.3, ground], color=style.INK, lw=1)
    for bar, half_width in enumerate((0.15, 0.1, 0.05)):
        level = ground - 0.12 * bar
        axis.plot([port - half_width, port + half_width], [level] * 2, color=style.INK, lw=1)


def _draw_component(axis: Axes, x: float, y: float, component: pd.Series) -> None:
    has_volts = pd.notna(component["bias_V"])
    label = f"{component['bias_V']:.1f} V" if has_volts else f"state {component['state']}"
    box = {"boxstyle": "square,pad=0.25", "fc": "white", "ec": style.INK, "lw": 1}
    axis.text(x, y, label.replace("-", "−"), ha="center", va="center", size=9, bbox=box)
