"""Line 6 of Algorithm 1: the Φ step, Eq. (28) for MM-ADMM and Eq. (61) for BCD.

**The equation.** In the symbols of :mod:`bdris.solvers.paper.admm`, MM-ADMM's step minimises

    −Re tr(fᴴ·S) + ρ₁/2·‖N·S − Γ‖²

over symmetric S. Only the symmetric part of the gradient need vanish, which gives

    H·S + S·Hᵀ = T + Tᵀ,    with H = Nᴴ·N and T = f/ρ₁ + Nᴴ·Γ.

The paper solves this as one system in all entries of Φ, at a cost of M̄⁶ or more for each group.

**The rotated basis.** Let V hold the eigenvectors of H, and d its eigenvalues. Write S = V·X·Vᵀ, so
that X is S in the basis V, and is symmetric too. The left side becomes (dᵢ + dⱼ)·Xᵢⱼ, and each
entry of X follows by one division. That costs M̄³.

**Keeping it.** H changes a little with ȳ in every iteration, and new eigenvectors would cost many
matrix products. So V is kept. Then Vᴴ·H·V is the diagonal d plus a small *drift*, whose term moves
to the right side, where the last guess of X stands in for X. A few such rounds reach eight digits.
When they no longer do, the caller makes a new basis.

**BCD** adds the term ‖L·S·R‖², the paper's Q. It depends on S only through the K × K matrix L·S·R,
so the Woodbury identity corrects the X above by a system of K² unknowns.
"""

from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.solvers._compile import allocating
from bdris.solvers.circuit import squared
from bdris.solvers.paper.blocks import Blocks, Places, dot
from bdris.solvers.paper.product import multiply
from bdris.solvers.paper.stopping import SQUARED_ACCURACY
from bdris.solvers.paper.unrolling import compile_without_unrolling

MAX_ROUNDS = 6  # a basis that needs more has drifted so far that a new one is cheaper
LEAST_EIGENVALUE = 1e-30  # a run that diverges drives N towards a singular matrix
LEAST_SHIFT = 1e-14  # of a matrix's trace; a smaller shift of its diagonal is lost in rounding


class Surrogate(NamedTuple):
    """What an inner loop maximises: Re tr(fᴴ·Φ) − ‖L·Φ·R‖².

    For MM-ADMM this is Eq. (19a), and L and R are empty. For BCD it is minus Eq. (60).
    """

    linear: ComplexArray  # (entries,) f: the paper's f̄, or its 2q
    left: ComplexArray  # (K, M) L
    right: ComplexArray  # (M, K) R


class Factor(NamedTuple):
    """A flat matrix, with the shapes that ``multiply`` needs for the one product that it is in."""

    shapes: IndexArray
    entries: ComplexArray


class Woodbury(NamedTuple):
    """What corrects X for BCD's quadratic term. L and R are rotated here: L·V and Vᵀ·R."""

    left: Factor  # L
    right: Factor  # R
    inverse: Factor  # (K², K²) takes L·X·R before the correction to L·X·R / shift after it
    left_adjoint: Factor  # Lᴴ
    half_right_adjoint: Factor  # Rᴴ / 2, its columns cut into groups
    shift: float  # ρ₁ / 4


_NOTHING = Factor(np.empty((0, 3), np.int64), np.empty(0, complex))
NO_QUADRATIC = Woodbury(_NOTHING, _NOTHING, _NOTHING, _NOTHING, _NOTHING, shift=0.0)


class Basis(NamedTuple):
    """The eigenvectors of H at some recent ȳ, and the surrogate written in them."""

    vectors: ComplexArray  # V
    values: ComplexArray  # d, as a diagonal matrix
    weights: RealArray  # 1 / (dᵢ + dⱼ)
    linear: ComplexArray  # Vᴴ·f·V* / ρ₁, for the surrogate as a function of S
    constant: float  # that function's constant term
    quadratic: Woodbury


def basis_at(blocks: Blocks, N: ComplexArray, surrogate: Surrogate, rho1: float) -> Basis:
    """Return the rotated basis for N = I + Y."""
    H = blocks.product(N.conj(), N)  # N is symmetric
    V = np.empty_like(H)
    d_j = np.empty(len(H))  # for each entry (i, j), the eigenvalue of its column
    for entries, stack in blocks.stacks(H):
        values, vectors = np.linalg.eigh(stack)
        V[entries] = vectors.ravel()
        d_j[entries] = values.repeat(stack.shape[1], axis=0).ravel()
    d_i = d_j[blocks.transpose]
    weights = 1 / np.maximum(d_j + d_i, LEAST_EIGENVALUE)
    Vt = V[blocks.transpose]

    # Putting Φ = S − I into the surrogate adds to its linear term, and leaves a constant.
    f, L, R = surrogate
    constant = -np.vdot(f, blocks.identity).real
    quadratic = NO_QUADRATIC
    if len(L):
        LR = L @ R
        f = f + blocks.outer(2 * L.conj().T @ LR, R)
        constant -= np.vdot(LR, LR).real
        quadratic = _woodbury(blocks, blocks.apply(Vt, L.T).T, blocks.apply(Vt, R), weights, rho1)
    linear = blocks.product(Vt.conj(), f / rho1, V.conj())
    return Basis(V, d_j * blocks.identity, weights, linear, constant, quadratic)


