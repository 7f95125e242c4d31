"""The comparisons behind the sentences of the two chapters of simulations."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bdris.plotting import style
from bdris.study.statistics import select
from bdris_book.standing import standing


def leads(
    table: pd.DataFrame, first: Mapping[str, Any], second: Mapping[str, Any], by: Sequence[str]
) -> pd.DataFrame:
    """Return the paired lead of one point over another in bit/s/Hz, for each value of ``by``.

    The column ``clear`` says whether it *leads*, by the rule of :mod:`bdris_book.standing`, and
    ``word`` is that rule's word for it.
    """
    keys = select(table, **first)[list(by)].drop_duplicates()
    found = []
    for key in keys.to_dict("records"):
        rows = select(table, **{str(name): value for name, value in key.items()})
        lead = standing(select(rows, **first), select(rows, **second))
        found.append(key | {"mean": lead.mean, "clear": lead.leads, "word": lead.word})
    return pd.DataFrame(found).set_index(list(by)).sort_index()


def by_condition(table: pd.DataFrame) -> pd.DataFrame:
    """Return mean rates with a column a surface, and a row for each solver, start and L₁."""
    surfaces = table[["architecture", "group_size", "elements"]].itertuples(index=False)
    starts = table.reindex(columns=["start"])["start"].astype(object)
    labels: dict[str, Any] = {
        "Solver": table["solver"].map(style.solver_label),
        "Start": starts.replace("auto", "default").fillna("default"),
        "L₁ (nH)": table["parallel_inductance"].map(style.quantity("parallel_inductance").word),
        "surface": [style.look(*surface).label for surface in surfaces],
    }
    *rows, column = labels
    return table.assign(**labels).pivot_table("rate", rows, column, sort=False).reset_index()
