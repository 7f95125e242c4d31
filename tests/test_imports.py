"""Imports point one way, and the package is light to import."""

import ast
import subprocess
import sys

from project_files import ROOT, text

# From the bottom up. A module may import from its own layer and from those below it.
LAYERS = [
    {"varactor", "architecture", "network", "channel", "scenario", "design", "problem", "bias"},
    {"solvers", "bounds"},
    {"study", "plotting"},
    {"files", "reproduce", "cli", "__main__"},
]
MODULES = sorted((ROOT / "bdris").rglob("*.py"))


def layer(name):
    for height, names in enumerate(LAYERS):
        if name in names:
            return height
    assert name.startswith("_"), f"give bdris.{name} a place in LAYERS"
    return 0


def imported_parts(path):
    """The parts of bdris that a module imports anywhere, inside functions too."""
    for node in ast.walk(ast.parse(text(path))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        yield from (name.split(".")[1] for name in names if name.startswith("bdris."))


def test_imports_point_one_way():
    part_of = {path: path.relative_to(ROOT).parts[1].removesuffix(".py") for path in MODULES}
    upward = [
        f"{path.relative_to(ROOT)} imports bdris.{imported}"
        for path, part in part_of.items()
        if part != "__init__"
        for imported in imported_parts(path)
        if imported in part_of.values() and layer(imported) > layer(part)
    ]
    assert len(MODULES) > 10
    assert upward == []


def test_importing_the_package_prints_nothing_and_loads_no_heavy_library():
    heavy = {"matplotlib", "IPython", "ipywidgets", "nbformat", "cvxpy", "distributed", "skrf"}
    heavy |= {"numba", "pandas", "h5py"}
    code = f"import sys, bdris; print(sorted({heavy} & set(sys.modules)))"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("[]\n", "")
