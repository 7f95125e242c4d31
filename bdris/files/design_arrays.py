"""The named arrays of an .npz or .mat design file, which book/command_line.md lists."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bdris._support import __version__
from bdris._support.types import RealArray
from bdris.files.channels import FileChannel
from bdris.files.saved import SavedChannel, SavedVolts
from bdris.model import Channel, Design, Part, States
from bdris.model.bias import BiasTable
from bdris.model.network import MAX_DENSE_ELEMENTS

# Raise this when a name in a design file goes, or changes its meaning, unit or shape.
FORMAT_VERSION = 1
# Trials × M² stays below this, so that the capacitances take under 1 GiB and can be read back.
MAX_ENTRIES = 2**27
# Likewise for Y and Φ, at 256 MiB each.
MAX_COMPLEX_ENTRIES = 2**24
# Φ takes one inversion for each group, in time that grows as the cube of the group's size.
MAX_INVERTED = 1024

LINKS = ("h_rt", "h_ri", "h_it")
# Attributes of a design that are saved under their own names, unless they are None.
_BY_TRIAL = (
    "rate",
    "value",
    "user_rates",
    "precoder",
    "iterations",
    "converged",
    "component_capacitance",
    "component_state",
    "component_level",
)


def arrays(designs: list[Design]) -> dict[str, Any]:
    """Return all that a file holds of designs that differ only in their channels."""
    first = designs[0]
    channels = [design.channel for design in designs]
    saved: dict[str, Any] = {
        "trial": trial_numbers(channels),
        "ports": first.architecture.components + 1,
        "history": _padded([design.history.outer for design in designs]),
    }
    for name in _BY_TRIAL:
        if getattr(first, name) is not None:
            saved[name] = np.array([getattr(design, name) for design in designs])
    if first.board is not None:
        saved["component_length"] = first.board.lengths(first.architecture)
    saved |= _bias(designs)
    saved |= _matrices(designs, saved)
    return saved | _links(channels) | _provenance(channels) | settings(first)


def settings(design: Design) -> dict[str, Any]:
    """Return what all trials of a file share, as plain numbers, lists and text."""
    shared = {
        "format_version": FORMAT_VERSION,
        "bdris_version": __version__,
        "architecture": design.architecture.name,
        "elements": design.channel.elements,
        "antennas": design.channel.antennas,
        "users": design.channel.users,
        "group_size": design.architecture.group_size,
        "component_count": design.architecture.component_count,
        **_part(design.varactor),
        "levels": _listed(design.levels),
        "power_dbm": float(design.power_dbm),
        "noise_dbm": float(design.noise_dbm),
        "objective": design.objective if isinstance(design.objective, str) else "function",
        "weights": _listed(design.weights),
        "solver": design.solver,
        "solver_settings": _solver_settings(design.settings),
    }
    if design.board is not None:
        shared |= {f"board_{name}": value for name, value in asdict(design.board).items()}
    return {name: value for name, value in shared.items() if value is not None}


def trial_numbers(channels: Sequence[Channel]) -> list[int]:
    """Keep the trials' numbers in their file, unless several files make them ambiguous."""
    numbers = [channel.trial for channel in channels if isinstance(channel, FileChannel)]
    if len(set(numbers)) == len(channels):
        return numbers
    return list(range(1, len(channels) + 1))


def volts(designs: list[Design]) -> RealArray:
    """Return the bias of each design's components, with NaN where it is not known."""
    found = np.full((len(designs), designs[0].architecture.component_count), np.nan)
    for row, design in zip(found, designs, strict=True):
        if (known := design.component_voltage) is not None:
            row[:] = known
    return found


def _part(part: Part) -> dict[str, Any]:
    if not isinstance(part, States):
        return asdict(part)
    return {
        "state_admittance": _listed(part.admittances),
        "state_voltage": _listed(part.voltages),
        "frequency": part.frequency,
        "reference_impedance": part.reference_impedance,
    }


def _listed(values: Any) -> list | None:
    return None if values is None else np.asarray(values).tolist()


