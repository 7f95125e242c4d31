"""The compiled moves of the direct solver, each against the model's own circuit."""

import itertools

import numpy as np
import pytest

import bdris
from bdris.model.network import Network
from bdris.model.precoding import downlink_precoder
from bdris.model.problem import Arc, Problem
from bdris.solvers.direct import polish
from bdris.solvers.direct.annealing import Annealer
from bdris.solvers.direct.arcs import arcs_of
from bdris.solvers.direct.goals import goal_for
from bdris.solvers.direct.goals.base import Point
from bdris.solvers.direct.search import Search
from bdris.solvers.direct.step import best_move, path_from
from bdris.solvers.direct.tuner import Tuner

A = bdris.Architecture
# A part, and the loss in dB/m of straight lines, if there are any.
BUILDS = {
    "lossless": (bdris.Varactor(resistance=0), None),
    "the paper's": (bdris.Varactor(), None),
    "resonant": (bdris.Varactor(resistance=1, frequency=5.8e9), None),
    "on a board": (bdris.Varactor(inductor_quality=40), 2.0),
}
builds = pytest.mark.parametrize("build", BUILDS)
SHUFFLED = np.random.default_rng(0).permutation(26)
SURFACES = {
    "groups": A.group(8, 4),
    "band": A.band(26, 3),
    "stem": A.stem(26, 2),
    "grid": A.grid(7, 4),
    "shuffled ring": A.from_edges(26, list(zip(SHUFFLED, np.roll(SHUFFLED, 1), strict=True))),
}


def set_up(architecture, build, antennas=1, users=1, seed=0, spacing=None, **options):
    """Return a problem, its tuner, and a random point."""
    elements, (part, loss) = architecture.elements, BUILDS[build]
    channel = bdris.Scenario(spacing=spacing).draw(elements, antennas, users, seed=seed)
    board = loss and bdris.Board(1, elements, 0.05, loss)
    problem = Problem(channel, architecture, part, 20, -80, board=board, **options)
    tuner = Tuner(Search(problem, goal_for(problem), seed))
    x = tuner.search.rng.uniform(problem.arc.low, problem.arc.high, architecture.component_count)
    return problem, tuner, tuner.start._replace(setting=x)


def scattering(problem, x):
    capacitance = problem.capacitance(x)
    return Network.of(
        problem.architecture, problem.varactor, capacitance, problem.board
    ).scattering()


def plain_channel(problem, x):
    """The channel at unit power and noise, by dense matrices."""
    phi, channel = scattering(problem, x), problem.channel
    if channel.coupling is not None:
        phi = np.linalg.solve(np.eye(len(phi)) - phi @ channel.coupling, phi)
    return 1e5 * (channel.h_rt + channel.h_ri @ phi @ channel.h_it)


@builds
def test_a_step_is_as_good_as_a_dense_scan(build):
    for seed, u, aim in itertools.product(range(2), range(6), (1, 1j, -1)):
        problem, tuner, (_, x, _) = set_up(A.fully(3), build, seed=seed)
        (_, h_ri, h_it), (m, n) = problem.links, problem.layout.ends[u]
        arc = tuner.arcs.view(np.recarray)[u]
        z = (scattering(problem, x) + np.eye(3)) / 2
        a = np.eye(3)[m] - (m != n) * np.eye(3)[n]
        lever = -2 * aim * (h_ri[0] @ z @ a) * (a @ z @ h_it[:, 0])
        chosen = best_move(arc, x[u], path_from(arc, x[u], a @ z @ a), lever)
        scan = np.tan(np.linspace(np.arctan(arc.low), np.arctan(arc.high), 60))
        settings = [np.where(np.arange(6) == u, new, x) for new in (chosen, *scan)]
        reach = [(aim * plain_channel(problem, each)[0, 0]).real for each in settings]
        assert arc.low <= chosen <= arc.high
        assert reach[0] >= max(reach) - 1e-10


