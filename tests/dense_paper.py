"""The paper's equations as printed, misprints corrected: slow, plain, and independent of bdris.

Admittances are in units of Y₀, and the power and the noise are 1. As in the paper, indices in the
definitions count from 1, h_RI is a column that enters as h_RIᴴ, and vec stacks columns.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import solve
from scipy.linalg import block_diag


def vec(matrix):
    return matrix.reshape(-1, order="F")


def unvec(vector):
    size = round(len(vector) ** 0.5)
    return vector.reshape(size, size, order="F")


def H(matrix):
    return matrix.conj().T


def matrix_b(size):
    """B of Eq. (16), which maps vec(Ȳ) to vec(Y)."""
    b = np.zeros((size**2, size**2))
    for i in range(1, size + 1):
        for j in range(1, size + 1):
            if j == i:
                for k in range(1, size + 1):
                    b[size * (i - 1) + j - 1, size * (k - 1) + i - 1] = 1
            else:
                b[size * (i - 1) + j - 1, size * (i - 1) + j - 1] = -1
    return b


def matrix_p(size, family):
    """P of Eqs. (62) to (64), which maps the upper triangle, row by row, to vec(Ȳ)."""
    linked = {
        "group": lambda i, j: True,
        "tridiagonal": lambda i, j: j - i <= 1,
        "arrowhead": lambda i, j: i == 1 or j == i,
    }[family]
    entries = [(i, j) for i in range(1, size + 1) for j in range(i, size + 1) if linked(i, j)]
    p = np.zeros((size**2, len(entries)))
    for column, (i, j) in enumerate(entries):
        p[size * (i - 1) + j - 1, column] = p[size * (j - 1) + i - 1, column] = 1
    return p


def arc_of(varactor):
    """α, β, θ_min and θ_max of Eqs. (7) to (10), in units of Y₀. Needs R > 0."""
    omega, r = 2 * np.pi * varactor.frequency, varactor.resistance
    shunt = 1 / (1j * omega * varactor.parallel_inductance)
    ends = np.array([varactor.capacitance_min, varactor.capacitance_max])
    branch = 1 / (1j * omega * varactor.series_inductance + 1 / (1j * omega * ends) + r)
    theta = np.angle(branch - 1 / (2 * r)) % (2 * np.pi)
    return 50 * (1 / (2 * r) + shunt), 50 / (2 * r), theta.min(), theta.max()


def project(points, arc):
    """Eq. (34), with arg ψ taken within half a turn of the middle of the arc."""
    alpha, beta, low, high = arc
    middle = (low + high) / 2
    angle = middle + np.angle((points - alpha) * np.exp(-1j * middle))
    return alpha + beta * np.exp(1j * np.clip(angle, low, high))


@dataclass
class State:
    phi: np.ndarray
    y: np.ndarray
    z: np.ndarray
    lambda1: np.ndarray
    lambda2: np.ndarray


class Surface:
    """G equal groups of one family."""

    def __init__(self, elements, size, family, varactor):
        self.size, self.groups, self.arc = size, elements // size, arc_of(varactor)
        self.eye = np.eye(size)
        self.bp = matrix_b(size) @ matrix_p(size, family)
        self.p = matrix_p(size, "group")
        self.p_all = np.kron(np.eye(self.groups), self.p)
        self.spans = [slice(g * size, (g + 1) * size) for g in range(self.groups)]

    def y_blocks(self, y):
        return [unvec(self.bp @ part) for part in np.split(y, self.groups)]

    def phi_blocks(self, phi):
        return [unvec(self.p @ part) for part in np.split(phi, self.groups)]

    def scattering(self, y):
        """Eq. (1)."""
        return block_diag(*(solve(self.eye + b, self.eye - b) for b in self.y_blocks(y)))

    def start(self, y):
        full = self.scattering(y)
        phi = np.concatenate([full[s, s][np.triu_indices(self.size)] for s in self.spans])
        return State(phi, y, y, np.zeros(self.groups * self.size**2), np.zeros(len(y)))

    def c_matrices(self, y):
        """C and c of Eq. (23)."""
        blocks = self.y_blocks(y)
        c_matrix = block_diag(*(np.kron(self.eye, self.eye + b) @ self.p for b in blocks))
        return c_matrix, np.concatenate([vec(self.eye - b) for b in blocks])

    def d_matrices(self, phi):
        """D and d of Eq. (24)."""
        blocks = self.phi_blocks(phi)
        d_matrix = block_diag(*(np.kron((b + self.eye).T, self.eye) @ self.bp for b in blocks))
        return d_matrix, np.concatenate([vec(self.eye - b) for b in blocks])

    def admm_iteration(self, state, rho1, rho2, linear, q_matrix=0):
        """Lines 6 to 9 of Algorithm 1. ``linear`` is f̄ for Eq. (28), or 2q for Eq. (61)."""
        C, c = self.c_matrices(state.y)
        phi = solve(2 * q_matrix + rho1 * H(C) @ C, linear + rho1 * H(C) @ (c - state.lambda1))
        D, d = self.d_matrices(phi)
        y = solve(  # Eq. (30)
            rho1 * H(D) @ D + rho2 * np.eye(len(state.y)),
            rho1 * H(D) @ (d - state.lambda1) + rho2 * (state.z + state.lambda2),
        )
        z = project(y - state.lambda2, self.arc)
        # Eqs. (35) and (36). At the new φ̄ and ȳ, Cφ̄ − c is Dȳ − d.
        return State(phi, y, z, state.lambda1 + D @ y - d, state.lambda2 + z - y)


def scale_of(gradients):
    """The paper does not scale its objectives. bdris divides them by this."""
    norms = [np.linalg.norm(part) for part in gradients]
    return max(np.mean(norms), max(norms) / 2)


def tangent(surface, h_rt, h_ri, h_it, phi):
    """f̄ of Eq. (20), scaled as bdris scales it."""
    F = np.kron(np.outer(h_it, h_it.conj()).T, np.outer(h_ri, h_ri.conj()))
    ell = np.kron(h_it, (h_rt * h_ri).conj()).conj()
    f = unvec(F @ vec(block_diag(*surface.phi_blocks(phi))) + ell)
    parts = [vec(f[s, s]) for s in surface.spans]
    return surface.p_all.T @ np.concatenate(parts) / scale_of(parts)


def mm_admm(surface, h_rt, h_ri, h_it, y, rho1, rho2, outer, inner):
    """Algorithm 1. Yields the state and the inner objective after each ADMM iteration."""
    state = surface.start(y)
    for _ in range(outer):
        f = tangent(surface, h_rt, h_ri, h_it, state.phi)
        for _ in range(inner):
            state = surface.admm_iteration(state, rho1, rho2, f)
            yield state, np.vdot(f, state.phi).real


def low_complexity(surface, h_rt, h_ri, h_it, y, rho, iterations):
    """Eqs. (37) to (48). Yields z and its objective after each iteration."""
    ri, it = (
        np.concatenate([h[s] / np.linalg.norm(h[s]) for s in surface.spans]) for h in (h_ri, h_it)
    )
    ri = np.exp(1j * np.angle(h_rt)) * ri
    a, b = ri + it, it - ri
    A = block_diag(*(np.kron(a[s], surface.eye) @ surface.bp for s in surface.spans))
    z, u = y, np.zeros(len(y))
    for _ in range(iterations):
        y = solve(2 * H(A) @ A + rho * np.eye(len(y)), 2 * H(A) @ b + rho * (z + u))
        z = project(y - u, surface.arc)
        u = u + z - y
        yield z, np.linalg.norm(A @ z - b) ** 2


def fp_step(h, W):
    """ν, τ and W of Eqs. (53) to (55). Column k of ``h`` is the effective channel h̃ₖ."""
    power = np.abs(H(h) @ W) ** 2
    nu = power.diagonal() / (power.sum(axis=1) - power.diagonal() + 1)
    tau = np.sqrt(1 + nu) * (H(h) @ W).diagonal() / (power.sum(axis=1) + 1)

    def precoder(multiplier):
        matrix = (h * np.abs(tau) ** 2) @ H(h) + multiplier * np.eye(len(h))
        return solve(matrix, h * np.sqrt(1 + nu) * tau)

    low, high = 0.0, 1e6
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if np.linalg.norm(precoder(middle)) > 1 else (low, middle)
    return nu, tau, precoder(high)


def quadratic(surface, h_rt, h_ri, h_it, nu, tau, W, phi):
    """Q and q of Eq. (60), scaled as bdris scales them."""

    def row(k, vector):
        return np.concatenate([np.kron(vector[s], h_ri[s, k].conj()) for s in surface.spans])

    Q, q_row = 0, 0
    for k in range(len(nu)):
        e = [row(k, h_it @ w) for w in W.T]
        Q = Q + abs(tau[k]) ** 2 * sum(np.outer(e_pk.conj(), e_pk) for e_pk in e)
        m = row(k, h_it @ W @ H(W) @ h_rt[:, k])
        q_row = q_row + np.sqrt(1 + nu[k]) * tau[k].conj() * e[k] - abs(tau[k]) ** 2 * m
    P = surface.p_all
    gradient = 2 * (q_row.conj() - Q @ P @ phi)
    scale = scale_of(np.split(gradient, surface.groups))
    return P.T @ Q @ P / scale, (q_row @ P).conj() / scale


def bcd(surface, h_rt, h_ri, h_it, y, W, rho1, rho2, outer, inner):
    """Section IV. Yields the state, the inner objective and W after each ADMM iteration."""
    state = surface.start(y)
    for _ in range(outer):
        h = H(H(h_rt) + H(h_ri) @ block_diag(*surface.phi_blocks(state.phi)) @ h_it)
        nu, tau, W = fp_step(h, W)
        Q, q = quadratic(surface, h_rt, h_ri, h_it, nu, tau, W, state.phi)
        for _ in range(inner):
            state = surface.admm_iteration(state, rho1, rho2, 2 * q, H(Q))
            yield state, (2 * np.vdot(q, state.phi) - np.vdot(state.phi, Q @ state.phi)).real, W
