"""Imports point one way, and the package is light to import."""

import ast
import importlib
import pkgutil
import subprocess
import sys

import pytest
from project_files import ROOT, text

from bdris._moved import MOVED

# From the bottom up. A module may import from its own layer and from those below it.
LAYERS = [
    {"_support", "_moved"},
    {"model"},
    {"solvers", "bounds", "printed"},
    {"study", "plotting"},
    {"files"},
    {"cli", "__main__"},
    {"__init__"},
    {"bdris_book"},
]
LAYER = {part: height for height, parts in enumerate(LAYERS) for part in parts}
MODULES = sorted((ROOT / "bdris").rglob("*.py"))


def imports(path):
    """The dotted names that a module imports anywhere, inside functions too."""
    for node in ast.walk(ast.parse(text(path))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(name):
    """What is in no part of bdris comes from the package's root. Other libraries are lowest."""
    package, part, *_ = [*name.split("."), "__init__"]
    return LAYER.get(part, LAYER["__init__"]) if package == "bdris" else LAYER.get(package, 0)


def test_imports_point_one_way():
    part_of = {path: path.relative_to(ROOT).parts[1].removesuffix(".py") for path in MODULES}
    assert set(part_of.values()) == set(LAYER) - {"bdris_book"}
    upward = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path, part in part_of.items()
        for name in imports(path)
        if name.startswith("bdris") and layer(name) > LAYER[part]
    ]
    assert upward == []


def test_only_the_command_and_the_moved_names_mention_the_books_code():
    naming = {path.relative_to(ROOT).as_posix() for path in MODULES if "bdris_book" in text(path)}
    assert naming == {"bdris/_moved.py", "bdris/cli/__init__.py"}


def test_no_part_of_the_library_loads_the_books_code():
    code = "import sys, bdris.cli.solve, bdris.files, bdris.plotting, bdris.study"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'bdris_book' not in sys.modules"], check=True
    )


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_name_is_the_very_object_of_the_new(old, new):
    package, _, name = old.rpartition(".")
    assert getattr(importlib.import_module(package), name) is pkgutil.resolve_name(new)
    if ":" not in new:
        assert importlib.import_module(old) is importlib.import_module(new)


def test_a_moved_package_takes_its_modules_with_it():
    old = importlib.import_module("bdris.reproduce.site")
    assert old is importlib.import_module("bdris_book.reproduce.site")
    with pytest.raises(ModuleNotFoundError, match=r"bdris\.reproduce\.absent"):
        importlib.import_module("bdris.reproduce.absent")


def test_importing_the_package_prints_nothing_and_loads_no_heavy_library():
    heavy = {"matplotlib", "IPython", "ipywidgets", "nbformat", "cvxpy", "distributed", "skrf"}
    heavy |= {"numba", "pandas", "h5py"}
    code = f"import sys, bdris; print(sorted({heavy} & set(sys.modules)))"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("[]\n", "")
