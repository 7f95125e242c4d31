"""Print the rate and time of every solver beside its baselines: python benchmarks/run.py

Everything runs on one thread and, but for the first runs, after compilation. Times are processor
time. Close other programs first, and compare ratios within one run, not times between machines.
The table "release" compares every solver with a git ref, and so needs a clone with its history.
"""

import argparse
import json
import platform
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from growth import growth_rows
from iterations import iteration_pair
from lbfgs import lbfgs_rate
from lines import line_rows
from processes import first_run_rows, peak_megabytes
from release import release_rows
from surfaces import MU_MISO, MU_MISO_ELEMENTS, SISO, SISO_ELEMENTS
from threadpoolctl import threadpool_limits

import bdris
from bdris import Architecture
from bdris.solvers import SOLVERS

Row = dict[str, Any]
RESULTS = Path(__file__).resolve().parents[1] / "book" / "benchmarks.json"
LAST_RELEASE = "ebd4353"
EFFORTS = (0.1, 1, 10)
# The family, the size of its groups, and its width.
SPARSE = {
    "groups of 8": ("group", 8, None),
    "chain": ("tridiagonal", None, None),
    "band of 4": ("band", None, 4),
    "stem of 2": ("stem", None, 2),
}


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    """Return the function's result, and the milliseconds that it took."""
    start = time.process_time()
    result = function()
    return result, 1e3 * (time.process_time() - start)


def rate_by(solver: str, *surface: Any, **settings: Any) -> float:
    """Return the rate that a solver of the package reaches."""
    return bdris.optimize(*surface, solver=solver, **settings).rate


def iteration_rows(seed: int) -> Iterator[Row]:
    """One ADMM iteration, compiled and as printed."""
    for solver, users in (("mm-admm", 1), ("bcd", 4)):
        channel = bdris.Scenario().draw(30, users, users, seed=seed)
        for family, size in [("group", 1), ("group", 6), ("tridiagonal", 30), ("group", 30)]:
            compiled, dense = iteration_pair(channel, family, size)
            count = 2 if size == 30 else 30
            rounds = [
                (timed(partial(compiled, 200))[1] / 200, timed(partial(dense, count))[1] / count)
                for _ in range(4)
            ]
            ours, theirs = map(min, zip(*rounds, strict=True))
            yield {
                "solver": solver,
                "architecture": family,
                "group_size": size,
                "compiled_ms": ours,
                "dense_ms": theirs,
                "ratio": theirs / ours,
            }


def solve_rows(users: int, channels: int, seed: int) -> Iterator[Row]:
    """Whole solves. The solvers take turns on each channel, and R cycles through its values."""
    if users == 1:
        elements, surfaces, resistances = SISO_ELEMENTS, SISO, [0, 1, 3]
    else:
        elements, surfaces, resistances = MU_MISO_ELEMENTS, MU_MISO, [1, 3]
    methods = {("direct", effort): partial(rate_by, "direct", effort=effort) for effort in EFFORTS}
    for name in ("mm-admm", "low-complexity") if users == 1 else ("bcd",):
        methods[name, 1] = partial(rate_by, name)
    if users == 1:
        methods["l-bfgs-b", 1] = lbfgs_rate
    for family, size in surfaces:
        architecture = Architecture.named(family, elements, size)
        rows = []
        for trial in range(channels):
            channel = bdris.Scenario().draw(elements, users, users, seed=(seed, trial))
            varactor = bdris.Varactor(resistance=resistances[trial % len(resistances)])
            for key, method in methods.items():
                solve = partial(method, channel, architecture, varactor)
                if trial == 0:
                    solve()  # compiles, or loads from the cache
                rows.append((*key, trial, *timed(solve)))
        table = pd.DataFrame(rows, columns=["solver", "effort", "trial", "rate", "ms"])
        best = table.groupby("trial").rate.max().mean()
        means = table.groupby(["solver", "effort"], sort=False)[["rate", "ms"]].mean()
        for row in means.reset_index().to_dict("records"):
            share = 100 * row["rate"] / best
            yield {"architecture": family, "group_size": size, **row, "percent_of_best": share}


def scale_rows(seed: int) -> Iterator[Row]:
    """Ten times the elements, and the memory of a process that solves M = 4096."""
    cases = [(solver, 1, "groups of 8") for solver in ("mm-admm", "low-complexity")]
    cases += [("direct", users, name) for users in (1, 4) for name in SPARSE]
    for solver, users, name in cases:
        family, *shape = SPARSE[name]
        times = []
        for elements, channels in ((400, 4), (4000, 1)):
            architecture = Architecture.named(family, elements, *shape)
            drawn = [
                bdris.Scenario().draw(elements, users, users, seed=(seed, i))
                for i in range(channels)
            ]
            solves = [partial(rate_by, solver, channel, architecture) for channel in drawn]
            # The lesser of two times, since a disturbance only ever adds to one.
            least = [min(timed(solve)[1] for _ in range(2)) for solve in solves]
            times.append(sum(least) / channels)
        yield {
            "solver": solver,
            "users": users,
            "surface": name,
            "ms_400": times[0],
            "ms_4000": times[1],
            "ratio": times[1] / times[0],
            "megabytes_4096": peak_megabytes(solver, users, family, *shape),
        }


