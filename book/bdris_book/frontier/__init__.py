"""Rate against component count: which architectures are worth building, with which inductor."""

from bdris_book.frontier.comparison import (
    Comparison,
    Views,
    compare,
    compare_systems,
    shortfalls,
    system_sizes,
)
from bdris_book.frontier.contest import Contest
from bdris_book.frontier.findings import at_highest_loss, headline
from bdris_book.frontier.guide import choices, recommendations
from bdris_book.frontier.ranking import SHARES, points, summits
from bdris_book.frontier.rings import search_rings, with_rings
from bdris_book.frontier.surfaces import candidates, named
from bdris_book.frontier.tuning import best_inductors

__all__ = [
    "SHARES",
    "Comparison",
    "Contest",
    "Views",
    "at_highest_loss",
    "best_inductors",
    "candidates",
    "choices",
    "compare",
    "compare_systems",
    "headline",
    "named",
    "points",
    "recommendations",
    "search_rings",
    "shortfalls",
    "summits",
    "system_sizes",
    "with_rings",
]
