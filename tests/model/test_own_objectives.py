"""An objective that brings its precoder, and what evaluate keeps of a problem."""

import numpy as np
import pytest

import bdris
from bdris import Architecture, Objective

CHANNEL = bdris.Scenario().draw(6, antennas=2, users=2, seed=1)
SURFACE = Architecture.single(6)
FARADS = np.full(6, 1e-12)


def equalise(effective):
    beams = np.linalg.pinv(effective)
    return beams * np.sqrt(0.1) / np.linalg.norm(beams)


def weakest(effective):
    return bdris.user_rates(effective, equalise(effective)).min()


def test_a_design_earns_the_value_of_its_objective():
    goal = Objective(weakest, equalise)
    design = bdris.optimize(CHANNEL, SURFACE, objective=goal)
    assert design.user_rates.min() == pytest.approx(design.value, rel=1e-9)
    assert design.value > bdris.evaluate(CHANNEL, SURFACE, FARADS, objective=goal).value
    again = bdris.evaluate(CHANNEL, SURFACE, design.capacitance, objective=goal)
    assert again.precoder == pytest.approx(design.precoder)


def test_a_bare_function_is_told_that_the_precoder_is_not_its_own():
    with pytest.warns(UserWarning, match="not your function's.*Objective"):
        bdris.evaluate(CHANNEL, SURFACE, FARADS, objective=weakest)


@pytest.mark.parametrize(
    ("precoder", "message"),
    [
        (lambda h: np.eye(2) / np.sqrt(2), "sends 30 dBm, above the power budget of 20 dBm"),
        (lambda h: np.ones(3), r"objective's precoder must be \(N, K\)"),
        (lambda h: np.full((2, 2), np.nan), "objective's precoder must be finite"),
    ],
)
def test_a_bad_precoder_is_refused(precoder, message):
    with pytest.raises(ValueError, match=message):
        bdris.evaluate(CHANNEL, SURFACE, FARADS, objective=Objective(weakest, precoder))


def test_an_objective_needs_two_functions():
    with pytest.raises(TypeError, match="precoder must be a function"):
        Objective(weakest, np.eye(2))


def test_judging_a_design_with_its_weights_and_levels_gives_its_own_figures():
    levels = bdris.SMV2020.levels(bits=2)[::-1]
    design = bdris.optimize(CHANNEL, SURFACE, weights=[10, 1], levels=levels)
    again = bdris.evaluate(CHANNEL, SURFACE, design.capacitance, weights=[10, 1], levels=levels)
    assert design.weights == again.weights == (10, 1)
    assert again.value == pytest.approx(design.value, rel=1e-6)
    assert again.value == pytest.approx(again.user_rates @ [10, 1])
    assert again.history.outer.tolist() == [again.value]
    assert again.component_level.tolist() == design.component_level.tolist()
    with pytest.raises(ValueError, match=r"capacitance\[0\] \(port 0 to ground.*not one of the 4"):
        bdris.evaluate(CHANNEL, SURFACE, FARADS, levels=levels)


def test_dir_lists_every_public_name():
    assert set(bdris.__all__) <= set(dir(bdris))
