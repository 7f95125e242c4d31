"""The published trials are what today's code computes. If not, see book/store.md."""

import functools
from collections import defaultdict

import pytest
from project_files import ROOT

from bdris.bounds import REVISIONS
from bdris.model.architecture import FAMILIES
from bdris.solvers import SOLVERS
from bdris.study.store import Store
from bdris_book.page import kinds_of
from bdris_book.reproduce import manifest
from bdris_book.reproduce.notebooks import read_notebooks

FOLDER = ROOT / "book" / "trials"
REPUBLISH = "python -m bdris_book.reproduce.publish"
# Relative, on the rate. On another processor the paper's solvers follow the same path, while
# `direct` and the conic solver stop a few steps sooner or later.
TOLERANCE = defaultdict(lambda: 1e-7, direct=2e-5, certified=1e-5)
# Now and then, rounding tips a search into another local optimum.
SHARE_TIPPED = 0.03


@functools.cache
def published():
    return Store(FOLDER, writable=False).load()


@functools.cache
def uses():
    """Each case of each sweep in the book: the sweep's place, the case, and its trials."""
    return [
        ((name, number), point.case, sweep["trials"])
        for name, entry in manifest.read(FOLDER).items()
        for number, sweep in enumerate(entry["sweeps"])
        for point in manifest.points(sweep)
    ]


def family(architecture):
    if architecture.group_size <= 2:  # all families agree here
        return ("single", "pairs")[architecture.group_size - 1]
    is_whole = architecture.group_size == architecture.elements
    return "fully" if is_whole and architecture.name == "group" else architecture.name


def traits(place, case):
    """What the sample must cover, for each solver."""
    surface = case.architecture
    found = {(place, surface.group_size > 2), case.varactor.resistance == 0}
    if case.solver != "certified":  # which takes seconds on a large group
        shape = surface.group_size == surface.elements, len(surface.edges) >= surface.elements
        found |= {(family(surface), *shape, case.users > 1), case.scenario.line_of_sight}
    return found


def trials_of(case):
    """Many trials of what is quick; of the rest, the shortest and one that is typical."""
    outcomes = published()[case.key].outcomes
    if case.solver in ("direct", "lossless"):
        return sorted(outcomes)[:6]
    ranked = sorted(outcomes, key=lambda trial: outcomes[trial].iterations)
    return ranked[:1] if case.is_bound else sorted({ranked[0], ranked[len(ranked) // 2]})


def cost(case):
    steps = sum(1 + published()[case.key].outcomes[trial].iterations for trial in trials_of(case))
    return steps * case.architecture.component_count * case.architecture.group_size


def sample(solver):
    """The cheapest cases that have all the traits between them."""
    cases, has = {}, defaultdict(set)
    for place, case, _ in uses():
        if case.solver == solver:
            cases[case.key] = case
            has[case.key] |= traits(place, case)
    costs = {key: cost(case) for key, case in cases.items()}
    wanted = set().union(*has.values())
    while wanted:
        useful = (key for key in cases if has[key] & wanted)
        key = min(useful, key=lambda key: costs[key] / len(has[key] & wanted))
        wanted -= has[key]
        yield cases[key]


def agrees(case, old, new):
    same_path = case.solver == "direct" or new.iterations == old.iterations
    return (
        new.rate == pytest.approx(old.rate, rel=TOLERANCE[case.solver])
        and new[4:7] == pytest.approx(old[4:7], abs=1e-3)
        and new.converged == old.converged
        and same_path
    )


def test_exactly_the_trials_of_the_books_sweeps_are_published():
    sweeping = [name for name, book in read_notebooks(ROOT).items() if "store" in kinds_of(book)]
    assert list(manifest.read(FOLDER)) == sweeping, REPUBLISH
    needed = {(case.key, trial) for _, case, trials in uses() for trial in range(trials)}
    stored = {(key, trial) for key, record in published().items() for trial in record.outcomes}
    assert (len(needed - stored), len(stored - needed)) == (0, 0), REPUBLISH
    assert {family(case.architecture) for _, case, _ in uses()} >= set(FAMILIES)
    assert all(record.made_with for record in published().values())


@pytest.mark.parametrize("solver", [*SOLVERS, *REVISIONS])
def test_a_sample_of_the_published_trials_is_what_the_code_computes_now(solver):
    if not all(case.key in published() for _, case, _ in uses() if case.solver == solver):
        pytest.fail(f"the revision or the defaults of {solver} have changed; run {REPUBLISH}")
    count, different, whole_cases = 0, [], 0
    for case in sample(solver):
        stored = published()[case.key].outcomes
        pairs = {trial: (stored[trial], case.compute(trial)) for trial in trials_of(case)}
        lines = [
            f"trial {trial} of {case.architecture}, R = {case.varactor.resistance}: {old.rate} in "
            f"{old.iterations} iterations, now {new.rate} in {new.iterations}"
            for trial, (old, new) in pairs.items()
            if not agrees(case, old, new)
        ]
        count += len(pairs)
        different += lines
        whole_cases += len(lines) == len(pairs)
    assert count, f"no trial of {solver} is published"
    if whole_cases or len(different) > 1 + SHARE_TIPPED * count:
        pytest.fail(
            f"{len(different)} of {count} published trials of {solver} are stale; raise its "
            f"revision, or the model's, and run {REPUBLISH}\n" + "\n".join(different[:8])
        )
