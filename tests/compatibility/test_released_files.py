"""What users stored with any release opens whole."""

import json
import shutil
from contextlib import nullcontext
from dataclasses import field, make_dataclass, replace

import numpy as np
import pandas as pd
import pytest
from released import FOLDERS
from scipy.io import loadmat

import bdris
from bdris import cli
from bdris.solvers import SOLVERS
from bdris.study.grid import expand
from bdris.study.store import Store

# Of all four solvers in that release. The lossless bound was at revision 1 in both.
REVISIONS = {"9e1184f": 2, "ebd4353": 3}
NOISE_WATTS = 1e-11
DESIGN_FILES = [
    pytest.param(path.with_suffix(""), id=f"{release}-{path.stem}")
    for release, folder in FOLDERS.items()
    for path in sorted(folder.glob("*.mat"))
]


@pytest.fixture(params=FOLDERS)
def release(request):
    return request.param


@pytest.fixture
def store(release, tmp_path):
    return shutil.copytree(FOLDERS[release] / "store", tmp_path / "store")


@pytest.fixture
def written(release):
    return pd.read_csv(FOLDERS[release] / "store.csv", converters={"rate": float})


def at_revision(monkeypatch, revision):
    for name, solver in SOLVERS.items():
        monkeypatch.setitem(SOLVERS, name, replace(solver, revision=revision, revision_of=None))


def test_the_cases_keep_their_keys_while_the_solvers_keep_their_revisions(
    release, store, written, monkeypatch
):
    at_revision(monkeypatch, REVISIONS[release])
    grid = json.loads((FOLDERS[release] / "grid.json").read_text())
    table = bdris.sweep(grid, trials=3, seed=5, store=store, workers=1)
    assert (table.attrs["stored"], table.attrs["computed"]) == (len(written), 0)
    assert table["rate"].tolist() == written["rate"].tolist()


@pytest.mark.parametrize("part", ["varactor", "scenario", "settings"])
def test_a_new_field_changes_the_key_only_away_from_its_default(part):
    case = expand({"architecture": "fully", "elements": 4}, seed=0)[0].case
    kind = type(getattr(case, part))
    extra = [("added", float, field(default=1.0))]
    later = make_dataclass("Later", extra, bases=(kind,), frozen=True, kw_only=True)
    assert replace(case, **{part: later()}).key == case.key
    assert replace(case, **{part: later(added=2.0)}).key != case.key


def test_trials_of_an_older_revision_are_kept_and_can_be_read(release, store, written, monkeypatch):
    at_revision(monkeypatch, 99)
    grid = {"architecture": "single", "elements": 4, "resistance": 1}
    assert bdris.sweep(grid, trials=3, seed=5, store=store, workers=1).attrs["computed"] == 3
    table = bdris.read_trials(store)
    old = table[table["revision"] != 99]
    assert len(table) == len(written) + 3
    assert (set(old["revision"]), set(old["seed"])) == ({1, REVISIONS[release]}, {5})
    columns = ["solver", "resistance", "users", "components", "line_of_sight", "trial", "rate"]
    columns += ["converged", "iterations", "outer_iterations"]
    assert sorted(old[columns].values.tolist()) == sorted(written[columns].values.tolist())
    assert table["case"].nunique() == len(Store(store).load())
    assert len(bdris.study.summarise(table)) == table["case"].nunique()


def test_reading_trials_names_a_folder_that_is_no_store(tmp_path):
    with pytest.raises(ValueError, match="no trials in"):
        bdris.read_trials(tmp_path / "absent")


def test_reading_trials_reports_a_damaged_file_and_leaves_it(store, written):
    damaged = next(store.iterdir())
    damaged.write_bytes(b"not gzip")
    with pytest.warns(bdris.study.StoreWarning, match="damaged"):
        assert len(bdris.read_trials(store)) == len(written) - 3
    assert damaged.read_bytes() == b"not gzip"


