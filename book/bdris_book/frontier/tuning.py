"""Choose the parallel inductor L₁ of each surface, by a search that is fixed beforehand."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bdris._support import checks
from bdris._support.types import RealArray
from bdris.model.varactor import Varactor
from bdris.study.sweeps import sweep
from bdris_book.standing import MARGIN

# The search ends once it has tried values this close, as a fraction, on both sides of its best.
RESOLUTION = 1 / 12
# A rate can rise for ever with L₁, if the varactor is best off alone. So go only this many times
# beyond the first values.
REACH = 64
# The search has many values to try, and needs only their order, so the solver makes less effort.
TUNING_EFFORT = 0.1


class Inductor(NamedTuple):
    """The best L₁ of a surface, and the range about it that is as good, in henries."""

    best: float
    low: float
    high: float

    @property
    def columns(self) -> dict[str, float]:
        """The three values, under the names that tables give them."""
        names = "parallel_inductance", "inductance_low", "inductance_high"
        return dict(zip(names, self, strict=True))


def best_inductors(
    points: Sequence[Mapping[str, Any]], inductances: Sequence[float], trials: int, **run: Any
) -> list[float]:
    """Return only the best values of :func:`own_inductors`."""
    return [inductor.best for inductor in own_inductors(points, inductances, trials, **run)]


def own_inductors(
    points: Sequence[Mapping[str, Any]], inductances: Sequence[float], trials: int, **run: Any
) -> list[Inductor]:
    """Return the L₁ with the highest mean rate for each of a sweep's distinct ``points``.

    Every value is tried on the same ``trials`` channels, so that their luck cancels. The search
    begins with ``inductances``, and goes on with :func:`next_inductances` until that has none.
    ``run`` goes to :func:`bdris.sweep`. Score the result with another ``seed`` than the one here.
    """
    if not len(inductances):
        raise ValueError("the search for L₁ has no values to begin with; give at least one")
    first = sorted({checks.real("each inductance", value, above=0) for value in inductances})
    limits = first[0] / REACH, first[-1] * REACH
    curves: list[dict[float, float]] = [{} for _ in points]  # the mean rate at each L₁ so far
    wanted = dict.fromkeys(range(len(points)), first)
    while wanted:
        blocks = [{**points[n], "parallel_inductance": values} for n, values in wanted.items()]
        for n, rates in zip(wanted, mean_rates(blocks, trials, **run), strict=True):
            curves[n].update(zip(wanted[n], rates, strict=True))
        wanted = {n: values for n in wanted if (values := next_inductances(curves[n], limits))}
    return [as_good(curve) for curve in curves]


def mean_rates(blocks: Sequence[Mapping[str, Any]], trials: int, **run: Any) -> list[RealArray]:
    """Sweep blocks that share no point, and return the mean rate at each point of each."""
    means = sweep(blocks, trials, **run)["rate"].to_numpy().reshape(-1, trials).mean(axis=1)
    sizes = [_size(block) for block in blocks]
    if sum(sizes) != len(means):
        raise ValueError("the points to compare must be distinct, with one value for each name")
    return np.split(means, np.cumsum(sizes)[:-1])


def as_good(rates: Mapping[float, float]) -> Inductor:
    """Given the rate at each L₁, return the best and the range that is within ``MARGIN`` of it.

    The rates are joined by straight lines. Those lie under a rounded peak, so the range errs on
    the narrow side. It never reaches beyond the values that were tried.
    """
    best = _best(rates)
    least = (1 - MARGIN) * rates[best]

    def edge(outwards: list[float]) -> float:
        for inner, outer in itertools.pairwise(outwards):
            if rates[outer] < least:
                share = (rates[inner] - least) / (rates[inner] - rates[outer])
                return float(inner + share * (outer - inner))
        return outwards[-1]

    below = sorted((value for value in rates if value <= best), reverse=True)
    above = sorted(value for value in rates if value >= best)
    return Inductor(best, edge(below), edge(above))


def next_inductances(rates: Mapping[float, float], limits: tuple[float, float]) -> list[float]:
    """Given the rate at each L₁ so far, return the values to try on either side of the best.

    That is halfway to its neighbour, or at half or twice the best where it has no neighbour.
    """
    best = _best(rates)
    below = max((value for value in rates if value < best), default=None)
    above = min((value for value in rates if value > best), default=None)
    wanted = []
    for neighbour, beyond in ((below, best / 2), (above, best * 2)):
        if neighbour is None:
            wanted += [beyond] if limits[0] <= beyond <= limits[1] else []
        elif _rounded(abs(neighbour / best - 1)) > _rounded(RESOLUTION):
            wanted.append((neighbour + best) / 2)
    return [_rounded(value) for value in wanted]


def opening_inductance(varactor: Varactor) -> float | None:
    """Return the L₁ that cancels the varactor at its least capacitance, if an inductor can."""
    susceptance = varactor.admittance(varactor.capacitance_min).imag - varactor.parallel_susceptance
    return float(1 / (2 * math.pi * varactor.frequency * susceptance)) if susceptance > 0 else None


def _size(block: Mapping[str, Any]) -> int:
    """Count the points of a block that lists architectures, inductors or parts."""
    axes = (block.get(name) for name in ("architecture", "parallel_inductance", "varactor"))
    return math.prod(len(axis) for axis in axes if isinstance(axis, list))


def _best(rates: Mapping[float, float]) -> float:
    return max(rates, key=rates.__getitem__)


def _rounded(value: float) -> float:
    """Give 7 nH the bits of ``7e-9``, however it was reached, so that sweeps share its trials."""
    return float(f"{value:.10g}")
