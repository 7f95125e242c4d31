"""The pictures of the certified bound: what it encloses, and how far the solvers lie below it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from bdris.plotting import style
from bdris.plotting.style import Look, Plot
from bdris.solvers import SOLVERS
from bdris.study.statistics import summarise
from bdris_book.gaps import Region


def enclosure(region: Region) -> Plot:
    """Draw the channels that circuits reach, inside the outlines of both bounds."""
    blue, red = style.PALETTE[:2]
    parts: dict[str, tuple[Any, dict[str, Any]]] = {
        "Random circuits": (region.circuits, {"marker": ".", "ms": 2, "ls": "", "c": style.GREY}),
        style.solver_label("lossless"): (region.lossless, {"ls": ":", "c": style.INK}),
        style.solver_label("certified"): (region.certified, {"c": blue}),
        "Best design found": (np.array([region.design]), {"marker": "o", "ls": "", "c": red}),
        "No signal": (np.zeros(1), {"marker": "+", "ms": 9, "ls": "", "c": style.INK}),
    }
    with style.panels(height=4.6) as (figure, (axis,)):
        for label, (values, line) in parts.items():
            closed = np.append(values, values[0])
            axis.plot(closed.real, closed.imag, label=label, **line)
        _draw_fence(axis, region)
        axis.set_aspect("equal", adjustable="datalim")
        axis.set(xlabel="Real part of h (√SNR)", ylabel="Imaginary part of h (√SNR)")
        style.legend(figure)
    data = pd.concat(
        pd.DataFrame({"set": label, "real": values.real, "imaginary": values.imag})
        for label, (values, _) in parts.items()
    )
    furthest = [(label, np.abs(values).max()) for label, (values, _) in parts.items()]
    return Plot(figure, data, pd.DataFrame(furthest[:-1], columns=["set", "largest |h|"]))


def conditions() -> Plot:
    """Draw the symbols of the derivation: those of a pair of ports, and those of one component."""
    loss, low, reactance, high = 1.0, -2.6, -1.5, -0.4  # any values in this order would do
    titles = ["Two linked ports", "One component, for i = 1"]
    with style.panels(2, height=3.1, columns=2, titles=titles) as (figure, (ports, plane)):
        _draw_ports(ports)
        blue, red = style.PALETTE[:2]
        for start, end, name, colour in [(low, reactance, "p", blue), (reactance, high, "q", red)]:
            _arrow(plane, complex(loss, start), complex(loss, end), colour)
            plane.text(loss - 0.1, (start + end) / 2, f"${name}$", color=colour, ha="right")
        points = {
            r"$r + jx_\mathrm{lo}$": low,
            "$v = r + jx$": reactance,
            r"$r + jx_\mathrm{hi}$": high,
        }
        for name, x in points.items():
            plane.plot(loss, x, "o", color=style.INK)
            plane.text(loss + 0.15, x, name, va="center")
        plane.set(xlim=(0, 2.6), ylim=(-3, 0), xlabel="Re $v$", ylabel="Im $v$")
        plane.set(xticks=[0, loss], xticklabels=["0", "$r$"], yticks=[0])
    symbols = {
        "b": "wave that arrives at a port",
        "V": "voltage of a port",
        "J": "current in a link",
        "v, i": "voltage across a component, and current in its series branch",
        "r, x": "resistance and reactance of that branch",
        "p, q": "steps from the lowest voltage to v, and from v to the highest",
    }
    return Plot(figure, pd.DataFrame(symbols.items(), columns=["symbol", "meaning"]))


def distances(tables: Mapping[str, pd.DataFrame]) -> Plot:
    """Plot each named table of :func:`bdris_book.gaps.above_bound` against R, on one scale."""
    names = ["surface", "solver", "resistance"]
    rows = pd.concat(table.assign(surface=name) for name, table in tables.items())
    data = summarise(rows, names, "above_bound")
    columns = min(len(tables), 2)
    layout = style.panels(len(tables), height=2.7, columns=columns, titles=[*tables], sharey=True)
    with layout as (figure, axes):
        for axis, (_, sheet) in zip(axes, data.groupby("surface", sort=False), strict=True):
            axis.axhline(0, color=style.INK, linewidth=1, label=style.solver_label("certified"))
            for solver, curve in sheet.sort_values("resistance").groupby("solver"):
                line = _line(str(solver))
                x, mean, low, high = (curve[c] for c in ("resistance", "mean", "low", "high"))
                axis.plot(x, mean, **line)
                axis.fill_between(x, low, high, color=line["color"], alpha=0.12, linewidth=0)
            axis.set_xlabel(style.axis_label("resistance"))
        for axis in axes[::columns]:
            axis.set_ylabel("Rate − bound (bit/s/Hz)")
        style.legend(figure)
    wide = data.pivot_table(index=names[:2], columns="resistance", values="mean", sort=False)
    return Plot(figure, data, wide.rename(columns=style.quantity("resistance").text).reset_index())


def _line(solver: str) -> dict[str, Any]:
    if solver not in SOLVERS:
        return Look(style.solver_label(solver), style.INK, "_").line | {"linestyle": ":"}
    # On one user, BCD and MM-ADMM often coincide.
    return style.solver_look(solver)._replace(hollow=solver == "mm-admm").line


def _draw_fence(axis: Axes, region: Region) -> None:
    """Draw the support line in the direction of the best design, and its distance from zero."""
    direction = np.exp(1j * np.angle(region.design))
    foot = direction * (region.certified / direction).real.max()
    half_length = 0.45 * np.ptp(region.lossless.real)  # a little less than the circle's radius
    ends = foot + 1j * direction * half_length * np.array([-1, 1])
    green = style.PALETTE[2]
    axis.plot(ends.real, ends.imag, "--", color=green, label="A fence, at the distance s(θ)")
    _arrow(axis, 0, foot, green)


def _draw_ports(axis: Axes) -> None:
    """Draw two ports, each with a component to ground, and the link between them."""
    ink: dict[str, Any] = {"color": style.INK, "linewidth": 1.2}
    box: dict[str, Any] = {"facecolor": "white", "edgecolor": style.INK, "zorder": 3}
    axis.plot([0, 3], [2, 2], **ink)
    axis.add_patch(Rectangle((1.1, 1.82), 0.8, 0.36, **box))
    _arrow(axis, 1.1 + 2.4j, 1.9 + 2.4j, style.PALETTE[1])
    axis.text(1.5, 2.55, "$J$", ha="center", color=style.PALETTE[1])
    for number, x in enumerate((0, 3), start=1):
        axis.plot([x, x], [0.3, 3.3], **ink)
        axis.plot(x, 2, "o", color=style.INK)
        axis.add_patch(Rectangle((x - 0.18, 0.7), 0.36, 0.8, **box))
        for depth, half in enumerate((0.25, 0.16, 0.07)):
            axis.plot([x - half, x + half], [0.3 - 0.1 * depth] * 2, **ink)
        side = -1 if number == 1 else 1
        _arrow(axis, x + 0.25 * side + 3.3j, x + 0.25 * side + 2.6j, style.PALETTE[0])
        axis.text(x + 0.6 * side, 2.9, f"$b_{number}$", ha="center", color=style.PALETTE[0])
        axis.text(x + 0.45 * side, 2, f"$V_{number}$", ha="center", va="center")
    axis.set(xlim=(-1, 4), ylim=(0, 3.4), aspect="equal")
    axis.set_axis_off()


def _arrow(axis: Axes, start: complex, end: complex, colour: str) -> None:
    line = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.6, "shrinkA": 0, "shrinkB": 3}
    axis.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=line)
