"""`bdris solve`, as a user types it."""

import logging
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skrf
from project_files import text

import bdris
from bdris import Architecture
from bdris.cli import channel_options

LINKS = ("h_rt", "h_ri", "h_it")
SISO = [bdris.Scenario().draw(6, seed=trial) for trial in range(3)]
MULTI = [bdris.Scenario().draw(6, 3, 2, seed=0)]


def stacked(channels):
    return {link: np.array([getattr(channel, link) for channel in channels]) for link in LINKS}


@pytest.fixture
def solve(command):
    np.savez("siso.npz", **stacked(SISO))
    np.savez("multi.npz", **stacked(MULTI))
    Path("curve.csv").write_text("U (V);C (fF)\n0;2000\n10;500\n")
    return lambda line, status=0: command(f"solve {line}", status)


@pytest.mark.parametrize(
    ("options", "architecture"),
    [
        ("single", Architecture.single(6)),
        ("group --group-size 3", Architecture.group(6, 3)),
        ("fully", Architecture.fully(6)),
        ("tridiagonal", Architecture.tridiagonal(6)),
        ("arrowhead --group-size 3 --hub 2", Architecture.arrowhead(6, 3, hub=1)),
        ("band --width 2", Architecture.band(6, 2)),
        ("stem --width 1 --group-size 3", Architecture.stem(6, 1, group_size=3)),
        ("grid", Architecture.grid(2, 3)),
        ("grid --width 2", Architecture.grid(3, 2)),
        ("Fully-Connected", Architecture.fully(6)),
        ("DIAGONAL", Architecture.single(6)),
        ("tree", Architecture.tridiagonal(6)),
        ("forest-connected --Group_Size 3", Architecture.tridiagonal(6, 3)),
        ("custom --edges=", Architecture.single(6)),
        ("custom --edges 1-6,2-3", Architecture.from_edges(6, [(0, 5), (1, 2)])),
    ],
)
def test_each_architecture_gives_what_the_library_gives(solve, options, architecture):
    printed = solve(f"siso.npz --architecture {options} --output out.npz")
    designs = [bdris.optimize(channel, architecture) for channel in SISO]
    bounds = [bdris.upper_bound(channel, architecture) for channel in SISO]
    with np.load("out.npz") as saved:
        assert np.array_equal(saved["capacitance"], [design.capacitance for design in designs])
        assert saved["bound"].tolist() == bounds
    for fact in (
        "M = 6, N = 1, K = 1, 3 trials",
        f"{architecture.component_count} components",
        f"{np.mean([design.rate for design in designs]):.3f} bit/s/Hz (mean",
        f"{np.mean(bounds):.3f} bit/s/Hz (lossless)",
        f"converged in {sum(design.converged for design in designs)} of 3",
    ):
        assert fact in printed.out
    assert printed.err == ""


@pytest.mark.parametrize("solver", bdris.solvers.SOLVERS)
def test_each_solver_gets_the_circuit_and_the_powers(solve, solver):
    solve(
        f"siso.npz --trial 2 --architecture group --group-size 2 --solver {solver} --seed 3 "
        "--resistance 1ohm --frequency 2000MHz --parallel-inductance '4 nH' --series-inductance "
        "5e-10 --capacitance-max 1.9pF --bias-table curve.csv --power-dbm 10 --noise-dbm -90dBm "
        "--output out.npz --output out.csv"
    )
    varactor = bdris.Varactor(
        resistance=1,
        frequency=2e9,
        parallel_inductance=4e-9,
        series_inductance=0.5e-9,
        capacitance_min=0.5e-12,
        capacitance_max=1.9e-12,
    )
    design = bdris.optimize(SISO[1], Architecture.group(6, 2), varactor, solver, 10, -90, seed=3)
    with np.load("out.npz") as saved:
        assert saved["rate"].tolist() == [design.rate]
        assert (saved["solver"], saved["channel_file"]) == (solver, "siso.npz")
    table = pd.read_csv("out.csv")
    assert set(table["trial"]) == {2}
    np.testing.assert_allclose(table["bias_V"], (2 - table["capacitance_pF"]) / 0.15, atol=1e-8)


