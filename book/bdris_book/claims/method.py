"""From trials to verdicts, such that neither many cases nor a second look make a false one likely.

Round 0 surveys every case of a claim. Each later round draws fresh channels for the cases that
are still open.

- A case *holds* once the interval from all its channels lies inside its range. A claim holds only
  if every case does, so a false claim passes no more often than its one false case: the risk is
  shared among the rounds, but need not be among the cases.
- A case is a *suspect* while the mean of its channels lies outside its range. It *fails* if the
  interval from the next round alone does too. That round had no part in naming the suspects, so
  it is enough to share the risk among them and the rounds, however many cases were surveyed.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from bdris._support.types import RealArray
from bdris.study.statistics import Estimate
from bdris_book.claims.check import Test

HOLDS, UNDECIDED, FAILS = "holds", "too close to call", "does not hold"
# From worst to best: a claim gets the worst verdict among its cases.
VERDICTS = (FAILS, UNDECIDED, HOLDS)

# The most that a true claim risks being declared false, or a false one true.
RISK = 0.05
# The channels of each round, as a multiple of the survey's.
ROUNDS = (1, 1, 8)
RISK_OF_A_ROUND = RISK / len(ROUNDS)

# From the number of a round, the values that each test measures. It may leave tests out.
Draw = Callable[[int, Sequence[Test]], Mapping[Test, RealArray]]
Key = TypeVar("Key")


@dataclass
class Case:
    """A test with its trials so far, an array for each round."""

    test: Test
    rounds: list[RealArray]
    estimate: Estimate
    verdict: str

    @classmethod
    def surveyed(cls, test: Test, values: RealArray) -> "Case":
        """Return the case after round 0, which cannot make it fail."""
        estimate = test.measure.estimate(values, RISK_OF_A_ROUND)
        return cls(test, [values], estimate, HOLDS if side(estimate, test) == HOLDS else UNDECIDED)

    @property
    def room(self) -> float:
        """How far the mean lies inside the range. It is negative for a suspect."""
        return min(self.estimate.mean - self.test.above, self.test.below - self.estimate.mean)

    @property
    def fresh(self) -> Estimate | None:
        """The estimate from the channels that the survey did not use, if there are any."""
        if len(self.rounds) == 1:
            return None
        return self.test.measure.estimate(np.hstack(self.rounds[1:]), RISK_OF_A_ROUND)

    def extend(self, values: RealArray, suspects: int) -> None:
        """Take in a fresh round, for which the claim had this many suspects."""
        risk = RISK / ((len(ROUNDS) - 1) * max(suspects, 1))
        was_suspect = self.room < 0
        fails_again = side(self.test.measure.estimate(values, risk), self.test) == FAILS
        self.rounds.append(values)
        pooled = Case.surveyed(self.test, np.hstack(self.rounds))
        self.estimate = pooled.estimate
        self.verdict = FAILS if was_suspect and fails_again else pooled.verdict


def side(estimate: Estimate, test: Test) -> str:
    """Say whether an interval lies wholly in the test's range, wholly outside it, or neither."""
    if test.above < estimate.low and estimate.high < test.below:
        return HOLDS
    if estimate.high < test.above or test.below < estimate.low:
        return FAILS
    return UNDECIDED


def worst(verdicts: Iterable[str]) -> str:
    """Return the verdict on a claim whose cases have these verdicts."""
    return min(verdicts, key=VERDICTS.index)


def closest(cases: Iterable[Case]) -> Case:
    """Return the case on which a claim's verdict rests: of the worst, that with the least room."""

    def rank(case: Case) -> tuple[int, bool, bool, float]:
        # Among equal verdicts, prefer a case that can be repeated, and then one that has been.
        was_only_surveyed = len(case.rounds) == 1
        return VERDICTS.index(case.verdict), case.test.costly, was_only_surveyed, case.room

    return min(cases, key=rank)


def settle(claims: Mapping[Key, Sequence[Test]], draw: Draw) -> dict[Key, list[Case]]:
    """Survey the cases of each claim, and follow them up until it is decided or the rounds end."""
    survey = draw(0, [test for tests in claims.values() for test in tests])
    found = {key: [Case.surveyed(t, survey[t]) for t in tests] for key, tests in claims.items()}
    for number in range(1, len(ROUNDS)):
        followed = [_to_follow(cases, number) for cases in found.values()]
        fresh = draw(number, [case.test for cases in followed for case in cases])
        for cases in followed:
            suspects = sum(case.room < 0 for case in cases)
            for case in cases:
                if case.test in fresh:
                    case.extend(fresh[case.test], suspects)
    return found


def _to_follow(cases: Sequence[Case], number: int) -> list[Case]:
    """Return the cases of one claim that get fresh channels in this round."""
    verdict = worst(case.verdict for case in cases)
    if verdict == UNDECIDED:
        return [case for case in cases if case.verdict == UNDECIDED]
    # So that no verdict rests on one seed.
    return [closest(cases)] if verdict == HOLDS and number == 1 else []


def leaning(test: Test, values: RealArray) -> tuple[Estimate, str]:
    """Return a case's estimate under another open choice, and the verdict that it suggests."""
    estimate = test.measure.estimate(values, RISK_OF_A_ROUND)
    return estimate, side(estimate, test)


def deciding(cases: Sequence[Case], suggested: str) -> list[Case]:
    """Return the cases that must bear out a suggestion: one can sink a claim, but not save it."""
    rank = VERDICTS.index(suggested)
    return [case for case in cases if VERDICTS.index(case.verdict) < rank] or [closest(cases)]


def repeats(test: Test, suggested: str, fresh: RealArray, suggestions: int) -> bool:
    """Whether fresh channels bear out one of a claim's ``suggestions`` of another verdict."""
    return side(test.measure.estimate(fresh, RISK / suggestions), test) == suggested


def is_lost(case: Case, rounds: Sequence[RealArray]) -> bool:
    """Whether another choice takes a case's verdict away, though it may bring no other.

    No round may show that verdict, nor all together. And their interval must leave out the case's
    own mean, or else nothing is shown but that they have too few channels.
    """
    pooled, pooled_verdict = leaning(case.test, np.hstack(rounds))
    verdicts = {pooled_verdict, *(leaning(case.test, values)[1] for values in rounds)}
    has_moved = not pooled.low <= case.estimate.mean <= pooled.high
    return has_moved and case.verdict not in verdicts