def test_an_inductor_that_resonates_with_a_lossless_line_still_has_an_arc():
    arc, t = Arc(r=0.05, shunt=-0.5, low=-3.0, high=-0.2), -1j
    assert 1 + 2 * t * 1j * arc.shunt == 0
    ((offset, scale, impedance, _, _),) = arcs_of(arc, np.array([t]), count=1)
    y = 1j * arc.shunt + 1 / (arc.r - 1j)
    assert offset + scale / (impedance - 1j) == pytest.approx((1 - t**2) * y / (1 + 2 * t * y))


@builds
@pytest.mark.parametrize("spacing", [None, 0.3])
@pytest.mark.parametrize("name", SURFACES)
def test_no_pass_lowers_the_gain_and_the_windows_do_not_drift(name, build, spacing):
    problem, tuner, point = set_up(SURFACES[name], build, antennas=2, spacing=spacing)
    scale = tuner.search.goal.scale
    gains = [np.sum(np.abs(plain_channel(problem, point.setting)) ** 2)]
    for _ in range(3):
        point = tuner.climb(point, 1e-3, kicks=2)
        channel = plain_channel(problem, point.setting)
        np.testing.assert_allclose(scale * tuner.search.view.channel, channel, atol=1e-8)
        gains.append(np.sum(np.abs(channel) ** 2))
        assert scale**2 * point.score == pytest.approx(gains[-1])
    assert np.diff(gains).min() > -1e-9
    assert gains[-1] > 1.05 * gains[0]


@pytest.mark.parametrize("build", ["the paper's", "on a board"])
@pytest.mark.parametrize("name", SURFACES)
def test_annealing_keeps_track_of_the_gain_and_when_cold_only_climbs(name, build):
    problem, tuner, point = set_up(SURFACES[name], build, levels=[0.35e-12, 1e-12, 3.2e-12])
    annealer = Annealer(tuner.search, problem.choices)
    start = point._replace(setting=tuner.search.rng.integers(3, size=len(point.setting)))
    hot = annealer.anneal(start, 10.0, 3)
    cold = annealer.anneal(hot, 0.0, 3)
    for reached in (hot, cold):
        gain = abs(plain_channel(problem, problem.levels[reached.setting])[0, 0]) ** 2
        assert tuner.search.goal.scale**2 * reached.score == pytest.approx(gain)
    assert cold.score > 1.05 * hot.score


@pytest.mark.parametrize("build", ["the paper's", "resonant", "on a board"])
@pytest.mark.parametrize("objective", ["sum-rate", "capacity"])
@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (3, 1), (3, 2), (2, 3)])
def test_the_slope_matches_finite_differences(build, objective, antennas, users):
    wiring = A.from_edges(6, [(0, 3), (3, 5), (0, 5), (1, 4)])
    weights = np.linspace(0.3, 1, users).tolist() if objective == "sum-rate" else None
    _, tuner, start = set_up(wiring, build, antennas, users, objective=objective, weights=weights)
    search, dial = tuner.search, tuner.dial
    angles = search.rng.uniform(dial.low, dial.high, len(start.setting))
    point = np.append(angles, search.rng.uniform(1, 2, len(start.amplitudes)))
    work = polish.workspace_of(len(angles), search.goal.judge)

    def score(point):
        work.trial[:] = point
        arcs = tuner.arcs.view(np.recarray)
        return polish.score_trial.py_func(search.circuit, search.goal.judge, arcs, dial, work)

    steps = 1e-6 * np.eye(len(point))
    slopes = [(score(point + step) - score(point - step)) / 2e-6 for step in steps]
    score(point)
    np.testing.assert_allclose(work.trial_slope, slopes, atol=1e-7)


@pytest.mark.parametrize(("antennas", "users"), [(1, 2), (4, 2), (3, 3), (2, 4)])
def test_the_downlink_reaches_the_uplinks_rate(antennas, users):
    weights = np.linspace(0.3, 1, users).tolist()
    problem, tuner, start = set_up(A.stem(6, 2), "the paper's", antennas, users, weights=weights)
    point = tuner.climb(Point(0, start.setting, np.linspace(2, 1, users)), 1e-2)
    channel = plain_channel(problem, point.setting)
    precoder = downlink_precoder(channel, point.amplitudes)
    rate = problem.objective.value(channel, precoder) * np.log(2)
    assert rate == pytest.approx(point.score, rel=1e-8)
    assert np.linalg.norm(precoder) == pytest.approx(1)
