"""PIN diodes in place of the varactor: two states for each component."""

import itertools
import math
from dataclasses import replace

import numpy as np

from bdris.model.states import States
from bdris.model.varactor import Varactor

# Typical of a small PIN diode that is switched off. It stands for no particular part.
OFF_CAPACITANCE = 0.2e-12
# The fixed parts to choose among. They set the two states anywhere from about an open circuit to
# a few times the ports' admittance, with either sign.
CAPACITORS = (0.8e-12, 1.3e-12, 2e-12, 3.3e-12)
INDUCTORS = (2.7e-9, 3.9e-9, 5.6e-9, 8.2e-9, 12e-9, 18e-9)


def bare_diode(varactor: Varactor) -> States:
    """Return a diode alone, off and on, with the resistance and the package of ``varactor``."""
    omega = 2 * math.pi * varactor.frequency
    on = varactor.resistance + 1j * omega * varactor.series_inductance
    off = on + 1 / (1j * omega * OFF_CAPACITANCE)
    return _states([1 / off, 1 / on], varactor.frequency)


def switched_capacitor(varactor: Varactor, capacitor: float, inductor: float) -> States:
    """Return the paper's circuit, with a diode and a fixed capacitor in series as its varactor."""
    off = 1 / (1 / capacitor + 1 / OFF_CAPACITANCE)
    circuit = replace(
        varactor, capacitance_min=off, capacitance_max=capacitor, parallel_inductance=inductor
    )
    return _states(circuit.admittance(np.array([off, capacitor])).tolist(), varactor.frequency)


def switched_capacitors(varactor: Varactor) -> dict[tuple[float, float], States]:
    """Return :func:`switched_capacitor` for each capacitor and inductor to choose among."""
    pairs = itertools.product(CAPACITORS, INDUCTORS)
    return {pair: switched_capacitor(varactor, *pair) for pair in pairs}


def _states(admittances: list[complex], frequency: float) -> States:
    """Keep six digits, so that another processor's rounding finds the same stored trials."""
    return States([complex(f"{admittance:.6g}") for admittance in admittances], frequency=frequency)
