"""The frontier with an inductor for each surface: the search, the guide, and their errors."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bdris import Architecture, Scenario, Varactor, optimize
from bdris.study.sweeps import STORED_ONLY_VARIABLE
from bdris_book import frontier
from bdris_book.frontier import comparison, tuning
from bdris_book.plots import frontier as plots

FIRST = [2e-9, 4e-9, 6e-9, 8e-9, 10e-9, 12e-9, 14e-9]
SURFACES = frontier.candidates(8, [2, 4], [2], planar=True)
MODEL = {"parallel_inductance": 6e-9, "antennas": 1, "users": 1}


def invented(rates, surfaces=SURFACES, resistances=(3,)):
    """A sweep's table, in which ``rates(name)`` gives a surface's rate on each channel."""
    labels = frontier.named(pd.DataFrame(surfaces, dtype=object))
    labels["components"] = [Architecture.named(*s.values()).component_count for s in surfaces]
    rows = [
        {**surface, **MODEL, "resistance": resistance, "trial": trial, "rate": rate}
        for surface in labels.to_dict("records")
        for resistance in resistances
        for trial, rate in enumerate(rates(surface["surface"]))
    ]
    return pd.DataFrame(rows).assign(**dict.fromkeys(frontier.SHARES, 1 / 3))


def searched(monkeypatch, peaks):
    """Run the search on rates that fall away from each peak. Return its result and its tries."""
    tried = []

    def sweep(grid, trials):
        pairs = [(block["peak"], v) for block in grid for v in block["parallel_inductance"]]
        tried.extend(pairs)
        rates = [-abs(math.log(value / peak)) for peak, value in pairs]
        return pd.DataFrame({"rate": np.repeat(rates, trials)})

    monkeypatch.setattr(tuning, "sweep", sweep)
    return frontier.best_inductors([{"peak": peak} for peak in peaks], FIRST, 3), tried


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    arguments = [s | MODEL for s in SURFACES], [3, 1, 3], FIRST, 3, 2
    run = {"seed": 7, "workers": 1, "store": tmp_path_factory.mktemp("store")}
    return frontier.compare(*arguments, **run), arguments, run


def test_the_search_finds_a_peak_inside_its_first_values_or_beyond_either_end(monkeypatch):
    peaks = [0.2e-9, 1.3e-9, 2e-9, 3.3e-9, 6.8e-9, 11e-9, 14.4e-9, 19e-9, 300e-9]
    found, tried = searched(monkeypatch, peaks)
    assert found == pytest.approx(peaks, rel=tuning.RESOLUTION / 2, abs=0)
    assert found[5] == 11e-9
    assert len(set(tried)) == len(tried)


def test_the_search_ends_although_the_rate_rises_for_ever(monkeypatch):
    found, _ = searched(monkeypatch, [1e-15, 1.0])
    assert found == pytest.approx([2e-9 / tuning.REACH, 14e-9 * tuning.REACH], abs=0)


@pytest.mark.parametrize(("values", "message"), [([], "no values"), ([0.0], "each inductance")])
def test_a_search_needs_somewhere_to_begin(values, message):
    with pytest.raises(ValueError, match=message):
        frontier.best_inductors(SURFACES, values, 1)


def test_the_opening_inductor_cancels_the_least_capacitance():
    opened = replace(Varactor(), parallel_inductance=tuning.opening_inductance(Varactor()))
    assert opened.admittance(opened.capacitance_min).imag == pytest.approx(0, abs=1e-12)
    assert tuning.opening_inductance(Varactor(frequency=20e9)) is None


def test_inductors_are_chosen_scored_and_checked_on_three_sets_of_channels(small, monkeypatch):
    _, arguments, run = small
    uses = set()

    def watch(module):
        sweep = module.sweep

        def watched(grid, trials, **options):
            uses.add((module, options["seed"], trials))
            return sweep(grid, trials, **options)

        monkeypatch.setattr(module, "sweep", watched)

    watch(tuning)
    watch(comparison)
    frontier.compare(*arguments, **run)
    assert uses == {(tuning, 1007, 2), (comparison, 7, 3), (comparison, 8, 3)}


def test_a_comparison_replays_from_its_store(small, monkeypatch):
    compared, arguments, run = small
    monkeypatch.setenv(STORED_ONLY_VARIABLE, "1")
    pd.testing.assert_frame_equal(
        frontier.compare(*arguments, **run).first.tuned, compared.first.tuned
    )


def test_each_view_has_its_inductors_and_the_checks_keep_them(small):
    compared, _, _ = small
    assert set(compared.first.common.parallel_inductance) == {6e-9}
    own = frontier.points(compared.first.tuned).set_index(["resistance", "surface"])
    assert len(own) == 2 * len(SURFACES)
    assert own.parallel_inductance[3, "Fully"] > own.parallel_inductance[3, "Single"]
    rescored = compared.rescored("low-complexity", 2, workers=1)
    assert set(rescored.tuned.solver) == {"low-complexity"}
    for views in (compared.second, rescored):
        again = frontier.named(views.tuned).set_index(["resistance", "surface"])
        assert again.parallel_inductance.equals(own.parallel_inductance[again.index])
        assert set(frontier.shortfalls(views).resistance) == {3}


def test_the_findings_are_those_of_the_highest_resistance_on_each_seed(small):
    compared, _, _ = small
    found = frontier.at_highest_loss({"SISO": compared})
    for seed, views in [("first", compared.first), ("second", compared.second)]:
        for view, table in views._asdict().items():
            means = frontier.named(table[table.resistance == 3]).groupby("surface").rate.mean()
            row = found.loc["SISO", seed, view]
            groups = means[["Single", "Group of 2", "Group of 4"]].max()
            assert (row.winner, means[row.rival]) == (means.idxmax(), groups)
            assert [row.rate, row.single_rate, row.fully_rate, row.shortfall] == pytest.approx(
                [means.max(), means["Single"], means["Fully"], groups - means["Fully"]]
            )


def test_a_row_of_the_guides_file_is_enough_to_reach_its_rate(small, tmp_path):
    compared, _, _ = small
    plots.save_guide(frontier.recommendations(compared.first.tuned, [1, 1.8, 2.3, 2.7]), tmp_path)
    guide = pd.read_csv(tmp_path / "figures" / "frontier-guide.csv")
    assert guide.budget.tolist() == 2 * [8, 14, 18, 21]
    assert {"single", "grid"} <= set(guide.architecture)
    for row in guide.itertuples():
        size = {"width" if row.architecture in ("band", "stem") else "group_size": row.size}
        surface = Architecture.named(row.architecture, 8, **size)
        part = Varactor(resistance=row.resistance, parallel_inductance=row.parallel_inductance)
        channels = [Scenario().draw(8, users=row.users, seed=(7, trial)) for trial in range(3)]
        assert surface.component_count <= row.budget
        assert np.mean([optimize(c, surface, part).rate for c in channels]) == pytest.approx(
            row.rate
        )


def test_equal_surfaces_are_seldom_told_apart_although_the_luckiest_wins():
    random = np.random.default_rng(0)
    table = invented(lambda _: np.zeros(20), resistances=(1, 3))
    wrong = 0
    for _ in range(100):
        noisy = table.assign(rate=random.normal(size=len(table)))
        level = frontier.recommendations(noisy, [5]).level
        wrong += any(len(names) < len(SURFACES) - 1 for names in level)
    assert wrong <= 8  # at a true 5%, more occur in 6% of such runs; uncorrected, most are wrong


def test_the_guide_lists_only_affordable_equals_and_joins_budgets_that_agree():
    random = np.random.default_rng(1)
    luck = random.normal(6, 1, 100)
    tops = {"Band, width 2": 0.2, "Fully": 0.165, "Planar grid": 0.1}
    wobble = {"Fully": 0.03 * (-1) ** np.arange(100)}
    table = invented(lambda name: luck + tops.get(name, 0) + wobble.get(name, 0))
    found = frontier.recommendations(table, [2.3, 3, 4, 5])
    assert found["size"].tolist() == [8, 2, 2, 2]
    assert plots.advice(found)[["Budget", "Build", "Level with it"]].to_numpy().tolist() == [
        ["18", "Planar grid (18)", "–"],
        ["24 to 32", "Band, width 2 (21)", "–"],
        ["40", "Band, width 2 (21)", "Fully connected"],
    ]


def test_a_certain_but_tiny_lead_leaves_surfaces_level_and_the_cheapest_comes_first():
    rates = {"Fully": 10, "Band, width 2": 9.99, "Planar grid": 9.96, "Group of 4": 9.94}
    (level,) = frontier.recommendations(invented(lambda name: [rates.get(name, 1)] * 9), [5]).level
    assert level == ["Planar grid", "Band, width 2"]


def test_one_channel_rules_no_surface_out():
    (level,) = frontier.recommendations(invented(lambda name: [len(name)]), [5]).level
    assert len(level) == len(SURFACES) - 1


def test_the_shortfall_is_against_the_best_group_and_negative_for_a_lead():
    noise = np.array([-0.01, 0.01] * 5)

    def view(**means):
        means |= {"Group of 4": 5.0, "Band, width 2": 9.0}
        return invented(lambda name: means.get(name, 1) + noise * (name == "Fully"))

    found = frontier.shortfalls(frontier.Views(view(Fully=4.4), view(Fully=5.1)))
    assert found.rival.tolist() == ["Group of 4"] * 2
    assert found["mean"].tolist() == pytest.approx([0.6, -0.1])
    # The book's rule: Student's t with 9 degrees of freedom, at 1 − 0.025 / 1000.
    assert (found.high - found["mean"]).tolist() == pytest.approx([7.215 * 0.01 / 3] * 2, rel=1e-3)


def test_each_panel_names_its_winner_and_points_at_it():
    views = {
        winner: frontier.points(invented(lambda name, w=winner: [1 + (name == w)] * 2))
        for winner in ("Planar grid", "Fully")
    }
    labels = [axis.texts[0] for axis in plots.pareto(views).figure.axes]
    assert [(" ".join(label.get_text().split()), *label.xy) for label in labels] == [
        ("Planar grid, 6 nH", 18, 2),
        ("Fully connected, 6 nH", 36, 2),
    ]


def test_inductors_are_plotted_against_the_mean_links_at_a_port():
    points = frontier.points(invented(lambda _: [1, 2]))
    drawn = plots.inductors({"SISO": points}, 8, Varactor()).data.set_index("surface")
    names = ["Single", "Group of 4", "Planar grid", "Fully"]
    assert drawn.links_at_a_port[names].tolist() == [0, 3, 2.5, 7]
