"""How a design's value changes with each capacitance, by the chain rule.

A capacitance C moves its component's admittance y, which moves the link's y′, which moves the
channel H. The last step needs no derivative of a matrix inverse. By reciprocity, dH = −½·u·vᵀ·dy′,
where v holds the voltages across the component when each antenna sends, and u those when each
user sends instead. So one solve of the circuit gives the slope for all components.
"""

import math

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.channel import Channel
from bdris.model.network import Network
from bdris.model.varactor import Varactor


def capacitance_gradient(
    channel: Channel, network: Network, varactor: Varactor, farads: RealArray, slope: ComplexArray
) -> RealArray:
    """Return d(value)/dC for each component, given the objective's (K, N) ``slope`` in H."""
    senders = np.hstack([channel.h_it, channel.h_ri.T])  # the antennas, and then the users
    if channel.coupling is not None:
        senders = channel._incident(network.scattering(), senders)
    across = network.across(network.voltages(senders))
    from_antennas, from_users = np.hsplit(across, [channel.antennas])
    value_per_link = -0.5 * np.sum((from_users @ slope.conj()) * from_antennas, axis=1)

    # The derivative of y′ = (1 − t²)·y / (1 + 2·t·y), in units of Y₀. It is 1 for ideal wires.
    t, y = network.lines, network.bare * network.reference_impedance
    link_per_component = (1 - t**2) / (1 + 2 * t * y) ** 2

    # The derivative of 1/(R + jX), where X = ωL₂ − 1/(ωC).
    impedance = varactor.resistance + 1j * varactor.reactance(farads)
    ohms_per_farad = 1 / (2 * math.pi * varactor.frequency * farads**2)
    component_per_farad = -1j / impedance**2 * ohms_per_farad * network.reference_impedance

    return (value_per_link * link_per_component * component_per_farad).real
