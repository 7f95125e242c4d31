"""Upper bounds on the SISO rate, and on the capacity."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris.bounds.certified import certified_amplitude, require_small_groups
from bdris.bounds.lossless import lossless_modes
from bdris.bounds.relaxation import ROUNDING
from bdris.model import Architecture, Channel, Goal, Problem, Varactor
from bdris.model.objectives import Capacity, water_filling

# The objectives that a method holds for, and what else a problem may have.
TAKES = {
    "lossless": {"sum-rate", "capacity", "coupling", "levels", "board", "states"},
    "certified": {"sum-rate", "levels"},
}
# Raise a method's revision whenever its results change: stored trials are keyed by it.
REVISIONS = {"lossless": 1, "certified": 1}


def upper_bound(
    channel: Channel,
    architecture: Architecture,
    varactor: Varactor | None = None,
    method: str = "lossless",
    power_dbm: float = 20,
    noise_dbm: float = -80,
    *,
    objective: Goal = "sum-rate",
    levels: ArrayLike | None = None,
    board: Any = None,
) -> float:
    """Return a rate in bit/s/Hz that no design for this channel exceeds.

    Args:
        method: ``"lossless"`` is the paper's bound, which ignores the varactor. ``"certified"`` is
            not in the paper: it accounts for the loss and the tuning range by a semidefinite
            relaxation, and is never the higher of the two. It needs the extra ``bdris[bounds]``,
            and takes groups of up to 64 components: 10 ports with every pair linked, or 32 in a
            tree. Its time is proportional to the groups, and grows steeply with the links in each.
        objective, levels: As for :func:`optimize`. The sum rate is bounded for SISO only. Capacity
            and coupled elements take ``"lossless"``. Levels do not lower a bound.

    Examples:
        >>> round(bdris.upper_bound(channel, surface), 2)
        2.8
    """
    checks.one_of("method", method, REVISIONS)
    wires = {} if board is None else {"board": board}
    problem = Problem(
        channel, architecture, varactor, power_dbm, noise_dbm, objective, levels, **wires
    )
    require_fit(method, problem)
    sets = [[certified_amplitude(problem)]] if method == "certified" else lossless_modes(problem)
    # A lossless surface can attain the bound, and rounding must not then lift its rate above it.
    ideals = [np.diag(modes).astype(complex) * (1 + ROUNDING) for modes in sets]
    return min(Capacity().value(ideal, water_filling(ideal)) for ideal in ideals)


def require_fit(method: str, problem: Problem) -> None:
    problem.require_taken("bound", method, TAKES)
    if problem.objective.name != "capacity":
        advice = "only the objective 'capacity' has a bound for such a channel"
        problem.require_siso(f"the bound {method!r} on the sum rate", advice)
    if method == "certified":
        require_small_groups(problem.architecture)
