"""Record that today's source gives the published trials, after recomputing a sample of them.

Until then, a sweep that reuses trials of a solver whose code was edited warns of that.
"""

import argparse
import ast
import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from bdris import bounds, solvers
from bdris._support.atomic import atomic_write
from bdris._support.host import book_root
from bdris.solvers.named import Compiled
from bdris.study.sources import PACKAGE, STAMP, digest_of, read_stamp
from bdris_book.reproduce.report import say
from bdris_book.reproduce.sample import QUICK, Published

COMMAND = "python -m bdris_book.reproduce.stamp"
DIFFERENCES_SHOWN = 5


def stamp(folder: Path) -> None:
    """Stamp the trials in this folder, if each solver that was edited still gives its sample."""
    now, before = current_stamp(), read_stamp(folder)
    edited = [solver for solver in now if now[solver] != before.get(solver)]
    if not edited:
        return
    published = Published(folder)
    for solver in edited:
        check = published.check(solver, QUICK)
        found = f"{len(check.differences)} of {check.trials} recomputed trials of {solver} differ"
        if check.is_stale:
            advice = "raise its revision, or the model's, and publish again"
            lines = check.differences[:DIFFERENCES_SHOWN]
            raise RuntimeError("\n  ".join([f"{found}; {advice}", *lines]))
        say(found)
    with atomic_write(folder / STAMP) as stream:
        stream.write(f"{json.dumps(now, indent=1)}\n".encode())


def current_stamp() -> dict[str, dict[str, str]]:
    """Return, for each solver and bound, the digest of each file that its results depend on."""
    homes = dict.fromkeys(bounds.REVISIONS, bounds.__name__)
    for name, solver in solvers.NAMED.items():
        function = solver.function
        homes[name] = function.module if isinstance(function, Compiled) else function.__module__
    return {
        name: {path.relative_to(PACKAGE).as_posix(): digest_of(path) for path in _files(home)}
        for name, home in homes.items()
    }


def _files(home: str) -> list[Path]:
    """Return the files of a module, of the model, and of all that they import from bdris."""
    found: set[Path] = set()
    waiting = [home, "bdris.model"]
    while waiting:
        path = _file_of(waiting.pop())
        if path is not None and path not in found:
            found.add(path)
            waiting += _imports(path)
    return sorted(found, key=Path.as_posix)


def _file_of(module: str) -> Path | None:
    """Return None for other libraries, and for the helpers that only check and word things."""
    package, *parts = module.split(".")
    if package != "bdris" or not parts or parts[0] == "_support":
        return None
    place = PACKAGE.joinpath(*parts)
    candidates = place.with_suffix(".py"), place / "__init__.py"
    return next((path for path in candidates if path.is_file()), None)


def _imports(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if _file_of(inner) else str(node.module)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    argparse.ArgumentParser(prog=COMMAND, description=__doc__).parse_args(argv)
    folder = book_root() / "book" / "trials"
    try:
        stamp(folder)
    except (ValueError, OSError, RuntimeError) as error:
        sys.exit(f"error: {error}")
    say(f"{folder / STAMP} is up to date")
    return 0


if __name__ == "__main__":
    sys.exit(main())
