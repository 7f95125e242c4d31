"""Discs that hold every value of h_ri·Φ·h_it that one group can reach. Not in the paper.

The state of a group is ξ = (V, J, b): port voltages, link currents and the incident wave, in units
of Y₀. Every circuit that can be built satisfies ξᴴFξ = 0 for one form F a component (its loss) and
ξᴴFξ ≥ 0 for another (its range). Any weighted sum of these confines (V, J) to an ellipsoid, and so
the channel to a disc. A semidefinite programme only *proposes* the weights: the disc is worked out
from them afresh, and holds however inaccurate they are.
"""

import math
import warnings
from contextlib import suppress
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bdris._types import ComplexArray, IndexArray, RealArray
from bdris.problem import Arc

# The relative allowance for rounding, some 4,500 times the precision of a float.
ROUNDING = 1e-12
# How far beyond the least that makes it definite an ellipsoid's matrix is shifted, relatively.
SHIFTS = np.logspace(-12, -2, 11)

CLARABEL_SETTINGS = {
    "direct_solve_method": "faer",
    "max_threads": 1,
    "iterative_refinement_enable": False,
    "tol_gap_abs": 1e-6,
    "tol_gap_rel": 1e-6,
    "tol_feas": 1e-7,
}


class Discs(NamedTuple):
    """Discs in the complex plane, each of which holds every reachable value."""

    centres: ComplexArray
    radii: RealArray

    def support(self, phases: RealArray) -> RealArray:
        """Return, for each phase θ, a number that Re(e^(−jθ)·h) cannot exceed."""
        along = np.outer(self.centres, np.exp(-1j * phases)).real
        return (along + self.radii[:, None]).min(axis=0)


# No passive group amplifies a wave. This disc alone gives the paper's bound.
PASSIVE = Discs(np.zeros(1, dtype=complex), np.ones(1))


def require_cvxpy() -> ModuleType:
    """Return CVXPY, or say how to get it."""
    try:
        import clarabel  # noqa: F401
        import cvxpy
    except ImportError as error:
        raise ImportError(
            "the certified bound needs CVXPY and Clarabel; install them with "
            '`pip install "bdris[bounds]"`, or use method="lossless"'
        ) from error
    return cvxpy


