"""Draw the points of curves: lines and bands, axes, and the legend."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bdris._support import checks
from bdris.plotting import style
from bdris.plotting.style import Look

# A line style is Matplotlib's: an offset, then the lengths of ink and of gap in turn.
BOUND_LINES = {"lossless": (0, (1, 1.6)), "certified": (0, (4, 1.2, 1, 1.2, 1, 1.2))}
SOLVER_LINES = ("solid", (0, (4, 1.8)), (0, (6, 1.5, 1.2, 1.5)), (0, (2, 1)))
# These two keep their lines from figure to figure, which leaves the solid one to the paper's best.
_USUAL_LINES = {"direct": SOLVER_LINES[1], "low-complexity": SOLVER_LINES[2]}

# In inches. A panel any narrower has no room for its ticks.
_NARROWEST_PANEL = 1.5
# In inches, what the title, the ticks and the label of the x axis take of a row's height.
_ROW_MARGIN = 0.4
# In inches, what the number at a tick takes, with a space beside it.
_TICK_WIDTH = 0.41
# Lettering of 8 pt in the place of 10 or 11, and markers to match.
_NARROW_SCALE = 0.75
# How opaque one band is, and all of a panel's together: many would add up to mud.
_BAND_ALPHA, _ALL_BANDS_ALPHA = 0.12, 0.45


class Panel(NamedTuple):
    """What one panel shows.

    Attributes:
        means: As from :func:`bdris.plotting.points.means`, with each solver in words as ``method``.
        leader: The number of the panel whose scale it shares, which may be its own.
    """

    means: pd.DataFrame
    title: str
    y_label: str
    leader: int


class XAxis(NamedTuple):
    """The axis of all panels. It has ``words`` at 0, 1, 2 and so on, unless it is a scale."""

    label: str
    words: list[str]
    is_log: bool
    names_solvers: bool  # if so, no line style need tell them apart


def draw(panels: Sequence[Panel], x_axis: XAxis, columns: int, width: float) -> Figure:
    """Return the figure, ``width`` inches wide, with at most ``columns`` panels in a row."""
    width = style.checked_width(width)
    columns = min(checks.whole("columns", columns), len(panels), int(width / _NARROWEST_PANEL))
    height = _row_height(width, is_alone=len(panels) == columns)
    room = style.panel_width(width, columns)
    scale = _NARROW_SCALE if width < style.NARROW else 1.0
    lines = _line_styles([panel.means for panel in panels], x_axis.names_solvers)
    titles = [panel.title for panel in panels]
    opened = style.panels(len(panels), height=height, columns=columns, titles=titles, width=width)
    with opened as (figure, axes):
        for number, (axis, panel) in enumerate(zip(axes, panels, strict=True)):
            follows = panel.leader != number
            if follows:
                axis.sharey(axes[panel.leader])
            means, words = _own_places(panel.means, x_axis)
            _draw_curves(axis, means, lines, scale)
            axis.set_xlabel(style.plain(style.wrapped(x_axis.label, room)))
            if words:
                _tick_words(axis, words, room)
            else:
                _tick_numbers(axis, means["x"], x_axis.is_log, room / scale)
            if follows and number % columns:
                axis.tick_params(labelleft=False)
            else:
                axis.set_ylabel(style.plain(style.wrapped(panel.y_label, height - _ROW_MARGIN)))
        for leader in {panel.leader for panel in panels}:
            sharing = [panel.means for panel in panels if panel.leader == leader]
            _limit_y(axes[leader], pd.concat(sharing))
        every = pd.concat([panel.means for panel in panels])
        handles = _handles(every, lines, scale)
        # A legend that only repeats the axis is left out.
        if any(handle.get_label() not in x_axis.words for handle in handles):
            style.legend(figure, handles, sample=_sample(lines))
    return figure


def _own_places(means: pd.DataFrame, x_axis: XAxis) -> tuple[pd.DataFrame, list[str]]:
    """Return a panel's points and words, less the places of solvers that only other panels have."""
    if not x_axis.names_solvers:
        return means, x_axis.words
    present, places = np.unique(means["x"].astype(int), return_inverse=True)
    return means.assign(x=places), [x_axis.words[place] for place in present]


def _row_height(width: float, *, is_alone: bool) -> float:
    """Return the inches of a row of panels. Several rows are lower, so that they fit on a page."""
    if width < style.NARROW:
        return 2.4 if is_alone else 1.9
    return 3.9 if is_alone else 3.1