def _woodbury(
    blocks: Blocks, L: ComplexArray, R: ComplexArray, weights: RealArray, rho1: float
) -> Woodbury:
    """Prepare the correction for ‖L·X·R‖², given L and R in the rotated basis.

    With that term, X = X₀ − weights·(Z + Zᵀ), where X₀ is the solution without it, Z = Lᴴ·p·Rᴴ / 2
    and p = L·X·R / shift. Multiplying by L and R gives (gram + shift·I)·p = L·X₀·R for p alone.
    """
    users, ports = L.shape
    # Row (k, p) of this matrix takes the entries of X to entry (k, p) of L·X·R.
    readout = L.take(blocks.row, 1)[:, None] * R.T.take(blocks.column, 1)
    readout = readout.reshape(users**2, -1)
    gram = (readout + readout.take(blocks.transpose, 1)) @ (readout.conj() * (weights / 2)).T
    # At a huge SNR, the penalty alone could not keep this from being singular.
    shift = max(rho1 / 4, LEAST_SHIFT * gram.trace().real)
    inverse: np.ndarray = np.linalg.inv(gram + shift * np.eye(users**2))

    def whole(rows: int, depth: int, columns: int) -> IndexArray:
        return np.array([[rows, depth, columns]])

    # Of Z only the diagonal blocks are needed, so its last product is taken group by group.
    by_group = np.argsort(np.tile(blocks.group_of_port, users), kind="stable")
    block_shapes = blocks.shapes(users).take([0, 2, 1], 1)
    return Woodbury(
        left=Factor(whole(users, ports, users), L.ravel()),
        right=Factor(blocks.shapes(users), R.ravel()),
        inverse=Factor(whole(users**2, users**2, 1), inverse.ravel()),
        left_adjoint=Factor(whole(ports, users, users), L.conj().T.ravel()),
        half_right_adjoint=Factor(block_shapes, R.conj().T.ravel()[by_group] / 2),
        shift=shift,
    )


@allocating
def phi_step(
    places: Places, basis: Basis, drift: ComplexArray, target: ComplexArray, X: ComplexArray
) -> tuple[float, bool]:
    """Refine the guess ``X``, in place. Return ‖L·S·R‖², and whether X has become accurate.

    ``drift`` is Vᴴ·H·V − d, and ``target`` is Vᴴ·T·V*.
    """
    compile_without_unrolling()
    mirror, weights, q = places.transpose, basis.weights, basis.quadratic
    refined = X.copy()
    quadratic_term = 0.0
    previous_change = 0.0
    for _ in range(MAX_ROUNDS):
        drifted = multiply(places.square, drift, X)
        for e in range(len(X)):
            right_side = target[e] - drifted[e]
            transposed = target[mirror[e]] - drifted[mirror[e]]
            refined[e] = weights[e] * (right_side + transposed)

        if q.shift > 0:  # BCD: see _woodbury for the symbols
            XR = multiply(q.right.shapes, refined, q.right.entries)
            LXR = multiply(q.left.shapes, q.left.entries, XR)
            p = multiply(q.inverse.shapes, q.inverse.entries, LXR)
            Lp = multiply(q.left_adjoint.shapes, q.left_adjoint.entries, p)
            Z = multiply(q.half_right_adjoint.shapes, Lp, q.half_right_adjoint.entries)
            for e in range(len(X)):
                refined[e] -= weights[e] * (Z[e] + Z[mirror[e]])
            quadratic_term = q.shift * q.shift * dot(p, p)

        change = size = 0.0  # both squared
        for e in range(len(X)):
            change += squared(refined[e] - X[e])
            size += squared(refined[e])
            X[e] = refined[e]
        # Each round shrinks the error by about the same factor, which the last two changes show.
        error = change * change / previous_change if change < previous_change else change
        if error <= SQUARED_ACCURACY * size:
            return quadratic_term, True
        previous_change = change
    return quadratic_term, False
