"""The options that describe the surface as it is built: its part, that part's bias, its board."""

import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from bdris import files
from bdris._support import checks, words
from bdris.cli import values
from bdris.cli.options import given, section
from bdris.model import Board, Part, States, Varactor
from bdris.model.bias import SMV2020, BiasTable, table_of

# Options by their names in the parsed arguments. Any part takes the first two.
_OF_ANY_PART = ("frequency", "reference_impedance")
_OF_THE_CIRCUIT = [field.name for field in fields(Varactor) if field.name not in _OF_ANY_PART]
_OF_A_BIAS_FILE = ("subcircuit", "largest_bias")
_OF_THE_LINES = ("pitch", "loss_db_per_m", "permittivity", "cut_for")


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the part and the board, which both commands take."""
    add = section(parser, "part", "A varactor's circuit, or else a table of --states.")
    add("--frequency", "F", "such as 2.4GHz", type=values.hertz)
    add("--reference-impedance", "OHMS", "of the ports, such as 377", type=values.ohms)
    add("--resistance", "OHMS", "R, such as 2.5", type=values.ohms)
    add("--parallel-inductance", "L", "L1, such as 6nH", type=values.henries)
    add("--series-inductance", "L", "L2, such as 0.7nH", type=values.henries)
    quality = values.or_absent(values.number)
    add("--inductor-quality", "Q", "of L1, such as 60, or ideal", type=quality)
    kinds = "a table of reflection or impedance, or a .s1p file for each state"
    add("--states", "FILE", kinds, nargs="+", action="extend")
    add("--state-voltages", "V,V,...", "if those files have no volts", type=values.voltages)
    add("--bias-column", "TITLE", "chooses among several parts in a file", action="append")

    add = section(parser, "board", "Without a board, links are ideal wires.")
    sides = values.or_absent(values.rows_and_columns)
    add("--board", "ROWSxCOLUMNS", "such as 4x8, with ports numbered row by row", type=sides)
    add("--pitch", "LENGTH", "between neighbours, such as 62.5mm", type=values.metres)
    add("--loss-db-per-m --line-loss", "DB", "of the lines, such as 2", type=values.db_per_metre)
    effective = f"the lines' effective one (default {Board.permittivity})"
    add("--permittivity", "E", effective, type=values.number)
    whole = "lengthen each line to whole wavelengths at this frequency"
    add("--cut-for", "F", whole, type=values.or_absent(values.hertz))


def add_tuning(parser: ArgumentParser) -> None:
    """Declare which values a part may be tuned to, which only matters while it is designed."""
    add = section(parser, "bias")
    add("--bias-table", "FILE", "capacitance against bias, a SPICE diode, or smv2020")
    add("--subcircuit", "NAME", "chooses a diode in a SPICE library")
    add("--largest-bias", "V", "where that file's curve ends, such as 5V", type=values.volts)
    add("--capacitance-min", "C", "by default the table's smallest (0.35pF)", type=values.farads)
    add("--capacitance-max", "C", "by default the table's largest (3.2pF)", type=values.farads)
    add("--bits", "N", "allow only 2^N levels, evenly spaced in volts", type=values.count)
    add("--ideal-varactor", None, "no loss, and nearly any value", action="store_const", const=True)


def new_part(args: Namespace) -> Part:
    """Return the part to design with: the paper's, unless the options say otherwise."""
    of_a_varactor = (*_OF_THE_CIRCUIT, "bias_table", *_OF_A_BIAS_FILE)
    if args.states:
        _refuse(args, (*of_a_varactor, "ideal_varactor"), "is for a varactor, not for --states")
        return _read_states(args)
    _refuse(args, ["state_voltages"], "needs --states")
    if args.ideal_varactor:
        _refuse(args, (*of_a_varactor, "bias_column", "bits"), "cannot go with --ideal-varactor")
        return Varactor.ideal(**given(args, *_OF_ANY_PART))
    circuit = given(args, *_OF_ANY_PART, *_OF_THE_CIRCUIT)
    table = _bias_table(args)
    return Varactor(**circuit) if table is None else table.varactor(**circuit)


