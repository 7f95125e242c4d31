"""The one rule by which every chapter says that a surface or a method *leads*, or is *level*.

One leads another if, on the same channels, it is shown to be ahead by more than ``MARGIN`` of its
rate. Two are level if neither leads: they are close, or the channels are too few to part them.
The claims chapter alone has other limits, because it takes them from the paper's words.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bdris.study.statistics import Estimate, Sample, paired_difference

# Intervals cover the luck of the channels, but not a search that stops short of the optimum or an
# inductor a step from the best. So a lead of under this fraction of the rate decides nothing.
MARGIN = 0.005
# A chapter that picks the best of some twenty surfaces, at each of four resistances, weighs about
# this many pairs. By Bonferroni's rule, that many intervals hold together with 95% confidence.
COMPARISONS = 1000

LEADS, LEVEL, TRAILS = "leads", "level", "trails"
# Where the book states the rule, as a link from a notebook.
RULE = "simulations_siso.ipynb#leads-and-level"


class Standing(NamedTuple):
    """How one point of a sweep stands against another.

    Attributes:
        mean: The paired difference of their rates, in bit/s/Hz.
        low: The lower end of its widened interval. It is NaN if there is only one trial.
        high: The upper end.
        margin: The least difference that counts: ``MARGIN`` of the higher mean rate.
    """

    mean: float
    low: float
    high: float
    margin: float

    @property
    def leads(self) -> bool:
        """Whether the first leads the second."""
        return self.low > self.margin

    @property
    def trails(self) -> bool:
        """Whether the second leads the first."""
        return self.high < -self.margin

    @property
    def word(self) -> str:
        """``"leads"``, ``"trails"`` or ``"level"``, said of the first."""
        if self.leads:
            return LEADS
        return TRAILS if self.trails else LEVEL


def standing(first: Sample, second: Sample, value: str = "rate") -> Standing:
    """Apply the rule to two points, given as for :func:`bdris.study.paired_difference`."""
    difference = widened(paired_difference(first, second, value), risk=0.05 / COMPARISONS)
    higher = max(abs(_mean(first, value)), abs(_mean(second, value)))
    return Standing(difference.mean, difference.low, difference.high, MARGIN * higher)


def widened(estimate: Estimate, risk: float) -> Estimate:
    """Return a 95% Student interval stretched so that it misses with probability ``risk``."""
    mean, _, high, trials = estimate
    half = (high - mean) * stdtrit(trials - 1, 1 - risk / 2) / stdtrit(trials - 1, 0.975)
    return Estimate(mean, float(mean - half), float(mean + half), trials)


def _mean(sample: Sample, value: str) -> float:
    numbers = sample[value] if isinstance(sample, pd.DataFrame) else sample
    return float(np.asarray(numbers, dtype=float).mean())
