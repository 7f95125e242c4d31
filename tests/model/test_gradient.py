"""design.gradient against differences of the value itself."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import bdris
from bdris import Architecture

BOARD = bdris.Board(2, 3, pitch=0.05, loss_db_per_m=4)
PART = bdris.Varactor(inductor_quality=50, reference_impedance=75)
WIRINGS = [
    Architecture.single(6),
    Architecture.fully(6),
    Architecture.from_edges(6, [(0, 4), (4, 5)]),
]


def smooth(effective):
    return np.log1p(1e10 * np.sum(np.abs(effective @ [1, 2j, 0.5]) ** 2))


GOALS = [{}, {"weights": [3, 0.5]}, {"objective": "capacity"}, {"objective": smooth}]


def by_differences(design, indices):
    slopes = []
    for index in indices:
        step = np.zeros_like(design.component_capacitance)
        step[index] = 1e-18
        up = replace(design, component_capacitance=design.component_capacitance + step)
        down = replace(design, component_capacitance=design.component_capacitance - step)
        slopes.append((up.value - down.value) / 2e-18)
    return np.array(slopes)


@pytest.mark.parametrize(
    ("wiring", "goal", "board", "spacing"),
    list(itertools.product(WIRINGS, GOALS, [None, BOARD], [None, 0.2])),
)
def test_the_gradient_is_the_slope_of_the_value(wiring, goal, board, spacing):
    rng = np.random.default_rng(1)
    channel = bdris.Scenario(spacing=spacing).draw(6, antennas=3, users=2, seed=2)
    farads = rng.uniform(0.4e-12, 3e-12, wiring.component_count)
    precoder = 0.05 * (rng.normal(size=(3, 2)) + 1j * rng.normal(size=(3, 2)))
    design = bdris.evaluate(channel, wiring, farads, PART, precoder=precoder, board=board, **goal)
    expected = by_differences(design, range(len(farads)))
    assert np.abs(design.gradient - expected).max() < 1e-6 * np.abs(expected).max()


def test_a_large_sparse_surface_has_a_gradient_without_a_dense_matrix():
    size = 10_000  # above the limit for an M × M matrix
    chain = Architecture.tridiagonal(size)
    farads = np.random.default_rng(0).uniform(0.4e-12, 3e-12, chain.component_count)
    board = bdris.Board(1, size, pitch=0.06, loss_db_per_m=2)
    design = bdris.evaluate(bdris.Scenario().draw(size), chain, farads, board=board)
    steepest = np.argsort(np.abs(design.gradient))[-2:]
    assert design.gradient[steepest] == pytest.approx(by_differences(design, steepest), rel=1e-5)


def test_states_have_no_gradient():
    part = bdris.States([0.1j, -0.002j])
    design = bdris.evaluate(bdris.Scenario().draw(2), Architecture.single(2), [0, 1], part)
    with pytest.raises(ValueError, match="no capacitances"):
        _ = design.gradient
