"""Upper bounds on the SISO rate, and on the capacity."""

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris.bounds.certified import certified_amplitude, require_small_groups
from bdris.bounds.lossless import lossless_modes
from bdris.bounds.relaxation import ROUNDING
from bdris.model import Architecture, Board, Channel, Goal, Problem
from bdris.model.objectives import Capacity
from bdris.model.part import Part
from bdris.model.precoding import water_filling

# The objectives that a method holds for, and what else a problem may have.
TAKES = {
    "lossless": {"sum-rate", "capacity", "coupling", "levels", "board", "states"},
    "certified": {"sum-rate", "levels", "board"},
}
# Raise a method's revision whenever its results change: stored trials are keyed by it.
REVISIONS = {"lossless": 1, "certified": 1}


def upper_bound(
    channel: Channel,
    architecture: Architecture,
    varactor: Part | None = None,
    method: str = "lossless",
    power_dbm: float = 20,
    noise_dbm: float = -80,
    *,
    objective: Goal = "sum-rate",
    levels: ArrayLike | None = None,
    board: Board | None = None,
) -> float:
    """Return a rate in bit/s/Hz that no design for this channel exceeds.

    Args:
        method: ``"lossless"`` is the paper's bound, which ignores the part. ``"certified"`` is
            not in the paper: it accounts for the loss and the tuning range by a semidefinite
            relaxation, and is never the higher of the two. It needs the extra ``bdris[bounds]``,
            and takes groups of up to 64 components: 10 ports with every pair linked, or 32 in a
            tree. Its time is proportional to the groups, and grows steeply with the links in each.
        varactor, board: As for :func:`optimize`. Both bounds hold on a board, and ``"certified"``
            counts its lines and the inductors' loss. :class:`States` take ``"lossless"``.
        objective, levels: As for :func:`optimize`. The sum rate is bounded for SISO only. Capacity
            and coupled elements take ``"lossless"``. Levels do not lower a bound.

    Examples:
        >>> round(bdris.upper_bound(channel, surface), 2)
        2.8
    """
    checks.one_of("method", method, REVISIONS)
    problem = Problem(
        channel, architecture, varactor, power_dbm, noise_dbm, objective, levels, board=board
    )
    require_fit(method, problem)
    if method == "certified":
        return _capacity([certified_amplitude(problem)])
    return min(_capacity(modes) for modes in lossless_modes(problem))


def _capacity(singular_values: ArrayLike) -> float:
    """Return the capacity of a channel with these singular values. For one, h, log₂(1 + h²)."""
    # A lossless surface can attain the bound, and rounding must not then lift its rate above it.
    channel = np.diag(singular_values).astype(complex) * (1 + ROUNDING)
    return Capacity().value(channel, water_filling(channel))


def require_fit(method: str, problem: Problem) -> None:
    """Refuse a problem that the method does not bound, and say what does."""
    problem.require_taken("bound", method, TAKES)
    if problem.objective.name != "capacity":
        advice = "only the objective 'capacity' has a bound for such a channel"
        problem.require_siso(f"the bound {method!r} on the sum rate", advice)
    if method == "certified":
        require_small_groups(problem.architecture)
