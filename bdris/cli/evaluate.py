"""Judge saved designs on other channels, at another frequency, or with other parts or lines."""

import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bdris import files
from bdris._support import checks
from bdris.cli import channel_options, hardware, options, summary, values
from bdris.cli.options import given
from bdris.cli.pairing import Pair, pair_up
from bdris.files.design_arrays import volts
from bdris.files.saved import SavedFunction
from bdris.model import Design, Part, States
from bdris.model.evaluation import evaluate


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s DESIGNS [FILE] [--precoder best] [--output FILE] [options]"
    parser.add_argument("designs", metavar="DESIGNS", type=Path, help="an .npz or .mat from solve")
    channel_options.add_arguments(parser)
    add = options.section(parser, "changes", "Without FILE, the designs' own channels are used.")
    add("--precoder", None, "the design's own (default), or the best", choices=("own", "best"))
    errors = "random errors, such as 5%%"
    add("--capacitance-error", "SHARE", errors, type=values.share, default=0.0)
    add("--seed", "N", "for those errors (default 0)", type=int, default=0)
    options.add_system(parser, "the design file's")
    hardware.add_arguments(parser)
    options.add_output(parser)


def run(args: Namespace) -> int:
    """Pair the designs with the channels, then judge, write and report."""
    with options.warnings_held_back():
        designs = files.read_designs(args.designs)
        first = designs[0]
        part = hardware.changed_part(args, first.varactor)
        pairs, channel_lines, channel_files = pair_up(args, designs, part)
        channels = [pair.channel for pair in pairs]
        inputs = [args.designs, *channel_files, *hardware.input_files(args, part)]
        band = options.checked_outputs(args, channels, part, inputs)
        system = _system(args, first, channels[0].users)
        judged = _judge(args, pairs, part, system)
        if args.objective is None and args.weights is None:
            judged = _with_saved_functions(judged, pairs)

    own = "the design's own (or give --precoder best)"
    errors = f"{args.capacitance_error * 100:g}% in each capacitance, seed {args.seed}"
    summary.show(
        *channel_lines,
        *summary.system(
            channels[0].users, system["objective"], system["power_dbm"], system["noise_dbm"]
        ),
        *summary.hardware(first.architecture, part, system["board"]),
        ("Errors", errors if args.capacitance_error else ""),
        ("Precoder", "the best new one" if args.precoder == "best" else own),
    )
    chosen = {id(design): design for design, _ in pairs}.values()
    promised = "As designed", summary.rates([design.rate for design in chosen])
    # A capacitance with an error is not the one that its bias should give.
    has_volts = not args.capacitance_error and not np.isnan(volts(judged)).all()
    lines = [promised, *summary.results(judged)]
    bias = None if has_volts else False
    summary.write_and_show(args.output, judged, lines, bias=bias, frequencies=band)
    return 0


def _system(args: Namespace, saved: Design, users: int) -> dict[str, Any]:
    """Return the keywords of :func:`bdris.evaluate`: the design's, unless an option is given."""
    is_named = isinstance(saved.objective, str)
    objective = args.objective or (saved.objective if is_named else "sum-rate")
    weights = args.weights
    if weights is None and objective == "sum-rate" and saved.weights is not None:
        weights = list(saved.weights)
    options.require_a_weight_each(weights, users)
    return {
        "power_dbm": saved.power_dbm,
        "noise_dbm": saved.noise_dbm,
        **given(args, "power_dbm", "noise_dbm"),
        "objective": objective,
        "weights": weights,
        "board": hardware.board(args, saved.board),
        "levels": None if args.capacitance_error else saved.levels,
    }


def _judge(args: Namespace, pairs: list[Pair], part: Part, system: dict[str, Any]) -> list[Design]:
    random = np.random.default_rng(checks.whole("--seed", args.seed, at_least=0))
    error = checks.real("--capacitance-error", args.capacitance_error, at_least=0, at_most=1)
    if error and isinstance(part, States):
        advice = "to judge them with other parts, give those with --states"
        raise ValueError(f"the designs have states, and no capacitances to be in error; {advice}")
    judged = []
    for design, channel in pairs:
        setting = design.component_setting
        if error:
            setting = setting * random.lognormal(0, error, len(setting))
        precoder = None
        if args.precoder != "best":
            precoder = _own_precoder(Pair(design, channel), system["power_dbm"])
        surface = design.architecture
        judged.append(evaluate(channel, surface, setting, part, precoder=precoder, **system))
    return judged


def _own_precoder(pair: Pair, power_dbm: float) -> np.ndarray:
    """Return the design's precoder, scaled to this power."""
    design, channel = pair
    size = channel.antennas, channel.users
    if size != design.precoder.shape:
        sizes = f"(N, K) = {design.precoder.shape}, but the channels have {size}"
        raise ValueError(f"the design's precoder is for {sizes}; give --precoder best")
    return design.precoder * 10 ** ((power_dbm - design.power_dbm) / 20)


def _with_saved_functions(judged: list[Design], pairs: list[Pair]) -> list[Design]:
    """Keep the value of an objective that was a Python function, if nothing has changed it."""
    functions = [d.objective for d, _ in pairs if isinstance(d.objective, SavedFunction)]
    if not functions:
        return judged
    results = list(zip(judged, functions, strict=True))
    if all(function.knows(design.effective) for design, function in results):
        return [replace(design, objective=function) for design, function in results]
    lost = "the designs were made for a Python function, which their file cannot hold"
    warnings.warn(f"{lost}, so they are judged by the sum rate", stacklevel=1)
    return judged
