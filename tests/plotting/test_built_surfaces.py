"""Plots of designs and sweeps with states and boards."""

import numpy as np
import pytest
from plotting_samples import trials

import bdris
from bdris import Architecture, Board, States, Varactor, plotting

DIODE = States([1 / (1 + 8j), 1 / (4 - 300j)], voltages=[0.9, -5])
BOARD = Board(rows=2, columns=3, pitch=0.05, loss_db_per_m=2)
SURFACE = Architecture.from_edges(6, [(0, 1), (0, 2), (1, 4)])
CHANNEL = bdris.Scenario().draw(6)


def test_a_component_has_the_colour_and_the_volts_of_its_state():
    states = np.arange(SURFACE.component_count) % 2
    plot = plotting.components(bdris.evaluate(CHANNEL, SURFACE, states, DIODE))
    assert plot.data["state"].tolist() == states.tolist()
    assert plot.data["bias (V)"].tolist() == [[0.9, -5][state] for state in states]
    links, dots = plot.figure.axes[0].collections
    is_link = (plot.data["port"] != plot.data["other port"]).to_numpy()
    drawn = [*links.get_colors(), *dots.get_facecolors()]
    pairs = set(zip([*states[is_link], *states[~is_link]], map(tuple, drawn), strict=True))
    assert len(pairs) == len({colour for _, colour in pairs}) == 2
    bar = plot.figure.axes[2]
    assert [tick.get_text() for tick in bar.get_xticklabels()] == ["0\n0.9 V", "1\n−5 V"]


def test_ports_stand_where_the_board_has_them_and_no_link_runs_through_one():
    farads = np.full(SURFACE.component_count, 1e-12)
    plot = plotting.components(bdris.evaluate(CHANNEL, SURFACE, farads, board=BOARD))
    links, dots = plot.figure.axes[0].collections
    numbers = plot.data.query("port == `other port`")["port"].to_numpy()
    ports = (dots.get_offsets() @ [1, 1j])[numbers.argsort()]
    places = (ports - ports[0]) / (ports[1] - ports[0])
    np.testing.assert_allclose(places, [0, 1, 2, -1j, 1 - 1j, 2 - 1j], atol=1e-12)
    short, long, _ = (np.ptp(path[:, 1]) for path in links.get_segments())
    assert short == pytest.approx(0)
    assert long > 0.1
    np.testing.assert_allclose(plot.data.query("port != `other port`")["line (mm)"], [50, 100, 50])


@pytest.mark.parametrize("board", [None, BOARD])
def test_a_surface_without_links_and_a_table_without_volts_are_drawn(board):
    part = States.from_reflections(0.9 * np.exp(1j * np.linspace(-3, 3, 16)))
    design = bdris.evaluate(CHANNEL, Architecture.single(6), range(6), part, board=board)
    plot = plotting.components(design, {"Bound": 9})
    assert "bias (V)" not in plot.data
    assert len(set(map(tuple, plot.figure.axes[0].collections[1].get_facecolors()))) == 6


@pytest.mark.parametrize(
    ("name", "values", "labels"),
    [
        ("board", [None, BOARD], ["ideal wires", "2 × 3 at 50 mm, straight lines of 2 dB/m"]),
        ("varactor", [Varactor(inductor_quality=60), DIODE], ["Q = 60", "2 states"]),
        ("inductor_quality", [None, 60], ["ideal", "60"]),
    ],
)
def test_parts_and_boards_are_named_in_a_few_words(name, values, labels):
    table = trials(architecture=["group"], elements=[6], group_size=[3], **{name: values})
    axis = plotting.curves(table, name).figure.axes[0]
    assert [tick.get_text() for tick in axis.get_xticklabels()] == labels
