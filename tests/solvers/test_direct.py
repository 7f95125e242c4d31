"""The direct solver on small and awkward problems."""

import itertools

import numpy as np
import pytest

import bdris
from bdris.model.problem import Problem

A = bdris.Architecture
PARTS = [{"resistance": 0}, {"resistance": 2.5}, {"resistance": 1, "frequency": 5.8e9}]
parts = pytest.mark.parametrize("part", PARTS, ids=str)


def set_up(architecture, part, antennas=1, users=1, seed=0):
    channel = bdris.Scenario().draw(architecture.elements, antennas, users, seed=seed)
    problem = Problem(channel, architecture, bdris.Varactor(**part), 20, -80)
    rng = np.random.default_rng(seed)
    return problem, rng.uniform(problem.arc.low, problem.arc.high, architecture.component_count)


def plain_channel(problem, x):
    """The normalised channel for a stack of reactances, by dense matrices."""
    incidence = np.zeros((problem.architecture.component_count, problem.architecture.elements))
    for u, (m, n) in enumerate(problem.architecture.components):
        incidence[u, n], incidence[u, m] = -1, 1
    y = problem.varactor.admittance(problem.capacitance(x))
    phi = bdris.scattering_matrix((incidence.T * y[..., None, :]) @ incidence)
    return 1e5 * (problem.channel.h_rt + problem.channel.h_ri @ phi @ problem.channel.h_it)


@parts
@pytest.mark.parametrize("architecture", [A.single(3), A.fully(2)], ids=repr)
@pytest.mark.parametrize("seed", range(3))
def test_tiny_surfaces_reach_what_exhaustive_search_finds(part, architecture, seed):
    problem, _ = set_up(architecture, part, seed=seed)
    axis = np.tan(np.linspace(np.arctan(problem.arc.low), np.arctan(problem.arc.high), 30))
    grid = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    best = np.log2(1 + np.abs(plain_channel(problem, grid)).max() ** 2)
    design = bdris.optimize(problem.channel, architecture, problem.varactor)
    assert design.rate >= best - 1e-9


@parts
@pytest.mark.parametrize("direct_link", [0, 1])
def test_a_single_connected_surface_is_solved_globally(part, direct_link):
    varactor, drawn = bdris.Varactor(**part), bdris.Scenario().draw(30, seed=4)
    channel = bdris.Channel(direct_link * drawn.h_rt, drawn.h_ri, drawn.h_it)
    phi = bdris.scattering_matrix(
        varactor.admittance(np.geomspace(0.35e-12, 3.2e-12, 500))[:, None, None]
    )
    shares = (channel.h_ri[0] * channel.h_it[:, 0])[:, None] * phi[:, 0, 0]
    best = 0
    for turn in np.exp(2j * np.pi * np.arange(720) / 720):
        chosen = shares[np.arange(30), (turn * shares).real.argmax(axis=1)]
        best = max(best, np.log2(1 + 1e10 * abs(channel.h_rt[0, 0] + chosen.sum()) ** 2))
    assert best - 1e-9 <= bdris.optimize(channel, A.single(30), varactor).rate <= best + 1e-3


def test_weights_move_rate_to_the_favoured_user():
    surface = bdris.Scenario().draw(8, 3, 3, seed=1), A.group(8, 2)
    even, tilted = bdris.optimize(*surface), bdris.optimize(*surface, weights=[5, 1, 0])
    assert tilted.user_rates[0] > even.user_rates[0] + 0.5
    assert tilted.user_rates[2] < 1e-3
    assert tilted.history.outer[-1] == pytest.approx(tilted.user_rates @ [5, 1, 0])
    assert tilted.rate == pytest.approx(tilted.user_rates.sum())
    with pytest.raises(ValueError, match="weights has 2 entries, but the channel has 3 users"):
        bdris.optimize(*surface, weights=[1, 1])


@pytest.mark.parametrize("users", [1, 3])
def test_effort_buys_rate(users):
    def solve(effort):
        channels = [bdris.Scenario().draw(24, users, users, seed=seed) for seed in range(6)]
        designs = [bdris.optimize(c, A.group(24, 4), effort=effort) for c in channels]
        return np.mean([(design.rate, design.iterations) for design in designs], axis=0)

    assert (solve(4) > solve(0.02) * [1.001, 10]).all()


@pytest.mark.filterwarnings("ignore:an SNR")
def test_at_a_huge_snr_one_antenna_serves_the_best_user_alone():
    channel, architecture = bdris.Scenario().draw(12, 1, 4, seed=2), A.single(12)
    users = [bdris.Channel(channel.h_rt[k], channel.h_ri[k], channel.h_it) for k in range(4)]
    best = max(bdris.optimize(user, architecture, power_dbm=200).rate for user in users)
    rate = bdris.optimize(channel, architecture, power_dbm=200).rate
    assert rate == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_feed_of_rank_one_serves_the_best_user_alone(seed):
    drawn = bdris.Scenario(line_of_sight="array", rician_it_db=600).draw(16, 3, 3, seed=seed)

    def rate(users):
        channel = bdris.Channel(0 * drawn.h_rt[users], drawn.h_ri[users], drawn.h_it)
        return bdris.optimize(channel, A.group(16, 4), power_dbm=80).rate

    assert rate([0, 1, 2]) == pytest.approx(max(rate([k]) for k in range(3)), rel=0.005)


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_with_surplus_users_the_best_ones_are_served(seed):
    drawn = bdris.Scenario().draw(16, 2, 5, seed=seed)

    def rate(users):
        channel = bdris.Channel(drawn.h_rt[users], drawn.h_ri[users], drawn.h_it)
        return bdris.optimize(channel, A.group(16, 4)).rate

    best = max(rate(list(pair)) for pair in itertools.combinations(range(5), 2))
    assert rate(list(range(5))) > 0.99 * best


def test_the_phase_search_stops_at_the_lossless_bound():
    surface = bdris.Channel(0, np.full(16, 1e-3), np.full(16, 1e-3)), A.single(16)
    design = bdris.optimize(*surface, bdris.Varactor(resistance=0))
    assert design.rate == pytest.approx(bdris.upper_bound(*surface))
    assert design.iterations <= 8


@pytest.mark.filterwarnings("ignore:an SNR")
@pytest.mark.parametrize("power_dbm", [20, 130, 200])
@pytest.mark.parametrize(
    ("objective", "users"), [("sum-rate", 1), ("sum-rate", 2), ("sum-rate", 3), ("capacity", 2)]
)
def test_the_history_rises_to_the_value_at_any_snr(objective, users, power_dbm):
    channel = bdris.Scenario().draw(8, 2, users, seed=3)
    design = bdris.optimize(channel, A.group(8, 4), power_dbm=power_dbm, objective=objective)
    assert np.diff(design.history.outer).min() >= 0
    assert design.history.outer[-1] == pytest.approx(design.value)


def test_in_siso_too_an_objective_keeps_its_own_precoder():
    quiet = bdris.Objective(lambda h: abs(h[0, 0]), lambda _: np.array([[0.1j]]))
    design = bdris.optimize(bdris.Scenario().draw(4), A.fully(4), objective=quiet, effort=0.1)
    assert design.precoder[0, 0] == pytest.approx(0.1j)
