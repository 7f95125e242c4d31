"""From a notebook's parameters to its sweeps, pictures and captions."""

import numpy as np
import pandas as pd
import pytest

import bdris
from bdris_book.chapter import Chapter, best
from bdris_book.plots import chapters

SMALL = {"architecture": "group", "elements": 4, "group_size": 2}
RUN = {"trials": 2, "workers": 1}


@pytest.mark.parametrize(
    "change",
    [
        {"frequency": 3.5e9},
        {"resistance": 0},
        {"parallel_inductance": 3e-9},
        {"distance_ri": 5},
        {"exponent_it": 2},
        {"line_of_sight": "ones"},
        {"power_dbm": 0},
        {"noise_dbm": -90},
        {"antennas": 2},
        {"seed": 1},
    ],
    ids=str,
)
def test_a_parameter_reaches_both_sweeps_and_single_solves(change):
    usual, changed = (Chapter(RUN | given).sweep(SMALL)["rate"][0] for given in ({}, change))
    assert changed != pytest.approx(usual, rel=1e-4)
    design = Chapter(change).solve(bdris.Architecture.group(4, 2), "direct")
    assert design.rate == pytest.approx(changed)


def test_a_grid_outranks_the_parameters_and_none_means_the_default():
    chapter = Chapter(RUN | {"resistance": 1, "frequency": None, "unrelated": object()})
    table = chapter.sweep([SMALL, SMALL | {"resistance": 2}], trials=1)
    assert list(table["resistance"]) == [1, 2]
    assert chapter.varactor == bdris.Varactor(resistance=1)


@pytest.mark.parametrize(
    ("elements", "expected"), [(30, [1, 6, 30]), (32, [1, 8, 32]), (7, [1, 7]), (1, [1])]
)
def test_the_papers_group_sizes_follow_the_elements(elements, expected):
    assert Chapter({}).sizes([1, 6, elements], elements) == expected


def test_group_sizes_that_were_asked_for_are_never_adjusted():
    chapter = Chapter(RUN | {"group_sizes": [3]})
    with pytest.raises(ValueError, match="3 does not divide 4"):
        chapter.sweep(SMALL | {"group_size": chapter.sizes([2], 4)})


def test_only_a_short_circuit_is_left_out_and_it_is_noted():
    usual, high = Chapter({}), Chapter({"frequency": 3.5e9})
    assert (usual.resistances([0, 1]), usual.notes) == ([0, 1], [])
    assert high.resistances([0, 1]) == high.resistances([1, 0]) == [1]
    assert len(high.notes) == 1
    with pytest.raises(ValueError, match="short circuit"):
        high.sweep(SMALL | {"resistance": high.resistances([0])})


def test_one_solver_replaces_all_where_it_can():
    assert Chapter({}).solvers("bcd") == ["bcd", "direct"]
    assert Chapter({"solver": "direct"}).solvers("mm-admm", "low-complexity") == ["direct"]
    chapter = Chapter({"solver": "low-complexity"})
    assert (chapter.solvers("mm-admm"), chapter.notes) == (["low-complexity"], [])
    assert chapter.solvers("bcd") == ["bcd"]
    assert "bcd stands in" in chapter.notes[0]
    with pytest.raises(ValueError, match="did you mean 'direct'"):
        Chapter({"solver": "drect"}).solvers("bcd")


def test_the_best_choice_is_marked_when_its_lead_could_be_chance():
    rates = {
        (1.0, 2): [1.0, 5.0, 9.0],
        (1.0, 4): [1.5, 5.5, 9.5],
        (2.0, 2): [2.0, 4.0, 9.1],
        (2.0, 4): [1.0, 5.0, 9.0],
        (3.0, 2): [1.0, 5.0, 9.0],
    }
    table = pd.DataFrame(
        [("bcd", *key, *trial) for key, values in rates.items() for trial in enumerate(values)],
        columns=["solver", "resistance", "group_size", "trial", "rate"],
    )
    found = best(table, "group_size", ["solver", "resistance"])
    assert found["mean"][0] == pytest.approx(0.1)
    assert chapters.winners(found).to_dict("list") == {
        "Resistance": ["R = 1 Ω", "R = 2 Ω", "R = 3 Ω"],
        "BCD": ["4", "2 (?)", "2 (?)"],
    }


def test_the_paths_add_up_to_the_rate_and_stay_within_the_bound():
    design = Chapter({"power_dbm": 30}).solve(bdris.Architecture.group(6, 2), "direct")
    plot = chapters.phasors(design, {"Tuned": design.scattering})
    tuned, bound = plot.summary["√SNR"]
    assert len(plot.data) == 5  # the origin, the direct path and three groups
    assert plot.data["imaginary"][4] == pytest.approx(0, abs=1e-12)
    assert np.log2(1 + tuned**2) == pytest.approx(design.rate)
    assert tuned < bound


def test_streams_are_in_db_over_the_noise_with_a_floor():
    plot = chapters.streams({"Case": np.array([[1e-2, 1e-3], [0, 1e-1j]])}, noise_dbm=-30)
    assert plot.summary[["stream 1", "stream 2"]].to_numpy().ravel() == pytest.approx(
        [20, 0, -20, 40], abs=1e-9
    )


def test_the_inductor_slides_the_arc_down():
    plot = chapters.shifted_arcs(bdris.Varactor(resistance=0), [6e-9, 3e-9])
    shunt = 50 / (2 * np.pi * 2.4e9 * np.array([3e-9, 6e-9]))
    low, high = 0.27946 - shunt, 4.91761 - shunt
    assert plot.summary["least Im Y (mS)"].to_numpy() == pytest.approx(20 * low, abs=1e-3)
    phases = np.degrees(2 * (np.arctan(high) - np.arctan(low)))
    assert plot.summary["phases of one element (°)"].to_numpy() == pytest.approx(phases, abs=0.01)


def test_a_caption_states_what_is_fixed_and_counts_runs_that_stopped_short():
    table = pd.DataFrame(
        {"solver": ["bcd", "bcd", "lossless"], "trial": [0, 1, 0], "converged": [True, False, True]}
    ).assign(elements=8, resistance=[0, 1, 2], frequency=3.5e9)
    assert chapters.caption(table, ["A note."]).replace("\N{NO-BREAK SPACE}", " ") == (
        "M = 8, f = 3.5 GHz. Means of 2 channels, with 95% intervals. "
        "1 of 2 runs did not converge; they count as they are. A note."
    )


@pytest.mark.parametrize(
    ("elements", "sizes", "message"), [(0, [1], "elements"), (8, [0], "size"), (8, [1.5], "size")]
)
def test_nearest_divisors_refuses_what_is_no_count(elements, sizes, message):
    with pytest.raises(ValueError, match=message):
        bdris.nearest_divisors(elements, sizes)
