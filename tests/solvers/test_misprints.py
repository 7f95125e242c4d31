"""Each entry of book/misprints.md: what the printed form does, and what bdris does."""

from itertools import product

import numpy as np
import pytest
from model_strategies import capacitances
from numpy.testing import assert_allclose

import bdris
from bdris import Architecture, Channel, Scenario, Varactor, printed
from bdris.model.problem import Problem
from bdris.printed.admm import constraint_on_phi, constraint_on_y, project
from bdris.printed.surface import Surface, matrix_b, matrix_p, unvec, vec
from bdris.solvers.paper import admm
from bdris.solvers.paper.blocks import Blocks
from bdris.solvers.paper.z_step import z_step

Y0 = 1 / 50
PART = Varactor()


def problem(architecture):
    return Problem(Scenario().draw(architecture.elements), architecture, PART, 20, -80)


def components(architecture):
    return PART.admittance(capacitances(PART, architecture.component_count, seed=0))


def map_of(architecture):
    return matrix_p(architecture.elements, architecture.components)


def map_from(size, ones):
    """P from its cases. `ones(i, j)` gives the columns k that hold a 1 in row M̄(i − 1) + j."""
    p = np.zeros((size**2, 2 * size - 1))
    for i, j in product(range(1, size + 1), repeat=2):
        for k, applies in ones(i, j):
            if applies:
                p[size * (i - 1) + j - 1, k - 1] = 1
    return p


def assert_is_the_map_of(architecture, p):
    y = components(architecture)
    printed_route = unvec(matrix_b(architecture.elements) @ p @ y)
    assert_allclose(printed_route, bdris.admittance_matrix(architecture, y))


def test_d_needs_y0_on_both_terms():
    architecture, eye = Architecture.fully(3), np.eye(3)
    admittance = bdris.admittance_matrix(architecture, components(architecture))
    phi = bdris.scattering_matrix(admittance)
    left = np.kron((phi + eye).T, eye) @ vec(admittance)

    assert_allclose(left, Y0 * vec(eye - phi))
    assert np.linalg.norm(left - vec(Y0 * eye - phi)) > 10 * np.linalg.norm(left)


def test_lambda_2_has_an_entry_for_each_component_of_every_group():
    groups, per_group = 4, 6
    given = problem(Architecture.group(12, 3))
    reactance = np.full(groups * per_group, given.arc.low)
    state = admm.iterate_at(given.arc, Blocks(given.layout), reactance)
    assert state.lambda2.shape == (given.architecture.component_count,) == (groups * per_group,)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_equation_63_loses_the_last_link(size):
    def cases(beyond):
        return lambda i, j: [
            (j, i == 1 and j <= 2),
            (size + j - 1, i == size and beyond(j, i - 1)),
            (i - 1 + j, 1 < i < size and i - 1 <= j <= i + 1),
        ]

    literal, corrected = (map_from(size, cases(sign)) for sign in (np.greater, np.greater_equal))

    lost = size * (size - 1) + size - 1
    assert (np.argwhere(literal != corrected) + 1).tolist() == [[lost, 2 * size - 2]]
    assert np.array_equal(corrected, map_of(Architecture.tridiagonal(size)))
    assert_is_the_map_of(Architecture.tridiagonal(size), corrected)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_equation_64_means_j_equals_i(size):
    def cases(third):
        return lambda i, j: [
            (j, i == 1),
            (i, j == 1 and i > 1),
            (size + i - 1, third(i, j) and i > 1),
        ]

    literal, corrected = map_from(size, cases(lambda i, j: True)), map_from(size, cases(np.equal))

    assert unvec(literal[:, -1])[:, -1].all()
    assert np.array_equal(corrected, map_of(Architecture.arrowhead(size)))
    assert_is_the_map_of(Architecture.arrowhead(size), corrected)


def test_equation_34_takes_the_far_end_of_the_arc_when_the_angle_wraps():
    near, far = PART.admittance([PART.capacitance_min, PART.capacitance_max])
    theta_min, theta_max = np.angle(np.array([far, near]) - PART.centre)
    assert_allclose(np.degrees([theta_min, theta_max]), [152.4, 178.4], atol=0.05)
    point = PART.centre + PART.radius * np.exp(1j * np.radians(181))
    assert abs(point - near) < abs(point - far) / 10

    assert np.clip(np.angle(point - PART.centre), theta_min, theta_max) == theta_min
    assert_allclose(PART.capacitance(point), PART.capacitance_min, rtol=1e-12)
    arc = problem(Architecture.single(1)).arc
    assert z_step(arc, np.array([point / Y0])) == [arc.low]


@pytest.mark.parametrize("solver", ["mm-admm", "low-complexity", "bcd"])
def test_no_resistance_is_the_limit_of_a_small_one_though_the_circle_has_no_centre(solver):
    lossless, nearly = Varactor(resistance=0), Varactor(resistance=1e-7)
    assert np.isinf([lossless.centre, lossless.radius]).all()
    surface = Scenario().draw(4), Architecture.group(4, 2)
    rates = [bdris.optimize(*surface, part, solver).rate for part in (lossless, nearly)]
    assert_allclose(*rates, rtol=1e-3)


