"""What a solver returns: a circuit that can be built, and how it was found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, ReadOnlyArrays, RealArray
from bdris.model import network, objectives
from bdris.model.architecture import Architecture
from bdris.model.bias import BiasTable, table_of
from bdris.model.board import Board
from bdris.model.channel import Channel, watts
from bdris.model.gradient import capacitance_gradient
from bdris.model.part import Part
from bdris.model.setting import nearest_index
from bdris.model.states import States


@dataclass(frozen=True, eq=False)
class History:
    """The traces of a run.

    Attributes:
        outer: The rate in bit/s/Hz of the buildable circuit, at the start and after each outer
            iteration. ``low-complexity`` has one outer iteration; for ``direct`` it is the
            objective's value for the best circuit after each stage of the search.
        inner, residual: For each outer iteration, the inner ADMM's scaled objective after each of
            its steps, and the root-mean-square violation of its constraints. Empty for ``direct``.

    Examples:
        >>> history = bdris.optimize(channel, surface, solver="mm-admm").history
        >>> isinstance(history, bdris.History)
        True
        >>> len(history.inner) == len(history.outer) - 1
        True
    """

    outer: RealArray
    inner: tuple[RealArray, ...] = ()
    residual: tuple[RealArray, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Design(ReadOnlyArrays):
    """A setting for each component, and a precoder. All else is computed from those two.

    Attributes:
        varactor: The part: a :class:`Varactor`, or :class:`States`.
        component_capacitance (components,): In farads, in the order of ``architecture.components``.
            None if the part is :class:`States`.
        precoder (N, K): In √W, also for SISO.
        iterations: The total count of innermost iterations.
        converged: Whether the stopping rule was met. The design can be built either way.
        settings: The solver's settings, defaults included.
        objective: ``"sum-rate"``, ``"capacity"``, or the function that was maximised.
        levels: The capacitances or states that were allowed, in the order given. None allows all.
        board: The board that the links run on, or None for ideal wires.
        weights: The users' weights in the sum rate, or None if they are all 1.
        component_state (components,): With :class:`States`, each component's index into the
            table, from 0. Otherwise None.

    Examples:
        >>> isinstance(design, bdris.Design)
        True
        >>> round(design.rate, 1), round(design.value, 1)
        (2.7, 2.7)
        >>> design.capacitance.shape, design.admittance.shape, design.scattering.shape
        ((8, 8), (8, 8), (8, 8))
        >>> np.allclose(design.effective, channel.effective(design.scattering))
        True
        >>> np.allclose(design.user_rates, np.log2(1 + design.sinr))
        True
        >>> design.power_balance.reflected < 1
        True
        >>> design.component_level is None
        True
        >>> design.component_setting is design.component_capacitance
        True
        >>> design.bias_table is bdris.SMV2020, float(design.component_voltage.max())
        (True, 20.0)
        >>> step = 1e-15 * np.sign(design.gradient)  # a femtofarad uphill, past the range's ends
        >>> bdris.evaluate(channel, surface, design.component_setting + step).value > design.value
        True
    """

    channel: Channel
    architecture: Architecture
    varactor: Part
    solver: str
    power_dbm: float
    noise_dbm: float
    component_capacitance: RealArray | None
    precoder: ComplexArray
    iterations: int
    converged: bool
    history: History
    settings: Any = None
    objective: objectives.Goal = "sum-rate"
    levels: RealArray | IndexArray | None = None
    board: Board | None = None
    weights: Sequence[float] | None = None
    component_state: IndexArray | None = None

    def __post_init__(self) -> None:
        # The rate is cached, so what it is computed from must not change.
        self._keep(component_capacitance=self.component_capacitance)
        self._keep(component_state=self.component_state)
        self._keep(precoder=self.precoder, levels=self.levels)
        weights = self.weights
        if weights is None:
            weights = getattr(self.settings, "weights", None)
        if weights is not None:
            object.__setattr__(self, "weights", tuple(float(weight) for weight in weights))

    @property
    def component_setting(self) -> RealArray | IndexArray:
        """The capacitances or the states, whichever the part has, as ``evaluate`` takes them."""
        has_states = isinstance(self.varactor, States)
        setting = self.component_state if has_states else self.component_capacitance
        if setting is None:
            needed = "component_state" if has_states else "component_capacitance"
            raise ValueError(f"a design with {self.varactor!r} needs a {needed}")
        return setting

    @property
    def component_level(self) -> IndexArray | None:
        """Each component's index into ``levels``, from 0, or None without levels."""
        if self.levels is None:
            return None
        rising, first = np.unique(self.levels, return_index=True)
        return first[nearest_index(rising, self.component_setting)]

    @property
    def bias_table(self) -> BiasTable | None:
        """The varactor's own table; the SMV2020's for the paper's diode; and otherwise None."""
        return None if isinstance(self.varactor, States) else table_of(self.varactor)

    @property
    def component_voltage(self) -> RealArray | None:
        """Each component's bias in volts, or None unless the part has a table that gives all."""
        setting = self.component_setting
        if isinstance(self.varactor, States):
            volts = self.varactor.voltages
            return None if volts is None else np.array(volts)[setting.astype(int)]
        table = self.bias_table
        return table.voltage_at(setting) if table is not None and table.covers(setting) else None

    @property
    def capacitance(self) -> RealArray:
        """(M, M), symmetric, in farads. The diagonal goes to ground; 0 marks no component."""
        if isinstance(self.varactor, States):
            raise ValueError("a design with States has no capacitances; see its component_state")
        return network.component_matrix(self.architecture, self.component_setting)

    @property
    def admittance(self) -> ComplexArray:
        """The (M, M) admittance matrix Y in siemens, with the board's lines."""
        return self._network.admittance()

    @property
    def scattering(self) -> ComplexArray:
        """The (M, M) scattering matrix Φ, referred to the part's reference impedance."""
        return self._network.scattering()

    @property
    def effective(self) -> ComplexArray:
        """The (K, N) channel from the antennas to the users, with the surface, Eq. (11)."""
        return self._effective.copy()

    @property
    def sinr(self) -> RealArray:
        """Each user's SINR as a ratio, of shape (K,). For capacity, each stream's."""
        return self._objective.sinr(self._effective, self._precoder_over_noise)

    @property
    def user_rates(self) -> RealArray:
        """Each user's rate in bit/s/Hz, of shape (K,). For capacity, each stream's."""
        return np.log1p(self.sinr) / math.log(2)

    @property
    def rate(self) -> float:
        """The rate in bit/s/Hz, summed over users or streams without weights."""
        return float(self.user_rates.sum())

    @property
    def value(self) -> float:
        """The value of the objective, be that a rate, a weighted rate or a function."""
        return self._objective.value(self._effective, self._precoder_over_noise)

    @property
    def gradient(self) -> RealArray:
        """The slope of ``value`` in each of ``component_capacitance``, per farad.

        The precoder is held. It is exact, and costs about one evaluation. Only the slope of your
        own function in the (K, N) channel is taken by differences, in 4·K·N calls.
        """
        if isinstance(self.varactor, States):
            raise ValueError("a design with States has no capacitances, and so no gradient")
        slope = self._objective.slope(self._effective, self._precoder_over_noise)
        farads = np.asarray(self.component_setting, float)
        return capacitance_gradient(self.channel, self._network, self.varactor, farads, slope)

    @property
    def power_balance(self) -> network.PowerBalance:
        """The shares of the incident power that are reflected, and lost in grounds and links."""
        return self._network.power_balance(self._incident @ self.precoder)

    @cached_property
    def _network(self) -> network.Network:
        setting = self.component_setting
        return network.Network.of(self.architecture, self.varactor, setting, self.board)

    @property
    def _objective(self) -> objectives.SumRate:
        return objectives.resolve(self.objective, self.weights)

    @property
    def _precoder_over_noise(self) -> ComplexArray:
        """The precoder that gives the same SINRs at unit noise, as the objectives assume."""
        return self.precoder / math.sqrt(watts("noise_dbm", self.noise_dbm))

    @cached_property
    def _incident(self) -> ComplexArray:
        """The (M, N) waves that enter the circuit from each antenna."""
        channel = self.channel
        if channel.coupling is None:  # spares the dense Φ
            return channel.h_it
        return channel._incident(self.scattering, channel.h_it)

    @cached_property
    def _effective(self) -> ComplexArray:
        return self.channel.h_rt + self.channel.h_ri @ self._network.reflect(self._incident)

    def __repr__(self) -> str:
        run = f"solver={self.solver!r}, converged={self.converged}"
        return f"Design(rate={self.rate:.4f} bit/s/Hz, {run}, {self.architecture!r})"
