"""Search for wirings greedily: add the offset that gains most, and adjust the inductor to it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bdris._support.types import RealArray
from bdris_book.frontier.tuning import mean_rates
from bdris_book.frontier.wirings import Lattice, Offset

# Offsets differ by less than inductors do, so the solver works harder here than to choose those.
SEARCH_EFFORT = 0.25
# After each step the inductor may change by one of these factors. More links want a larger one.
INDUCTOR_FACTORS = (1.0, 0.85, 1.15, 1.4)
# One step without gain may be the solver's bad luck, so a search ends after this many in a row.
PATIENCE = 2


@dataclass
class _Climb:
    """One search under way, for the part, the wires and the system in ``point``."""

    point: Mapping[str, Any]
    inductor: float
    chosen: list[Offset]
    best_rate: float = -math.inf
    steps_without_gain: int = 0
    untried: list[Offset] = field(default_factory=list)

    @property
    def is_over(self) -> bool:
        return not self.untried or self.steps_without_gain >= PATIENCE

    @property
    def inductors(self) -> list[float]:
        """The values to try after a step, in three digits so that searches share trials."""
        return [float(f"{self.inductor * factor:.3g}") for factor in INDUCTOR_FACTORS]

    def offsets_block(self, lattice: Lattice) -> dict[str, Any]:
        """Return the grid that tries each further offset, with the present inductor."""
        grown = [lattice.wiring([*self.chosen, offset]).architecture for offset in self.untried]
        return {**self.point, "architecture": grown, "parallel_inductance": self.inductors[0]}

    def inductors_block(self, lattice: Lattice) -> dict[str, Any]:
        """Return the grid that tries each of ``inductors``, with the present wiring."""
        present = lattice.wiring(self.chosen).architecture
        return {**self.point, "architecture": present, "parallel_inductance": self.inductors}

    def take_offset(self, rates: RealArray) -> None:
        self.chosen.append(self.untried.pop(int(np.argmax(rates))))

    def take_inductor(self, rates: RealArray) -> None:
        self.inductor = self.inductors[int(np.argmax(rates))]
        self.steps_without_gain = 0 if rates.max() > self.best_rate else self.steps_without_gain + 1
        self.best_rate = max(self.best_rate, rates.max())


def greedy_offsets(
    points: Sequence[Mapping[str, Any]],
    inductors: Sequence[float],
    lattice: Lattice,
    offsets: Sequence[Offset],
    trials: int,
    *,
    start: Sequence[Offset] = (),
    **run: Any,
) -> list[list[Offset]]:
    """Return, for each of the distinct ``points``, the offsets in the order that it added them.

    Each beginning of such a list is a wiring, so one search gives a wiring for every budget.

    Args:
        points: Blocks of a sweep's grid, without an architecture.
        inductors: The L₁ that each search begins with.
        lattice: Where the ports are.
        offsets: Those to choose among.
        trials: How many channels compare them.
        start: Offsets that every wiring has.
        run: Goes to :func:`bdris.sweep`. Score the wirings with another ``seed`` than this one.
    """
    others = [offset for offset in offsets if offset not in start]
    climbs = [
        _Climb({**point, "effort": SEARCH_EFFORT}, inductor, list(start), untried=list(others))
        for point, inductor in zip(points, inductors, strict=True)
    ]
    # The searches keep step, so that each sweep has work for many workers.
    while going := [climb for climb in climbs if not climb.is_over]:
        blocks = [climb.offsets_block(lattice) for climb in going]
        for climb, rates in zip(going, mean_rates(blocks, trials, **run), strict=True):
            climb.take_offset(rates)
        blocks = [climb.inductors_block(lattice) for climb in going]
        for climb, rates in zip(going, mean_rates(blocks, trials, **run), strict=True):
            climb.take_inductor(rates)
    return [climb.chosen for climb in climbs]
