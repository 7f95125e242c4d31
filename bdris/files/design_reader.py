"""Read the designs in an .npz or .mat file, of this release or an earlier one."""

import json
import math
import warnings
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from bdris._support.types import RealArray
from bdris.files.containers import MAX_BYTES, Tree, explaining, naming
from bdris.files.design_arrays import FORMAT_VERSION
from bdris.files.readers import open_variables
from bdris.files.saved import SavedChannel, SavedFunction, SavedVolts
from bdris.files.variables import dense
from bdris.model import Architecture, Board, Channel, Design, Goal, Part, States, Varactor
from bdris.model.bias import SMV2020, BiasTable
from bdris.model.design import History
from bdris.model.evaluation import evaluate
from bdris.model.varactor import ROUNDING
from bdris.solvers import solver_settings

_PROVENANCE = ("channel_file", "convention", "channel_variables", "channel_options")
# Fields that a file may lack: they are None, or an earlier release knew only their default.
_OPTIONAL_FIELDS = {"inductor_quality", "reference_impedance", "cut_for"}
# A rate that is recomputed, even on another processor, differs by far less than this share.
_SAME_RATE = 1e-9


def read_designs(path: str | PathLike[str], *, objective: Goal | None = None) -> list[Design]:
    """Return the designs in an .npz or .mat file, one a trial, each as it was saved.

    That includes its channel, precoder, part, board, weights, levels and volts.

    Args:
        objective: Replaces the file's. A function cannot be saved, so a design for one comes back
            with a stand-in that knows only the saved value, unless the function is given here.

    Examples:
        >>> path = bdris.write_designs("surface.npz", design)
        >>> (saved,) = bdris.read_designs(path)
        >>> np.array_equal(saved.capacitance, design.capacitance)
        True
    """
    if Path(path).suffix.lower() not in (".npz", ".mat"):
        raise ValueError(f"{path}: designs are read from an .npz or .mat file made by bdris")
    with Path(path).open("rb") as stream, naming(path):
        return _designs(_File(open_variables(stream)), objective)


class _File:
    """The entries of a design file, in the shapes that they were written with.

    MATLAB has no flat arrays, and drops trailing axes of length 1, so every shape is restored.
    """

    def __init__(self, variables: Tree) -> None:
        self._variables = variables
        if (version := self.value("format_version")) != FORMAT_VERSION:
            raise ValueError(f"its format version is {version}; a newer bdris is needed to read it")
        self.trials = self.array("trial", -1).size
        self.elements = int(self.value("elements"))
        self.antennas = int(self.value("antennas"))
        self.users = int(self.value("users"))

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def array(self, name: str, *shape: int) -> np.ndarray:
        if name not in self:
            raise ValueError(f"this is not a whole design file: it has no {name!r}")
        with explaining(name):
            return np.asarray(dense(self._variables[name].load())).reshape(shape)

    def value(self, name: str) -> Any:
        """Return a single number or text."""
        entry = self.array(name, -1)
        if entry.size == 0 and entry.dtype.kind == "U":  # how MATLAB keeps an empty text
            return ""
        with explaining(name):
            return entry.item()

    def optional_list(self, name: str) -> np.ndarray | None:
        return self.array(name, -1) if name in self else None

    def by_trial(self, name: str, *shape: int) -> np.ndarray:
        return self.array(name, self.trials, *shape)

    def matrices(self, name: str) -> np.ndarray:
        return self.by_trial(name, self.elements, self.elements)

    def fields_of(self, kind: type, prefix: str = "") -> dict[str, Any]:
        """Return the arguments of a dataclass whose fields are saved as single values."""
        names = [field.name for field in fields(kind)]
        wanted = [name for name in names if prefix + name in self or name not in _OPTIONAL_FIELDS]
        return {name: self.value(prefix + name) for name in wanted}


