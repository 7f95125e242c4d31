"""What a test can measure on paired trials, with an interval at any level of confidence."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from bdris._support.types import RealArray
from bdris.study.statistics import Estimate, mean_interval, paired_difference, paired_gain
from bdris_book.standing import widened


class Measure(NamedTuple):
    """How to estimate a quantity from one column of a sweep.

    ``estimate`` takes that column, with a row for each point and a column for each channel, and
    the probability that the interval may miss.
    """

    estimate: Callable[[RealArray, float], Estimate]
    unit: str
    column: str = "rate"


def _scaled(estimate: Estimate, factor: float, offset: float = 0) -> Estimate:
    mean, low, high = (factor * value + offset for value in estimate[:3])
    return Estimate(mean, low, high, estimate.trials)


def _gain(rates: RealArray, risk: float) -> Estimate:
    """The gain of the first half of the points over the second, each half averaged."""
    first, second = (half.mean(axis=0) for half in np.split(rates, 2))
    return _scaled(widened(paired_gain(first, second), risk), 100)


def _ratio(values: RealArray, risk: float) -> Estimate:
    return _scaled(widened(paired_gain(values[0], values[1]), risk), 1, offset=1)


def _fall_of_gain(rates: RealArray, risk: float) -> Estimate:
    """By how much the gain within the first pair of points exceeds that within the second."""

    def linearised(first: RealArray, second: RealArray) -> RealArray:
        ratio = first.mean() / second.mean()
        return np.asarray(ratio + (first - ratio * second) / second.mean())

    fall = paired_difference(linearised(*rates[:2]), linearised(*rates[2:]))
    return _scaled(widened(fall, risk), 100)


def _excess(rates: RealArray, risk: float) -> Estimate:
    """By how much the first of two differences exceeds the second."""
    return widened(paired_difference(rates[0] - rates[1], rates[2] - rates[3]), risk)


def _share(flags: RealArray, risk: float) -> Estimate:
    # Clopper and Pearson's interval: Student's has no width when all runs agree, however few.
    count, trials = int(flags.sum()), flags.size
    low = betaincinv(count, trials - count + 1, risk / 2) if count else 0.0
    high = betaincinv(count + 1, trials - count, 1 - risk / 2) if count < trials else 1.0
    return _scaled(Estimate(count / trials, float(low), float(high), trials), 100)


def gain_beyond(factor: float) -> Measure:
    """Measure the first point's gain over the third, less ``factor`` times the second's.

    If the second point loses, that is not counted in favour of the first.
    """

    def estimate(rates: RealArray, risk: float) -> Estimate:
        first, second = rates[:2] - rates[2]
        return widened(mean_interval(first - factor * (second.mean() > 0) * second), risk)

    return Measure(estimate, "bit/s/Hz")


GAIN = Measure(_gain, "%")
FALL_OF_GAIN = Measure(_fall_of_gain, "points")
EXCESS = Measure(_excess, "bit/s/Hz")
ITERATION_RATIO = Measure(_ratio, "times", "iterations")
CONVERGED = Measure(_share, "% of runs", "converged")
