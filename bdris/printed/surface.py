"""The surface in the paper's symbols: Section II, and the maps B and P between its vectors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model import Architecture, Varactor

# At R = 0 the circle has no centre, so a micro-ohm stands in. With less, α + β·e^(jθ) would be the
# difference of two huge numbers, and keep fewer than eight digits.
LEAST_RESISTANCE = 1e-6


def H(matrix: np.ndarray) -> np.ndarray:
    """Return the conjugate transpose."""
    return matrix.conj().T


def vec(matrix: np.ndarray) -> np.ndarray:
    """Stack the columns of a matrix."""
    return matrix.reshape(-1, order="F")


def unvec(vector: np.ndarray) -> np.ndarray:
    """Undo :func:`vec` for a square matrix. The paper writes it as vec with a bar."""
    size = round(len(vector) ** 0.5)
    return vector.reshape(size, size, order="F")


def matrix_b(size: int) -> RealArray:
    """Return B of Eq. (16), which maps vec(Ȳ) to vec(Y). Indices count from 0 here."""
    B = np.zeros((size**2, size**2))
    for i in range(size):
        for j in range(size):
            if j == i:
                for k in range(size):
                    B[size * i + j, size * k + i] = 1
            else:
                B[size * i + j, size * i + j] = -1
    return B


def matrix_p(size: int, entries: IndexArray) -> RealArray:
    """Return P, which puts entry k of a vector at ``entries[k]`` = (i, j) of a symmetric matrix.

    Eq. (62) is the case of the whole upper triangle, row by row. Eqs. (63) and (64) keep only the
    entries of a tridiagonal and of an arrowhead matrix.
    """
    P = np.zeros((size**2, len(entries)))
    for k, (i, j) in enumerate(entries):
        P[size * i + j, k] = 1
        P[size * j + i, k] = 1
    return P


class FeasibleArc(NamedTuple):
    """The admittances that a component can have, Eq. (10): α + β·e^(jθ), for θ in a range."""

    alpha: complex
    beta: float
    theta_min: float
    theta_max: float


def feasible_arc(varactor: Varactor) -> FeasibleArc:
    """Return the arc of Eqs. (7) to (10), in units of Y₀."""
    Y0 = 1 / varactor.reference_impedance
    omega = 2 * np.pi * varactor.frequency
    R = max(varactor.resistance, LEAST_RESISTANCE)
    L1, L2 = varactor.parallel_inductance, varactor.series_inductance
    C = np.array([varactor.capacitance_max, varactor.capacitance_min])
    # The paper's inductor is ideal. A real one has ωL₁/Q in series, which only moves the centre.
    quality = varactor.inductor_quality or np.inf
    inductor = 1 / (1j * omega * L1 + omega * L1 / quality)

    ends = inductor + 1 / (1j * omega * L2 + 1 / (1j * omega * C) + R)  # Eq. (7)
    alpha = 1 / (2 * R) + inductor
    beta = 1 / (2 * R)
    theta_min, theta_max = np.angle(ends - alpha)
    return FeasibleArc(alpha / Y0, beta / Y0, theta_min, theta_max)


class Group(NamedTuple):
    """One group of M̄ ports. The paper's groups are all alike; here each has its own maps."""

    ports: IndexArray  # (M̄,) its rows of the channels and of Φ
    y_part: slice  # where its U components are in ȳ
    phi_part: slice  # where its M̄(M̄ + 1)/2 free entries of Φ are in φ̄
    BP: RealArray  # B·P with the architecture's P, so that vec(Y_g) = B·P·ȳ_g, Eq. (17c)
    P: RealArray  # P of Eq. (62), so that vec(Φ_g) = P·φ̄_g; even a tree's Φ is full
    eye: RealArray  # the M̄ × M̄ identity


class Surface:
    """What Algorithm 1 requires of the surface: its groups with their B and P, and the arc."""

    def __init__(self, architecture: Architecture, varactor: Varactor) -> None:
        self.architecture = architecture
        self.varactor = replace(varactor, resistance=max(varactor.resistance, LEAST_RESISTANCE))
        self.arc = feasible_arc(varactor)
        self.groups: list[Group] = []
        layout = architecture.layout
        phi_start = 0
        for g, ports in enumerate(np.split(layout.ports, layout.port_start[1:-1])):
            size = len(ports)
            upper_triangle = np.transpose(np.triu_indices(size))
            y_part = slice(layout.component_start[g], layout.component_start[g + 1])
            phi_part = slice(phi_start, phi_start + len(upper_triangle))
            BP = matrix_b(size) @ matrix_p(size, layout.ends[y_part])
            P = matrix_p(size, upper_triangle)
            self.groups.append(Group(ports, y_part, phi_part, BP, P, np.eye(size)))
            phi_start = phi_part.stop
        self.P_G = block_diag(*(group.P for group in self.groups))

    def phi_of(self, y: ComplexArray) -> ComplexArray:
        """Return the φ̄ of the circuit with the components ȳ, Eq. (1)."""
        parts = []
        for group in self.groups:
            Y_g = unvec(group.BP @ y[group.y_part])
            Phi_g = np.linalg.solve(group.eye + Y_g, group.eye - Y_g)
            parts.append(Phi_g[np.triu_indices(len(Phi_g))])
        return np.concatenate(parts)

    def matrix_phi(self, phi: ComplexArray) -> ComplexArray:
        """Return the M × M matrix Φ = blkdiag(Φ₁, …, Φ_G) that φ̄ stands for."""
        Phi = np.zeros((self.architecture.elements,) * 2, complex)
        for group in self.groups:
            Phi[np.ix_(group.ports, group.ports)] = unvec(group.P @ phi[group.phi_part])
        return Phi

    def admittances(self, capacitance: RealArray) -> ComplexArray:
        """Return ȳ for capacitances in farads, Eq. (7)."""
        return self.varactor.admittance(capacitance) * self.varactor.reference_impedance

    def capacitances(self, z: ComplexArray) -> RealArray:
        """Return the capacitances in farads that give the points z of the arc."""
        return self.varactor.capacitance(z / self.varactor.reference_impedance)