def _designs(file: _File, objective: Goal | None) -> list[Design]:
    surface = _surface(file)
    part = _part(file)
    is_table = isinstance(part, States)
    settings = _states(file) if is_table else _capacitances(file, surface)
    saved_goal = file.value("objective") if "objective" in file else "sum-rate"
    needs_stand_in = objective is None and saved_goal == "function"
    goal = objective or ("sum-rate" if needs_stand_in else saved_goal)
    weights = _weights(file) if goal == "sum-rate" else None
    system = {
        "power_dbm": file.value("power_dbm"),
        "noise_dbm": file.value("noise_dbm"),
        "objective": goal,
        "weights": weights,
        "board": _board(file),
        "levels": _state_levels(file, settings) if is_table else _levels(file, settings),
    }
    precoders = file.by_trial("precoder", file.antennas, file.users)

    designs = []
    for channel, setting, precoder, run in zip(
        _channels(file), settings, precoders, _runs(file, weights), strict=True
    ):
        design = evaluate(channel, surface, setting, part, precoder=precoder, **system)
        designs.append(replace(design, **run))
    if not is_table:
        _warn_of_doubtful_edits(file, designs)
    return _with_saved_values(file, designs) if needs_stand_in else designs


def _surface(file: _File) -> Architecture:
    if "ports" in file:
        ports = file.array("ports", -1, 2).astype(int) - 1
    else:  # the first release wrote only matrices
        ports = np.argwhere(file.matrices("capacitance")[0])
    links = ports[ports[:, 0] < ports[:, 1]]
    graph = Architecture.from_edges(file.elements, links.tolist())
    return replace(graph, name=file.value("architecture"))


def _part(file: _File) -> Part:
    if "state_admittance" not in file:
        return Varactor(**file.fields_of(Varactor), bias_table=_bias_table(file))
    return States(
        file.array("state_admittance", -1),
        file.optional_list("state_voltage"),
        file.value("frequency"),
        file.value("reference_impedance"),
    )


def _bias_table(file: _File) -> BiasTable:
    """Return the file's curve, or else a table that gives just the volts that the file has."""
    source = file.value("bias_source") if "bias_source" in file else ""
    if "bias_table_voltage" in file:
        volts = file.array("bias_table_voltage", -1)
        return BiasTable(volts, file.array("bias_table_capacitance", -1), source)
    if source == SMV2020.source:
        return SMV2020
    if "component_bias" in file:
        volts = file.by_trial("component_bias", -1)
        return SavedVolts(volts, file.by_trial("component_capacitance", -1), source)
    if "bias" in file:
        return SavedVolts(file.matrices("bias"), file.matrices("capacitance"), source)
    return SavedVolts()


def _board(file: _File) -> Board | None:
    if "board_rows" not in file:
        return None
    given = file.fields_of(Board, "board_")
    for count in ("rows", "columns"):
        given[count] = _whole(f"board_{count}", file.array(f"board_{count}")).item()
    return Board(**given)


def _whole(name: str, numbers: np.ndarray) -> np.ndarray:
    """Return as integers what a .mat file holds as doubles."""
    if numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all() or (numbers % 1).any():
        raise ValueError(f"{name} must hold whole numbers")
    return numbers.astype(int)


def _states(file: _File) -> np.ndarray:
    return _whole("component_state", file.by_trial("component_state", -1))


def _capacitances(file: _File, surface: Architecture) -> RealArray:
    """Return each trial's matrix, which is what a user edits, or else its list by component."""
    if "capacitance" in file:
        if file.trials * surface.elements**2 * np.dtype(float).itemsize < MAX_BYTES:
            return file.matrices("capacitance")
        instead = "component_capacitance is read instead, so make any edit there"
        warnings.warn(f"capacitance is too large to unpack; {instead}", stacklevel=4)
    return file.by_trial("component_capacitance", -1)


def _levels(file: _File, capacitances: RealArray) -> RealArray | None:
    """Return the levels, unless an edit has put a capacitance between them."""
    if (levels := file.optional_list("levels")) is None:
        return None
    for farads in np.unique(capacitances[capacitances != 0]):
        if not np.isclose(farads, levels, rtol=ROUNDING, atol=0).any():
            _warn_of_leaving_the_levels(f"the capacitance {farads * 1e12:g} pF")
            return None
    return levels


