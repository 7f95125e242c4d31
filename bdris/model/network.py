"""From components to the admittance matrix Y and the scattering matrix Φ."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from bdris._support import checks
from bdris._support.types import ComplexArray, RealArray
from bdris.model.architecture import Architecture
from bdris.model.board import Board, lines_of, through_lines
from bdris.model.ordering import narrow_order
from bdris.model.part import Part

# One complex M × M matrix then takes a gigabyte.
MAX_DENSE_ELEMENTS = 8192
# Above this, a sparse solve repays the cost of setting it up.
SPARSE_FROM = 128


class PowerBalance(NamedTuple):
    """Where the power incident on the surface goes, as shares that sum to 1.

    Attributes:
        reflected: What leaves the surface again.
        ground_loss: The heat in the components to ground, with their inductors.
        link_loss: The heat in the links, with their inductors and their lines.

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
    size, count = architecture.elements, architecture.component_count
    entries = np.asarray(values)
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


def scattering_matrix(admittance: ArrayLike, reference_impedance: float = 50) -> ComplexArray:
    """Return Φ = (Y₀I + Y)⁻¹ (Y₀I − Y), Eq. (1), for Y in siemens, of shape (..., M, M).

    Y₀ is the inverse of ``reference_impedance``, which is in ohms.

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
    ohms = checks.reference_impedance("reference_impedance", reference_impedance)
    reference = np.eye(matrix.shape[-1]) / ohms
    try:
        return np.linalg.solve(reference + matrix, reference - matrix).astype(complex, copy=False)
    except np.linalg.LinAlgError:
        why = "the admittance of a passive network has no negative real part"
        raise ValueError(f"admittance has the eigenvalue −Y₀, so Φ does not exist; {why}") from None


@dataclass(frozen=True, eq=False)
class Network:
    """The circuit behind the elements. Rates, heat, files and plots all come from here.

    Attributes:
        bare (components,): Each component's own admittance y, in siemens.
        lines (components,): t = tanh(γℓ/2) of its line, in units of Y₀. All 0 for ideal wires.
    """

    architecture: Architecture
    bare: ComplexArray
    lines: ComplexArray
    reference_impedance: float

    @classmethod
    def of(
        cls, architecture: Architecture, part: Part, setting: ArrayLike, board: Board | None = None
    ) -> Self:
        """Return the network in which each component is ``part`` at its own ``setting``."""
        lines = np.zeros(architecture.component_count, complex)
        if board is not None:
            lines = lines_of(board, architecture, part.frequency)
        return cls(architecture, part.admittance(setting), lines, part.reference_impedance)

    @cached_property
    def branches(self) -> ComplexArray:
        """The admittances in siemens that would make the same network with ideal wires."""
        if not self.lines.any():
            return self.bare
        first, second = self.architecture.components.T
        at_port = np.zeros(self.architecture.elements, complex)
        np.add.at(at_port, first, self.lines)
        np.add.at(at_port, second, self.lines)
        relative = through_lines(self._relative(self.bare), self.lines)
        relative[first == second] += at_port[first[first == second]]
        return relative / self.reference_impedance

    def admittance(self) -> ComplexArray:
        """Return the (M, M) matrix Y in siemens."""
        return admittance_matrix(self.architecture, self.branches)

    def scattering(self) -> ComplexArray:
        """Return the (M, M) matrix Φ."""
        matrix = self.admittance()
        # Y is block diagonal, and one dense inverse would cost far more than its blocks.
        layout = self.architecture.layout
        for ports in np.split(layout.ports, layout.port_start[1:-1]):
            block = np.ix_(ports, ports)
            matrix[block] = scattering_matrix(matrix[block], self.reference_impedance)
        return matrix

    def voltages(self, incident: ComplexArray) -> ComplexArray:
        """Return the ports' voltages 2·(I + Y/Y₀)⁻¹·incident, for waves of shape (M, ·).

        A narrow surface takes linear time.
        """
        size = self.architecture.elements
        branches = self._relative(self.branches)
        if not len(self.architecture.edges):  # Y is diagonal
            return 2 * incident / (1 + branches[:, None])
        if size < SPARSE_FROM:
            system = np.eye(size) + admittance_matrix(self.architecture, branches)
            return 2 * np.linalg.solve(system, incident)
        # Eliminating backwards fills in only the front. Re(I + Y) ≥ I, so no pivot vanishes.
        order = narrow_order(size, self.architecture.edges)[0][::-1]
        place = np.argsort(order)
        first, second = place[self.architecture.components.T]
        triangle = sparse.csc_array((branches, (first, second)), shape=(size, size))
        parts = triangle + triangle.T - sparse.diags_array(triangle.diagonal())
        system = sparse.diags_array(1 + parts.sum(axis=1) + parts.diagonal()) - parts
        factors = splu(system.tocsc(), "NATURAL", 0, options={"SymmetricMode": True})
        return 2 * factors.solve(incident[order])[place]

    def reflect(self, incident: ComplexArray) -> ComplexArray:
        """Return Φ @ incident. A port's voltage is the sum of its two waves."""
        return self.voltages(incident) - incident

    def across(self, voltages: ComplexArray) -> ComplexArray:
        """Return the voltage between each component's two ports, or its one port and ground."""
        first, second = self.architecture.components.T
        is_link = first != second
        return voltages[first] - is_link[:, None] * voltages[second]

    def power_balance(self, incident: ComplexArray) -> PowerBalance:
        """Split the incident power. Each share is computed on its own, so their sum is a check."""
        if not incident.any():
            return PowerBalance(1.0, 0.0, 0.0)
        incident = incident / np.abs(incident).max()  # its squares could underflow or overflow
        voltages = self.voltages(incident)
        first, second = self.architecture.components.T
        between = through_lines(self._relative(self.bare), self.lines)
        heat = between.real * _power(self.across(voltages))
        heat += self.lines.real * (_power(voltages[first]) + _power(voltages[second]))
        total = _power(incident).sum()
        return PowerBalance(
            reflected=float(_power(voltages - incident).sum() / total),
            ground_loss=float(heat[first == second].sum() / total),
            link_loss=float(heat[first != second].sum() / total),
        )

    def _relative(self, siemens: ComplexArray) -> ComplexArray:
        """Return admittances in units of Y₀."""
        return siemens / (1 / self.reference_impedance)


def _power(waves: ComplexArray) -> RealArray:
    """Return each row's squared size, summed over the streams."""
    return np.sum(np.abs(waves) ** 2, axis=1)
