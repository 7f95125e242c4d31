"""The pictures and tables of the trade-off between rate and component count."""

import os
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bdris.model.architecture import Architecture
from bdris.model.varactor import Varactor
from bdris.plotting import style
from bdris.plotting.style import Plot
from bdris.study.statistics import Estimate
from bdris_book import two_seeds
from bdris_book.frontier.ranking import ranked, summits
from bdris_book.frontier.surfaces import in_full
from bdris_book.frontier.tuning import opening_inductance
from bdris_book.plots.output import csv, write_files

_CIRCLED: dict[str, Any] = {
    "marker": "o",
    "ms": 10,
    "mfc": "none",
    "mew": 0.7,
    "lw": 0.7,
    "c": "#555",
}
_SEARCHED: dict[str, Any] = {"label": "Ring (searched)", "marker": "*"}
# A surface with this fraction of another's components, or more, costs about the same.
_SAME_COST = 0.93
_INDUCTOR = style.quantity("parallel_inductance")
_RESISTANCE = style.quantity("resistance")
_LOSSES = {
    "ground_loss": ("Heat in ground components", style.PALETTE[4]),
    "link_loss": ("Heat in links", style.PALETTE[1]),
    "reflected": ("Reflected", "#c6dcec"),
}


def wiring(surfaces: Mapping[str, Architecture]) -> Plot:
    """Draw each named architecture as a row of ports, with an arc for each link."""
    counts = {name: surface.component_count for name, surface in surfaces.items()}
    turn = np.linspace(0, np.pi, 40)
    with style.panels(len(surfaces), height=1.2, columns=3, sharey=True) as (figure, axes):
        for axis, (name, surface) in zip(axes, surfaces.items(), strict=True):
            for first, second in surface.edges:
                centre, radius = (first + second) / 2, (second - first) / 2
                x, y = centre + radius * np.cos(turn), radius**0.7 * np.sin(turn)
                axis.plot(x, y, color=style.COLOURS[surface.name], linewidth=1.2)
            axis.plot(np.zeros(surface.elements), "o", color=style.INK, clip_on=False)
            label = style.plain(f"{name} ({counts[name]})")
            axis.text(0.5, -0.06, label, ha="center", va="top", transform=axis.transAxes)
            axis.set_axis_off()
        axes[0].set_ylim(0, 1.2 * axes[0].get_ylim()[1])
    return Plot(figure, pd.DataFrame(counts.items(), columns=["surface", "components"]))


def inductors(systems: Mapping[str, pd.DataFrame], elements: int, varactor: Varactor) -> Plot:
    """Plot each surface's own L₁ against its links at a port, from each system's points."""
    data = pd.concat(rows.assign(system=name) for name, rows in systems.items())
    data["links_at_a_port"] = 2 * (data["components"] / elements - 1)
    data = data[["system", "resistance", "surface", "links_at_a_port", "parallel_inductance"]]
    resistances, count = sorted(set(data["resistance"])), len(systems)
    looks = list(zip(resistances, style.ramp(len(resistances)), cycle(style.MARKERS)))
    layout = style.panels(count, height=3.4, columns=count, titles=[*systems], sharey=True)
    with layout as (figure, axes):
        for axis, name in zip(axes, systems, strict=True):
            for resistance, colour, marker in looks:
                rows = data[(data["system"] == name) & (data["resistance"] == resistance)]
                x, y = rows["links_at_a_port"], _INDUCTOR.scale * rows["parallel_inductance"]
                label = _RESISTANCE.text(resistance)
                axis.plot(x, y, marker, color=colour, markersize=4.5, alpha=0.85, label=label)
            if opening := opening_inductance(varactor):
                line: dict[str, Any] = {"color": style.GREY, "linestyle": "--", "linewidth": 1}
                axis.axhline(_INDUCTOR.scale * opening, label="Cancels the least C", **line)
            axis.set_xscale("symlog", base=2, linthresh=1, linscale=0.5)
            axis.xaxis.set_major_formatter("{x:g}")
            axis.set(xlabel="Links at a port, on average", xlim=(-0.3, 1.3 * elements))
        axes[0].set(ylabel="Best L₁ (nH)", ylim=(0, None))
        style.legend(figure)
    cells = data.assign(cell=data["parallel_inductance"].map(_nanohenries))
    summary = _by_resistance(cells, ["system", "links_at_a_port", "surface"])
    return Plot(figure, data, summary.rename(columns={"links_at_a_port": "links at a port"}))


