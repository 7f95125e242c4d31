"""Links as lines: their lengths, and the circuit against scikit-rf's own."""

import math
from dataclasses import replace

import numpy as np
import pytest
import skrf
from skrf.circuit import Circuit

import bdris
from bdris import Architecture, Board, Varactor
from bdris.model import Problem

LIGHT = 299_792_458
CHANNEL = bdris.Scenario().draw(6, antennas=2, users=2, seed=4)
BOARD = Board(2, 3, pitch=0.0625, loss_db_per_m=8)


def farads(wiring):
    return np.random.default_rng(0).uniform(0.35e-12, 3.2e-12, wiring.component_count)


def by_scikit_rf(wiring, part, setting, board):
    """Wire up ports, lines and impedances, with none of the library's algebra."""
    band = skrf.Frequency.from_f([part.frequency], unit="Hz")
    gamma = board.loss_db_per_m * math.log(10) / 20
    gamma += 2j * math.pi * part.frequency * math.sqrt(board.permittivity) / LIGHT
    ohms = part.reference_impedance
    medium = skrf.media.DefinedGammaZ0(band, z0=ohms, gamma=gamma)
    nodes = [[(Circuit.Port(band, f"p{m}", z0=ohms), 0)] for m in range(wiring.elements)]
    for (m, n), admittance in zip(wiring.components, part.admittance(setting), strict=True):
        piece = medium.resistor(1 / admittance)
        if m == n:
            piece = piece ** medium.short()
        else:
            length = board.pitch * math.dist(divmod(m, board.columns), divmod(n, board.columns))
            if board.cut_for:
                whole = LIGHT / board.cut_for / math.sqrt(board.permittivity)
                length = math.ceil(length / whole) * whole
            half = medium.line(length / 2, unit="m")
            piece = half**piece**half
            nodes[n].append((piece, 1))
        piece.name = f"c{m}_{n}"
        nodes[m].append((piece, 0))
    return Circuit(nodes).network.s[0]


@pytest.mark.parametrize("wiring", [Architecture.fully(6), Architecture.grid(2, 3)])
@pytest.mark.parametrize("cut_for", [None, 2.4e9, 2.2e9])
@pytest.mark.parametrize(
    "part",
    [
        Varactor(inductor_quality=60),
        Varactor(reference_impedance=377, frequency=3e9),
        bdris.States([1 / (2 + 9j), 1 / (5 - 250j), 0.01j], reference_impedance=75),
    ],
)
def test_the_network_is_that_of_scikit_rf(wiring, cut_for, part):
    board = replace(BOARD, cut_for=cut_for)
    setting = farads(wiring)
    if isinstance(part, bdris.States):
        setting = np.arange(wiring.component_count) % 3
    design = bdris.evaluate(CHANNEL, wiring, setting, part, board=board)
    expected = by_scikit_rf(wiring, part, setting, board)
    assert np.abs(design.scattering - expected).max() < 1e-9
    assert design.effective == pytest.approx(CHANNEL.effective(expected), rel=1e-7, abs=0)
    assert sum(design.power_balance) == pytest.approx(1, abs=1e-12)


def test_the_heat_of_a_line_is_a_links():
    wiring = Architecture.fully(6)
    part = Varactor(resistance=0)
    shares = bdris.evaluate(CHANNEL, wiring, farads(wiring), part, board=BOARD).power_balance
    reflected, ground_loss, link_loss = shares
    assert ground_loss == 0
    assert link_loss == pytest.approx(1 - reflected)
    assert link_loss > 0.05


def test_whole_wavelengths_without_loss_are_ideal_wires():
    wiring = Architecture.fully(6)
    board = replace(BOARD, loss_db_per_m=0, cut_for=2.4e9)
    built = bdris.evaluate(CHANNEL, wiring, farads(wiring), board=board)
    assert np.allclose(built.scattering, replace(built, board=None).scattering, atol=1e-12)


def test_a_sparse_solve_gives_the_dense_one():
    wiring, channel = Architecture.grid(10, 15), bdris.Scenario().draw(150)
    design = bdris.evaluate(channel, wiring, farads(wiring), board=Board(10, 15, 0.06, 2))
    assert design.effective == pytest.approx(channel.effective(design.scattering), rel=1e-9, abs=0)


def test_lengths_follow_the_rows_and_are_cut_upwards():
    wiring = Architecture.from_edges(6, [(0, 1), (0, 5), (2, 3)])
    links = wiring.components[:, 0] != wiring.components[:, 1]
    assert BOARD.lengths(wiring)[links] == pytest.approx(0.0625 * np.sqrt([1, 5, 5]))
    assert not BOARD.lengths(wiring)[~links].any()
    whole = LIGHT / 2.4e9 / math.sqrt(2.85)
    cut = replace(BOARD, cut_for=2.4e9)
    assert cut.lengths(wiring)[links] == pytest.approx(whole * np.array([1, 2, 2]))
    assert not cut.lengths(wiring)[~links].any()
    assert replace(cut, pitch=3 * whole).lengths(wiring)[1] == pytest.approx(3 * whole)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pitch": 62.5}, "pitch is in metres.*for 62.5 mm give 0.0625"),
        ({"pitch": 0}, "pitch must be above 0"),
        ({"rows": 2.5}, "rows must be a whole number"),
        ({"loss_db_per_m": -2}, "loss_db_per_m must be at least 0"),
        ({"permittivity": 0.5}, "permittivity must be at least 1"),
        ({"cut_for": 2.4}, "cut_for is in hertz"),
    ],
)
def test_a_bad_board_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(BOARD, **change)


def judge(board, part=None):
    wiring = Architecture.grid(2, 3)
    return bdris.evaluate(CHANNEL, wiring, farads(wiring), part, board=board)


def test_a_board_must_fit_the_surface_and_the_frequency():
    with pytest.raises(ValueError, match="2 × 4 = 8 elements, but the surface has 6"):
        judge(replace(BOARD, columns=4))
    with pytest.raises(ValueError, match=r"for 1\.07 mm give 0\.00107"):
        judge(replace(BOARD, pitch=1.07), Varactor(frequency=140e9))
    with pytest.warns(UserWarning, match=r"0\.5 m is 4\.0 wavelengths"):
        judge(replace(BOARD, pitch=0.5))
    with pytest.raises(TypeError, match=r"board must be a bdris\.Board"):
        judge((2, 3))


def test_half_a_wavelength_is_refused_only_without_loss():
    half = Board(2, 3, pitch=LIGHT / 2.4e9 / 2, loss_db_per_m=0, permittivity=1)
    with pytest.raises(ValueError, match="odd number of half wavelengths"):
        judge(half)
    lossy = judge(replace(half, loss_db_per_m=0.1))
    expected = by_scikit_rf(
        lossy.architecture, lossy.varactor, lossy.component_setting, lossy.board
    )
    assert np.abs(lossy.scattering - expected).max() < 1e-9


def test_a_search_is_refused_where_a_link_could_resonate_without_loss():
    def problem(loss):
        board = replace(BOARD, loss_db_per_m=loss)
        return Problem(CHANNEL, Architecture.fully(6), Varactor.ideal(), 20, -80, board=board)

    problem(0.1).require_bounded()
    with pytest.raises(ValueError, match="resonates with its line"):
        problem(0).require_bounded()