def _line_styles(panels: Sequence[pd.DataFrame], are_on_the_axis: bool) -> dict[str, Any]:
    """Return the line of each solver. They are solid, unless some share a panel and a colour."""
    every = dict.fromkeys(solver for means in panels for solver in means["solver"])
    solvers = [solver for solver in every if solver not in BOUND_LINES]
    bounds = {name: BOUND_LINES[name] for name in every if name in BOUND_LINES}
    solved = (means[means["solver"].isin(solvers)] for means in panels)
    share = any((means.groupby("look")["solver"].nunique() > 1).any() for means in solved)
    if are_on_the_axis or not share:
        return dict.fromkeys(solvers, "solid") | bounds
    taken = [_USUAL_LINES[solver] for solver in solvers if solver in _USUAL_LINES]
    spare = (line for line in _lines_without_end() if line not in taken)
    return {solver: _USUAL_LINES.get(solver) or next(spare) for solver in solvers} | bounds


def _lines_without_end() -> Iterator[Any]:
    """Yield the solvers' lines, and then a long dash with ever more dots."""
    yield from SOLVER_LINES
    for dots in itertools.count():
        yield (0, (9, 1.5, *(1, 1.5) * dots))


def _sample(lines: dict[str, Any]) -> float:
    """Return the points that a legend needs to show the longest pattern, up to its second dash."""
    patterns = [line[1] for line in lines.values() if line != "solid"]
    longest = max((sum(pattern) + pattern[0] / 3 for pattern in patterns), default=0)
    return float(longest * rcParams["lines.linewidth"])


def _line(look: Look, scale: float) -> dict[str, Any]:
    return look.line | {"markersize": scale * look.line["markersize"]}


def _draw_curves(axis: Axes, means: pd.DataFrame, lines: dict[str, Any], scale: float) -> None:
    by_curve: Any = means.groupby(["look", "solver"], sort=False)
    alpha = min(_BAND_ALPHA, _ALL_BANDS_ALPHA / by_curve.ngroups)
    for _, curve in by_curve:
        look, solver = curve["look"].iloc[0], curve["solver"].iloc[0]
        x, mean, low, high = (curve[name].to_numpy() for name in ("x", "mean", "low", "high"))
        line = _line(look, scale) | {"linestyle": lines[solver]}
        if solver in BOUND_LINES:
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


def _tick_words(axis: Axes, words: list[str], room: float) -> None:
    """Set the words along an axis of ``room`` inches, and slant them if they would touch."""
    is_crowded = any("\n" in style.wrapped(word, room / len(words)) for word in words)
    slant: Any = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axis.set_xticks(range(len(words)), map(style.plain, words), **slant)
    axis.set_xlim(-0.5, len(words) - 0.5)


def _tick_numbers(axis: Axes, values: pd.Series, is_log: bool, room: float) -> None:
    """Tick the values that were run, unless their labels would touch in ``room`` inches."""
    ticks = np.unique(values)
    if is_log:
        if ticks[0] <= 0:
            raise ValueError(f"log_x needs x above 0, got {ticks[0]:g}")
        axis.set_xscale("log")
        axis.xaxis.set_major_formatter("{x:g}")
    places = np.log(ticks) if is_log else ticks
    if len(ticks) == 1 or np.diff(places).min() / np.ptp(places) * room >= _TICK_WIDTH:
        axis.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
        axis.minorticks_off()
    elif not is_log and (ticks % 1 == 0).all():
        axis.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _handles(means: pd.DataFrame, lines: dict[str, Any], scale: float) -> list[Line2D]:
    """List colours and line styles apart, so that the legend grows with their sum."""
    methods = dict(zip(means["solver"], means["method"], strict=True))
    bounds = {methods[name] for name in lines if name in BOUND_LINES}
    looks = dict.fromkeys(means["look"])
    # A bound that has a colour of its own is listed once, below, with its line.
    handles = [Line2D([], [], **_line(look, scale)) for look in looks if look.label not in bounds]
    colours = {look.label: look.colour for look in looks}
    overlaid = any(line != "solid" for name, line in lines.items() if name not in BOUND_LINES)
    for name, line in lines.items():
        if overlaid or name in BOUND_LINES:
            label = methods[name]
            colour = colours.get(label, style.GREY)
            handles.append(Line2D([], [], color=colour, linestyle=line, label=style.plain(label)))
    return handles