def pareto(
    points: pd.DataFrame | Mapping[str, pd.DataFrame], y_label: str = "Rate (bit/s/Hz)"
) -> Plot:
    """Plot :func:`bdris_book.frontier.points`, a panel for each R. Name each panel's winner.

    With ``{title: points}``, each gets a column of panels, and each R a row.
    """
    views = points if isinstance(points, Mapping) else {"": points}
    data = pd.concat([rows.assign(view=view) for view, rows in views.items()], ignore_index=True)
    sheets = {
        ", ".join(filter(None, [_RESISTANCE.text(resistance), view])): rows[rows["view"] == view]
        for resistance, rows in data.groupby("resistance")
        for view in views
    }
    columns = len(views) if len(views) > 1 else min(len(sheets), 2)
    layout = style.panels(
        len(sheets), height=2.3, columns=columns, titles=[*sheets], sharex=True, sharey=True
    )
    with layout as (figure, axes):
        for axis, rows in zip(axes, sheets.values(), strict=True):
            _draw_frontier(axis, rows)
        low, high = axes[0].get_ylim()
        axes[0].set_ylim(low, high + 0.2 * (high - low))  # room for the winners' names
        for axis in axes[-columns:]:
            axis.set_xlabel(style.axis_label("components"))
            axis.tick_params(labelbottom=True)
        for axis in axes[::columns]:
            axis.set_ylabel(y_label)
        families = [line for axis in axes for line in axis.get_legend_handles_labels()[0]]
        style.legend(figure, [*families, Line2D([], [], label="Pareto-optimal", **_CIRCLED)])
    cells = data["mean"].map("{:.2f}".format) + data["pareto"].map({True: " ○", False: ""})
    keys = ["view"] if len(views) > 1 else []
    # The strides differ from one R to the next, so the numbers know a ring by its count alone.
    names = data["surface"].mask(data["architecture"] == "custom", _SEARCHED["label"])
    summary = _by_resistance(
        data.assign(cell=cells, surface=names), [*keys, "components", "surface"]
    )
    unused = ["architecture", *_LOSSES, *([] if keys else ["view"])]
    return Plot(figure, data.drop(columns=unused), summary)


def _draw_frontier(axis: Axes, rows: pd.DataFrame) -> None:
    front = rows[rows["pareto"]]
    axis.plot(front["components"], front["mean"], drawstyle="steps-post", **_CIRCLED)
    for family, members in rows.groupby("architecture", sort=False):
        line: dict[str, Any] = style.look(str(family)).line | {"ls": "", "markersize": 5}
        if family == "custom":
            line |= _SEARCHED
        x, y = members["components"], members["mean"]
        half = members["gain_high"] - members["gain_mean"]
        axis.plot(x, y, **line)
        axis.vlines(x, y - half, y + half, color=line["color"], linewidth=0.8)
    axis.set_xscale("log", base=2)
    axis.xaxis.set_major_formatter("{x:g}")
    winner = front.iloc[-1]
    # A dense ring has more strides than a panel has room for.
    is_ring = winner["architecture"] == "custom"
    words = [f"Ring of {winner['components']}" if is_ring else in_full(winner["surface"])]
    if "parallel_inductance" in winner:
        words.append(_nanohenries(winner["parallel_inductance"]))
    axis.annotate(
        ", ".join(words),
        (winner["components"], winner["mean"]),
        (0.02, 0.97),
        textcoords="axes fraction",
        va="top",
        fontsize=10,
        fontweight="bold",
        arrowprops={"arrowstyle": "->", "relpos": (1, 0.5), "shrinkB": 6, "color": style.INK},
    )


