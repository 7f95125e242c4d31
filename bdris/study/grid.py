"""From a grid of flat names to the checked cases that it stands for."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import MISSING, fields, replace
from typing import Any, NamedTuple

import numpy as np

from bdris import bounds, solvers
from bdris._support import checks
from bdris.model import Architecture, Board, Part, Scenario, States, Varactor
from bdris.solvers import Solver
from bdris.study.case import Case
from bdris.study.channels import SIZES, OwnChannels
from bdris.study.keys import plain

Grid = Mapping[str, Any] | Sequence[Mapping[str, Any]]

# Each point is checked before the first trial runs, and this many take about a minute.
MAX_POINTS = 100_000
MAX_ROWS = 10_000_000  # a table of a few gigabytes


def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


SURFACE = ("architecture", "elements", "group_size", "width")
SYSTEM = ("antennas", "users", "power_dbm", "noise_dbm", "objective", "levels")
VARACTOR = _field_names(Varactor)
PART = tuple(dict.fromkeys([*VARACTOR, *_field_names(States)]))
BOARD = _field_names(Board)
SCENARIO = _field_names(Scenario)
# Every name that is not a solver's setting.
NAMES = (*SURFACE, *SYSTEM, "solver", "varactor", *PART, "board", *BOARD, *SCENARIO)
# Of these, a flat list is one value, and a list of lists is several.
VECTORS = ("levels", "weights", "admittances", "voltages")


class Point(NamedTuple):
    labels: dict[str, Any]  # what stands for the case in the table
    case: Case
    given: dict[str, Any]  # a grid of this point alone


def expand(grid: Grid, seed: int, trials: int = 1, own: OwnChannels | None = None) -> list[Point]:
    """Return the grid's points in order, each once. Anything wrong with one is raised here."""
    blocks = [{name: _axis(name, block[name]) for name in block} for block in _blocks(grid)]
    _require_moderate(blocks, trials)
    _name_solvers(blocks)
    for block in blocks:
        _check_names(block, has_own_channels=own is not None)
    columns = list(dict.fromkeys(name for block in blocks for name in block))
    points: dict[str, Point] = {}
    for given in _combinations(blocks):
        case = _case(given, seed, trials, own)
        in_force = _in_force(given, case)
        labels = {name: in_force.get(name) for name in columns}
        applied = {name: value for name, value in given.items() if name in in_force}
        # A repeated point would count twice in a mean.
        points.setdefault(json.dumps(plain(labels)), Point(labels, case, applied))
    return list(points.values())


def _blocks(grid: Grid) -> Sequence[Mapping[str, Any]]:
    blocks = [grid] if isinstance(grid, Mapping) else grid
    listed = isinstance(blocks, Sequence) and all(isinstance(block, Mapping) for block in blocks)
    if not listed or not blocks:
        raise ValueError(f"grid must be a mapping of names to values, or a list of them: {grid!r}")
    return blocks


def _axis(name: str, value: Any) -> Sequence[Any]:
    """Return the values that one name takes."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        return [value]
    if len(value) == 0:
        raise ValueError(f"{name} has no values; give at least one")
    if name in VECTORS and all(np.isscalar(item) for item in value):
        return [tuple(value)]
    if isinstance(value, range):
        return value
    items = [item.tolist() if hasattr(item, "tolist") else item for item in value]
    return [tuple(item) if name in VECTORS and isinstance(item, list) else item for item in items]


def _require_moderate(blocks: list[dict[str, Sequence[Any]]], trials: int) -> None:
    """Count the points before any is made."""
    count = sum(math.prod(map(len, block.values())) for block in blocks)
    if count > MAX_POINTS:
        fault = f"the grid's {count:,} points exceed the limit of {MAX_POINTS:,}"
        advice = "its lists multiply out, so give a list of smaller grids, or sweep it in parts"
        raise ValueError(f"{fault}; {advice}")
    if count * trials > MAX_ROWS:
        asked = f"{count:,} points of {trials:,} trials"
        raise ValueError(f"{asked} exceed the limit of {MAX_ROWS:,} rows; sweep them in parts")


def _name_solvers(blocks: list[dict[str, Sequence[Any]]]) -> None:
    """Replace each of the user's functions by a solver whose name no other in the grid has."""
    named: list[tuple[Solver, Solver]] = []  # as it was given, and as it is used

    def with_own_name(given: Any) -> str | Solver:
        if not (callable(given) or isinstance(given, Solver)):
            return checks.one_of("solver", given, [*solvers.NAMED, *bounds.REVISIONS])
        solver = solvers.resolve(given)
        for earlier, renamed in named:
            if earlier == solver:
                return renamed
        namesakes = [earlier for earlier, _ in named if earlier.name == solver.name]
        if namesakes and any(each.revision is not None for each in [solver, *namesakes]):
            raise ValueError(f"two solvers are named {solver.name!r}; give each its own name")
        number = f" ({len(namesakes) + 1})" if namesakes else ""
        named.append((solver, replace(solver, name=solver.name + number)))
        return named[-1][1]

    for block in blocks:
        if "solver" in block:
            block["solver"] = [with_own_name(given) for given in block["solver"]]


