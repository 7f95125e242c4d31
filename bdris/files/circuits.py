"""A design for circuit simulators: Φ over a band in Touchstone, or a SPICE subcircuit."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import words
from bdris._support.types import RealArray
from bdris.files.design_arrays import settings, trial_numbers
from bdris.model import Board, Design, Part, States, Varactor
from bdris.model.board import DECIBELS_PER_NEPER, SPEED_OF_LIGHT

# Frequencies × M² in a Touchstone file, which then takes about half a gigabyte.
MAX_ENTRIES = 2**24
# By default the band reaches this share to either side of the design's frequency.
DEFAULT_REACH = 0.1
# An odd number, so that the design's frequency is among the points.
DEFAULT_POINTS = 41

_GROUND = "0"


def band(frequency: float, points: int = DEFAULT_POINTS) -> RealArray:
    """Return the default band around ``frequency``. A single point is that frequency itself."""
    if points == 1:
        return np.array([frequency])
    # Rounding makes the middle point exactly the frequency, and the others round numbers.
    offsets = np.linspace(-DEFAULT_REACH, DEFAULT_REACH, points).round(12)
    return frequency + frequency * offsets


def checked_band(frequencies: ArrayLike | None, part: Part, elements: int) -> RealArray:
    """Return a Touchstone file's frequencies in hertz, or say why it cannot have them."""
    is_table = isinstance(part, States)
    if frequencies is None:
        frequencies = band(part.frequency, 1 if is_table else DEFAULT_POINTS)
    hertz = np.array(frequencies, float, ndmin=1)
    if hertz.ndim != 1 or hertz.size == 0 or not np.all(np.diff(hertz) > 0):
        raise ValueError("the frequencies of a Touchstone file must be a list that rises")
    if is_table and hertz.tolist() != [part.frequency]:
        chosen = words.either(python="frequencies", command="the frequency range and its points")
        raise ValueError(
            f"states are known only at {part.frequency / 1e9:g} GHz, so their Touchstone file has "
            f"that one point; leave out {chosen}, or use a varactor, which is known over a band"
        )
    for end in hertz[[0, -1]]:
        replace(part, frequency=end)  # refuses what is not in hertz
    if hertz.size * elements**2 > MAX_ENTRIES:
        fewer = words.either(python="frequencies", command="--frequency-points")
        raise ValueError(
            f"{elements} ports at {hertz.size} frequencies exceed the limit of {MAX_ENTRIES:,} "
            f"S-parameters in a Touchstone file; use fewer {fewer}, or write a .csv or a .cir"
        )
    return hertz


def touchstone(design: Design, frequencies: ArrayLike | None) -> str:
    """Return Φ at each frequency, with the capacitances, R, L₁, L₂, Q and the lines held fixed."""
    import skrf  # slow to import

    part = design.varactor
    hertz = checked_band(frequencies, part, design.channel.elements)
    retuned = (replace(design, varactor=replace(part, frequency=at)) for at in hertz)
    matrices = np.stack([each.scattering for each in retuned])
    network = skrf.Network(f=hertz, f_unit="Hz", s=matrices, z0=part.reference_impedance)
    network.name = "design"
    network.comments = "\n".join(_notes(design))
    digits = "{:.12g}"
    text = network.write_touchstone(return_string=True, format_spec_A=digits, format_spec_B=digits)
    return str(text)


