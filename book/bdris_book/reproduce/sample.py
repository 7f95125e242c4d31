"""Recompute a sample of the published trials, to see whether today's code still gives them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import NamedTuple

from bdris.model import Architecture, States
from bdris.study.case import Case, Outcome
from bdris.study.store import Store
from bdris_book.reproduce import manifest

# On another processor the paper's solvers follow the same path, while these stop a few steps sooner
# or later.
SEARCHES = ("direct", "ideal", "loss-blind")
RATE_TOLERANCE = dict.fromkeys(SEARCHES, 2e-5) | {"certified": 1e-5}  # relative
USUAL_RATE_TOLERANCE = 1e-7
SHARE_TOLERANCE = 1e-3  # of the incident power
# Now and then, rounding tips a search into another local optimum.
SHARE_TIPPED = 0.03


class Depth(NamedTuple):
    """How large a sample is."""

    sweeps: int  # of each notebook; one with more has runs of neighbouring sweeps count as one
    trials: int  # of each case, if its solver is quick


THOROUGH = Depth(sweeps=40, trials=6)
QUICK = Depth(sweeps=1, trials=3)


class Use(NamedTuple):
    """A case in one of the book's sweeps."""

    notebook: str
    position: float  # of the sweep among the notebook's, from 0 up to 1
    case: Case
    trials: int


class Check(NamedTuple):
    """What recomputing one solver's sample found."""

    trials: int
    differences: list[str]  # a line for each trial that differs
    whole_cases: int  # those of which every trial differs

    @property
    def is_stale(self) -> bool:
        return self.whole_cases > 0 or len(self.differences) > 1 + SHARE_TIPPED * self.trials


class Published:
    """The trials in a folder, and the cases that the book's sweeps ask for with today's code."""

    def __init__(self, folder: Path) -> None:
        self.records = Store(folder, writable=False).load()
        self.uses = [
            Use(name, number / len(entry["sweeps"]), point.case, sweep["trials"])
            for name, entry in manifest.read(folder).items()
            for number, sweep in enumerate(entry["sweeps"])
            for point in manifest.points(sweep)
        ]

    def check(self, solver: str, depth: Depth) -> Check:
        """Recompute a sample of those trials of a solver or a bound that a sweep would reuse."""
        count, whole_cases = 0, 0
        differences: list[str] = []
        for case in self._sample(solver, depth):
            stored = self.records[case.key].outcomes
            trials = self._trials_of(case, depth)
            pairs = {trial: (stored[trial], case.compute(trial)) for trial in trials}
            lines = [
                f"trial {trial} of {case.architecture} with {case.varactor}: {old.rate} in "
                f"{old.iterations} iterations, now {new.rate} in {new.iterations}"
                for trial, (old, new) in pairs.items()
                if not _agree(solver, old, new)
            ]
            count += len(trials)
            differences += lines
            whole_cases += len(lines) == len(trials)
        return Check(count, differences, whole_cases)

    def _sample(self, solver: str, depth: Depth) -> Iterator[Case]:
        """Yield the cheapest cases that have all the traits between them."""
        cases: dict[str, Case] = {}
        has: dict[str, set[Hashable]] = defaultdict(set)
        for use in self.uses:
            if use.case.name == solver and use.case.key in self.records:
                cases[use.case.key] = use.case
                has[use.case.key] |= _traits(use, depth)
        costs = {key: self._cost(case, depth) for key, case in cases.items()}
        wanted = set().union(*has.values())
        while wanted:
            useful = (key for key in cases if has[key] & wanted)
            best = min(useful, key=lambda key: costs[key] / len(has[key] & wanted))
            wanted -= has[best]
            yield cases[best]

    def _trials_of(self, case: Case, depth: Depth) -> list[int]:
        """Return many trials of what is quick; of the rest, the shortest and a typical one."""
        outcomes = self.records[case.key].outcomes
        if case.name in (*SEARCHES, "lossless"):
            return sorted(outcomes)[: depth.trials]
        ranked = sorted(outcomes, key=lambda trial: outcomes[trial].iterations)
        return ranked[:1] if case.is_bound else sorted({ranked[0], ranked[len(ranked) // 2]})

    def _cost(self, case: Case, depth: Depth) -> int:
        outcomes = self.records[case.key].outcomes
        steps = sum(1 + outcomes[trial].iterations for trial in self._trials_of(case, depth))
        return steps * case.architecture.component_count * case.architecture.group_size


def family(architecture: Architecture) -> str:
    """Return the name of the family, or of what the graph is if several families have it."""
    if architecture.group_size <= 2:
        return "single" if architecture.group_size == 1 else "pairs"
    is_whole = architecture.group_size == architecture.elements
    return "fully" if is_whole and architecture.name == "group" else architecture.name


def _traits(use: Use, depth: Depth) -> set[Hashable]:
    """Return what a case stands for. A solver's sample has every trait of any of its cases."""
    case, surface, part = use.case, use.case.architecture, use.case.varactor
    loss = (
        "states"
        if isinstance(part, States)
        else (part.resistance > 0, part.inductor_quality is None)
    )
    traits: set[Hashable] = {
        ("sweep", use.notebook, int(use.position * depth.sweeps), surface.group_size > 2),
        ("part", loss),
        ("lines", case.board and case.board.cut_for is None),
        ("problem", case.objective, case.levels is None, case.scenario.spacing is None),
    }
    if case.name != "certified":  # which takes seconds on a large group
        is_one_group = surface.group_size == surface.elements
        has_many_links = len(surface.edges) >= surface.elements
        traits.add(("wiring", family(surface), is_one_group, has_many_links, case.users > 1))
        traits.add(("line of sight", case.scenario.line_of_sight))
    return traits


def _agree(solver: str, old: Outcome, new: Outcome) -> bool:
    tolerance = RATE_TOLERANCE.get(solver, USUAL_RATE_TOLERANCE)
    shares = ("reflected", "ground_loss", "link_loss")
    moved = [abs((getattr(new, name) or 0) - (getattr(old, name) or 0)) for name in shares]
    return (
        math.isclose(new.rate, old.rate, rel_tol=tolerance)
        and max(moved) <= SHARE_TOLERANCE
        and new.converged == old.converged
        and (solver in SEARCHES or new.iterations == old.iterations)
    )
