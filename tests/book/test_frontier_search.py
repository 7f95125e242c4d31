"""Rings and offsets, the greedy search among them, and the guide that is keyed on their counts."""

import math

import numpy as np
import pandas as pd
import pytest

from bdris import Architecture, Scenario, Varactor, optimize
from bdris_book import frontier, two_seeds
from bdris_book.frontier import contest, rings, search, tuning
from bdris_book.frontier.guide import best_for_each_budget
from bdris_book.frontier.wirings import Lattice, edges_text
from bdris_book.plots import frontier as plots

BOARD = Lattice(4, 8)


def test_offsets_share_out_all_pairs_of_ports():
    for lattice in (BOARD, Lattice(1, 5), Lattice.ring(7), Lattice.ring(8)):
        links = [pair for offset in lattice.offsets for pair in lattice.links(offset)]
        assert sorted(map(list, links)) == Architecture.fully(lattice.elements).edges.tolist()


def test_an_offset_stops_at_the_edge_of_a_board_and_a_stride_goes_round():
    assert Lattice(2, 3).links((1, -1)) == {(1, 3), (2, 4)}
    assert Lattice.ring(5).links((0, 2)) == {(0, 2), (1, 3), (2, 4), (0, 3), (1, 4)}
    name, surface = Lattice.ring(32).wiring([(0, 16), (0, 1), (0, 10), (0, 4)])
    assert (name, surface.component_count) == ("Ring 1, 4, 10, 16", 144)


def test_wirings_within_a_reach_are_the_known_ones():
    assert BOARD.within(0) == ("Single", Architecture.single(32))
    assert BOARD.within(1) == ("Four neighbours", Architecture.grid(4, 8))
    assert BOARD.within(1.5).architecture.component_count == 126
    assert BOARD.within(math.inf) == ("Fully", Architecture.fully(32))


def test_edges_are_written_with_ports_that_count_from_one():
    assert edges_text(Architecture.from_edges(5, [(4, 1), (0, 1)])) == "1-2,2-5"


def test_the_search_adds_the_best_offset_follows_the_inductor_and_stops(monkeypatch):
    ring = Lattice.ring(15)
    worth = {1: 1, 2: 3, 3: -1, 4: 5, 5: -2, 6: -3, 7: -4}

    def rate(surface, inductor, sign):
        strides = [int(port) for first, port in surface.edges if first == 0 and port <= 7]
        wanted = 1e-9 * 1.15 ** len(strides)
        return sum(sign * worth[stride] for stride in strides) - abs(math.log(inductor / wanted))

    tried = []

    def mean_rates(blocks, trials):
        tried.extend(block["parallel_inductance"] for block in blocks if block["sign"] == 1)
        return [
            np.array(
                [
                    rate(surface, inductor, block["sign"])
                    for surface in np.atleast_1d(block["architecture"])
                    for inductor in np.atleast_1d(block["parallel_inductance"])
                ]
            )
            for block in blocks
        ]

    monkeypatch.setattr(search, "mean_rates", mean_rates)
    paths = search.greedy_offsets([{"sign": 1}, {"sign": -1}], [1e-9] * 2, ring, ring.offsets, 1)
    assert [[stride for _, stride in path] for path in paths] == [
        [4, 2, 1, 3, 5],
        [7, 6, 5, 3, 1, 2],
    ]
    assert tried[::2] == pytest.approx(1e-9 * 1.15 ** np.arange(5), rel=0.01, abs=0)


def test_the_half_stride_fills_the_gaps_until_the_steps_are_small():
    path = [(0, stride) for stride in range(1, 9)]
    found = rings.finalists(Lattice.ring(32), path)
    counts = [wiring.architecture.component_count for wiring in found]
    assert counts == [64, 80, 96, 112, 128, 144, 160, 176, 208, 240, 272, 304]


def test_the_inductors_that_are_as_good_end_at_the_first_fall_below_the_margin():
    rates = {1: 100.0, 2: 98.0, 3: 99.7, 4: 100.1, 5: 99.9}
    least = 0.995 * 100.1
    assert tuning.as_good(rates) == pytest.approx((4, 3 - (99.7 - least) / 1.7, 5))


def test_every_count_at_which_the_best_surface_changes_has_a_row():
    surfaces = {"a": (32, 5.0), "b": (93, 5.5), "c": (96, 5.4), "d": (150, 6.3), "e": (160, 6.31)}
    sheet = pd.DataFrame(
        {"surface": name, "components": count, "trial": trial, "rate": rate + trial}
        for name, (count, rate) in surfaces.items()
        for trial in range(5)
    )
    found = best_for_each_budget(sheet, keep=[])
    assert found[["budget", "surface", "level"]].to_numpy().tolist() == [
        [32, "a", []],
        [93, "b", []],
        [150, "d", []],
        [160, "e", ["d"]],
    ]


def test_a_finding_must_hold_on_both_seeds():
    def rows(*means):
        rates = [(seed, n, mean + n) for seed, mean in enumerate(means) for n in range(4)]
        return pd.DataFrame(rates, columns=["seed", "trial", "rate"])

    assert two_seeds.leads(rows(6, 7), rows(5, 5))
    assert not two_seeds.leads(rows(6, 5), rows(5, 5))
    assert not two_seeds.level(rows(6, 5), rows(5, 5))
    assert two_seeds.gap(rows(6, 7), rows(5, 5)) == 1


def test_rings_are_chosen_apart_from_their_score_and_their_rows_can_be_built(monkeypatch, tmp_path):
    uses = set()
    for module in (tuning, contest):

        def watched(grid, trials, seed, sweep=module.sweep, **run):
            uses.add((grid[0].get("effort"), seed, trials))
            return sweep(grid, trials, seed, **run)

        monkeypatch.setattr(module, "sweep", watched)
    rules = frontier.Contest([4e-9, 8e-9], 4, 2, 3, 7, {"workers": 1})
    point = {"antennas": 1, "users": 1, "parallel_inductance": 6e-9}
    found = frontier.search_rings(point, 8, [3], rules)
    assert uses == {(0.1, 1007, 2), (0.25, 2007, 3), (None, 7, 4), (None, 8, 4)}

    listed = [surface | point for surface in frontier.candidates(8, [], [])]
    compared = frontier.compare(listed, [3], [4e-9, 8e-9], 4, 2, seed=7, workers=1)
    scores = frontier.with_rings(compared.first.tuned, found.first)
    plots.save_guide(frontier.recommendations(scores), tmp_path)
    guide = pd.read_csv(tmp_path / "figures" / "frontier-guide.csv", keep_default_na=False)
    assert {"single", "custom"} <= set(guide.architecture)
    for row in guide.itertuples():
        pairs = [edge.split("-") for edge in row.edges.split(",") if edge]
        surface = Architecture.from_edges(8, [(int(m) - 1, int(n) - 1) for m, n in pairs])
        part = Varactor(resistance=3, parallel_inductance=row.parallel_inductance)
        rates = [optimize(Scenario().draw(8, seed=(7, n)), surface, part).rate for n in range(4)]
        assert surface.component_count == row.budget
        assert row.inductance_low <= row.parallel_inductance <= row.inductance_high
        assert np.mean(rates) == pytest.approx(row.rate)
