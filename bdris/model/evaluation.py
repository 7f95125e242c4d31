"""Judge a surface that is already set."""

import math
import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bdris._support.types import ComplexArray, RealArray
from bdris.model.architecture import Architecture
from bdris.model.channel import Channel, _link
from bdris.model.design import Design, History
from bdris.model.doubts import warn_of_doubts
from bdris.model.objectives import Goal
from bdris.model.problem import Problem
from bdris.model.varactor import LARGEST_CAPACITANCE, Varactor, _real_array


def evaluate(
    channel: Channel,
    architecture: Architecture,
    capacitance: ArrayLike,
    varactor: Varactor | None = None,
    *,
    precoder: ArrayLike | None = None,
    power_dbm: float = 20,
    noise_dbm: float = -80,
    objective: Goal = "sum-rate",
) -> Design:
    """Return the design that given capacitances make on a channel, without tuning them.

    Args:
        capacitance: In farads, (M, M) or (components,) as in a :class:`Design`. Parts with errors
            may lie outside the tuning range.
        varactor: By default the paper's. For another frequency, give the part at that frequency.
        precoder (N, K): In √W, used as it is. By default the surface's best at ``power_dbm``.

    Examples:
        >>> detuned = bdris.Varactor(frequency=2.6e9)
        >>> moved = bdris.evaluate(channel, surface, design.capacitance, detuned)
        >>> moved.rate < design.rate
        True
        >>> untuned = np.full(surface.component_count, 1e-12)
        >>> round(bdris.evaluate(channel, surface, untuned).rate, 2)
        0.83
    """
    problem = Problem(channel, architecture, varactor, power_dbm, noise_dbm, objective)
    farads = _by_component(architecture, capacitance)
    beams = None if precoder is None else _checked_precoder(precoder, channel)
    run = {"solver": "evaluate", "iterations": 0, "converged": True}
    design = problem.design(farads, beams, history=History(np.empty(0)), **run)
    if (power := np.vdot(design.precoder, design.precoder).real) > problem.power * 1.001:
        sent = f"the precoder sends {10 * math.log10(power) + 30:.2f} dBm"
        warnings.warn(f"{sent}, above power_dbm={power_dbm}; it is used as it is", stacklevel=2)
    warn_of_doubts([problem])
    return replace(design, history=History(np.array([design.value])))


def _checked_precoder(precoder: ArrayLike, channel: Channel) -> ComplexArray:
    beams, shape = _link("precoder", precoder), (channel.antennas, channel.users)
    if beams.shape != shape and (beams.ndim == 2 or 1 not in shape or beams.size != max(shape)):
        raise ValueError(f"precoder must be (N, K) = {shape}, got {beams.shape}")
    return beams.reshape(shape)


def _by_component(architecture: Architecture, capacitance: ArrayLike) -> RealArray:
    given, (first, second) = np.asarray(capacitance), architecture.components.T
    shapes = (architecture.elements,) * 2, first.shape
    if given.shape not in shapes:
        wanted = f"(M, M) = {shapes[0]}, or {shapes[1]} by component"
        raise ValueError(f"capacitance must be {wanted}, for {architecture!r}; got {given.shape}")
    given = given if given.dtype.kind == "f" else _real_array("capacitance", given)
    present = np.full(given.shape, given.ndim == 1)
    if given.ndim == 2:
        present[first, second] = present[second, first] = True
    in_farads = (given > 0) & (given <= LARGEST_CAPACITANCE)
    for faulty, reason in (
        (~present & (given != 0), f"{architecture!r} has no link there, so it must be 0"),
        (present & ~in_farads, "the component there needs farads above 0, such as 1.5e-12"),
        (~np.isclose(given, given.T, 1e-9, 0), "its mirror image differs; it must be symmetric"),
    ):
        if faulty.any():
            entry = np.argwhere(faulty)[0].tolist()
            raise ValueError(f"capacitance{entry} is {given[tuple(entry)]:g}, but {reason}")
    return (given[first, second] if given.ndim == 2 else given).astype(float)
