"""From the study's tables to the guide, and to the numbers that findings quote."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bdris_book.built.study import SHEET
from bdris_book.frontier.guide import best_for_each_budget
from bdris_book.frontier.ranking import ranked

# What a row of the guide's file says of the system, the part and the board.
_CONDITIONS = [
    *("users", "antennas", "elements", "resistance", "inductor_quality"),
    *("loss_db_per_m", "rows", "columns", "pitch", "permittivity", "cut_for"),
]


def guide(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the best surface for each count of components, in each system, at each R and board."""
    sheets = (sheet for _, sheet in scores.groupby(SHEET, sort=False))
    found = [best_for_each_budget(sheet, ["system", *_CONDITIONS]) for sheet in sheets]
    return pd.concat(found, ignore_index=True)


def first_seed(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that the figures show."""
    return table[table["seed"] == "first"]


def top(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows, on both seeds, of the surface with the highest mean on the first."""
    name, _ = ranked(first_seed(table))[0]
    return table[table["surface"] == name]


def with_gain(table: pd.DataFrame, alike: Sequence[str]) -> pd.DataFrame:
    """Add ``gain``: the rate less that without links, on the same channel and columns ``alike``."""
    single = table["rate"].where(table["surface"] == "Single")
    same = [table[column] for column in ("system", "seed", "trial", *alike)]
    return table.assign(gain=table["rate"] - single.groupby(same, dropna=False).transform("max"))


def break_even(first: pd.DataFrame, second: pd.DataFrame, along: str) -> list[float]:
    """Return, for each seed, the value of ``along`` at which two surfaces' mean rates first cross.

    It is interpolated on a logarithmic scale, and is NaN if they do not cross at the values tried.
    """
    by = ["seed", along]
    ahead = first.groupby(by)["rate"].mean() - second.groupby(by)["rate"].mean()
    found = []
    for _, curve in ahead.groupby("seed"):
        values, gaps = curve.index.get_level_values(along).to_numpy(), curve.to_numpy()
        crossings = np.flatnonzero((gaps[:-1] * gaps[1:] < 0) & (values[:-1] > 0))
        if not len(crossings):
            found.append(float("nan"))
            continue
        before, after = crossings[0], crossings[0] + 1
        share = gaps[before] / (gaps[before] - gaps[after])
        found.append(float(values[before] * (values[after] / values[before]) ** share))
    return found
