"""The bounds hold, whatever the solver does, and the certified one is tight."""

import itertools
import math
import sys

import cvxpy
import numpy as np
import pytest
from hypothesis import given, settings
from model_strategies import capacitances, graphs, seeds, varactors

from bdris import Architecture, Channel, Scenario, Varactor, optimize, upper_bound
from bdris.bounds import certified
from bdris.bounds.relaxation import Relaxation
from bdris.model.problem import Problem

PAIR = Architecture.fully(2)
PARTS = {
    "paper": Varactor(),
    "lossless": Varactor(resistance=0),
    "resonant": Varactor(frequency=5.8e9),
}


def gaussian_channel(elements, seed, direct=1.0):
    rng = np.random.default_rng(seed)
    h_rt, h_ri, h_it = (rng.normal(size=(n, 2)) @ [1, 1j] for n in (1, elements, elements))
    return Channel(direct * h_rt, h_ri, h_it)


def bound(channel, architecture, part=None, method="certified"):
    """The bound where the power equals the noise, so that the rate is log₂(1 + |h|²)."""
    return upper_bound(channel, architecture, part, method, power_dbm=0, noise_dbm=0)


def channels_of(channel, architecture, part, farads):
    """h for each row of capacitances, from the nodal equations alone."""
    identity = np.eye(architecture.elements)
    first, second = architecture.components.T
    incidence = identity[first] - (first != second)[:, None] * identity[second]
    nodal = np.einsum("nu,ui,uj->nij", 50 * part.admittance(farads), incidence, incidence)
    scattering = np.linalg.solve(identity + nodal, identity - nodal)
    return (channel.h_rt + channel.h_ri @ scattering @ channel.h_it).ravel()


def exhaustive(channel, architecture, part, points=41):
    steps = part.capacitance(part.arc(points))
    farads = np.array(list(itertools.product(steps, repeat=architecture.component_count)))
    return math.log2(1 + np.abs(channels_of(channel, architecture, part, farads)).max() ** 2)


def test_the_lossless_bound_adds_the_direct_link_and_each_group():
    channel = Channel(2j, [3, 1, 4j], [-1, 2j, 0])
    interleaved = Architecture.from_edges(3, [(0, 2)])
    assert bound(channel, interleaved, method="lossless") == pytest.approx(math.log2(1 + 9**2))


@pytest.mark.filterwarnings("ignore:.*the surface can hardly be tuned")  # some drawn parts are so
@settings(max_examples=20)
@given(graphs(max_elements=4), varactors(), seeds)
def test_the_certified_bound_lies_between_every_solver_and_the_lossless_bound(graph, part, seed):
    channel = gaussian_channel(graph.elements, seed, direct=seed % 2)
    rates = [
        optimize(channel, graph, part, solver, power_dbm=0, noise_dbm=0).rate
        for solver in ("direct", "mm-admm", "low-complexity", "bcd")
    ]
    lossless = bound(channel, graph, part, "lossless")
    assert max(rates) <= bound(channel, graph, part) <= lossless


@pytest.mark.parametrize("name", PARTS)
@pytest.mark.parametrize("direct", [0, 1])
@pytest.mark.parametrize(
    ("architecture", "slack"), [(Architecture.single(3), 0.003), (PAIR, 0.03)], ids=["single", "2"]
)
def test_it_is_just_above_exhaustive_search(architecture, slack, direct, name):
    channel, part = gaussian_channel(architecture.elements, seed=1, direct=direct), PARTS[name]
    solved = optimize(channel, architecture, part, power_dbm=0, noise_dbm=0).rate
    found = max(exhaustive(channel, architecture, part), solved)
    value = bound(channel, architecture, part)
    assert found <= value
    if name == "resonant" and architecture == PAIR:
        # With links and resonance in range, the relaxation itself leaves a gap.
        assert value < bound(channel, architecture, part, "lossless") - 0.1
    else:
        assert value <= found + slack


