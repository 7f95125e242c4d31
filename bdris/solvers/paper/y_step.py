"""Line 7 of Algorithm 1: the ȳ step, Eq. (30).

In the symbols of :mod:`bdris.solvers.paper.admm`, the step minimises

    ‖Y·S − (Γ − S)‖² + ratio·‖z − ȳ + λ₂‖²,    with ratio = ρ₂ / ρ₁.

Its normal equations, one for each component, are Eq. (30) divided by ρ₁:

    aᵤᵀ·Y·S·Sᴴ·aᵤ + ratio·yᵤ = aᵤᵀ·(Γ − S)·Sᴴ·aᵤ + ratio·(z + λ₂)ᵤ.

The paper's matrix DᴴD has a row and a column for each component. Applying it to a vector takes just
one product of M̄ × M̄ blocks, and conjugate gradients need no more than that.
"""

from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.solvers._compile import allocating
from bdris.solvers.paper.blocks import Blocks, Places, dot, gather, nodal, to_ports
from bdris.solvers.paper.product import multiply
from bdris.solvers.paper.stopping import SQUARED_ACCURACY
from bdris.solvers.paper.unrolling import compile_without_unrolling

SPARE_ROUNDS = 20  # without rounding errors, as many rounds as unknowns would do
LEAST_POWER = 1e-12  # at a short-circuited port S has a row of zeros, by which we would divide


class Preconditioner(NamedTuple):
    """The inverse of the normal equations as they would be if S·Sᴴ were diagonal.

    They would then be a diagonal matrix, plus one term for each port that couples the components
    which meet there. By the Woodbury identity, inverting that takes a system among the ports only.
    """

    ratio: float  # ρ₂ / ρ₁
    diagonal: RealArray  # (U,) the inverse of the diagonal matrix
    among_ports: ComplexArray  # (entries,) the inverse of the system among the ports
    zero_matrix: ComplexArray  # (entries,) made once, for sums to start from
    zero_vector: ComplexArray  # (M,) likewise


def preconditioner_at(blocks: Blocks, S: ComplexArray, ratio: float) -> Preconditioner:
    """Return the preconditioner at S = Φ + I. It stays useful while S moves."""
    power = np.bincount(blocks.row, np.abs(S) ** 2)  # the diagonal of S·Sᴴ
    m, n = blocks.places.ports.T
    diagonal = 1 / (ratio + (m != n) * (power[m] + power[n]))
    inverse_power = blocks.identity / (power[blocks.row] + LEAST_POWER)
    # A link counts positively at both of its ports here, hence the absolute values.
    system = np.abs(nodal(blocks.places.corners, diagonal + 0j, inverse_power))
    zero_vector = np.zeros(len(power), complex)
    return Preconditioner(ratio, diagonal, blocks.invert(system), np.zeros_like(S), zero_vector)


@allocating
def y_step(
    places: Places,
    preconditioner: Preconditioner,
    SSh: ComplexArray,
    right_side: ComplexArray,
    y: ComplexArray,
) -> None:
    """Refine the guess ``y``, in place, by preconditioned conjugate gradients. SSh is S·Sᴴ."""
    compile_without_unrolling()
    ratio, diagonal, among_ports, zero_matrix, zero_vector = preconditioner
    corners, ports = places.corners, places.ports
    tolerated_error = SQUARED_ACCURACY * ratio * (dot(y, y) + len(y))
    residual = right_side.copy()
    correction = y.copy()  # the preconditioned residual
    error = 0.0  # residualᴴ·correction
    # Round 0 only finds the guess's residual: it takes the guess for its direction, and stays put.
    direction = y.copy()
    for round_ in range(len(y) + SPARE_ROUNDS):
        # DᴴD·direction
        image = gather(
            corners, multiply(places.square, nodal(corners, direction, zero_matrix), SSh)
        )
        length = 1.0
        if round_:
            length = error / (dot(direction, image) + ratio * dot(direction, direction))
            for u in range(len(y)):
                y[u] += length * direction[u]
        for u in range(len(y)):
            residual[u] -= length * (image[u] + ratio * direction[u])

        # Precondition: the diagonal's inverse, less what the components at a port share.
        for u in range(len(y)):
            correction[u] = diagonal[u] * residual[u]
        shared = multiply(places.thin, among_ports, to_ports(ports, correction, 1, zero_vector))
        for u in range(len(y)):
            m, n = ports[u, 0], ports[u, 1]
            correction[u] -= diagonal[u] * (shared[m] + shared[n] if m != n else shared[m])

        previous_error = error
        error = dot(residual, correction)
        if not error > tolerated_error:  # also if it is NaN
            break
        momentum = error / previous_error if round_ else 0.0
        for u in range(len(y)):
            direction[u] = correction[u] + momentum * direction[u]
    # The last correction is already paid for.
    for u in range(len(y)):
        y[u] += correction[u]
