"""A function is a solver, and the baselines are what they say."""

import functools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import bdris
from bdris.solvers import BASELINES, NAMED
from bdris.study import SweepError

CHANNEL = bdris.Scenario().draw(6, seed=1)
PAIR = bdris.Scenario().draw(6, 2, 2, seed=1)
SURFACE = bdris.Architecture.group(6, 3)
BOARD = bdris.Board(2, 3, 0.0625, 8, cut_for=2.4e9)
DIODE = bdris.States([1 / (2 + 8j), 1 / (4 - 300j), 1 / (3 - 40j)])
LEVELS = [0.5e-12, 2e-12]


def constant(channel, architecture, varactor, farads=1e-12):
    return np.full(architecture.component_count, farads)


def guess(channel, architecture, varactor, *, rng):
    return rng.uniform(0.4e-12, 3e-12, architecture.component_count)


def returning(result):
    return lambda channel, architecture, varactor: result


def test_the_circuit_scores_what_a_function_returns():
    design = bdris.optimize(PAIR, SURFACE, solver=constant, board=BOARD, power_dbm=25, farads=2e-12)
    expected = bdris.evaluate(PAIR, SURFACE, np.full(12, 2e-12), board=BOARD, power_dbm=25)
    assert (design.rate, design.solver, design.settings.farads) == (
        expected.rate,
        "constant",
        2e-12,
    )
    assert pickle.loads(pickle.dumps(design)).settings == design.settings


def test_a_function_gets_the_keywords_that_it_names_and_no_others():
    seen = {}

    def curious(a, b, c, power_dbm, *, noise_dbm, levels, objective, board, weights, **others):
        seen.update(locals())
        return constant(a, b, c, levels[0])

    given = {"power_dbm": 21, "noise_dbm": -81, "board": BOARD, "weights": (1, 2)}
    bdris.optimize(PAIR, SURFACE, solver=curious, levels=LEVELS, **given)
    assert {name: seen[name] for name in given} == given
    assert (seen["a"], seen["b"], seen["c"]) == (PAIR, SURFACE, bdris.Varactor())
    assert (seen["levels"].tolist(), seen["objective"], seen["others"]) == (LEVELS, "sum-rate", {})


def test_a_design_keeps_its_precoder_and_is_scored_with_the_real_part():
    lossless = bdris.optimize(PAIR, SURFACE, bdris.Varactor(resistance=0), effort=0.1)
    design = bdris.optimize(PAIR, SURFACE, solver=returning(lossless))
    built = bdris.evaluate(PAIR, SURFACE, lossless.capacitance, precoder=lossless.precoder)
    assert design.rate == built.rate < lossless.rate


def test_weights_count_though_the_function_does_not_name_them():
    design = bdris.optimize(PAIR, SURFACE, solver=constant, weights=[1, 5])
    assert design.value == pytest.approx(design.user_rates @ [1, 5])


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        (np.r_[np.full(11, 1e-12), 9e-12], {}, r"capacitance\[11\].*outside the varactor's range"),
        (np.full(12, 1e-12), {"levels": LEVELS}, r"capacitance\[0\].*not one of the 2 levels"),
        (np.full(5, 1e-12), {}, r"got \(5,\)"),
        (np.full(12, 3), {"varactor": DIODE}, "numbered from 0 to 2"),
        (bdris.evaluate(CHANNEL, SURFACE, np.full(12, 1e-12)), {"power_dbm": 10}, "precoder"),
    ],
)
def test_a_result_that_cannot_be_built_is_refused(result, options, message):
    with pytest.raises(ValueError, match=message):
        bdris.optimize(CHANNEL, SURFACE, solver=returning(result), **options)


