"""The paper's bound for any passive surface (Section V-B); with coupling or capacity it is ours.

It uses only that Φ has a block for each group, and that no block amplifies. So it holds whatever
the part is, and on any board: a line is passive, and joins only ports that its link joins.
"""

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model.problem import Links, Problem


def lossless_amplitude(problem: Problem) -> float:
    """Return |h_RT| + Σ_g ‖h_RI,g‖·‖h_IT,g‖, the largest |h| of any passive surface."""
    by_groups = lossless_modes(problem)[0]
    return float(by_groups[0])


def lossless_modes(problem: Problem) -> list[RealArray]:
    """Return sets of singular values, each with a capacity that no passive surface exceeds.

    The first set knows the groups, and the second takes the surface as one group. Either can be the
    lower. Coupling joins all the ports, and leaves only the second.
    """
    one_group = np.zeros(1, np.int64)
    if problem.coupling is not None:
        return [_modes(_uncoupled(problem.links, problem.coupling), one_group)]
    groups = problem.layout.port_start[:-1]
    return [_modes(problem.links, groups), _modes(problem.links, one_group)]


def _uncoupled(links: Links, coupling: ComplexArray) -> Links:
    """Return a channel without coupling, on which passive surfaces reach the same set of values.

    For S = U·Σ·Vᴴ, (I − ΦS)⁻¹Φ = V·(I − Σ²)^−½·(Σ + Ψ)·(I − Σ²)^−½·Uᴴ with a passive Ψ. The term
    in Σ joins the bypass path, and Ψ takes the place of Φ.
    """
    U, sigma, Vh = np.linalg.svd(coupling)
    root = np.sqrt(1 - sigma**2)
    outgoing = links.h_ri @ Vh.conj().T / root
    incoming = (U / root).conj().T @ links.h_it
    return Links(links.h_rt + outgoing * sigma @ incoming, outgoing, incoming)


def _modes(links: Links, starts: IndexArray) -> RealArray:
    """Return the singular values of an ideal channel, for groups that begin at these ports.

    With h_rt = P·Q, the channel is [P, h_ri]·diag(I, Φ)·[Q; h_it]. The middle factor is passive,
    so by Horn's inequality the products of the outer factors' singular values will do. In SISO
    that is the paper's sum.
    """
    U, bypass, Vh = np.linalg.svd(links.h_rt, full_matrices=False)
    outgoing_norms = _group_norms(links.h_ri.T, starts)
    incoming_norms = _group_norms(links.h_it, starts)
    # Scale moves freely between the two sides of a group, or of the bypass path. Share it evenly.
    even_norms = np.sqrt(outgoing_norms * incoming_norms)
    sizes = np.diff([*starts, len(links.h_it)])

    def singular_values(ends: ComplexArray, side: ComplexArray, norms: RealArray) -> RealArray:
        """Return those of one outer factor, which has a row for each bypass mode and each port."""
        scale = even_norms / np.where(norms, norms, 1)
        factor = np.vstack([np.sqrt(bypass)[:, None] * ends, side * scale.repeat(sizes)[:, None]])
        return np.linalg.svd(factor, compute_uv=False)[: len(bypass)]

    outgoing = singular_values(U.T, links.h_ri.T, outgoing_norms)
    incoming = singular_values(Vh, links.h_it, incoming_norms)
    return outgoing * incoming


def _group_norms(rows: ComplexArray, starts: IndexArray) -> RealArray:
    """Return the Frobenius norm of each group's rows."""
    return np.sqrt(np.add.reduceat(np.sum(np.abs(rows) ** 2, axis=1), starts))
