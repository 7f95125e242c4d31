"""Install as a user would, away from the checkout: `make test-install`.

Needs a package index, and uv on the path or named by the variable UV. Choose cases with, say,
ARGS="-k lowest". The git URL installs the last commit, and all else comes from the working tree.

Compiling the solvers takes most of the time, so only three environments solve: one with the newest
dependencies, one with the lowest that pyproject.toml allows, and, where micromamba or conda is on
the path, one from environment.yml.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from project_files import ROOT, pages, readme_example, text

import bdris
from bdris_book.reproduce import archive

pytestmark = pytest.mark.install

PROJECT = tomllib.loads(text("pyproject.toml"))["project"]
# The pip that comes with Python 3.11 refuses a git URL without a host.
GIT_URL = "git+" + ROOT.as_uri().replace("file:///", "file://localhost/")
SWEEP = """
import bdris
grid = {"architecture": "group", "elements": 4, "group_size": [1, 2], "solver": "lossless"}
"""
BOUNDS = """
import bdris
problem = bdris.Scenario().draw(2, seed=0), bdris.Architecture.fully(2), bdris.Varactor()
print(*(bdris.upper_bound(*problem, method) for method in ("lossless", "certified")))
"""


class Environment:
    """A new virtual environment that is not activated, and an empty folder to work in."""

    def __init__(self, folder, create=(sys.executable, "-m", "venv")):
        subprocess.run([*create, folder / "venv"], check=True)
        self.scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.folder = folder / "my work"
        self.folder.mkdir()
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "BDRIS_"))}
        self.variables = inherited | {"PYTHONUTF8": "1"}

    def run(self, program, *arguments, fails=False):
        result = subprocess.run(
            [self.scripts / program, *arguments],
            cwd=self.folder,
            env=self.variables,
            capture_output=True,
            encoding="utf-8",
            timeout=1800,
        )
        assert bool(result.returncode) == fails, result.stdout[-3000:] + result.stderr[-3000:]
        assert "Traceback" not in result.stderr
        return result.stderr if fails else result.stdout

    def python(self, program):
        (self.folder / "program.py").write_text(program, encoding="utf-8")
        return self.run("python", "program.py")

    def pip(self, *arguments):
        return self.run("python", "-m", "pip", *arguments)

    def uv_install(self, *arguments):
        uv("pip", "install", "--python", self.scripts.parent, *arguments)

    def versions(self):
        listed = json.loads(self.pip("list", "--format", "json"))
        return {canonicalize_name(item["name"]): Version(item["version"]) for item in listed}


def uv(*arguments):
    program = shutil.which(os.environ.get("UV", "uv"))
    assert program, "uv was not found; run `make test-install`, or name it in the variable UV"
    subprocess.run([program, "--quiet", *arguments], check=True)


def unpack(source, folder):
    with zipfile.ZipFile(source) as packed:
        packed.extractall(folder)
    return folder / f"bdris-{bdris.__version__}"


def wheel_from(source, folder):
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", folder, unpack(source, folder))
    (built,) = folder.glob("bdris-*.whl")
    return built


def files_in(wheel):
    with zipfile.ZipFile(wheel) as packed:
        return sorted(packed.namelist())


def lowest(lines):
    needed = [Requirement(line) for line in lines if not line.startswith("bdris[")]
    floors = {n.name: [s.version for s in n.specifier if s.operator == ">="] for n in needed}
    return {name: Version(floor) for name, (floor,) in floors.items()}


def shipped_files():
    command = ["git", "ls-files", "bdris", "book", "notebooks", "_config.yml", "_toc.yml"]
    command += ["CITATION.cff", "hatch_build.py", "LICENSE", "pyproject.toml", "README.md"]
    tracked = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    code = {path for path in tracked if path.startswith(("bdris/", "book/bdris_book/"))}
    expected = {path.removeprefix("book/") for path in code}
    return expected | {f"bdris/_book/{path}" for path in tracked if path not in code}


def check_the_library_alone(user):
    assert not {"ipython", "jupyter-core", "matplotlib", "cvxpy"} & user.versions().keys()
    assert user.python(readme_example()).strip()
    assert user.python("import skrf") == ""
    assert user.python(f"{SWEEP}print(len(bdris.sweep(grid, trials=3, workers=2)))") == "6\n"

    channel = bdris.Scenario().draw(elements=8, seed=1)
    np.savez(user.folder / "in.npz", h_rt=channel.h_rt, h_ri=channel.h_ri, h_it=channel.h_it)
    for output in ("out.npz", "out.mat", "out.csv", "out.s8p"):
        user.run("bdris", "solve", "in.npz", "--architecture", "single", "--output", output)
        assert (user.folder / output).stat().st_size > 0
    expected = bdris.optimize(channel, bdris.Architecture.single(8)).rate
    with np.load(user.folder / "out.npz") as saved:
        assert saved["rate"] == pytest.approx([expected], rel=1e-6)

    for extra, arguments in [
        ("[book]", ["reproduce"]),
        ("[bounds]", ["solve", "in.npz", "--architecture", "single", "--bound", "certified"]),
    ]:
        assert extra in user.run("bdris", *arguments, fails=True)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, which must therefore be whole."""
    folder = tmp_path_factory.mktemp("dist")
    uv("build", "--python", sys.executable, "--out-dir", folder, ROOT)
    (built,) = folder.glob("bdris-*.whl")
    return built


