"""What the start does to the paper's solvers: their climbs, and the rates at which they end."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.ticker import MaxNLocator

from bdris.model.design import Design
from bdris.plotting import style
from bdris.plotting.style import Plot
from bdris.study.statistics import select
from bdris_book.plots.traces import convergence, marker_spacing
from bdris_book.standing import standing

_AXES = {
    "outer": ("Outer iteration", "Rate (bit/s/Hz)"),
    "inner": ("ADMM iteration", "Scaled objective"),
}


def climbs(runs: Mapping[str, Sequence[Design]]) -> Plot:
    """Plot the outer loop above the first inner loop, with a column for each named start."""
    data = pd.concat({name: convergence(each).data for name, each in runs.items()}, names=["start"])
    data = data.reset_index("start").reset_index(drop=True)
    looks = [style.look_of(design.architecture) for design in next(iter(runs.values()))]
    places = [(trace, name) for trace in _AXES for name in runs]
    titles = [f"{name}, {trace} loop" for trace, name in places]
    layout = style.panels(len(places), height=2.5, columns=len(runs), titles=titles, sharey="row")
    with layout as (figure, axes):
        for axis, (trace, name) in zip(axes, places, strict=True):
            rows = data[(data["trace"] == trace) & (data["start"] == name)]
            for look in looks:
                curve = rows[rows["curve"] == look.label]
                every = marker_spacing(curve, 0.15)
                axis.plot(curve["iteration"], curve["value"], markevery=every, **look.line)
            axis.set(xlabel=_AXES[trace][0], ylabel=_AXES[trace][1])
            axis.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        for axis in axes:
            if axis not in axes[:: len(runs)]:
                axis.set_ylabel("")
        style.legend(figure)
    ends = data.groupby(["start", "trace", "curve"], sort=False)["value"].agg(["first", "last"])
    return Plot(figure, data, ends.reset_index())


def rates_by_start(table: pd.DataFrame) -> pd.DataFrame:
    """Return the mean rates of a sweep over ``start``, with a row for each surface."""
    surfaces = [style.look_of(surface).label for surface in table["architecture"]]
    means = table.assign(Surface=surfaces).pivot_table("rate", "Surface", "start", sort=False)
    return means.rename_axis(columns=None)


def shortfall(means: pd.DataFrame, start: str) -> pd.Series:
    """Return by how many percent a start falls short of each surface's best one."""
    return 100 * (1 - means[start] / means.max(axis="columns"))


def leading_starts(table: pd.DataFrame, start: str) -> list[tuple[str, str]]:
    """Return each surface and other start that leads this one there, by the book's one rule."""
    leaders = []
    for surface in table["architecture"].unique():
        rows = table[table["architecture"] == surface]
        for other in rows["start"].unique():
            if (
                other != start
                and standing(select(rows, start=other), select(rows, start=start)).leads
            ):
                leaders.append((style.look_of(surface).label, other))
    return leaders
