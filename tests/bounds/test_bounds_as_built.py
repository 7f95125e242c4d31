"""The bounds hold for real inductors, other ports, boards and tables of states."""

import itertools
import math

import numpy as np
import pytest

from bdris import Architecture, Board, Scenario, States, Varactor, evaluate, optimize, upper_bound
from bdris.bounds.constraints import constraint_forms, state_limit
from bdris.model.network import Network
from bdris.model.problem import Problem

PAIR = Architecture.fully(2)
TRIANGLE = Architecture.fully(3)
PARTS = {
    "real inductor": Varactor(inductor_quality=5),
    "only the inductor loses": Varactor(resistance=0, inductor_quality=20),
    "377 ohms": Varactor(reference_impedance=377, inductor_quality=40, parallel_inductance=9e-9),
}
LINES = {
    "ideal": None,
    "cut": {"pitch": 0.0625, "loss_db_per_m": 8, "cut_for": 2.4e9},
    "straight": {"pitch": 0.0625, "loss_db_per_m": 2},
    "near half a wavelength": {"pitch": 0.036, "loss_db_per_m": 2},
}
parts = pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
wires = pytest.mark.parametrize("lines", LINES.values(), ids=LINES)
PIN = States([0.002 - 0.03j, 0.0001 + 0.004j, 0.001 + 0.05j])


def in_a_row(elements, lines):
    return lines and Board(1, elements, **lines)


@parts
@wires
def test_every_circuit_obeys_the_constraints_of_the_relaxation(part, lines):
    board, rng = in_a_row(3, lines), np.random.default_rng(0)
    problem = Problem(Scenario().draw(3), TRIANGLE, part, 20, -80, board=board)
    t = np.zeros(6, complex) if board is None else problem.lines
    forms = constraint_forms(TRIANGLE.components, t, problem.arc)
    m, n = TRIANGLE.components.T
    for farads in rng.choice(part.capacitance(part.arc(20)), (100, 6)):
        network = Network.of(TRIANGLE, part, farads, board)
        wave = rng.normal(size=(3, 2)) @ [1, 1j]
        wave /= np.linalg.norm(wave)
        voltage = wave + network.scattering() @ wave
        current = part.reference_impedance * network.branches * (voltage[m] - voltage[n])
        x = np.concatenate([voltage, current[m != n]])
        xi = np.concatenate([x.real, x.imag, wave.real, wave.imag])
        loss, span, *skew = forms @ xi @ xi
        assert np.abs(loss).max() < 1e-10
        assert (span >= np.hypot(*skew) - 1e-10).all()
        assert np.vdot(x, x).real <= state_limit(3, t, problem.arc)


@parts
@wires
def test_the_certified_bound_is_above_every_design_and_well_below_the_lossless_one(part, lines):
    channel, board = Scenario(distance_rt=500, distance_it=5).draw(2, seed=1), in_a_row(2, lines)
    settings = itertools.product(part.capacitance(part.arc(6)), repeat=3)
    rates = [evaluate(channel, PAIR, farads, part, board=board).rate for farads in settings]
    best = max(*rates, optimize(channel, PAIR, part, board=board).rate)
    certified = upper_bound(channel, PAIR, part, "certified", board=board)
    lossless = upper_bound(channel, PAIR, part, board=board)
    assert best <= certified <= (best + lossless) / 2


def test_groups_of_one_shape_but_with_other_lines_are_bounded_apart():
    surface, board = Architecture.from_edges(6, [(0, 1), (2, 5)]), Board(1, 6, 0.05, 30)
    channel = Scenario(distance_rt=500, distance_it=5).draw(6, seed=2)
    gap = upper_bound(channel, surface, None, "certified", board=board)
    gap -= optimize(channel, surface, board=board).rate
    assert 0 <= gap < 0.1


def test_a_lossless_link_that_resonates_with_its_line_leaves_the_lossless_bound():
    channel, part, board = Scenario().draw(2), Varactor(resistance=0), Board(1, 2, 0.01, 0)
    problem = Problem(channel, PAIR, part, 20, -80, board=board)
    assert state_limit(2, problem.lines, problem.arc) == math.inf
    certified = upper_bound(channel, PAIR, part, "certified", board=board)
    assert certified == pytest.approx(upper_bound(channel, PAIR))


@wires
def test_no_setting_of_a_table_of_states_exceeds_the_lossless_bound(lines):
    channel, board = Scenario().draw(2), in_a_row(2, lines)
    settings = itertools.product(range(3), repeat=3)
    best = max(evaluate(channel, PAIR, states, PIN, board=board).rate for states in settings)
    assert best <= upper_bound(channel, PAIR, PIN, board=board) == upper_bound(channel, PAIR)


def test_the_certified_bound_refuses_states_and_names_the_bound_that_takes_them():
    with pytest.raises(ValueError, match="does not take states; use the bound 'lossless'"):
        upper_bound(Scenario().draw(2), PAIR, PIN, "certified")


def test_a_board_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="holds 2 × 2 = 4 elements"):
        upper_bound(Scenario().draw(2), PAIR, board=Board(2, 2, 0.06, 2))
