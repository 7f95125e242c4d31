"""The named arrays of an .npz or .mat design file: from designs, and back."""

import json
import warnings
from contextlib import suppress
from dataclasses import asdict, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bdris._support import __version__
from bdris.files.channels import FileChannel
from bdris.files.containers import MAX_BYTES, Tree, explaining, naming
from bdris.files.readers import open_variables
from bdris.files.variables import dense
from bdris.model import Architecture, Channel, Varactor
from bdris.model.bias import BiasTable
from bdris.model.design import Design, History
from bdris.model.evaluation import evaluate
from bdris.model.network import MAX_DENSE_ELEMENTS
from bdris.solvers import solver_settings

# Raise this when a name in a design file goes, or changes its meaning, unit or shape.
FORMAT_VERSION = 1
# Limits on trials × M²: 1 GiB of capacitances, and 256 MiB each of Y and Φ, which takes M̄³ steps.
MAX_ENTRIES, MAX_COMPLEX_ENTRIES, MAX_INVERTED = 2**27, 2**24, 1024


def trial_numbers(channels: list[Channel]) -> list[int]:
    """Keep the trials' numbers in their file, unless several files make them ambiguous."""
    numbers = [channel.trial for channel in channels if hasattr(channel, "trial")]
    return numbers if len(set(numbers)) == len(channels) else list(range(1, len(channels) + 1))


def settings(design: Design) -> dict[str, Any]:
    """Return what all trials of a file share. None of it is the user's own text."""
    chosen = {} if design.settings is None else asdict(design.settings)
    return {
        "format_version": FORMAT_VERSION,
        "bdris_version": __version__,
        "architecture": design.architecture.name,
        **{name: getattr(design.channel, name) for name in ("elements", "antennas", "users")},
        "group_size": design.architecture.group_size,
        "component_count": design.architecture.component_count,
        **asdict(design.varactor),
        **({} if design.levels is None else {"levels": design.levels.tolist()}),
        "power_dbm": float(design.power_dbm),
        "noise_dbm": float(design.noise_dbm),
        "objective": "function" if callable(design.objective) else design.objective,
        "solver": design.solver,
        "solver_settings": json.dumps(chosen, default=lambda value: np.asarray(value).tolist()),
    }


def arrays(designs: list[Design], bias: BiasTable | None) -> dict[str, Any]:
    surface, count, channels = designs[0].architecture, len(designs), [d.channel for d in designs]
    size, (first, second) = surface.elements, surface.components.T
    names = ["rate", "value", "user_rates", "precoder", "iterations", "converged"]
    names += ["component_capacitance"] + ([] if designs[0].levels is None else ["component_level"])
    entries, long = count * size**2, surface.group_size > MAX_INVERTED
    fits = size <= MAX_DENSE_ELEMENTS and entries <= (MAX_COMPLEX_ENTRIES if long else MAX_ENTRIES)
    if fits and entries <= MAX_COMPLEX_ENTRIES and not long:
        names += ["admittance", "scattering"]
    else:
        large = "admittance and scattering" if fits else "the M × M matrices"
        warnings.warn(f"{large} are too large to write; see component_capacitance", stacklevel=4)
    saved: dict[str, Any] = {"trial": trial_numbers(channels), "ports": surface.components + 1}
    saved |= {name: np.array([getattr(design, name) for design in designs]) for name in names}
    saved |= {h: np.array([getattr(c, h) for c in channels]) for h in ("h_rt", "h_ri", "h_it")}
    couplings = [channel.coupling for channel in channels]
    if any(coupling is not None for coupling in couplings):
        saved["coupling"] = [np.zeros((size, size)) if s is None else s for s in couplings]
    traces = [design.history.outer for design in designs]
    longest = max(map(len, traces))
    saved["history"] = [np.pad(trace, (0, longest - len(trace)), "edge") for trace in traces]
    if bias:
        saved["component_bias"] = bias.voltage_at(saved["component_capacitance"])
        saved["bias_source"] = bias.source
    for name, absent in (("capacitance", 0.0), ("bias", np.nan)):  # 0 V is a bias like any other
        if fits and (values := saved.get(f"component_{name}")) is not None:
            saved[name] = np.full((count, size, size), absent)
            saved[name][:, first, second] = saved[name][:, second, first] = values
    origins = {getattr(channel, "origin", None) for channel in channels}
    if len(origins) == 1 and (origin := origins.pop()):
        saved |= {"channel_file": origin.paths[0].name, "convention": origin.convention}
        saved["channel_variables"] = json.dumps(origin.names)
    return saved | settings(designs[0])


