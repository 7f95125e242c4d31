"""From components to the admittance matrix Y and the scattering matrix Φ."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from bdris._support.types import ComplexArray
from bdris.model.architecture import Architecture
from bdris.model.ordering import narrow_order
from bdris.model.varactor import REFERENCE_ADMITTANCE

MAX_DENSE_ELEMENTS = 8192
# Above this, a sparse solve repays the cost of setting it up.
SPARSE_FROM = 128


class PowerBalance(NamedTuple):
    """Where the power incident on the surface goes, as shares that sum to 1.

    Examples:
        >>> shares = design.power_balance
        >>> isinstance(shares, bdris.PowerBalance), round(sum(shares), 9)
        (True, 1.0)
    """

    reflected: float
    ground_loss: float
    link_loss: float


def component_matrix(architecture: Architecture, values: ArrayLike) -> NDArray:
    """Return the symmetric (M, M) matrix with one value a component and 0 elsewhere."""
    size, count, entries = architecture.elements, architecture.component_count, np.asarray(values)
    if size > MAX_DENSE_ELEMENTS:
        fault = f"an M × M matrix for {size} elements exceeds the limit of {MAX_DENSE_ELEMENTS}"
        raise ValueError(f"{fault}; work with the values by component instead")
    if entries.shape != (count,):
        wanted = f"one value for each of the {count} components"
        raise ValueError(f"expected {wanted}, got shape {entries.shape}")
    if len(bad := np.flatnonzero(~np.isfinite(entries))):
        raise ValueError(f"values must be finite, but component {bad[0]} has {entries[bad[0]]}")
    matrix = np.zeros((size, size), dtype=entries.dtype)
    first, second = architecture.components.T
    matrix[first, second] = matrix[second, first] = entries
    return matrix


def admittance_matrix(architecture: Architecture, admittances: ArrayLike) -> ComplexArray:
    """Return the (M, M) matrix Y, Eq. (4), for siemens in the order of the ``components``.

    Examples:
        >>> bdris.admittance_matrix(Architecture.fully(2), [1j, 2j, 4j]).imag
        array([[ 3., -2.],
               [-2.,  6.]])
    """
    # Kirchhoff's current law: negate the links, and sum each port's components on the diagonal.
    matrix = component_matrix(architecture, -np.asarray(admittances, dtype=complex))
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix


def scattering_matrix(admittance: ArrayLike) -> ComplexArray:
    """Return Φ = (Y₀I + Y)⁻¹ (Y₀I − Y), Eq. (1), for Y in siemens, of shape (..., M, M).

    Examples:
        >>> bdris.scattering_matrix([[0]])  # an open circuit
        array([[1.+0.j]])
        >>> np.allclose(bdris.scattering_matrix(design.admittance), design.scattering)
        True
    """
    matrix = np.asarray(admittance, dtype=complex)
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2]:
        raise ValueError(f"admittance must have shape (..., M, M), got {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError("admittance must be finite, but holds NaN or infinity")
    reference = REFERENCE_ADMITTANCE * np.eye(matrix.shape[-1])
    try:
        return np.linalg.solve(reference + matrix, reference - matrix).astype(complex, copy=False)
    except np.linalg.LinAlgError:
        why = "the admittance of a passive network has no negative real part"
        raise ValueError(f"admittance has the eigenvalue −Y₀, so Φ does not exist; {why}") from None


def reflect(
    architecture: Architecture, admittances: ComplexArray, incident: ComplexArray
) -> ComplexArray:
    """Return Φ @ incident for waves of shape (M, ·). A narrow surface takes linear time."""
    size, y = architecture.elements, admittances / REFERENCE_ADMITTANCE
    if size < SPARSE_FROM:
        system = np.eye(size) + admittance_matrix(architecture, y)
        return 2 * np.linalg.solve(system, incident) - incident
    # Eliminating backwards fills in only the front. Re(I + Y) ≥ I, so no pivot vanishes.
    order = narrow_order(size, architecture.edges)[0][::-1]
    place = np.argsort(order)
    first, second = place[architecture.components.T]
    parts = sparse.csc_array((y, (first, second)), shape=(size, size))
    parts = parts + parts.T - sparse.diags_array(parts.diagonal())
    system = sparse.diags_array(1 + parts.sum(axis=1) + parts.diagonal()) - parts
    factors = splu(system.tocsc(), "NATURAL", 0, options={"SymmetricMode": True})
    return 2 * factors.solve(incident[order])[place] - incident


def power_balance(
    architecture: Architecture, admittances: ComplexArray, incident: ComplexArray
) -> PowerBalance:
    """Split the incident power. Each share is computed on its own, so their sum is a check."""
    if not incident.any():
        return PowerBalance(1.0, 0.0, 0.0)
    incident = incident / np.abs(incident).max()  # its squares could underflow or overflow
    total = np.sum(np.abs(incident) ** 2)
    reflected = reflect(architecture, admittances, incident)
    voltage = incident + reflected
    first, second = architecture.components.T
    is_link = first != second
    across = voltage[first] - is_link[:, None] * voltage[second]
    heat = admittances.real / REFERENCE_ADMITTANCE * np.sum(np.abs(across) ** 2, axis=1)
    parts = np.sum(np.abs(reflected) ** 2), heat[~is_link].sum(), heat[is_link].sum()
    return PowerBalance(*(float(part / total) for part in parts))