def shortfall(systems: Mapping[str, Mapping[str, pd.DataFrame]], views: Mapping[str, str]) -> Plot:
    """Plot :func:`bdris_book.frontier.shortfalls` against R, for each system and each named run.

    ``views`` gives the labels of ``"common"`` and ``"tuned"``. Lines join the first run's points.
    """
    data = pd.concat(
        rows.assign(system=system, run=run)
        for system, runs in systems.items()
        for run, rows in runs.items()
    )[["system", "resistance", "run", "view", "rival", "mean", "low", "high"]]
    colours = dict(zip(views, style.PALETTE[1::-1], strict=True))
    markers = dict(zip(data["run"].unique(), cycle(style.MARKERS)))
    step = 0.05 * (np.ptp(data["resistance"]) or 1)  # sets the runs of one R side by side
    count = len(systems)
    layout = style.panels(count, height=3.2, columns=count, titles=[*systems], sharey=True)
    with layout as (figure, axes):
        for axis, runs in zip(axes, systems.values(), strict=True):
            axis.axhline(0, color=style.GREY, linewidth=1)
            for place, (run, both) in enumerate(runs.items()):
                for view, rows in both.groupby("view"):
                    x, colour = rows["resistance"] + place * step, colours[str(view)]
                    line: dict[str, Any] = {"ls": "", "mfc": "white"} if place else {}
                    axis.vlines(x, rows["low"], rows["high"], color=colour, linewidth=1)
                    axis.plot(x, rows["mean"], color=colour, marker=markers[run], **line)
            axis.set(xlabel=_RESISTANCE.label, xticks=data["resistance"].unique())
        axes[0].set_ylabel("Lead of the best groups (bit/s/Hz)")
        handles = [Line2D([], [], color=colours[view], label=text) for view, text in views.items()]
        handles += [
            Line2D([], [], c=style.INK, ls="", marker=marker, mfc="w" if n else None, label=run)
            for n, (run, marker) in enumerate(markers.items())
        ]
        style.legend(figure, handles)
    return Plot(figure, data.assign(view=data["view"].map(views)))


def power(systems: Mapping[str, pd.DataFrame]) -> Plot:
    """Stack the shares of power of each surface, from each system's points at one R."""
    data = pd.concat(
        rows.sort_values(["components", "surface"]).assign(system=name)
        for name, rows in systems.items()
    )[["system", "surface", "components", *_LOSSES]]
    height, count = 1 + 0.22 * data["surface"].nunique(), len(systems)
    layout = style.panels(count, height=height, columns=count, titles=[*systems], sharey=True)
    with layout as (figure, axes):
        for axis, name in zip(axes, systems, strict=True):
            rows = data[data["system"] == name]
            labels = rows["surface"] + " (" + rows["components"].astype(str) + ")"
            percent = 100 * rows[list(_LOSSES)]
            starts = percent.cumsum(axis="columns") - percent
            for share, (label, colour) in _LOSSES.items():
                axis.barh(labels, percent[share], left=starts[share], color=colour, label=label)
            axis.set(xlim=(0, 100), ylim=(len(rows) - 0.4, -0.6), xlabel="Incident power (%)")
            axis.grid(False)
        style.legend(figure)
    return Plot(figure, data)