def variant_rows(seed: int) -> Iterator[Row]:
    """What capacity, levels and coupling cost at M = 32, and what a grid of 32 × 32 costs."""
    levels = bdris.SMV2020.levels(bits=2)
    variants = {
        "sum rate": (None, {}),
        "capacity": (None, {"objective": "capacity"}),
        "2 bits": (None, {"levels": levels}),
        "coupled": (0.25, {}),
    }
    surfaces = [Architecture.group(32, size) for size in (1, 4, 32)] + [Architecture.grid(32, 32)]
    rate_by("direct", bdris.Scenario().draw(32), surfaces[0])
    for users, objective in product((1, 4), ("sum-rate", "capacity")):  # each compiles by itself
        channel = bdris.Scenario().draw(32, users, users)
        rate_by("direct", channel, surfaces[1], levels=levels, objective=objective)
    for users, surface, (name, (spacing, options)) in product((1, 4), surfaces, variants.items()):
        is_grid = surface.name == "grid"
        if (is_grid and name != "sum rate") or (users == 1 and name == "capacity"):
            continue
        scenario = bdris.Scenario(spacing=spacing)
        count = 1 if is_grid else 4
        drawn = [
            scenario.draw(surface.elements, users, users, seed=(seed, i)) for i in range(count)
        ]
        ms = sum(timed(partial(rate_by, "direct", c, surface, **options))[1] for c in drawn) / count
        label = "grid of 32 × 32" if is_grid else f"groups of {surface.group_size}"
        yield {"users": users, "surface": label, "variant": name, "ms": ms}


def user_rows(seed: int) -> Iterator[Row]:
    """What many users cost, with as many antennas, on 32 elements in groups of 4."""
    surface = Architecture.group(32, 4)
    rate_by("direct", bdris.Scenario().draw(32, 2, 2), surface)  # compiles, or loads
    for users in (4, 16, 80):
        drawn = [bdris.Scenario().draw(32, users, users, seed=(seed, i)) for i in range(2)]
        times = [timed(partial(rate_by, "direct", channel, surface))[1] for channel in drawn]
        yield {"users": users, "ms": sum(times) / len(times)}


def machine() -> str:
    """Name the processor and the libraries."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    processor = names[0] if names else platform.machine()
    return f"{processor}; Python {platform.python_version()}, {libraries}"


def main() -> None:
    """Run the benchmarks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=24, help="for each architecture")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument(
        "--against", metavar="REF", default=LAST_RELEASE, help="the git ref of the table release"
    )
    parser.add_argument("--only", metavar="TABLE", nargs="+", help="measure only these tables")
    parser.add_argument("--save", action="store_true", help="replace the results in the book")
    options = parser.parse_args()
    if options.channels < 1 or options.seed < 0:
        parser.error("--channels must be at least 1, and --seed at least 0")
    tables = {
        "siso": solve_rows(1, options.channels, options.seed),
        "mu_miso": solve_rows(4, options.channels, options.seed),
        "iteration": iteration_rows(options.seed),
        "scale": scale_rows(options.seed),
        "variants": variant_rows(options.seed),
        "users": user_rows(options.seed),
        "first_run": first_run_rows(),
        "growth": growth_rows(options.seed),
        "lines": line_rows(options.seed),
        "release": release_rows(options.against, options.seed),
    }
    revisions = {name: solver.revision for name, solver in SOLVERS.items()}
    results = {"machine": machine(), "channels": options.channels, "revisions": revisions}
    if options.only:
        if not set(options.only) <= set(tables):
            parser.error(f"--only takes some of {', '.join(tables)}")
        tables = {name: tables[name] for name in options.only}
    if options.only and options.save:
        saved = json.loads(RESULTS.read_text(encoding="utf-8"))
        if differing := [name for name in results if saved[name] != results[name]]:
            parser.error(f"the saved tables have another {differing[0]}; measure them all")
        results = saved
    print(results["machine"])
    with threadpool_limits(1):
        for name, rows in tables.items():
            table = pd.DataFrame(rows)
            results[name] = json.loads(table.round(5).to_json(orient="records"))
            print(f"\n{name}\n{table.round(3).to_string(index=False)}", flush=True)
    if options.save:
        RESULTS.write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
