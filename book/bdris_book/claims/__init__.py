"""The paper's claims as tests on sweeps, and the verdicts that follow.

``paper`` words each claim and lists its cases, with the points of ``scope`` and the ``measures``.
``study`` sweeps them, on as many channels as their ``cost`` allows. ``method`` turns the trials
into verdicts, and ``choices`` tries what the paper leaves open. ``report`` and ``findings`` put
the result into tables, sentences and numbers.
"""

from bdris_book.claims.check import Check, grid
from bdris_book.claims.findings import headline
from bdris_book.claims.paper import CLAIMS, checks
from bdris_book.claims.report import (
    compare,
    details,
    every_check,
    every_choice,
    evidence,
    folded_evidence,
    links,
    summary,
    verdicts,
    write_verdicts,
)
from bdris_book.claims.study import Study, examine, judge

__all__ = [
    "CLAIMS",
    "Check",
    "Study",
    "checks",
    "compare",
    "details",
    "every_check",
    "every_choice",
    "evidence",
    "examine",
    "folded_evidence",
    "grid",
    "headline",
    "judge",
    "links",
    "summary",
    "verdicts",
    "write_verdicts",
]
