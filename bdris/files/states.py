"""Read a part that is given as a table: a measured cell, a PIN diode, a switched load."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks, words
from bdris._support.types import ComplexArray
from bdris.files import scenes, state_csv, tables, touchstone
from bdris.files.containers import Refused, naming
from bdris.model.states import ROUNDING, States

File = str | os.PathLike[str]


def read_states(
    source: File | Sequence[File],
    *,
    frequency: float = States.frequency,
    reference_impedance: float | None = None,
    voltages: ArrayLike | None = None,
    column: str | Sequence[str] = (),
) -> States:
    """Read each state's reflection or impedance, from a table or from Touchstone files.

    The values are those of the whole component, with any inductor, alone at a port. The states
    keep the order of the rows or of the files. :doc:`part_files` has the formats.

    Args:
        source: A table under a header such as ``Voltage (V),Magnitude (dB),Phase (deg)`` or
            ``Voltage (V),R (ohm),X (ohm)``; or a list with a one-port file for each state.
        frequency: In hertz. Touchstone files, and a table with a column of frequencies, are taken
            there. Any other table is assumed to hold there.
        reference_impedance: The ohms to which the ports are matched, and to which a table's
            reflections are referred. By default that of the Touchstone files, or 50.
        voltages: The bias of each state, where the source has none.
        column: Chooses among several curves in a table: a title, or some of its words.

    Examples:
        >>> lines = ["Voltage (V),Magnitude (dB),Phase (deg)", "0,-0.5,160", "5,-2.0,-20"]
        >>> np.savetxt("cell.csv", lines, fmt="%s")
        >>> cell = bdris.read_states("cell.csv", reference_impedance=377)
        >>> cell.voltages, abs(cell.reflections).round(2)
        ((0.0, 5.0), array([0.94, 0.79]))
    """
    files = [Path(source)] if isinstance(source, str | os.PathLike) else list(map(Path, source))
    titles = [column] if isinstance(column, str) else column
    frequency = checks.frequency(words.option("frequency"), frequency)
    if reference_impedance is not None:
        name = words.option("reference_impedance")
        reference_impedance = checks.reference_impedance(name, reference_impedance)
    if len(files) == 1 and not touchstone.has_suffix(files[0]):
        ohms = reference_impedance or States.reference_impedance
        with naming(files[0]):
            return _from_table(files[0], titles, voltages, frequency, ohms)
    if len(files) < 2 or not all(map(touchstone.has_suffix, files)):
        given = ", ".join(file.name for file in files) or "no file"
        raise Refused(
            "states need one table, or a one-port Touchstone file (.s1p) for each of two or more "
            f"states, but got {given}"
        )
    if titles:
        option = words.either(python="column", command="--bias-column")
        raise Refused(f"{option} chooses in a table, and Touchstone files have no columns")
    return _from_networks(files, voltages, frequency, reference_impedance)


def _from_table(
    file: Path, titles: Sequence[str], voltages: ArrayLike | None, frequency: float, ohms: float
) -> States:
    points = state_csv.points(tables.read_text(file), titles, frequency)
    if points.volts is not None:
        if voltages is not None:
            raise Refused(f"it has a column of bias, so leave {_voltages_option()} out")
        voltages = points.volts
    reflections = points.values
    if points.is_impedance:
        with np.errstate(divide="ignore", invalid="ignore"):  # −Z₀ is refused as active
            reflections = (points.values - ohms) / (points.values + ohms)
    places = [f"line {line}" for line in points.lines]
    return _checked(reflections, places, voltages, frequency, ohms)


def _from_networks(
    files: list[Path], voltages: ArrayLike | None, frequency: float, ohms: float | None
) -> States:
    networks = []
    for file in files:
        with naming(file):
            network = touchstone.read(file)
            if (ports := network.matrices.shape[-1]) != 1:
                raise Refused(f"it has {ports} ports, but a state is the reflection of one port")
        networks.append(network)
    ohms = ohms or _common_reference(networks)
    reflections = []
    for file, network in zip(files, networks, strict=True):
        with naming(file):
            reflections.append(scenes.interpolated(network, file.name, frequency, ohms).item())
    return _checked(np.array(reflections), list(map(str, files)), voltages, frequency, ohms)


def _common_reference(networks: list[touchstone.Network]) -> float:
    references = np.unique(np.concatenate([network.references for network in networks]))
    if len(references) > 1 or references[0].imag:
        raise Refused(
            "the files are not all referred to one real impedance; say what the ports are matched "
            f"to with {words.option('reference_impedance')}"
        )
    return float(references[0].real)


def _checked(
    reflections: ComplexArray,
    places: list[str],
    voltages: ArrayLike | None,
    frequency: float,
    ohms: float,
) -> States:
    """Return the part. A faulty state is named by its place: its line, or its file."""
    for place, size in zip(places, np.abs(reflections), strict=True):
        if not size <= 1 + ROUNDING:
            raise Refused(
                f"{place}: the state is active, with a reflection of size {size:.6g}, so it would "
                "return more power than it takes; check the units and the calibration"
            )
    if voltages is not None:
        volts = checks.real_array(_voltages_option(), voltages)
        if volts.shape != (len(places),):
            wanted = f"one value for each of the {len(places)} states"
            raise Refused(f"{_voltages_option()} must list {wanted}, got {volts.size}")
        first_places: dict[float, str] = {}
        for place, bias in zip(places, volts.tolist(), strict=True):
            if bias in first_places:
                raise Refused(
                    f"{first_places[bias]} and {place} are both at {bias:g} V, but a bias selects "
                    "one state; keep one angle, polarisation and direction of the scan"
                )
            first_places[bias] = place
    return States.from_reflections(reflections, voltages, frequency, ohms)


def _voltages_option() -> str:
    return words.either(python="voltages", command="--state-voltages")
