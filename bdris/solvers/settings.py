"""The settings of each solver, which :func:`bdris.optimize` takes as keyword arguments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bdris._support import checks

PLAIN_STARTS = ("auto", "diagonal", "mid-range", "open", "random")
# The last two run a solver first.
STARTS = (*PLAIN_STARTS, "low-complexity", "damped")
# Both are far beyond any use, and stop a slip of the hand from running for days.
MAX_EFFORT = 1e4
MAX_ITERATIONS = 10**7


@dataclass(frozen=True, kw_only=True)
class DirectSettings:
    """Settings of ``direct``, which is not in the paper.

    Args:
        effort: Scales the restarts, and so the time. 0.1 is a quick look, 10 a long search.
        seed: Seeds the restarts.
        weights: One a user, to maximise a weighted sum of rates. Equal if left out. A design's
            ``rate`` is the plain sum either way.

    Examples:
        >>> from bdris.solvers.settings import DirectSettings
        >>> run = bdris.optimize(channel, surface, solver="direct", effort=2)
        >>> run.settings == DirectSettings(effort=2)
        True
    """

    effort: float = 1.0
    seed: int = 0
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        checks.keep(self, checks.real, "effort", above=0, at_most=MAX_EFFORT)
        checks.keep(self, checks.whole, "seed", at_least=0)
        object.__setattr__(self, "weights", checked_weights(self.weights))


@dataclass(frozen=True, kw_only=True)
class BaselineSettings:
    """Settings of ``random`` and ``no-surface``, which mean what they do for ``direct``.

    The other two baselines, ``ideal`` and ``loss-blind``, take :class:`DirectSettings`.

    Examples:
        >>> from bdris.solvers.settings import BaselineSettings
        >>> run = bdris.optimize(channel, surface, solver="random", seed=3)
        >>> run.settings == BaselineSettings(seed=3)
        True
    """

    seed: int = 0
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        checks.keep(self, checks.whole, "seed", at_least=0)
        object.__setattr__(self, "weights", checked_weights(self.weights))


@dataclass(frozen=True, kw_only=True)
class MmAdmmSettings:
    """Settings of ``mm-admm``. The paper gives the tolerance; the other defaults are ours.

    Args:
        network_penalty, arc_penalty: ρ₁ and ρ₂ of Eq. (26), for admittances in units of Y₀ and a
            gradient scaled to a norm of at most 1 a group on average, and at most 2 in any group.
            Both are doubled whenever an inner loop diverges, or reaches ``max_inner`` with no gain.
        max_outer, max_inner: Caps on the outer iterations, and on the ADMM iterations within each.
        min_inner: The fewest ADMM iterations. 500 gives the paper's full inner loops.
        tolerance: The relative change of the objective at which a loop stops.
        start: ``"mid-range"`` puts each component halfway through the reflections that it could
            give on its own, ``"random"`` anywhere among them (drawn from ``seed``), and ``"open"``
            where its admittance is least. ``"diagonal"`` opens the links, with the rest mid-range.
            ``"low-complexity"`` runs that solver first, ``"damped"`` this one on a lossier part.
            ``"auto"`` is low-complexity with links, else diagonal; with resonance, best of four.

    Examples:
        >>> from bdris.solvers.settings import MmAdmmSettings
        >>> run = bdris.optimize(channel, surface, solver="mm-admm", max_outer=20)
        >>> run.settings == MmAdmmSettings(max_outer=20)
        True
    """

    network_penalty: float = 4.0
    arc_penalty: float = 16.0
    max_outer: int = 100
    max_inner: int = 500
    tolerance: float = 1e-4
    start: str = "auto"
    seed: int = 0
    min_inner: int = 1

    def __post_init__(self) -> None:
        _check_admm(self, STARTS, "network_penalty", "arc_penalty")
        checks.keep(
            self, checks.whole, "max_outer", "max_inner", "min_inner", at_most=MAX_ITERATIONS
        )


@dataclass(frozen=True, kw_only=True)
class BcdSettings(MmAdmmSettings):
    """Settings of ``bcd``: those of :class:`MmAdmmSettings`, with other defaults.

    ``"auto"`` is the diagonal start on every surface. With one user it also tries low-complexity.

    Examples:
        >>> from bdris.solvers.settings import BcdSettings
        >>> run = bdris.optimize(channel, surface, solver="bcd", tolerance=1e-3)
        >>> run.settings == BcdSettings(tolerance=1e-3)
        True
    """

    network_penalty: float = 2.0
    arc_penalty: float = 8.0
    max_outer: int = 500


@dataclass(frozen=True, kw_only=True)
class LowComplexitySettings:
    """Settings of ``low-complexity``: ``penalty`` is ρ of Eq. (44), for admittances in units of Y₀.

    ``max_iterations`` caps the ADMM. The rest are as in :class:`MmAdmmSettings`, but the start
    ``"auto"`` is mid-range, and with resonance open too.

    Examples:
        >>> from bdris.solvers.settings import LowComplexitySettings
        >>> run = bdris.optimize(channel, surface, solver="low-complexity", penalty=2)
        >>> run.settings == LowComplexitySettings(penalty=2)
        True
    """

    penalty: float = 1.0
    max_iterations: int = 5000
    tolerance: float = 1e-4
    start: str = "auto"
    seed: int = 0

    def __post_init__(self) -> None:
        _check_admm(self, PLAIN_STARTS, "penalty")
        checks.keep(self, checks.whole, "max_iterations", at_most=MAX_ITERATIONS)


def checked_weights(weights: Any) -> tuple[float, ...] | None:
    """Return the users' weights as a tuple, or None for equal ones."""
    if weights is None:
        return None
    if isinstance(weights, str) or not np.iterable(weights):
        raise ValueError(f"weights must be a list with one number a user, got {weights!r}")
    numbers = tuple(checks.real("each weight", weight, at_least=0) for weight in weights)
    if not any(numbers):
        raise ValueError(f"at least one of the weights must be above 0, got {weights!r}")
    return numbers


def _check_admm(settings: Any, starts: Sequence[str], *penalties: str) -> None:
    checks.keep(settings, checks.real, *penalties, at_least=1e-6, at_most=1e9)
    checks.keep(settings, checks.real, "tolerance", at_least=0, at_most=1)
    checks.keep(settings, checks.whole, "seed", at_least=0)
    checks.one_of("start", settings.start, starts)