def test_an_early_iterate_is_no_circuit_but_the_design_is_one():
    channel, architecture = Scenario().draw(4), Architecture.fully(4)
    surface, steps = Surface(architecture, PART), []
    start = capacitances(PART, architecture.component_count, seed=0)
    printed.mm_admm(
        channel, architecture, start=start, max_outer=1, max_inner=1, callback=steps.append
    )
    behind_phi = np.linalg.lstsq(*constraint_on_y(surface, steps[0]["phi"]))[0]
    for y in (behind_phi, steps[0]["y"]):
        assert np.abs(y - project(y, surface.arc)).max() > 1e-3

    for solver, cap in [
        ("mm-admm", {"max_outer": 1, "max_inner": 1}),
        ("low-complexity", {"max_iterations": 1}),
    ]:
        design = bdris.optimize(channel, architecture, solver=solver, **cap)
        farads = design.component_capacitance
        phi = surface.matrix_phi(surface.phi_of(PART.admittance(farads) / Y0))
        assert not design.converged
        assert PART.capacitance_min <= farads.min() <= farads.max() <= PART.capacitance_max
        assert_allclose(design.rate, np.log2(1 + 1e10 * abs(channel.effective(phi).item()) ** 2))


def test_the_sparse_map_of_a_tree_cannot_hold_its_scattering_matrix():
    tree = Architecture.tridiagonal(4)
    phi = vec(bdris.scattering_matrix(bdris.admittance_matrix(tree, components(tree))))
    out_of_reach = ~map_of(tree).any(axis=1)
    assert out_of_reach.sum() == 6
    assert np.abs(phi[out_of_reach]).min() > 1e-3
    assert map_of(Architecture.fully(4)).any(axis=1).all()


def test_without_a_direct_link_the_low_complexity_target_has_phase_zero():
    links = Scenario().draw(6)
    blocked, faint = (
        bdris.optimize(
            Channel(h_rt, links.h_ri, links.h_it), Architecture.group(6, 3), solver="low-complexity"
        )
        for h_rt in (0, 1e-30)
    )
    assert_allclose(blocked.component_capacitance, faint.component_capacitance)


@pytest.mark.parametrize("dead", ["h_ri", "h_it"])
def test_a_group_with_no_channel_has_no_printed_target_and_changes_nothing(dead):
    drawn = Scenario().draw(6)
    links = {"h_rt": drawn.h_rt.item(), "h_ri": drawn.h_ri[0], "h_it": drawn.h_it[:, 0]}
    alive = Channel(links["h_rt"], links["h_ri"][:3], links["h_it"][:3])
    links[dead] = links[dead] * [1, 1, 1, 0, 0, 0]
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        links[dead][3:] / np.linalg.norm(links[dead][3:])  # as in Eq. (37)

    settings = {"tolerance": 0, "max_iterations": 50}
    for solver in ("low-complexity", printed.low_complexity):
        both = bdris.optimize(Channel(**links), Architecture.group(6, 3), None, solver, **settings)
        one = bdris.optimize(alive, Architecture.fully(3), None, solver, **settings)
        assert_allclose(both.rate, one.rate)


def test_equation_35_takes_c_at_the_new_admittances_and_not_from_line_6():
    architecture, steps = Architecture.fully(3), []
    printed.mm_admm(
        Scenario().draw(3), architecture, max_outer=1, max_inner=2, callback=steps.append
    )
    before, after = steps

    def violation(y):
        matrix, c = constraint_on_phi(Surface(architecture, PART), y)
        return matrix @ after["phi"] - c

    added = after["lambda1"] - before["lambda1"]
    assert_allclose(added, violation(after["y"]), atol=1e-12)
    assert np.linalg.norm(added - violation(before["y"])) > 0.1 * np.linalg.norm(added)


def test_equation_52_is_in_nats_and_the_rate_in_bits():
    channel = Scenario().draw(4, antennas=2, users=2)
    design = bdris.optimize(channel, Architecture.single(4), solver="bcd", max_outer=2)
    received = channel.effective(design.scattering) @ design.precoder / np.sqrt(1e-11)
    total = np.sum(np.abs(received) ** 2, axis=1) + 1

    def f2(nu, log):
        tau = np.sqrt(1 + nu) * received.diagonal() / total
        cross = 2 * np.sqrt(1 + nu) * (tau.conj() * received.diagonal()).real
        return np.sum(log(1 + nu) - nu + cross - np.abs(tau) ** 2 * total)

    best = design.sinr
    assert_allclose(f2(best, np.log), design.rate * np.log(2))
    assert f2(1.1 * best, np.log) < f2(best, np.log) > f2(0.9 * best, np.log)
    assert f2(1.1 * best, np.log2) > f2(best, np.log2)


def test_the_direct_link_is_conjugated_in_equation_49_but_not_in_11():
    h_rt, h_ri, h_it, phi = 1 + 2j, np.array([1j, 2]), np.array([3, 1j]), np.diag([1j, -1])
    equation_11 = h_rt + h_ri.conj() @ phi @ h_it
    equation_49 = np.conj(h_rt) + h_ri.conj() @ phi @ h_it

    assert abs(equation_11) != pytest.approx(abs(equation_49))
    assert Channel(h_rt, h_ri.conj(), h_it).effective(phi) == equation_11
    assert Channel(np.conj(h_rt), h_ri.conj(), h_it).effective(phi) == equation_49
