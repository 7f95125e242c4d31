"""Verdicts as tables and sentences, from the rows that ``examine`` and ``judge`` return."""

import math
import os
from collections.abc import Iterable, Mapping
from html import escape
from itertools import product
from typing import Any

import pandas as pd

from bdris._support import checks
from bdris_book.claims.check import MEASURED
from bdris_book.claims.method import FAILS, HOLDS, UNDECIDED
from bdris_book.claims.paper import CLAIMS
from bdris_book.claims.study import NOT_APPLICABLE, Study
from bdris_book.plots.output import csv, write_files

COLUMNS = {"paper": "The paper's solvers", "direct": "Direct (ours)"}
_SOLVERS = {"paper": "the paper's solvers", "direct": "`direct`"}
DEPENDS = "depends on"
CHOICES = {"start": "the start", "line_of_sight": "the line of sight"}
MARKS = {HOLDS: "✓", UNDECIDED: "?", FAILS: "✗", DEPENDS: "◐"}
LATER_RULE = "†"
_DECIMALS = {"%": 2, "points": 2, "bit/s/Hz": 2, "times": 1}


def verdicts(results: pd.DataFrame, choices: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return a row for each claim and set of solvers: its verdict, and its closest case.

    ``verdict`` differs from ``with_our_choices`` where another open choice changes it.
    ``by_later_rule`` marks those that would not differ but for the rule that was adopted after the
    results were seen.
    """
    judged = results[results["closest"] & (results["verdict"] != NOT_APPLICABLE)]
    closest = {(row["part"], row["solvers"]): row for row in judged.to_dict("records")}
    changes = [] if choices is None else choices[choices["changes"]].to_dict("records")
    parts = [part for part in CLAIMS if part in set(results["part"])]
    rows = []
    for part, solvers in product(parts, COLUMNS):
        case = closest.get((part, solvers), {"verdict": NOT_APPLICABLE})
        own = [row for row in changes if (row["part"], row["solvers"]) == (part, solvers)]
        changed = {row["choice"] for row in own}
        causes = " and ".join(words for name, words in CHOICES.items() if name in changed)
        rows.append(
            {
                "claim": part,
                "solvers": solvers,
                "verdict": f"{DEPENDS} {causes}" if causes else case["verdict"],
                "statement": CLAIMS[part].title,
                "with_our_choices": case["verdict"],
                **{name: case.get(name) for name in ("case", *MEASURED)},
                "by_later_rule": bool(own) and all(row["by_later_rule"] for row in own),
            }
        )
    return pd.DataFrame(rows).astype({"trials": "Int64"})


def write_verdicts(study: Study, output_dir: str | os.PathLike[str]) -> None:
    """Write :func:`verdicts` to ``output_dir/figures/claims-verdicts.csv``."""
    write_files({"csv": csv(verdicts(*study))}, "claims-verdicts", output_dir)


def summary(results: pd.DataFrame, choices: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return a row for each claim in words, with its verdict under each set of solvers."""
    found = verdicts(results, choices)
    return _by_claim({title: found[found["solvers"] == name] for name, title in COLUMNS.items()})


def compare(results: Mapping[str, pd.DataFrame], solvers: str) -> pd.DataFrame:
    """Return a row for each claim, and a column of verdicts for each named set of results."""
    checks.one_of("solvers", solvers, COLUMNS)
    found = {name: verdicts(rows) for name, rows in results.items()}
    return _by_claim({name: rows[rows["solvers"] == solvers] for name, rows in found.items()})


def details(results: pd.DataFrame, claim: str) -> pd.DataFrame:
    """Return the closest case of each claim that has this letter."""
    letter = checks.one_of("claim", claim, sorted({part[0] for part in CLAIMS}))
    return every_check(results[(results["claim"] == letter) & results["closest"]])


def every_check(results: pd.DataFrame) -> pd.DataFrame:
    """Return a row of text for each check."""
    return pd.DataFrame(
        {"Claim": _named(row["part"]), "Solvers": row["solvers"], "Case": row["case"]}
        | {"Measured": measured(row), "Needs": _needed(row), "Verdict": _marked(row["verdict"])}
        for row in results.to_dict("records")
    )


def every_choice(study: Study) -> pd.DataFrame:
    """Return a row of text for each closest case under each other choice."""
    return pd.DataFrame(
        {"Claim": f"{_named(row['part'])} ({_SOLVERS[row['solvers']].strip('`')})"}
        | {"Choice": _choice(row), "Measured": measured(row), "That case": _marked(row["verdict"])}
        for row in study.choices.to_dict("records")
    )


def evidence(study: Study, parts: Iterable[str]) -> str:
    """Return Markdown that gives each of these claims with its verdicts, and what they rest on."""
    return "\n\n".join(
        f"**{_named(part)}** ({_figures(part)}).\n\n{_grounds(study, part)}" for part in parts
    )


def folded_evidence(study: Study, parts: Iterable[str]) -> str:
    """Return the same with a fold for each claim, to which :func:`links` lead."""
    return "\n\n".join(
        f'<details id="{_anchor(part)}"><summary>{escape(_named(part), quote=False)}</summary>\n\n'
        f"The paper says this of its {_figures(part)}.\n\n{_grounds(study, part)}\n\n</details>"
        for part in parts
    )


def links() -> dict[str, str]:
    """Return where on its page each claim has its evidence, by its words in :func:`summary`."""
    return {_named(part): f"#{_anchor(part)}" for part in CLAIMS}


def _grounds(study: Study, part: str) -> str:
    """Return an item of a list for each set of solvers that has a verdict on this claim."""
    results = study.results[study.results["part"] == part]
    choices = study.choices[study.choices["part"] == part]
    items = []
    for row in verdicts(results).dropna(subset="case").to_dict("records"):
        cases = results[results["solvers"] == row["solvers"]]
        sentences = [
            f"- With {_SOLVERS[row['solvers']]}: {_marked(row['verdict'])}.",
            f"Of {len(cases)} cases, the one that decides is" if len(cases) > 1 else "The case is",
            f"*{row['case']}*.",
            f"There we measured {measured(row)}.",
            f"The claim needs {_needed(row)}.",
            *_other_choices(choices[choices["solvers"] == row["solvers"]], row["verdict"]),
            *_closer(cases),
        ]
        items.append(" ".join(sentences))
    return "\n".join(items)


def _anchor(part: str) -> str:
    return f"claim-{part.lower()}"


def _figures(part: str) -> str:
    numbers = CLAIMS[part].figures
    return f"Figure {numbers}" if numbers.isdigit() else f"Figures {numbers}"


def measured(row: Mapping[Any, Any]) -> str:
    """Return such as ``6.1% (5.8 to 6.4) on 100 channels``. One trial has no interval."""
    mean, low, high = (_number(row[name], row["unit"]) for name in ("mean", "low", "high"))
    if math.isnan(row["low"]):
        return f"{mean}{_unit(row)} on one channel"
    return f"{mean}{_unit(row)} ({low} to {high}) on {row['trials']:,} channels"


def _choice(row: Mapping[Any, Any]) -> str:
    return f"the “{row['value']}” {'start' if row['choice'] == 'start' else 'line of sight'}"


def _other_choices(tried: pd.DataFrame, ours: str) -> list[str]:
    """Say which choices change a verdict, and which neither change nor confirm it."""

    def listed(rows: pd.DataFrame) -> str:
        *others, last = (
            f"{_choice(row)} ({_number(row['mean'], row['unit'])}{_unit(row)})"
            + (LATER_RULE if row["by_later_rule"] else "")
            for row in rows.to_dict("records")
        )
        return f"{', '.join(others)} or {last}" if others else last

    changed = tried[tried["changes"]]
    unclear = tried[~tried["changes"] & (tried["verdict"] != ours)]
    sentences = []
    for verdict, rows in changed.groupby("verdict"):
        predicate = f"is {UNDECIDED}" if verdict == UNDECIDED else str(verdict)
        sentences.append(f"**It {predicate} with {listed(rows)}.**")
    if len(unclear):
        sentences.append(f"These channels are too few to tell for {listed(unclear)}.")
    if len(tried) and not sentences:
        sentences.append("No other choice changes that.")
    return sentences


def _closer(cases: pd.DataFrame) -> list[str]:
    """Name the case with the least room in a claim that holds, if it is not the one repeated."""
    room = pd.concat([cases["mean"] - cases["above"], cases["below"] - cases["mean"]], axis=1)
    least = cases.to_dict("records")[room.min(axis=1).argmin()]
    if least["closest"] or set(cases["verdict"]) != {HOLDS}:
        return []
    return [f"Closer still, but too slow to repeat, is {least['case']}: {measured(least)}."]


def _needed(row: Mapping[Any, Any]) -> str:
    above, below = (f"{round(row[name], 2):g}".replace("-", "−") for name in ("above", "below"))
    return f"more than {above}" if math.isinf(row["below"]) else f"{above} to {below}"


def _number(value: float, unit: str) -> str:
    return f"{value:z.{_DECIMALS.get(unit, 0)}f}".replace("-", "−")


def _unit(row: Mapping[Any, Any]) -> str:
    return str(row["unit"] if row["unit"].startswith("%") else f" {row['unit']}")


def _named(part: str) -> str:
    return f"{part}. {CLAIMS[part].title}"


def _marked(verdict: str) -> str:
    mark = MARKS.get(DEPENDS if verdict.startswith(DEPENDS) else verdict)
    return f"{mark}\N{NO-BREAK SPACE}{verdict}" if mark else "–"


def _at_a_glance(row: Mapping[Any, Any]) -> str:
    """Return the verdict with our choices, and then what it depends on, if anything."""
    ours = _marked(row["with_our_choices"])
    if row["verdict"] == row["with_our_choices"]:
        return ours
    return f"{ours}; {_marked(row['verdict'])}" + (LATER_RULE if row["by_later_rule"] else "")


def _by_claim(columns: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    cells = {
        title: {_named(row["claim"]): _at_a_glance(row) for row in rows.to_dict("records")}
        for title, rows in columns.items()
    }
    return pd.DataFrame(cells).rename_axis("The paper says").reset_index()
