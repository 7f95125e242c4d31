"""Parts beyond the paper's: lossy inductors, other references, the ideal part, and tables."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

import bdris
from bdris import Architecture, States, Varactor

CHANNEL = bdris.Scenario().draw(4, seed=3)
SINGLE, FULLY = Architecture.single(4), Architecture.fully(4)
OWN_TABLE = bdris.BiasTable([0, 2, 5], [3.2e-12, 1e-12, 0.35e-12])


def test_a_lossy_inductor_is_a_resistance_in_series_with_it():
    part, omega = Varactor(inductor_quality=40), 2 * np.pi * 2.4e9
    coil = omega * 6e-9 / 40 + 1j * omega * 6e-9
    branch = 2.5 + 1j * omega * 0.7e-9 + 1 / (1j * omega * 1e-12)
    assert part.admittance(1e-12) == pytest.approx(1 / coil + 1 / branch, rel=1e-12)
    assert np.abs(part.arc() - part.centre) == pytest.approx(part.radius)
    farads = np.linspace(0.4e-12, 3e-12)
    assert part.capacitance(part.admittance(farads)) == pytest.approx(farads, rel=1e-9, abs=0)


def test_the_heat_of_the_inductors_is_counted():
    part = Varactor(resistance=0, inductor_quality=40)
    shares = bdris.evaluate(CHANNEL, FULLY, np.full(10, 1e-12), part).power_balance
    assert min(shares) > 0
    assert sum(shares) == pytest.approx(1, abs=1e-12)


def test_a_lone_cell_reflects_against_its_own_reference():
    part = Varactor(reference_impedance=377)
    impedance = 1 / part.admittance(1e-12)
    design = bdris.evaluate(CHANNEL, SINGLE, np.full(4, 1e-12), part)
    assert design.scattering[0, 0] == pytest.approx((impedance - 377) / (impedance + 377))
    assert np.allclose(bdris.scattering_matrix(design.admittance, 377), design.scattering)


def test_a_scene_and_a_part_must_share_their_reference():
    z_ii = 50 * np.eye(4) + 5
    paths = 0, np.full(4, 0.2), np.full(4, 0.1)
    at_50 = bdris.Channel.from_impedances(*paths, z_ii)
    at_377 = bdris.Channel.from_impedances(*paths, z_ii, reference_impedance=377)
    farads = np.linspace(0.5e-12, 3e-12, 10)
    with pytest.raises(ValueError, match="channel is referred to 50 Ω and the part to 377 Ω"):
        bdris.evaluate(at_50, FULLY, farads, Varactor(reference_impedance=377))
    # The scene is the same, so only the terminals' factor 1/(2Z₀) differs.
    first = bdris.evaluate(at_50, FULLY, farads)
    second = bdris.evaluate(at_377, FULLY, farads, Varactor(reference_impedance=377))
    assert second.effective * 377 == pytest.approx(first.effective * 50, rel=1e-9)
    assert "coupling=<4 × 4>, reference_impedance=377" in repr(at_377)
    assert "coupling" not in repr(CHANNEL)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"inductor_quality": 0}, "inductor_quality must be above 0"),
        ({"inductor_quality": "60"}, "inductor_quality must be a finite real number"),
        ({"reference_impedance": 0.02}, "reference_impedance is in ohms"),
    ],
)
def test_bad_new_fields_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        Varactor(**given)


@pytest.mark.parametrize(("frequency", "ohms"), [(2.4e9, 50), (28e9, 377), (1e8, 50)])
def test_the_ideal_part_reflects_all_at_nearly_any_phase(frequency, ohms):
    part = Varactor.ideal(frequency, ohms)
    ends = part.admittance([part.capacitance_min, part.capacitance_max]) * ohms
    assert not ends.real.any()
    assert np.degrees(np.ptp(np.angle((1 - ends) / (1 + ends)))) > 359


@pytest.mark.parametrize("name", ["single", "tridiagonal", "fully"])
def test_the_ideal_part_reaches_the_lossless_bound(name):
    wiring = Architecture.named(name, 8)
    for seed in range(3):
        channel = bdris.Scenario().draw(8, seed=seed)
        bound = bdris.upper_bound(channel, wiring)
        assert 0.999 * bound < bdris.optimize(channel, wiring, Varactor.ideal()).rate <= bound


def test_a_subclass_may_name_a_part_but_not_change_its_circuit():
    @dataclass(frozen=True, kw_only=True)
    class Named(Varactor):
        resistance: float = 1.0
        maker: str = "any"

    class Leaky(Varactor):
        def admittance(self, capacitance):
            return super().admittance(capacitance) + 1e-3

    farads = np.full(4, 1e-12)
    expected = bdris.evaluate(CHANNEL, SINGLE, farads, Varactor(resistance=1)).rate
    assert bdris.evaluate(CHANNEL, SINGLE, farads, Named()).rate == expected
    for use in (bdris.optimize, bdris.upper_bound):
        with pytest.raises(TypeError, match=r"Leaky overrides admittance.*bdris\.States"):
            use(CHANNEL, SINGLE, Leaky())


def test_a_subclass_may_check_its_fields_as_it_did_before_parts_had_tables():
    @dataclass(frozen=True, kw_only=True)
    class Lossy(Varactor):
        def __post_init__(self):
            super().__post_init__()
            if self.resistance == 0:
                raise ValueError("no real diode")

    assert Lossy().bias_table is None
    assert replace(Lossy(bias_table=OWN_TABLE), resistance=1).bias_table is OWN_TABLE
    with pytest.raises(ValueError, match="no real diode"):
        Lossy(resistance=0)


def test_a_design_has_the_volts_of_its_own_diode_or_none():
    def volts(part):
        farads = [part.capacitance_min, 1e-12, 1e-12, part.capacitance_max]
        return bdris.evaluate(CHANNEL, SINGLE, farads, part).component_voltage

    own = OWN_TABLE.varactor()
    assert own == Varactor()
    for same in (own, replace(own, frequency=2.5e9), pickle.loads(pickle.dumps(own))):
        assert volts(same).tolist() == [5, 2, 2, 0]
    assert volts(Varactor())[0] == 20
    assert volts(Varactor(capacitance_max=2e-12)) is None
    assert volts(replace(own, capacitance_max=5e-12)) is None


def test_a_table_of_a_varactors_levels_is_that_varactor():
    part = Varactor(inductor_quality=60)
    levels = bdris.SMV2020.levels(bits=2)
    table = States(part.admittance(levels), voltages=[20, 13.3, 6.7, 0])
    state = np.arange(10) % 4
    tabled = bdris.evaluate(CHANNEL, FULLY, state, table)
    assert tabled.rate == pytest.approx(bdris.evaluate(CHANNEL, FULLY, levels[state], part).rate)
    assert tabled.component_state.tolist() == state.tolist()
    assert tabled.component_voltage[:4].tolist() == [20, 13.3, 6.7, 0]
    assert tabled.component_capacitance is None
    assert hash(table) == hash(pickle.loads(pickle.dumps(table)))


def test_reflections_come_back_from_a_lone_element():
    reflections = np.array([0.9j, -0.5, np.exp(2j), -1])
    part = States.from_reflections(reflections, reference_impedance=377)
    design = bdris.evaluate(CHANNEL, SINGLE, [0, 1, 2, 3], part)
    assert design.scattering.diagonal()[:3] == pytest.approx(reflections[:3], abs=1e-12)
    assert design.scattering[3, 3] == pytest.approx(-1, abs=5e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: States([0.01, -0.001 + 0.01j]), "state 1 is active"),
        (lambda: States.from_reflections([-0.5, -1.2]), "state 1 is active.*not decibels"),
        (lambda: States([0.01, 0.01]), "at least 2 different states"),
        (lambda: States([[0.01, 0.02]]), "flat list"),
        (lambda: States([0.01, np.nan]), "must be finite"),
        (lambda: States([0.01, 1e9]), "state 1 is a short circuit"),
        (lambda: States([0.01, 0.02], voltages=[1]), "one value for each of the 2 states"),
        (lambda: States([0.01, 0.02], frequency=2.4), "frequency is in hertz"),
    ],
)
def test_a_bad_table_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ([0, 1, 2, 0], r"state\[2\] is 2, but this part's states are numbered from 0 to 1"),
        ([0, -1, 0, 0], r"state\[1\] is -1"),
        ([1e-12] * 4, r"state\[0\] is 1e-12"),
        ([0, 1], "one index for each of the 4 components"),
    ],
)
def test_a_bad_state_is_named(state, message):
    with pytest.raises(ValueError, match=message):
        bdris.evaluate(CHANNEL, SINGLE, state, States([0.1j, -0.002j]))


def test_impedances_typed_as_admittances_are_doubted():
    with pytest.warns(UserWarning, match="admittances are in siemens"):
        bdris.evaluate(CHANNEL, SINGLE, [0, 1, 0, 1], States([1 + 8j, 4 - 300j]))
