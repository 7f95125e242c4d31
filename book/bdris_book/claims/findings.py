"""The numbers that the chapter's answer and the README quote."""

from collections.abc import Mapping
from typing import Any

import nbformat
import pandas as pd

from bdris._support.host import book_root
from bdris.plotting import style
from bdris_book.chapter import Chapter
from bdris_book.claims.method import FAILS, HOLDS, UNDECIDED
from bdris_book.claims.paper import CLAIMS, checks
from bdris_book.claims.report import DEPENDS, MARKS, verdicts
from bdris_book.claims.study import Study, examine
from bdris_book.page import defaults_of

_KINDS = {"hold": HOLDS, "fail": FAILS, "undecided": UNDECIDED}


def headline(**run: Any) -> dict[str, float]:
    """Return :func:`numbers` for the chapter's defaults, from the published trials.

    ``run`` goes to :func:`bdris.sweep`, to name a ``store`` for instance.
    """
    given = defaults_of(nbformat.read(book_root() / "notebooks" / "claims.ipynb", 4))
    model = Chapter(given).model
    tests = checks(parallel_inductance=given["parallel_inductance"], power_dbm=given["power_dbm"])
    few = given["line_of_sight_trials"]
    return numbers(examine(tests, model, given["trials"], given["seed"], choice_trials=few, **run))


def numbers(study: Study) -> dict[str, float]:
    """Return the counts of verdicts with the paper's solvers, and each closest case.

    With our choices, ``"claims"`` splits into ``"ours hold"``, ``"ours fail"`` and
    ``"ours undecided"``. Another choice changes ``"depend"`` of them: ``"depend hold"``,
    ``"depend fail"`` and ``"depend undecided"``, of which ``"later rule"`` rest on the rule that
    was adopted after the results were seen. No choice changes ``"hold"``, ``"fail"`` and
    ``"undecided"``. Each count has a twin such as ``"surfaces hold"``, of the claims about
    surfaces.

    A closest case has keys such as ``"D1 direct mean"``, also with ``low``, ``high``, ``trials``
    and ``fresh_mean``, and its mean under each other choice, such as ``"A1 paper random"``. Gains
    are in per cent.
    """
    rows = verdicts(*study).dropna(subset="case")
    paper = rows[rows["solvers"] == "paper"]
    on_surfaces = paper[[not CLAIMS[part].about_solvers for part in paper["claim"]]]
    found: dict[str, float] = {**_counts(paper)}
    found |= {f"surfaces {name}": count for name, count in _counts(on_surfaces).items()}
    for row in rows.to_dict("records"):
        for name in ("mean", "low", "high", "trials", "fresh_mean"):
            found[f"{row['claim']} {row['solvers']} {name}"] = row[name]
    for row in study.choices.to_dict("records"):
        found[f"{row['part']} {row['solvers']} {row['value']}"] = row["mean"]
    return found


def tally(found: Mapping[str, float]) -> pd.DataFrame:
    """Return the counts of :func:`numbers` as a table, whose rows and columns add up."""
    rows = [
        (f"{MARKS[verdict]} {verdict}", found[f"ours {name}"], found[f"depend {name}"], found[name])
        for name, verdict in _KINDS.items()
    ]
    columns = ["With our choices", "Statements", "Another choice changes", "None changes"]
    table = pd.DataFrame(rows, columns=columns)
    table.loc[len(table)] = ["All", *table[columns[1:]].sum()]
    return table


def _counts(rows: pd.DataFrame) -> dict[str, int]:
    depends = rows["verdict"].str.startswith(DEPENDS)
    counts = {
        "claims": len(rows),
        "depend": int(depends.sum()),
        "later rule": int(rows["by_later_rule"].sum()),
    }
    for name, verdict in _KINDS.items():
        ours = rows["with_our_choices"] == verdict
        counts[f"ours {name}"] = int(ours.sum())
        counts[f"depend {name}"] = int((ours & depends).sum())
        counts[name] = int((ours & ~depends).sum())
    return counts


def stopping(stopped: pd.DataFrame, finished: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each size of group, from a sweep that ``stopped`` at 30 and one that ran."""
    keys = ["group_size", "elements"]
    early, late = (table.groupby(keys)["rate"].mean() for table in (stopped, finished))
    columns = {
        "Surface": [style.look("group", *key).label for key in early.index],
        "Outer iterations (median)": finished.groupby(keys)["outer_iterations"].median(),
        "Rate after 30": early,
        "Rate at the end": late,
        "Given up (%)": 100 * (1 - early / late),
    }
    return pd.DataFrame(columns).reset_index(drop=True)
