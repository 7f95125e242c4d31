"""Write the fixtures of a release. Run it in a checkout of that release, with it on the path:

PYTHONPATH=.:book python path/to/record_release.py FOLDER

Each release is recorded with all that it can do, which its signatures tell.
"""

import ast
import gzip
import importlib.util
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import numpy as np
from interface import flags, members, parameters

import bdris
import bdris.plotting
import bdris.study

GRID = [
    {"architecture": "group", "elements": 4, "group_size": [1, 2], "resistance": [1, 2.5]}
    | {"solver": ["direct", "mm-admm", "low-complexity", "lossless"]},
    {"architecture": "band", "elements": 4, "width": 2, "antennas": 2, "users": 2}
    | {"solver": ["direct", "bcd"], "line_of_sight": "array"},
]
# From release ebd4353 on.
HAS_OBJECTIVES = "objective" in inspect.signature(bdris.optimize).parameters
LEVELS = [3.2e-12, 0.35e-12, 1e-12, 0.6e-12]  # out of order, which a design keeps
TWO_USERS = {"architecture": "group", "elements": 4, "group_size": 2, "antennas": 2, "users": 2}
LATER_GRID = [
    TWO_USERS | {"objective": "capacity", "solver": ["direct", "lossless"]},
    TWO_USERS | {"spacing": 0.25},
    TWO_USERS | {"levels": LEVELS},
    TWO_USERS | {"weights": [1, 3]},
    TWO_USERS | {"objective": "capacity", "spacing": 0.25, "levels": LEVELS},
]


def api_names(cells):
    """What the API page lists, and what the notebooks import."""
    names = set(
        re.findall(r"auto(?:function|class|data):: ([\w.]+)", Path("book/api.md").read_text())
    )
    for module in (bdris, bdris.study, bdris.plotting):
        names |= {f"{module.__name__}.{name}" for name in module.__all__}
    names |= {f"bdris.solvers.settings.{n}Settings" for n in ("Direct", "MmAdmm", "Bcd")}
    names.add("bdris.solvers.settings.LowComplexitySettings")
    for code in cells.values():
        nodes = list(ast.walk(ast.parse("\n".join(cell["source"] for cell in code))))
        imported = {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in nodes
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bdris")
            for alias in node.names
        }
        names |= set(imported.values())
        modules = {
            alias: name
            for alias, name in imported.items()
            if inspect.ismodule(pkgutil.resolve_name(name))
        }
        names |= {
            f"{modules[node.value.id]}.{node.attr}"
            for node in nodes
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules
        }
    return sorted(names)


def notebooks():
    return {
        path.stem: [
            {"source": "".join(cell["source"]), "tags": cell["metadata"].get("tags", [])}
            for cell in json.loads(path.read_text())["cells"]
            if cell["cell_type"] == "code"
        ]
        for path in sorted(Path("notebooks").glob("*.ipynb"))
    }


def record_interface(folder):
    cells = notebooks()
    calls, attributes = {}, {}
    for name in api_names(cells):
        calls[name] = parameters(name)
        if inspect.isclass(kind := pkgutil.resolve_name(name)):
            attributes[name] = members(kind)
            for member in attributes[name]:
                if inspect.isroutine(getattr(kind, member, None)):
                    calls[f"{name}.{member}"] = parameters(f"{name}.{member}")
    commands = ["solve", "reproduce", "publish"]
    if importlib.util.find_spec("bdris.cli.evaluate"):
        commands.append("evaluate")
    options = {command: flags(command) for command in commands}
    record = {"calls": calls, "attributes": attributes, "flags": options, "notebooks": cells}
    (folder / "interface.json.gz").write_bytes(gzip.compress(json.dumps(record).encode(), mtime=0))


def record_store(folder):
    grid = GRID + LATER_GRID if HAS_OBJECTIVES else GRID
    table = bdris.sweep(grid, trials=3, seed=5, store=folder / "store", workers=1)
    table.to_csv(folder / "store.csv", index=False)
    (folder / "grid.json").write_text(json.dumps(grid) + "\n")


def record_designs(stem, surface, terminals, trials, *, scenario=None, bias=None, **options):
    """Write the channels, and their designs as .npz, .mat and .csv."""
    scenario = scenario or bdris.Scenario()
    channels = [scenario.draw(6, terminals, terminals, seed=n) for n in range(trials)]
    circuit = {"resistance": 1.5, "parallel_inductance": 5e-9}
    part = bias.varactor(**circuit) if bias else bdris.Varactor(**circuit)
    designs = bdris.optimize_all(channels, surface, part, power_dbm=23, workers=1, **options)
    names = ["h_rt", "h_ri", "h_it"]
    if getattr(channels[0], "coupling", None) is not None:
        names.append("coupling")
    links = {name: np.array([getattr(channel, name) for channel in channels]) for name in names}
    np.savez(f"{stem}_channels.npz", **links)
    for suffix in ("npz", "mat", "csv"):
        bdris.write_designs(f"{stem}.{suffix}", designs, bias)


def main(folder):
    folder.mkdir(exist_ok=True)
    record_interface(folder)
    record_store(folder)
    pairs = bdris.Architecture.group(6, 2)
    record_designs(folder / "siso", bdris.Architecture.arrowhead(6, 3, hub=1), 1, 1)
    record_designs(folder / "mu_miso", pairs, 2, 3)
    if not HAS_OBJECTIVES:
        return
    coupled = bdris.Scenario(spacing=0.25)
    # Within the built-in part's range, so that the built-in table would pass for it.
    own = bdris.BiasTable([0, 1, 2, 3, 5], [3e-12, 1.7e-12, 1.1e-12, 0.8e-12, 0.5e-12], "5 V part")
    record_designs(folder / "capacity", pairs, 2, 2, objective="capacity")
    record_designs(folder / "coupling", pairs, 1, 2, scenario=coupled)
    record_designs(folder / "levels", pairs, 1, 2, levels=LEVELS)
    record_designs(folder / "weights", pairs, 2, 2, weights=[1, 3])
    record_designs(folder / "own_table", pairs, 1, 2, bias=own)
    record_designs(folder / "no_table", pairs, 1, 2, bias=False)
    together = {"objective": "capacity", "scenario": coupled, "levels": own.levels(2)}
    record_designs(folder / "together", pairs, 2, 2, bias=own, **together)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
