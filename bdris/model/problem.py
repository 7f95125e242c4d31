"""The checked inputs that solvers and bounds share, in the units that they compute in."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks, words
from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model import setting as settings
from bdris.model.architecture import Architecture
from bdris.model.board import Board, lines_of
from bdris.model.channel import Channel, watts
from bdris.model.design import Design, History
from bdris.model.objectives import Goal, Objective, resolve
from bdris.model.part import Part, checked_part
from bdris.model.setting import Setting
from bdris.model.states import States
from bdris.model.varactor import Varactor

# Beyond this SNR, rounding errors in the signal are louder than the noise.
MAX_SNR_DB = 300
# The square of an amplitude below this would underflow, so such a path counts as absent.
FAINTEST = 1e-150
# A precoder may exceed the power budget by this much, which rounding to single precision explains.
POWER_ROUNDING_DB = 1e-5
# How a refusal names each thing that a solver or a bound may not take.
NEED_NAMES = {"coupling": "coupling", "levels": "levels", "board": "a board", "states": "states"}


class Arc(NamedTuple):
    """A varactor in units of Y₀: y(x) = leak + j·shunt + 1/(r + jx), for a reactance x in range."""

    r: float  # the series resistance
    shunt: float  # the inductor's susceptance
    low: float  # the reactance at the smallest capacitance
    high: float  # and at the largest
    leak: float = 0.0  # the inductor's conductance, which is 0 unless it has a quality factor


class Links(NamedTuple):
    """A channel scaled to unit power and unit noise, its ports ordered group after group."""

    h_rt: ComplexArray
    h_ri: ComplexArray
    h_it: ComplexArray


class Solution(NamedTuple):
    """A result of a solver, in the units of its :class:`Problem`."""

    reactance: RealArray  # (components,); not used if there is a choice
    precoder: ComplexArray | None  # (N, K), of at most unit power; None for the objective's best
    iterations: int
    converged: bool
    history: History
    choice: IndexArray | None = None  # (components,) indices into the problem's choices


class Problem:
    """One channel, architecture and part, checked against each other and normalised.

    Admittances are in units of Y₀, and impedances in units of 1/Y₀.

    Attributes:
        power: The budget in watts.
        gain: √(power / noise). ``links`` give this many times the physical channel.
        coupling: S, with its ports in the order of ``links``. None if there is none.
        lines: Each component's t = tanh(γℓ/2), which is 0 to ground. None for ideal wires.
        levels: The reactances that a varactor may take, rising. None for the whole range.
        choices: The admittances of those levels, or of the allowed states. None for a range.
        given: The arguments as the user's units have them, which a design keeps.
    """

    def __init__(
        self,
        channel: Channel,
        architecture: Architecture,
        varactor: Part | None,
        power_dbm: float,
        noise_dbm: float,
        objective: Goal = "sum-rate",
        levels: ArrayLike | None = None,
        weights: Sequence[float] | None = None,
        board: Board | None = None,
    ) -> None:
        if isinstance(channel, list | tuple):
            raise TypeError("channel must be one bdris.Channel; for a list, use optimize_all")
        checks.instance("channel", channel, Channel)
        checks.instance("architecture", architecture, Architecture)
        part = checked_part(varactor)
        _require_match(channel, architecture, part)
        self.channel = channel
        self.architecture = architecture
        self.layout = architecture.layout
        self.varactor = part
        self.board = board
        self.weights = _checked_weights(weights, channel.users)
        self.objective = resolve(objective, self.weights)
        self.power = watts("power_dbm", power_dbm)
        self.gain = math.sqrt(self.power / watts("noise_dbm", noise_dbm))
        self.links = self._normalised()
        self.reference_admittance = 1 / part.reference_impedance

        self.coupling: ComplexArray | None = None
        if channel.coupling is not None and channel.coupling.any():
            self.coupling = channel.coupling[np.ix_(self.layout.ports, self.layout.ports)]

        self.lines: ComplexArray | None = None
        if board is not None:
            lines = lines_of(board, architecture, part.frequency)
            self.lines = lines if lines.any() else None

        # The settings behind the choices: capacitances or indices of states, rising.
        self._allowed: Setting | None = None
        if levels is not None:
            levels = part.checked_levels(levels)
            self._allowed = cast(Setting, np.unique(levels))
        elif isinstance(part, States):
            self._allowed = np.arange(len(part.admittances))

        self.given: dict[str, Any] = {
            "channel": channel,
            "architecture": architecture,
            "varactor": part,
            "objective": objective,
            "levels": levels,
            "board": board,
            "power_dbm": float(power_dbm),
            "noise_dbm": float(noise_dbm),
        }

    def _normalised(self) -> Links:
        h_rt, h_ri, h_it = self.channel.h_rt, self.channel.h_ri, self.channel.h_it
        peak_rt, peak_ri, peak_it = (float(np.abs(link).max()) for link in (h_rt, h_ri, h_it))
        peak = self.gain * max(peak_rt, peak_ri * peak_it)
        if peak > 10 ** (MAX_SNR_DB / 20):
            snr = f"the SNR is about {20 * math.log10(peak):.0f} dB"
            powers = f"{words.option('power_dbm')}, {words.option('noise_dbm')}"
            advice = f"check {powers} and the scale of the channel"
            raise ValueError(f"{snr}, above the limit of {MAX_SNR_DB} dB; {advice}")
        if self.gain * peak_rt < FAINTEST:
            h_rt = np.zeros_like(h_rt)
        if self.gain * peak_ri * peak_it < FAINTEST:
            h_ri = np.zeros_like(h_ri)
            h_it = np.zeros_like(h_it)
            peak_it = 0
        # Only the product of h_ri and h_it matters, so all of the scale goes into h_ri.
        scale = peak_it or 1.0
        ports = self.layout.ports
        outgoing = np.ascontiguousarray(h_ri[:, ports] * scale * self.gain)
        return Links(h_rt * self.gain, outgoing, h_it[ports] / scale)

    # The part, as solvers see it.

    @property
    def arc(self) -> Arc:
        """The admittances that a varactor can take. A table of states has ``choices`` instead."""
        part, unit = self._circuit, self.reference_admittance
        low, high = part.reactance_range
        coil = part.parallel_admittance
        return Arc(
            r=part.resistance * unit,
            shunt=coil.imag / unit,
            low=low * unit,
            high=high * unit,
            leak=coil.real / unit,
        )

    @property
    def levels(self) -> RealArray | None:
        if self._allowed is None or isinstance(self.varactor, States):
            return None
        return self.varactor.reactance(self._allowed) * self.reference_admittance

    @property
    def choices(self) -> ComplexArray | None:
        if self._allowed is None:
            return None
        return self.varactor.admittance(self._allowed) / self.reference_admittance

    @property
    def _circuit(self) -> Varactor:
        if isinstance(self.varactor, States):
            raise ValueError("this needs a varactor's circuit, but the part is a table of states")
        return self.varactor

    # What a solver or a bound must be able to take.

    @property
    def needs(self) -> set[str]:
        """The objective's name, and those of ``NEED_NAMES`` that the problem has."""
        has = {
            "coupling": self.coupling is not None,
            "levels": self.given["levels"] is not None,
            "board": self.lines is not None,
            "states": isinstance(self.varactor, States),
        }
        return {self.objective.name, *(name for name in has if has[name])}

    def require_taken(self, kind: str, name: str, takes: Mapping[str, Set[str]]) -> None:
        """Refuse what a solver or a bound does not take, and name those that do."""
        needs = self.needs
        if lacking := sorted(needs - takes[name]):
            what = " or ".join(NEED_NAMES.get(need, f"the {need} objective") for need in lacking)
            able = " or ".join(repr(other) for other in takes if needs <= takes[other])
            advice = f"use the {kind} {able}" if able else f"no {kind} does"
            raise ValueError(f"the {kind} {name!r} does not take {what}; {advice}")

    def require_siso(self, what: str, advice: str) -> None:
        if not self.channel.is_siso:
            has = f"the channel has {self.channel.antennas} antennas and {self.channel.users} users"
            raise ValueError(f"{what} is for SISO (1 antenna, 1 user), but {has}; {advice}")

    def require_bounded(self) -> None:
        """Refuse a problem in which some setting makes an admittance infinite."""
        self.varactor.require_bounded()
        if self.lines is None or isinstance(self.varactor, States):
            return
        # Behind its line, a branch r + jx acts as if 2t / (1 + 2t·coil) were in series with it.
        arc = self.arc
        added = 2 * self.lines / (1 + 2 * self.lines * complex(arc.leak, arc.shunt))
        resonates = (arc.low <= -added.imag) & (-added.imag <= arc.high)
        if np.any(resonates & (arc.r + added.real == 0)):
            raise ValueError(
                "neither the part nor the lines have any loss, and a link resonates with its line "
                "within the tuning range, where its admittance is infinite; give either some "
                "loss, or a frequency to cut the lines for"
            )

    # From a solver's units back to the user's.

    def capacitance(self, reactance: RealArray) -> RealArray:
        """Return farads for normalised reactances: with levels, exactly the nearest level."""
        levels = self.levels
        if levels is None or self._allowed is None:
            return self._circuit.capacitance_at(reactance / self.reference_admittance)
        nearest = settings.nearest_index(levels, reactance)
        return np.asarray(self._allowed[nearest], float)

    def setting(self, solution: Solution) -> Setting:
        """Return each component's capacitance in farads, or its index into the table of states."""
        if solution.choice is None or self._allowed is None:
            return self.capacitance(solution.reactance)
        return self._allowed[solution.choice]

    def design(self, setting: Setting, precoder: ComplexArray | None, **run: Any) -> Design:
        """Return the design with this precoder in √W, or else with the objective's own."""
        has_states = isinstance(self.varactor, States)
        held: dict[str, Any] = {
            "component_capacitance": None if has_states else setting,
            "component_state": setting if has_states else None,
            "precoder": np.empty(0, complex) if precoder is None else precoder,
            "weights": self.weights,
        }
        design = Design(**(self.given | held | run))
        if precoder is not None:
            return design
        # The precoder follows from the effective channel, which does not depend on it.
        return replace(design, precoder=self._precoder(design._effective))

    def _precoder(self, effective: ComplexArray) -> ComplexArray:
        """Return the objective's precoder in √W, for the physical channel."""
        goal = self.given["objective"]
        if not isinstance(goal, Objective):
            return self.objective.precoder(effective * self.gain) * math.sqrt(self.power)
        name = "the objective's precoder"
        beams = settings.checked_precoder(goal.precoder(effective.copy()), self.channel, name)
        self._require_budget(beams, name)
        return beams

    def checked_design(self, result: ArrayLike | Design, **run: Any) -> Design:
        """Return the design for what a user's solver returned, scored on this problem.

        Of a ``Design``, only the setting, the precoder and the record of its run are kept.
        """
        record: dict[str, Any] = {"iterations": 0, "converged": True}
        precoder = None
        if isinstance(result, Design):
            self._require_same_surface(result)
            precoder = settings.checked_precoder(result.precoder, self.channel)
            self._require_budget(precoder, "the design's precoder")
            if result.solver != "evaluate":
                record |= {"iterations": result.iterations, "converged": result.converged}
                record |= {"history": result.history}
            result = result.component_setting
        elif result is None:
            raise TypeError("the solver returned None, not the components' settings or a Design")
        setting = settings.checked_setting(self.architecture, self.varactor, result)
        setting = settings.within_range(self.architecture, self.varactor, setting)
        if self._allowed is not None:
            setting = settings.on_levels(self.architecture, setting, self._allowed)
        return self.judged(setting, precoder, **(record | run))

    def judged(self, setting: Setting, precoder: ComplexArray | None, **run: Any) -> Design:
        """Return the design, with its own value for a history unless ``run`` has one."""
        if "history" in run:
            return self.design(setting, precoder, **run)
        trace = np.empty(1)
        design = self.design(setting, precoder, history=History(trace), **run)
        trace[0] = design.value  # filled in afterwards, so that the circuit is not solved again
        return design

    def _require_same_surface(self, design: Design) -> None:
        if design.architecture != self.architecture:
            surfaces = f"{design.architecture!r}, but the problem has {self.architecture!r}"
            raise ValueError(f"the design is for {surfaces}")
        if isinstance(design.varactor, States) != isinstance(self.varactor, States):
            parts = f"{design.varactor!r}, but the problem's is {self.varactor!r}"
            raise ValueError(f"the design's part is {parts}")

    def _require_budget(self, precoder: ComplexArray, name: str) -> None:
        sent, budget = settings.sent_dbm(precoder), self.given["power_dbm"]
        if sent > budget + POWER_ROUNDING_DB:
            fault = f"{name} sends {sent:.6g} dBm, above the power budget of {budget:g} dBm"
            raise ValueError(f"{fault}; it is in √W, so its squares may sum to {self.power:g}")


def _require_match(channel: Channel, architecture: Architecture, part: Part) -> None:
    if channel.elements != architecture.elements:
        sizes = f"{channel.elements} elements and the architecture {architecture.elements}"
        raise ValueError(f"the channel has {sizes}; they must be equal")
    ohms = channel.reference_impedance
    if ohms is not None and not math.isclose(ohms, part.reference_impedance, rel_tol=1e-6):
        raise ValueError(
            f"the channel is referred to {ohms:g} Ω and the part to {part.reference_impedance:g} "
            f"Ω; give the same {words.option('reference_impedance')} when you make or read each"
        )


def _checked_weights(weights: Sequence[float] | None, users: int) -> tuple[float, ...] | None:
    if weights is None:
        return None
    values = checks.real_array("weights", weights)
    if values.shape != (users,):
        raise ValueError(f"weights has {values.size} entries, but the channel has {users} users")
    if not (np.isfinite(values).all() and values.min() >= 0 and values.max() > 0):
        wanted = "finite and at least 0, and not all 0"
        raise ValueError(f"weights must be {wanted}, got {values.tolist()}")
    return tuple(values.tolist())