def _solver_settings(chosen: Any) -> str:
    """Return a solver's settings as JSON. A user's solver may have any objects among them."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        return f"<{type(value).__name__}>"

    return json.dumps({} if chosen is None else vars(chosen), default=plain, skipkeys=True)


def _padded(traces: list[RealArray]) -> list[RealArray]:
    """Make the traces equally long: a shorter run repeats its last value."""
    longest = max(map(len, traces))
    return [np.pad(trace, (0, longest - len(trace)), "edge") for trace in traces]


def _bias(designs: list[Design]) -> dict[str, Any]:
    """Return the volts, with the curve that they come from."""
    curve, *others = (_curve(design.bias_table) for design in designs)
    for number, other in enumerate(others, start=2):
        if other != curve:
            fault = f"designs 1 and {number} differ in their bias tables"
            raise ValueError(f"{fault}; a file holds one, so write them apart, or give it as bias")
    found = volts(designs)
    return {} if np.isnan(found).all() else {"component_bias": found, **curve}


def _curve(table: BiasTable | None) -> dict[str, Any]:
    if table is None:
        return {}
    if isinstance(table, SavedVolts):
        return {"bias_source": table.source}
    return {
        "bias_source": table.source,
        "bias_table_voltage": table.voltage.tolist(),
        "bias_table_capacitance": table.capacitance.tolist(),
    }


def _matrices(designs: list[Design], saved: dict[str, Any]) -> dict[str, Any]:
    """Return those of the (T, M, M) arrays that are small enough, and warn of the others."""
    surface = designs[0].architecture
    shape = (len(designs), surface.elements, surface.elements)
    entries = len(designs) * surface.elements**2
    can_invert = surface.group_size <= MAX_INVERTED
    is_small = entries <= MAX_COMPLEX_ENTRIES
    real_ones_fit = is_small or (can_invert and entries < MAX_ENTRIES)
    advice = f"see component_{'state' if 'component_state' in saved else 'capacitance'}"
    if surface.elements > MAX_DENSE_ELEMENTS or not real_ones_fit:
        warnings.warn(f"the M × M matrices are too large to write; {advice}", stacklevel=5)
        return {}

    matrices = {}
    port_a, port_b = surface.components.T
    # 0 V is a bias like any other, so there it takes NaN to mark that a link is absent.
    for name, absent in (("capacitance", 0.0), ("bias", np.nan)):
        if (values := saved.get(f"component_{name}")) is not None:
            matrices[name] = np.full(shape, absent)
            matrices[name][:, port_a, port_b] = values
            matrices[name][:, port_b, port_a] = values
    if is_small and can_invert:
        matrices["admittance"] = np.array([design.admittance for design in designs])
        matrices["scattering"] = np.array([design.scattering for design in designs])
    else:
        warnings.warn(f"admittance and scattering are too large to write; {advice}", stacklevel=5)
    return matrices


def _links(channels: list[Channel]) -> dict[str, Any]:
    saved: dict[str, Any] = {
        link: np.array([getattr(channel, link) for channel in channels]) for link in LINKS
    }
    couplings = [channel.coupling for channel in channels]
    if any(coupling is not None for coupling in couplings):
        uncoupled = np.zeros((channels[0].elements,) * 2)
        saved["coupling"] = [uncoupled if matrix is None else matrix for matrix in couplings]
    # A channel that knows its reference impedance has the part's, so there is at most one.
    for ohms in {channel.reference_impedance for channel in channels} - {None}:
        saved["channel_reference_impedance"] = ohms
    return saved


def _provenance(channels: list[Channel]) -> dict[str, str]:
    """Return how the channels were read, if all were read from one file in one way."""
    first, *others = map(_provenance_of, channels)
    return first if all(other == first for other in others) else {}


def _provenance_of(channel: Channel) -> dict[str, str]:
    if isinstance(channel, SavedChannel):
        return channel.provenance
    if not isinstance(channel, FileChannel):
        return {}
    return {
        "channel_file": channel.origin.paths[0].name,
        "convention": channel.origin.convention,
        "channel_variables": json.dumps(channel.origin.names),
        "channel_options": json.dumps(channel.origin.options),
    }
