"""Upper bounds on the SISO rate."""

import math

from bdris import _checks
from bdris.architecture import Architecture
from bdris.bounds.lossless import lossless_amplitude
from bdris.channel import Channel
from bdris.problem import Problem
from bdris.varactor import Varactor

# Raise a method's revision whenever its results change: stored trials are keyed by it.
REVISIONS = {"lossless": 1}


def upper_bound(
    channel: Channel,
    architecture: Architecture,
    varactor: Varactor | None = None,
    method: str = "lossless",
    power_dbm: float = 20,
    noise_dbm: float = -80,
) -> float:
    """Return a rate in bit/s/Hz that no design for this SISO channel exceeds."""
    _checks.one_of("method", method, REVISIONS)
    problem = Problem(channel, architecture, varactor, power_dbm, noise_dbm)
    problem.require_siso("upper_bound", "no bound is offered for such a channel")
    return math.log1p(lossless_amplitude(problem) ** 2) / math.log(2)
