"""Write designs as arrays (.npz, .mat), a table (.csv), Touchstone (.sNp) or SPICE (.cir)."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.io import savemat

from bdris._support import checks, words
from bdris._support.atomic import atomic_write
from bdris.files import circuits
from bdris.files.design_arrays import FORMAT_VERSION, arrays, settings, trial_numbers, volts
from bdris.files.saved import SavedVolts
from bdris.model import Channel, Design, Part, States
from bdris.model.bias import BiasTable

Bias = BiasTable | Literal[False] | None

# Formats by their endings, as `kind` gives them. A circuit holds one design, and no volts.
_TABLES = (".npz", ".mat", ".csv")
_CIRCUITS = (".cir", ".snp")


def component_table(designs: Design | Iterable[Design], bias: Bias = None) -> pd.DataFrame:
    """Return a row for each component: its ports, its capacitance in pF and its bias in volts.

    Trials and ports count from 1, as in MATLAB and Touchstone files. A component to ground has its
    port twice. Where they apply, there are also its ``level`` and its ``state``, which count from
    0, and ``line_mm``, the length of its line on a board. ``bias`` is as for :func:`write_designs`.

    Examples:
        >>> parts = bdris.component_table(design)
        >>> len(parts), parts.columns.tolist()
        (20, ['trial', 'kind', 'port_a', 'port_b', 'capacitance_pF', 'bias_V'])
    """
    return _table(_with_bias(_as_list(designs), bias))


def write_designs(
    path: str | os.PathLike[str],
    designs: Design | Iterable[Design],
    bias: Bias = None,
    *,
    bounds: ArrayLike | None = None,
    bound_method: str = "lossless",
    frequencies: ArrayLike | None = None,
) -> Path:
    """Write the designs of one surface, whole or not at all, never over an input; return the path.

    Args:
        path: Its ending chooses among the formats of :doc:`command_line`.
        bias: By default each design gives its own volts. A :class:`BiasTable` takes the place of
            the design's, and False leaves the volts out.
        bounds, bound_method: An upper bound for each trial, to go into an ``.npz`` or ``.mat``.
        frequencies: In hertz, for Touchstone.

    Examples:
        >>> bdris.write_designs("surface.mat", design).name
        'surface.mat'
    """
    trials = _as_list(designs)
    channels = [design.channel for design in trials]
    tables = [bias, *(design.bias_table for design in trials)]
    inputs = {table.path for table in tables if isinstance(table, BiasTable) and table.path}
    target = check_output(path, channels, trials[0].varactor, inputs, frequencies)
    bounded: dict[str, Any] = {}
    if bounds is not None:
        if np.atleast_1d(bounds).shape != (len(trials),):
            raise ValueError(f"bounds must have shape ({len(trials)},), got {np.shape(bounds)}")
        bounded = {"bound": np.ravel(bounds), "bound_method": bound_method}
    if kind(target) in _TABLES:
        trials = _with_bias(trials, bias)

    target.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(target) as stream:
        match kind(target):
            case ".npz":
                np.savez_compressed(stream, **arrays(trials), **bounded)
            case ".mat":
                _write_mat(stream, arrays(trials) | bounded)
            case ".csv":
                _write_csv(stream, trials)
            case ".cir":
                stream.write(circuits.subcircuit(trials[0]).encode("ascii"))
            case ".snp":
                stream.write(circuits.touchstone(trials[0], frequencies).encode("ascii"))
    return target


def kind(path: str | os.PathLike[str]) -> str:
    """Return the extension in lower case, with .snp for .s2p, .s32p and so on."""
    return re.sub(r"^\.s\d+p$", ".snp", Path(path).suffix.lower())


def check_output(
    path: str | os.PathLike[str],
    channels: list[Channel],
    part: Part,
    inputs: Iterable[Path],
    frequencies: ArrayLike | None,
) -> Path:
    """Return where designs for these channels would go, or say why they cannot, before any work.

    Neither the channels' own files nor the other ``inputs`` may be overwritten.
    """
    target = Path(path)
    touchstone = f".s{channels[0].elements}p"
    if target.suffix.lower() not in (*_TABLES, *_CIRCUITS, touchstone):
        raise ValueError(f"{path}: the output must end in .npz, .mat, .csv, .cir or {touchstone}")
    if kind(path) in _CIRCUITS and len(channels) > 1:
        advice = words.either(python="give one, as designs[0]", command="choose one with --trial")
        raise ValueError(f"{path} holds one design, not {len(channels)}; {advice}")
    if kind(path) == ".snp":
        circuits.checked_band(frequencies, part, channels[0].elements)
    if target.suffix.lower() == ".snp":
        target = target.with_suffix(touchstone)
    read = {file for each in channels if hasattr(each, "origin") for file in each.origin.paths}
    _require_writable(target, read.union(inputs))
    return target


def _require_writable(target: Path, inputs: set[Path]) -> None:
    if target.exists():
        if any(file.exists() and target.samefile(file) for file in inputs):
            raise ValueError(f"{target} is an input, which is never overwritten; use another name")
        if not target.is_file():
            raise ValueError(f"{target} is a folder or a device; the output must be a file")
    # Missing folders will be made, inside the nearest one that exists.
    folder = next(above for above in Path(os.path.realpath(target)).parents if above.exists())
    if not folder.is_dir():
        raise ValueError(f"{target}: {folder} is a file, not a folder")
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise ValueError(f"{target}: there is no permission to write it")


def _table(designs: list[Design]) -> pd.DataFrame:
    first = designs[0]
    surface = first.architecture
    numbers = trial_numbers([design.channel for design in designs])
    port_a, port_b = np.tile(surface.components.T + 1, len(designs))
    table = pd.DataFrame(
        {
            "trial": np.repeat(numbers, surface.component_count),
            "kind": np.where(port_a == port_b, "ground", "link"),
            "port_a": port_a,
            "port_b": port_b,
            "capacitance_pF": np.nan,
            "bias_V": volts(designs).ravel(),
        }
    )

    def of_all(attribute: str) -> np.ndarray:
        return np.concatenate([getattr(design, attribute) for design in designs])

    if first.levels is not None:
        table["level"] = of_all("component_level")
    if isinstance(first.varactor, States):
        table["state"] = of_all("component_state")
    else:
        table["capacitance_pF"] = of_all("component_capacitance") * 1e12
    if first.board is not None:
        table["line_mm"] = np.tile(first.board.lengths(surface) * 1e3, len(designs))
    return table


def _write_csv(stream: BinaryIO, designs: list[Design]) -> None:
    table = _table(designs)
    # It follows the columns that every file has, so that no column ever changes its place.
    table.insert(list(table).index("bias_V") + 1, "format_version", FORMAT_VERSION)
    table.to_csv(stream, index=False, float_format="%.12g", lineterminator="\n")


def _write_mat(stream: BinaryIO, entries: dict[str, Any]) -> None:
    saved = dict(entries)
    for name, value in entries.items():
        if isinstance(value, str):  # Octave cuts non-ASCII text short
            saved[name] = value.encode("ascii", "backslashreplace").decode()
        elif np.asarray(value).dtype.kind == "i":  # and integer types make its arithmetic round
            saved[name] = np.asarray(value, dtype=float)
    savemat(stream, saved, do_compression=True, oned_as="column")


def _with_bias(designs: list[Design], bias: Bias) -> list[Design]:
    """Return the designs with the volts that ``bias`` asks for."""
    part = designs[0].varactor
    if bias is None:
        if not isinstance(part, States):
            _warn_of_missing_volts(designs)
        return designs
    if bias is False:
        if isinstance(part, States):
            part = replace(part, voltages=None)
        else:
            part = replace(part, bias_table=SavedVolts())
    else:
        checks.instance("bias", bias, BiasTable)
        if isinstance(part, States):
            raise ValueError("a bias table is for a varactor; give States their voltages instead")
        # This refuses capacitances that the table does not cover.
        bias.voltage_at([design.component_setting for design in designs])
        part = replace(part, bias_table=bias)
    return [replace(design, varactor=part) for design in designs]


def _warn_of_missing_volts(designs: list[Design]) -> None:
    unknown = np.isnan(volts(designs))
    if not unknown.any():
        return
    table = designs[0].bias_table
    if table is None:
        cause = "the capacitance range is not the built-in SMV2020's"
    elif isinstance(table, SavedVolts):
        cause = "the design's file held no curve"
    else:
        cause = "a capacitance lies outside the bias table"
    which = "" if unknown.all() else f" for {unknown.sum()} of {unknown.size} components"
    advice = words.either(
        python="give the part's BiasTable as bias, or bias=False",
        command="give your varactor's curve with --bias-table, or smv2020 for the built-in one",
    )
    warnings.warn(f"{cause}, so no volts are given{which}; {advice}", stacklevel=4)


def _as_list(designs: Design | Iterable[Design]) -> list[Design]:
    """Return one design or several as a list, if they differ only in their channels."""
    trials = list(designs) if isinstance(designs, Iterable) else [designs]
    if not trials:
        raise ValueError("there are no designs; give at least one")
    for design in trials:
        checks.instance("each design", design, Design)
    shared = settings(trials[0])
    for number, design in enumerate(trials[1:], start=2):
        own = settings(design)
        differing = [name for name in shared | own if own.get(name) != shared.get(name)]
        if differing or design.architecture != trials[0].architecture:
            what = ", ".join(differing) or "their links"
            raise ValueError(f"designs 1 and {number} differ in {what}; only channels may vary")
    return trials
