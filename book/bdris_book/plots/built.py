"""The pictures and tables of the chapter on the surface as it is built."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bdris._support.types import RealArray
from bdris.plotting import style
from bdris.plotting.style import Plot
from bdris.study.statistics import summarise
from bdris_book.built.results import first_seed, with_gain
from bdris_book.built.study import IDEAL, PAPERS, REAL_INDUCTORS, SHEET
from bdris_book.frontier.contest import Entry
from bdris_book.frontier.surfaces import in_full
from bdris_book.frontier.wirings import Lattice
from bdris_book.plots import frontier

_BLUE, _VERMILION, _GREEN, _PINK, _ORANGE = style.PALETTE[:5]
_NO_LINKS: dict[str, Any] = {"color": style.GREY, "linewidth": 0.8, "linestyle": ":"}
# A link bows out by this share of its length, so that those along one line can be told apart.
_BOW = 0.12
# What a loss in dB/m stands for, as microstrip at the paper's frequency.
_LAMINATES = {(2, 2.4e9): " (low-loss laminate)", (8, 2.4e9): " (FR-4)"}


def steps(table: pd.DataFrame) -> Plot:
    """Plot the rate along the ladder of wirings, with a curve for each step towards a board."""
    rows = first_seed(table)
    data = summarise(rows, ["system", "step", "components", "surface"])
    looks = _step_looks(rows)
    with _systems(rows, height=3.3) as (figure, axes):
        for axis, (_, system) in zip(axes, data.groupby("system", sort=False), strict=True):
            for step, curve in system.groupby("step", sort=False):
                axis.plot(curve["components"], curve["mean"], markersize=4, **looks[step])
            axis.axhline(curve["mean"].iloc[0], **_NO_LINKS)
            _count_axis(axis, system["components"])
        axes[0].set_ylabel(style.axis_label("rate"))
        style.legend(figure)
    summary = data.pivot_table("mean", ["system", "components", "surface"], "step", sort=False)
    return Plot(figure, data, summary.reset_index())


def gains(table: pd.DataFrame, along: str, label: str) -> Plot:
    """Plot what each wiring gains over no links, against the column ``along``."""
    rows = with_gain(first_seed(table), [along])
    linked = rows[rows["surface"] != "Single"]
    data = summarise(linked, ["system", "surface", "components", along], "gain")
    with _systems(rows, height=3) as (figure, axes):
        for axis, (_, system) in zip(axes, data.groupby("system", sort=False), strict=True):
            curves = system.groupby(["components", "surface"])
            looks = zip(cycle([_GREEN, _BLUE, _VERMILION]), cycle(style.MARKERS))
            for ((count, name), curve), (colour, marker) in zip(curves, looks, strict=False):
                x, legend = curve[along], f"{in_full(str(name))} ({count})"
                axis.plot(x, curve["mean"], color=colour, marker=marker, markersize=4, label=legend)
                axis.fill_between(x, curve["low"], curve["high"], color=colour, alpha=0.15, lw=0)
            axis.axhline(0, **_NO_LINKS)
            _doubling_axis(axis, sorted(set(system[along])), label)
        axes[0].set_ylabel("Gain over no links (bit/s/Hz)")
        style.legend(figure)
    summary = data.pivot_table("mean", ["system", "surface"], along, sort=False)
    return Plot(figure, data, summary.rename(columns="{:g}".format).reset_index())


def boards(winners: Sequence[Entry], lattice: Lattice) -> Plot:
    """Draw each winner on its board: all links faintly, and those of one element in bold."""
    middle = (lattice.rows - 1) // 2 * lattice.columns + (lattice.columns - 1) // 2
    row, column = np.divmod(np.arange(lattice.elements), lattice.columns)
    places = column - 1j * row
    systems = list(dict.fromkeys(entry.labels["system"] for entry in winners))
    side_by_side = sorted(winners, key=lambda entry: [entry.labels[name] for name in SHEET[1:]])
    layout = style.panels(len(winners), height=2, columns=len(systems))
    with layout as (figure, axes):
        for axis, entry in zip(axes, side_by_side, strict=True):
            edges = entry.wiring.architecture.edges
            arcs = [_arc(*places[edge]) for edge in edges]
            bold = [arc for arc, edge in zip(arcs, edges, strict=True) if middle in edge]
            axis.add_collection(LineCollection(arcs, color=_BLUE, linewidth=0.6, alpha=0.45))
            axis.add_collection(LineCollection(bold, color=_VERMILION, linewidth=1.8))
            axis.plot(places.real, places.imag, "o", color=style.INK, markersize=4)
            _number_corners(axis, lattice)
            count = entry.wiring.architecture.component_count
            axis.set_title(f"{_conditions(entry.labels)}\n{count} components", fontsize=10)
            axis.set_aspect("equal")
            axis.set_axis_off()
    columns = [*SHEET, "surface", "parallel_inductance", "edges"]
    data = pd.DataFrame(entry.columns for entry in side_by_side)[columns]
    return Plot(figure, data, data[[*SHEET, "surface"]])


def heading(sheet: pd.DataFrame) -> str:
    """Say which system, part and board one table of the guide is for."""
    row = sheet.iloc[0]
    quality = "" if pd.isna(row["inductor_quality"]) else f", Q = {row['inductor_quality']:g}"
    laminate = _LAMINATES.get((row["loss_db_per_m"], row["cut_for"]), "")
    return f"{frontier.heading(sheet)}{quality}, {row['loss_db_per_m']:g} dB/m{laminate}"


def blindness(results: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the mean rates of blind designs and of those for the board, over both seeds."""
    titles = {"promised": "Promised", "delivered": "Delivered", "aware": "Designed for the board"}
    means = results.groupby(["users", "lines"], sort=False)[list(titles)].mean().reset_index()
    return means.rename(columns={"users": "Users", "lines": "Lines", **titles})


