"""Run the book's notebooks, write their figures as PDF, PNG and CSV, and build the site.

Stored trials are reused and the others are computed, so an interrupted run carries on.
"""

import argparse
import tempfile
from importlib.util import find_spec
from pathlib import Path

from bdris._support import checks
from bdris._support.host import book_root

PUBLISHED_TRIALS = 100  # the channels at each point of the paper's figures
_BOOK_EXTRA = ("papermill", "ipykernel", "matplotlib", "schemdraw", "jupyter_book")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of ``bdris reproduce``."""
    add = parser.add_argument
    add("--output", type=Path, default=Path("_build"), metavar="DIR", help="default: _build")
    add(
        "--figure",
        type=int,
        action="append",
        default=[],
        metavar="N",
        help="compute only this figure of the paper, and build no site; may be repeated",
    )
    add("--trials", type=int, metavar="N", help="channels for each point (default: as published)")
    add("--seed", type=int, metavar="N", help="seed of the channels (default: 0)")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter of the notebooks, as in frequency=3GHz or resistances=0,1,2; "
        "may be repeated",
    )
    add("--workers", type=int, metavar="N", help="local processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="compute the trials on this Dask cluster")
    add("--fresh", action="store_true", help="ignore all stored trials; try it with --trials 2")
    add(
        "--no-published",
        action="store_true",
        help="ignore the book's trials but reuse your own, to carry on from a --fresh run",
    )
    add("--store", type=Path, metavar="DIR", help="where trials are kept (default: OUTPUT/store)")
    add(
        "--timeout",
        type=float,
        default=1800,
        metavar="SECONDS",
        help="stop a notebook that finishes no trial for this long (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Check every option, and then do the work."""
    if absent := [name for name in _BOOK_EXTRA if find_spec(name) is None]:
        raise ImportError(
            f"reproducing the book needs {', '.join(absent)}: install the extra bdris[book], "
            'with pip install ".[book]" in the folder of the source'
        )
    from bdris.study.pool import open_pool, worker_count
    from bdris.study.store import Store
    from bdris_book.reproduce import archive, effects, notebooks, parameters, report, runner, site

    worker_count(args.workers)
    for name, least in (("trials", 1), ("seed", 0)):
        if getattr(args, name) is not None:
            checks.whole(f"--{name}", getattr(args, name), at_least=least)
    timeout = checks.real("--timeout", args.timeout, above=0)
    root, output = book_root(), args.output.expanduser()
    book = notebooks.read_notebooks(root)
    chosen = notebooks.for_figures(book, args.figure) if args.figure else book
    overrides = parameters.resolve(args.set, chosen, book, trials=args.trials, seed=args.seed)
    store = Store(args.store or output / "store").folder
    _check_outside_sources(root, output, store)
    if not args.figure:
        site.check_replaceable(output / "html")
        archive.repository()  # refuses a wrong address now, not after the trials
    with open_pool(1, args.scheduler):
        output.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=output).close()

    published = not (args.fresh or args.no_published)
    as_published = all(
        (name, value) == ("seed", 0) or (name == "trials" and value <= PUBLISHED_TRIALS)
        for values in overrides.values()
        for name, value in values.items()
    )
    how = runner.Run(output, store, args.workers, args.fresh, published, args.scheduler, timeout)
    try:
        results = report.run_and_report(chosen, overrides, how, together=published and as_published)
    except KeyboardInterrupt:
        again = "with --no-published in place of --fresh" if args.fresh else "again"
        report.say(f"\nFinished trials are kept in {store}. To carry on, run the command {again}.")
        raise
    report.say(f"Figures: {output / 'figures'}")
    names = dict.fromkeys(assignment.partition("=")[0].strip() for assignment in args.set)
    for sentence in effects.idle_values(book, args.figure, [*names], overrides, how):
        report.warn(f"warning: {sentence}")
    if not args.figure:
        report.say("Building the site")
        site.build_site(root, results, report.account(results, overrides), output / "html")
        report.say(f"Book: {output / 'html' / 'index.html'}")
    return 0


def _check_outside_sources(root: Path, *folders: Path) -> None:
    for folder in folders:
        path = folder.resolve()
        inside = any(path.is_relative_to(root / part) for part in ("book", "notebooks", "bdris"))
        # Any checkout's notebooks would be overwritten, not only those of this one.
        if inside or (path / "_toc.yml").exists():
            raise ValueError(f"{folder} holds the book's sources; choose a folder such as _build")
