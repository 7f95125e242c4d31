"""A start for parts that reach almost any susceptance: the lossless optimum, by a linear solve.

Climbs crawl toward it on a tree, which needs some very large susceptances.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Problem
from bdris.solvers.circuit import Circuit, Pattern

TINY = 1e-300  # stands in for a zero that is divided by
# Strong coupling leaves modes that barely radiate. Their resistance is taken to be at least this.
LEAST_RESISTANCE = 1e-12
# The equations have one too many for each group. This relative ridge keeps them solvable.
RIDGE = 1e-14


def matched_reactances(problem: Problem, circuit: Circuit, beam: ComplexArray) -> RealArray:
    """Return the reactances, in range or not, that turn all of R·beam toward L.

    That fixes the ports' voltages V, and (B + Y)·V = R·beam is linear in the susceptances.
    """
    pattern, elements = circuit.pattern, len(circuit.sources)
    lower = sparse.csr_array((circuit.base, pattern.column, pattern.start), (elements, elements))
    base = lower + sparse.tril(lower, -1).T
    source = circuit.sources[:, 1:] @ beam
    voltage = _best_voltages(circuit, base, source, circuit.fixed[0] @ beam)
    susceptance = _least_susceptances(pattern, voltage, current=source - base @ voltage)
    if problem.lines is not None:
        # That is what a link's two ports must see. Find the part that gives it through the line.
        seen, t = 1j * susceptance, problem.lines
        susceptance = (seen / (1 - t**2 - 2 * t * seen)).imag
    branch = problem.arc.shunt - susceptance  # 1/x, if the part has no loss
    return 1 / np.where(branch == 0, TINY, branch)


def _best_voltages(
    circuit: Circuit, base: sparse.csr_array, source: ComplexArray, fixed: complex
) -> ComplexArray:
    """Return the voltages of the best lossless surface.

    With P = Re B, the circuit is an uncoupled one between L·P^−½ and P^−½·R. In it, each group
    should reflect all that reaches it as the conjugate of its L, in phase with the direct path.
    """
    elements = len(source)
    whiten = sparse.eye_array(elements)  # P^−½
    if base.count_nonzero() > elements:
        values, vectors = np.linalg.eigh(base.real.toarray())
        whiten = vectors / np.sqrt(np.maximum(values, LEAST_RESISTANCE)) @ vectors.T
    toward_user = whiten @ circuit.sources[:, 0]
    incident = whiten @ source
    # A group begins at each port whose row holds only its diagonal.
    group = np.cumsum(np.diff(circuit.pattern.start) == 1) - 1
    going = np.bincount(group, np.abs(toward_user) ** 2)[group]
    coming = np.bincount(group, np.abs(incident) ** 2)[group]
    turn = np.exp(1j * np.angle(fixed + toward_user @ incident))
    reflected = turn * toward_user.conj() * np.sqrt(coming / (going + TINY))
    return whiten @ (incident + reflected) / 2


def _least_susceptances(
    pattern: Pattern, voltage: ComplexArray, current: ComplexArray
) -> RealArray:
    """Return the smallest b for which Σ j·bᵤ·aᵤ·aᵤᵀ·voltage = current."""
    ends = pattern.ends
    # A ground has the same port at both ends, and its two halves add up to 1.
    signs = np.where(ends[:, :1] == ends[:, 1:], 0.5, [1, -1]).ravel()
    incidence = sparse.csr_array((signs, (ends.ravel(), np.arange(len(signs)) // 2)))
    effect = incidence * (incidence.T @ voltage)  # column u is aᵤ·aᵤᵀ·voltage
    system = sparse.vstack([effect.real, effect.imag])
    wanted = current / 1j
    normal = system @ system.T
    normal += (RIDGE * normal.max() + TINY) * sparse.eye_array(2 * len(voltage))
    return system.T @ spsolve(normal.tocsc(), np.append(wanted.real, wanted.imag))