def needs_step(channel, architecture, varactor, *, step):
    raise AssertionError


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bdris.Solver("direct"), "made of a function"),
        (lambda: bdris.Solver(lambda channel: 0), "first three arguments"),
        (lambda: bdris.Solver(returning(0), revision=1), "give it a name"),
        (lambda: bdris.Solver(constant, revision="two"), "revision must be a whole number"),
        (lambda: bdris.optimize(CHANNEL, SURFACE, solver=constant, farad=1), "mean 'farads'"),
        (lambda: bdris.optimize(CHANNEL, SURFACE, solver=returning((LEVELS, 1))), "several things"),
        (lambda: bdris.optimize(CHANNEL, SURFACE, solver=needs_step), "no default for 'step'"),
        (lambda: bdris.optimize(CHANNEL, SURFACE, solver=guess, seed=-1), "seed must be at least"),
        (lambda: bdris.optimize(CHANNEL, SURFACE, solver="loss_blind"), "mean 'loss-blind'"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("solver", ["mm-admm", "low-complexity", "bcd"])
@pytest.mark.parametrize(
    ("options", "what"), [({"board": BOARD}, "a board"), ({"varactor": DIODE}, "states")]
)
def test_a_solver_refuses_what_it_cannot_take_and_names_one_that_can(solver, options, what):
    with pytest.raises(ValueError, match=f"does not take {what}; use the solver 'direct'$"):
        bdris.optimize(CHANNEL, SURFACE, solver=solver, **options)


def test_a_function_may_say_what_it_takes():
    modest = functools.partial(constant)
    modest.takes = {"sum-rate"}
    with pytest.raises(
        ValueError, match="'constant' does not take a board; use the solver 'direct'"
    ):
        bdris.optimize(CHANNEL, SURFACE, solver=modest, board=BOARD)


def test_ours_are_solvers_too_and_no_function_passes_for_one():
    assert all(isinstance(solver, bdris.Solver) for solver in NAMED.values())
    by_object = bdris.optimize(CHANNEL, SURFACE, solver=NAMED["random"])
    assert by_object.rate == bdris.optimize(CHANNEL, SURFACE, solver="random").rate
    namesake = bdris.Solver(constant, "direct", revision=3)
    assert bdris.optimize(CHANNEL, SURFACE, solver=namesake).solver == "direct (function)"


def test_the_random_numbers_depend_on_the_channel_and_the_seed_alone():
    channels = [bdris.Scenario().draw(6, seed=seed) for seed in range(3)]
    alone = [bdris.optimize(each, SURFACE, solver=guess).capacitance for each in channels]
    together = bdris.optimize_all(channels[::-1], SURFACE, solver=guess, workers=2)
    assert np.array_equal([design.capacitance for design in together], alone[::-1])
    reseeded = bdris.optimize(channels[0], SURFACE, solver=guess, seed=1).capacitance
    assert len({matrix[0, 0] for matrix in [*alone, reseeded]}) == 4


def test_an_exception_in_optimize_all_names_its_trial_and_loses_no_other():
    channels = [bdris.Scenario().draw(6, seed=seed) for seed in range(3)]

    def fragile(channel, architecture, varactor):
        return constant(channel, architecture, varactor, 1e-12 / (channel is not channels[1]))

    with pytest.raises(SweepError, match=r"(?s)trial 1 of .*Zero.*in fragile\n.*1e-12 /") as caught:
        bdris.optimize_all(channels, SURFACE, solver=fragile, workers=1)
    assert [design and design.channel for design in caught.value.designs] == [
        channels[0],
        None,
        channels[2],
    ]


def test_no_surface_is_the_bypass_alone():
    design = bdris.optimize(CHANNEL, SURFACE, solver="no-surface")
    assert design.rate == pytest.approx(np.log2(1 + 1e10 * abs(CHANNEL.h_rt.item()) ** 2))
    blocked = bdris.Channel(0, PAIR.h_ri, PAIR.h_it)
    assert bdris.optimize_all([blocked], SURFACE, solver="no-surface")[0].rate == 0


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({"levels": LEVELS}, LEVELS),
        ({"varactor": DIODE}, [0, 1, 2]),
        ({"varactor": DIODE, "levels": [0, 2]}, [0, 2]),
    ],
)
def test_random_uses_all_that_is_allowed(options, values):
    design = bdris.optimize(CHANNEL, bdris.Architecture.fully(6), solver="random", **options)
    assert np.unique(design.component_setting).tolist() == values


@pytest.mark.parametrize("options", [{}, {"levels": LEVELS, "board": BOARD}, {"varactor": DIODE}])
def test_ideal_reaches_the_lossless_bound_whatever_the_part_and_the_wires(options):
    design = bdris.optimize(CHANNEL, SURFACE, solver="ideal", **options)
    assert design.rate == pytest.approx(bdris.upper_bound(CHANNEL, SURFACE), rel=1e-3)
    assert design.power_balance.reflected == pytest.approx(1)


def test_loss_blind_is_set_without_loss_and_built_with_it():
    part = bdris.Varactor(resistance=3, inductor_quality=40)
    design = bdris.optimize(PAIR, SURFACE, part, "loss-blind", board=BOARD, effort=0.1)
    perfect = {"varactor": bdris.Varactor(resistance=0), "board": replace(BOARD, loss_db_per_m=0)}
    blind = bdris.optimize(PAIR, SURFACE, **perfect, effort=0.1)
    built = bdris.evaluate(PAIR, SURFACE, blind.capacitance, part, board=BOARD)
    assert design.rate == built.rate < blind.rate


@pytest.mark.parametrize("solver", BASELINES)
@pytest.mark.parametrize(
    "options",
    [
        {"varactor": bdris.Varactor(frequency=5.8e9)},
        {"varactor": DIODE, "board": replace(BOARD, cut_for=None)},
        {"board": replace(BOARD, cut_for=None), "objective": "capacity"},
        {"varactor": bdris.Varactor(reference_impedance=75), "weights": [1, 3]},
    ],
)
def test_a_baseline_takes_every_problem(solver, options):
    quick = {"effort": 0.1} if "effort" in BASELINES[solver].defaults else {}
    design = bdris.optimize(PAIR, SURFACE, solver=solver, **options, **quick)
    assert (design.solver, type(design.settings)) == (solver, BASELINES[solver].settings)
    assert design.value == pytest.approx(design.user_rates @ options.get("weights", [1, 1]))
    assert design.rate > 0
