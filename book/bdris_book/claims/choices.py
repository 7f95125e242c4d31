"""Whether a verdict belongs to the paper, or to a choice that the paper leaves to us."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bdris._support.types import RealArray
from bdris.model.scenario import LINE_OF_SIGHT_MODELS
from bdris_book.claims import method
from bdris_book.claims.check import MEASURED, Point, Test
from bdris_book.claims.method import HOLDS, UNDECIDED, Case

# The cases of each claim and set of solvers, such as ("D1", "paper").
Claims = dict[tuple[str, str], list[Case]]
# What each test measures in one round.
Values = dict[Test, RealArray]
_COLUMNS = [
    "part",
    "solvers",
    "case",
    "choice",
    "value",
    *MEASURED,
    "verdict",
    "changes",
    "by_later_rule",
]


class Choice(NamedTuple):
    """Another value for what the paper leaves open: ``"start"`` or ``"line_of_sight"``."""

    name: str
    value: str

    def block(self, point: Point) -> dict[str, Any]:
        """Return the point under this choice. No solver can start from itself."""
        return point.block | ({} if self.value == point.solver else {self.name: self.value})


# From the number of a round, what some tests measure under a choice.
Sample = Callable[[int, Sequence[Test], Choice], Values]


@dataclass
class _Attempt:
    """One other choice, tried on the closest of a claim's ``cases``.

    Attributes:
        key: The claim and its set of solvers.
        suggested: The verdict on that case under this choice, from round 0 alone.
        deciding: The cases that must bear that out, if it is not the claim's own verdict.
    """

    key: tuple[str, str]
    cases: list[Case]
    choice: Choice
    suggested: str = ""
    deciding: Sequence[Case] = ()

    @property
    def closest(self) -> Case:
        return method.closest(self.cases)


class _Rounds:
    """What has been measured under the other choices. No test is swept twice in a round."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._values: dict[tuple[int, Choice], Values] = defaultdict(dict)

    def run(self, number: int, wanted: Iterable[tuple[Choice, Case]]) -> None:
        """Measure these cases, together as far as they share a choice."""
        missing: dict[Choice, list[Test]] = defaultdict(list)
        for choice, case in wanted:
            if case.test not in self._values[number, choice]:
                missing[choice].append(case.test)
        for choice, tests in missing.items():
            self._values[number, choice] |= self._sample(number, tests, choice)

    def of(self, number: int, choice: Choice, case: Case) -> RealArray:
        return self._values[number, choice][case.test]


def other_choices(claims: Claims, line_of_sight: str, sample: Sample) -> pd.DataFrame:
    """Return a row for each claim's closest case under each other ``choice`` and ``value``.

    A row has the estimate, the ``verdict`` that it suggests, and whether that ``changes`` the
    claim's. It does if fresh channels bear the other verdict out. It also does if the choice takes
    our verdict away and leaves the case too close to call. That second rule was adopted after the
    results were seen, so such rows are marked ``by_later_rule``.

    ``line_of_sight`` is our own choice of it.
    """
    attempts = [
        _Attempt(key, cases, choice)
        for key, cases in claims.items()
        for choice in _worth_trying(method.closest(cases), line_of_sight)
    ]
    rounds = _Rounds(sample)
    rounds.run(0, ((attempt.choice, attempt.closest) for attempt in attempts))
    for attempt in attempts:
        closest = attempt.closest
        _, attempt.suggested = method.leaning(closest.test, rounds.of(0, attempt.choice, closest))
        if attempt.suggested != closest.verdict:
            attempt.deciding = method.deciding(attempt.cases, attempt.suggested)

    unclear = [attempt for attempt in attempts if attempt.suggested == UNDECIDED]
    rounds.run(0, ((each.choice, case) for each in unclear for case in each.deciding))
    rounds.run(1, ((each.choice, case) for each in attempts for case in each.deciding))
    # A claim shares its risk among the choices that suggest a clear verdict other than ours.
    suggestions = Counter(
        each.key for each in attempts if each.deciding and each.suggested != UNDECIDED
    )
    rows = [_row(attempt, rounds, suggestions[attempt.key]) for attempt in attempts]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"changes": bool, "by_later_rule": bool})


def _row(attempt: _Attempt, rounds: _Rounds, suggestions: int) -> dict[str, Any]:
    """Decide whether one choice changes its claim's verdict."""
    choice, closest = attempt.choice, attempt.closest
    test = closest.test

    def both(case: Case) -> list[RealArray]:
        return [rounds.of(number, choice, case) for number in (0, 1)]

    estimate, verdict = method.leaning(test, rounds.of(0, choice, closest))
    fresh_mean = math.nan
    is_borne_out = is_lost = False
    if attempt.deciding:
        fresh_mean = method.leaning(test, rounds.of(1, choice, closest))[0].mean
        if attempt.suggested == UNDECIDED:
            is_lost = all(method.is_lost(case, both(case)) for case in attempt.deciding)
            estimate, verdict = method.leaning(test, np.hstack(both(closest)))
        else:
            is_borne_out = all(
                method.repeats(case.test, verdict, rounds.of(1, choice, case), suggestions)
                for case in attempt.deciding
            )
    part, solvers = attempt.key
    return {
        "part": part,
        "solvers": solvers,
        "case": test.case,
        "choice": choice.name,
        "value": choice.value,
        **test.columns(estimate, fresh_mean),
        "verdict": verdict,
        "changes": is_borne_out or is_lost,
        "by_later_rule": is_lost,
    }


def _worth_trying(case: Case, line_of_sight: str) -> list[Choice]:
    """The choices to try on a case. Every surface in it gets the same one."""
    points = case.test.points
    starts = []
    if all(point.solver != "direct" for point in points):
        starts.append("open")
        if any(_warm_start_may_matter(point, case.verdict) for point in points):
            starts.append("low-complexity")
        # Random links can halve the rate, which says nothing about the surface.
        if all(point.group_size == 1 for point in points):
            starts.append("random")
    sights = [name for name in LINE_OF_SIGHT_MODELS if name != line_of_sight]
    return [Choice("start", name) for name in starts] + [
        Choice("line_of_sight", name) for name in sights
    ]


def _warm_start_may_matter(point: Point, verdict: str) -> bool:
    """Whether to try the low-complexity solution as the start of a point."""
    if point.solver == "low-complexity":
        return False
    if point.paper_loops:
        return True
    if point.users > 1:
        # It favours dense surfaces under BCD, so it is tried wherever it could save a claim.
        return verdict != HOLDS
    return not point.starts_warm
