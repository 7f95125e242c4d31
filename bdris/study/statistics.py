"""Means and paired comparisons of sweep tables, with 95% Student-t intervals."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from bdris._support import checks
from bdris._support.types import RealArray
from bdris.solvers import Solver, resolve
from bdris.study.tables import RESULTS

Sample = pd.DataFrame | ArrayLike
CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A value and its 95% confidence interval, whose ends are NaN if there is only one trial.

    Examples:
        >>> mean, low, high, trials = estimate = study.mean_interval([1, 2, 3, 4])
        >>> isinstance(estimate, study.Estimate), low < mean < high, trials
        (True, True, 4)
    """

    mean: float
    low: float
    high: float
    trials: int


def select(table: pd.DataFrame, **conditions: Any) -> pd.DataFrame:
    """Return the rows whose columns have the given values. A list stands for any of its items.

    Examples:
        >>> len(table), len(study.select(table, group_size=4, resistance=[1, 3]))
        (20, 10)
    """
    rows = table
    for name, wanted in conditions.items():
        column = rows[checks.one_of("column", name, table.columns)]
        items = wanted if isinstance(wanted, list) else [wanted]
        # A table keeps a solver by its name, an array as a tuple, and None among numbers as NaN.
        if name == "solver":
            items = [
                resolve(item).name if callable(item) or isinstance(item, Solver) else item
                for item in items
            ]
        items = [tuple(item) if isinstance(item, np.ndarray) else item for item in items]
        rows = rows[column.isin(items) | (column.isna() & (None in items))]
        if rows.empty:
            there = column.unique().tolist()
            raise ValueError(f"no row has {conditions}; {name} is one of {there} there")
    return rows


def mean_interval(sample: Sample, value: str = "rate") -> Estimate:
    """Estimate the mean of independent numbers, or of the column ``value`` of one point's rows.

    Examples:
        >>> np.round(study.mean_interval([1, 2, 3, 4]), 2)
        array([2.5 , 0.45, 4.55, 4.  ])
    """
    numbers = _numbers(sample, value)
    return _estimate(float(numbers.mean()), numbers)


def paired_difference(first: Sample, second: Sample, value: str = "rate") -> Estimate:
    """Estimate mean(first) − mean(second) from trials on the same channels.

    Each is the rows of one point of a sweep, or an array in the order of the trials. Rows from
    sweeps with different seeds or different ``channels`` are refused. That rests on the tables'
    ``attrs``, which a CSV file does not keep, nor ``pd.concat`` of different sweeps.

    Examples:
        >>> linked = study.select(table, group_size=4, resistance=1)
        >>> single = study.select(table, group_size=1, resistance=1)
        >>> round(study.paired_difference(linked, single).mean, 1)
        0.5
    """
    a, b = _pair(first, second, value)
    return mean_interval(a - b)


def paired_gain(first: Sample, second: Sample, value: str = "rate") -> Estimate:
    """Estimate mean(first) / mean(second) − 1, as a fraction, from trials on the same channels.

    The interval is the delta method's: for the ratio q, that of (first − q·second) / mean(second).

    Examples:
        >>> linked = study.select(table, group_size=4, resistance=1)
        >>> single = study.select(table, group_size=1, resistance=1)
        >>> study.paired_gain(linked, single).low > 0
        True
    """
    a, b = _pair(first, second, value)
    if b.mean() == 0:
        raise ValueError("a gain over a mean of zero is undefined; use paired_difference")
    ratio = float(a.mean() / b.mean())
    return _estimate(ratio - 1, (a - ratio * b) / b.mean())


def summarise(
    table: pd.DataFrame, by: str | Sequence[str] | None = None, value: str = "rate"
) -> pd.DataFrame:
    """Return a row for each point: the columns ``by``, then mean, low, high and trials.

    By default, ``by`` is the grid's names, which are the columns before ``trial``.

    Examples:
        >>> means = study.summarise(table, by=["group_size", "resistance"])
        >>> len(means), means.columns.tolist()
        (4, ['group_size', 'resistance', 'mean', 'low', 'high', 'trials'])
    """
    columns = list(table.columns)
    if by is None:
        by = columns[: columns.index(checks.one_of("column", "trial", columns))]
    wanted = [by] if isinstance(by, str) else by
    names = [checks.one_of("column", name, columns) for name in wanted]
    points = [rows for _, rows in table.groupby(names, sort=False, dropna=False)]
    if not points:
        raise ValueError("the table has no rows")
    labels = table[names].drop_duplicates().reset_index(drop=True)
    return labels.join(pd.DataFrame([mean_interval(rows, value) for rows in points]))


