"""The dial: an angle that tunes a part evenly."""

import math
from typing import NamedTuple

import numpy as np

from bdris._support.types import RealArray
from bdris.model.problem import Arc

# A part that misses less of the dial than this angle can be treated as if it missed nothing.
SMALL_GAP = 0.2


class Dial(NamedTuple):
    """The angle θ in x = centre + radius·tan θ.

    θ is half the angle along the circle that a lone component's reflection draws, so a full turn
    of the reflection is a range of π. Whatever the part, a channel changes about evenly with θ.
    Lines are matched to the ports, so one dial serves every component of a board.
    """

    centre: float
    radius: float
    low: float  # θ at the least reactance
    high: float  # θ at the greatest

    def angles(self, reactance: RealArray) -> RealArray:
        """Return θ for each x."""
        return np.arctan((reactance - self.centre) / self.radius)

    def reactances(self, angles: RealArray) -> RealArray:
        """Return x for each θ."""
        return self.centre + self.radius * np.tan(angles)

    @property
    def goes_round(self) -> bool:
        """Whether the part reaches almost any susceptance, as an ideal one does."""
        return self.high - self.low > math.pi - SMALL_GAP


def dial_of(arc: Arc) -> Dial:
    """Return a part's dial. The series branch sees r, and then the port in parallel with L₁."""
    conductance = 1 + arc.leak
    scale = 1 / (conductance * conductance + arc.shunt * arc.shunt)
    centre = arc.shunt * scale  # the reactance that cancels what the branch sees
    radius = conductance * scale + arc.r  # the resistance that it sees
    low, high = (math.atan((x - centre) / radius) for x in (arc.low, arc.high))
    return Dial(centre, radius, low, high)
