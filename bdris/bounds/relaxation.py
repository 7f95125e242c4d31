"""Ellipses that hold every value of h_ri·Φ·h_it that one group can reach. Not in the paper.

The state of a group is x = (V, J), its port voltages and link currents in units of Y₀, and b is the
incident wave. Let ξ list the real and imaginary parts of x, then those of b. Every circuit that can
be built satisfies quadratic conditions on ξ, for each component's loss and for its range: see
``constraints``. Any weighted sum of them confines x to an ellipsoid, and so the channel to an
ellipse. A semidefinite programme only *proposes* the weights: the ellipse is worked out from them
afresh, and holds however inaccurate they are.
"""

import math
import warnings
from contextlib import suppress
from types import ModuleType
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from bdris._support import words
from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.bounds.constraints import constraint_forms, state_limit
from bdris.model.problem import Arc

# The relative allowance for rounding, some 4,500 times the precision of a float.
ROUNDING = 1e-12
# How far beyond the least that makes it definite an ellipsoid's matrix is shifted, relatively.
SHIFTS = np.logspace(-12, -2, 11)
# With more components a port than this, f₁ ≥ 0 alone is nearly as tight as f₁ ≥ |f₂ + j·f₃|, and
# takes a third of the time.
DENSE = 3
DECIMALS = 14  # an entry of a form that is zero to so many decimals is a rounding error

