"""What to build: the best surface for each count of components, and which others are level."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from bdris._support import checks
from bdris.study.statistics import paired_difference
from bdris_book.frontier.ranking import ranked
from bdris_book.frontier.surfaces import named
from bdris_book.standing import standing

# A dearer surface gets a row only if it adds this fraction of the rate. Without loss, all dense
# surfaces reach the same rate but for the last digits.
LEAST_GAIN = 0.001
# What a row of a guide says of its surface, besides the name and the rate.
_OF_THE_SURFACE = [
    "components",
    "parallel_inductance",
    "inductance_low",
    "inductance_high",
    "edges",
]
_OF_THE_SYSTEM = ["users", "antennas", "elements", "resistance"]


def best_for_each_budget(
    sheet: pd.DataFrame, keep: Sequence[str], limits: Sequence[int] | None = None
) -> pd.DataFrame:
    """Return a row for each budget, naming the surface within it that has the highest mean rate.

    ``level`` names the others within the budget that it does not lead, the cheapest first.

    Args:
        sheet: The named surfaces of one system with one part, scored on the same channels.
        keep: Columns to copy from the surface's rows.
        limits: The budgets, in components. By default, each count that buys a higher rate.
    """
    surfaces = dict(ranked(sheet))  # the best first
    costs = {name: int(rows["components"].iloc[0]) for name, rows in surfaces.items()}
    rates = {name: rows.sort_values("trial")["rate"].to_numpy() for name, rows in surfaces.items()}
    copied = [column for column in _OF_THE_SURFACE if column in sheet]
    found: list[dict[str, Any]] = []
    for limit in sorted(set(costs.values())) if limits is None else limits:
        best, *others = (name for name in surfaces if costs[name] <= limit)
        if limits is None and found and rates[best].mean() < (1 + LEAST_GAIN) * found[-1]["rate"]:
            continue
        level = [name for name in others if not standing(rates[best], rates[name]).leads]
        row = surfaces[best].iloc[0]
        verdict = {"rate": rates[best].mean(), "level": sorted(level, key=costs.__getitem__)}
        found.append(
            {**row[list(keep)], "budget": limit, "surface": best, **verdict, **row[copied]}
        )
    return pd.DataFrame(found)


def recommendations(table: pd.DataFrame, budgets: Sequence[float] | None = None) -> pd.DataFrame:
    """Apply :func:`best_for_each_budget` at each R. ``budgets`` are in components per element.

    ``size`` is the width of a band or a stem, and else the group size.
    """
    rows = named(table)
    is_sized_by_width = rows["architecture"].isin(["band", "stem"])
    sizes = rows["group_size"].mask(is_sized_by_width, rows["width"].astype("Int64"))
    rows = rows.assign(size=sizes.astype(int))
    limits = None if budgets is None else _limits(rows, budgets)
    keep = [*_OF_THE_SYSTEM, "architecture", "size"]
    sheets = [best_for_each_budget(sheet, keep, limits) for _, sheet in rows.groupby("resistance")]
    return pd.concat(sheets, ignore_index=True)


def choices(table: pd.DataFrame, budgets: Sequence[float]) -> pd.DataFrame:
    """Name the winner as :func:`recommendations` does, and judge it against the runner-up alone.

    ``clear`` says whether the paired 95% interval of that one lead lies above zero; it is true if
    there is no other to build. Readers' copies of the first edition of the chapter use this.
    """
    found = []
    for limit, resistance, ((name, best), *others) in _contests(named(table), budgets):
        clear = not others or paired_difference(best, others[0][1]).low > 0
        found.append((limit, resistance, name, best["rate"].mean(), clear))
    return pd.DataFrame(found, columns=["budget", "resistance", "surface", "mean", "clear"])


def _limits(rows: pd.DataFrame, budgets: Sequence[float]) -> list[int]:
    """Turn budgets in components per element into counts of components, each once."""
    if not len(budgets):
        raise ValueError("budgets has no values; give at least one")
    elements = rows["elements"].iloc[0]
    return sorted({int(elements * checks.real("each budget", b, at_least=1)) for b in budgets})


def _contests(
    rows: pd.DataFrame, budgets: Sequence[float]
) -> Iterator[tuple[int, Any, list[tuple[Any, pd.DataFrame]]]]:
    """Yield each budget in components, each R, and the ranking of the surfaces that it buys."""
    rankings = {resistance: ranked(sheet) for resistance, sheet in rows.groupby("resistance")}
    for limit in _limits(rows, budgets):
        for resistance, ranking in rankings.items():
            affordable = [pair for pair in ranking if pair[1]["components"].iloc[0] <= limit]
            yield limit, resistance, affordable
