"""Build the HTML book from executed notebooks, away from its sources."""

import copy
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import nbformat

from bdris_book.reproduce import archive
from bdris_book.reproduce.kernel import import_path
from bdris_book.reproduce.runner import Result

# A page that holds this comment shows the counts of trials in its place.
ACCOUNT_MARK = "<!-- trials of this build -->"
# This one gives way to a link to the repository, or to nothing if the build knows of none.
REPOSITORY_MARK = "<!-- repository -->"
_JUPYTER_BOOK = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]


def check_replaceable(site: Path) -> None:
    """Refuse a folder that holds anything but an earlier site, since it will be replaced."""
    is_free = not site.exists() or (site.is_dir() and not any(site.iterdir()))
    if not is_free and not (site / ".buildinfo").is_file():
        raise ValueError(f"{site} exists and is not a built book; choose another --output")


def build_site(root: Path, results: Iterable[Result], account: str, site: Path) -> None:
    """Replace ``site`` if the book under ``root`` builds without a warning."""
    with tempfile.TemporaryDirectory(prefix=".site-", dir=site.parent) as scratch:
        source = Path(scratch, "source").resolve()
        _gather(root, results, account, source)
        _run_jupyter_book(source)
        check_replaceable(site)
        if site.exists():
            site.rename(Path(scratch, "previous"))
        shutil.move(source / "_build" / "html", site)


def _gather(root: Path, results: Iterable[Result], account: str, source: Path) -> None:
    """Fill the folder ``source`` with the pages, the executed notebooks and the archive."""
    address = archive.repository()
    repository = f"The project's repository is at <{address}>." if address else ""

    def filled(text: str) -> str:
        return text.replace(ACCOUNT_MARK, account).replace(REPOSITORY_MARK, repository)

    (source / "notebooks").mkdir(parents=True)
    # Only contents are copied: an installed package may be read-only.
    for path in [root / "_config.yml", root / "_toc.yml", *(root / "book").rglob("*")]:
        if path.is_file() and not path.is_relative_to(root / "book" / "bdris_book"):
            content = path.read_bytes()
            target = source / path.relative_to(root)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(
                filled(content.decode()).encode() if path.suffix == ".md" else content
            )
    for result in results:
        notebook = copy.deepcopy(result.notebook)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = filled(cell.source)
        nbformat.write(notebook, source / "notebooks" / f"{result.name}.ipynb")
    archive.write_archive(root, source / archive.NAME)


def _run_jupyter_book(source: Path) -> None:
    build = subprocess.run(
        [*_JUPYTER_BOOK, "build", ".", "-W", "-n", "--keep-going", "--all", "-q"],
        cwd=source,
        env={**os.environ, **import_path(), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if build.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", build.stderr).replace(f"{source}{os.sep}", "")
        found = re.findall(r".*\b(?:WARNING|ERROR|CRITICAL):.*", log)
        details = "\n".join(found) or log.strip()[-2000:]
        raise RuntimeError(f"the site did not build (warnings count as errors):\n{details}")
