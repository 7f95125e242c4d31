"""One user, Section III: Algorithm 1 (MM-ADMM), and the low-complexity algorithm."""

import numpy as np
from numpy.linalg import norm, solve
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from bdris._support.types import ComplexArray, RealArray
from bdris.model import Architecture, Channel, Varactor
from bdris.printed import choices
from bdris.printed.admm import (
    constraint_on_phi,
    constraint_on_y,
    project,
    update_lambda1,
    update_lambda2,
    update_phi,
    update_y,
    zero_multipliers,
)
from bdris.printed.choices import Callback, Convergence
from bdris.printed.surface import H, Surface, unvec, vec


def mm_admm(
    channel: Channel,
    architecture: Architecture,
    varactor: Varactor | None = None,
    *,
    power_dbm: float = 20,
    noise_dbm: float = -80,
    network_penalty: float = 4.0,
    arc_penalty: float = 16.0,
    max_outer: int = 100,
    max_inner: int = 500,
    tolerance: float = 1e-4,
    start: str | ArrayLike = "diagonal",
    callback: Callback | None = None,
) -> RealArray:
    """Run Algorithm 1, MM-ADMM, as printed. Return each component's capacitance in farads.

    It takes a SISO channel, and any wiring of up to 64 elements.

    Args:
        network_penalty, arc_penalty: ρ₁ and ρ₂ of Eq. (26), on the scale of the solver
            ``"mm-admm"``. Here they stay fixed, so a run with too small ones may diverge.
        max_outer, max_inner: Caps on the outer iterations, and on the ADMM iterations within each.
        tolerance: The relative change of its objective at which a loop stops.
        start: Capacitances as :func:`bdris.evaluate` takes them, or one of the starts
            ``"diagonal"``, ``"mid-range"`` and ``"open"``.
        callback: Called after each ADMM iteration with a dictionary of ``phi``, ``y``, ``z``,
            ``lambda1``, ``lambda2`` and the inner ``objective``.

    Examples:
        >>> capacitance = bdris.printed.mm_admm(channel, surface, max_outer=2, max_inner=50)
        >>> capacitance.shape
        (20,)
        >>> round(bdris.evaluate(channel, surface, capacitance).rate, 1)
        2.6
    """
    varactor = choices.checked_part(channel, architecture, varactor, siso=True)
    h_RT, h_RI, h_IT = choices.siso_channels(channel, power_dbm, noise_dbm)
    rho1 = choices.checked_penalty("network_penalty", network_penalty)
    rho2 = choices.checked_penalty("arc_penalty", arc_penalty)

    # 1: Calculate B, P, F and l.
    surface = Surface(architecture, varactor)
    F = matrix_f(h_RI, h_IT)
    ell = vector_l(h_RT, h_RI, h_IT)
    # 2: Initialise.
    y = z = choices.first_admittances(surface, start)
    phi_t = vec(surface.matrix_phi(surface.phi_of(y)))
    lambda1, lambda2 = zero_multipliers(surface)
    # 3: Calculate f by Eq. (20).
    f = tangent(surface, F, ell, phi_t)
    # 4: While no convergence of the objective (17a):
    outer = Convergence(tolerance, max_outer, window=1)
    while not outer.reached:
        # 5: While no convergence of the objective (19a):
        inner = Convergence(tolerance, max_inner)
        while not inner.reached:
            # 6: Update C and c from y, and then phi by Eq. (28).
            C, c = constraint_on_phi(surface, y)
            phi = update_phi(f, C, c, lambda1, rho1)
            # 7: Update D and d from phi, and then y by Eq. (30).
            D, d = constraint_on_y(surface, phi)
            y = update_y(D, d, z, lambda1, lambda2, rho1, rho2)
            # 8: Update z by Eq. (34).
            z = project(y - lambda2, surface.arc)
            # 9: Update the multipliers by Eqs. (35) and (36).
            lambda1 = update_lambda1(lambda1, D, d, y)
            lambda2 = update_lambda2(lambda2, z, y)
            choices.require_not_diverged(phi)
            inner.record(objective := float(np.vdot(f, phi).real))
            if callback:
                primal = {"phi": phi, "y": y, "z": z, "objective": objective}
                callback(primal | {"lambda1": lambda1, "lambda2": lambda2})
        # 11: Update phi_t, and f by Eq. (20).
        phi_t = vec(surface.matrix_phi(phi))
        f = tangent(surface, F, ell, phi_t)
        outer.record(np.vdot(phi_t, F @ phi_t + 2 * ell).real)
    # 13: The paper returns phi, but only z is sure to be a circuit.
    return surface.capacitances(z)