def layouts(checks: pd.DataFrame) -> pd.DataFrame:
    """Tabulate what each winner gains over no links with each layout, and which surface is best."""
    rows = with_gain(first_seed(checks), [*SHEET[1:], "layout"])
    table = []
    for _, sheet in rows.groupby(SHEET, sort=False):
        cells = {"Case": _conditions(sheet.iloc[0])}
        for layout, tried in sheet.groupby("layout", sort=False):
            gains = tried.groupby("surface")[["gain", "components", "winner"]].mean()
            winner, best = (gains.sort_values(column).iloc[-1] for column in ("winner", "gain"))
            other = "" if best["winner"] else f" ({best['components']:.0f}: {best['gain']:.2f})"
            cells[str(layout)] = f"{winner['gain']:z.2f}{other}".replace("-", "−")
        table.append(cells)
    return pd.DataFrame(table)


def parts(table: pd.DataFrame) -> Plot:
    """Plot the rate against the count of components, with a curve for each part."""
    rows = first_seed(table)
    data = summarise(rows, ["system", "part", "components", "surface"])
    with _systems(rows, height=3) as (figure, axes):
        for axis, (_, system) in zip(axes, data.groupby("system", sort=False), strict=True):
            curves = system.groupby("part", sort=False)
            for (part, curve), marker in zip(curves, style.MARKERS, strict=False):
                axis.plot(curve["components"], curve["mean"], marker=marker, label=part)
            axis.axhline(system["mean"].iloc[0], **_NO_LINKS)
            _doubling_axis(axis, sorted(set(system["components"])), style.axis_label("components"))
        axes[0].set_ylabel(style.axis_label("rate"))
        style.legend(figure)
    summary = data.pivot_table("mean", ["system", "components", "surface"], "part", sort=False)
    return Plot(figure, data, summary.reset_index())


def users_in_words(count: int) -> str:
    """Return "1 user" or "4 users"."""
    return f"{count} user{'' if count == 1 else 's'}"


def _systems(rows: pd.DataFrame, height: float) -> Any:
    """Open a figure with a panel for each system, side by side."""
    titles = list(map(users_in_words, rows.groupby("system", sort=False)["users"].first()))
    return style.panels(len(titles), height=height, columns=len(titles), titles=titles)


def _step_looks(rows: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    """Return the line of each step. The boards have warm colours, and come last."""
    firsts = rows.groupby("step", sort=False).first()
    common = 1e9 * firsts["parallel_inductance"][PAPERS]
    quality = firsts["inductor_quality"][REAL_INDUCTORS]
    looks: dict[Any, dict[str, Any]] = {
        PAPERS: {"label": f"1. The paper's circuit, {common:g} nH", "c": style.GREY, "ls": "--"},
        IDEAL: {"label": "2. An inductor chosen for each", "c": _BLUE, "marker": "o"},
        REAL_INDUCTORS: {"label": f"3. Inductors of Q = {quality:g}", "c": _GREEN, "marker": "s"},
    }
    on_boards = firsts["loss_db_per_m"].dropna().items()
    warm = cycle([(_VERMILION, "D"), (_ORANGE, "^"), (_PINK, "v")])
    for (step, loss), (colour, marker) in zip(on_boards, warm, strict=False):
        label = f"{len(looks) + 1}. On a board, lines of {loss:g} dB/m"
        looks[step] = {"label": label, "c": colour, "marker": marker}
    return looks


def _count_axis(axis: Axes, counts: pd.Series) -> None:
    """Mark the ends of the ladder, the four neighbours and a middle rung."""
    rungs = sorted(set(counts))
    words = dict(zip(rungs, ["\nno links", "\nneighbours"], strict=False))
    words[rungs[-1]] = "\nall links"
    ticks = sorted({*words, rungs[len(rungs) // 2]})
    _doubling_axis(axis, ticks, style.axis_label("components"))
    axis.set_xticks(ticks, [f"{tick}{words.get(tick, '')}" for tick in ticks])


def _doubling_axis(axis: Axes, ticks: Sequence[float], label: str) -> None:
    """Make the horizontal axis logarithmic, with room for a tick at zero if there is one."""
    if ticks[0] > 0:
        axis.set_xscale("log")
    else:
        least = min((tick for tick in ticks if tick > 0), default=1)
        axis.set_xscale("symlog", base=2, linthresh=least, linscale=0.5)
    axis.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.minorticks_off()
    axis.set_xlabel(label)


def _number_corners(axis: Axes, lattice: Lattice) -> None:
    """Write beside each corner the number of its element, counted from 1."""
    for row in {0, lattice.rows - 1}:
        for column, side, shift in ((0, "right", -5), (lattice.columns - 1, "left", 5)):
            number = str(row * lattice.columns + column + 1)
            place: dict[str, Any] = {"textcoords": "offset points", "ha": side, "va": "center"}
            axis.annotate(number, (column, -row), (shift, 0), fontsize=9, **place)


def _arc(start: complex, end: complex) -> RealArray:
    """Return the points of a link. One between neighbours is straight."""
    along = np.linspace(0, 1, 16)
    bow = _BOW if abs(end - start) > 1.5 else 0
    points = start + (end - start) * (along + 4j * bow * along * (1 - along))
    return np.column_stack([points.real, points.imag])


def _conditions(labels: Any) -> str:
    users = users_in_words(labels["users"])
    return f"{users}, {labels['resistance']:g} Ω, {labels['loss_db_per_m']:g} dB/m"