def test_it_is_tight_for_a_densely_linked_group():
    channel, group = Scenario().draw(6, seed=0), Architecture.fully(6)
    gap = upper_bound(channel, group, method="certified") - optimize(channel, group).rate
    assert 0 <= gap < 0.03


def test_it_removes_most_of_the_distance_to_the_lossless_bound_on_a_forest():
    channel, forest = Scenario().draw(12, seed=0), Architecture.tridiagonal(12, 6)
    rate = optimize(channel, forest).rate
    gap = upper_bound(channel, forest, method="certified") - rate
    assert 0 <= gap < 0.35 * (upper_bound(channel, forest) - rate)


@settings(max_examples=15)
@given(graphs(max_elements=4), varactors(), seeds)
def test_every_phase_is_bounded_whatever_multipliers_are_proposed(graph, part, seed):
    """Good multipliers are spoiled by noise of every size, which also makes some negative."""
    rng, channel = np.random.default_rng(seed), gaussian_channel(graph.elements, seed)
    farads = capacitances(part, (300, graph.component_count), seed)
    farads[:100] = rng.choice([part.capacitance_min, part.capacitance_max], farads[:100].shape)
    reached = np.outer(channels_of(channel, graph, part, farads), np.exp(-1j * certified.PHASES))
    propose = Relaxation.propose

    def spoiled(*arguments):
        weights = propose(*arguments)
        size = np.abs(weights).max() * 10 ** rng.uniform(-6, 1)
        return weights + size * rng.normal(size=weights.shape)

    problem = Problem(channel, graph, part, power_dbm=0, noise_dbm=0)
    groups = certified.groups_of(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Relaxation, "propose", spoiled)
        for group, index in itertools.product(groups, range(0, len(certified.PHASES), 144)):
            group.refine(index)
    assert (reached.real.max(axis=0) <= certified.support(problem, groups) + 1e-12).all()


def test_multipliers_outside_their_cone_prove_nothing_false():
    channel, port, part = Channel(0, 1, 1), Architecture.single(1), Varactor()
    (group,) = certified.groups_of(Problem(channel, port, part, power_dbm=0, noise_dbm=0))
    reached = channels_of(channel, port, part, part.capacitance(part.arc())[:, None])
    furthest = np.outer(reached, np.exp(-1j * certified.PHASES)).real.max(axis=0)
    for weights in np.random.default_rng(0).normal(size=(100, 4, 1)):
        proved = group.relaxation.verify(weights, *group.channels, certified.PHASES)
        assert (furthest <= proved).all()


@pytest.mark.parametrize("turn", np.arange(7) / 7)
def test_it_holds_between_the_phases_of_a_coarse_grid(monkeypatch, turn):
    monkeypatch.setattr(certified, "PHASES", np.linspace(0, 2 * np.pi, 7, endpoint=False))
    drawn, factor = gaussian_channel(2, seed=2), np.exp(2j * np.pi * turn / 7)
    channel = Channel(drawn.h_rt * factor, drawn.h_ri * factor, drawn.h_it)
    part = Varactor(resistance=20)
    assert bound(channel, PAIR, part) >= exhaustive(channel, PAIR, part, points=15)


def test_a_solver_failure_warns_and_falls_back_on_the_lossless_bound(monkeypatch):
    def fail(*_, **__):
        raise cvxpy.SolverError

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    channel = gaussian_channel(2, seed=0)
    with pytest.warns(RuntimeWarning, match="holds, but may be loose"):
        assert bound(channel, PAIR) == bound(channel, PAIR, method="lossless")


def test_a_short_circuit_in_range_leaves_a_bound():
    part, channel = Varactor(resistance=0, frequency=5.8e9), gaussian_channel(2, seed=3)
    for architecture in (Architecture.single(2), PAIR):
        farads = capacitances(part, (5000, architecture.component_count), seed=0)
        peak = np.abs(channels_of(channel, architecture, part, farads)).max()
        lossless = bound(channel, architecture, part, "lossless")
        assert math.log2(1 + peak**2) <= bound(channel, architecture, part) <= lossless


