"""Write designs as arrays (.npz, .mat), a table (.csv), Touchstone (.sNp) or SPICE (.cir)."""

import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.io import savemat

from bdris._support import checks
from bdris._support.atomic import atomic_write
from bdris.files import circuits
from bdris.files.design_arrays import FORMAT_VERSION, arrays, settings, trial_numbers
from bdris.model import Channel, Design, Varactor
from bdris.model.bias import SMV2020, BiasTable

Bias = BiasTable | Literal[False] | None


def component_table(designs: Design | Iterable[Design], bias: Bias = None) -> pd.DataFrame:
    """Return a row for each component: its ports, capacitance in pF, bias in volts and any level.

    Trials and ports count from 1, as in MATLAB and Touchstone files. A component to ground has its
    port twice. ``bias`` is as for :func:`write_designs`.

    Examples:
        >>> parts = bdris.component_table(design, bdris.SMV2020)
        >>> len(parts), parts.columns.tolist()
        (20, ['trial', 'kind', 'port_a', 'port_b', 'capacitance_pF', 'bias_V'])
    """
    trials = _as_list(designs)
    curve = _choose_bias(bias, trials)
    first, second = np.tile(trials[0].architecture.components.T + 1, len(trials))
    farads = np.concatenate([design.component_capacitance for design in trials])
    table = {
        "trial": np.repeat(trial_numbers([d.channel for d in trials]), len(farads) // len(trials)),
        "kind": np.where(first == second, "ground", "link"),
        "port_a": first,
        "port_b": second,
        "capacitance_pF": farads * 1e12,
        "bias_V": curve.voltage_at(farads) if curve else np.nan,
    }
    if trials[0].levels is not None:
        table["level"] = np.ravel([design.component_level for design in trials])
    return pd.DataFrame(table)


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

    The ending of ``path`` chooses among the formats of :doc:`command_line`. ``bias`` turns
    capacitances into volts: by default :data:`~bdris.SMV2020`, and False gives none. ``bounds``,
    one a trial, go into an ``.npz`` or ``.mat``. ``frequencies``, in hertz, are for Touchstone.

    Examples:
        >>> bdris.write_designs("surface.mat", design, bdris.SMV2020).name
        'surface.mat'
    """
    trials = _as_list(designs)
    channels, source = [design.channel for design in trials], getattr(bias, "path", None)
    target = check_output(path, channels, trials[0].varactor, source, frequencies)
    if bounds is not None and np.atleast_1d(bounds).shape != (len(trials),):
        raise ValueError(f"bounds must have shape ({len(trials)},), got {np.shape(bounds)}")
    bounded = {} if bounds is None else {"bound": np.ravel(bounds), "bound_method": bound_method}
    target.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(target) as stream:
        WRITERS[kind(target)](stream, trials, bias=bias, more=bounded, frequencies=frequencies)
    return target


def _npz(stream: BinaryIO, designs: list[Design], bias: Bias, more: dict, **_: Any) -> None:
    np.savez_compressed(stream, **arrays(designs, _choose_bias(bias, designs)), **more)


def _mat(stream: BinaryIO, designs: list[Design], bias: Bias, more: dict, **_: Any) -> None:
    saved = arrays(designs, _choose_bias(bias, designs)) | more
    for name, value in saved.items():
        if isinstance(value, str):  # Octave cuts non-ASCII text short
            saved[name] = value.encode("ascii", "backslashreplace").decode()
        elif np.asarray(value).dtype.kind == "i":  # and integer types make its arithmetic round
            saved[name] = np.asarray(value, dtype=float)
    savemat(stream, saved, do_compression=True, oned_as="column")


def _csv(stream: BinaryIO, designs: list[Design], bias: Bias, **_: Any) -> None:
    table = component_table(designs, bias)
    table.insert(6, "format_version", FORMAT_VERSION)
    table.to_csv(stream, index=False, float_format="%.12g", lineterminator="\n")


# Circuits hold one design, and the others several.
CIRCUITS = {".cir": circuits.subcircuit, ".snp": circuits.touchstone}
WRITERS: dict[str, Any] = {".npz": _npz, ".mat": _mat, ".csv": _csv} | CIRCUITS


def kind(path: str | os.PathLike[str]) -> str:
    """Return the extension in lower case, with .snp for .s2p, .s32p and so on."""
    return re.sub(r"^\.s\d+p$", ".snp", Path(path).suffix.lower())


def check_output(
    path: str | os.PathLike, channels: list[Channel], part: Varactor, source: Path | None, band: Any
) -> Path:
    """Return where designs for these channels would go, or say why they cannot, before any work."""
    target, ending = Path(path), f".s{channels[0].elements}p"
    if kind(path) not in WRITERS or target.suffix.lower() not in (*WRITERS, ending):
        endings = ", ".join(WRITERS).replace(", .snp", f" or {ending}")
        raise ValueError(f"{path}: the output must end in {endings}")
    if len(channels) > 1 and kind(path) in CIRCUITS:
        raise ValueError(f"{path} holds one design, not {len(channels)}; choose one with --trial")
    if kind(path) == ".snp":
        circuits.checked_band(band, part, channels[0].elements)
        target = target.with_suffix(ending) if target.suffix.lower() == ".snp" else target
    inputs = {p for c in channels if hasattr(c, "origin") for p in c.origin.paths}
    folder = next(p for p in Path(os.path.realpath(target)).parents if p.exists())
    if target.exists():
        if any(p and p.exists() and target.samefile(p) for p in (*inputs, source)):
            raise ValueError(f"{target} is an input, which is never overwritten; use another name")
        if not target.is_file():
            raise ValueError(f"{target} is a folder or a device; the output must be a file")
    if not folder.is_dir():
        raise ValueError(f"{target}: {folder} is a file, not a folder")
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise ValueError(f"{target}: there is no permission to write it")
    return target


def _choose_bias(bias: Bias, designs: list[Design]) -> BiasTable | None:
    """Return the given table, or else the built-in one if it covers the designs."""
    if bias is not None:
        checks.instance("bias", bias or SMV2020, BiasTable)
        return bias or None
    ends = [designs[0].varactor.capacitance_min, designs[0].varactor.capacitance_max]
    covered = SMV2020.covers(np.concatenate([ends, *(d.component_capacitance for d in designs)]))
    if not covered or ends != [Varactor.capacitance_min, Varactor.capacitance_max]:
        outcome = "the volts are still that part's" if covered else "no volts are given"
        doubt = f"the capacitance range is not the built-in SMV2020's, and {outcome}"
        warnings.warn(f"{doubt}; give your varactor's curve with --bias-table", stacklevel=2)
    return SMV2020 if covered else None


def _as_list(designs: Design | Iterable[Design]) -> list[Design]:
    trials = list(designs) if isinstance(designs, Iterable) else [designs]
    if not trials:
        raise ValueError("there are no designs; give at least one")
    for number, design in enumerate(trials, start=1):
        checks.instance("each design", design, Design)
        own, shared = settings(design), settings(trials[0])
        differing = [name for name in shared | own if own.get(name) != shared.get(name)]
        if differing or design.architecture != trials[0].architecture:
            what = ", ".join(differing) or "their links"
            raise ValueError(f"designs 1 and {number} differ in {what}; only channels may vary")
    return trials
