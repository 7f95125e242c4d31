"""Mutual coupling among the elements, as a scattering matrix S. Not in the paper."""

import functools

import numpy as np

from bdris._support import words
from bdris._support.types import ComplexArray
from bdris.model.varactor import REFERENCE_ADMITTANCE

# Coupling joins all ports into one dense group.
MAX_COUPLED_ELEMENTS = 512
# The error in S that is put down to a field solver or a network analyser.
TOLERANCE = 0.01
# Keeps I + S and I − ΦS invertible for every passive Φ.
MARGIN = 1e-9


def _require_size(name: str, shape: tuple[int, ...], elements: int) -> None:
    if shape != (elements, elements):
        raise ValueError(f"{name} must be (M, M) = {(elements,) * 2}, got {shape}")
    if elements > MAX_COUPLED_ELEMENTS:
        raise ValueError(
            f"coupling joins all {elements} elements into one dense group, above the limit of "
            f"{MAX_COUPLED_ELEMENTS}; use fewer elements, or leave the coupling out"
        )


def mended(matrix: ComplexArray, elements: int) -> ComplexArray:
    """Return S with small errors of reciprocity and passivity removed. Refuse larger ones."""
    _require_size("coupling", matrix.shape, elements)
    if (gain := np.linalg.norm(matrix, 2)) > 1 + TOLERANCE:
        in_ohms = words.either(python="give Channel.from_impedances", command="give")
        raise ValueError(
            f"coupling is active, not passive: its largest singular value is {gain:.4g}, so it "
            f"returns more power than it takes. Give linear scattering parameters, or {in_ohms} "
            "an impedance matrix z_ii in ohms whose real part is positive semidefinite"
        )
    m, n = divmod(int(np.abs(matrix - matrix.T).argmax()), elements)
    if abs(matrix[m, n] - matrix[n, m]) > TOLERANCE:
        raise ValueError(
            f"coupling is not reciprocal: entry [{m}, {n}] is {matrix[m, n]:.4g} and [{n}, {m}] "
            f"is {matrix[n, m]:.4g}, but they must agree within {TOLERANCE} (ports count from 0)"
        )
    if gain > 1 - MARGIN / 2:
        left, values, right = np.linalg.svd((matrix + matrix.T) / 2)
        matrix = (left * np.minimum(values, 1 - MARGIN)) @ right
    return (matrix + matrix.T) / 2


def matched(
    z_ii: ComplexArray, elements: int, reference_impedance: float = 50
) -> tuple[ComplexArray, ComplexArray]:
    """Return (Z + Z₀I)⁻¹ and S for the elements' impedance matrix Z, with Z and Z₀ in ohms."""
    _require_size("z_ii", z_ii.shape, elements)
    reference = np.eye(elements) * reference_impedance
    if np.linalg.matrix_rank(z_ii + reference) < elements:
        eigenvalue = f"the eigenvalue −{reference_impedance:g} Ω"
        raise ValueError(f"z_ii is active, not passive: it has {eigenvalue}")
    inverse = np.linalg.inv(z_ii + reference).astype(complex)
    return inverse, inverse @ (z_ii - reference)


@functools.lru_cache(maxsize=16)
def dipoles(elements: int, spacing: float) -> tuple[ComplexArray, ComplexArray]:
    """Return S and (I − S·Sᴴ)^½ for a row of half-wave dipoles, by the induced-EMF method."""
    from scipy.special import sici  # slow to load, and seldom needed

    _require_size("coupling", (elements, elements), elements)
    # Distances in radians: side by side, and from one dipole's end to the other's far end.
    apart = 2 * np.pi * spacing * np.arange(1, elements)
    slant = np.hypot(apart, np.pi)
    sine, cosine = sici([apart, slant + np.pi, slant - np.pi])
    # A lone dipole's resistance, and the mutual impedances over it. Both lack the factor 30 Ω.
    lone = np.euler_gamma + np.log(2 * np.pi) - sici(2 * np.pi)[1]
    mutual = [2, -1, -1] @ (cosine - 1j * sine) / lone
    # A lone dipole is matched to its port, so S is the same for any reference impedance.
    row = np.append(1, mutual) / REFERENCE_ADMITTANCE
    ports = np.arange(elements)
    coupling = mended(matched(row[np.abs(ports - ports[:, None])], elements)[1], elements)
    # The root keeps close dipoles from collecting more than arrives.
    left, values, _ = np.linalg.svd(coupling)
    return coupling, (left * np.sqrt(1 - values**2)) @ left.conj().T