def _state_levels(file: _File, states: np.ndarray) -> np.ndarray | None:
    """Return the allowed states, unless an edit has chosen another."""
    if "levels" not in file:
        return None
    levels = _whole("levels", file.array("levels", -1))
    if len(others := np.setdiff1d(states, levels)):
        _warn_of_leaving_the_levels(f"the state {others[0]}")
        return None
    return levels


def _warn_of_leaving_the_levels(setting: str) -> None:
    outcome = "so the designs are read without levels"
    warnings.warn(f"{setting} is none of the file's levels, {outcome}", stacklevel=5)


def _solver_entries(file: _File) -> dict[str, Any]:
    text = file.value("solver_settings")
    with explaining("solver_settings"):
        return dict(json.loads(text))


def _weights(file: _File) -> list[float] | None:
    if "weights" in file:
        return file.array("weights", -1).tolist()
    return _solver_entries(file).get("weights")  # where earlier releases kept them


def _channels(file: _File) -> list[Channel]:
    links = {
        "h_rt": file.by_trial("h_rt", file.users, file.antennas),
        "h_ri": file.by_trial("h_ri", file.users, file.elements),
        "h_it": file.by_trial("h_it", file.elements, file.antennas),
    }
    if "coupling" in file:
        links["coupling"] = file.matrices("coupling")
    ohms = None
    if "channel_reference_impedance" in file:
        ohms = file.value("channel_reference_impedance")
    provenance = {name: file.value(name) for name in _PROVENANCE if name in file}

    channels: list[Channel] = []
    for index, number in enumerate(_whole("trial", file.by_trial("trial"))):
        own = {link: stack[index] for link, stack in links.items()}
        channel = SavedChannel(**own, reference_impedance=ohms)
        channel.trial = int(number)
        channel.provenance = provenance
        channels.append(channel)
    return channels


def _runs(file: _File, weights: list[float] | None) -> list[dict[str, Any]]:
    """Return, for each trial, the fields of its design that say how it was found."""
    solver = file.value("solver")
    entries = _solver_entries(file)
    if weights is None:  # or the design would take them from its settings
        entries.pop("weights", None)
    try:
        settings = solver_settings(solver, entries)
    except (ValueError, TypeError):  # no solver made it, or one that is not ours
        settings = SimpleNamespace(**entries) if entries else None
    return [
        {
            "solver": solver,
            "settings": settings,
            "iterations": int(iterations),
            "converged": bool(converged),
            "history": History(trace),
        }
        for iterations, converged, trace in zip(
            file.by_trial("iterations"),
            file.by_trial("converged"),
            file.by_trial("history", -1),
            strict=True,
        )
    ]


def _warn_of_doubtful_edits(file: _File, designs: list[Design]) -> None:
    """Warn of an edit that does not count, or that the volts cannot follow.

    An edited design no longer earns its saved rate. Which component changed shows only while the
    list by component still has the old values.
    """
    listed = [design.component_setting for design in designs]
    if "component_capacitance" in file:
        listed = list(file.by_trial("component_capacitance", -1))
    doubts = set()
    for design, farads, rate in zip(designs, listed, file.by_trial("rate"), strict=True):
        agrees_with_list = np.array_equal(farads, design.component_setting)
        is_edited = not _earns(design, rate)
        lacks_curve = isinstance(design.bias_table, SavedVolts) and len(design.bias_table.voltage)
        if not is_edited and not agrees_with_list:
            doubts.add("component_capacitance is ignored; to change a design, edit capacitance")
        elif is_edited and agrees_with_list and lacks_curve:
            doubts.add("the file was edited and holds no curve, so its volts may be out of date")
    for doubt in sorted(doubts):
        warnings.warn(doubt, stacklevel=4)


def _with_saved_values(file: _File, designs: list[Design]) -> list[Design]:
    """Give each design the stand-in for the function that it was made for."""
    restored = []
    for design, rate, value in zip(
        designs, file.by_trial("rate"), file.by_trial("value"), strict=True
    ):
        effective = design.effective if _earns(design, rate) else None
        restored.append(replace(design, objective=SavedFunction(float(value), effective)))
    return restored


def _earns(design: Design, rate: float) -> bool:
    return math.isclose(design.rate, rate, rel_tol=_SAME_RATE)
