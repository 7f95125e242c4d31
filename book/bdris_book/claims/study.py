"""Put the checks through the method: on sweeps made as it asks for them, or on a given table."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bdris._support import checks as valid
from bdris._support.types import RealArray
from bdris.model.scenario import Scenario
from bdris.study.sweeps import sweep
from bdris_book.claims import cost, method
from bdris_book.claims.check import PAPER_LOOPS, Check, Point, Test, points_of
from bdris_book.claims.choices import Choice, Claims, Values, other_choices
from bdris_book.claims.method import HOLDS, Draw
from bdris_book.claims.paper import CLAIMS

NOT_APPLICABLE = "not applicable"
# Round n draws its channels from seed + n × this, far from the seeds that a reader tries next.
SEED_STEP = 1000
# With fewer channels nearly every case is close, and following them all up would take long.
FEWEST_TO_FOLLOW = 30

Tables = Mapping[Point, pd.DataFrame]


class Study(NamedTuple):
    """All the evidence on the claims.

    Attributes:
        results: A row for each check, as from :func:`judge`.
        choices: A row for the closest case of each claim under each other choice, as from
            :func:`bdris_book.claims.choices.other_choices`.
    """

    results: pd.DataFrame
    choices: pd.DataFrame


def examine(
    checks: Sequence[Check],
    model: Mapping[str, Any] | None = None,
    trials: int = 100,
    seed: int = 0,
    *,
    choice_trials: int = 100,
    **run: Any,
) -> Study:
    """Reach a verdict on each claim, and see whether it depends on the paper's open choices.

    Args:
        checks: As from :func:`bdris_book.claims.checks`.
        model: Names for the grid of every sweep, such as ``frequency``.
        trials: The channels of the survey. With fewer than ``FEWEST_TO_FOLLOW`` there is nothing
            but the survey, so no claim can fail.
        seed: That of the survey.
        choice_trials: The channels for each open choice, at most ``trials``.
        run: Passed on to :func:`bdris.sweep`.
    """
    trials = valid.whole("trials", trials)
    seed = valid.whole("seed", seed, at_least=0)
    choice_trials = min(trials, valid.whole("choice_trials", choice_trials))
    model = dict(model or {})
    followed: set[Test] = set()
    if trials >= FEWEST_TO_FOLLOW:
        followed = {check.test for check in checks if _applies(check.claim, check.solvers)}

    def measure(number: int, counts: Mapping[Test, int], choice: Choice | None = None) -> Values:
        """Sweep each test on its count of round ``number``'s channels, with a sweep a count."""
        values: Values = {}
        for count in dict.fromkeys(filter(None, counts.values())):
            tests = [test for test in counts if counts[test] == count]
            blocks = [choice.block(p) if choice else p.block for p in points_of(tests)]
            grid = [model | block for block in blocks]
            tables = _by_point(sweep(grid, count, seed + number * SEED_STEP, **run))
            values |= {test: _values(test, tables) for test in tests}
        return values

    def with_our_choices(number: int, tests: Sequence[Test]) -> Values:
        wanted = [test for test in tests if number == 0 or test in followed]
        counts = {test: cost.channels(test, number, trials, is_spared=False) for test in wanted}
        return measure(number, counts)

    claims = _settle(checks, with_our_choices)
    # No effort is spared on a choice that might overturn a failure.
    in_doubt = {case.test for cases in claims.values() for case in cases if case.verdict != HOLDS}

    def with_another_choice(number: int, tests: Sequence[Test], choice: Choice) -> Values:
        counts = {
            test: cost.channels(test, number, choice_trials, is_spared=test not in in_doubt)
            for test in tests
        }
        return measure(number, counts, choice)

    judged = {key: cases for key, cases in claims.items() if cases[0].test in followed}
    line_of_sight = model.get("line_of_sight", Scenario().line_of_sight)
    return Study(_results(claims), other_choices(judged, line_of_sight, with_another_choice))


def judge(checks: Sequence[Check], table: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each check, from a sweep of ``grid(checks)`` and no further trials.

    The first half of the channels is the survey, and the second the one fresh round. A row has the
    letter of its ``claim`` and its ``part``, such as E and E2; the estimate from all its channels
    and the ``fresh_mean``; its limits and ``verdict``; and whether it is the ``closest`` case.
    """
    tables, expected = _by_point(table), np.sort(table["trial"].unique())
    for claim, _, test in checks:
        for point in test.points:
            if point not in tables or not np.array_equal(tables[point]["trial"], expected):
                raise ValueError(
                    f"claim {claim} needs each trial once at {point}; sweep grid(checks) with "
                    "one value for every other name"
                )
    halves = [half for half in np.array_split(np.arange(len(expected)), 2) if len(half)]

    def draw(number: int, tests: Sequence[Test]) -> Values:
        if number >= len(halves):
            return {}
        return {test: _values(test, tables)[:, halves[number]] for test in tests}

    return _results(_settle(checks, draw))


def _applies(claim: str, solvers: str) -> bool:
    """A claim about the paper's solvers cannot be judged with `direct` in their place."""
    return solvers == "paper" or not CLAIMS[claim].about_solvers


def _settle(checks: Sequence[Check], draw: Draw) -> Claims:
    tests = defaultdict(list)
    for claim, solvers, test in checks:
        tests[claim, solvers].append(test)
    return method.settle(tests, draw)


def _results(claims: Claims) -> pd.DataFrame:
    rows = []
    for (part, solvers), cases in claims.items():
        closest = method.closest(cases)
        for case in cases:
            test = case.test
            rows.append(
                {
                    "claim": part[0],
                    "part": part,
                    "solvers": solvers,
                    "statement": CLAIMS[part].title,
                    "case": test.case,
                    **test.columns(case.estimate, case.fresh.mean if case.fresh else math.nan),
                    "verdict": case.verdict if _applies(part, solvers) else NOT_APPLICABLE,
                    "closest": case is closest,
                }
            )
    return pd.DataFrame(rows)


def _by_point(table: pd.DataFrame) -> Tables:
    """Split a sweep into the rows of each point, in the order of the trials."""
    loops = table.reindex(columns=list(PAPER_LOOPS)).eq(pd.Series(PAPER_LOOPS)).all(axis=1)
    rows = table.assign(paper_loops=loops).sort_values("trial", kind="stable")
    return {Point._make(key): trials for key, trials in rows.groupby(list(Point._fields))}


def _values(test: Test, tables: Tables) -> RealArray:
    """Return what a test measures, with a row for each point and a column for each channel."""
    return np.array([tables[point][test.measure.column] for point in test.points], dtype=float)
