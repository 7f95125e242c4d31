"""What Section V of the paper claims, and the tests that we hold each claim to."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from bdris_book.claims import measures
from bdris_book.claims.check import Check, Point, Test
from bdris_book.claims.cost import cost_of
from bdris_book.claims.measures import EXCESS, GAIN
from bdris_book.claims.scope import Scope

RESISTANCES = (0.0, 1.0, 2.0, 3.0)
CHOSEN_INDUCTANCE = 6e-9

# MM-ADMM's lead over the low-complexity solver in per cent, by R, as the paper gives it.
SINGLE_LEAD = {0.0: 7.12, 1.0: 6.60, 2.0: 6.29, 3.0: 6.07}
TREE_LEAD = {0.0: 1.71, 1.0: 1.33, 2.0: 1.31, 3.0: 1.41}
FULLY_LEAD = {3.0: 3.83}

# The largest gap that the paper calls small, in per cent. What it calls "nearly identical",
# "comparable", "marginal" or "not significant" cannot be meant to be larger.
SMALL = max(TREE_LEAD.values())
# A stated figure agrees with ours within this factor: the widest at which no measurement agrees
# both with a gap that the paper calls small and with one that it calls a loss of accuracy.
FACTOR = math.sqrt(FULLY_LEAD[3.0] / SMALL)

# The fully connected surface's rivals. A group of 2 and a forest of 2 are the same graph.
FIGURE_10_RIVALS = (*product(["group"], (1, 2, 4, 8)), *product(["tridiagonal"], (4, 8, 32)))


def _surface(point: Point) -> str:
    if point.group_size == 1:
        return "D-RIS"
    if point.group_size < point.elements:
        plural = "groups" if point.architecture == "group" else f"{point.architecture} forest"
        return f"{plural} of {point.group_size}"
    return "fully connected" if point.architecture == "group" else f"{point.architecture} tree"


def _case(point: Point, other: Point | None = None) -> str:
    """Name what is compared, leaving out what nearly all cases share."""
    words = [_surface(point) + (f" against {_surface(other)}" if other else "")]
    words.append(f"{point.resistance:g} Ω")
    if point.is_of_figure_11:
        words.append(f"{point.power_dbm:g} dBm")
    if point.solver == "low-complexity":
        words.append(point.solver)
    return ", ".join(words)


def _rewired(point: Point, family: str, size: int) -> Point:
    return point._replace(architecture=family, group_size=size)


def _cheap(point: Point) -> Point:
    """The same point under the low-complexity solver."""
    return point._replace(solver="low-complexity", paper_loops=False)


def _beats(first: Point, second: Point) -> Test:
    return Test(_case(first, second), GAIN, (first, second), above=0)


def _level(first: Point, second: Point) -> Test:
    return Test(_case(first, second), GAIN, (first, second), -SMALL, SMALL)


def _about(stated: float) -> tuple[float, float]:
    """The range in which a measurement agrees with a figure that the paper states."""
    return stated / FACTOR, stated * FACTOR


def _stated_leads(scope: Scope, family: str, size: int, leads: dict[float, float]) -> list[Test]:
    points = [scope.siso(family, size, r) for r in scope.resistances if r in leads]
    return [Test(_case(p), GAIN, (p, _cheap(p)), *_about(leads[p.resistance])) for p in points]


def _lead_falls(scope: Scope) -> Iterator[Test]:
    least, most = (scope.siso("group", 1, r) for r in (scope.resistances[0], 3.0))
    fall = SINGLE_LEAD[least.resistance] - SINGLE_LEAD[most.resistance]
    points = (least, _cheap(least), most, _cheap(most))
    case = f"D-RIS, fall from {least.resistance:g} to 3 Ω"
    yield Test(case, measures.FALL_OF_GAIN, points, *_about(fall))


def _no_lead(scope: Scope, size: int, up_to: float) -> Iterator[Test]:
    for point in (scope.siso("group", size, r) for r in scope.resistances if r <= up_to):
        yield Test(_case(point), GAIN, (point, _cheap(point)), -SMALL, SMALL)


def _links_help_one_user(scope: Scope) -> Iterator[Test]:
    surfaces = product(("group", *scope.forests), (6, 30), scope.resistances)
    for point in scope.by_each_solver([scope.siso(*surface) for surface in surfaces]):
        yield _beats(point, _rewired(point, "group", 1))


def _links_help_four_users(scope: Scope) -> Iterator[Test]:
    for surface, r in product([*FIGURE_10_RIVALS[1:], ("group", 32)], scope.resistances):
        point = scope.mu_miso(*surface, r)
        yield _beats(point, _rewired(point, "group", 1))


def _fully_falls_fastest(scope: Scope) -> Iterator[Test]:
    least, fully = scope.resistances[0], scope.siso("group", 30, 3.0)
    for family, size in [("group", 1), ("group", 6), *product(scope.forests, (6, 30))]:
        other = _rewired(fully, family, size)
        falls = (fully._replace(resistance=least), fully, other._replace(resistance=least), other)
        case = f"fully connected against {_surface(other)}, fall from {least:g} to 3 Ω"
        yield Test(case, EXCESS, falls, above=0)


def _fully_ends_level(scope: Scope) -> Iterator[Test]:
    yield _level(scope.siso("group", 30, 3.0), scope.siso("group", 1, 3.0))


def _groups_overtake(scope: Scope) -> Iterator[Test]:
    for family in ("group", *scope.forests):
        yield _beats(scope.siso("group", 6, 3.0), scope.siso(family, 30, 3.0))


def _groups_beat_forests_for_one_user(scope: Scope) -> Iterator[Test]:
    siso = [scope.siso("group", 6, r) for r in scope.resistances]
    siso += [scope.siso("group", size, 2.5, elements=60) for size in scope.figure_9_sizes]
    for point, family in product(scope.by_each_solver(siso), scope.forests):
        yield _beats(point, _rewired(point, family, point.group_size))


def _groups_beat_forests_for_four_users(scope: Scope) -> Iterator[Test]:
    for size, r in product((4, 8, 32), scope.resistances):
        point = scope.mu_miso("group", size, r)
        yield _beats(point, _rewired(point, "tridiagonal", size))
    by_power = scope.by_each_power([scope.mu_miso("group", size, 2.5) for size in (4, 32)])
    for point, family in product(by_power, scope.forests):
        yield _beats(point, _rewired(point, family, point.group_size))


def _trees_are_level_with_forests(scope: Scope) -> Iterator[Test]:
    trees = [scope.siso(family, 30, r) for family, r in product(scope.forests, scope.resistances)]
    for tree in scope.by_each_solver(trees):
        yield _level(tree, tree._replace(group_size=6))


def _forests_level_off(scope: Scope) -> Iterator[Test]:
    for six in scope.by_each_solver([scope.siso(family, 6, 2.5, 60) for family in scope.forests]):
        yield _level(six, six._replace(group_size=3))


def _gap_narrows(scope: Scope) -> Iterator[Test]:
    for small, large in pairwise(scope.siso("group", size, 2.5, 60) for size in (1, 3, 6)):
        case = f"narrowing from {_surface(small)} to {_surface(large)}, 2.5 Ω"
        yield Test(case, EXCESS, (small, _cheap(small), large, _cheap(large)), above=0)


def _fully_leads(scope: Scope) -> Iterator[Test]:
    for r, rival in product(scope.resistances, FIGURE_10_RIVALS):
        yield _beats(scope.mu_miso("group", 32, r), scope.mu_miso(*rival, r))
    rivals = [("group", 1), ("group", 4), *product(scope.forests, (4, 32))]
    for fully, rival in product(scope.by_each_power([scope.mu_miso("group", 32, 2.5)]), rivals):
        yield _beats(fully, _rewired(fully, *rival))


def _fully_is_not_best(scope: Scope) -> Iterator[Test]:
    # The paper has it lead the sizes of Figure 10, which leaves 16 to beat it.
    for r in scope.resistances:
        if r >= 2:
            yield _beats(scope.mu_miso("group", 16, r), scope.mu_miso("group", 32, r))


def _inductor_is_good(scope: Scope) -> Iterator[Test]:
    surfaces = [("group", 1), *product(("group", "tridiagonal"), scope.figure_3_sizes)]
    systems = {
        "one user": [scope.siso(*surface, 2.5, elements=32) for surface in surfaces],
        "four users": [scope.mu_miso(*surface, 3.0) for surface in surfaces],
    }
    for (system, points), other in product(systems.items(), scope.other_inductances):
        both = product((CHOSEN_INDUCTANCE, other), points)
        halves = tuple(point._replace(parallel_inductance=value) for value, point in both)
        yield Test(f"6 nH against {other * 1e9:g} nH, {system}", GAIN, halves, above=-SMALL)


def _with_paper_loops(points: Iterable[Point]) -> list[Point]:
    # `direct` has no such loops.
    return [point._replace(paper_loops=True) for point in points if point.solver != "direct"]


def _converges(points: Iterable[Point]) -> Iterator[Test]:
    # The paper shows a curve for each surface, and no spread: so most runs must do as it says.
    for point in _with_paper_loops(points):
        yield Test(_case(point), measures.CONVERGED, (point,), above=50)


def _figure_4(scope: Scope) -> list[Point]:
    return [scope.siso("group", size, 1.0) for size in scope.figure_4_sizes]


def _figure_6(scope: Scope) -> list[Point]:
    return [scope.mu_miso("group", size, 1.0) for size in scope.figure_6_sizes]


def _cheap_is_sooner(scope: Scope) -> Iterator[Test]:
    for point in _with_paper_loops(_figure_4(scope)):
        case = f"MM-ADMM's iterations over the other's, {_case(point)}"
        yield Test(case, measures.ITERATION_RATIO, (point, _cheap(point)), above=1)


def _cheap_tree_leads(scope: Scope) -> Iterator[Test]:
    trees = [scope.siso("tridiagonal", 30, r) for r in scope.resistances]
    for tree in scope.by_each_solver(trees):
        if tree.solver == "low-complexity":
            yield _beats(tree, tree._replace(group_size=6))


_MUCH_MORE = measures.gain_beyond(FACTOR)


def _groups_gain_more(scope: Scope) -> Iterator[Test]:
    # Pairs are where the two families part.
    for size, r in product((4, 8, 32), scope.resistances):
        surfaces = [("group", size), ("tridiagonal", size), ("group", 2)]
        points = tuple(scope.mu_miso(*surface, r) for surface in surfaces)
        case = f"groups' gain less {FACTOR:.1f} times the forest's, size 2 to {size}, {r:g} Ω"
        yield Test(case, _MUCH_MORE, points, above=0)


class Claim(NamedTuple):
    """One statement of the paper in our words, the figures that it is about, and its tests.

    If it is ``about_solvers``, a result with ``direct`` in their place is no verdict on it.
    """

    title: str
    figures: str
    tests: Callable[[Scope], Iterable[Test]]
    about_solvers: bool = False


CLAIMS = {
    "A1": Claim(
        "On D-RIS, MM-ADMM leads the low-complexity solver by 6 to 7%",
        "7",
        lambda scope: _stated_leads(scope, "group", 1, SINGLE_LEAD),
        about_solvers=True,
    ),
    "A2": Claim(
        "On D-RIS, MM-ADMM's lead falls by a point from 0 to 3 Ω",
        "7",
        _lead_falls,
        about_solvers=True,
    ),
    "B": Claim(
        "On the tridiagonal tree, MM-ADMM leads by 1.3 to 1.7%",
        "8",
        lambda scope: _stated_leads(scope, "tridiagonal", 30, TREE_LEAD),
        about_solvers=True,
    ),
    "C1": Claim(
        "Fully connected, the two solvers nearly agree up to 2 Ω",
        "7",
        lambda scope: _no_lead(scope, 30, up_to=2),
        about_solvers=True,
    ),
    "C2": Claim(
        "Fully connected at 3 Ω, MM-ADMM leads by 3.8%",
        "7",
        lambda scope: _stated_leads(scope, "group", 30, FULLY_LEAD),
        about_solvers=True,
    ),
    "C3": Claim(
        "On groups of 6, the two solvers nearly agree",
        "7",
        lambda scope: _no_lead(scope, 6, up_to=3),
        about_solvers=True,
    ),
    "D1": Claim("For one user, every BD-RIS beats D-RIS", "7 and 8", _links_help_one_user),
    "D2": Claim("For four users, every BD-RIS beats D-RIS", "10", _links_help_four_users),
    "E1": Claim(
        "For one user, loss costs the fully connected surface most", "7 and 8", _fully_falls_fastest
    ),
    "E2": Claim(
        "For one user at 3 Ω, fully connected is comparable to D-RIS", "7", _fully_ends_level
    ),
    "E3": Claim(
        "For one user at 3 Ω, groups of 6 beat fully connected and the trees",
        "7 and 8",
        _groups_overtake,
    ),
    "F1": Claim(
        "For one user, small groups beat forests of the same size",
        "7 to 9",
        _groups_beat_forests_for_one_user,
    ),
    "F2": Claim(
        "For four users, groups beat forests of the same size",
        "10 and 11",
        _groups_beat_forests_for_four_users,
    ),
    "G1": Claim(
        "For one user, a tree and a forest of 6 hardly differ", "8", _trees_are_level_with_forests
    ),
    "G2": Claim("For one user, forests gain little from size 3 to 6", "9", _forests_level_off),
    "H": Claim(
        "The gap between the two solvers narrows as groups grow",
        "9",
        _gap_narrows,
        about_solvers=True,
    ),
    "I1": Claim(
        "For four users, fully connected beats groups of up to 8 and all forests",
        "10 and 11",
        _fully_leads,
    ),
    "I2": Claim(
        "For four users from 2 Ω on, fully connected is not the best size", "12", _fully_is_not_best
    ),
    "J": Claim("6 nH is a good inductor, on average over the surfaces", "3", _inductor_is_good),
    "K1": Claim(
        "MM-ADMM converges within 30 outer iterations",
        "4",
        lambda scope: _converges(_figure_4(scope)),
        about_solvers=True,
    ),
    "K2": Claim(
        "BCD converges within 30 outer iterations",
        "6",
        lambda scope: _converges(_figure_6(scope)),
        about_solvers=True,
    ),
    "L": Claim(
        "The low-complexity solver converges sooner than MM-ADMM",
        "4 and 5",
        _cheap_is_sooner,
        about_solvers=True,
    ),
    "M": Claim(
        "With the low-complexity solver, the tridiagonal tree beats its forest of 6",
        "8",
        _cheap_tree_leads,
        about_solvers=True,
    ),
    "N": Claim(
        "For four users, groups gain much more from their size than forests do",
        "10",
        _groups_gain_more,
    ),
}


def checks(
    resistances: Sequence[float] = RESISTANCES,
    *,
    parallel_inductance: float = CHOSEN_INDUCTANCE,
    power_dbm: float = 20.0,
    brief: bool = False,
) -> list[Check]:
    """Return the checks of every claim, with the paper's solvers and with ``direct``.

    Args:
        resistances: Those of the paper to test at: 3 Ω and at least one of 0, 1 and 2 Ω.
        parallel_inductance: L₁, wherever a claim does not vary it.
        power_dbm: P, likewise.
        brief: Test fewer cases of each claim: no arrowheads, one transmit power, sizes 3 and 6 of
            Figure 9, 4 to 8 nH on the small groups of Figure 3, and convergence on D-RIS.
    """
    if not {3.0} < set(resistances) <= set(RESISTANCES):
        raise ValueError(
            f"resistances must be 3 and at least one of 0, 1 and 2, got {list(resistances)}"
        )
    paper = Scope(sorted(set(resistances)), parallel_inductance, power_dbm)
    if brief:
        paper = replace(
            paper,
            forests=["tridiagonal"],
            other_inductances=[4e-9, 8e-9],
            figure_3_sizes=[4],
            figure_4_sizes=[1],
            figure_6_sizes=[1],
            figure_9_sizes=[3, 6],
            powers_dbm=[],
        )
    direct = replace(paper, siso_solvers=("direct",), mu_miso_solver="direct")
    return [
        Check(part, solvers, test._replace(costly=cost_of(test).is_seldom_repeated))
        for part, claim in CLAIMS.items()
        for solvers, scope in (("paper", paper), ("direct", direct))
        for test in claim.tests(scope)
    ]
