"""Mean curves with 95% intervals, from the tables of ``bdris.sweep``."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bdris._support import checks
from bdris.plotting import baselines, drawing, points, style, tables
from bdris.plotting.labels import Labels
from bdris.plotting.style import Plot
from bdris.study.statistics import select


class _Sheet(NamedTuple):
    """The trials of one panel, with the other fields of its :class:`drawing.Panel`."""

    rows: pd.DataFrame
    title: str
    y_label: str
    leader: int


def curves(
    table: pd.DataFrame | Mapping[str, pd.DataFrame],
    x: str,
    y: str = "rate",
    *,
    by: str = "architecture",
    panel: str | None = None,
    columns: int = 1,
    y_label: str | None = None,
    log_x: bool = False,
    baseline: Any = None,
    labels: Mapping[str, str] | None = None,
    width: float = style.WIDTH,
) -> Plot:
    """Plot the mean of column ``y`` over trials against column ``x``, with its 95% interval.

    Args:
        table: A row a trial, as from :func:`bdris.sweep`. ``{title: table}`` gives each a panel.
        x: Any swept name. Values that are not all numbers, like ``levels``, stand evenly in order.
        by: The column that colours and markers tell apart. Line styles tell the solvers apart.
            If over four solvers share the table's only surface, the colours go to them.
        panel: A column with a panel for each of its values, all on one scale. With ``"solver"``,
            the bounds are repeated in every panel.
        columns: How many panels stand side by side, or as many as leave each 1.5 inches.
        y_label: Replaces the name of the y axis.
        log_x: Whether the x axis is logarithmic.
        baseline: Plot each curve less this one, channel by channel. The intervals are then
            paired, so the luck of the channels cancels. It is a solver such as ``"bcd"``, a value
            of ``by``, or columns and values such as ``{"group_size": 1}``. Each point is paired
            with the baseline's point that has its other settings. If you join sweeps with
            ``pd.concat``, give them one seed: the joined table no longer records its channels.
        labels: Plain text for solvers, curves, panels and axes, each under its name in the table
            or the text that it would have: ``{"direct": "Direct", "Single (D-RIS)": "D-RIS"}``.
            Names that this figure lacks are ignored, so one mapping can serve a whole paper.
        width: In inches. At 3.5, one column of a journal, the lettering is 8 pt.

    Examples:
        >>> plot = plotting.curves(table, "resistance")
        >>> len(plot.data)
        4
        >>> gain = plotting.curves(
        ...     table, "resistance", baseline={"group_size": 1}, width=3.5,
        ...     labels={"Single (D-RIS)": "D-RIS"},
        ... )
        >>> gain.figure.axes[0].get_ylabel()
        'Gain over D-RIS (bit/s/Hz)'
        >>> gain.figure.savefig("gain.pdf")
    """
    named = table if isinstance(table, Mapping) else {"": table}
    if not named:
        raise ValueError("there is no table to plot")
    words = Labels(labels)
    sheets: list[_Sheet] = []
    for title, trials in named.items():
        _check(trials, x, y, by, panel)
        reference = None
        if baseline is not None:
            conditions = baselines.conditions(baseline, trials, by)
            trials = baselines.less_baseline(trials, y, conditions, [x, by, panel])
            reference = _baseline_name(trials, conditions, words)
        leader = len(sheets)
        for subtitle, rows in _split(trials, panel, words):
            heading = ", ".join(filter(None, [str(title), subtitle]))
            along_y = y_label or words(_y_label(rows, y, reference), y)
            sheets.append(_Sheet(rows, heading, along_y, leader))

    every = pd.concat([sheet.rows for sheet in sheets])
    if by == "architecture" and panel != "solver" and _has_many_solvers_on_one_surface(every, x):
        by = "solver"
    known = {} if by == "architecture" else points.looks_by_value(every[by], by)
    stops = _stops(every[x], x, words)
    panels = []
    for sheet in sheets:
        means = points.means(sheet.rows, x, y, by, known, list(stops), words)
        means["method"] = [words(style.solver_label(name), name) for name in means["solver"]]
        panels.append(drawing.Panel(means, sheet.title, sheet.y_label, sheet.leader))
    x_label = words(style.axis_label(x), x)
    x_axis = drawing.XAxis(x_label, list(stops.values()), log_x, names_solvers=x == "solver")
    words.check()

    figure = drawing.draw(panels, x_axis, columns, width)
    drawn = pd.concat([each.means.assign(panel=each.title) for each in panels], ignore_index=True)
    drawn["curve"] = [look.label for look in drawn["look"]]
    return Plot(
        figure,
        data=tables.by_point(drawn, x, y, x_axis.words),
        summary=tables.printed(drawn, x, x_axis.words),
        by_curve=tables.by_curve(drawn, x, x_axis.words),
    )


def _check(table: pd.DataFrame, x: str, y: str, by: str, panel: str | None) -> None:
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"table must be a pandas DataFrame, got {type(table).__name__}")
    if table.empty:
        raise ValueError("the table has no rows to plot")
    for column in filter(None, (x, y, panel, "trial", by)):
        checks.one_of("column", column, map(str, table.columns))
    if not pd.api.types.is_numeric_dtype(table[y].infer_objects()):
        raise ValueError(f"column {y!r} must hold numbers, got {table[y].iloc[0]!r}")
    for column in filter(None, (x, y, panel, by)):
        missing = int((table[column].isna() | table[column].isin([np.inf, -np.inf])).sum())
        if missing and not style.quantity(column).unset:
            raise ValueError(f"column {column!r} has no value in {missing} of {len(table)} rows")


def _split(table: pd.DataFrame, panel: str | None, words: Labels) -> list[tuple[str, pd.DataFrame]]:
    """Return the title and the rows of each panel."""
    if panel is None:
        return [("", table)]
    names = points.names(table[panel], partial(points.name_of, panel))
    titles = np.array([words(names[value], value) for value in points.keys(table[panel])])
    is_shared = table[panel].isin(list(drawing.BOUND_LINES) if panel == "solver" else []).to_numpy()
    own = dict.fromkeys(titles if is_shared.all() else titles[~is_shared])
    return [(title, table[(titles == title) | is_shared]) for title in own]


def _stops(values: pd.Series, x: str, words: Labels) -> dict[Any, str]:
    """Return the word at each place along the x axis, or nothing if that is a scale."""
    if points.is_numeric(values):
        return {}
    name = partial(points.name_of, x) if x in ("architecture", "solver") else style.quantity(x).word
    return {value: words(usual, value) for value, usual in points.names(values, name).items()}


def _has_many_solvers_on_one_surface(table: pd.DataFrame, x: str) -> bool:
    """Whether line styles would be too few, while the colours have nothing to tell apart."""
    solvers = set(table.get("solver", [])) - set(drawing.BOUND_LINES)
    if x == "solver" or len(solvers) <= len(drawing.SOLVER_LINES):
        return False
    return len(set(points.architecture_looks(table, x))) == 1


def _baseline_name(table: pd.DataFrame, conditions: Mapping[str, Any], words: Labels) -> str:
    """Return such as ``BCD``, ``Single (D-RIS)`` or ``R = 0 Ω``."""
    rest, names = dict(conditions), []
    if baselines.SURFACE & rest.keys() and "architecture" in table:
        surfaces = set(points.architecture_looks(select(table, **conditions), x=""))
        if len(surfaces) == 1:
            names.append(words(surfaces.pop().label, rest.get("architecture")))
            rest = {name: value for name, value in rest.items() if name not in baselines.SURFACE}
    for name in rest:
        value = points.keys(select(table, **conditions)[name])[0]
        names.append(words(points.name_of(name, value), value))
    return ", ".join(names)


def _y_label(rows: pd.DataFrame, y: str, baseline: str | None) -> str:
    shown = style.quantity(y)
    if baseline is not None:
        name = f"Gain over {baseline}" if y == "rate" else f"{shown.name} less that of {baseline}"
        return shown._replace(name=name, symbol="").label
    is_sum = y == "rate" and "users" in rows and (rows["users"] > 1).any()
    is_joint = "objective" in rows and (rows["objective"] == "capacity").any()
    return shown._replace(name="Sum rate").label if is_sum and not is_joint else shown.label
