"""Paired comparisons for the chapter that goes beyond the paper's model.

Its tables hold two independent sets of channels, told apart by the column ``seed``.
"""

from typing import Any

import numpy as np
import pandas as pd

from bdris.model.architecture import Architecture
from bdris.plotting import Plot, curves, look_of
from bdris.study import mean_interval, select

_SAME_CHANNEL = ["seed", "trial"]


def lead(rows: pd.DataFrame, reference: pd.DataFrame, on: list[str]) -> pd.Series:
    """Return each row's rate less that of ``reference``, at the same channel and columns ``on``."""
    keys = [*on, *_SAME_CHANNEL]
    theirs = rows[keys].merge(reference[[*keys, "rate"]], how="left", validate="many_to_one")
    return rows["rate"] - theirs["rate"].to_numpy()


def words(rows: pd.DataFrame, value: str, **point: Any) -> str:
    """Return the mean of both sets at one point with its 95% interval, such as ``0.41 ± 0.05``."""
    estimate = mean_interval(_pooled(select(rows, **point)), value)
    return f"{estimate.mean:.2f}\u00a0±\u00a0{estimate.high - estimate.mean:.2f}"


def within(low: float, high: float, rows: pd.DataFrame, value: str, **point: Any) -> bool:
    """Whether each set's own 95% interval lies between two limits."""
    each = [mean_interval(one, value) for _, one in select(rows, **point).groupby("seed")]
    return all(low < one.low and one.high < high for one in each)


def plot(tables: dict[str, pd.DataFrame], x: str, y: str, **options: Any) -> Plot:
    """Call :func:`~bdris.plotting.curves` on both sets together, naming each band by its width."""
    return curves({title: _named(_pooled(rows)) for title, rows in tables.items()}, x, y, **options)


def side_by_side(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Tabulate the mean rate of both sets, with a row for each surface and a column a table."""
    rows = pd.concat(table.assign(case=title) for title, table in tables.items())
    rows["Surface"] = [
        f"{look_of(surface).label}, {surface.component_count} components"
        for surface in rows["architecture"]
    ]
    return rows.pivot_table("rate", "Surface", "case", sort=False).reset_index()


def _pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """Number the channels of both sets as one."""
    return rows.assign(trial=rows.groupby(_SAME_CHANNEL).ngroup().to_numpy())


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each band as its family and width, so that the legend can tell two bands apart."""
    surfaces = rows["architecture"]
    widths = [_width(surface) for surface in surfaces]
    families = ["band" if width else each for each, width in zip(surfaces, widths, strict=True)]
    return rows.assign(architecture=families, width=widths)


def _width(surface: Architecture) -> int:
    """Return how far the links of a band reach, and 0 for any other family."""
    return int(np.diff(surface.edges).max(initial=0)) if surface.name == "band" else 0
