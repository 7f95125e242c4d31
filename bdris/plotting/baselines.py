"""Each trial of a sweep, less the trial of a baseline on the same channel."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bdris.plotting import points
from bdris.plotting.quantities import quantity
from bdris.study.statistics import paired_difference, select

# These columns describe one thing, the wiring. A baseline that names one is another surface.
SURFACE = {"architecture", "group_size", "width"}
# The settings of one point of a sweep, and its rows.
Point = tuple[dict[str, Any], pd.DataFrame]


def conditions(baseline: Any, table: pd.DataFrame, by: str) -> dict[str, Any]:
    """Return the columns and values that pick the baseline's rows.

    A value on its own is that of a solver, if there is such a solver, and else of column ``by``.
    """
    if isinstance(baseline, Mapping):
        if not baseline:
            raise ValueError("baseline names no rows; give such as 'bcd' or {'group_size': 1}")
        return dict(baseline)
    columns = [column for column in dict.fromkeys(["solver", by]) if column in table]
    # A function or a Solver stands in the table under its name.
    name = getattr(baseline, "__name__", getattr(baseline, "name", None))
    for column in columns:
        for value in (baseline, name):
            if value is not None and value in points.keys(table[column].drop_duplicates()):
                return {column: value}
    there = " or ".join(f"{column} {table[column].unique().tolist()}" for column in columns)
    raise ValueError(
        f"baseline {baseline!r} is not among the table's {there}; "
        "give one of those, or columns and values such as {'group_size': 1}"
    )


def less_baseline(
    table: pd.DataFrame, y: str, named: Mapping[str, Any], plotted: Iterable[str | None]
) -> pd.DataFrame:
    """Return the table with each row's ``y`` less that of its partner in the baseline.

    The baseline is the rows that have the ``named`` values. A point's partner agrees with it in
    every other setting that both have. The mean of these differences has the paired interval.

    The settings are the columns before ``trial``, and those ``plotted``: joining two sweeps puts
    the second one's own settings last.
    """
    table = table.reset_index(drop=True)
    settings = [str(column) for column in table.loc[:, :"trial"].columns.drop("trial")]
    # The count of components follows from the wiring.
    settings += [
        name for name in dict.fromkeys(plotted) if name and name not in (*settings, "components")
    ]
    candidates = _by_point(select(table, **named), settings)
    shared = [name for name in settings if name not in named]
    if SURFACE & set(named):
        # If it is several, such as groups of each size, each point still goes with its own.
        varied = {name for name in shared if len({point[name] for point, _ in candidates}) > 1}
        shared = [name for name in shared if name not in SURFACE - varied]
    difference = np.empty(len(table))
    for point, rows in _by_point(table, settings):
        partner = _partner(point, candidates, shared)
        paired_difference(rows, partner, y)  # refuses other trials, or other channels
        partner_y = partner.set_index("trial")[y].astype(float)
        difference[rows.index] = rows[y].astype(float) - rows["trial"].map(partner_y)
    return table.assign(**{y: difference})


def _by_point(table: pd.DataFrame, settings: list[str]) -> list[Point]:
    """Return the settings of each point, with None for a blank, and its rows."""
    return [
        ({name: points.keys(rows[name][:1])[0] for name in settings}, rows)
        for _, rows in table.groupby(settings, sort=False, dropna=False)
    ]


def _partner(point: dict[str, Any], candidates: list[Point], shared: list[str]) -> pd.DataFrame:
    """Return the rows of the one point of the baseline that has these ``shared`` settings."""

    def differing(other: dict[str, Any]) -> list[str]:
        return [name for name in shared if not _agree(name, point[name], other[name])]

    fitting = [(other, rows) for other, rows in candidates if not differing(other)]
    if not fitting:
        nearest = min((differing(other) for other, _ in candidates), key=len)
        where = ", ".join(f"{name}={point[name]}" for name in nearest)
        raise ValueError(
            f"the baseline has no trials at {where}; sweep it there too, or add to baseline= the "
            f"{' and '.join(nearest)} that it has"
        )
    if len(fitting) > 1:
        unsettled = [name for name in point if len({other[name] for other, _ in fitting}) > 1]
        raise ValueError(
            f"the baseline has several values of {' and '.join(unsettled)}; name one in baseline="
        )
    return fitting[0][1]


def _agree(name: str, first: Any, second: Any) -> bool:
    """A blank is another solver's setting, unless it is a choice of its own, as for a board."""
    if None in (first, second) and not quantity(name).unset:
        return True
    return bool(first == second)