def _settings_of(solver: str | Solver) -> list[str]:
    is_bound = isinstance(solver, str) and solver in bounds.REVISIONS
    return [] if is_bound else list(solvers.resolve(solver).defaults)


def _check_names(block: Mapping[str, Sequence[Any]], has_own_channels: bool) -> None:
    """Refuse a name that is unknown, that would have no effect, or that could mean two things."""
    settings = [name for each in block.get("solver", [Case.solver]) for name in _settings_of(each)]
    parts = block.get("varactor", [None])
    of_parts = {name for part in parts for name in _field_names(_kind_of_part(part, block))}
    for name in block:
        checks.one_of("name in grid", name, dict.fromkeys([*NAMES, *settings]))
        if name in NAMES and name in settings:
            fault = f"{name!r} is both a name of the grid and a setting of a solver"
            raise ValueError(f"{fault}; rename the function's argument")
        if name in PART and name not in of_parts:
            raise ValueError(f"the grid has {name}, but its varactor has no such field")
        if name in SCENARIO and has_own_channels:
            raise ValueError(f"{name} is for drawing channels, so it has no effect on your own")


def _combinations(blocks: list[dict[str, Sequence[Any]]]) -> Iterator[dict[str, Any]]:
    for block in blocks:
        for values in itertools.product(*block.values()):
            yield dict(zip(block, values, strict=True))


def _picked(given: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def _case(given: Mapping[str, Any], seed: int, trials: int, own: OwnChannels | None) -> Case:
    solver = given.get("solver", Case.solver)
    settings = None
    if isinstance(solver, Solver) or solver in solvers.NAMED:
        own_settings = [name for name in _settings_of(solver) if name not in NAMES]
        settings = solvers.solver_settings(solver, _picked(given, own_settings))
    architecture = _architecture(given, own.elements if own else None)
    case = Case(
        architecture,
        _part(given),
        Scenario(**_picked(given, SCENARIO)),
        settings,
        seed,
        solver,
        board=_board(given),
        **_picked(given, SYSTEM),
    )
    if own is not None:
        asked = _picked(given, SIZES) | {"elements": architecture.elements}
        channels = own.by_trial(trials, asked)
        first = channels[0]
        case = replace(case, channels=channels, antennas=first.antennas, users=first.users)
    case.problem(0)  # what is wrong with the case shows in any of its trials
    return case


def _architecture(given: Mapping[str, Any], usual_elements: int | None) -> Architecture:
    family, elements, group_size, width = (given.get(name) for name in SURFACE)
    if isinstance(family, Architecture):
        if elements not in (None, family.elements) or (group_size, width) != (None, None):
            raise ValueError(f"{family!r} fixes elements, group_size and width; leave them out")
        return family
    if elements is None:
        elements = usual_elements
    if family is None or elements is None:
        example = "{'architecture': 'fully', 'elements': 16}"
        raise ValueError(f"a grid needs an architecture and its elements, as in {example}")
    return Architecture.named(family, elements, group_size, width)


def _kind_of_part(part: Any, given: Mapping[str, Any]) -> type[Part]:
    if part is None:
        return States if "admittances" in given else Varactor
    if not isinstance(part, Varactor | States):
        raise TypeError(f"varactor must be a bdris.Varactor or bdris.States, got {part!r}")
    return type(part)


def _part(given: Mapping[str, Any]) -> Part:
    """Return ``varactor``, or the paper's, with those of its fields that the grid gives."""
    part = given.get("varactor")
    kind = _kind_of_part(part, given)
    changes = _picked(given, _field_names(kind))
    return kind(**changes) if part is None else replace(part, **changes)


def _board(given: Mapping[str, Any]) -> Board | None:
    """Return ``board`` with those of its fields that the grid gives, or a board of them alone."""
    changes = _picked(given, BOARD)
    if "board" in given:
        if given["board"] is None:
            return None
        checks.instance("board", given["board"], Board)
        return replace(given["board"], **changes)
    if not changes:
        return None
    needed = [field.name for field in fields(Board) if field.default is MISSING]
    if lacking := [name for name in needed if name not in changes]:
        fault = f"the grid has {', '.join(changes)} but no board"
        raise ValueError(f"{fault}; add a board, or {', '.join(lacking)}")
    return Board(**changes)


def _in_force(given: Mapping[str, Any], case: Case) -> dict[str, Any]:
    """Return what was given, and for every other name that has an effect the value that applies."""
    implied = {} if case.is_bound else dict(vars(case.settings))
    for thing in (case.varactor, case.board, case.scenario):
        if thing is not None:
            implied |= {name: getattr(thing, name) for name in _field_names(thing)}
    implied |= {name: getattr(case, name) for name in (*SYSTEM, "varactor", "board")}
    implied |= dict.fromkeys(SURFACE)
    implied |= {"elements": case.architecture.elements, "group_size": case.architecture.group_size}
    # Another solver's setting, or another part's field, had no effect and must not label the row.
    stated = {name: value for name, value in given.items() if value is not None and name in implied}
    return implied | stated | {"solver": case.name}