@pytest.mark.parametrize(
    ("typed", "name", "value"),
    [
        ("--frequency 2.2G", "frequency", 2.2e9),
        ("--FREQUENCY=2200m", "frequency", 2.2e9),
        ("--parallel-inductance 5n", "parallel_inductance", 5e-9),
        ("--capacitance-min 0.4P", "capacitance_min", 0.4e-12),
        ("--capacitance-min 400f", "capacitance_min", 0.4e-12),
        ("--capacitance-min 4e-13F", "capacitance_min", 0.4e-12),
        ("--power-dbm 1W", "power_dbm", 30),
        ("--power 10mW", "power_dbm", 10),
        ("--power -5dBW", "power_dbm", 25),
        ("--noise-dbm 1e-12W", "noise_dbm", -90),
        ("--solver MM-ADMM --bound Lossless", "solver", "mm-admm"),
        ("--objective Capacity", "objective", "capacity"),
    ],
)
def test_what_people_type_is_understood(solve, typed, name, value):
    solve(f"siso.npz --trial 1 --architecture single --bias-table SMV2020 {typed} -o a/b/OUT.NPZ")
    with np.load("a/b/OUT.NPZ") as saved:
        assert saved[name].item() == pytest.approx(value, abs=0)


def test_capacity_on_levels_is_what_the_library_gives(solve):
    line = "multi.npz --architecture group --group-size 2"
    assert "taken as users" in solve(line).out
    printed = solve(f"{line} --objective capacity --bits 2 -o out.npz -o out.csv").out
    assert "taken as one receiver's antennas" in printed
    given = {"objective": "capacity", "levels": bdris.SMV2020.levels(2)}
    design = bdris.optimize(*MULTI, Architecture.group(6, 2), **given)
    with np.load("out.npz") as saved:
        assert saved["rate"].tolist() == saved["value"].tolist() == [design.rate]
        assert saved["bound"] == bdris.upper_bound(*MULTI, design.architecture, **given)
        assert np.array_equal(
            saved["levels"][saved["component_level"][0]], design.component_capacitance
        )
    table = pd.read_csv("out.csv")
    np.testing.assert_allclose(table["bias_V"], 20 * (3 - table["level"]) / 3, atol=1e-8)


def test_capacity_coupling_and_levels_combine(solve):
    true = bdris.Scenario(spacing=0.25).draw(6, 3, 2)
    np.savez("close.npz", h_rt=true.h_rt, h_ri=true.h_ri, h_it=true.h_it, S=true.coupling)
    solve("close.npz --architecture grid --coupling S --objective capacity --bits 2 -o out.mat")
    (design,) = bdris.read_designs("out.mat")
    phi = design.scattering
    loop = np.linalg.solve(np.eye(6) - phi @ true.coupling, phi)
    received = (true.h_rt + true.h_ri @ loop @ true.h_it) @ design.precoder
    determinant = np.linalg.det(np.eye(2) + received @ received.conj().T / 1e-11)
    assert design.rate == pytest.approx(np.log2(determinant.real))
    assert np.isin(design.component_capacitance, bdris.SMV2020.levels(2)).all()


def test_the_bits_span_the_chosen_part_and_range(solve):
    Path("two.csv").write_text("V,Part A (pF),Part B (pF)\n0,6,2\n10,1,0.5\n")
    table = "--bias-table two.csv --bias-column 'part b' --capacitance-max 1.4pF"
    solve(f"siso.npz --architecture single {table} --bits 2 -o out.npz")
    assert bdris.read_designs("out.npz")[0].levels * 1e12 == pytest.approx([0.5, 0.8, 1.1, 1.4])


def test_what_the_library_logs_is_shown_once_and_only_during_the_command(solve, monkeypatch):
    log, read = logging.getLogger("bdris"), channel_options.read
    monkeypatch.setattr(channel_options, "read", lambda *a: log.info("Busy") or read(*a))
    for _ in range(2):
        assert solve("multi.npz --architecture single").err == "bdris: Busy\n"
    assert not log.isEnabledFor(logging.INFO)


