"""Findings that must hold on each of two sets of channels, told apart by the column ``seed``."""

import pandas as pd

from bdris_book.standing import LEVEL, Standing, standing


def standings(first: pd.DataFrame, second: pd.DataFrame) -> list[Standing]:
    """Return how the rows of one point stand against another's, on each seed in turn."""
    return [
        standing(rows, second[second["seed"] == seed])
        for seed, rows in first.groupby("seed", sort=False)
    ]


def leads(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether the first leads the second on every seed."""
    return all(each.leads for each in standings(first, second))


def level(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether the two are level on every seed."""
    return all(each.word == LEVEL for each in standings(first, second))


def gap(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """Return how far the first is ahead on the first seed, which is the one that figures show."""
    return standings(first, second)[0].mean
