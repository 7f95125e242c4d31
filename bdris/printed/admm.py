"""The steps of the ADMM, Section III-B2. Y₀ is 1, which also mends a misprint in Eq. (24)."""

import numpy as np
from numpy.linalg import solve
from scipy.linalg import block_diag

from bdris._support.types import ComplexArray
from bdris.printed.surface import FeasibleArc, H, Surface, unvec, vec


def constraint_on_phi(surface: Surface, y: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Return C and c of Eq. (23): for a fixed ȳ, the circuit demands C·φ̄ = c."""
    C, c = [], []
    for group in surface.groups:
        Y_g = unvec(group.BP @ y[group.y_part])
        C.append(np.kron(group.eye, group.eye + Y_g) @ group.P)
        c.append(vec(group.eye - Y_g))
    return block_diag(*C), np.concatenate(c)


def constraint_on_y(surface: Surface, phi: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Return D and d of Eq. (24): for a fixed φ̄, the circuit demands D·ȳ = d."""
    D, d = [], []
    for group in surface.groups:
        Phi_g = unvec(group.P @ phi[group.phi_part])
        D.append(np.kron((Phi_g + group.eye).T, group.eye) @ group.BP)
        d.append(vec(group.eye - Phi_g))
    return block_diag(*D), np.concatenate(d)


def zero_multipliers(surface: Surface) -> tuple[ComplexArray, ComplexArray]:
    """Return λ₁ and λ₂ of Eq. (26) at the start, of G·M̄² and G·U (misprinted as U) entries."""
    entries = sum(group.eye.size for group in surface.groups)
    return np.zeros(entries, complex), np.zeros(surface.architecture.component_count, complex)


def update_phi(
    f: ComplexArray, C: ComplexArray, c: ComplexArray, lambda1: ComplexArray, rho1: float
) -> ComplexArray:
    """Return φ̄ of Eq. (28)."""
    return solve(rho1 * H(C) @ C, f + rho1 * H(C) @ (c - lambda1))


def update_y(
    D: ComplexArray,
    d: ComplexArray,
    z: ComplexArray,
    lambda1: ComplexArray,
    lambda2: ComplexArray,
    rho1: float,
    rho2: float,
) -> ComplexArray:
    """Return ȳ of Eq. (30)."""
    matrix = rho1 * H(D) @ D + rho2 * np.eye(len(z))
    return solve(matrix, rho1 * H(D) @ (d - lambda1) + rho2 * (z + lambda2))


def project(r: ComplexArray, arc: FeasibleArc) -> ComplexArray:
    """Return z of Eq. (34): the point of the arc that is nearest to each entry of r."""
    psi = r - arc.alpha
    # Angles wrap. Within half a turn of the arc's middle, clipping finds the nearer end.
    middle = (arc.theta_min + arc.theta_max) / 2
    arg_psi = middle + np.angle(psi * np.exp(-1j * middle))
    theta = np.clip(arg_psi, arc.theta_min, arc.theta_max)
    return arc.alpha + arc.beta * np.exp(1j * theta)


def update_lambda1(
    lambda1: ComplexArray, D: ComplexArray, d: ComplexArray, y: ComplexArray
) -> ComplexArray:
    """Return λ₁ of Eq. (35), which adds the circuit's violation at the new φ̄ and the new ȳ.

    The paper writes that violation as C·φ̄ − c. We read it with C and c rebuilt from the new ȳ, and
    then it equals D·ȳ − d. The C and c of line 6 are those of the old ȳ, and give other iterates.
    """
    return lambda1 + D @ y - d


def update_lambda2(lambda2: ComplexArray, z: ComplexArray, y: ComplexArray) -> ComplexArray:
    """Return λ₂ of Eq. (36)."""
    return lambda2 + z - y
