"""The site's archive of the source, and its link to the repository."""

import subprocess
import zipfile

import pytest
from project_files import ROOT

import bdris
from bdris_book.reproduce import archive


def names_in_archive(root, tmp_path):
    archive.write_archive(root, tmp_path / archive.NAME)
    with zipfile.ZipFile(tmp_path / archive.NAME) as packed:
        return {name.removeprefix(f"bdris-{bdris.__version__}/") for name in packed.namelist()}


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="only git knows which files are ours")
def test_the_archive_holds_every_file_of_the_project_and_no_cache(tmp_path):
    def listed(*options):
        command = ["git", "ls-files", *options]
        return set(subprocess.check_output(command, cwd=ROOT, text=True).splitlines())

    untracked = listed("--others", "--exclude-standard")
    assert names_in_archive(ROOT, tmp_path) - untracked == listed() - listed("--deleted")


def test_a_users_data_in_the_checkout_is_not_published(tmp_path):
    (tmp_path / "notebooks").mkdir()
    for name in ("notebooks/one.ipynb", "notebooks/lab.mat", "lab.mat", ".env"):
        (tmp_path / name).touch()
    names = names_in_archive(tmp_path, tmp_path)
    assert {name for name in names if not name.startswith(("bdris/", "book/bdris_book/"))} == {
        "notebooks/one.ipynb"
    }


@pytest.fixture
def environment(monkeypatch):
    for name in (archive.REPOSITORY_VARIABLE, "GITHUB_SERVER_URL", "GITHUB_REPOSITORY"):
        monkeypatch.delenv(name, raising=False)
    return monkeypatch


def test_the_repository_is_the_users_or_else_that_of_the_workflow(environment):
    assert archive.repository() is None
    environment.setenv("GITHUB_SERVER_URL", "https://example.org")
    environment.setenv("GITHUB_REPOSITORY", "group/bdris")
    assert archive.repository() == "https://example.org/group/bdris"
    environment.setenv(archive.REPOSITORY_VARIABLE, "https://example.com/mine")
    assert archive.repository() == "https://example.com/mine"


@pytest.mark.parametrize(
    "address", ["git@example.org:a/b", "https://me:secret@example.org/a", "https://example.org/>x"]
)
def test_an_address_that_does_not_belong_on_a_page_is_refused(environment, address):
    environment.setenv(archive.REPOSITORY_VARIABLE, address)
    with pytest.raises(ValueError, match="must be a plain web address"):
        archive.repository()
