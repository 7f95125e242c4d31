"""Starting points, which the paper leaves open."""

import math

import numpy as np

from bdris._types import RealArray
from bdris.problem import Problem
from bdris.solvers.circuit import open_reactance
from bdris.varactor import REFERENCE_ADMITTANCE


def plain_start(problem: Problem, name: str, seed: int) -> RealArray:
    """Return the reactances of a start that ignores the channel. ``"auto"`` is mid-range."""
    count, varactor = problem.architecture.component_count, problem.varactor
    if name == "open":
        return np.full(count, open_reactance(problem.arc))
    low, high = math.log(varactor.capacitance_min), math.log(varactor.capacitance_max)
    place = np.random.default_rng(seed).random(count) if name == "random" else np.full(count, 0.5)
    return varactor.reactance(np.exp(low + place * (high - low))) * REFERENCE_ADMITTANCE