@pytest.mark.parametrize("seed", range(8))
def test_rounding_does_not_lift_a_rate_above_a_bound_that_it_attains(seed):
    surface = gaussian_channel(1, seed, direct=0), Architecture.single(1), PARTS["lossless"]
    rate = optimize(*surface, power_dbm=0, noise_dbm=0).rate
    assert rate <= bound(*surface) <= rate + 1e-9


@pytest.mark.parametrize(("outgoing", "incoming"), [(1e-150, 1e150), (1e-60, 1e-60), (1e6, 1e6)])
def test_the_bound_on_the_amplitude_scales_with_the_channel(outgoing, incoming):
    def amplitude(channel):
        return math.sqrt(math.expm1(bound(channel, PAIR) * math.log(2)))

    drawn, factor = gaussian_channel(2, seed=4), outgoing * incoming
    scaled = Channel(drawn.h_rt * factor, drawn.h_ri * outgoing, drawn.h_it * incoming)
    assert amplitude(scaled) / factor == pytest.approx(amplitude(drawn), rel=certified.TOLERANCE)


def test_groups_that_carry_no_signal_add_nothing():
    pairs, drawn = Architecture.group(4, 2), gaussian_channel(2, seed=5)
    padded = Channel(drawn.h_rt, [*drawn.h_ri[0], 0, 0], [*drawn.h_it[:, 0], 0.1, 0.1])
    assert bound(padded, pairs) == pytest.approx(bound(drawn, PAIR))
    assert bound(Channel(1j, np.zeros(4), np.ones(4)), pairs) == pytest.approx(1)
    assert bound(Channel(0, np.ones(4), np.zeros(4)), pairs) == 0


def test_a_dead_element_within_a_group_is_bounded():
    channel = Channel(0.5, [1, 0], [0, 1j])
    found, lossless = exhaustive(channel, PAIR, Varactor()), bound(channel, PAIR, method="lossless")
    assert found <= bound(channel, PAIR) < (found + lossless) / 2


@pytest.mark.parametrize(
    ("architecture", "components"), [(Architecture.fully(11), 66), (Architecture.arrowhead(33), 65)]
)
def test_a_large_group_is_refused_before_any_work(monkeypatch, architecture, components):
    monkeypatch.delattr(certified, "Relaxation")
    with pytest.raises(ValueError, match=f"{components} components.*limit of 64"):
        bound(gaussian_channel(architecture.elements, seed=0), architecture)


def test_the_limits_that_the_message_names_are_accepted():
    for architecture in (Architecture.group(20, 10), Architecture.tridiagonal(32)):
        assert certified.require_small_groups(architecture) is None


@pytest.mark.parametrize("missing", ["cvxpy", "clarabel"])
def test_without_the_extra_a_message_says_what_to_install(monkeypatch, missing):
    monkeypatch.setitem(sys.modules, missing, None)
    channel = gaussian_channel(2, seed=0)
    with pytest.raises(ImportError, match=r"bdris\[bounds\]"):
        bound(channel, PAIR)
    assert bound(channel, PAIR, method="lossless") > 0


def test_several_users_and_unknown_methods_are_refused():
    with pytest.raises(ValueError, match=r"is for SISO.*2 users"):
        upper_bound(Scenario().draw(2, antennas=2, users=2), PAIR, method="certified")
    with pytest.raises(ValueError, match="did you mean 'certified'"):
        upper_bound(Scenario().draw(2), PAIR, method="certifed")


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_checking_the_multipliers_gives_up_next_to_nothing(part):
    problem = Problem(gaussian_channel(2, seed=1), PAIR, part, power_dbm=0, noise_dbm=0)
    (group,) = certified.groups_of(problem)
    group.refine(0)
    unchecked = group.relaxation._programme.value - np.dot(*group.channels).real
    assert group.reach[0] == pytest.approx(unchecked, abs=1e-5)
