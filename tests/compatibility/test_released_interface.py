"""A program written against any release keeps working."""

import ast
import pkgutil
import subprocess
import sys
from tempfile import TemporaryDirectory

import nbformat
import pytest
from interface import flags, members, parameters
from project_files import ROOT
from released import each_recorded

# Small enough to be quick, and still every cell runs.
SMALL = {"trials": 2, "line_of_sight_trials": 2, "workers": 1}
SMALLER = {
    "beyond": {"elements": 4, "antennas": 2, "users": 2, "spacings": [0.125, 0.5]}
    | {"resistances": [1.0, 3.0], "parallel_inductances": [3e-9, 6e-9]},
    "bound": {"elements": 4, "group_size": 2, "resistances": [1.0]},
    "explorers": {"elements": 4, "antennas": 2, "users": 2},
    "frontier": {"elements": 8, "widths": [2], "resistances": [1.0, 3.0]},
    "inductance": {"elements": 8},
    "mu_miso": {"elements": 8},
    "simulations_mu_miso": {"elements": 8},
    "simulations_siso": {"elements": 6},
}


def assigned(source):
    nodes = ast.walk(ast.parse(source))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


@each_recorded("calls")
def test_a_name_keeps_its_arguments(name, recorded):
    old, new = recorded, parameters(name)
    if old is None:
        assert new is None
        return
    positional = [entry[0] for entry in old if entry[1].startswith("POSITIONAL")]
    assert [entry[0] for entry in new[: len(positional)]] == positional
    now = {entry[0]: entry for entry in new}
    for argument, kind, default in old:
        assert now[argument][1] in (kind, "POSITIONAL_OR_KEYWORD"), argument
        assert default in (None, now[argument][2]), argument
    added = [entry for entry in new if entry[0] not in {before[0] for before in old}]
    assert [e[0] for e in added if e[2] is None and not e[1].startswith("VAR")] == []


@each_recorded("attributes")
def test_a_class_keeps_its_attributes(name, recorded):
    assert set(recorded) <= set(members(pkgutil.resolve_name(name)))


@each_recorded("flags")
def test_a_command_keeps_its_flags(name, recorded):
    now = flags(name)
    for flag, old in recorded.items():
        assert now[flag]["nargs"] == old["nargs"], flag
        assert not now[flag]["choices"] or set(old["choices"]) <= set(now[flag]["choices"]), flag


def test_publishing_runs_under_its_released_name():
    command = [sys.executable, "-m", "bdris.reproduce.publish", "--help"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "--no-published" in result.stdout


@each_recorded("notebooks")
def test_a_notebook_keeps_its_parameters(name, recorded):
    (old,) = (cell for cell in recorded if "parameters" in cell["tags"])
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4).cells
    (new,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", []))
    assert assigned(old["source"]) <= assigned(new.source)


# A released chapter maximises a bare function for several users, which now earns this advice.
@pytest.mark.filterwarnings("ignore:the precoder is the sum rate's:UserWarning")
@each_recorded("notebooks")
def test_a_copy_of_a_released_notebook_runs(name, recorded, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda *what, **_: shown.append(what))
    variables = {"__name__": "__main__"}
    for cell in recorded:
        exec(cell["source"], variables)
        if "parameters" in cell["tags"]:
            variables |= {key: value for key, value in SMALL.items() if key in variables}
            variables |= SMALLER.get(name, {})
    for value in variables.values():
        if isinstance(value, TemporaryDirectory):
            value.cleanup()  # or it warns, in whichever test it is collected
    assert shown or capsys.readouterr().out
