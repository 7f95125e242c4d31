"""How hard a problem is to search, judged by its part, wiring and lines but not by its channel."""

from typing import NamedTuple

import numpy as np

from bdris.model.problem import Arc, Problem
from bdris.solvers.direct.dial import dial_of

# A line is a stub that loads its ports if Im t is above this, in units of Y₀. A line of whole
# wavelengths has none, and one that is a thirtieth of a wavelength off has about this much.
SLIGHT_STUB = 0.1


class Terrain(NamedTuple):
    """What the strategies go by."""

    sparseness: float  # ports for each component; the more components, the fewer poor summits
    resonates: bool  # see :func:`resonates`
    is_rugged: bool  # whether a short climb says little about how high its summit is


def terrain_of(problem: Problem, has_hub: bool) -> Terrain:
    """Return the terrain of a problem with a varactor."""
    is_resonant = resonates(problem.arc)
    has_stubs = problem.lines is not None and bool(np.abs(problem.lines.imag).max() > SLIGHT_STUB)
    return Terrain(
        sparseness=problem.channel.elements / len(problem.layout.ends),
        resonates=is_resonant,
        is_rugged=is_resonant or has_stubs or has_hub or problem.coupling is not None,
    )


def resonates(arc: Arc) -> bool:
    """Return whether series resonance is in range, with no way around the dial to get past it.

    A link is nearly a short circuit there, which parts the search into many summits.
    """
    return arc.low < 0 < arc.high and not dial_of(arc).goes_round


def has_exact_optimum(problem: Problem) -> bool:
    """Return whether the elements act each on its own, over the whole range, for a SISO rate."""
    has_links = len(problem.layout.ends) > problem.channel.elements
    is_plain_rate = problem.needs <= {"sum-rate", "capacity"}
    return problem.channel.is_siso and not has_links and is_plain_rate
