"""Run notebooks with their defaults, and rewrite them and book/trials in this checkout."""

import argparse
import base64
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat

from bdris._support import checks
from bdris._support.atomic import atomic_write
from bdris._support.host import book_root
from bdris.study.store import SUFFIX, Record, Store, lookup, pack
from bdris_book.page import record_defaults
from bdris_book.reproduce import manifest
from bdris_book.reproduce.notebooks import read_notebooks, tags
from bdris_book.reproduce.report import run_and_report, say
from bdris_book.reproduce.runner import Run

COMMAND = "python -m bdris_book.reproduce.publish"
MAX_FILE_BYTES = 1_500_000
# Pages outside the notebooks show the figures of the cells with these tags, so they are files too.
COVERS = ("figure-07", "main-result")


def publish(root: Path, names: Sequence[str], run: Run, others: Sequence[Path] = ()) -> None:
    """Publish the named notebooks, or all. Trials in the stores ``others`` are used too."""
    book = read_notebooks(root)
    chosen = {checks.one_of("notebook", Path(name).stem, book) for name in names} or set(book)
    notebooks = {name: notebook for name, notebook in book.items() if name in chosen}
    folder = root / "book" / "trials"
    entries = manifest.read(folder)
    for other in others:
        _merge(other, run.store)
    for name, notebook in notebooks.items():
        # A running chapter reads its defaults from its file.
        if record_defaults(notebook):
            with atomic_write(root / "notebooks" / f"{name}.ipynb") as stream:
                stream.write(_file_of(notebook))
    results = run_and_report(notebooks, {name: {} for name in notebooks}, run, together=False)

    now = read_notebooks(root)
    if edited := [name for name in notebooks if now.get(name) != notebooks[name]]:
        raise RuntimeError(f"{', '.join(edited)} changed during the run; nothing was published")
    saved = Store(run.store).load()
    for result in results:
        if any(key not in saved or n not in saved[key].outcomes for key, n in result.computed):
            raise RuntimeError(
                f"new trials of {result.name} did not reach {run.store}, so nothing was published; "
                "is the disk full, or does a sweep lack store=store?"
            )
    flags = " --fresh" * run.fresh + " --no-published" * (not run.published)
    for result in results:
        command = f"{COMMAND} --store STORE{flags} {result.name}"
        # A sweep's grid is empty if all of it runs live: functions, own channels or timings.
        sweeps = [sweep for sweep in result.sweeps if sweep["grid"]]
        entries[result.name] = {"command": command, "sweeps": sweeps}
    entries = {name: entries[name] for name in book if entries.get(name, {}).get("sweeps")}
    files = _files(entries, [Store(folder, writable=False), Store(run.store)])

    folder.mkdir(parents=True, exist_ok=True)
    contents = {folder / name: data for name, data in (files | manifest.files(entries)).items()}
    for result in results:
        contents[root / "notebooks" / f"{result.name}.ipynb"] = _file_of(result.notebook)
        for tag in COVERS:
            if picture := cover_picture(result.notebook, tag):
                contents[root / "book" / f"{tag}.png"] = picture
    for path, content in contents.items():
        with atomic_write(path) as stream:
            stream.write(content)
    for path in {*folder.glob(f"*{SUFFIX}"), *folder.glob(f"*{manifest.SUFFIX}")} - set(contents):
        path.unlink()
    say(f"{folder} holds {sum(map(len, files.values())) / 1e6:.2f} MB of trials")


def cover_picture(notebook: nbformat.NotebookNode, tag: str) -> bytes | None:
    """Return the figure of the cell with this tag, if the notebook has one."""
    outputs = [output for cell in notebook.cells if tag in tags(cell) for output in cell.outputs]
    pictures = [
        output.data["image/png"] for output in outputs if "image/png" in output.get("data", {})
    ]
    return base64.b64decode(pictures[0]) if pictures else None


def _file_of(notebook: nbformat.NotebookNode) -> bytes:
    return f"{nbformat.writes(notebook)}\n".encode()


def _merge(source: Path, target: Path) -> None:
    """Copy the trials that ``target`` lacks."""
    if not source.is_dir():
        raise ValueError(f"there is no store at {source}")
    store = Store(target)
    present = store.load()
    for key, record in Store(source, writable=False).load().items():
        have = present[key].outcomes if key in present else {}
        if new := {trial: item for trial, item in record.outcomes.items() if trial not in have}:
            store.add(Record(record.identity, new, record.made_with), merge=True)


def _files(entries: dict[str, Any], stores: list[Store]) -> dict[str, bytes]:
    """Return the trials that the sweeps use, each case under the first notebook to use it."""
    home: dict[str, str] = {}
    needed: dict[str, int] = {}
    uses = [
        (name, point.case.key, sweep["trials"])
        for name, entry in entries.items()
        for sweep in entry["sweeps"]
        for point in manifest.points(sweep)
    ]
    for name, key, trials in uses:
        home.setdefault(key, name)
        needed[key] = max(needed.get(key, 0), trials)
    found = lookup(needed, stores)
    lacking = {
        name
        for name, key, trials in uses
        if key not in found or not found[key].outcomes.keys() >= set(range(trials))
    }
    if lacking:
        say(f"Out of date, and still to be published: {', '.join(sorted(lacking))}")
    files = {}
    for name in entries:
        records = [found[key] for key in home if home[key] == name and key in found]
        for record in records:
            count = needed[record.key]
            record.outcomes = {n: item for n, item in record.outcomes.items() if n < count}
        records = [record for record in records if record.outcomes]
        parts = math.ceil(len(pack(records)) / MAX_FILE_BYTES) if records else 0
        for part in range(parts):
            stem = name if parts == 1 else f"{name}-{part + 1}"
            files[stem + SUFFIX] = pack(records[part::parts])
    return files


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(prog=COMMAND, description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="such as siso (default: all)")
    add(
        "--store",
        action="append",
        type=Path,
        metavar="DIR",
        help="the working store (default: _build/store); any further ones are merged into it",
    )
    add("--workers", type=int, metavar="N", help="local processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    add("--fresh", action="store_true", help="ignore all stored trials")
    add("--no-published", action="store_true", help="ignore the trials in book/trials")
    args = parser.parse_args(argv)
    root = book_root()
    if not (root / "pyproject.toml").is_file():
        parser.error("publishing rewrites a checkout, and this bdris is an installed copy")
    store, *others = args.store or [root / "_build" / "store"]
    output = root / "_build" / "publish"
    run = Run(output, store, args.workers, args.fresh, not args.no_published, args.scheduler)
    try:
        publish(root, args.notebooks, run, others)
    except (ValueError, OSError, RuntimeError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
