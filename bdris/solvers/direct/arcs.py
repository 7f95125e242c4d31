"""The admittances that each component can take, as its two ports see them.

A bare part has y = y₁ + 1/(r + jx), where y₁ is L₁'s admittance and x is the reactance being tuned.
On a board, a link is that part at the middle of a line of length ℓ. With t = tanh(γℓ/2), the link
is t to ground at each of its ports, which the circuit holds, and between them

    y′ = (1 − t²)·y / (1 + 2t·y) = c + k/(z + jx).

That is again an arc of a circle. With D = 1 + 2t·y₁, its constants are

    c = (1 − t²)·y₁/D,    k = (1 − t²)/D²,    z = r + 2t/D.

A ground or an ideal wire has t = 0, and so c = y₁, k = 1 and z = r.
"""

from typing import Any

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.board import through_lines
from bdris.model.problem import Arc
from bdris.solvers._compile import in_place_kernel, inner
from bdris.solvers.circuit import reciprocal

# An array of these records has one for each component. Compiled code reads ``arcs[u].scale``.
ARC_FIELDS = np.dtype(
    [
        ("offset", complex),  # c
        ("scale", complex),  # k
        ("impedance", complex),  # z
        ("low", float),  # the least x
        ("high", float),  # the greatest x
    ]
)
ComponentArc = Any  # one such record
Arcs = np.ndarray
# Without any loss, 1 + 2t·y can be zero. The search then adds this conductance to y: it is too
# small to move a rate, and large enough to leave y′ half of its digits.
LEAST_LOSS = 1e-8


def arcs_of(arc: Arc, lines: ComplexArray | None, count: int) -> Arcs:
    """Return the arcs of ``count`` components of one part, each on its line if there are any."""
    constant = complex(arc.leak, arc.shunt)
    arcs = np.empty(count, ARC_FIELDS)
    arcs[:] = constant, 1, arc.r, arc.low, arc.high
    if lines is not None:
        s = off_resonance(constant, lines)
        divisor = 1 + 2 * lines * s
        arcs["offset"] = through_lines(s, lines)
        arcs["scale"] = (1 - lines**2) / divisor**2
        arcs["impedance"] = arc.r + 2 * lines / divisor
    return arcs


def off_resonance(y: ComplexArray | complex, t: ComplexArray) -> ComplexArray:
    """Return y for each line, with ``LEAST_LOSS`` added where 1 + 2t·y all but vanishes."""
    return np.where(np.abs(1 + 2 * t * y) < LEAST_LOSS * np.abs(t), y + LEAST_LOSS, y)


@inner
def branch_impedance(arc: ComponentArc, x: float) -> complex:
    """Return z + jx."""
    return complex(arc.impedance.real, arc.impedance.imag + x)


@inner
def admittance_at(arc: ComponentArc, x: float) -> complex:
    """Return y′ at the reactance x."""
    return arc.offset + arc.scale * reciprocal(branch_impedance(arc, x))


@in_place_kernel
def tune(arcs: Arcs, reactance: RealArray, y: ComplexArray) -> None:
    """Write each component's y′ into ``y``."""
    for u in range(len(arcs)):
        y[u] = admittance_at(arcs[u], reactance[u])
