"""Lines 5 to 10 of Algorithm 1: the inner ADMM of MM-ADMM and of BCD (Section III-B2).

The unknowns are Φ, the components' admittances ȳ, and a copy z of them that stays on the feasible
arc. The loop maximises a :class:`Surrogate` of Φ under two constraints: z = ȳ, and Eq. (21), which
says that Φ is the scattering matrix of ȳ. Three abbreviations make the latter short:

    N = I + Y,    S = Φ + I,    Γ = 2I − Λ₁.

The violation of Eq. (21), the paper's Cφ̄ − c or Dȳ − d, is then N·S − 2I. The term of Eq. (26) that
penalises it is ρ₁/2·‖N·S − Γ‖², so Γ is the goal towards which N·S is pulled.

The Φ step is cheap in a rotated basis V, the eigenvectors of Nᴴ·N: see ``phi_step``. To save
turning back and forth, the loop stays in that basis for as long as it serves. It keeps S as X, with
S = V·X·Vᵀ, and Γ as Γ·V*. Since V is unitary, norms are the same in either basis.

Variables are named for their formulas, with t for ᵀ, h for ᴴ and c for the conjugate *. So ``NV``
is N·V, ``NVh`` is (N·V)ᴴ, and ``GammaVc`` is Γ·V*.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Arc
from bdris.solvers._compile import inner, kernel
from bdris.solvers.circuit import admittance, admittances, squared
from bdris.solvers.paper.blocks import Blocks, Places, adjoint, dot, gather, nodal
from bdris.solvers.paper.phi_step import Basis, Surrogate, basis_at, phi_step
from bdris.solvers.paper.product import multiply
from bdris.solvers.paper.stopping import (
    StopRule,
    Traces,
    blank_traces,
    first_of,
    has_settled,
    stop_rule,
)
from bdris.solvers.paper.unrolling import compile_without_unrolling
from bdris.solvers.paper.y_step import Preconditioner, preconditioner_at, y_step
from bdris.solvers.paper.z_step import z_step
from bdris.solvers.settings import MmAdmmSettings

DIVERGED = 1e3  # a residual, in units of Y₀, from which no run comes back
# ‖S‖² for each port is 4 on an open circuit and 0 on a short one. This is about 1% of the way.
NEARLY_SHORTED = 0.05


class Iterate(NamedTuple):
    """The variables of Eq. (26)."""

    phi: ComplexArray  # (entries,) Φ
    y: ComplexArray  # (U,) ȳ
    reactance: RealArray  # (U,) z, as the reactances that give it
    lambda1: ComplexArray  # (entries,) Λ₁, the multiplier of N·S = 2I
    lambda2: ComplexArray  # (U,) λ₂, the multiplier of z = ȳ


class Rotated(NamedTuple):
    """The same variables while one basis V is in use. The compiled loop updates them in place."""

    X: ComplexArray  # Vᴴ·S·V*, in place of Φ
    y: ComplexArray
    reactance: RealArray
    GammaVc: ComplexArray  # Γ·V*, in place of Λ₁
    lambda2: ComplexArray


class Steps(NamedTuple):
    """What the steps need, and what stays fixed while one basis is in use."""

    arc: Arc
    places: Places
    identity: ComplexArray
    basis: Basis  # for the Φ step
    preconditioner: Preconditioner  # for the ȳ step
    rho1: float


class Outcome(NamedTuple):
    """How an inner loop ended."""

    iterate: Iterate  # the last
    traces: Traces  # whose residual ends at DIVERGED if the loop diverged
    settled: bool


def iterate_at(arc: Arc, blocks: Blocks, reactance: RealArray) -> Iterate:
    """Line 2: return the feasible point with these reactances, and zero multipliers."""
    y = admittances(arc, reactance)
    N = nodal(blocks.places.corners, y, blocks.identity)
    phi = 2 * blocks.invert(N) - blocks.identity  # Eq. (1)
    return Iterate(phi, y, reactance, np.zeros_like(phi), np.zeros_like(y))


def is_shorted(arc: Arc, blocks: Blocks, reactance: RealArray) -> bool:
    """Whether the surface is nearly a short circuit, Φ = −I, where a step in ȳ changes nothing."""
    S = iterate_at(arc, blocks, reactance).phi + blocks.identity
    return bool(np.vdot(S, S).real < NEARLY_SHORTED * blocks.sizes.sum())


def run(
    arc: Arc, blocks: Blocks, surrogate: Surrogate, start: Iterate, settings: MmAdmmSettings
) -> Outcome:
    """Run the inner loop from ``start``, making a new basis whenever the old one stops serving."""
    rho1, rho2 = settings.network_penalty, settings.arc_penalty
    min_iterations = min(settings.min_inner, settings.max_inner)
    rule = stop_rule(settings.tolerance, max(rho1, rho2), min_iterations=min_iterations)
    traces = blank_traces(settings.max_inner)
    identity = blocks.identity
    phi, y, reactance, lambda1, lambda2 = deepcopy(start)  # the kernel writes in place
    count = 0
    while True:
        # Turn into the basis of the present ȳ.
        N = nodal(blocks.places.corners, y, identity)
        S = phi + identity
        basis = basis_at(blocks, N, surrogate, rho1)
        V = basis.vectors
        Vt, Vc = V[blocks.transpose], V.conj()
        X = blocks.product(Vt.conj(), S, Vc)
        GammaVc = blocks.product(2 * identity - lambda1, Vc)

        preconditioner = preconditioner_at(blocks, S, rho2 / rho1)
        steps = Steps(arc, blocks.places, identity, basis, preconditioner, rho1)
        state = Rotated(X, y, reactance, GammaVc, lambda2)
        count, settled = iterate_in_basis(steps, state, rule, traces, count)

        # Turn back.
        phi = blocks.product(V, X, Vt) - identity
        lambda1 = 2 * identity - blocks.product(GammaVc, Vt)
        if settled or count == settings.max_inner or traces.residual[count - 1] == DIVERGED:
            last = Iterate(phi, y, reactance, lambda1, lambda2)
            return Outcome(last, first_of(traces, count), settled)


@kernel
def iterate_in_basis(
    steps: Steps, state: Rotated, rule: StopRule, traces: Traces, count: int
) -> tuple[int, bool]:
    """Repeat lines 6 to 9 until the loop ends, or the basis is too old.

    ``count`` iterations are already in ``traces``. Return the new count, and whether it settled.
    """
    compile_without_unrolling()
    arc, places, identity, basis, preconditioner, rho1 = steps
    X, y, reactance, GammaVc, lambda2 = state
    square, corners, V = places.square, places.corners, basis.vectors
    last_X, older_X = X.copy(), X.copy()
    last_y, older_y = y.copy(), y.copy()
    NVh, SVch, remainder, to_project = X.copy(), X.copy(), X.copy(), y.copy()  # room, filled below
    NV = multiply(square, nodal(corners, y, identity), V)
    for age in range(len(traces.objective) - count):  # the age of the basis, in iterations
        # Line 6: update Φ by Eq. (28) or (61).
        adjoint(places.transpose, NV, out=NVh)
        drift = multiply(square, NVh, NV)
        target = multiply(square, NVh, GammaVc)
        for e in range(len(X)):
            drift[e] -= basis.values[e]  # now Vᴴ·NᴴN·V − d
            target[e] += basis.linear[e]  # now Vᴴ·(Nᴴ·Γ + f/ρ₁)·V*
        _guess_next(X, last_X, older_X, age)
        quadratic_term, is_accurate = phi_step(places, basis, drift, target, X)
        if age > 0 and not is_accurate:  # take the step back, and ask for a new basis
            for e in range(len(X)):
                X[e] = last_X[e]
            break

        # Line 7: update ȳ by Eq. (30). In both products with Sᴴ, the rotation cancels.
        SVc = multiply(square, V, X)
        adjoint(places.transpose, SVc, out=SVch)
        SSh = multiply(square, SVc, SVch)
        for e in range(len(X)):
            remainder[e] = GammaVc[e] - SVc[e]  # (Γ − S)·V*, what Y·S·V* should be
        right_side = gather(corners, multiply(square, remainder, SVch))  # Dᴴ(d − λ₁)
        for u in range(len(y)):
            right_side[u] += preconditioner.ratio * (admittance(arc, reactance[u]) + lambda2[u])
        _guess_next(y, last_y, older_y, age)
        y_step(places, preconditioner, SSh, right_side, y)

        # Line 8: update z by Eq. (34).
        for u in range(len(y)):
            to_project[u] = y[u] - lambda2[u]
        nearest = z_step(arc, to_project)
        for u in range(len(y)):
            reactance[u] = nearest[u]

        # Line 9: add each constraint's violation to its multiplier, Eqs. (35) and (36).
        NV = multiply(square, nodal(corners, y, identity), V)
        NSVc = multiply(square, NV, X)
        squared_violation = 0.0
        for e in range(len(X)):
            network_gap = NSVc[e] - (V[e] + V[e]).conjugate()  # (N·S − 2I)·V*
            GammaVc[e] -= network_gap  # this is Λ₁ += N·S − 2I, since Γ = 2I − Λ₁
            squared_violation += squared(network_gap)
        for u in range(len(y)):
            arc_gap = admittance(arc, reactance[u]) - y[u]  # z − ȳ
            lambda2[u] += arc_gap
            squared_violation += squared(arc_gap)

        # Line 5: has the objective converged?
        residual = math.sqrt(squared_violation / len(y))
        if not residual < DIVERGED:  # also if it is NaN; the record stays finite
            traces.objective[count] = traces.objective[count - 1] if count else 0.0
            traces.residual[count] = DIVERGED
            return count + 1, False
        traces.objective[count] = rho1 * dot(basis.linear, X) - quadratic_term + basis.constant
        traces.residual[count] = residual
        count += 1
        if has_settled(traces, count, rule):
            return count, True
    return count, False


@inner
def _guess_next(value: ComplexArray, last: ComplexArray, older: ComplexArray, age: int) -> None:
    """Push an iterate into ``last`` and that into ``older``, and guess the next in its place.

    The iterates move smoothly, so a line or a parabola through them starts a step near its answer.
    The guess saves rounds of refinement, and does not change the answer.
    """
    compile_without_unrolling()
    for e in range(len(value)):
        now, one_back, two_back = value[e], last[e], older[e]
        last[e] = now
        older[e] = one_back
        if age > 2:
            value[e] = 3 * (now - one_back) + two_back
        elif age == 2:
            value[e] = now + now - one_back