def subcircuit(design: Design) -> str:
    """Return the subcircuit ``surface``, with a node for each port in order and ground as 0.

    The component between ports 1 and 2 has 1_2 in the names of its parts and its inner nodes.
    """
    part, board, surface = design.varactor, design.board, design.architecture
    cards = [f"*{note}" for note in _notes(design)]
    if isinstance(part, States):
        cards.append("* Each state is a circuit that has its admittance at this frequency only.")
    cards += ["* Ideal inductors form loops, which have no DC solution.", ".options noopac"]
    cards += [".subckt surface", *(f"+ p{port + 1}" for port in range(surface.elements))]

    lengths = np.zeros(surface.component_count) if board is None else board.lengths(surface)
    components = zip(surface.components + 1, design.component_setting, lengths, strict=True)
    for (port_a, port_b), setting, length in components:
        name = f"{port_a}_{port_b}"
        start = f"p{port_a}"
        end = _GROUND if port_a == port_b else f"p{port_b}"
        if board is not None and port_a != port_b:
            # The component moves to the middle of its line.
            ohms = part.reference_impedance
            cards += _line(f"{name}a", start, f"m{name}a", length / 2, board, ohms)
            cards += _line(f"{name}b", end, f"m{name}b", length / 2, board, ohms)
            start, end = f"m{name}a", f"m{name}b"
        if isinstance(part, States):
            cards += _state(name, start, end, part.admittances[setting], part.frequency)
        else:
            cards += _varactor(name, start, end, setting, part)
    return "\n".join([*cards, ".ends surface", ""])


def _varactor(name: str, start: str, end: str, capacitance: float, part: Varactor) -> list[str]:
    """Return L₁ with its loss ωL₁/Q, in parallel with L₂, R and C in series."""
    coil_reactance = 2 * math.pi * part.frequency * part.parallel_inductance
    coil_loss = coil_reactance / (part.inductor_quality or math.inf)
    coil = {"LP": part.parallel_inductance, "RP": coil_loss}
    diode = {"LS": part.series_inductance, "R": part.resistance, "C": capacitance}
    return _in_series(name, start, end, coil) + _in_series(name, start, end, diode)


def _in_series(name: str, start: str, end: str, values: dict[str, float]) -> list[str]:
    """Return a chain of parts, each named by its key, whose first letter tells SPICE its kind."""
    # SPICE replaces a resistance of 0 by a small one, so what is zero is left out.
    present = [key for key, value in values.items() if value]
    nodes = [start, *(f"n{name}_{key}" for key in present[1:]), end]
    return [
        _card(f"{key}{name}", nodes[at], nodes[at + 1], values[key])
        for at, key in enumerate(present)
    ]


def _state(name: str, start: str, end: str, admittance: complex, frequency: float) -> list[str]:
    """Return G + jB as a resistor, in parallel with a capacitor or an inductor."""
    omega = 2 * math.pi * frequency
    conductance, susceptance = admittance.real, admittance.imag
    cards = []
    if conductance > 0:
        cards.append(_card(f"R{name}", start, end, 1 / conductance))
    if susceptance > 0:
        cards.append(_card(f"C{name}", start, end, susceptance / omega))
    elif susceptance < 0:
        cards.append(_card(f"L{name}", start, end, -1 / (omega * susceptance)))
    return cards


def _line(name: str, start: str, end: str, length: float, board: Board, ohms: float) -> list[str]:
    """Return a lossy line as a matched attenuator and then a lossless line.

    Both have the line's impedance, so together they are exactly e^(−γℓ) at every frequency. SPICE's
    own lossy lines differ between simulators, and most have no constant real impedance.
    """
    cards = []
    if nepers := board.loss_db_per_m * length / DECIBELS_PER_NEPER:
        padded = f"t{name}"
        to_ground = ohms / math.tanh(nepers / 2)  # a Π of three resistors
        cards.append(_card(f"RI{name}", start, _GROUND, to_ground))
        cards.append(_card(f"RT{name}", start, padded, ohms * math.sinh(nepers)))
        cards.append(_card(f"RO{name}", padded, _GROUND, to_ground))
        start = padded
    delay = float(length) * math.sqrt(board.permittivity) / SPEED_OF_LIGHT
    return [*cards, f"T{name} {start} {_GROUND} {end} {_GROUND} Z0={ohms!r} TD={delay!r}"]


def _card(name: str, start: str, end: str, value: float) -> str:
    return f"{name} {start} {end} {float(value)!r}"


def _notes(design: Design) -> list[str]:
    """Return a line of ASCII for each setting, so that nothing can leave its comment."""
    (trial,) = trial_numbers([design.channel])
    entries = settings(design) | {"trial": trial, "rate": design.rate, "value": design.value}
    return [f" {name}: {ascii(str(value))[1:-1]}" for name, value in entries.items()]