def test_weights_reach_the_solver_and_each_users_rate_is_shown(solve):
    printed = solve("multi.npz --architecture single --weights 0,1 --set effort=0.5").out
    design = bdris.optimize(*MULTI, Architecture.single(6), weights=[0, 1], effort=0.5)
    assert design.user_rates[0] < 1e-3
    assert re.search(rf"Each user +\S+, {design.user_rates[1]:.3f} bit", printed)
    assert "bound" not in printed


def test_a_run_that_did_not_converge_says_so(solve):
    line = "multi.npz --architecture fully --solver bcd --set max_outer=1 --set tolerance=1e-12"
    assert "not converged" in solve(line).out


def test_the_certified_bound_lies_between_the_rate_and_the_lossless_bound(solve):
    printed = solve("siso.npz --trial 1 --architecture single --bound certified --output out.npz")
    assert "(certified)" in printed.out
    with np.load("out.npz") as saved:
        assert saved["rate"] <= saved["bound"] < bdris.upper_bound(SISO[0], Architecture.single(6))


def test_the_summary_gives_a_group_size_only_where_there_are_several_groups(solve):
    assert "band, 15 components" in solve("siso.npz --architecture band --width 2").out
    assert "group, group size 3, 12" in solve("siso.npz --architecture group --group-size 3").out


def test_the_band_of_a_touchstone_file_can_be_set(solve):
    band = "--frequency-range 2GHz 3GHz --frequency-points 3"
    solve(f"multi.npz --architecture single --output out.s6p {band}")
    assert skrf.Network("out.s6p").f.tolist() == [2e9, 2.5e9, 3e9]


@pytest.mark.filterwarnings("always::UserWarning")
def test_channels_divided_by_the_noise_are_noticed_and_solved_alike(solve):
    links, noise = stacked(SISO), np.sqrt(1e-11)
    np.savez("scaled.npz", **links | {link: links[link] / noise for link in ("h_rt", "h_ri")})
    assert "--noise-dbm 30" in solve("scaled.npz --architecture single").err
    assert "implausible" in solve("siso.npz --architecture single --noise-dbm 30").err
    scaled = solve("scaled.npz --architecture single --noise-dbm 30")
    assert scaled.err == ""
    assert (
        scaled.out.split("Rate")[1] == solve("siso.npz --architecture single").out.split("Rate")[1]
    )


def test_workers_give_the_same_designs_and_show_progress(capsys):
    architecture = Architecture.group(6, 3)
    designs = bdris.optimize_all(SISO, architecture, workers=2, progress=True)
    assert "0/2 trials" in capsys.readouterr().err
    for design, channel in zip(designs, SISO, strict=True):
        assert design.channel is channel
        assert np.array_equal(design.capacitance, bdris.optimize(channel, architecture).capacitance)