def _estimate(centre: float, spread: RealArray) -> Estimate:
    """Return ``centre``, with the t-interval that the mean of ``spread`` has."""
    count = len(spread)
    if count == 1:
        return Estimate(centre, math.nan, math.nan, 1)
    quantile = stdtrit(count - 1, (1 + CONFIDENCE) / 2)
    half = float(quantile * spread.std(ddof=1) / math.sqrt(count))
    return Estimate(centre, centre - half, centre + half, count)


def _numbers(sample: Sample, value: str) -> RealArray:
    if isinstance(sample, pd.DataFrame):
        for name in ("trial", value):
            checks.one_of("column", name, sample.columns)
        if sample["trial"].duplicated().any():
            # After pd.concat, the names that only a later sweep has stand behind the results.
            names = sample.columns.difference([*RESULTS, "seconds", "channel", value], sort=False)
            varying = [name for name in names if sample[name].nunique(dropna=False) > 1]
            fault = "a trial occurs more than once, so these rows mix points"
            cause = f"they differ in {varying}" if varying else "were two sweeps joined?"
            raise ValueError(f"{fault}; {cause}")
        sample = sample.sort_values("trial")[value]
    numbers = np.asarray(sample, dtype=float)
    if numbers.ndim != 1 or numbers.size == 0:
        raise ValueError(f"expected one number for each trial, got shape {numbers.shape}")
    if failed := np.count_nonzero(~np.isfinite(numbers)):
        fault = f"{failed} of {numbers.size} trials have no finite {value}"
        raise ValueError(f"{fault}, and leaving them out would bias the mean")
    return numbers


def _pair(first: Sample, second: Sample, value: str) -> tuple[RealArray, RealArray]:
    a, b = _numbers(first, value), _numbers(second, value)
    if len(a) != len(b):
        raise ValueError(f"pairs need the same trials, got {len(a)} and {len(b)}")
    if isinstance(first, pd.DataFrame) and isinstance(second, pd.DataFrame):
        unpaired = sorted(set(first["trial"]) ^ set(second["trial"]))
        if unpaired:
            raise ValueError(f"pairs need the same trials, but only one side has {unpaired[:5]}")
    _require_same_channels(first, second)
    return a, b


def _require_same_channels(first: Sample, second: Sample) -> None:
    ours, theirs = _channels_of(first), _channels_of(second)
    if ours is None or theirs is None or ours == theirs:
        return
    if ours["seed"] is not None and theirs["seed"] is not None:
        if ours["seed"] == theirs["seed"]:
            return
        fault = f"these sweeps have the seeds {ours['seed']} and {theirs['seed']}"
    else:
        # One sweep may have had more trials than the other.
        pairs = itertools.product(ours["sets"].split(), theirs["sets"].split())
        if any(a.startswith(b) or b.startswith(a) for a, b in pairs):
            return
        fault = "these sweeps were run on different ones"
    advice = "sweep both alike, or pass NumPy arrays if the trials do belong together"
    raise ValueError(f"pairs need the same channels, but {fault}; {advice}")


def _channels_of(sample: Sample) -> dict[str, Any] | None:
    """Return the ``seed`` and the ``sets`` of fingerprints that a sweep notes, if known."""
    if isinstance(sample, pd.DataFrame) and {"model_revision", "seed"} <= set(sample.columns):
        # These rows are from read_trials, where one table may hold many sweeps.
        if sample["seed"].notna().all():
            return {"seed": int(sample["seed"].iloc[0]), "sets": ""}
        return {"seed": None, "sets": sample["channels"].iloc[0]}
    return getattr(sample, "attrs", {}).get("channels")