def read_designs(path: str | PathLike[str]) -> list[Design]:
    """Return the designs in an .npz or .mat file, one a trial, each with its channel and precoder.

    A function cannot be saved, so a design for one comes back with the objective ``"sum-rate"``.

    Examples:
        >>> path = bdris.write_designs("surface.npz", design)
        >>> (saved,) = bdris.read_designs(path)
        >>> np.array_equal(saved.capacitance, design.capacitance)
        True
    """
    if Path(path).suffix.lower() not in (".npz", ".mat"):
        raise ValueError(f"{path}: designs are read from an .npz or .mat file made by --output")
    with Path(path).open("rb") as stream, naming(path):
        return _designs(open_variables(stream))


def _designs(names: Tree) -> list[Design]:
    def load(name: str, *shape: int) -> Any:
        """Return an array of that shape, or with no shape a plain number or text."""
        if name not in names:
            raise ValueError(f"this is not a whole design file: it has no {name!r}")
        with explaining(name):
            array = np.asarray(dense(names[name].load()))
            return array.reshape(shape) if shape else array.item()

    if (version := load("format_version")) != FORMAT_VERSION:
        raise ValueError(f"its format version is {version}; a newer bdris is needed to read it")
    m, n, k = (int(load(name)) for name in ("elements", "antennas", "users"))
    count = load("trial", -1).size
    # MATLAB has no flat arrays, and drops trailing axes of length 1.
    shapes: dict[str, tuple[int, ...]] = {"h_rt": (k, n), "h_ri": (k, m), "h_it": (m, n)}
    shapes |= {"precoder": (n, k), "history": (-1,), "trial": (), "iterations": (), "converged": ()}
    shapes |= {"coupling": (m, m)} if "coupling" in names else {}
    saved = {name: load(name, count, *shape) for name, shape in shapes.items()}
    # The matrix counts, as someone may have edited it, unless it is too large to unpack.
    square = "ports" not in names or ("capacitance" in names and 16 * count * m**2 <= MAX_BYTES)
    name, shape = ("capacitance", (m, m)) if square else ("component_capacitance", (-1,))
    farads = load(name, count, *shape)
    ports = load("ports", -1, 2).astype(int) - 1 if "ports" in names else np.argwhere(farads[0])
    graph = Architecture.from_edges(m, ports[ports[:, 0] < ports[:, 1]].tolist())
    surface = replace(graph, name=load("architecture"))
    part = Varactor(**{field.name: load(field.name) for field in fields(Varactor)})
    given = {name: load(name) for name in ("power_dbm", "noise_dbm")}
    if "objective" in names and (objective := load("objective")) != "function":
        given["objective"] = objective
    found = {"solver": load("solver")}
    found["levels"] = load("levels", -1) if "levels" in names else None
    with suppress(ValueError, TypeError):  # no solver made it, or one with other settings
        chosen = json.loads(load("solver_settings"))
        found["settings"] = solver_settings(found["solver"], chosen)
    designs = []
    for index, capacitance in enumerate(farads):
        own = {name: array[index] for name, array in saved.items()}
        channel = FileChannel(own["h_rt"], own["h_ri"], own["h_it"], coupling=own.get("coupling"))
        channel.trial = int(own["trial"])
        design = evaluate(channel, surface, capacitance, part, precoder=own["precoder"], **given)
        found |= {"iterations": int(own["iterations"]), "converged": bool(own["converged"])}
        designs.append(replace(design, history=History(own["history"]), **found))
    return designs
