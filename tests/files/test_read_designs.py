"""Design files come back as the designs that were written."""

from dataclasses import replace

import numpy as np
import pytest
from project_files import ROOT
from scipy import sparse
from scipy.io import loadmat, savemat

import bdris
from bdris import Architecture, Scenario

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


def test_a_function_leaves_its_value_in_the_file(tmp_path, design):
    path = bdris.write_designs(tmp_path / "out.npz", replace(design, objective=lambda h: 7.0))
    with np.load(path) as saved:
        assert (saved["objective"], saved["value"]) == ("function", [7])
    assert bdris.read_designs(path)[0].value == 7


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
