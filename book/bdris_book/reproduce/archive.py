"""The project's source as one file, so that a reader who has only the site can install it."""

import os
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import bdris
import bdris_book

NAME = "bdris-source.zip"
REPOSITORY_VARIABLE = "BDRIS_REPOSITORY"

# Named one by one, so that a user's own files in the checkout are not published. A wheel has only
# those that are needed to build it again.
_PATTERNS = (
    "_config.yml",
    "_toc.yml",
    ".ci/run",
    ".gitattributes",
    ".github/workflows/*.yml",
    ".gitignore",
    "benchmarks/**/*.py",
    "book/*.bib",
    "book/*.md",
    "book/*.png",
    "book/_static/*",
    "book/benchmarks.json",
    "book/trials/*",
    "CITATION.cff",
    "environment.yml",
    "hatch_build.py",
    "LICENSE",
    "Makefile",
    "notebooks/*.ipynb",
    "notebooks/ruff.toml",
    "pyproject.toml",
    "README.md",
    "tests/**/*",
    "uv.lock",
)
# Caches, and the copy of the book inside an installed package.
_LEFT_OUT = {"__pycache__", ".ipynb_checkpoints", "_book"}


def write_archive(root: Path, target: Path) -> None:
    """Pack the book under ``root`` and the running code, laid out as in a checkout."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, path in sorted(_files(root)):
            # An entry made by hand has no date, so equal sources give equal archives.
            entry = zipfile.ZipInfo(f"bdris-{bdris.__version__}/{name}")
            entry.external_attr = 0o644 << 16  # its permissions on Unix
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)


def repository() -> str | None:
    """Return the address of the repository, if the user or GitHub Actions has named it."""
    address = os.environ.get(REPOSITORY_VARIABLE)
    if not address and {"GITHUB_SERVER_URL", "GITHUB_REPOSITORY"} <= os.environ.keys():
        address = f"{os.environ['GITHUB_SERVER_URL']}/{os.environ['GITHUB_REPOSITORY']}"
    # It goes into a public page, so it may hold neither markup nor a password.
    if address and not re.fullmatch(r"https?://[\w.-]+(:\d+)?(/[\w.~%/-]*)?", address):
        raise ValueError(
            f"{REPOSITORY_VARIABLE} must be a plain web address, with no user name, "
            "such as https://example.org/group/bdris"
        )
    return address or None


def _files(root: Path) -> Iterator[tuple[str, Path]]:
    for pattern in _PATTERNS:
        yield from _found(root, pattern)
    for package, home in ((bdris, "bdris"), (bdris_book, "book/bdris_book")):
        for name, path in _found(Path(package.__path__[0]), "**/*"):
            yield f"{home}/{name}", path


def _found(folder: Path, pattern: str) -> Iterator[tuple[str, Path]]:
    for path in folder.glob(pattern):
        inside = path.relative_to(folder)
        if path.is_file() and not _LEFT_OUT & set(inside.parts):
            yield inside.as_posix(), path
