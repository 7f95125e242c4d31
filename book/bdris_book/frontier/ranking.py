"""Rank the surfaces of a sweep by their mean rates."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bdris.model.network import PowerBalance
from bdris.study.statistics import Estimate, paired_difference, summarise
from bdris_book.frontier.surfaces import named

SHARES = list(PowerBalance._fields)


def points(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each R and surface of a sweep over the candidates, cheapest first.

    It holds the mean rate and the paired gain over the single-connected surface, each with its
    interval; the mean shares of power; and ``pareto``: whether no other surface does as well for
    fewer components, or better for as many.
    """
    names = ["resistance", "components", "surface", "architecture"]
    names += ["parallel_inductance"] if "parallel_inductance" in table else []
    rows = named(table)
    single_rates = rows["rate"].where(rows["surface"] == "Single")
    same_channel = single_rates.groupby([rows["resistance"], rows["trial"]])
    rows["gain"] = rows["rate"] - same_channel.transform("max")
    gains = summarise(rows, names, "gain")[["mean", "low", "high"]].add_prefix("gain_")
    shares = rows.groupby(names)[SHARES].mean()
    means = summarise(rows, names).join(gains).join(shares, on=names)
    means = means.sort_values(["resistance", "components", "mean"], ascending=[True, True, False])
    best_so_far = means.groupby("resistance")["mean"].transform(lambda mean: mean.cummax().shift())
    # The cheapest has no record to beat, and any comparison with NaN is false.
    is_beaten = means["mean"] <= best_so_far
    return means.assign(pareto=~is_beaten).reset_index(drop=True)


def summits(table: pd.DataFrame) -> Iterator[tuple[Any, str, Estimate, Estimate]]:
    """Yield each R, its best surface, and that surface's leads over single and fully connected."""
    for resistance, rows in named(table).groupby("resistance"):
        name, best = ranked(rows)[0]
        counts = rows["components"]
        single, fully = (rows[counts == count] for count in (counts.min(), counts.max()))
        yield resistance, name, paired_difference(best, single), paired_difference(best, fully)


def ranked(rows: pd.DataFrame) -> list[tuple[Any, pd.DataFrame]]:
    """Return each named surface with its rows, the best first. A tie goes to the cheaper."""
    cheapest_first = rows.sort_values("components", kind="stable").groupby("surface", sort=False)
    return sorted(cheapest_first, key=lambda pair: -pair[1]["rate"].mean())
