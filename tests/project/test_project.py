"""The files around the package: dependencies, citation, workflow and README."""

import hashlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from project_files import ROOT, readme_example, text

import bdris

PYPROJECT = tomllib.loads(text("pyproject.toml"))
PROJECT = PYPROJECT["project"]
EXTRAS = PROJECT["optional-dependencies"]


def requirements(lines):
    return {Requirement(line) for line in lines if not line.startswith("bdris[")}


def test_environment_yml_lists_what_the_book_needs():
    python, *conda, pip, through_pip = yaml.safe_load(text("environment.yml"))["dependencies"]
    *pypi, project = through_pip["pip"]
    assert python == PROJECT["requires-python"].replace(">=", "python=")
    assert (pip, project) == ("pip", "-e .")
    needed = PROJECT["dependencies"] + EXTRAS["book"] + EXTRAS["bounds"]
    assert requirements(conda + pypi) == requirements(needed)


def test_the_lock_file_was_made_from_this_pyproject():
    packages = tomllib.loads(text("uv.lock"))["package"]
    (locked,) = (package["metadata"] for package in packages if package["name"] == "bdris")
    entries = locked["requires-dist"] + locked["requires-dev"]["dev"]
    lines = [e["name"] + e.get("specifier", "") for e in entries if e["name"] != "bdris"]
    declared = PROJECT["dependencies"] + PYPROJECT["dependency-groups"]["dev"]
    declared += [line for extra in EXTRAS.values() for line in extra]
    assert requirements(lines) == requirements(declared), "run `make lock`"


def test_the_lock_file_names_only_the_public_index():
    hosts = set(re.findall(r'(?:url|registry) = "(\w+://[^/]+|[^"]*)', text("uv.lock")))
    # The digest of exactly the public index and its file server.
    digest = hashlib.sha256(" ".join(sorted(hosts)).encode()).hexdigest()
    assert digest.startswith("aa5d3f539508920f"), hosts


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load(text("CITATION.cff"))
    assert bdris.__version__ == PROJECT["version"] == citation["version"]
    assert f"version {bdris.__version__}}}" in text("book/cite.md")
    assert f"title = {{{citation['title']}}}" in text("book/cite.md")


def test_nothing_says_to_install_bdris_by_name():
    """The name is not ours on any package index."""
    by_name = re.compile(
        r"(?:pip|conda|mamba|uv) (?:install|add) (?:-\S+ )*\W*bdris(?![-\w]|\S* @)"
    )
    assert by_name.search('pip install -U "bdris[book]"')
    assert not by_name.search("pip install bdris-source.zip")
    patterns = ["README.md", "book/**/*.md", "book/**/*.py", "bdris/**/*.py", "notebooks/*.ipynb"]
    paths = [path for pattern in patterns for path in ROOT.glob(pattern)]
    assert [path.name for path in paths if by_name.search(text(path))] == []


@pytest.mark.parametrize(
    ("schema", "path"),
    [("github-workflows", ".github/workflows/book.yml"), ("citation-file-format", "CITATION.cff")],
)
def test_file_follows_its_schema(schema, path):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", schema, ROOT / path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_site_is_deployed_only_after_the_tests_pass():
    workflow = text(".github/workflows/book.yml")
    jobs = yaml.safe_load(workflow)["jobs"]
    assert {"run": "make test"} in jobs[jobs["deploy"]["needs"]]["steps"]
    assert not re.search(r"continue-on-error|always\(\)|failure\(\)|cancelled\(\)", workflow)


def test_the_readme_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(readme_example(), {"__name__": "__main__"})
    printed = capsys.readouterr().out
    assert re.search(r"\d\.\d", printed)
    assert "nan" not in printed


def test_the_readme_links_to_files_that_exist():
    targets = re.findall(r'(?:\]\(|src=")(?!https?:|#)([^)#"]+)', text("README.md"))
    assert targets
    assert [target for target in targets if not Path(ROOT, target).exists()] == []