REFUSED = {
    "absent.mat": "absent.mat: No such file",
    "curve.csv": "not a MATLAB file",
    "siso.npz --h-ri G": "no variable 'G'; the file holds h_it, h_ri, h_rt",
    "siso.npz --trial 4": "--trial must be at most 3",
    "siso.npz --architecture ring": "invalid choice",
    "siso.npz --architecture group": "needs a --group-size",
    "siso.npz --architecture group --group-size 4": "does not divide 6",
    "siso.npz --architecture forest": "needs a --group-size",
    "siso.npz --frequency 2,4GHz": "type 2.4GHz or 24GHz",
    "siso.npz --power 0W": "must be above 0",
    "siso.npz --bits 13": "bits must be at most 12",
    "siso.npz --bits 2 --solver bcd": "direct",
    "multi.npz --objective capacity --solver bcd": "direct",
    "multi.npz --objective capacity --bound certified": "lossless",
    "siso.npz --bias-column B": "needs a file from --bias-table",
    "siso.npz --output out.cir": "choose one with --trial",
    "siso.npz --architecture band": "needs a --width",
    "siso.npz --architecture custom --edges 0-1": "two of the ports 1 to 6",
    "siso.npz --architecture custom --edges 1-2,3": "the link '3' must join two",
    "siso.npz --edges 1-2": "go together",
    "siso.npz --hub 2": "arrowhead only",
    "siso.npz --frequency 2.4": "needs its unit, as in 2.4GHz",
    "siso.npz --frequency 2,400MHz": "such as 2.4GHz",
    "siso.npz --parallel-inductance 6": "needs its unit, as in 6nH",
    "siso.npz --series-inductance 1pF": "such as 6nH",
    "siso.npz --resistance -1": "resistance must be at least 0",
    "siso.npz --resistance 0 --frequency 5GHz": "short circuit",
    "siso.npz --capacitance-min 4pF": "must be below",
    "siso.npz --bias-table curve.csv --capacitance-max 3pF": "covers 0.5 to 2 pF",
    "siso.npz --bias-table absent.csv": "absent.csv: No such file",
    "multi.npz --power-dbm nan": "such as 20",
    "multi.npz --power-dbm 500": "above the limit",
    "siso.npz --solver drect": "did you mean 'direct'",
    "siso.npz --set efort=2": "did you mean 'effort'",
    "siso.npz --set effort=much": "effort must be a finite real number",
    "siso.npz --workers 0": "from 1 up",
    "siso.npz --solver no-surface": "not a surface to build",
    "multi.npz --solver mm-admm": "is for SISO",
    "multi.npz --bound lossless": "is for SISO",
    "multi.npz --weights 1,2,3": "K = 2",
    "multi.npz --weights 1,2 --solver bcd": "unknown bcd setting 'weights'",
    "siso.npz --output out.xlsx": "must end in .npz, .mat, .csv, .cir or .s6p",
    "siso.npz --output out.s6p": "choose one with --trial",
    "multi.npz --output out.s2p": "or .s6p",
    "multi.npz --output out.s6p --frequency-range 3GHz 2GHz": "rises",
    "multi.npz --output out.s6p --frequency-points 1000000": "exceed the limit",
    "multi.npz --frequency-points 5": "need an --output ending in .sNp",
    "siso.npz --output curve.csv/new/out.csv": "is a file, not a folder",
    "siso.npz --output ./siso.npz": "never overwritten",
    "siso.npz --bias-table curve.csv --output curve.csv": "never overwritten",
}


@pytest.mark.parametrize("line", REFUSED)
def test_bad_input_gets_one_line_before_any_solving_and_leaves_no_file(
    solve, refusal, monkeypatch, line
):
    monkeypatch.setattr(
        "bdris.cli.solve.optimize_all", lambda *_, **__: pytest.fail("solving began")
    )
    assert REFUSED[line] in refusal(f"solve --architecture single --output out.npz {line}")


def test_names_from_a_file_cannot_steer_the_terminal(solve):
    np.savez("odd.npz", **{"\x1b[2J": 1})
    assert r"holds \x1b[2J" in solve("odd.npz --architecture single", status=1).err


def test_the_command_runs_without_the_extras_and_notes_an_absent_direct_link(tmp_path):
    np.savez(tmp_path / "in.npz", H_RI=SISO[0].h_ri, H_IT=SISO[0].h_it)
    extras = ["matplotlib", "IPython", "papermill", "nbformat", "cvxpy", "distributed", "joblib"]
    code = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({extras})); "
        "runpy.run_module('bdris', run_name='__main__')"
    )
    line = "solve in.npz --architecture single --output out.s6p --output out.mat"
    command = [sys.executable, "-c", code, *line.split()]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert re.fullmatch("bdris: warning: no direct link .* taken as zero.*\n", result.stderr)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.npz", "out.mat", "out.s6p"]


def test_the_manual_names_every_option_and_every_array(solve):
    manual = text("book/command_line.md") + text("book/channel_files.md")
    options = set(re.findall(r"--[a-z-]+[a-z]", solve("--help").out))
    assert options - set(re.findall(r"--[a-z-]+[a-z]", manual)) == set()
    Path("cell.csv").write_text("Bias (V),R (ohm),X (ohm)\n0,1,8\n5,4,-300\n")
    board = "--board 2x3 --pitch 5cm --loss-db-per-m 2 --cut-for 2.4GHz"
    for options in (
        f"siso.npz --inductor-quality 60 {board}",
        "multi.npz --weights 1,2 --states cell.csv",
    ):
        solve(f"{options} --architecture single --bits 1 -o out.npz -o out.csv")
        with np.load("out.npz") as saved:
            names = [*saved, *pd.read_csv("out.csv")]
        assert [name for name in names if f"`{name}`" not in manual] == []
