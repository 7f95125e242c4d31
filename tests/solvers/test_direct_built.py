"""The direct solver on the surface as it is built: lossy inductors, lines, states and resonance."""

import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import bdris
from bdris.model.problem import Problem
from bdris.solvers import direct

A = bdris.Architecture
REAL = bdris.Varactor(resistance=3, inductor_quality=60)
RESONANT = bdris.Varactor(resistance=1, frequency=5.8e9)
# Four states, in no order along their circle.
TABLE = bdris.States.from_reflections([0.9j, 0.95, -0.8, 0.85 - 0.3j])
BOARDS = {
    "ideal wires": None,
    "cut lines": bdris.Board(2, 2, 0.0625, 8, cut_for=2.4e9),
    "straight lines": bdris.Board(2, 2, 0.0625, 2),
}
# The weakest entry of a 2 × 2 channel, with the power shared evenly.
WEAKEST = bdris.Objective(lambda h: 1e5 * np.abs(h).min(), lambda _: np.sqrt(0.05) * np.eye(2))
GOALS = [("sum-rate", 1), ("sum-rate", 2), ("capacity", 2), (WEAKEST, 2)]


def draws(count, elements, users=1, **scenario):
    draw = bdris.Scenario(**scenario).draw
    return [draw(elements, users, users, seed=(19, i)) for i in range(count)]


def mean_rate(channels, *problem, **options):
    return np.mean([bdris.optimize(channel, *problem, **options).rate for channel in channels])


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("spacing", [None, 0.25])
@pytest.mark.parametrize(("objective", "users"), GOALS)
def test_a_design_is_a_summit_of_the_models_own_circuit(objective, users, spacing, board):
    (channel,) = draws(1, 4, users, spacing=spacing)
    options = {"objective": objective, "board": BOARDS[board], "effort": 0.2}
    design = bdris.optimize(channel, A.grid(2, 2), REAL, **options)
    assert design.history.outer[-1] == pytest.approx(design.value)
    held = design.component_capacitance
    for u, factor in itertools.product(range(len(held)), (0.9, 1.1)):
        nudged = np.where(np.arange(len(held)) == u, factor * held, held)
        nudged = nudged.clip(REAL.capacitance_min, REAL.capacitance_max)
        assert replace(design, component_capacitance=nudged).value < design.value * (1 + 1e-3)


@pytest.mark.parametrize(
    ("board", "spacing"), [("ideal wires", None), ("cut lines", 0.25), ("straight lines", None)]
)
@pytest.mark.parametrize(("objective", "users"), GOALS)
@pytest.mark.parametrize(("part", "levels"), [(TABLE, [3, 0]), (REAL, [0.5e-12, 2e-12])])
def test_two_choices_reach_what_exhaustive_search_finds(
    part, levels, objective, users, board, spacing
):
    (channel,), surface = draws(1, 4, users, spacing=spacing), A.from_edges(4, [(0, 3)])
    options = {"objective": objective, "board": BOARDS[board]}
    design = bdris.optimize(channel, surface, part, levels=levels, effort=0.3, **options)
    best = max(
        bdris.evaluate(channel, surface, np.array(setting), part, **options).value
        for setting in itertools.product(levels, repeat=surface.component_count)
    )
    assert np.isin(design.component_setting, levels).all()
    assert design.value == pytest.approx(best, rel=1e-9)
    assert design.history.outer[-1] == pytest.approx(design.value)


def test_states_without_links_reach_the_best_of_every_phase():
    # These reflect into half of the circle only, which makes summits at far-apart phases.
    table = bdris.States.from_reflections(0.9 * np.exp(1j * np.linspace(-2.8, 0.4, 6)))
    turns = np.exp(2j * np.pi * np.arange(360) / 360)
    for channel in draws(12, 24):
        shares = np.outer(channel.h_ri[0] * channel.h_it[:, 0], table.reflections)
        sums = [shares[np.arange(24), (turn * shares).real.argmax(axis=1)].sum() for turn in turns]
        best = np.log2(1 + 1e10 * np.abs(channel.h_rt[0, 0] + np.array(sums)).max() ** 2)
        assert bdris.optimize(channel, A.single(24), table).rate > 0.999 * best


@pytest.mark.parametrize(("surface", "users"), [(A.group(16, 4), 1), (A.fully(32), 4)], ids=str)
def test_a_table_of_a_varactors_levels_does_about_as_well_as_the_levels(surface, users):
    part, levels = bdris.Varactor(parallel_inductance=1e-8), bdris.SMV2020.levels(bits=2)
    table = bdris.States(part.admittance(levels[[2, 0, 3, 1]]))
    channels = draws(3, surface.elements, users)
    assert mean_rate(channels, surface, table) > 0.97 * mean_rate(
        channels, surface, part, levels=levels
    )


@pytest.mark.parametrize("users", [1, 2])
def test_straight_lines_need_no_extra_effort(users):
    problem = draws(3, 16, users), A.grid(4, 4), REAL
    board = bdris.Board(4, 4, 0.0625, 2)
    longer = mean_rate(*problem, board=board, effort=6, seed=1)
    assert mean_rate(*problem, board=board) > 0.998 * longer


def test_the_work_on_a_board_grows_as_its_length():
    def steps(length):
        board = bdris.Board(1, length, 0.0625, 2, cut_for=2.4e9)
        (channel,) = draws(1, length)
        return bdris.optimize(channel, A.tridiagonal(length), REAL, board=board).iterations

    assert 5 < steps(3000) / steps(300) < 15


def test_an_ideal_tree_on_nearly_lossless_lines_meets_the_lossless_bound():
    board, tree = bdris.Board(1, 16, 0.01, 1e-6), A.tridiagonal(16)
    for channel in draws(3, 16):
        design = bdris.optimize(channel, tree, bdris.Varactor.ideal(), board=board)
        assert design.rate == pytest.approx(bdris.upper_bound(channel, tree), abs=0.02)


@pytest.mark.parametrize(("users", "seed"), [(1, 87), (1, 88), (1, 89), (2, 87)])
def test_a_resonant_parts_whole_range_is_no_worse_than_one_or_two_bits(users, seed):
    problem = bdris.Scenario(spacing=0.25).draw(16, users, users, seed=seed), A.fully(16), RESONANT
    whole = bdris.optimize(*problem).rate
    for bits in (1, 2):
        assert whole >= bdris.optimize(*problem, levels=bdris.SMV2020.levels(bits)).rate - 1e-6


@pytest.mark.parametrize(
    ("surface", "part", "levels", "expected"),
    [
        (A.fully(4), RESONANT, None, 4),
        (A.single(4), RESONANT, None, 3),
        (A.fully(4), RESONANT, [0.5e-12, 2e-12], 3),
        (A.fully(4), REAL, None, 3),
        (A.fully(4), bdris.Varactor.ideal(), None, 3),
        (A.fully(4), TABLE, None, 3),
    ],
)
def test_only_the_search_of_a_resonant_range_has_its_own_revision(surface, part, levels, expected):
    problem = Problem(*draws(1, 4), surface, part, 20, -80, levels=levels)
    assert direct.revision(problem) == expected


def test_the_revision_is_known_without_loading_numba():
    code = "import sys, bdris.solvers.direct; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
