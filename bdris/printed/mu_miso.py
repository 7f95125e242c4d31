"""Several users, Section IV: fractional programming with block coordinate descent (BCD).

Column k of ``h_RT``, ``h_RI``, ``h`` and ``W`` belongs to user k, and ``h`` holds the paper's h̃ₖ.
"""

import math

import numpy as np
from numpy.linalg import norm, solve
from numpy.typing import ArrayLike

from bdris._support.types import ComplexArray, RealArray
from bdris.model import Architecture, Channel, Design, Varactor
from bdris.model.channel import watts
from bdris.model.evaluation import evaluate
from bdris.printed import choices
from bdris.printed.admm import (
    constraint_on_phi,
    constraint_on_y,
    project,
    update_lambda1,
    update_lambda2,
    update_y,
    zero_multipliers,
)
from bdris.printed.choices import Callback, Convergence
from bdris.printed.surface import H, Surface

# With more antennas than users, the matrix of Eq. (55) is singular at λ = 0. So λ is at least this
# share of the matrix's trace, which is far above rounding and too small to change a rate.
LEAST_MULTIPLIER = 1e-12


def bcd(
    channel: Channel,
    architecture: Architecture,
    varactor: Varactor | None = None,
    *,
    power_dbm: float = 20,
    noise_dbm: float = -80,
    network_penalty: float = 2.0,
    arc_penalty: float = 8.0,
    max_outer: int = 500,
    max_inner: int = 500,
    tolerance: float = 1e-4,
    start: str | ArrayLike = "diagonal",
    callback: Callback | None = None,
) -> Design:
    """Run the BCD algorithm of Section IV as printed. Return the design, with its own precoder.

    It takes any number of antennas and users, and any wiring of up to 64 elements. The settings are
    those of :func:`~bdris.printed.mm_admm`, and ``callback`` also gets the precoder ``W``.

    Examples:
        >>> shared = bdris.Scenario().draw(8, antennas=2, users=2, seed=1)
        >>> early = bdris.printed.bcd(shared, surface, max_outer=1, max_inner=20)
        >>> later = bdris.printed.bcd(shared, surface, max_outer=5, max_inner=20)
        >>> later.rate > early.rate, later.precoder.shape
        (True, (2, 2))
    """
    varactor = choices.checked_part(channel, architecture, varactor, siso=False)
    h_RT, h_RI, H_IT = choices.mu_miso_channels(channel, power_dbm, noise_dbm)
    rho1 = choices.checked_penalty("network_penalty", network_penalty)
    rho2 = choices.checked_penalty("arc_penalty", arc_penalty)

    # Initialise.
    surface = Surface(architecture, varactor)
    y = z = choices.first_admittances(surface, start)
    phi = surface.phi_of(y)
    lambda1, lambda2 = zero_multipliers(surface)
    h = effective_channels(h_RT, h_RI, H_IT, surface.matrix_phi(phi))
    W = choices.first_precoder(h)
    outer = Convergence(tolerance, max_outer, window=1)
    while not outer.reached:
        # Update nu, tau and W, Section IV-C.
        nu = sinr(h, W)  # Eq. (53)
        tau = update_tau(h, W, nu)  # Eq. (54)
        W = update_w(h, nu, tau)  # Eq. (55)
        # Update phi, Section IV-D: lines 5 to 10 of Algorithm 1.
        Q, q = quadratic(surface, h_RT, h_RI, H_IT, nu, tau, W, phi)  # Eq. (60)
        inner = Convergence(tolerance, max_inner)
        while not inner.reached:
            C, c = constraint_on_phi(surface, y)
            phi = update_phi(Q, q, C, c, lambda1, rho1)  # Eq. (61)
            D, d = constraint_on_y(surface, phi)
            y = update_y(D, d, z, lambda1, lambda2, rho1, rho2)  # Eq. (30)
            z = project(y - lambda2, surface.arc)  # Eq. (34)
            lambda1 = update_lambda1(lambda1, D, d, y)  # Eq. (35)
            lambda2 = update_lambda2(lambda2, z, y)  # Eq. (36)
            choices.require_not_diverged(phi)
            inner.record(objective := float(np.vdot(phi, 2 * q - Q @ phi).real))
            if callback:
                primal = {"phi": phi, "y": y, "z": z, "W": W, "objective": objective}
                callback(primal | {"lambda1": lambda1, "lambda2": lambda2})
        h = effective_channels(h_RT, h_RI, H_IT, surface.matrix_phi(phi))
        outer.record(np.log2(1 + sinr(h, W)).sum())  # Eq. (51a)
    # Only z is sure to be a circuit. The precoder goes back to physical units.
    return evaluate(
        channel,
        architecture,
        surface.capacitances(z),
        varactor,
        precoder=W * math.sqrt(watts("power_dbm", power_dbm)),
        power_dbm=power_dbm,
        noise_dbm=noise_dbm,
    )