def test_wheel_contents(wheel):
    names = files_in(wheel)
    assert sorted(name for name in names if ".dist-info/" not in name) == sorted(shipped_files())
    assert "bdris/py.typed" in names
    assert any(name.startswith("bdris/_book/book/trials/") for name in names)
    assert any(name.endswith("/LICENSE") for name in names)


def test_a_wheel_built_in_a_used_checkout_holds_no_caches(wheel, tmp_path):
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, ROOT)
    assert files_in(tmp_path / wheel.name) == files_in(wheel)


def test_the_sites_archive_builds_the_same_wheel(wheel, tmp_path):
    source = tmp_path / archive.NAME
    archive.write_archive(ROOT, source)
    assert files_in(wheel_from(source, tmp_path)) == files_in(wheel)


def test_environment_yml_runs_the_example_the_bound_and_a_notebook(tmp_path):
    archive.write_archive(ROOT, tmp_path / archive.NAME)
    specification = unpack(tmp_path / archive.NAME, tmp_path) / "environment.yml"
    if micromamba := shutil.which("micromamba"):
        create = [micromamba, "create", "--yes", "--override-channels", "--channel", "conda-forge"]
    elif conda := shutil.which("conda"):
        create = [conda, "env", "create"]
    else:
        pytest.skip("neither micromamba nor conda is on the path")
    user = Environment(tmp_path, [*create, "--quiet", "--file", specification, "--prefix"])

    assert user.python(readme_example()).strip()
    lossless, certified = user.python(BOUNDS).split()
    assert 0 < float(certified) < float(lossless)
    user.run("bdris", "reproduce", "--figure", "2", "--output", "out")
    assert (user.folder / "out" / "figures" / "figure-02.pdf").is_file()


def test_an_editable_install_uses_the_checkout(tmp_path):
    user = Environment(tmp_path)
    user.uv_install("--editable", ROOT)
    found = user.python(
        "import bdris, bdris_book, bdris._support.host as sources\n"
        "print(*bdris.__path__, *bdris_book.__path__, sources.book_root(), sep='\\n')"
    )
    folders = [ROOT / "bdris", ROOT / "book" / "bdris_book", ROOT]
    assert [Path(line).resolve() for line in found.splitlines()] == [f.resolve() for f in folders]


def test_pip_installs_from_git_with_the_newest_dependencies(tmp_path):
    user = Environment(tmp_path)
    user.pip("install", "--no-compile", f"bdris @ {GIT_URL}")
    check_the_library_alone(user)

    user.pip("install", "--no-compile", f"bdris[book] @ {GIT_URL}")
    user.variables["BDRIS_STORED_ONLY"] = "1"  # a wheel without its trials must fail, not compute
    user.run("bdris", "reproduce", "--figure", "7", "--output", "out")
    assert (user.folder / "out" / "figures" / "figure-07.pdf").is_file()


def test_the_wheel_works_with_the_lowest_declared_versions(wheel, tmp_path):
    user = Environment(tmp_path)
    at_lowest = ["--resolution", "lowest-direct", "--requirements", ROOT / "pyproject.toml"]
    user.uv_install(*at_lowest)
    user.uv_install("--no-deps", wheel)
    check_the_library_alone(user)

    user.uv_install(*at_lowest, "--all-extras")
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    declared, installed = lowest(PROJECT["dependencies"] + extras), user.versions()
    assert {name: installed[name] for name in declared} == declared

    on_a_cluster = (
        "from distributed import Client\n"
        "loopback = dict(host='127.0.0.1', protocol='tcp://', dashboard_address=None)\n"
        "with Client(processes=False, **loopback) as client:\n"
        "    print(len(bdris.sweep(grid, trials=3, scheduler=client)))"
    )
    assert user.python(SWEEP + on_a_cluster) == "6\n"

    user.variables["BDRIS_STORED_ONLY"] = "1"
    user.run("bdris", "reproduce", "--output", "out")
    expected = ["html/index.html", *(f"html/{page}.html" for page in pages())]
    for extension in ("pdf", "png", "csv"):
        expected += [f"figures/figure-{number:02d}.{extension}" for number in range(1, 13)]
    assert [name for name in expected if not (user.folder / "out" / name).is_file()] == []

    # This site was built without a checkout, and its archive must be as good.
    (source,) = (user.folder / "out" / "html").rglob(archive.NAME)
    assert files_in(wheel_from(source, tmp_path)) == files_in(wheel)