# Clarabel's settings. Its accuracy decides only how tight the bound is, never whether it holds.
TOLERANCES = {"tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6, "tol_feas": 1e-7}
SPEED = {"direct_solve_method": "faer", "max_threads": 1, "iterative_refinement_enable": False}


def require_cvxpy() -> ModuleType:
    """Return CVXPY, or say how to do without it."""
    try:
        import clarabel  # noqa: F401
        import cvxpy
    except ImportError as error:
        needs = "the certified bound needs CVXPY and Clarabel, the extra bdris[bounds]"
        advice = f"install them with `pip install cvxpy clarabel`, or use {the_lossless_bound()}"
        raise ImportError(f"{needs}; {advice}") from error
    return cvxpy


def the_lossless_bound() -> str:
    """Return how the caller asks for the bound that takes every surface."""
    return words.either(python='method="lossless"', command="--bound lossless")


class Relaxation:
    """The constraints of one shape of group, compiled once for all phases and unit channels.

    The state x has 2U real entries, which come first in ξ. The methods take a group's channels at
    unit norm, and bound Re(e^(−jθ)·h), the extent of h = h_ri·Φ·h_it in the direction θ.
    """

    def __init__(self, ends: IndexArray, lines: ComplexArray, arc: Arc) -> None:
        self.ports = int(ends.max()) + 1
        self.components = len(ends)
        self.forms = constraint_forms(ends, lines, arc)
        if self.components > DENSE * self.ports:
            self.forms[2:] = 0
        self.state_limit = state_limit(self.ports, lines, arc)
        self._programme = self._compile()

    def propose(self, h_ri: ComplexArray, h_it: ComplexArray, phase: float) -> RealArray:
        """Return the (4, U) weights, or Lagrange multipliers, that are best at θ, or else zeros."""
        nothing = np.zeros((4, self.components))
        if not math.isfinite(self.state_limit):
            return nothing
        cvxpy = require_cvxpy()
        wave = _parts(h_it)
        parameters = self._programme.param_dict
        parameters["objective"].value = (self._readout(h_ri) * np.exp(-1j * phase)).real
        parameters["wave"].value = wave
        parameters["square"].value = np.outer(wave, wave)
        with warnings.catch_warnings(), suppress(cvxpy.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            self._programme.solve(cvxpy.CLARABEL, warm_start=False, **SPEED, **TOLERANCES)
            weights = self._programme.var_dict["weights"].value
            if weights is not None and np.isfinite(weights).all():
                return weights
        notice = "Clarabel failed on a group; the certified bound holds, but may be loose"
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
        return nothing

    def verify(
        self, weights: RealArray, h_ri: ComplexArray, h_it: ComplexArray, phases: RealArray
    ) -> RealArray:
        """Return the bound that these weights prove at each θ. Any weights prove something."""
        if not weights.any() or not math.isfinite(self.state_limit):
            return np.full(len(phases), np.inf)
        # With w₁ ≥ |w₂ + j·w₃|, the weighted sum of the forms is at least 0 in every circuit.
        weights = weights.copy()
        weights[1] = np.maximum(weights[1], np.hypot(*weights[2:]))
        # No form has a norm above 1, so neither has their sum.
        total = np.tensordot(weights / np.abs(weights).sum(), self.forms, axes=2)

        # With the wave put in, that reads xᵀPx − 2gᵀx ≤ c. We work along the axes of P.
        size = 2 * self.components
        wave = _parts(h_it)
        curvature, axes = np.linalg.eigh(-total[:size, :size])
        g = axes.T @ total[:size, size:] @ wave
        c = wave @ total[size:, size:] @ wave + ROUNDING * (self.state_limit + 1)

        # P need not be definite. Adding ε·‖x‖² ≤ ε·state_limit makes it so, at a known price. Each
        # shift ε gives an ellipsoid, a row below: (x − x₀)ᵀ(P + ε)(x − x₀) ≤ level.
        shifts = max(-curvature[0], 0) + SHIFTS
        inverse = 1 / (curvature + shifts[:, None])  # of P + ε, so that x₀ = inverse·g
        added = shifts * self.state_limit + inverse @ g**2
        level = c + added + ROUNDING * (abs(c) + added)

        # The channel h_ri·(V − h_it) is affine in x, so it maps each ellipsoid onto an ellipse.
        readout = self._readout(h_ri) @ axes
        turn = np.exp(-1j * phases)
        centres = inverse @ (readout * g) - h_ri @ h_it
        widths = np.sqrt(level[:, None] * (inverse @ np.outer(readout, turn).real ** 2))
        margin = ROUNDING * (widths.max(axis=1) + np.abs(centres) + math.sqrt(self.state_limit))
        return (np.outer(centres, turn).real + widths + margin[:, None]).min(axis=0)

    def _readout(self, h_ri: ComplexArray) -> ComplexArray:
        """Return the row that takes the real and imaginary parts of x to h_ri·V."""
        row = np.pad(h_ri, (0, self.components - self.ports))
        return np.concatenate([row, 1j * row])

    def _compile(self) -> Any:
        """Return the programme for the weights, which is the Lagrangian dual.

        It finds the least number that objective·x plus the weighted forms exceeds for no x. That
        sum is quadratic in x, so the condition is that one matrix be negative semidefinite.
        """
        cvxpy = require_cvxpy()
        size = 2 * self.components
        weights = cvxpy.Variable((4, self.components), name="weights")
        excess = cvxpy.Variable((1, 1))  # the most that the terms with x in them can add
        objective = cvxpy.Parameter(size, name="objective")
        wave = cvxpy.Parameter(2 * self.ports, name="wave")
        # wave·waveᵀ. CVXPY reuses a compiled programme only if no two parameters are multiplied.
        square = cvxpy.Parameter((2 * self.ports,) * 2, name="square")

        def weighted(blocks: RealArray) -> Any:
            # Clarabel splits the matrix along its zeros, which is what makes forests cheap.
            # Rounding errors would hide some of them.
            columns = csr_array(blocks.round(DECIMALS).reshape(weights.size, -1).T)
            return cvxpy.reshape(columns @ weights.flatten("C"), blocks.shape[2:], order="C")

        quadratic = weighted(self.forms[..., :size, :size])
        linear = (weighted(self.forms[..., :size, size:]) @ wave + objective / 2)[:, None]
        constant = cvxpy.sum(cvxpy.multiply(weighted(self.forms[..., size:, size:]), square))
        lagrangian = cvxpy.bmat([[quadratic, linear], [linear.T, -excess]])
        constraints = [lagrangian << 0, cvxpy.SOC(weights[1], weights[2:])]
        return cvxpy.Problem(cvxpy.Minimize(constant + excess[0, 0]), constraints)


def _parts(values: ComplexArray) -> RealArray:
    return np.concatenate([values.real, values.imag])
