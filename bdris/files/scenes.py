"""Take a field solver's or a network analyser's network at one frequency, and cut it into paths."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bdris._support import checks, words
from bdris._support.types import ComplexArray, RealArray
from bdris.files import touchstone
from bdris.files.containers import Refused
from bdris.files.touchstone import Network
from bdris.model.coupling import TOLERANCE

# Files print frequencies to about eight digits.
SAME_FREQUENCY = 1e-7


def at(
    path: Path, frequency: float, reference_impedance: float, distant: Sequence[int] = ()
) -> ComplexArray:
    """Return a file's S. ``distant`` ports, which count from 1, lie beyond a long delay."""
    return interpolated(touchstone.read(path), path.name, frequency, reference_impedance, distant)


def interpolated(
    network: Network,
    name: str,
    frequency: float,
    reference_impedance: float,
    distant: Sequence[int] = (),
) -> ComplexArray:
    """Return S at a frequency within the range of the network, which warnings call ``name``."""
    neighbours = _neighbours(network.hertz, frequency)
    matrices = network.scattering(neighbours, reference_impedance)
    if len(neighbours) == 1:
        return matrices[0]
    before, after = matrices
    low, high = network.hertz[neighbours]
    if _changes_by_half(before, after):
        warnings.warn(
            f"{name} changes by over half from {low / 1e9:g} to {high / 1e9:g} GHz, so what "
            "lies between is a rough guess; export the design frequency, or use one of those two",
            stacklevel=2,
        )
    share = (frequency - low) / (high - low)
    # A straight line keeps S passive. But a delay turns the phase, and a line cuts the circle.
    straight = before + share * (after - before)
    magnitude = abs(before) + share * (abs(after) - abs(before))
    phase = np.angle(before) + share * np.angle(after * before.conj())
    is_distant = np.isin(np.arange(len(after)) + 1, distant)
    return np.where(is_distant | is_distant[:, None], magnitude * np.exp(1j * phase), straight)


def links(
    path: Path,
    frequency: float,
    reference_impedance: float,
    transmit: Sequence[int],
    receive: Sequence[int],
) -> dict[str, ComplexArray]:
    """Return a scene's links and coupling. Ports count from 1, and all others are the surface."""
    whole = at(path, frequency, reference_impedance, [*transmit, *receive])
    ports = len(whole)
    if len(transmit) == 0 or len(receive) == 0:
        options = f"{words.option('transmit_ports')} and {words.option('receive_ports')}"
        raise Refused(
            f"it is a scene of {ports} ports; give {options}, and all others are the surface"
        )
    antennas = [checks.whole("a port", port, at_most=ports) - 1 for port in transmit]
    users = [checks.whole("a port", port, at_most=ports) - 1 for port in receive]
    named = antennas + users
    surface = sorted(set(range(ports)) - set(named))
    if len(set(named)) < len(named) or not surface:
        raise Refused("a port may be named only once, and some must be left for the surface")
    if (gain := np.linalg.norm(whole, 2)) > 1 + TOLERANCE:
        raise Refused(f"the scene is active, not passive: its largest singular value is {gain:.4g}")
    return {
        "h_rt": whole[np.ix_(users, antennas)],
        "h_ri": whole[np.ix_(users, surface)],
        "h_it": whole[np.ix_(surface, antennas)],
        "coupling": whole[np.ix_(surface, surface)],
    }


def _neighbours(hertz: RealArray, frequency: float) -> list[int]:
    """Return the index of the frequency itself, or those of the two on either side."""
    nearest = int(np.abs(hertz - frequency).argmin())
    if np.isclose(hertz[nearest], frequency, rtol=SAME_FREQUENCY):
        return [nearest]
    if not hertz[0] < frequency < hertz[-1]:
        span = " to ".join(f"{end / 1e9:.9g}" for end in np.unique(hertz[[0, -1]]))
        raise Refused(
            f"it covers {span} GHz and is never extrapolated, but the design frequency is "
            f"{frequency / 1e9:.9g} GHz; choose another with {words.option('frequency')}"
        )
    above = int(np.searchsorted(hertz, frequency))
    return [above - 1, above]


def _changes_by_half(before: ComplexArray, after: ComplexArray) -> bool:
    """Whether what some port sends to the others changes that much; or a lone port's reflection."""
    paths = ~np.eye(len(after), dtype=bool) if len(after) > 1 else np.ones((1, 1), bool)
    change = abs(after - before).sum(axis=0, where=paths)
    return bool(np.any(change > abs(before).sum(axis=0, where=paths) / 2))
