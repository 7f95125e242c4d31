"""Checks of a setting and a precoder that come from outside. Each names the entry at fault."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdris._support import checks
from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model.architecture import Architecture
from bdris.model.channel import Channel, _link
from bdris.model.part import Part
from bdris.model.states import States
from bdris.model.varactor import LARGEST_CAPACITANCE, ROUNDING, Varactor

Setting = RealArray | IndexArray  # (components,): farads for a varactor, indices for states


def checked_setting(architecture: Architecture, part: Part, given: ArrayLike) -> Setting:
    """Return one setting for each component. Capacitances may lie outside the tuning range."""
    if isinstance(part, Varactor):
        return _capacitances(architecture, given)
    states = part._indices("state", given)
    if states.shape != (count := architecture.component_count,):
        wanted = f"one index for each of the {count} components of {architecture!r}"
        raise ValueError(f"with States, give {wanted}; got shape {states.shape}")
    return states


def within_range(architecture: Architecture, part: Part, setting: Setting) -> Setting:
    """Return a setting that the part can take, if this one differs from it only by rounding."""
    if isinstance(part, States):
        return setting
    low, high = part.capacitance_min, part.capacitance_max
    clipped = np.clip(setting.astype(float), low, high)
    reason = f"outside the varactor's range, {low:g} to {high:g} F"
    _require_close(architecture, setting, clipped, reason)
    return clipped


def nearest_index(rising: NDArray, values: NDArray) -> IndexArray:
    """Return, for each value, the index of the nearest of the ``rising`` levels."""
    midpoints = (rising[1:] + rising[:-1]) / 2
    return np.searchsorted(midpoints, values)


def on_levels(architecture: Architecture, setting: Setting, levels: NDArray) -> Setting:
    """Return each component's level exactly, if its setting differs from one only by rounding."""
    rising = np.unique(levels)
    nearest = rising[nearest_index(rising, setting)]
    _require_close(architecture, setting, nearest, f"not one of the {len(rising)} levels")
    return nearest


def _require_close(architecture: Architecture, given: Setting, legal: Setting, reason: str) -> None:
    faulty = np.flatnonzero(np.abs(given - legal) > ROUNDING * legal)
    if len(faulty):
        index = faulty[0]
        first, second = architecture.components[index]
        place = f"port {first} to ground" if first == second else f"ports {first} and {second}"
        name = "state" if given.dtype.kind == "i" else "capacitance"
        fault = f"{name}[{index}] ({place}, counted from 0) is {given[index]:.7g}"
        raise ValueError(f"{fault}, which is {reason}; the nearest allowed is {legal[index]:.7g}")


def _capacitances(architecture: Architecture, capacitance: ArrayLike) -> RealArray:
    """Return farads by component, from that form or from the symmetric (M, M) matrix."""
    given = np.asarray(capacitance)
    first, second = architecture.components.T
    square, flat = (architecture.elements,) * 2, first.shape
    if given.shape not in (square, flat):
        wanted = f"(M, M) = {square}, or {flat} by component"
        raise ValueError(f"capacitance must be {wanted}, for {architecture!r}; got {given.shape}")
    if given.dtype.kind != "f":  # among floats, a NaN is better reported with its place
        given = checks.real_array("capacitance", given)
    present = np.full(given.shape, given.ndim == 1)
    if given.ndim == 2:
        present[first, second] = present[second, first] = True
    in_farads = (given > 0) & (given <= LARGEST_CAPACITANCE)
    symmetric = np.isclose(given, given.T, rtol=1e-9, atol=0)
    for faulty, reason in (
        (~present & (given != 0), f"{architecture!r} has no link there, so it must be 0"),
        (present & ~in_farads, "the component there needs farads above 0, such as 1.5e-12"),
        (~symmetric, "its mirror image differs; it must be symmetric"),
    ):
        if faulty.any():
            entry = np.argwhere(faulty)[0].tolist()
            raise ValueError(f"capacitance{entry} is {given[tuple(entry)]:g}, but {reason}")
    return (given[first, second] if given.ndim == 2 else given).astype(float)


def checked_precoder(precoder: ArrayLike, channel: Channel, name: str = "precoder") -> ComplexArray:
    """Return an (N, K) precoder. With one antenna or one user, a flat vector will do."""
    beams = _link(name, precoder)
    shape = channel.antennas, channel.users
    is_flat = beams.ndim < 2 and 1 in shape and beams.size == max(shape)
    if beams.shape != shape and not is_flat:
        raise ValueError(f"{name} must be (N, K) = {shape}, got {beams.shape}")
    return beams.reshape(shape)


def sent_dbm(precoder: ComplexArray) -> float:
    """Return the power that a precoder in √W sends."""
    power = np.vdot(precoder, precoder).real
    return 10 * math.log10(power) + 30 if power else -math.inf
