"""The verdicts at a glance, and those that depend on a choice that the paper leaves open."""

import math
import textwrap

import pandas as pd
from matplotlib.axes import Axes

from bdris.plotting import style
from bdris.plotting.style import Plot
from bdris_book.claims import method, report
from bdris_book.plots import display

_KINDS = {
    "ours": style.Look("Our choices", style.INK, "o"),
    "start": style.Look("Another start", style.PALETTE[1], "s"),
    "line_of_sight": style.Look("Another line of sight", style.PALETTE[0], "D"),
}
# Translucent, so that the text can be read on a light page and on a dark one.
_TINTS = {
    report.MARKS[method.HOLDS]: "#009e7330",
    report.MARKS[method.UNDECIDED]: "#88888830",
    report.MARKS[method.FAILS]: "#d5300048",
}
_HEADERS = {
    "part": "Claim",
    "choice": "What is tried",
    "value": "Choice",
    "mean": "Mean",
    "low": "Interval from",
    "high": "to",
    "unit": "Unit",
}
# As many as fit on a line above or below a panel that has half the page's width.
_LETTERS = 29


def verdict_table(summary: pd.DataFrame, caption: str) -> None:
    """Show rows of ``claims.summary``, less any column that has no verdict.

    Each verdict is tinted, and links to its fold of ``claims.folded_evidence``.
    """
    filled = summary.loc[:, (summary != "–").any()]
    display.table(filled, caption=caption, tints=_TINTS, links=report.links())


def dependence(results: pd.DataFrame, choices: pd.DataFrame) -> Plot:
    """Plot the closest case under every choice, in a panel for each verdict that one changes.

    The arguments are those of a ``claims.Study``, in which some verdict must change.
    """
    keys = ["part", "solvers"]
    ours = results[results["closest"]].assign(choice="ours", value="ours")
    changed = choices.loc[choices["changes"], keys].drop_duplicates()
    rows = changed.merge(pd.concat([ours, choices]), on=keys)
    claims = [group for _, group in rows.groupby(keys, sort=False)]
    with style.panels(len(claims), columns=2, height=2.1) as (figure, axes):
        for axis, claim in zip(axes, claims, strict=True):
            _draw_choices(axis, claim)
            _draw_range(axis, claim.iloc[0])
            _name_panel(axis, claim.iloc[0])
        style.legend(figure)
    data = rows[[*keys, "choice", "value", "mean", "low", "high", "above", "below"]]
    printed = rows.assign(choice=[_KINDS[kind].label for kind in rows["choice"]])
    return Plot(figure, data, printed[list(_HEADERS)].rename(columns=_HEADERS))


def _draw_choices(axis: Axes, claim: pd.DataFrame) -> None:
    """Draw each choice's estimate and interval on a line of its own, ours at the top."""
    line = pd.Series(range(len(claim)), claim.index)
    for kind, tried in claim.groupby("choice", sort=False):
        look = _KINDS[str(kind)]
        axis.hlines(line[tried.index], tried["low"], tried["high"], color=look.colour)
        axis.plot(tried["mean"], line[tried.index], linestyle="none", **look.line)
    axis.set_yticks(line, claim["value"])
    axis.set_ylim(len(claim) - 0.5, -0.5)
    axis.grid(False, axis="y")


def _draw_range(axis: Axes, case: pd.Series) -> None:
    """Shade the range that agrees with the paper. If it has no end, it runs to the panel's edge."""
    is_open_ended = math.isinf(case["below"])
    axis.use_sticky_edges = is_open_ended
    axis.axvline(case["above"], linestyle="none")  # brings the range's start into view
    end = axis.get_xlim()[1] if is_open_ended else case["below"]
    axis.axvspan(case["above"], end, color="#ddd", zorder=0.4, label="Agrees with the paper")
    axis.set_xlim(axis.get_xlim()[0], end if is_open_ended else None)


def _name_panel(axis: Axes, case: pd.Series) -> None:
    solver = ", with direct" if case["solvers"] == "direct" else ""
    title = f"{case['part']}. {case['statement']}{solver}".replace(" Ω", "\N{NO-BREAK SPACE}Ω")
    axis.set_title(textwrap.fill(title, _LETTERS, break_on_hyphens=False), fontsize=9.5)
    axis.set_xlabel(textwrap.fill(f"{case['case']} ({case['unit']})", _LETTERS), fontsize=9)
