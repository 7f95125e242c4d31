"""What the paper leaves open, or a program needs around it. None of this is in the paper."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris._support.types import ComplexArray, RealArray
from bdris.model import Architecture, Channel, Problem, Varactor
from bdris.model.channel import watts
from bdris.model.setting import checked_setting
from bdris.printed.surface import H, Surface

# Called after each ADMM iteration, with its variables by name.
Callback = Callable[[dict[str, Any]], object]

TAKES = frozenset({"sum-rate"})  # no other objective, and no coupling, levels, board or states
MAX_ELEMENTS = 64  # F has M⁴ entries, which then fill 270 MB
STARTS = ("diagonal", "mid-range", "open")
DIVERGED = 1e3  # no entry of a passive Φ exceeds 1, and a run this far out does not come back
HALVINGS = 100  # of a bisection, which leaves 10⁻³⁰ of its interval


def checked_part(
    channel: Channel, architecture: Architecture, varactor: Varactor | None, *, siso: bool
) -> Varactor:
    """Refuse a problem that is not the paper's, and return its varactor."""
    problem = Problem(channel, architecture, varactor, power_dbm=0, noise_dbm=0)
    if beyond := " or ".join(sorted(problem.needs - TAKES)):
        raise ValueError(f"the printed algorithms do not take {beyond}; use the solver 'direct'")
    if siso:
        problem.require_siso("this algorithm", "use bdris.printed.bcd")
    if channel.elements > MAX_ELEMENTS:
        fault = f"the printed algorithms take up to {MAX_ELEMENTS} elements, got {channel.elements}"
        raise ValueError(f"{fault}; use the solver 'mm-admm', 'low-complexity' or 'bcd'")
    assert isinstance(problem.varactor, Varactor)
    problem.varactor.require_bounded()
    return problem.varactor


def checked_penalty(name: str, value: float) -> float:
    """Return a penalty, if it is a number above zero."""
    return checks.real(name, value, above=0)


def mu_miso_channels(
    channel: Channel, power_dbm: float, noise_dbm: float
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Return h_RT and h_RI with a column for each user, and H_IT, at unit power and noise."""
    gain = math.sqrt(watts("power_dbm", power_dbm) / watts("noise_dbm", noise_dbm))
    return gain * H(channel.h_rt), gain * H(channel.h_ri), channel.h_it


def siso_channels(
    channel: Channel, power_dbm: float, noise_dbm: float
) -> tuple[complex, ComplexArray, ComplexArray]:
    """Return h_RT, h_RI and h_IT at unit power and noise. Eq. (11) does not conjugate h_RT."""
    h_RT, h_RI, H_IT = mu_miso_channels(channel, power_dbm, noise_dbm)
    return h_RT.item().conjugate(), h_RI[:, 0], H_IT[:, 0]


def objective_scale(surface: Surface, gradient: ComplexArray) -> float:
    """Return what to divide an inner objective by, so that the same penalties suit any channel.

    ``gradient`` is the objective's, in vec(Φ_g), group after group. Divided, its norm is at most 1
    a group on average, and at most 2 in any group.
    """
    ends = np.cumsum([group.eye.size for group in surface.groups])
    norms = [float(np.linalg.norm(part)) for part in np.split(gradient, ends[:-1])]
    return max(sum(norms) / len(norms), max(norms) / 2) or 1.0


def first_admittances(surface: Surface, start: str | ArrayLike) -> ComplexArray:
    """Return the first ȳ, from capacitances or from the name of a start."""
    architecture, varactor = surface.architecture, surface.varactor
    if not isinstance(start, str):
        return surface.admittances(
            np.asarray(checked_setting(architecture, varactor, start), float)
        )
    checks.one_of("start", start, STARTS)
    first_port, second_port = architecture.components.T
    is_open = {"diagonal": first_port != second_port, "mid-range": False, "open": True}[start]
    capacitance = np.where(is_open, _most_open(surface), _mid_range(surface))
    return surface.admittances(np.broadcast_to(capacitance, first_port.shape))


def _most_open(surface: Surface) -> float:
    """Return the capacitance at which a component is most nearly an open circuit.

    That is where its series branch resonates with L₁. If the range holds no such point, it is at
    one of the ends.
    """
    varactor = surface.varactor
    nearest_resonance = varactor.capacitance_at(1 / varactor.parallel_admittance.imag)
    candidates = np.array([nearest_resonance, varactor.capacitance_max])
    return float(candidates[np.abs(surface.admittances(candidates)).argmin()])


def _mid_range(surface: Surface) -> float:
    """Return the capacitance at which a lone component's reflection is midway between its ends."""
    least, most = surface.varactor.capacitance_min, surface.varactor.capacitance_max

    def is_past_middle(capacitance: float) -> bool:
        y = surface.admittances(np.array([least, capacitance, most]))
        first, here, last = (1 - y) / (1 + y)
        return abs(here - first) > abs(here - last)

    return bisect(is_past_middle, least, most)


def first_precoder(h: ComplexArray) -> ComplexArray:
    """Return regularised zero forcing at full power. Column k of ``h`` is user k's channel h̃ₖ."""
    antennas, users = h.shape
    W = h @ np.linalg.inv(H(h) @ h + users * np.eye(users)) if h.any() else np.eye(antennas, users)
    return W / np.linalg.norm(W)


def bisect(is_enough: Callable[[float], bool], low: float, high: float) -> float:
    """Return the least number from ``low`` to ``high`` that is enough."""
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high


def require_not_diverged(phi: ComplexArray) -> None:
    """Stop a run that has diverged, before its matrices overflow."""
    if not np.abs(phi).max() < DIVERGED:
        raise FloatingPointError("the ADMM has diverged; raise network_penalty and arc_penalty")


class Convergence:
    """The values that a loop's objective has had, and whether they have stopped changing.

    The paper compares two consecutive values. ADMM's objective also rests at every turning point,
    long before it has converged, so its loops look back over ``window`` iterations.
    """

    def __init__(self, tolerance: float, limit: int, *, window: int = 10) -> None:
        self.tolerance = checks.real("tolerance", tolerance, at_least=0)
        self.limit = checks.whole("a limit on the iterations", limit)
        self.window = window
        self.values: list[float] = []

    def record(self, objective: float) -> None:
        """Note the objective after an iteration."""
        self.values.append(objective)

    @property
    def reached(self) -> bool:
        """Whether the objective rests to within the tolerance, or the iterations are used up."""
        if len(self.values) >= self.limit:
            return True
        if len(self.values) <= self.window:
            return False
        recent: RealArray = np.array(self.values[-self.window - 1 :])
        return bool(np.ptp(recent) <= self.tolerance * abs(recent[-1]))