@pytest.mark.parametrize("stem", DESIGN_FILES)
def test_design_files_agree_with_each_other_and_with_todays_model(stem):
    with np.load(f"{stem}.npz") as archive:
        arrays = dict(archive)
    matlab = loadmat(f"{stem}.mat")
    coupling = "coupling" if "coupling" in arrays else None
    channels = bdris.read_channels(f"{stem}_channels.npz", coupling=coupling)
    part = bdris.Varactor(resistance=1.5, parallel_inductance=5e-9)
    capacitances = arrays["capacitance"].reshape(len(channels), 6, 6)
    precoders = arrays["precoder"].reshape(len(channels), channels[0].antennas, -1)
    surface = bdris.Architecture.from_edges(6, np.argwhere(np.triu(capacitances[0], 1)))
    values = capacitances[:, *surface.components.T]
    rates = []
    for channel, farads, precoder in zip(channels, values, precoders, strict=True):
        admittance = bdris.admittance_matrix(surface, part.admittance(farads))
        effective = channel.effective(bdris.scattering_matrix(admittance))
        if arrays.get("objective") == "capacity":
            received = effective @ precoder
            snr = received @ received.conj().T / NOISE_WATTS
            rates.append(np.log2(np.linalg.det(np.eye(len(snr)) + snr).real))
        else:
            rates.append(bdris.user_rates(effective, precoder).sum())
    assert rates == pytest.approx(arrays["rate"].ravel(), rel=1e-10)
    assert rates == pytest.approx(matlab["rate"].ravel(), rel=1e-10)
    listed = pd.read_csv(f"{stem}.csv").filter(like="capacitance").iloc[:, 0]
    assert listed.to_numpy() == pytest.approx(values.ravel() * 1e12, rel=1e-5)


@pytest.mark.parametrize("ending", [".npz", ".mat"])
@pytest.mark.parametrize("stem", DESIGN_FILES)
def test_a_design_file_opens_whole(stem, ending):
    with np.load(f"{stem}.npz") as archive:
        arrays = dict(archive)
    designs = bdris.read_designs(f"{stem}{ending}")
    figures = ["rate", "value", "user_rates", "precoder", "capacitance", "component_level"]
    for name in filter(arrays.__contains__, figures):
        found = np.array([getattr(design, name) for design in designs])
        np.testing.assert_allclose(found.ravel(), arrays[name].ravel(), rtol=1e-9, err_msg=name)
    assert designs[0].objective == arrays.get("objective", "sum-rate")
    assert (designs[0].channel.coupling is not None) == ("coupling" in arrays)


@pytest.mark.parametrize("ending", [".npz", ".mat"])
@pytest.mark.parametrize("stem", DESIGN_FILES)
def test_a_design_file_keeps_the_volts_that_it_has(stem, ending, tmp_path):
    released = pd.read_csv(f"{stem}.csv").drop(columns="format_version")
    designs = bdris.read_designs(f"{stem}{ending}")
    has_volts = released["bias_V"].notna().all()
    with nullcontext() if has_volts else pytest.warns(UserWarning, match="no volts are given"):
        rewritten = bdris.write_designs(tmp_path / f"again{ending}", designs)
        tables = [bdris.component_table(d) for d in (designs, bdris.read_designs(rewritten))]
    for table in tables:
        pd.testing.assert_frame_equal(table, released, check_dtype=False, rtol=1e-9)


def test_no_volts_are_made_up_for_a_value_that_a_file_without_its_curve_lacks(tmp_path):
    with np.load(FOLDERS["ebd4353"] / "own_table.npz") as archive:
        arrays = dict(archive)
    arrays["capacitance"][0, 0, 0] = 1.234e-12
    np.savez(tmp_path / "edited.npz", **arrays)
    designs = bdris.read_designs(tmp_path / "edited.npz")
    with pytest.warns(UserWarning, match="no volts are given for 1 of 18 components"):
        volts = bdris.component_table(designs)["bias_V"]
    assert np.isnan(volts[0])
    assert volts[1:].tolist() == arrays["component_bias"].ravel()[1:].tolist()
    with pytest.raises(ValueError, match="holds no curve"):
        designs[0].bias_table.levels(bits=2)

    arrays["component_capacitance"][0, 0] = 1.234e-12
    np.savez(tmp_path / "edited.npz", **arrays)
    with pytest.warns(UserWarning, match="its volts may be out of date"):
        bdris.read_designs(tmp_path / "edited.npz")


@pytest.mark.parametrize("ending", [".npz", ".mat"])
@pytest.mark.parametrize("stem", DESIGN_FILES)
def test_the_command_finds_a_design_files_own_figures(stem, ending, tmp_path):
    output = tmp_path / "judged.npz"
    line = ["evaluate", f"{stem}{ending}", f"{stem}_channels.npz", "--output", str(output)]
    with np.load(f"{stem}.npz") as released:
        if "coupling" in released:
            line += ["--coupling", "coupling"]
        assert cli.main(line) == 0
        with np.load(output) as judged:
            for name in filter(released.__contains__, ["rate", "value", "bias", "component_level"]):
                np.testing.assert_allclose(judged[name], released[name], rtol=1e-9, err_msg=name)
            assert ("bias" in judged) == ("bias" in released)
