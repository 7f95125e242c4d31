"""What a solver returns: a circuit that can be built, and how it was found."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, ReadOnlyArrays, RealArray
from bdris.model import network, objectives
from bdris.model.architecture import Architecture
from bdris.model.channel import Channel, watts
from bdris.model.varactor import Varactor


@dataclass(frozen=True, eq=False)
class History:
    """The traces of a run.

    Attributes:
        outer: The rate in bit/s/Hz of the buildable circuit, at the start and after each outer
            iteration. ``low-complexity`` has one outer iteration; for ``direct`` it is the
            objective's value for the best circuit after each round of the search.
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
    """Capacitances and a precoder. Every other quantity is computed from those two.

    Attributes:
        component_capacitance (components,): In farads, in the order of ``architecture.components``.
        precoder (N, K): In √W, also for SISO.
        iterations: The total count of innermost iterations.
        converged: Whether the stopping rule was met. The design can be built either way.
        settings: The solver's settings, defaults included.
        objective: ``"sum-rate"``, ``"capacity"``, or the function that was maximised.
        levels: The capacitances that were allowed, in the order given, or None for the whole range.

    Examples:
        >>> isinstance(design, bdris.Design)
        True
        >>> round(design.rate, 1), round(design.value, 1)
        (2.7, 2.7)
        >>> design.capacitance.shape, design.admittance.shape, design.scattering.shape
        ((8, 8), (8, 8), (8, 8))
        >>> np.allclose(design.user_rates, np.log2(1 + design.sinr))
        True
        >>> design.power_balance.reflected < 1
        True
        >>> design.component_level is None
        True
    """

    channel: Channel
    architecture: Architecture
    varactor: Varactor
    solver: str
    power_dbm: float
    noise_dbm: float
    component_capacitance: RealArray
    precoder: ComplexArray
    iterations: int
    converged: bool
    history: History
    settings: Any = None
    objective: objectives.Goal = "sum-rate"
    levels: RealArray | None = None

    def __post_init__(self) -> None:
        # The rate is cached, so what it is computed from must not change.
        self._keep(component_capacitance=self.component_capacitance)
        self._keep(precoder=self.precoder, levels=self.levels)

    @property
    def component_level(self) -> IndexArray | None:
        """Each component's index into ``levels``, from 0, or None without levels."""
        if self.levels is None:
            return None
        farads, first = np.unique(self.levels, return_index=True)
        return first[np.searchsorted((farads[1:] + farads[:-1]) / 2, self.component_capacitance)]

    @property
    def capacitance(self) -> RealArray:
        """(M, M), symmetric, in farads. The diagonal goes to ground; 0 marks no component."""
        return network.component_matrix(self.architecture, self.component_capacitance)

    @property
    def admittance(self) -> ComplexArray:
        """The (M, M) admittance matrix Y in siemens."""
        return network.admittance_matrix(self.architecture, self._component_admittance)

    @property
    def scattering(self) -> ComplexArray:
        """The (M, M) scattering matrix Φ."""
        admittance = self.admittance
        # Y is block diagonal, and one dense inverse would cost far more than its blocks.
        layout = self.architecture.layout
        for ports in np.split(layout.ports, layout.port_start[1:-1]):
            block = np.ix_(ports, ports)
            admittance[block] = network.scattering_matrix(admittance[block])
        return admittance

    @property
    def sinr(self) -> RealArray:
        """Each user's SINR as a ratio, of shape (K,). For capacity, each stream's."""
        return self._objective.sinr(*self._at_unit_noise)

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
        return self._objective.value(*self._at_unit_noise)

    @property
    def power_balance(self) -> network.PowerBalance:
        """The shares of the incident power that are reflected, and lost in grounds and links."""
        incident = self._incident @ self.precoder
        return network.power_balance(self.architecture, self._component_admittance, incident)

    @cached_property
    def _component_admittance(self) -> ComplexArray:
        return self.varactor.admittance(self.component_capacitance)

    @property
    def _objective(self) -> objectives.SumRate:
        return objectives.resolve(self.objective, getattr(self.settings, "weights", None))

    @property
    def _at_unit_noise(self) -> tuple[ComplexArray, ComplexArray]:
        return self._effective, self.precoder / math.sqrt(watts("noise_dbm", self.noise_dbm))

    @cached_property
    def _incident(self) -> ComplexArray:
        channel = self.channel
        return channel.h_it if channel.coupling is None else channel._incident(self.scattering)

    @cached_property
    def _effective(self) -> ComplexArray:
        waves = network.reflect(self.architecture, self._component_admittance, self._incident)
        return self.channel.h_rt + self.channel.h_ri @ waves

    def __repr__(self) -> str:
        run = f"solver={self.solver!r}, converged={self.converged}"
        return f"Design(rate={self.rate:.4f} bit/s/Hz, {run}, {self.architecture!r})"
