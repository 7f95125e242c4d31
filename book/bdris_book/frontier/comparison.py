"""Score surfaces with one inductor for all, and with the best inductor for each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from bdris._support import checks
from bdris.model.architecture import Architecture, nearest_divisors
from bdris.study.sweeps import sweep
from bdris_book.frontier.contest import SECOND_SEED, TUNING_SEED
from bdris_book.frontier.ranking import ranked
from bdris_book.frontier.surfaces import candidates, name, named
from bdris_book.frontier.tuning import TUNING_EFFORT, Inductor, own_inductors
from bdris_book.frontier.wirings import edges_text
from bdris_book.standing import Standing, standing

# The paper's statements on links and loss compare these families with the fully connected surface.
GROUPS = ("single", "group")


class Views(NamedTuple):
    """Two sweeps on the same channels: all surfaces with one L₁, and each with its own."""

    common: pd.DataFrame
    tuned: pd.DataFrame


class Comparison(NamedTuple):
    """Both views of all surfaces at every R, and again on a second seed at the highest R.

    ``lossiest`` holds the points of the sweep at that R, each with the L₁ chosen for it.
    """

    first: Views
    second: Views
    lossiest: list[tuple[dict[str, Any], Inductor]]

    def rescored(self, solver: str, trials: int, **run: Any) -> Views:
        """Score the fully connected surface and the best groups at the highest R anew."""
        rivals = shortfalls(self.first).groupby("view")["rival"].last()
        chosen = [
            (point | {"solver": solver}, inductor)
            for point, inductor in self.lossiest
            if _name(point) in {"Fully", *rivals}
        ]
        return _score(chosen, trials, **run)


def compare_systems(
    parameters: Mapping[str, Any], model: Mapping[str, Any], run: Mapping[str, Any]
) -> dict[str, Comparison]:
    """Compare the candidates in SISO and in MU-MISO, as the chapter's ``parameters`` ask."""
    elements = parameters["elements"]
    sizes = parameters["group_sizes"] or nearest_divisors(elements, [2, 4, 8, 16, elements])
    surfaces = candidates(elements, sizes, parameters["widths"], planar=True)
    return {
        system: compare(
            [{**model, **sizes, **surface} for surface in surfaces],
            resistances=parameters["resistances"],
            inductances=parameters["starting_inductances"],
            trials=parameters["trials"],
            tuning_trials=parameters["tuning_trials"],
            **run,
        )
        for system, sizes in system_sizes(parameters).items()
    }


def system_sizes(parameters: Mapping[str, Any]) -> dict[str, dict[str, int]]:
    """Return the antennas and users of the two systems that every comparison is made for."""
    return {
        "SISO": {"antennas": 1, "users": 1},
        "MU-MISO": {"antennas": parameters["antennas"], "users": parameters["users"]},
    }


def compare(
    grid: Sequence[Mapping[str, Any]],
    resistances: Sequence[float],
    inductances: Sequence[float],
    trials: int,
    tuning_trials: int,
    *,
    seed: int = 0,
    **run: Any,
) -> Comparison:
    """Choose an L₁ for each candidate in ``grid`` at each R, and score both views.

    ``grid`` holds the common ``parallel_inductance``, and the search begins with ``inductances``.
    No more channels choose an inductor than score it, so that a small run is quick.
    """
    if not len(resistances):
        raise ValueError("resistances has no values; give at least one")
    points = [{**point, "resistance": r} for point in grid for r in dict.fromkeys(resistances)]
    few = min(checks.whole("trials", trials), checks.whole("tuning_trials", tuning_trials))
    seed = checks.whole("seed", seed, at_least=0)
    quick = [point | {"effort": TUNING_EFFORT} for point in points]
    inductors = own_inductors(quick, inductances, few, seed=seed + TUNING_SEED, **run)
    chosen = list(zip(points, inductors, strict=True))
    lossiest = [pair for pair in chosen if pair[0]["resistance"] == max(resistances)]
    return Comparison(
        _score(chosen, trials, seed=seed, **run),
        _score(lossiest, trials, seed=seed + SECOND_SEED, **run),
        lossiest,
    )


def shortfalls(views: Views) -> pd.DataFrame:
    """For each view and R, find how far the fully connected surface is behind the best groups.

    The columns after ``rival`` are those of a :class:`~bdris_book.standing.Standing`, in bit/s/Hz.
    ``mean`` is negative where the fully connected surface is ahead.
    """
    found = []
    for view, table in views._asdict().items():
        for resistance, sheet in named(table).groupby("resistance"):
            fully = sheet[sheet["components"] == sheet["components"].max()]
            rival, groups = ranked(sheet[sheet["architecture"].isin(GROUPS)])[0]
            found.append((view, resistance, rival, *standing(groups, fully)))
    return pd.DataFrame(found, columns=["view", "resistance", "rival", *Standing._fields])


def _score(chosen: Sequence[tuple[dict[str, Any], Inductor]], trials: int, **run: Any) -> Views:
    """Sweep the points with their common inductor, and with the one chosen for each."""
    common = sweep([point for point, _ in chosen], trials, **run)
    own = [point | {"parallel_inductance": inductor.best} for point, inductor in chosen]
    tuned = sweep(own, trials, **run)
    details = pd.DataFrame(
        {**inductor.columns, "edges": edges_text(_architecture(point))}
        for point, inductor in chosen
    )
    for column, values in details.items():
        tuned[str(column)] = values.to_numpy().repeat(trials)
    return Views(common, tuned)


def _architecture(point: Mapping[str, Any]) -> Architecture:
    family, elements = point["architecture"], point["elements"]
    return Architecture.named(family, elements, point["group_size"], point["width"])


def _name(point: Mapping[str, Any]) -> str:
    return name(point["architecture"], point["elements"], point["group_size"], point["width"])
