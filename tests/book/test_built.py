"""The study of the surface as it is built: its wirings, its diodes, its guide and its figures."""

import math

import numpy as np
import pandas as pd
import pytest

from bdris import Architecture, Board, Scenario, Varactor, optimize
from bdris.study import select
from bdris_book import built
from bdris_book.built import diodes, hardware, study
from bdris_book.frontier.wirings import Lattice
from bdris_book.plots import built as plots
from bdris_book.plots.frontier import save_guide

PARAMETERS = {
    "elements": 6,
    "board_rows": 2,
    "pitch": 0.0625,
    "permittivity": 2.85,
    "losses_db_per_m": [8, 2],
    "resistances": [3],
    "inductor_quality": 60,
    "antennas": 2,
    "users": 2,
    "starting_inductances": [4e-9, 8e-9],
    "trials": 2,
    "tuning_trials": 1,
    "search_trials": 1,
    "seed": 5,
}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return built.Study(PARAMETERS, {"workers": 1, "store": tmp_path_factory.mktemp("store")})


def test_the_ladder_runs_from_no_links_to_all_and_a_small_board_has_fewer_rungs():
    ladder = hardware.rungs(Lattice(4, 8), hardware.LADDER)
    counts = [rung.architecture.component_count for rung in ladder]
    assert counts == [32, 84, 126, 166, 230, 326, 444, 528]
    few = hardware.rungs(Lattice(2, 2), hardware.LADDER)
    assert [rung.name for rung in few] == ["Single", "Four neighbours", "Fully"]


def test_small_groups_have_the_papers_counts_and_short_lines():
    board = Board(4, 8, pitch=1, loss_db_per_m=0)
    found = {
        name: (surface.component_count, board.lengths(surface).max())
        for name, surface in hardware.small_groups(Lattice(4, 8))
    }
    assert found == {
        "Tridiagonal tree, snaking": (63, 1),
        "Pairs": (48, 1),
        "Groups of 2 × 2": (80, pytest.approx(math.sqrt(2))),
        "Groups of 2 × 4": (144, pytest.approx(math.sqrt(10))),
    }


def test_the_diodes_have_the_admittances_of_their_circuits():
    part = Varactor(resistance=1, inductor_quality=60)
    omega = 2 * math.pi * 2.4e9
    on = 1 + 1j * omega * 0.7e-9
    off = on + 1 / (1j * omega * 0.2e-12)
    assert diodes.bare_diode(part).admittances == pytest.approx([1 / off, 1 / on], rel=1e-5)
    capacitor, coil = 1 / (1j * omega * 1e-12), omega * 5e-9 * (1 / 60 + 1j)
    expected = [1 / coil + 1 / (diode + capacitor) for diode in (off, on)]
    switched = diodes.switched_capacitor(part, 1e-12, 5e-9)
    assert switched.admittances == pytest.approx(expected, rel=1e-5)


def test_a_row_of_the_guides_file_is_enough_to_reach_its_rate(small, tmp_path):
    save_guide(built.guide(small.scores), tmp_path, "built-guide")
    guide = pd.read_csv(tmp_path / "figures" / "built-guide.csv", keep_default_na=False)
    assert guide.groupby(["users", "loss_db_per_m"]).budget.min().tolist() == [6] * 4
    assert guide.budget.max() > 6
    for row in guide.itertuples():
        pairs = [edge.split("-") for edge in row.edges.split(",") if edge]
        surface = Architecture.from_edges(6, [(int(m) - 1, int(n) - 1) for m, n in pairs])
        part = Varactor(
            resistance=row.resistance,
            parallel_inductance=row.parallel_inductance,
            inductor_quality=row.inductor_quality,
        )
        lines = row.pitch, row.loss_db_per_m, row.permittivity, row.cut_for
        board = Board(row.rows, row.columns, *lines)
        channels = [Scenario().draw(6, row.antennas, row.users, seed=(5, n)) for n in range(2)]
        rates = [optimize(channel, surface, part, board=board).rate for channel in channels]
        assert surface.component_count == row.budget
        assert np.mean(rates) == pytest.approx(row.rate)


def test_each_step_adds_one_loss_and_the_figure_draws_the_first_seed(small):
    steps = small.steps()
    columns = ["step", "inductor_quality", "loss_db_per_m"]
    assert steps[columns].drop_duplicates().fillna(0).to_numpy().tolist() == [
        [study.PAPERS, 0, 0],
        [study.IDEAL, 0, 0],
        [study.REAL_INDUCTORS, 60, 0],
        ["Lines of 2 dB/m", 60, 2],
        ["Lines of 8 dB/m", 60, 8],
    ]
    assert set(select(steps, step=study.PAPERS).parallel_inductance) == {6e-9}
    dense = select(steps, system="SISO", surface="Fully", seed="first")
    means = dense.groupby("step", sort=False).rate.mean()
    assert means.iloc[1:].is_monotonic_decreasing
    curves = plots.steps(steps).figure.axes[0].lines[:5]
    assert [curve.get_ydata()[-1] for curve in curves] == pytest.approx(means.tolist())


def test_the_picture_shows_every_link_of_each_winner(small):
    last_rows = built.guide(small.scores).groupby(study.SHEET).tail(1)
    assert [winner.columns["edges"] for winner in small.winners] == last_rows.edges.tolist()
    plot = plots.boards(small.winners, small.lattice)
    drawn = [len(axis.collections[0].get_segments()) for axis in plot.figure.axes]
    assert drawn == [edges.count("-") for edges in plot.data.edges]


def test_the_break_even_is_interpolated_for_each_seed_and_never_invented():
    def rows(**by_seed):
        rates = [
            (seed, quality, rate)
            for seed, curve in by_seed.items()
            for quality, rate in zip((10, 40, 160), curve, strict=True)
        ]
        return pd.DataFrame(rates, columns=["seed", "quality", "rate"])

    flat = rows(first=[5, 5, 5], second=[5, 5, 5])
    found = built.break_even(rows(first=[3, 4, 6], second=[6, 7, 8]), flat, "quality")
    assert found == pytest.approx([80, math.nan], nan_ok=True)