def effective_channels(
    h_RT: ComplexArray, h_RI: ComplexArray, H_IT: ComplexArray, Phi: ComplexArray
) -> ComplexArray:
    """Return the channels h̃ₖ of Eq. (49), as columns."""
    return H(H(h_RT) + H(h_RI) @ Phi @ H_IT)


def sinr(h: ComplexArray, W: ComplexArray) -> RealArray:
    """Return each γₖ of Eq. (50), which is also νₖ of Eq. (53)."""
    power = np.abs(H(h) @ W) ** 2  # of stream p at user k, in row k and column p
    signal = power.diagonal()
    return signal / (power.sum(axis=1) - signal + 1)


def update_tau(h: ComplexArray, W: ComplexArray, nu: RealArray) -> ComplexArray:
    """Return each τₖ of Eq. (54)."""
    received = H(h) @ W
    total_power = np.sum(np.abs(received) ** 2, axis=1)
    return np.sqrt(1 + nu) * received.diagonal() / (total_power + 1)


def update_w(h: ComplexArray, nu: RealArray, tau: ComplexArray) -> ComplexArray:
    """Return W of Eq. (55), at the least multiplier λ that keeps its power within 1."""
    covariance = (h * np.abs(tau) ** 2) @ H(h)
    wanted = h * np.sqrt(1 + nu) * tau
    if not wanted.any():  # nobody hears anything, whatever is sent
        return choices.first_precoder(h)

    def precoder(multiplier: float) -> np.ndarray:
        return solve(covariance + multiplier * np.eye(len(h)), wanted)

    def is_within_budget(multiplier: float) -> bool:
        return bool(norm(precoder(multiplier)) <= 1)

    low = LEAST_MULTIPLIER * covariance.trace().real
    high = low + float(norm(wanted))  # enough, since ‖W‖ ≤ ‖wanted‖ / λ
    return precoder(choices.bisect(is_within_budget, low, high))


def row_of(surface: Surface, h_RI_k: ComplexArray, v: ComplexArray) -> ComplexArray:
    """Return the row eᴴ of Eq. (57), or mᴴ of Eq. (58), with which h_RI,kᴴ·Φ·v = eᴴ·φ."""
    parts = [np.kron(v[group.ports], h_RI_k[group.ports].conj()) for group in surface.groups]
    return np.concatenate(parts)


def quadratic(
    surface: Surface,
    h_RT: ComplexArray,
    h_RI: ComplexArray,
    H_IT: ComplexArray,
    nu: RealArray,
    tau: ComplexArray,
    W: ComplexArray,
    phi: ComplexArray,
) -> tuple[ComplexArray, ComplexArray]:
    """Return Q and q of Eq. (60), scaled by the objective's gradient at ``phi``."""
    P_G = surface.P_G
    Q = np.zeros((len(P_G), len(P_G)), complex)
    q = np.zeros(len(P_G), complex)
    for k in range(len(nu)):
        # Row p of e is the paper's e_p,kᴴ, and m is its m_kᴴ.
        e = np.array([row_of(surface, h_RI[:, k], H_IT @ w_p) for w_p in W.T])
        m = row_of(surface, h_RI[:, k], H_IT @ W @ H(W) @ h_RT[:, k])
        Q += abs(tau[k]) ** 2 * H(e) @ e
        q += H(np.sqrt(1 + nu[k]) * tau[k].conj() * e[k] - abs(tau[k]) ** 2 * m)
    scale = choices.objective_scale(surface, 2 * (q - Q @ (P_G @ phi)))
    return P_G.T @ Q @ P_G / scale, P_G.T @ q / scale


def update_phi(
    Q: ComplexArray,
    q: ComplexArray,
    C: ComplexArray,
    c: ComplexArray,
    lambda1: ComplexArray,
    rho1: float,
) -> ComplexArray:
    """Return φ̄ of Eq. (61)."""
    return solve(2 * H(Q) + rho1 * H(C) @ C, 2 * q + rho1 * H(C) @ (c - lambda1))
