"""The low-complexity algorithm: fit Y to the optimum of a lossless surface (Section III-C).

A lossless optimum has Y·a = b, for two vectors that the channel fixes. The algorithm minimises the
*misfit* ‖Y·a − b‖² = ‖A·ȳ − b‖² by an ADMM with a copy z of ȳ on the arc, and a multiplier u.

Column u of the paper's A is dropᵤ·aᵤ, where dropᵤ = aᵤᵀ·a is the voltage across component u if the
ports have the voltages a. So A·ȳ adds up the components' currents at each port, and A need not be
formed. Eq. (46) inverts a matrix with a row for each component. By the Woodbury identity it is

    ȳ = (z + u) − Aᴴ·(A·Aᴴ + ρ/2·I)⁻¹·(A·(z + u) − b),

whose inverse has one M̄ × M̄ block for each group, and serves for the whole run.
"""

import math
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.design import History
from bdris.model.problem import Arc, Problem, Solution
from bdris.solvers._compile import kernel
from bdris.solvers.circuit import admittance, admittances, squared, sum_rate
from bdris.solvers.paper.admm import is_shorted
from bdris.solvers.paper.blocks import Places, blocks_of, dot, nodal, to_ports
from bdris.solvers.paper.product import multiply
from bdris.solvers.paper.starts import best_of, can_resonate, channel_of, plain_start
from bdris.solvers.paper.stopping import (
    StopRule,
    Traces,
    blank_traces,
    first_of,
    has_settled,
    stop_rule,
)
from bdris.solvers.paper.unrolling import compile_without_unrolling
from bdris.solvers.paper.z_step import z_step
from bdris.solvers.settings import LowComplexitySettings

# The misfit can fall to zero, where its relative change never rests. Below this share of ‖b‖² the
# fit is as good as perfect, and changes are measured against that.
NEGLIGIBLE_MISFIT = 1e-3


class LeastSquares(NamedTuple):
    """The problem of Eq. (40), prepared for the step of Eq. (46)."""

    drop: ComplexArray  # (U,) aᵤᵀ·a
    minus_b: ComplexArray  # (M,)
    inverse: ComplexArray  # (entries,) (A·Aᴴ + ρ/2·I)⁻¹


def solve(problem: Problem, settings: LowComplexitySettings) -> Solution:
    """Minimise the misfit, Eq. (39). For the start ``"auto"``, return the best of several runs."""
    if settings.start != "auto":
        return fit(problem, settings, settings.start)
    names = ["mid-range", "open"] if can_resonate(problem) else ["mid-range"]
    return best_of(problem, [fit(problem, settings, name) for name in names])


def fit(problem: Problem, settings: LowComplexitySettings, start_name: str) -> Solution:
    """Run the ADMM of Eqs. (43) to (48) from the named start."""
    arc, blocks = problem.arc, blocks_of(problem.architecture)
    a, b = lossless_condition(problem)
    m, n = blocks.places.ports.T
    drop = a[m] - (m != n) * a[n]
    shift = settings.penalty / 2 * blocks.identity
    inverse = blocks.invert(nodal(blocks.places.corners, drop * drop.conj(), shift))

    start = plain_start(problem, start_name, settings.seed)
    least_size = NEGLIGIBLE_MISFIT * np.vdot(b, b).real
    rule = stop_rule(settings.tolerance, settings.penalty, least_size=least_size)
    traces = blank_traces(settings.max_iterations)
    end, count, settled = _iterate(
        arc, blocks.places, LeastSquares(drop, -b, inverse), admittances(arc, start), rule, traces
    )

    precoder = np.eye(problem.channel.antennas, problem.channel.users, dtype=complex)  # 1 in SISO
    rates = [sum_rate(channel_of(problem, reactance) @ precoder) for reactance in (start, end)]
    misfits, residuals = first_of(traces, count)
    history = History(np.array(rates), (misfits,), (residuals,))
    converged = settled and not is_shorted(arc, blocks, end)
    return Solution(end, precoder, count, converged, history)


def lossless_condition(problem: Problem) -> tuple[ComplexArray, ComplexArray]:
    """Return a and b of Eq. (39).

    The paper's are undefined in two cases. With no bypass path we aim at phase 0, and a group
    whose channel is zero asks for nothing.
    """
    h_rt, h_ri, h_it = problem.links
    if not problem.channel.is_siso:  # as a start for BCD: take each channel's strongest mode
        combiner = np.linalg.svd(h_ri, full_matrices=False).U[:, :1].conj().T
        beam = np.linalg.svd(h_it, full_matrices=False).Vh[:1].conj().T
        h_rt = combiner @ h_rt @ beam
        h_ri = combiner @ h_ri
        h_it = h_it @ beam

    # Eq. (37): each group must turn its part of h_IT into its part of h_RI, both of unit norm.
    port_start = problem.layout.port_start
    waves = np.array([h_ri[0].conj(), h_it[:, 0]])
    group_norms = np.hypot.reduceat(np.abs(waves), port_start[:-1], axis=1)
    norms = group_norms.repeat(np.diff(port_start), axis=1)
    is_heard = norms.all(axis=0)
    outgoing, incoming = is_heard * waves / np.where(norms > 0, norms, 1)
    outgoing *= np.exp(1j * np.angle(h_rt[0, 0]))
    return incoming + outgoing, incoming - outgoing


@kernel
def _iterate(
    arc: Arc,
    places: Places,
    least_squares: LeastSquares,
    start: ComplexArray,
    rule: StopRule,
    traces: Traces,
) -> tuple[RealArray, int, bool]:
    """Return the reactances of z, the number of iterations, and whether the loop settled."""
    compile_without_unrolling()
    drop, minus_b, inverse = least_squares
    ports, components = places.ports, len(start)
    z, y, multiplier = start.copy(), start.copy(), start.copy()
    current, to_project = start.copy(), start.copy()
    for u in range(components):
        multiplier[u] = 0
    least_misfit = np.inf
    best = z_step(arc, start)
    for count in range(len(traces.objective)):
        # Update ȳ by Eq. (46): begin at z + u, and subtract Aᴴ·pull.
        for u in range(components):
            y[u] = z[u] + multiplier[u]
            current[u] = drop[u] * y[u]
        pull = multiply(places.thin, inverse, to_ports(ports, current, -1, minus_b))
        for u in range(components):
            m, n = ports[u, 0], ports[u, 1]
            y[u] -= drop[u].conjugate() * (pull[m] - pull[n] if m != n else pull[m])
            to_project[u] = y[u] - multiplier[u]

        # Update z by Eq. (47), and the multiplier by Eq. (48).
        reactance = z_step(arc, to_project)
        squared_violation = 0.0
        for u in range(components):
            z[u] = admittance(arc, reactance[u])
            multiplier[u] += z[u] - y[u]
            squared_violation += squared(z[u] - y[u])
            current[u] = drop[u] * z[u]

        # The misfit that counts is that of z, which can be built.
        error = to_ports(ports, current, -1, minus_b)  # A·z − b
        misfit = dot(error, error)
        traces.objective[count] = misfit
        traces.residual[count] = math.sqrt(squared_violation / components)
        if has_settled(traces, count + 1, rule):
            return reactance, count + 1, True
        if misfit < least_misfit:
            least_misfit = misfit
            best = reactance
    # The last point of an oscillation is arbitrary, so an unsettled run returns its best.
    return best, len(traces.objective), False
