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
from bdris.study.sources import read_stamp
from bdris.study.store import SUFFIX, Record, Store, lookup, pack
from bdris_book.page import record_defaults
from bdris_book.reproduce import manifest
from bdris_book.reproduce.notebooks import Notebooks, read_notebooks, tags
from bdris_book.reproduce.report import run_and_report, say
from bdris_book.reproduce.runner import Result, Run
from bdris_book.reproduce.stamp import stamp

COMMAND = "python -m bdris_book.reproduce.publish"
MAX_FILE_BYTES = 1_500_000  # the repository keeps every file under 2 MB
# Pages outside the notebooks show the figures of the cells with these tags, so they are files too.
COVERS = ("main-result",)


def publish(root: Path, names: Sequence[str], run: Run, others: Sequence[Path] = ()) -> None:
    """Publish the named notebooks, or all. Trials in the stores ``others`` are used too."""
    book = read_notebooks(root)
    chosen = {checks.one_of("notebook", Path(name).stem, book) for name in names} or set(book)
    notebooks = {name: notebook for name, notebook in book.items() if name in chosen}
    folder = root / "book" / "trials"
    entries = manifest.read(folder)
    is_stamped = bool(read_stamp(folder))
    if is_stamped and run.published and not run.fresh:
        stamp(folder)  # or the notebooks' outputs would warn of every edit to a solver
    for other in others:
        _merge(other, run.store)

    results = _run(root, notebooks, run)
    entries |= {result.name: _entry(result, run) for result in results}
    entries = {name: entries[name] for name in book if entries.get(name, {}).get("sweeps")}
    trials = _files(entries, [Store(folder, writable=False), Store(run.store)])

    contents = {folder / name: data for name, data in (trials | manifest.files(entries)).items()}
    for result in results:
        contents[root / "notebooks" / f"{result.name}.ipynb"] = _file_of(result.notebook)
        for tag in COVERS:
            if picture := cover_picture(result.notebook, tag):
                contents[root / "book" / f"{tag}.png"] = picture
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        with atomic_write(path) as stream:
            stream.write(content)
    for suffix in (SUFFIX, manifest.SUFFIX):
        for unused in set(folder.glob(f"*{suffix}")) - set(contents):
            unused.unlink()
    say(f"{folder} holds {sum(map(len, trials.values())) / 1e6:.2f} MB of trials")
    if is_stamped:
        stamp(folder)


def _run(root: Path, notebooks: Notebooks, run: Run) -> list[Result]:
    """Run the notebooks with their defaults, and make sure that the results can be published."""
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
    return results


def _entry(result: Result, run: Run) -> dict[str, Any]:
    """Return what the manifest says of a notebook."""
    flags = {"--fresh": run.fresh, "--no-published": not run.published}
    words = [COMMAND, "--store STORE", *(flag for flag in flags if flags[flag]), result.name]
    # A sweep's grid is empty if all of it runs live: functions, own channels or timings.
    sweeps = [sweep for sweep in result.sweeps if sweep["grid"]]
    return {"command": " ".join(words), "sweeps": sweeps}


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
    uses = [
        (name, point.case.key, sweep["trials"])
        for name, entry in entries.items()
        for sweep in entry["sweeps"]
        for point in manifest.points(sweep)
    ]
    home: dict[str, str] = {}
    needed: dict[str, int] = {}
    for name, key, trials in uses:
        home.setdefault(key, name)
        needed[key] = max(needed.get(key, 0), trials)
    found = {key: _first(record, needed[key]) for key, record in lookup(needed, stores).items()}
    lacking = {
        name
        for name, key, trials in uses
        if key not in found or not found[key].outcomes.keys() >= set(range(trials))
    }
    if lacking:
        say(f"Out of date, and still to be published: {', '.join(sorted(lacking))}")
    files: dict[str, bytes] = {}
    for name in entries:
        own = [found[key] for key in home if home[key] == name and key in found]
        files |= _packed(name, [record for record in own if record.outcomes])
    return files


def _first(record: Record, trials: int) -> Record:
    """Return the first trials of a case. The stamp vouches for their source, so none is an edit."""
    kept = {n: outcome._replace(edit=None) for n, outcome in record.outcomes.items() if n < trials}
    return Record(record.identity, kept, record.made_with)


def _packed(name: str, records: list[Record]) -> dict[str, bytes]:
    """Return one file, or as many as keep each small."""
    if not records:
        return {}
    whole = pack(records)
    parts = math.ceil(len(whole) / MAX_FILE_BYTES)
    if parts == 1:
        return {name + SUFFIX: whole}
    return {f"{name}-{part + 1}{SUFFIX}": pack(records[part::parts]) for part in range(parts)}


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
