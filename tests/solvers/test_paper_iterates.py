"""The compiled solvers take the same steps as the printed algorithms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bdris
from bdris import Architecture, Varactor, printed
from bdris.model.problem import Problem
from bdris.printed.admm import project
from bdris.printed.surface import Surface, feasible_arc
from bdris.solvers.paper import admm, bcd, mm_admm
from bdris.solvers.paper.blocks import Blocks
from bdris.solvers.paper.starts import channel_of, plain_start
from bdris.solvers.paper.z_step import z_step
from bdris.solvers.settings import MmAdmmSettings

PART = Varactor(resistance=1.5)
REAL_INDUCTOR = Varactor(resistance=1.5, inductor_quality=10)
FREE_SPACE = Varactor(reference_impedance=377, parallel_inductance=9e-9, inductor_quality=40)
INTERLEAVED = Architecture.from_edges(7, [(0, 3), (3, 5), (0, 5), (1, 6)])
CASES = {
    "single": (Architecture.single(6), PART),
    "groups": (Architecture.group(6, 3), PART),
    "fully": (Architecture.fully(6), PART),
    "forest": (Architecture.tridiagonal(8, 4), PART),
    "tree": (Architecture.tridiagonal(6), PART),
    "arrowhead": (Architecture.arrowhead(8, 4), PART),
    "unequal groups": (INTERLEAVED, PART),
    "no resistance": (Architecture.group(6, 3), Varactor(resistance=0)),
    "real inductor": (Architecture.group(6, 3), REAL_INDUCTOR),
    "377 ohms": (Architecture.tridiagonal(6, 2), FREE_SPACE),
}
cases = pytest.mark.parametrize(("architecture", "part"), CASES.values(), ids=CASES)
CLOSE = {"rtol": 1e-5, "atol": 1e-6}


def draw(architecture, antennas=1, users=1):
    return bdris.Scenario().draw(architecture.elements, antennas, users, seed=3)


def run_both(solver, algorithm, channel, architecture, part, **settings):
    """The fast solver's design, the printed one's result, and its steps, from one random start."""
    problem = Problem(channel, architecture, part, 20, -80)
    start = problem.capacitance(plain_start(problem, "random", 0))
    surface, steps = (channel, architecture, part), []
    design = bdris.optimize(*surface, solver, start="random", tolerance=0, **settings)
    result = algorithm(*surface, start=start, tolerance=0, callback=steps.append, **settings)
    return design, result, steps


def circuit(design):
    return design.varactor.admittance(design.component_capacitance) * ohms(design.varactor)


def ohms(part):
    return part.reference_impedance


def objective(steps):
    return [step["objective"] for step in steps]


@pytest.mark.parametrize(
    ("architecture", "part"), [*CASES.values(), (Architecture.tridiagonal(20), PART)]
)
def test_every_variable_of_the_inner_admm(architecture, part):
    channel = draw(architecture)
    *_, steps = run_both(
        "mm-admm", printed.mm_admm, channel, architecture, part, max_outer=1, max_inner=12
    )
    problem = Problem(channel, architecture, part, 20, -80)
    blocks, start = Blocks(problem.layout), plain_start(problem, "random", 0)
    first = admm.iterate_at(problem.arc, blocks, start)
    _, surrogate = mm_admm.linearise(problem, blocks, channel_of(problem, start), None)
    assert len(steps) == 12
    for count, expected in enumerate(steps, 1):
        settings = MmAdmmSettings(max_inner=count, tolerance=0)
        state = admm.run(problem.arc, blocks, surrogate, first, settings).iterate
        assert_allclose(state.phi, Surface(architecture, part).P_G @ expected["phi"], **CLOSE)
        assert_allclose(state.y, expected["y"], **CLOSE)
        z = ohms(part) * part.admittance(problem.capacitance(state.reactance))
        assert_allclose(z, expected["z"], **CLOSE)
        by_columns = state.lambda1[blocks.transpose]
        assert_allclose(by_columns, expected["lambda1"], **CLOSE)
        assert_allclose(state.lambda2, expected["lambda2"], **CLOSE)


@cases
def test_mm_admm(architecture, part):
    settings = {"max_outer": 3, "max_inner": 30, "network_penalty": 8, "arc_penalty": 32}
    design, capacitance, steps = run_both(
        "mm-admm", printed.mm_admm, draw(architecture), architecture, part, **settings
    )
    assert_allclose(np.concatenate(design.history.inner), objective(steps), **CLOSE)
    assert_allclose(circuit(design), steps[-1]["z"], **CLOSE)
    assert_allclose(design.component_capacitance, capacitance, rtol=1e-5)
    assert (design.iterations, design.converged) == (90, False)


@cases
def test_low_complexity(architecture, part):
    settings = {"max_iterations": 10, "penalty": 1.5}
    design, _, steps = run_both(
        "low-complexity", printed.low_complexity, draw(architecture), architecture, part, **settings
    )
    # Without resistance, the printed algorithm stands in a micro-ohm.
    close = {"rtol": 1e-10} if part.resistance else CLOSE
    assert_allclose(design.history.inner[0], objective(steps), **close)
    assert_allclose(circuit(design), steps[np.argmin(objective(steps))]["z"], **close)


@cases
@pytest.mark.parametrize(("antennas", "users"), [(3, 2), (2, 3)])
def test_bcd(architecture, part, antennas, users):
    channel = draw(architecture, antennas, users)
    design, theirs, steps = run_both(
        "bcd", printed.bcd, channel, architecture, part, max_outer=3, max_inner=20
    )
    assert_allclose(np.concatenate(design.history.inner), objective(steps), **CLOSE)
    assert_allclose(circuit(design), steps[-1]["z"], **CLOSE)
    assert_allclose(design.precoder, theirs.precoder, rtol=1e-5, atol=1e-6 * 0.1**0.5)
    assert_allclose(design.rate, theirs.rate, rtol=1e-5)


@pytest.mark.parametrize("start", ["diagonal", "mid-range", "open"])
@pytest.mark.parametrize("part", [PART, REAL_INDUCTOR, FREE_SPACE, Varactor(frequency=12e9)])
def test_a_start_of_the_same_name_is_the_same_start(start, part):
    surface, steps = (draw(INTERLEAVED), INTERLEAVED, part), []
    design = bdris.optimize(*surface, "low-complexity", start=start, max_iterations=3)
    printed.low_complexity(*surface, start=start, max_iterations=3, callback=steps.append)
    assert_allclose(design.history.inner[0], objective(steps), rtol=1e-10)


@pytest.mark.parametrize(
    "changes",
    [
        {"resistance": 0},
        {},
        {"resistance": 60},
        {"frequency": 5.8e9},
        {"inductor_quality": 3},
        {"reference_impedance": 377, "inductor_quality": 30, "resistance": 0},
    ],
    ids=str,
)
def test_the_three_projections_agree(changes):
    part = Varactor(**changes)
    problem = Problem(bdris.Scenario().draw(1), Architecture.single(1), part, 20, -80)
    points = np.random.default_rng(0).normal(size=(2000, 2)) @ [1, 1j] * np.geomspace(0.1, 50, 2000)
    found = problem.capacitance(z_step(problem.arc, points))
    assert_allclose(found, part.capacitance(points / ohms(part)), rtol=1e-9)
    as_printed = project(points, feasible_arc(part))
    assert_allclose(
        ohms(part) * part.admittance(found), as_printed, atol=1e-3 * (not part.resistance) + 1e-9
    )


@pytest.mark.parametrize(("solver", "users"), [("mm-admm", 1), ("low-complexity", 1), ("bcd", 2)])
@pytest.mark.parametrize("part", [REAL_INDUCTOR, FREE_SPACE])
def test_the_rate_that_a_solver_climbs_is_that_of_the_real_circuit(solver, users, part):
    design = bdris.optimize(draw(INTERLEAVED, users, users), INTERLEAVED, part, solver)
    assert_allclose(design.history.outer[1:].max(), design.rate, rtol=1e-9)


@pytest.mark.parametrize("snr", [1e-3, 1, 1e3])
def test_the_precoder_step_spends_the_budget_or_needs_no_multiplier(snr):
    rng = np.random.default_rng(1)
    weighted, root = snr * rng.normal(size=(3, 3, 2)) @ [1, 1j], rng.uniform(1, 3, 3)
    precoder = bcd.precoder_step(weighted, root)
    # Eq. (55) rearranged: the gradient of the objective is λ·W.
    pull = weighted.conj().T @ (np.diag(root) - weighted @ precoder)
    multiplier = np.vdot(precoder, pull).real / np.vdot(precoder, precoder).real
    assert_allclose(pull, multiplier * precoder, atol=1e-9 * snr)
    if snr > 1:
        assert np.linalg.norm(precoder) < 1
        assert multiplier == pytest.approx(0, abs=1e-6)
    else:
        assert np.linalg.norm(precoder) == pytest.approx(1, abs=1e-12)
        assert multiplier > 0
