"""Mean curves with 95% intervals, from the tables of ``bdris.sweep``."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.special import stdtrit

from bdris._support import checks
from bdris.model import Architecture
from bdris.plotting import style
from bdris.plotting.style import Look, Plot

_BOUND_LINES = {"lossless": (0, (1, 1.6)), "certified": (0, (4, 1.2, 1, 1.2, 1, 1.2))}
_SOLVER_LINES = ("solid", (0, (4, 1.8)), (0, (6, 1.5, 1.2, 1.5)), (0, (2, 1)))
_USUAL_LINE = {"direct": 1, "low-complexity": 2}
# With one of these on the x axis, a curve is a whole family of architectures.
_SIZES = ("group_size", "width", "components")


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
) -> Plot:
    """Plot the mean of column ``y`` over trials against column ``x``, with its 95% interval.

    Args:
        table: A row a trial, as from :func:`bdris.sweep`. ``{title: table}`` gives each a panel.
        x: Any swept name. Values that are not all numbers, like ``levels``, stand evenly in order.
        by: The column that colours and markers tell apart. Line styles tell the solvers apart.
        panel: A column with a panel for each of its values, all on one scale. With ``"solver"``,
            the bounds are repeated in every panel.
        columns: How many panels stand side by side. Up to 3 fit, if they share a scale.

    Examples:
        >>> plot = plotting.curves(table, "resistance")
        >>> plot.figure.savefig("rates.pdf")
        >>> len(plot.data)
        4
    """
    tables = table if isinstance(table, Mapping) else {"": table}
    if not tables:
        raise ValueError("there is no table to plot")
    sheets: list[tuple[str, pd.DataFrame]] = []
    leaders = []  # for each panel, the first of its table, whose scale it shares
    for title, trials in tables.items():
        _check(trials, x, y, by, panel)
        first = len(sheets)
        for subtitle, rows in _split(trials, panel):
            sheets.append((", ".join(filter(None, [str(title), subtitle])), rows))
            leaders.append(first)
    every = pd.concat(tables.values())
    looks = {} if by == "architecture" else _looks_by_value(every[by], by)
    word = partial(_name, x) if x in ("architecture", "solver") else style.quantity(x).word
    words = {} if _is_numeric(every[x]) else _names(every[x], word)
    points = [_points(rows, x, y, by, looks, list(words)) for _, rows in sheets]
    lines = _line_styles(points)

    titles = [title for title, _ in sheets]
    columns = min(checks.whole("columns", columns), len(sheets))
    height = 3.9 if len(sheets) <= columns else 3.1
    with style.panels(len(sheets), height=height, columns=columns, titles=titles) as (figure, axes):
        for number, (axis, leader) in enumerate(zip(axes, leaders, strict=True)):
            if leader != number:
                axis.sharey(axes[leader])
            _draw(axis, points[number], lines)
            axis.set_xlabel(style.plain(style.axis_label(x)))
            _tick_x(axis, points[number]["x"], list(words.values()), log_x, columns)
            if number % columns and leader != number:
                axis.tick_params(labelleft=False)
            else:
                axis.set_ylabel(style.plain(y_label or _y_label(sheets[number][1], y)))
        for leader in set(leaders):
            group = [means for means, own in zip(points, leaders, strict=True) if own == leader]
            _limit_y(axes[leader], pd.concat(group))
        style.legend(figure, _handles(points, lines))
    data = pd.concat(means.assign(panel=title) for title, means in zip(titles, points, strict=True))
    return _as_plot(figure, data.reset_index(drop=True), x, y, list(words.values()))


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


def _is_numeric(values: pd.Series) -> bool:
    return values.infer_objects().dtype.kind in "iuf" and not values.isna().any()


def _keys(values: pd.Series) -> list[Any]:
    """Return the values with None for a blank, since NaN cannot be looked up."""
    return values.astype(object).where(values.notna(), None).tolist()


def _names(values: pd.Series, name: Callable[[Any], str]) -> dict[Any, str]:
    """Name each value once. Different values of one name, such as two lambdas, are numbered."""
    names = {value: name(value) for value in dict.fromkeys(_keys(values))}
    texts = list(names.values())
    return {
        value: f"{text} ({texts[: place + 1].count(text)})" if texts.count(text) > 1 else text
        for place, (value, text) in enumerate(names.items())
    }


def _name(column: str, value: Any) -> str:
    if column == "architecture":
        return _architecture_look(value).label
    return style.solver_label(value) if column == "solver" else style.quantity(column).text(value)


def _split(table: pd.DataFrame, panel: str | None) -> list[tuple[str, pd.DataFrame]]:
    if panel is None:
        return [("", table)]
    names = _names(table[panel], partial(_name, panel))
    titles = np.array([names[value] for value in _keys(table[panel])])
    is_shared = table[panel].isin(list(_BOUND_LINES) if panel == "solver" else []).to_numpy()
    own = dict.fromkeys(titles if is_shared.all() else titles[~is_shared])
    return [(title, table[(titles == title) | is_shared]) for title in own]


def _looks_by_value(values: pd.Series, column: str) -> dict[Any, Look]:
    if column == "solver":
        return {solver: style.solver_look(solver) for solver in values.unique()}
    is_ordered = _is_numeric(values)
    names = _names(values.sort_values() if is_ordered else values, partial(_name, column))
    colours = style.ramp(len(names)) if is_ordered else cycle(style.PALETTE)
    return dict(zip(names, map(Look, names.values(), colours, cycle(style.MARKERS)), strict=True))


def _architecture_look(family: Any, size: int = 0, elements: int = 0, width: int = 0) -> Look:
    if isinstance(family, Architecture):
        return style.look_of(family)
    if family in ("tridiagonal", "arrowhead") and not size:
        size = elements
    found = style.look(family, size or None, elements or None)
    if not width:
        return found
    marker = style.MARKERS[width % len(style.MARKERS)]
    return found._replace(label=f"{found.label}, width {width}", marker=marker)


def _architecture_looks(rows: pd.DataFrame, x: str) -> list[Look]:
    if x in _SIZES:
        return [style.look(getattr(family, "name", family)) for family in rows["architecture"]]
    sizes = rows.reindex(columns=["group_size", "elements", "width"]).astype(float).fillna(0)
    keys = list(zip(rows["architecture"], *sizes.to_numpy(int).T.tolist(), strict=True))
    known = {key: _architecture_look(*key) for key in set(keys)}
    # Wirings that are given whole, such as two custom ones, can share a look but not a curve.
    whole = pd.Series([family for family, *_ in keys if isinstance(family, Architecture)])
    names = _names(whole, partial(_name, "architecture"))
    for marker, (family, label) in zip(cycle(style.MARKERS), names.items()):
        for key in [key for key, look in known.items() if key[0] == family and look.label != label]:
            known[key] = known[key]._replace(label=label, marker=marker)
    return [known[key] for key in keys]


def _points(
    rows: pd.DataFrame, x: str, y: str, by: str, looks: dict[Any, Look], stops: list[Any]
) -> pd.DataFrame:
    """Return a row a plotted point: its look, solver and x, and the statistics of y."""
    if by == "architecture":
        each = _architecture_looks(rows, x)
    else:
        each = [looks[value] for value in _keys(rows[by])]
    order = sorted(dict.fromkeys(each), key=list(looks.values()).index if looks else _family_rank)
    along = np.array([stops.index(v) for v in _keys(rows[x])] if stops else rows[x], dtype=float)
    rank = {look: position for position, look in enumerate(order)}
    trials = pd.DataFrame({"curve": [rank[look] for look in each]})
    trials["solver"] = rows["solver"].to_numpy() if "solver" in rows else ""
    trials["x"] = along * (1 if stops else style.quantity(x).scale)
    trials["trial"] = rows["trial"].to_numpy()
    trials["y"] = rows[y].to_numpy(float) * style.quantity(y).scale
    # One graph under several names, such as a group of 1 and a chain of 1, counts once.
    is_first = ~trials.duplicated().to_numpy()
    _refuse_mixtures(trials[is_first], rows[is_first].loc[:, :"trial"])
    by_point = trials[is_first].groupby(["curve", "solver", "x"], as_index=False)["y"]
    means = by_point.agg(mean="mean", sem="sem", trials="count")
    half = means["sem"] * stdtrit(means["trials"] - 1, 0.975)
    means = means.assign(low=means["mean"] - half, high=means["mean"] + half)
    solvers = list(trials["solver"].unique())
    means = means.sort_values(
        ["curve", "solver", "x"], key=lambda c: c.map(solvers.index) if c.name == "solver" else c
    )
    return means.assign(look=[order[position] for position in means["curve"]])


def _family_rank(look: Look) -> int:
    return ("Single", "Group", "Fully", look.label.split()[0]).index(look.label.split()[0])


def _refuse_mixtures(trials: pd.DataFrame, settings: pd.DataFrame) -> None:
    """A mean over different settings would look like a curve and mean nothing."""
    keys = trials.drop(columns="y")
    repeated = keys[keys.duplicated()]
    if not repeated.empty:
        clash = settings[(keys == repeated.iloc[0]).all(axis="columns").to_numpy()]
        varying = [str(c) for c in clash if clash[c].nunique(False) > 1]
        fault = f"one point would mix rows that differ in {', '.join(varying) or 'their results'}"
        raise ValueError(f"{fault}; select one value first, or pass that column as by= or panel=")


def _line_styles(points: list[pd.DataFrame]) -> dict[str, Any]:
    """Solvers are solid, unless they share a panel and a colour."""
    every = dict.fromkeys(solver for means in points for solver in means["solver"])
    solvers = [solver for solver in every if solver not in _BOUND_LINES]
    solved = (means[means["solver"].isin(solvers)] for means in points)
    overlaid = any((means.groupby("curve")["solver"].nunique() > 1).any() for means in solved)
    lines: dict[str, Any] = {}
    for solver in sorted(solvers, key=lambda name: name not in _USUAL_LINE):
        usual = _SOLVER_LINES[_USUAL_LINE.get(solver, 0)]
        free = (line for line in (usual, *_SOLVER_LINES) if line not in lines.values())
        lines[solver] = next(free, usual) if overlaid else "solid"
    bounds = {name: _BOUND_LINES[name] for name in every if name in _BOUND_LINES}
    return {solver: lines[solver] for solver in solvers} | bounds


def _draw(axis: Axes, means: pd.DataFrame, lines: dict[str, Any]) -> None:
    by_curve = means.groupby(["curve", "solver"], sort=False)
    alpha = min(0.12, 0.45 / len(by_curve))  # many bands would add up to mud
    for _, curve in by_curve:
        look, solver = curve["look"].iloc[0], curve["solver"].iloc[0]
        x, mean, low, high = (curve[name].to_numpy() for name in ("x", "mean", "low", "high"))
        line = look.line | {"linestyle": lines[solver]}
        if solver in _BOUND_LINES:
            line["marker"] = "_" if len(x) == 1 else "none"
        axis.plot(x, mean, **line)
        if len(x) == 1:
            axis.vlines(x, low, high, color=look.colour, linewidth=1)
        else:
            axis.fill_between(x, low, high, color=look.colour, alpha=alpha, linewidth=0)


def _limit_y(axis: Axes, means: pd.DataFrame) -> None:
    """Let the wide intervals of a few trials leave the panel, rather than flatten the curves."""
    lowest, highest = means["mean"].min(), means["mean"].max()
    if reach := highest - lowest:
        bottom, top = axis.get_ylim()
        axis.set_ylim(max(bottom, lowest - reach), min(top, highest + reach))


def _tick_x(axis: Axes, values: pd.Series, words: list[str], log_x: bool, columns: int) -> None:
    if words:
        axis.set_xticks(range(len(words)), map(style.plain, words))
        return
    ticks = np.unique(values)
    if log_x:
        if ticks[0] <= 0:
            raise ValueError(f"log_x needs x above 0, got {ticks[0]:g}")
        axis.set_xscale("log")
        axis.xaxis.set_major_formatter("{x:g}")
    # Tick the values that were run, unless their labels would touch.
    places = np.log(ticks) if log_x else ticks
    if len(ticks) == 1 or np.diff(places).min() >= 0.065 * columns * np.ptp(places):
        axis.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
        axis.minorticks_off()
    elif not log_x and (ticks % 1 == 0).all():
        axis.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _y_label(rows: pd.DataFrame, y: str) -> str:
    is_sum = y == "rate" and "users" in rows and (rows["users"] > 1).any()
    is_joint = "objective" in rows and (rows["objective"] == "capacity").any()
    return "Sum rate (bit/s/Hz)" if is_sum and not is_joint else style.axis_label(y)


def _handles(points: list[pd.DataFrame], lines: dict[str, Any]) -> list[Line2D]:
    """List colours and line styles apart, so that the legend grows with their sum."""
    looks = dict.fromkeys(look for means in points for look in means["look"])
    bounds = {style.solver_label(bound) for bound in _BOUND_LINES}
    handles = [Line2D([], [], **look.line) for look in looks if look.label not in bounds]
    colours = {look.label: look.colour for look in looks}
    overlaid = any(line != "solid" for name, line in lines.items() if name not in _BOUND_LINES)
    for name, line in lines.items():
        if overlaid or name in _BOUND_LINES:
            label = style.solver_label(name)
            colour = colours.get(label, style.GREY)
            handles.append(Line2D([], [], color=colour, linestyle=line, label=style.plain(label)))
    return handles


def _as_plot(figure: Figure, data: pd.DataFrame, x: str, y: str, words: list[str]) -> Plot:
    data = data.assign(curve=[look.label for look in data["look"]])
    keys = [key for key in ("panel", "curve", "solver") if (data[key] != "").any()]
    along = style.quantity(x)
    # The printed table has a column for each x, and the file has a row for each point.
    wide = data.pivot_table(index=keys, columns="x", values="mean", sort=False)
    heads = dict(enumerate(words)) or {v: f"{v:g} {along.unit}".strip() for v in data["x"]}
    wide = wide.sort_index(axis="columns").rename(columns=heads)
    data["x"] = data["x"].map(heads) if words else data["x"]
    names = {"x": f"{x} ({along.unit})" if along.unit else x, "mean": f"mean {y}"}
    names |= {"low": "95% low", "high": "95% high"}
    long = data[[*keys, "x", "mean", "low", "high", "trials"]].rename(columns=names)
    return Plot(figure, long, wide.reset_index())