def changed_part(args: Namespace, saved: Part) -> Part:
    """Return a saved design's part, with the changes that the options ask for."""
    if not args.states:
        _refuse(args, ("state_voltages", "bias_column"), "needs --states")
    if not isinstance(saved, States):
        _refuse(args, ["states"], "cannot judge these designs, which are a varactor's capacitances")
        return replace(saved, **given(args, *_OF_ANY_PART, *_OF_THE_CIRCUIT))

    _refuse(args, _OF_THE_CIRCUIT, "is for a varactor, but these designs have a table of states")
    if not args.states:
        if args.frequency not in (None, saved.frequency):
            known = f"the designs' states are known only at {saved.frequency / 1e9:g} GHz"
            raise ValueError(f"{known}; give their table for --frequency with --states")
        return replace(saved, **given(args, "reference_impedance"))
    defaults = {name: getattr(saved, name) for name in _OF_ANY_PART}
    other = _read_states(args, **defaults)
    if len(other.admittances) != len(saved.admittances):
        counts = f"{len(other.admittances)} states, but the designs have {len(saved.admittances)}"
        raise ValueError(f"--states gives {counts}")
    if other.voltages is None:
        return replace(other, voltages=saved.voltages)
    if saved.voltages is not None and not np.allclose(other.voltages, saved.voltages):
        listed = ", ".join(f"{volts:g}" for volts in saved.voltages)
        raise ValueError(f"--states must list the designs' states in their order: {listed} V")
    return other


def board(args: Namespace, saved: Board | None = None) -> Board | None:
    """Return the board that the options describe, taking what they leave out from ``saved``."""
    lines = given(args, *_OF_THE_LINES)
    if args.board is values.ABSENT or (args.board is None and saved is None):
        _refuse(args, _OF_THE_LINES, "needs a --board, such as 4x8")
        return None
    sides = dict(zip(("rows", "columns"), args.board, strict=True)) if args.board else {}
    if saved is not None:
        return replace(saved, **sides, **lines)
    if not lines.keys() >= {"pitch", "loss_db_per_m"}:
        example = "--pitch 62.5mm --loss-db-per-m 2"
        raise ValueError(f"a --board needs its pitch and its lines' loss, as in {example}")
    return Board(**sides, **lines)


def levels(args: Namespace, part: Part) -> np.ndarray | None:
    """Return what a controller of ``--bits`` reaches: capacitances, or indices of states."""
    if args.bits is None:
        return None
    if isinstance(part, States):
        return _evenly_spaced_states(part, args.bits)
    table = table_of(part)
    if table is None:
        spacing = "--bits spaces the levels by the SMV2020's curve"
        warnings.warn(f"{spacing}; for another varactor give --bias-table", stacklevel=1)
    return (table or SMV2020).levels(args.bits, part)


def input_files(args: Namespace, part: Part) -> list[Path]:
    """Return the files that describe the part, which no output may replace."""
    if isinstance(part, States):
        return [Path(name) for name in args.states or ()]
    table = table_of(part)
    return [table.path] if table is not None and table.path else []


def _refuse(args: Namespace, names: tuple[str, ...] | list[str], reason: str) -> None:
    """Refuse the first of these options that was given, which would else be silently ignored."""
    for name in given(args, *names):
        raise ValueError(f"{words.option(name)} {reason}")


def _bias_table(args: Namespace) -> BiasTable | None:
    if args.bias_table and args.bias_table.lower() != "smv2020":
        choices = given(args, *_OF_A_BIAS_FILE)
        return files.read_bias_table(args.bias_table, args.bias_column or (), **choices)
    _refuse(args, ("bias_column", *_OF_A_BIAS_FILE), "needs a file from --bias-table")
    return SMV2020 if args.bias_table else None


def _read_states(args: Namespace, **defaults: float) -> States:
    ports = defaults | given(args, *_OF_ANY_PART)
    column = args.bias_column or ()
    return files.read_states(args.states, voltages=args.state_voltages, column=column, **ports)


def _evenly_spaced_states(part: States, bits: int) -> np.ndarray:
    """Return the 2^bits different states that lie nearest to even steps in volts."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    available = len(part.admittances)
    most_bits = available.bit_length() - 1
    wanted = 2 ** checks.whole(f"with {available} states, --bits", bits, at_most=most_bits)
    if wanted == available:
        return np.arange(available)
    if part.voltages is None:
        raise ValueError("--bits chooses among the states by their volts; give --state-voltages")
    steps = np.linspace(min(part.voltages), max(part.voltages), wanted)
    _, nearest = linear_sum_assignment(np.subtract.outer(steps, part.voltages) ** 2)
    return nearest
