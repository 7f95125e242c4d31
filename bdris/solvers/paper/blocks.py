"""Block-diagonal matrices, such as Y and Φ, with one block for each group of ports.

Such a matrix is stored as one flat array: block after block, each row by row. So groups may differ
in size, and a sum of two matrices is a sum of two arrays. An index ``e`` counts these entries, and
an index ``u`` the components.
"""

from collections.abc import Iterator
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdris._support.types import ComplexArray, IndexArray
from bdris.model.architecture import Architecture, Layout
from bdris.solvers._compile import allocating, inner, kernel
from bdris.solvers.paper.product import multiply
from bdris.solvers.paper.unrolling import compile_without_unrolling

Unsigned = NDArray[np.uint64]  # such indices need no check for negative values, which is faster


class Places(NamedTuple):
    """What compiled code needs to know of the blocks."""

    square: IndexArray  # (G, 3) the shapes for ``multiply`` of two such matrices
    thin: IndexArray  # (G, 3) and of a matrix and a vector
    transpose: Unsigned  # (entries,) matrix[transpose] is the transposed matrix
    corners: Unsigned  # (U, 4) the entries (m, m), (n, n), (m, n) and (n, m) of each component
    ports: Unsigned  # (U, 2) its ports m and n, which are equal for a component to ground


class Blocks:
    """Where things are in the flat array, and the operations that run once in many iterations.

    Attributes:
        sizes (G,): The ports in each group.
        entry_start (G + 1,): Where each block begins.
        row, column (entries,): Each entry's place in the whole M × M matrix.
        transpose (entries,): Where its mirror image is.
        identity (entries,): The identity matrix.
        group_of_port (M,): Each port's group.
        places: The same knowledge, for compiled code.
    """

    def __init__(self, layout: Layout) -> None:
        self.sizes = np.diff(layout.port_start).astype(np.int64)
        self.entry_start = np.cumsum([0, *self.sizes**2])
        groups = np.arange(len(self.sizes))
        self.group_of_port = np.repeat(groups, self.sizes)

        # Each entry is at (i, j) in the block of its group.
        group = np.repeat(groups, self.sizes**2)
        i, j = np.divmod(np.arange(len(group)) - self.entry_start[group], self.sizes[group])
        self.row = layout.port_start[group] + i
        self.column = layout.port_start[group] + j
        self.transpose = self._entry(group, j, i)
        self.identity = (i == j).astype(complex)
        self._entries_by_size = {
            size: np.flatnonzero(self.sizes[group] == size) for size in np.unique(self.sizes)
        }

        # Each component joins the ports m and n of its owner, a group.
        owner = np.repeat(groups, np.diff(layout.component_start))
        m, n = layout.ends.T
        corners = [self._entry(owner, *corner) for corner in ((m, m), (n, n), (m, n), (n, m))]
        self.places = Places(
            square=np.outer(self.sizes, [1, 1, 1]),
            thin=self.shapes(columns=1),
            transpose=_unsigned(self.transpose),
            corners=_unsigned(np.column_stack(corners)),
            ports=_unsigned(layout.port_start[owner, None] + layout.ends),
        )

    def _entry(self, group: IndexArray, i: IndexArray, j: IndexArray) -> IndexArray:
        return self.entry_start[group] + i * self.sizes[group] + j

    def shapes(self, columns: int) -> IndexArray:
        """Return the shapes for ``multiply`` of such a matrix and one with these columns."""
        return np.outer(self.sizes, [1, 1, 0]) + np.array([0, 0, columns])

    def product(self, *matrices: ComplexArray) -> ComplexArray:
        """Return the product of the matrices."""
        return reduce(partial(multiply, self.places.square), matrices)

    def apply(self, matrix: ComplexArray, waves: ComplexArray) -> ComplexArray:
        """Return matrix·waves, for ``waves`` (M, ·)."""
        return multiply(self.shapes(waves.shape[1]), matrix, waves.flatten()).reshape(waves.shape)

    def outer(self, left: ComplexArray, right: ComplexArray) -> ComplexArray:
        """Return the blocks of left·rightᴴ, both (M, ·)."""
        return np.einsum("ek,ek->e", left.take(self.row, 0), right.conj().take(self.column, 0))

    def stacks(self, matrix: ComplexArray) -> Iterator[tuple[IndexArray, ComplexArray]]:
        """Yield the entries of all blocks of one size, and those blocks as a stack for LAPACK."""
        for size, entries in self._entries_by_size.items():
            yield entries, matrix[entries].reshape(-1, size, size)

    def invert(self, matrix: ComplexArray) -> ComplexArray:
        """Return the inverse."""
        inverse = np.empty(len(matrix), complex)
        for entries, stack in self.stacks(matrix):
            inverse[entries] = np.linalg.inv(stack).ravel()
        return inverse


@lru_cache(maxsize=1)  # a sweep solves many channels on one surface in a row
def blocks_of(architecture: Architecture) -> Blocks:
    """Return the blocks of a surface. They are shared, so their arrays must not be changed."""
    return Blocks(architecture.layout)


def _unsigned(indices: IndexArray) -> Unsigned:
    return np.ascontiguousarray(indices, np.uint64)


@kernel
def nodal(corners: Unsigned, values: ComplexArray, base: ComplexArray) -> ComplexArray:
    """Return base + Σ valuesᵤ aᵤ aᵤᵀ. For admittances the sum is Y, Eqs. (4) and (16)."""
    matrix = base.copy()
    for u in range(len(values)):
        matrix[corners[u, 0]] += values[u]
        if corners[u, 0] != corners[u, 1]:  # a link
            matrix[corners[u, 1]] += values[u]
            matrix[corners[u, 2]] -= values[u]
            matrix[corners[u, 3]] -= values[u]
    return matrix


@allocating
def gather(corners: Unsigned, matrix: ComplexArray) -> ComplexArray:
    """Return aᵤᵀ·matrix·aᵤ for each component: the adjoint of :func:`nodal`."""
    values = np.empty(len(corners), np.complex128)
    for u in range(len(corners)):
        values[u] = matrix[corners[u, 0]]
        if corners[u, 0] != corners[u, 1]:
            values[u] += matrix[corners[u, 1]] - matrix[corners[u, 2]] - matrix[corners[u, 3]]
    return values


@allocating
def to_ports(ports: Unsigned, values: ComplexArray, sign: int, base: ComplexArray) -> ComplexArray:
    """Return base + Σ valuesᵤ (eₘ + sign·eₙ), with eₘ alone for a component to ground."""
    totals = base.copy()
    for u in range(len(values)):
        m, n = ports[u, 0], ports[u, 1]
        totals[m] += values[u]
        if m != n:
            totals[n] += values[u] if sign > 0 else -values[u]
    return totals


@inner
def adjoint(transpose: Unsigned, matrix: ComplexArray, out: ComplexArray) -> None:
    """Write the conjugate transpose into ``out``."""
    compile_without_unrolling()
    for e in range(len(matrix)):
        out[e] = matrix[transpose[e]].conjugate()


@inner
def dot(left: ComplexArray, right: ComplexArray) -> float:
    """Return Re(leftᴴ·right), which for two matrices is Re tr(leftᴴ·right)."""
    compile_without_unrolling()
    total = 0.0
    for e in range(len(left)):
        total += left[e].real * right[e].real + left[e].imag * right[e].imag
    return total