class Relaxation:
    """The constraints of one shape of group, compiled once for all its channels and phases.

    Parameters
    ----------
    ends : (U, 2)
        The ports of each component, counted within the group.
    """

    def __init__(self, ends: IndexArray, arc: Arc) -> None:
        self.ports, self.components = int(ends.max()) + 1, len(ends)
        self.forms = constraint_forms(ends, arc)
        self.state_limit = state_limit(self.ports, arc)
        self._programme = self._compile()

    def propose(self, h_ri: ComplexArray, h_it: ComplexArray, phase: float) -> RealArray:
        """Return the (2U,) Lagrange multipliers that bound Re(e^(−jθ)·h) best, or zeros."""
        nothing = np.zeros(2 * self.components)
        if math.isinf(self.state_limit):
            # Any current can circle in a loop of short circuits, so only passivity is left.
            return nothing
        cvxpy = require_cvxpy()
        toward = np.pad(h_ri * np.exp(-1j * phase), (0, self.components - self.ports))
        parameters = self._programme.param_dict
        parameters["objective"].value = np.concatenate([toward.real, -toward.imag])
        parameters["wave"].value = np.concatenate([h_it.real, h_it.imag])
        parameters["power"].value = np.abs(h_it) ** 2
        with warnings.catch_warnings(), suppress(cvxpy.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            self._programme.solve(cvxpy.CLARABEL, warm_start=False, **CLARABEL_SETTINGS)
            weights = self._programme.var_dict["weights"].value
            if weights is not None and np.isfinite(weights).all():
                return weights
        warnings.warn(
            "Clarabel failed on a group; the certified bound holds, but may be loose",
            RuntimeWarning,
            stacklevel=2,
        )
        return nothing

    def verify(self, weights: RealArray, h_ri: ComplexArray, h_it: ComplexArray) -> Discs:
        """Return the discs that ``weights`` prove, whether they are dual feasible or not.

        ``h_ri`` and ``h_it`` have unit length.
        """
        size = self.components
        weights = np.concatenate([weights[:size], np.maximum(weights[size:], 0)])
        scale = np.abs(weights).sum()
        if scale == 0 or math.isinf(self.state_limit):
            return PASSIVE
        # With x = (V, J), every circuit has xᴴPx − 2·Re(gᴴx) ≤ c. No form has a norm above 1.
        total = np.tensordot(weights / scale, self.forms, axes=1)
        curvature, axes = np.linalg.eigh(-total[:size, :size])
        g = axes.conj().T @ total[:size, size:] @ h_it
        c = (h_it.conj() @ total[size:, size:] @ h_it).real + ROUNDING * (self.state_limit + 1)
        # P need not be definite. Adding ε·‖x‖² ≤ ε·state_limit makes it so, at a known price.
        shifts = max(-curvature[0], 0) + SHIFTS
        inverse = 1 / (curvature + shifts[:, None])
        terms = shifts * self.state_limit + inverse @ np.abs(g) ** 2
        level = c + terms + ROUNDING * (abs(c) + terms)
        # The channel h_ri·(V − h_it) is affine in x, so it maps each ellipsoid onto a disc.
        readout = h_ri @ axes[: self.ports]
        centres = inverse @ (readout * g) - h_ri @ h_it
        radii = np.sqrt(level * (inverse @ np.abs(readout) ** 2))
        margin = ROUNDING * (radii + np.abs(centres) + math.sqrt(self.state_limit))
        return Discs(centres, radii + margin)

    def _compile(self) -> Any:
        """Return the dual of the semidefinite relaxation, in real numbers."""
        cvxpy, size = require_cvxpy(), self.components
        weights = cvxpy.Variable(2 * size, name="weights")
        excess = cvxpy.Variable((1, 1))
        objective = cvxpy.Parameter(2 * size, name="objective")
        wave = cvxpy.Parameter(2 * self.ports, name="wave")
        power = cvxpy.Parameter(self.ports, name="power")

        def weighted(blocks: ComplexArray) -> Any:
            real = np.block([[blocks.real, -blocks.imag], [blocks.imag, blocks.real]])
            # Clarabel splits the matrix along its zeros, which is what makes forests cheap.
            columns = csr_array(real.reshape(len(real), -1).T)
            return cvxpy.reshape(columns @ weights, real.shape[1:], order="C")

        quadratic = weighted(self.forms[:, :size, :size])
        linear = (weighted(self.forms[:, :size, size:]) @ wave + objective / 2)[:, None]
        # No component touches two incident waves, so that block of each form is diagonal.
        constant = power @ (np.einsum("kmm->mk", self.forms[:, size:, size:]).real @ weights)
        lagrangian = cvxpy.bmat([[quadratic, linear], [linear.T, -excess]])
        return cvxpy.Problem(
            cvxpy.Minimize(constant + excess[0, 0]), [lagrangian << 0, weights[size:] >= 0]
        )


def constraint_forms(ends: IndexArray, arc: Arc) -> ComplexArray:
    """Return (2U, U + M̄, U + M̄) Hermitian forms of unit norm: the losses, then the ranges."""
    ports, size = int(ends.max()) + 1, len(ends)
    is_link = ends[:, 0] != ends[:, 1]
    incidence = np.eye(ports)[ends[:, 0]] - is_link[:, None] * np.eye(ports)[ends[:, 1]]
    # Each row below expresses one quantity as a linear function of ξ.
    voltage, link_current, wave = np.split(np.eye(size + ports), [ports, size])
    across = incidence @ voltage
    through = np.empty_like(across)
    through[is_link] = link_current
    through[~is_link] = 2 * wave - voltage - incidence[is_link].T @ link_current
    series = through - 1j * arc.shunt * across
    reactive = across - arc.r * series
    left = np.concatenate([series, reactive - 1j * arc.low * series])
    right = np.concatenate([reactive, 1j * arc.high * series - reactive])
    products = left.conj()[:, :, None] * right[:, None, :]
    forms = products + products.conj().transpose(0, 2, 1)
    return forms / np.linalg.norm(forms, axis=(1, 2), keepdims=True)


def state_limit(ports: int, arc: Arc) -> float:
    """Return a number that ‖V‖² + ‖J‖² cannot exceed under an incident wave of unit power."""
    voltage = 2.0  # V is the sum of the incident wave and a reflected one that is no larger
    if ports == 1:
        return voltage**2
    across = voltage * math.sqrt(ports)  # a graph's Laplacian has no eigenvalue above its order
    impedance = math.hypot(arc.r, max(arc.low, -arc.high, 0))
    by_ohms_law = across / impedance if impedance else math.inf
    by_heat = 1 / math.sqrt(arc.r) if arc.r else math.inf
    return voltage**2 + (abs(arc.shunt) * across + min(by_ohms_law, by_heat)) ** 2
