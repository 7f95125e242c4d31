"""A test is a measurement on points of a sweep, and the range in which a claim puts it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from bdris.study.statistics import Estimate
from bdris_book.claims.measures import Measure

# "Fewer than 30 outer iterations", each with "an inner loop of about 500 iterations".
PAPER_LOOPS = {"max_outer": 30, "min_inner": 500, "max_inner": 500}
# In Ω. Figure 11 is the only one with several users that has this R.
FIGURE_11_RESISTANCE = 2.5
# The columns that describe a measurement. The fresh mean leaves out the channels of the survey.
MEASURED = ("mean", "low", "high", "trials", "fresh_mean", "unit", "above", "below")


class Point(NamedTuple):
    """One point of a sweep, under the names that its grid uses, but for ``paper_loops``."""

    solver: str
    architecture: str
    group_size: int
    elements: int
    antennas: int
    users: int
    resistance: float
    parallel_inductance: float
    power_dbm: float
    paper_loops: bool = False

    @property
    def block(self) -> dict[str, Any]:
        """The point as part of a grid."""
        names = self._asdict()
        del names["paper_loops"]
        if self.paper_loops:
            names |= PAPER_LOOPS
            if self.starts_warm:  # another solver's answer would leave it little to converge to
                names["start"] = "diagonal"
        return names

    @property
    def starts_warm(self) -> bool:
        """Whether the solver's usual start is the low-complexity solution."""
        return self.solver == "mm-admm" and self.group_size > 1

    @property
    def is_of_figure_11(self) -> bool:
        """Whether the point is one of the many that vary the transmit power."""
        return self.users > 1 and self.resistance == FIGURE_11_RESISTANCE

    @property
    def is_tree(self) -> bool:
        """Whether one tree spans the surface. The paper's solvers are slowest there."""
        return self.architecture != "group" and self.group_size == self.elements


class Test(NamedTuple):
    """One case of a claim: that ``measure``, taken on ``points``, lies between the two limits.

    A ``costly`` case is repeated only if the verdict on its claim hangs on it.
    """

    case: str
    measure: Measure
    points: tuple[Point, ...]
    above: float = -math.inf
    below: float = math.inf
    costly: bool = False

    def columns(self, estimate: Estimate, fresh_mean: float) -> dict[str, Any]:
        """Return a measurement and the range that it should lie in, under ``MEASURED``."""
        values = (*estimate, fresh_mean, self.measure.unit, self.above, self.below)
        return dict(zip(MEASURED, values, strict=True))


class Check(NamedTuple):
    """A test of one claim, such as ``"E2"``, with the solvers ``"paper"`` or ``"direct"``."""

    claim: str
    solvers: str
    test: Test


def points_of(tests: Iterable[Test]) -> list[Point]:
    """Return the points that the tests need, each once."""
    return list(dict.fromkeys(point for test in tests for point in test.points))


def grid(checks: Sequence[Check], **model: Any) -> list[dict[str, Any]]:
    """Return the grid for :func:`bdris.sweep` that the checks need, with ``model`` filled in."""
    return [model | point.block for point in points_of(check.test for check in checks)]
