"""Judged on the channels that it was made for, a design gives its own figures."""

import io
import shlex
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skrf
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import bdris
from bdris.cli import main

ELEMENTS, TRIALS = 4, 3
LINKS = ("h_rt", "h_ri", "h_it")
BOARD = "--board 2x2 --pitch 50mm --loss-db-per-m 3"

# The ways in which a user may have stored the same channels, and must then say so to `solve`.
READINGS = {
    "rows": "rows.npz",
    "paper": "paper.npz --convention paper",
    "conjugate": "rows.npz --conjugate h_ri,h_it",
    "both": "paper.npz --convention paper --conjugate h_it",
    "names": "named.mat --h-rt D --h-ri G --h-it F --trial-axis last",
    "axes": "turned.npz --axes h_it=tnm",
    "coupling": "close.npz --coupling S",
    "ohms": "close.npz --coupling Z --in-ohms coupling",
    "coupling apart": "turned.npz --axes h_it=tnm --coupling S.npy",
}
PARTS = [
    "",
    "--resistance 1 --frequency 3GHz --parallel-inductance 4nH --series-inductance 0.5nH",
    "--inductor-quality 40 --bits 2",
    "--reference-impedance 377 --bias-table curve.csv",
    "--bias-table curve.csv --capacitance-max 2pF --bits 1",
    "--states cell.csv --reference-impedance 377",
    "--states cell.csv --bits 1",
]
GOALS = ["", "--objective capacity", "--weights 10,1", "--power 1W --noise -70"]
BOARDS = ["", BOARD, f"{BOARD} --cut-for 2.4GHz --permittivity 3.3"]
SURFACES = ["single", "grid", "group --group-size 2", "custom --edges 1-4"]
CHOICES = ["", "--trial 2-3", "--trial 3,1,2", "--trial 2"]


def write_inputs():
    drawn = [bdris.Scenario(spacing=0.25).draw(ELEMENTS, 5, 2, seed=t) for t in range(TRIALS)]
    rt, ri, it = (np.array([getattr(channel, link) for channel in drawn]) for link in LINKS)
    np.savez("rows.npz", h_rt=rt, h_ri=ri, h_it=it)
    np.savez("paper.npz", h_rt=rt.conj().mT, h_ri=ri.conj().mT, h_it=it)
    np.savez("turned.npz", h_rt=rt, h_ri=ri, h_it=it.mT)
    np.savez("close.npz", h_rt=rt, h_ri=ri, h_it=it, S=drawn[0].coupling, Z=50 * np.eye(4) + 10)
    np.save("S.npy", drawn[0].coupling)
    savemat("named.mat", {"D": np.dstack(rt), "G": np.dstack(ri), "F": np.dstack(it)})
    Path("curve.csv").write_text("V,pF\n0,3.2\n2,1.0\n5,0.35\n")
    Path("cell.csv").write_text(
        "Bias (V),Magnitude,Phase (deg)\n0,0.9,150\n1,0.7,40\n2,0.8,-50\n4,0.95,-140\n"
    )


def run(line):
    """Return the summary's lines by their labels. In a test, any warning is an error."""
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as errors:
        status = main(shlex.split(line))
    assert status == 0, errors.getvalue()
    return {row[:13].strip(): row[13:] for row in printed.getvalue().splitlines()}


def assert_same_entries(solved, judged):
    of_the_search = {"solver", "solver_settings", "history", "iterations", "converged"}
    with np.load(solved) as before, np.load(judged) as after:
        names = set(before) - of_the_search - {"bound", "bound_method"}
        assert set(after) - of_the_search == names
        for name in names:
            if before[name].dtype.kind == "U":
                assert after[name] == before[name], name
            else:
                np.testing.assert_allclose(after[name], before[name], 1e-9, 1e-30, err_msg=name)


def check(reading, part, goal, board, surface, trials, ending):
    write_inputs()
    options = f"{READINGS[reading]} --architecture {surface} {part} {goal} {board} {trials}"
    lone = trials == "--trial 2"
    endings = [".npz", ".csv", *[".s4p"] * lone]
    outputs = " ".join(f"-o NAME{each}" for each in endings)
    quick = "--set effort=0.05 --workers 1"
    solved = run(f"solve {options} {quick} -o design{ending} {outputs.replace('NAME', 'solved')}")

    channel_file = READINGS[reading].split()[0]
    # A lone design would meet every channel of the file.
    for channels in (
        "",
        f"{channel_file} {trials if lone else ''}",
        f"{READINGS[reading]} {trials}",
    ):
        judged = run(f"evaluate design{ending} {channels} {outputs.replace('NAME', 'judged')}")
        assert judged["As designed"] == judged["Rate"]
        shared = solved.keys() & judged.keys() - {"Channels", "Read as", "Wrote"}
        assert {label: judged[label] for label in shared} == {x: solved[x] for x in shared}
        assert_same_entries("solved.npz", "judged.npz")
        pd.testing.assert_frame_equal(pd.read_csv("judged.csv"), pd.read_csv("solved.csv"))
        if lone:
            assert skrf.Network("judged.s4p") == skrf.Network("solved.s4p")

    run(f"evaluate design{ending} --precoder best -o best.npz")
    with np.load("solved.npz") as own, np.load("best.npz") as best:
        assert best["value"] == pytest.approx(own["value"], rel=1e-3)


@settings(max_examples=60)
@given(
    reading=st.sampled_from(list(READINGS)),
    part=st.sampled_from(PARTS),
    goal=st.sampled_from(GOALS),
    board=st.sampled_from(BOARDS),
    surface=st.sampled_from(SURFACES),
    trials=st.sampled_from(CHOICES),
    ending=st.sampled_from([".npz", ".mat"]),
)
@example("coupling apart", PARTS[-1], GOALS[1], BOARDS[-1], "grid", "--trial 2", ".mat")
def test_with_any_options_in_any_format(reading, part, goal, board, surface, trials, ending):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        check(reading, part, goal, board, surface, trials, ending)


def test_an_option_that_is_typed_again_does_not_undo_the_others(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs()
    run(f"solve {READINGS['both']} --architecture single -o design.npz")
    for repeated in ("--convention paper", "--conjugate h_it"):
        judged = run(f"evaluate design.npz paper.npz {repeated}")
        assert judged["Rate"] == judged["As designed"]


@pytest.mark.parametrize("reading", READINGS)
def test_with_each_way_of_storing_channels(reading, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check(reading, "", "--weights 10,1", "", "grid", "--trial 3,1,2", ".mat")
