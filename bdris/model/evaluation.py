"""Judge a surface that is already set."""

import warnings
from collections.abc import Sequence

from numpy.typing import ArrayLike

from bdris._support import words
from bdris.model.architecture import Architecture
from bdris.model.board import Board
from bdris.model.channel import Channel
from bdris.model.design import Design
from bdris.model.doubts import warn_of_doubts
from bdris.model.objectives import Goal
from bdris.model.part import Part
from bdris.model.problem import Problem
from bdris.model.setting import checked_precoder, checked_setting, on_levels, sent_dbm

# A precoder that was typed with four digits may exceed its budget by this much.
TYPED_POWER_DB = 0.0043


def evaluate(
    channel: Channel,
    architecture: Architecture,
    capacitance: ArrayLike,
    varactor: Part | None = None,
    *,
    precoder: ArrayLike | None = None,
    power_dbm: float = 20,
    noise_dbm: float = -80,
    objective: Goal = "sum-rate",
    board: Board | None = None,
    weights: Sequence[float] | None = None,
    levels: ArrayLike | None = None,
) -> Design:
    """Return the design that given capacitances or states make on a channel, without tuning them.

    Args:
        capacitance: In farads, (M, M) or (components,) as in a :class:`Design`. Parts with errors
            may lie outside the tuning range. With :class:`States`, each component's index.
        varactor: By default the paper's. For another frequency, give the part at that frequency.
        precoder (N, K): In √W, used as it is. By default the objective's best at ``power_dbm``.
        objective, board: As for :func:`optimize`.
        weights: Each user's weight in the sum rate.
        levels: As for :func:`optimize`. The design keeps them, and every component must be on one.

    Examples:
        >>> detuned = bdris.Varactor(frequency=2.6e9)
        >>> moved = bdris.evaluate(channel, surface, design.capacitance, detuned)
        >>> moved.rate < design.rate
        True
        >>> untuned = np.full(surface.component_count, 1e-12)
        >>> round(bdris.evaluate(channel, surface, untuned).rate, 2)
        0.83
    """
    problem = Problem(
        channel, architecture, varactor, power_dbm, noise_dbm, objective, levels, weights, board
    )
    setting = checked_setting(architecture, problem.varactor, capacitance)
    if levels is not None:
        setting = on_levels(architecture, setting, problem.given["levels"])
    beams = None if precoder is None else checked_precoder(precoder, channel)
    design = problem.judged(setting, beams, solver="evaluate", iterations=0, converged=True)
    if (sent := sent_dbm(design.precoder)) > power_dbm + TYPED_POWER_DB:
        fault = f"the precoder sends {sent:.2f} dBm, above {words.option('power_dbm', power_dbm)}"
        warnings.warn(f"{fault}; it is used as it is", stacklevel=2)
    warn_of_doubts([problem], precoder_is_given=precoder is not None)
    return design
