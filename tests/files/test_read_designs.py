"""Design files come back as the designs that were written."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from project_files import ROOT
from scipy import sparse
from scipy.io import loadmat, savemat

import bdris
from bdris import Architecture, Scenario
from bdris.files import containers, design_arrays, design_reader

RELEASED = ROOT / "tests/compatibility/release_9e1184f"
CASES = {
    "one element": (Architecture.single(1), (1, 1), {}),
    "weights": (Architecture.band(4, 2), (3, 2), {"weights": [1, 3], "power_dbm": 10}),
    "square": (Architecture.from_edges(2, []), (2, 2), {"solver": "bcd"}),
    "everything": (
        Architecture.grid(2, 2),
        (2, 3),
        {"objective": "capacity", "levels": bdris.SMV2020.levels(2)[::-1]},
    ),
}


@pytest.mark.parametrize("ending", [".npz", ".mat"])
@pytest.mark.parametrize("case", CASES)
def test_designs_come_back_whole(tmp_path, case, ending):
    surface, terminals, options = CASES[case]
    scenario = Scenario(spacing=0.25 if case == "everything" else None)
    channels = [scenario.draw(surface.elements, *terminals, seed=seed) for seed in range(2)]
    designs = [
        bdris.optimize(c, surface, bdris.Varactor(resistance=1), **options) for c in channels
    ]
    read = bdris.read_designs(bdris.write_designs(tmp_path / f"out{ending}", designs))
    for old, new in zip(designs, read, strict=True):
        for name in ("architecture", "varactor", "solver", "settings", "objective", "converged"):
            assert getattr(new, name) == getattr(old, name), name
        for name in ("capacitance", "precoder", "levels", "component_level", "iterations"):
            assert np.array_equal(getattr(new, name), getattr(old, name)), name
        assert new.architecture.name == surface.name
        assert (new.rate, new.value) == pytest.approx((old.rate, old.value), rel=1e-12)


@pytest.mark.parametrize("name", ["siso.npz", "siso.mat", "mu_miso.npz", "mu_miso.mat"])
def test_a_released_file_gives_its_rates_on_its_channels(name):
    stem = name.partition(".")[0]
    designs = bdris.read_designs(RELEASED / name)
    rates = [
        bdris.evaluate(
            channel,
            d.architecture,
            d.capacitance,
            d.varactor,
            precoder=d.precoder,
            power_dbm=d.power_dbm,
        ).rate
        for d, channel in zip(
            designs, bdris.read_channels(RELEASED / f"{stem}_channels.npz"), strict=True
        )
    ]
    with np.load(RELEASED / f"{stem}.npz") as saved:
        assert rates == pytest.approx(saved["rate"], rel=1e-10)
        assert [design.rate for design in designs] == pytest.approx(saved["rate"], rel=1e-10)


@pytest.fixture
def design():
    return bdris.evaluate(Scenario().draw(3, seed=0), Architecture.tridiagonal(3), [1e-12] * 5)


def edit(path, **entries):
    """Give a design file these entries, each made by a function from the one that it has."""
    if path.suffix == ".mat":
        saved = {name: value for name, value in loadmat(path).items() if name[0] != "_"}
    else:
        with np.load(path) as archive:
            saved = dict(archive)
    saved |= {name: change(saved[name]) for name, change in entries.items()}
    savemat(path, saved) if path.suffix == ".mat" else np.savez(path, **saved)


def first_set_to(value):
    def change(array):
        array.flat[0] = value
        return array

    return change


def gain(effective):
    return np.sum(np.abs(effective) ** 2)


@pytest.mark.parametrize("ending", [".npz", ".mat"])
@pytest.mark.parametrize("goal", [gain, bdris.Objective(gain, lambda h: [[0.1]])])
def test_a_design_for_a_function_keeps_its_value_and_no_other(tmp_path, design, goal, ending):
    design = replace(design, objective=goal)
    path = bdris.write_designs(tmp_path / f"out{ending}", design)
    (read,) = bdris.read_designs(path)
    with np.load(bdris.write_designs(tmp_path / "again.npz", read)) as again:
        assert (again["objective"], again["value"]) == ("function", [design.value])
    with pytest.raises(ValueError, match=r"Python function.*objective=function"):
        bdris.evaluate(read.channel, read.architecture, [2e-12] * 5, objective=read.objective)

    edit(path, capacitance=first_set_to(2e-12))
    with pytest.raises(ValueError, match="Python function"):
        _ = bdris.read_designs(path)[0].value
    (edited,) = bdris.read_designs(path, objective=goal)
    assert edited.value == gain(edited.effective) != design.value


@pytest.mark.parametrize("ending", [".npz", ".mat"])
def test_weights_that_no_solver_was_given_come_back(tmp_path, ending):
    channel, surface = Scenario().draw(3, 2, 2, seed=0), Architecture.single(3)
    design = bdris.evaluate(channel, surface, [1e-12] * 3, weights=[10, 1])
    path = bdris.write_designs(tmp_path / f"out{ending}", design)
    (read,) = bdris.read_designs(path)
    assert read.value == pytest.approx(design.user_rates @ [10, 1])
    assert bdris.read_designs(path, objective="capacity")[0].weights is None


def test_any_settings_of_a_users_solver_can_be_saved(tmp_path, design):
    settings = SimpleNamespace(step=0.1, start=np.ones(2), log=print, phase=1j)
    path = bdris.write_designs(
        tmp_path / "a.npz", replace(design, solver="mine", settings=settings)
    )
    (read,) = bdris.read_designs(path)
    assert (read.solver, read.settings.step, read.settings.start) == ("mine", 0.1, [1, 1])


@pytest.mark.parametrize("ending", [".npz", ".mat"])
def test_an_edited_value_gets_its_new_level_or_none(tmp_path, design, ending):
    stepped = replace(design, levels=np.array([1e-12, 2e-12]))
    path = bdris.write_designs(tmp_path / f"out{ending}", stepped)
    edit(path, capacitance=first_set_to(2e-12))
    assert bdris.component_table(bdris.read_designs(path))["level"].tolist() == [1, 0, 0, 0, 0]

    edit(path, capacitance=first_set_to(1.1e-12))
    with pytest.warns(UserWarning, match=r"1\.1 pF is none of the file's levels"):
        table = bdris.component_table(bdris.read_designs(path))
    assert "level" not in table
    assert table["bias_V"][0] == bdris.SMV2020.voltage_at(1.1e-12)


@pytest.mark.parametrize("ending", [".npz", ".mat"])
def test_an_edited_state_counts(tmp_path, design, ending):
    part = bdris.States([0.01j, -0.02j, 0.03j], voltages=[0, 1, 2])
    made = bdris.evaluate(design.channel, design.architecture, [0] * 5, part, levels=[1, 0])
    path = bdris.write_designs(tmp_path / f"out{ending}", made)
    edit(path, component_state=first_set_to(1))
    (read,) = bdris.read_designs(path)
    assert (read.component_voltage[0], read.component_level[0]) == (1, 0)
    edit(path, component_state=first_set_to(2))
    with pytest.warns(UserWarning, match="the state 2 is none of the file's levels"):
        assert bdris.read_designs(path)[0].levels is None
    edit(path, component_state=lambda states: states + 0.5)
    with pytest.raises(ValueError, match="component_state must hold whole numbers"):
        bdris.read_designs(path)


def test_an_edit_that_does_not_count_is_pointed_out(tmp_path, design):
    path = bdris.write_designs(tmp_path / "out.npz", design)
    edit(path, component_capacitance=first_set_to(2e-12))
    with pytest.warns(UserWarning, match="is ignored; to change a design, edit capacitance"):
        assert bdris.read_designs(path)[0].rate == design.rate


@pytest.mark.parametrize("ending", [".npz", ".mat"])
def test_an_edit_counts_in_the_largest_matrix_that_is_written(tmp_path, ending, monkeypatch):
    """With every limit scaled down from 1 GiB alike, this is 127 trials of 1,024 elements."""
    trials, elements = 127, 8
    monkeypatch.setattr(design_arrays, "MAX_ENTRIES", 128 * elements**2)
    monkeypatch.setattr(design_arrays, "MAX_COMPLEX_ENTRIES", 16 * elements**2)
    for module in (containers, design_reader):
        monkeypatch.setattr(module, "MAX_BYTES", 8 * 128 * elements**2)
    channel, surface = Scenario().draw(elements, seed=0), Architecture.single(elements)
    designs = [bdris.evaluate(channel, surface, [1e-12] * elements)] * trials
    with pytest.warns(UserWarning, match="admittance and scattering are too large"):
        path = bdris.write_designs(tmp_path / f"out{ending}", designs)
    edit(path, capacitance=first_set_to(2e-12))
    assert bdris.read_designs(path)[0].capacitance[0, 0] == 2e-12

    monkeypatch.setattr(design_reader, "MAX_BYTES", 8 * trials * elements**2)
    with pytest.warns(UserWarning, match="component_capacitance is read instead"):
        bdris.read_designs(path)


def test_a_matrix_that_was_edited_in_matlab_counts(tmp_path, design):
    path = bdris.write_designs(tmp_path / "out.mat", design)
    saved = {name: value for name, value in loadmat(path).items() if name[0] != "_"}
    saved["capacitance"][0, 0, 0] = 2e-12
    savemat(path, saved)
    assert bdris.read_designs(path)[0].capacitance[0, 0] == 2e-12
    savemat(path, saved | {"capacitance": sparse.csc_array(saved["capacitance"][0])})
    assert bdris.read_designs(path)[0].capacitance[0, 0] == 2e-12


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format version is 2"),
        ({"precoder": None}, "it has no 'precoder'"),
        ({"capacitance": np.full((1, 3, 3), 1e-12)}, r"capacitance\[0, 2\]"),
        ({"h_it": np.ones(7)}, "h_it"),
        ({"solver": np.array([{}])}, "pickled"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, design, change, cause):
    path = bdris.write_designs(tmp_path / "out.npz", design)
    with np.load(path) as saved:
        changed = {
            name: value for name, value in (dict(saved) | change).items() if value is not None
        }
    np.savez(path, **changed)
    with pytest.raises(ValueError, match=rf"out\.npz: .*{cause}"):
        bdris.read_designs(path)


@pytest.mark.parametrize("ending", [".npz", ".mat", ".csv", ".cir"])
def test_a_very_long_surface_is_written_without_matrices(tmp_path, ending, recwarn):
    surface = Architecture.tridiagonal(20_000)
    farads = np.linspace(0.4e-12, 3e-12, surface.component_count)
    design = bdris.evaluate(Scenario().draw(20_000, seed=0), surface, farads)
    path = bdris.write_designs(tmp_path / f"out{ending}", design)
    if ending in (".npz", ".mat"):
        assert bdris.read_designs(path)[0].rate == pytest.approx(design.rate)
    else:
        assert path.read_text().count("\n") > surface.component_count
