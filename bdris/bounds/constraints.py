"""What every circuit that can be built obeys, as quadratic forms in its state. Not in the paper.

The state of a group is x = (V, J): its port voltages and its links' currents, in units of Y₀.
With the incident wave b, Kirchhoff's laws make every component's voltage and current a linear
function of ξ = (Re x, Im x, Re b, Im b). What is not linear is the component itself. Its series
branch must have the resistance r and a reactance in range, and both conditions are quadratic in ξ.

``ends`` holds the two ports of each component, and ``lines`` its t of
:func:`bdris.model.board.lines_of`, which is 0 for an ideal wire and for a component to ground.
"""

import math

import numpy as np
from scipy.linalg import block_diag

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model.problem import Arc


def constraint_forms(ends: IndexArray, lines: ComplexArray, arc: Arc) -> RealArray:
    """Return four symmetric forms in ξ for each component, as (4, U, n, n), of norm at most 1.

    In a circuit that can be built, their values obey f₀ = 0 (the loss) and f₁ ≥ |f₂ + j·f₃| (the
    range).
    """
    across, through = _voltages_and_currents(ends, lines)
    series = through - complex(arc.leak, arc.shunt) * across  # the current that misses the inductor
    reactive = across - arc.r * series  # the voltage jX·series across the reactance X
    # With X in range, these are j(X − low) and j(high − X) times the series current.
    above = reactive - 1j * arc.low * series
    below = 1j * arc.high * series - reactive

    loss = _product(series.conj(), reactive)  # jX·|series|², with no real part
    span = _product(above.conj(), below)  # (X − low)(high − X)·|series|², which is not negative
    skew = _product(above, below)  # of the same size, at any phase
    return np.stack([loss.real, span.real, skew.real, skew.imag])


def _voltages_and_currents(
    ends: IndexArray, lines: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """Return each component's voltage and current, each as a row that multiplies ξ."""
    ports, components = int(ends.max()) + 1, len(ends)
    first_port, second_port = np.eye(ports)[ends.T]
    is_link = ends[:, 0] != ends[:, 1]
    incidence = first_port - is_link[:, None] * second_port
    # Each port has one component to ground, so x has as many entries as there are components.
    unknowns = block_diag(*(np.kron([1, 1j], np.eye(count)) for count in (components, ports)))
    voltage, link_current, wave = np.split(unknowns, [ports, components])

    # A port takes in 2b − V. What its links and their lines do not draw goes to ground.
    into_lines = (lines @ np.abs(incidence))[:, None] * voltage
    into_links = incidence[is_link].T @ link_current
    through = np.empty((components, unknowns.shape[1]), complex)
    through[is_link] = link_current
    through[~is_link] = 2 * wave - voltage - into_links - into_lines
    # Behind lines, J = (1 − t²)·y·ΔV / (1 + 2·t·y). That is J = y·across, for this voltage:
    t = lines[:, None]
    across = (1 - t**2) * (incidence @ voltage) - 2 * t * through
    return across, through


def _product(left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """Return for each pair of rows the form of (left·ξ)(right·ξ), with the rows at unit norm."""
    left = left / np.linalg.norm(left, axis=1, keepdims=True)
    right = right / np.linalg.norm(right, axis=1, keepdims=True)
    outer = left[:, :, None] * right[:, None, :]
    return (outer + outer.transpose(0, 2, 1)) / 2


def state_limit(ports: int, lines: ComplexArray, arc: Arc) -> float:
    """Return a number that ‖V‖² + ‖J‖² cannot exceed under an incident wave of unit power.

    It is infinite if a link can be a short circuit: any current may then circle in a loop.
    """
    voltage = 2.0  # V is the sum of the incident wave and a reflected one that is no larger
    if ports == 1:
        return voltage**2
    across = voltage * math.sqrt(ports)  # a graph's Laplacian has no eigenvalue above its order

    # A link's admittance is fixed + gain² / (impedance + jX), and its series branch carries
    # gain·ΔV / (impedance + jX). With ideal wires, fixed is the inductor's, gain 1 and impedance r.
    inductor = complex(arc.leak, arc.shunt)
    loading = 1 + 2 * lines * inductor
    if not loading.all():
        return math.inf
    fixed = float(np.abs((1 - lines**2) * inductor / loading).max())
    gain = float(np.abs(np.sqrt(1 - lines**2) / loading).max())
    impedance = arc.r + 2 * lines / loading
    nearest_resonance = np.clip(-impedance.imag, arc.low, arc.high)
    least_impedance = float(np.abs(impedance + 1j * nearest_resonance).min())

    # Two limits on the series currents. Their heat cannot exceed the incident power.
    by_ohms_law = gain * across / least_impedance if least_impedance else math.inf
    by_heat = 1 / math.sqrt(arc.r) if arc.r else math.inf
    series = min(by_ohms_law, by_heat)
    return voltage**2 + (fixed * across + gain * series) ** 2
