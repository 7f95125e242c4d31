"""Objectives and their precoders, and judging a surface that is already set."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import bdris
from bdris import Architecture, Scenario, Varactor, evaluate
from bdris.model.objectives import Capacity, SumRate, downlink_precoder, water_filling

BAND = Architecture.band(6, 2)
CHANNEL = Scenario().draw(6, 3, 2)
FARADS = np.random.default_rng(0).uniform(0.4e-12, 3e-12, BAND.component_count)
DESIGN = evaluate(CHANNEL, BAND, FARADS)


def gaussian(shape, seed):
    rng = np.random.default_rng(seed)
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def test_water_filling_by_hand():
    channel = np.diag([2, 1, 0.1]).astype(complex)
    precoder = water_filling(channel)
    assert np.sum(np.abs(precoder) ** 2, axis=0) == pytest.approx([0.875, 0.125, 0])
    assert Capacity().value(channel, precoder) == pytest.approx(np.log2(4.5 * 1.125))


@pytest.mark.parametrize("objective", [SumRate(), Capacity()])
@pytest.mark.parametrize("scale", [0, 1e-140, 1e-9, 1, 1e14])
@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (3, 1), (3, 3), (2, 4), (5, 2)])
def test_a_best_precoder_uses_all_power_and_beats_one_user_alone(objective, scale, shape):
    channel = scale * gaussian(shape, 1)
    precoder = objective.precoder(channel)
    alone = np.log1p(np.sum(np.abs(channel) ** 2, axis=1).max()) / np.log(2)
    assert np.linalg.norm(precoder) == pytest.approx(1)
    assert objective.value(channel, precoder) >= alone * (1 - 1e-9)


@pytest.mark.parametrize("shape", [(3, 3), (2, 4), (4, 2)])
def test_capacitys_rate_is_the_log_determinant_for_any_precoder(shape):
    channel = gaussian(shape, 2)
    for scale in (1e-2, 1, 1e2):
        precoder = scale * gaussian(shape[::-1], 3)
        received = channel @ precoder
        expected = np.linalg.slogdet(np.eye(shape[0]) + received @ received.conj().T)[1]
        assert Capacity().value(channel, precoder) == pytest.approx(expected / np.log(2), rel=1e-9)


@pytest.mark.parametrize("weights", [None, (1, 0.5, 2)])
@pytest.mark.parametrize(("antennas", "scale"), [(2, 0.3), (2, 10), (3, 1), (3, 30)])
def test_no_split_of_the_power_beats_the_sum_rates_precoder(weights, antennas, scale):
    objective, channel = SumRate(weights), scale * gaussian((3, antennas), 4)
    splits = [np.sqrt(split) for split in itertools.product(range(8), repeat=3) if any(split)]
    tried = max(objective.value(channel, downlink_precoder(channel, split)) for split in splits)
    assert objective.value(channel, objective.precoder(channel)) >= tried - 1e-9


@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (3, 3), (2, 5)])
def test_a_solvers_design_is_judged_as_the_solver_judged_it(antennas, users):
    channel = Scenario().draw(6, antennas, users)
    found = bdris.optimize(channel, BAND, power_dbm=35)
    kept = evaluate(channel, BAND, found.capacitance, precoder=found.precoder, power_dbm=35)
    assert kept.rate == found.rate
    assert evaluate(channel, BAND, found.capacitance, power_dbm=35).rate >= found.rate - 1e-9


def test_parts_with_errors_are_judged_at_another_frequency_as_they_are():
    part, farads = Varactor(frequency=2.6e9), FARADS * 1.5
    assert farads.max() > part.capacitance_max
    judged = evaluate(CHANNEL, BAND, farads, part, precoder=DESIGN.precoder)
    scattering = bdris.scattering_matrix(bdris.admittance_matrix(BAND, part.admittance(farads)))
    expected = bdris.user_rates(CHANNEL.effective(scattering), DESIGN.precoder)
    assert judged.user_rates == pytest.approx(expected)


def test_a_functions_value_is_of_the_physical_channel_and_it_cannot_spoil_the_rate():
    def power(h):
        h *= 2
        return np.sum(np.abs(h) ** 2) / 4

    with pytest.warns(UserWarning, match="not your function's"):
        judged = evaluate(CHANNEL, BAND, FARADS, objective=power)
    physical = CHANNEL.effective(DESIGN.scattering)
    assert judged.value / np.linalg.norm(physical) ** 2 == pytest.approx(1)
    assert (judged.objective, judged.rate) == (power, DESIGN.rate)


def test_the_value_is_weighted_and_the_rate_is_not():
    found = bdris.optimize(CHANNEL, BAND, weights=[1, 3])
    assert found.value == pytest.approx(found.user_rates @ [1, 3])
    assert found.rate == pytest.approx(found.user_rates.sum())


def test_a_design_holds_exactly_the_given_levels_and_indexes_them_as_given():
    levels = [3.1e-12, 0.37e-12, 1.3e-12]
    found = bdris.optimize(Scenario().draw(6), BAND, levels=levels)
    assert found.levels.tolist() == levels
    assert np.array_equal(found.levels[found.component_level], found.component_capacitance)
    assert (DESIGN.levels, DESIGN.component_level) == (None, None)


@pytest.mark.parametrize(
    ("entry", "value", "message"),
    [
        ((0, 5), 1e-12, r"\[0, 5\] is 1e-12, but .* has no link there"),
        ((1, 2), 0, r"\[1, 2\] is 0, but the component there needs farads"),
        ((3, 3), np.nan, r"\[3, 3\] is nan"),
        ((3, 3), -1e-12, r"\[3, 3\] is -1e-12"),
        ((4, 4), 1.5, r"\[4, 4\] is 1.5, but the component there needs farads"),
        ((1, 2), 3.1e-12, r"\[1, 2\] is 3.1e-12, .* must be symmetric"),
    ],
)
def test_the_entry_at_fault_is_named(entry, value, message):
    capacitance = DESIGN.capacitance
    capacitance[entry] = value
    with pytest.raises(ValueError, match=message):
        evaluate(CHANNEL, BAND, capacitance)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"capacitance": np.ones((5, 5))}, r"\(6, 6\), or \(15,\) by component"),
        ({"capacitance": FARADS * 1j}, "must hold real numbers"),
        ({"precoder": np.ones((2, 3))}, r"precoder must be \(N, K\) = \(3, 2\)"),
        ({"objective": "capacty"}, "did you mean 'capacity'"),
        ({"objective": lambda h: h[0, 0]}, "value must be a finite real number"),
        ({"objective": np.abs}, "value must be a finite real number"),
    ],
)
def test_what_cannot_be_judged_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        evaluate(CHANNEL, BAND, **{"capacitance": FARADS} | arguments)


def test_a_function_may_return_a_real_number_of_complex_type():
    def value(function):
        return evaluate(CHANNEL, BAND, FARADS, precoder=DESIGN.precoder, objective=function).value

    power = value(lambda h: np.linalg.norm(h) ** 2)
    assert value(lambda h: np.trace(h @ h.conj().T)) / power == pytest.approx(1)
    assert value(lambda h: -np.vdot(h, h) * (1 + 1e-15j)) / power == pytest.approx(-1)


def test_a_precoder_above_the_power_is_used_with_a_warning():
    with pytest.warns(UserWarning, match="sends 26.02 dBm, above power_dbm=20"):
        judged = evaluate(CHANNEL, BAND, FARADS, precoder=2 * DESIGN.precoder)
    assert judged.rate == replace(DESIGN, precoder=2 * DESIGN.precoder).rate


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"levels": 4}, "two or more different capacitances"),
        ({"levels": [0.5, 2]}, "levels are in farads.*got 0.5"),
        ({"objective": "capacity", "weights": [1, 2]}, "weights are for the sum rate"),
        ({"solver": "bcd", "objective": "capacity"}, "the capacity objective; use.*'direct'"),
        ({"solver": "bcd", "objective": np.linalg.norm}, "the function objective; use.*'direct'"),
        ({"solver": "mm-admm", "levels": [1e-12, 2e-12]}, "not take levels; use.*'direct'"),
    ],
)
def test_what_cannot_be_solved_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        bdris.optimize(CHANNEL, BAND, **arguments)
