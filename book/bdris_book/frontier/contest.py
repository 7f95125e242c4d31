"""Give each surface its own inductor, and score it on channels that chose nothing."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from bdris._support import checks
from bdris.model.network import PowerBalance
from bdris.model.states import States
from bdris.study.sweeps import sweep
from bdris_book.frontier.search import greedy_offsets
from bdris_book.frontier.tuning import TUNING_EFFORT, Inductor, mean_rates, own_inductors
from bdris_book.frontier.wirings import Lattice, Offset, Wiring, edges_text

# Added to the seed of the channels that score the surfaces, these give the seeds of those that
# check the findings, that choose the inductors, and that choose the wirings.
SECOND_SEED = 1
TUNING_SEED = 1000
SEARCH_SEED = 2000
_RESULTS = ["trial", "rate", "components", *PowerBalance._fields]


class Entry(NamedTuple):
    """One surface in a contest.

    Attributes:
        point: The part, the wires and the system, as a block of a grid with one value a name.
        wiring: Its links.
        labels: The columns that stand for ``point`` in the table of results.
        inductor: Its L₁, once that is chosen.
    """

    point: Mapping[str, Any]
    wiring: Wiring
    labels: Mapping[str, Any]
    inductor: Inductor | None = None

    @property
    def block(self) -> dict[str, Any]:
        """The block of a sweep's grid that solves it."""
        block = {**self.point, "architecture": self.wiring.architecture}
        if not len(self.wiring.architecture.edges):
            block.pop("board", None)  # without links there are no lines, so all boards share trials
        if self.inductor is not None:
            block["parallel_inductance"] = self.inductor.best
        return block

    @property
    def columns(self) -> dict[str, Any]:
        """What the table of results says of it."""
        wiring = {"surface": self.wiring.name, "edges": edges_text(self.wiring.architecture)}
        return {**self.labels, **wiring, **(self.inductor.columns if self.inductor else {})}


@dataclass(frozen=True)
class Contest:
    """How many channels make each choice and score it, and how their trials are run.

    No more channels make a choice than score it, so that a small run is quick.

    Attributes:
        inductances: The values that each search for an inductor begins with.
        trials: How many channels score a surface.
        tuning_trials: How many others choose its inductor.
        search_trials: How many others again choose its wiring.
        seed: Of the channels that score.
        run: Goes to :func:`bdris.sweep`.
    """

    inductances: Sequence[float]
    trials: int
    tuning_trials: int
    search_trials: int
    seed: int
    run: Mapping[str, Any]

    def __post_init__(self) -> None:
        checks.keep(self, checks.whole, "trials", "tuning_trials", "search_trials")
        checks.keep(self, checks.whole, "seed", at_least=0)

    @classmethod
    def of(cls, parameters: Mapping[str, Any], run: Mapping[str, Any]) -> Self:
        """Take the sizes and the seed from a notebook's parameters."""
        return cls(
            inductances=parameters["starting_inductances"],
            trials=parameters["trials"],
            tuning_trials=parameters["tuning_trials"],
            search_trials=parameters["search_trials"],
            seed=parameters["seed"],
            run=run,
        )

    def tuned(self, entries: Sequence[Entry]) -> list[Entry]:
        """Return the entries, each with the inductor that suits it best."""
        blocks, places = _distinct([entry.block | {"effort": TUNING_EFFORT} for entry in entries])
        inductors = own_inductors(blocks, self.inductances, **self._tuning)
        return [
            entry._replace(inductor=inductors[place])
            for entry, place in zip(entries, places, strict=True)
        ]

    def best_parts(self, entries: Sequence[Entry], parts: Sequence[States]) -> list[int]:
        """Return which of ``parts`` suits each entry best, chosen as an inductor is."""
        blocks, places = _distinct([entry.block for entry in entries])
        trying = {"varactor": list(parts), "effort": TUNING_EFFORT}
        rates = mean_rates([block | trying for block in blocks], **self._tuning)
        return [int(np.argmax(rates[place])) for place in places]

    def searched(
        self,
        points: Sequence[Mapping[str, Any]],
        lattice: Lattice,
        offsets: Sequence[Offset],
        start: Sequence[Offset] = (),
    ) -> list[list[Offset]]:
        """Run :func:`greedy_offsets` for each point, from ``start`` with its own inductor."""
        blocks, places = _distinct([dict(point) for point in points])
        first = self.tuned([Entry(block, lattice.wiring(start), {}) for block in blocks])
        inductors = [entry.block["parallel_inductance"] for entry in first]
        paths = greedy_offsets(blocks, inductors, lattice, offsets, start=start, **self._search)
        return [paths[place] for place in places]

    def scored(self, entries: Sequence[Entry], *, second_seed: bool = False) -> pd.DataFrame:
        """Return a row for each entry and channel: its columns, rate and shares of power."""
        blocks, places = _distinct([entry.block for entry in entries])
        seed = self.seed + (SECOND_SEED if second_seed else 0)
        results = sweep(blocks, self.trials, seed, **self.run)[_RESULTS]
        rows = np.arange(len(results)).reshape(len(blocks), self.trials)[places]
        columns = pd.DataFrame([entry.columns for entry in entries])
        repeated = columns.loc[columns.index.repeat(self.trials)].reset_index(drop=True)
        return repeated.join(results.iloc[rows.ravel()].reset_index(drop=True))

    @property
    def _tuning(self) -> dict[str, Any]:
        """The arguments of a sweep over the channels that choose inductors."""
        trials = min(self.trials, self.tuning_trials)
        return {**self.run, "trials": trials, "seed": self.seed + TUNING_SEED}

    @property
    def _search(self) -> dict[str, Any]:
        """The arguments of a sweep over the channels that choose wirings."""
        trials = min(self.trials, self.search_trials)
        return {**self.run, "trials": trials, "seed": self.seed + SEARCH_SEED}


def _distinct(blocks: Sequence[dict[str, Any]]) -> tuple[list[dict[str, Any]], list[int]]:
    """Return each block once, as a sweep does, and where each of ``blocks`` is among those."""
    seen: dict[Hashable, int] = {}
    places = [seen.setdefault(frozenset(block.items()), len(seen)) for block in blocks]
    return [blocks[places.index(place)] for place in range(len(seen))], places