def matrix_f(h_RI: ComplexArray, h_IT: ComplexArray) -> np.ndarray:
    """Return F of Eq. (13), with which |h_RIᴴ·Φ·h_IT|² = vec(Φ)ᴴ·F·vec(Φ)."""
    H_RI = np.outer(h_RI, h_RI.conj())
    H_IT = np.outer(h_IT, h_IT.conj())
    return np.kron(H_IT.T, H_RI)


def vector_l(h_RT: complex, h_RI: ComplexArray, h_IT: ComplexArray) -> np.ndarray:
    """Return l of Eq. (14), with which h_RT*·h_RIᴴ·Φ·h_IT = lᴴ·vec(Φ)."""
    return np.kron(h_IT, (h_RT * h_RI).conj()).conj()


def tangent(
    surface: Surface, F: ComplexArray, ell: ComplexArray, phi_t: ComplexArray
) -> ComplexArray:
    """Return f̄ of Eq. (20), scaled. ``phi_t`` is vec(Φ), where the tangent touches."""
    F_t = unvec(F @ phi_t + ell)
    blocks = [F_t[np.ix_(group.ports, group.ports)] for group in surface.groups]
    stacked = np.concatenate([vec(F_tg) for F_tg in blocks])
    return surface.P_G.T @ stacked / choices.objective_scale(surface, stacked)


def low_complexity(
    channel: Channel,
    architecture: Architecture,
    varactor: Varactor | None = None,
    *,
    penalty: float = 1.0,
    max_iterations: int = 5000,
    tolerance: float = 1e-4,
    start: str | ArrayLike = "mid-range",
    callback: Callback | None = None,
) -> RealArray:
    """Run the low-complexity algorithm of Section III-C as printed. Return the capacitances.

    It takes a SISO channel, and any wiring of up to 64 elements. The power does not matter to it.

    Args:
        penalty: ρ of Eq. (44), for admittances in units of Y₀.
        max_iterations: A cap on the iterations.
        tolerance, start: As for :func:`~bdris.printed.mm_admm`.
        callback: Called after each iteration with a dictionary of ``y``, ``z``, ``u`` and the
            ``objective``, which is the misfit of z.

    Examples:
        >>> steps = []
        >>> capacitance = bdris.printed.low_complexity(channel, surface, callback=steps.append)
        >>> bool(steps[-1]["objective"] < steps[0]["objective"])
        True
    """
    varactor = choices.checked_part(channel, architecture, varactor, siso=True)
    h_RT, h_RI, h_IT = choices.siso_channels(channel, power_dbm=0, noise_dbm=0)
    rho = choices.checked_penalty("penalty", penalty)

    # Set up the least squares of Eq. (40).
    surface = Surface(architecture, varactor)
    a, b = lossless_condition(surface, h_RT, h_RI, h_IT)
    A = matrix_a(surface, a)
    z = choices.first_admittances(surface, start)
    u = np.zeros_like(z)
    loop = Convergence(tolerance, max_iterations)
    while not loop.reached:
        y = fit_y(A, b, z, u, rho)  # Eq. (46)
        z = project(y - u, surface.arc)  # Eq. (47)
        u = u + z - y  # Eq. (48)
        loop.record(objective := float(norm(A @ z - b) ** 2))
        if callback:
            callback({"y": y, "z": z, "u": u, "objective": objective})
    # The paper returns y, but only z is sure to be a circuit.
    return surface.capacitances(z)


def lossless_condition(
    surface: Surface, h_RT: complex, h_RI: ComplexArray, h_IT: ComplexArray
) -> tuple[list[ComplexArray], ComplexArray]:
    """Return a, group by group, and b of Eq. (39): a lossless optimum has Y·a = b."""
    a, b = [], []
    for group in surface.groups:
        outgoing, incoming = h_RI[group.ports], h_IT[group.ports]
        if outgoing.any() and incoming.any():
            outgoing = np.exp(1j * np.angle(h_RT)) * outgoing / norm(outgoing)  # Eq. (37)
            incoming = incoming / norm(incoming)
        else:  # the paper would divide by zero; such a group cannot affect the rate
            outgoing = incoming = np.zeros_like(incoming)
        a.append(outgoing + incoming)
        b.append(incoming - outgoing)
    return a, np.concatenate(b)


def matrix_a(surface: Surface, a: list[ComplexArray]) -> ComplexArray:
    """Return A of Eqs. (40) to (42), with which Y·a = A·ȳ."""
    pairs = zip(a, surface.groups, strict=True)
    return block_diag(*(np.kron(a_g, group.eye) @ group.BP for a_g, group in pairs))


def fit_y(
    A: ComplexArray, b: ComplexArray, z: ComplexArray, u: ComplexArray, rho: float
) -> ComplexArray:
    """Return ȳ of Eq. (46)."""
    return solve(2 * H(A) @ A + rho * np.eye(len(z)), 2 * H(A) @ b + rho * (z + u))
