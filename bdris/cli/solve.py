"""Design a lossy surface for your channels, and write its capacitances, bias or circuit."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bdris import bounds, solvers
from bdris._support import checks
from bdris._support.types import RealArray
from bdris.cli import channel_options, hardware, options, summary, values
from bdris.cli.options import given
from bdris.files import units
from bdris.model import Architecture, Board, Channel, Design, Part, Problem, States
from bdris.model.architecture import FAMILIES
from bdris.model.bias import table_of
from bdris.study.workers import map_trials, optimize_all

_ALIASES = {"diagonal": "single", "full": "fully", "tree": "tridiagonal"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --architecture NAME [--group-size N] [--output FILE] [options]"
    channel_options.add_arguments(parser)

    add = options.section(parser, "surface", "Ports count from 1.")
    names = (*FAMILIES, "forest", "custom")
    add("--architecture", "NAME", ", ".join(names), choices=names, type=_family, required=True)
    add("--group-size", "N", "ports in a group; needed for group and forest", type=values.count)
    add("--width", "Q", "band: how far links reach; stem: its hubs; grid: its columns", type=int)
    add("--hub", "PORT", "arrowhead: the hub within each group (default 1)", type=values.count)
    add("--edges", "LINKS", "custom: the linked ports, such as 1-2,2-3")

    options.add_system(parser, "the paper's")
    parser.set_defaults(power_dbm=20.0, noise_dbm=-80.0, objective="sum-rate")
    hardware.add_arguments(parser)
    hardware.add_tuning(parser)

    add = options.section(parser, "solver")
    add("--solver", "NAME", ", ".join(solvers.NAMED), default="direct", type=str.lower)
    add("--seed", "N", "for the solver's random choices", type=int)
    setting = "a solver setting, as in effort=4"
    add("--set", "NAME=VALUE", setting, type=values.setting, action="append")
    add("--bound", None, "by default lossless, where that applies", choices=bounds.REVISIONS)
    add("--workers", "N", "processes (default: one a core)", type=values.count)
    options.add_output(parser)


def run(args: Namespace) -> int:
    """Check all that can be refused, say what was understood, then solve, write and report."""
    with options.warnings_held_back():
        part = hardware.new_part(args)
        board = hardware.board(args)
        channels = channel_options.read(args, part.frequency, part.reference_impedance)
        first = channels[0]
        surface = _architecture(args, first.elements, board)
        band = options.checked_outputs(args, channels, part, hardware.input_files(args, part))
        system = {
            "architecture": surface,
            "varactor": part,
            "board": board,
            "levels": hardware.levels(args, part),
            **given(args, "power_dbm", "noise_dbm", "objective"),
        }
        settings = dict(args.set or []) | given(args, "weights", "seed")
        _require_fit(args, settings, channels, system)
        method = args.bound or "lossless"
        limits = _bounds(args, method, channels, system)

        summary.show(
            *channel_options.describe(channels),
            *summary.system(first.users, args.objective, args.power_dbm, args.noise_dbm),
            *summary.hardware(surface, part, board),
            _bias_line(part, system["levels"]),
        )
    designs = optimize_all(channels, solver=args.solver, workers=args.workers, **system, **settings)
    lines = [("Solver", f"{args.solver}, {_convergence(designs)}"), *summary.results(designs)]
    if limits is not None:
        lines.append(("Upper bound", f"{summary.rates([limits.mean()])} ({method})"))
    how = {"bounds": limits, "bound_method": method, "frequencies": band}
    bias = False if args.ideal_varactor else None  # whose volts nobody will miss
    summary.write_and_show(args.output, designs, lines, bias=bias, **how)
    return 0


def _require_fit(
    args: Namespace, settings: dict[str, Any], channels: list[Channel], system: dict[str, Any]
) -> None:
    """Refuse what the solver cannot take, before the summary suggests that all is well."""
    solver = solvers.resolve(args.solver)
    weights = getattr(solver.checked_settings(settings), "weights", None)
    options.require_a_weight_each(weights, channels[0].users)
    for channel in channels:
        problem = Problem(channel, weights=weights, **system)
        solvers.require_fit(solver, problem)
    if args.output and solver.posed(problem) is not problem:
        fault = f"the baseline {args.solver!r} gives a rate to compare with, not a surface to build"
        raise ValueError(f"{fault}; leave out --output")


def _bounds(
    args: Namespace, method: str, channels: list[Channel], system: dict[str, Any]
) -> RealArray | None:
    """Return each trial's upper bound, if one was asked for or the lossless one applies."""
    if not (args.bound or channels[0].is_siso or args.objective == "capacity"):
        return None
    bound: Callable[[Channel], float] = partial(bounds.upper_bound, method=method, **system)
    if method == "certified":
        return np.array(map_trials(bound, channels, args.workers, None, "Bounding"))
    return np.array([bound(channel) for channel in channels])  # quicker than a worker starts


def _bias_line(part: Part, levels: np.ndarray | None) -> summary.Line:
    if isinstance(part, States):
        return "Levels", "" if levels is None else f"the states {', '.join(map(str, levels))}"
    if (table := table_of(part)) is None:
        source = "none (so no volts)"
    else:
        source = table.path.name if table.path else "SMV2020 (built in)"
    return "Bias table", source if levels is None else f"{source}, {len(levels)} levels"


def _convergence(designs: list[Design]) -> str:
    converged = sum(design.converged for design in designs)
    if len(designs) > 1:
        return f"converged in {converged} of {len(designs)} trials"
    return "converged" if converged else "not converged"


def _architecture(args: Namespace, elements: int, board: Board | None) -> Architecture:
    name = args.architecture
    if name in ("group", "forest") and args.group_size is None:
        raise ValueError(f"the {name} architecture needs a --group-size that divides {elements}")
    if name in ("band", "stem") and args.width is None:
        raise ValueError(f"the {name} architecture needs a --width, such as 2")
    if args.hub is not None and name != "arrowhead":
        raise ValueError(f"--hub applies to arrowhead only, not to {name}")
    if name == "custom" or args.edges is not None:
        if name != "custom" or args.edges is None or given(args, "group_size", "width"):
            raise ValueError("--architecture custom and --edges go together, and take no sizes")
        # A surface without links has an empty list, as the book's guides write it.
        edges = [_edge(link, elements) for link in re.findall(r"[^,\s]+", args.edges)]
        return Architecture.from_edges(elements, edges)

    width = args.width
    if name == "grid" and width is None and board and board.rows * board.columns == elements:
        width = board.columns  # so that its links join neighbours on this board
    family = "tridiagonal" if name == "forest" else name
    architecture = Architecture.named(family, elements, args.group_size, width)
    if args.hub is None:
        return architecture
    hub = checks.whole("--hub", args.hub, at_most=architecture.group_size)
    return Architecture.arrowhead(elements, args.group_size, hub - 1)


def _family(text: str) -> str:
    name = re.sub(r"[-_ ]?connected$", "", units.plain(text))
    return _ALIASES.get(name, name)


def _edge(link: str, elements: int) -> tuple[int, int]:
    """Turn 1-2 into the ports (0, 1), which Python counts from 0."""
    if ends := re.fullmatch(r"(\d+)-(\d+)", link):
        first, second = int(ends[1]), int(ends[2])
        if first != second and 1 <= first <= elements and 1 <= second <= elements:
            return first - 1, second - 1
    raise ValueError(f"the link {link!r} must join two of the ports 1 to {elements}, as in 1-2")
