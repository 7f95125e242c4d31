"""The rings that the greedy search finds for ideal wires, scored as the listed families are."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from bdris_book.frontier.contest import Contest, Entry
from bdris_book.frontier.surfaces import named
from bdris_book.frontier.wirings import Lattice, Offset, Wiring

# A ring is scored only if it has this many times the components of the one before. Among dense
# rings, smaller steps change the rate by less than the channels can show.
LEAST_GROWTH = 1.1
# All strides that close a single loop give the same graph, and the channels favour no port.
_FIRST_STRIDE = (0, 1)


class Rings(NamedTuple):
    """The searched rings with their own inductors: at every R, and on a second seed at the top."""

    first: pd.DataFrame
    second: pd.DataFrame


def search_rings(
    point: Mapping[str, Any], elements: int, resistances: Sequence[float], contest: Contest
) -> Rings:
    """Search for strides at each R, for the part and the system in ``point``, and score them."""
    ring = Lattice.ring(elements)
    points = [{**point, "resistance": resistance} for resistance in dict.fromkeys(resistances)]
    whole = [stride for stride in ring.offsets if len(ring.links(stride)) == elements]
    paths = contest.searched(points, ring, whole, start=[_FIRST_STRIDE])
    entries = contest.tuned(
        [
            Entry(each, wiring, _labels(each, wiring))
            for each, path in zip(points, paths, strict=True)
            for wiring in finalists(ring, path)
        ]
    )
    lossiest = [entry for entry in entries if entry.point["resistance"] == max(resistances)]
    return Rings(contest.scored(entries), contest.scored(lossiest, second_seed=True))


def with_rings(listed: pd.DataFrame, rings: pd.DataFrame) -> pd.DataFrame:
    """Add the rings to the scores of the listed families, but for any that is one of those."""
    others = rings[~rings["edges"].isin(listed["edges"])]
    return pd.concat([named(listed), others] if len(others) else [named(listed)], ignore_index=True)


def finalists(ring: Lattice, path: Sequence[Offset]) -> list[Wiring]:
    """Return the rings along a search's path, each without and with the stride M/2.

    That stride has only half as many links as another, so it fills the gaps between the steps.
    """
    half = [stride for stride in ring.offsets if len(ring.links(stride)) < ring.elements]
    kept: list[Wiring] = []
    least = 0.0
    for steps in range(1, len(path) + 1):
        for wiring in (ring.wiring(path[:steps]), ring.wiring({*path[:steps], *half})):
            if wiring.architecture.component_count >= least:
                kept.append(wiring)
                least = LEAST_GROWTH * wiring.architecture.component_count
    return kept


def _labels(point: Mapping[str, Any], wiring: Wiring) -> dict[str, Any]:
    surface = wiring.architecture
    sizes = {"elements": surface.elements, "group_size": surface.group_size}
    system = {name: point[name] for name in ("antennas", "users", "resistance")}
    return {"architecture": surface.name, **sizes, **system}