def rings_against_listed(systems: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Tabulate each ring against the best listed surface of about its cost, if there is one.

    Each system's table holds the scores at one R on two seeds.
    """
    table = []
    for system, rows in systems.items():
        is_ring = rows["architecture"] == "custom"
        first_seed = rows[~is_ring & (rows["seed"] == rows["seed"].iloc[0])]
        for name, ring in rows[is_ring].groupby("surface", sort=False):
            count = ring["components"].iloc[0]
            rivals = first_seed[first_seed["components"].between(_SAME_COST * count, count)]
            if rivals.empty:
                continue
            rival, _ = ranked(rivals)[0]
            listed = rows[rows["surface"] == rival]
            mark = " (leads)" if two_seeds.leads(ring, listed) else ""
            gains = ", ".join(f"{each.mean:z.2f}" for each in two_seeds.standings(ring, listed))
            rival = f"{in_full(rival)} ({listed['components'].iloc[0]})"
            table.append((system, f"{name} ({count})", rival, gains.replace("-", "−") + mark))
    return pd.DataFrame(table, columns=["System", "Searched", "Listed", "Gain on two seeds"])


def heading(sheet: pd.DataFrame) -> str:
    """Say which system and which R one table of a guide is for."""
    row = sheet.iloc[0]
    counts = {"element": row["elements"], "antenna": row["antennas"], "user": row["users"]}
    sizes = [f"{count} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items()]
    return ", ".join([*sizes, _RESISTANCE.text(row["resistance"])])


def advice(recommendations: pd.DataFrame) -> pd.DataFrame:
    """Lay out the rows of a guide for one system and part, joining budgets that agree."""
    rows = recommendations.assign(level=recommendations["level"].map(_cheapest))
    budgets_are_counts = (rows["budget"] == rows["components"]).all()
    table = []
    for _, same in rows.groupby(["surface", "level"], sort=False):
        row, budgets = same.iloc[0], same["budget"].astype(str)
        build = in_full(row["surface"])
        if not budgets_are_counts:
            build += f" ({row['components']})"
        cells = {
            "Budget": " to ".join(dict.fromkeys(budgets.iloc[[0, -1]])),
            "Build": build,
            "Rate": row["rate"],
            "L₁": _nanohenries(row["parallel_inductance"]),
        }
        if "inductance_low" in row:
            ends = _INDUCTOR.scale * row[["inductance_low", "inductance_high"]]
            cells["As good"] = "{:.1f}–{:.1f}".format(*ends)
        table.append(cells | {"Level with it": row["level"]})
    return pd.DataFrame(table)


def guide_file(recommendations: pd.DataFrame) -> pd.DataFrame:
    """Return a guide as its CSV file has it, with the level surfaces in one cell."""
    rows = recommendations.assign(level=recommendations["level"].map("; ".join))
    return rows.drop_duplicates()


def save_guide(
    recommendations: pd.DataFrame, output_dir: str | os.PathLike[str], name: str = "frontier-guide"
) -> None:
    """Write ``output_dir/figures/NAME.csv`` for other programs."""
    write_files({"csv": csv(guide_file(recommendations))}, name, output_dir)


def guide(choices: pd.DataFrame) -> pd.DataFrame:
    """Lay :func:`bdris_book.frontier.choices` out with a row a budget and a column for each R."""
    doubt = choices["clear"].map({True: "", False: "*"})
    cells = choices["surface"] + doubt + choices["mean"].map(" ({:.2f})".format)
    return _by_resistance(choices.assign(cell=cells), ["budget"])


def leads(systems: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Tabulate :func:`bdris_book.frontier.summits` for each named sweep."""

    def text(lead: Estimate) -> str:
        half = f" ± {lead.high - lead.mean:.2f}" if lead.trials > 1 else ""
        return f"{lead.mean:.2f}{half}"

    rows = [
        (system, f"{resistance:g}", surface, *map(text, estimates))
        for system, table in systems.items()
        for resistance, surface, *estimates in summits(table)
    ]
    return pd.DataFrame(rows, columns=["System", "R (Ω)", "Best", "Over single", "Over fully"])


def _by_resistance(rows: pd.DataFrame, index: list[str]) -> pd.DataFrame:
    wide = rows.pivot(index=index, columns="resistance", values="cell")
    return wide.rename(columns=_RESISTANCE.text).reset_index()


def _nanohenries(inductance: float) -> str:
    return f"{inductance * _INDUCTOR.scale:.3g}\N{NO-BREAK SPACE}nH"


def _cheapest(surfaces: list[str]) -> str:
    """Name the first of the level surfaces, and count the rest."""
    if not surfaces:
        return "–"
    more = f" (and {len(surfaces) - 1} more)" if len(surfaces) > 1 else ""
    return in_full(surfaces[0]) + more
