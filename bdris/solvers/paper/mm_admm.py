"""MM-ADMM, the paper's Algorithm 1 for SISO (Section III-B).

The power |h|² lies above its tangent at the present channel, so whatever raises the tangent raises
the power. The outer loop takes a new tangent again and again, and the inner ADMM maximises each.
This module has the tangent. The two loops are in ``outer`` and ``admm``, since BCD shares them.
"""

import numpy as np

from bdris._support.types import ComplexArray
from bdris.model.problem import Problem, Solution
from bdris.solvers.paper.blocks import Blocks
from bdris.solvers.paper.outer import Method, best_run, gradient_scale
from bdris.solvers.paper.phi_step import Surrogate
from bdris.solvers.settings import MmAdmmSettings


def solve(problem: Problem, settings: MmAdmmSettings) -> Solution:
    """Maximise |h|², Eq. (12)."""
    has_links = len(problem.architecture.edges) > 0
    starts = ["low-complexity" if has_links else "diagonal"]
    # With one antenna and one user, the precoder is the number 1.
    return best_run(problem, settings, Method(starts, np.ones_like, linearise))


def linearise(
    problem: Problem, blocks: Blocks, channel: ComplexArray, precoder: ComplexArray
) -> tuple[ComplexArray, Surrogate]:
    """Lines 3 and 11: return the precoder as it is, and the tangent at ``channel``, Eq. (20).

    As a matrix, the paper's Fφ̃ₜ + l is h·h_RI·h_ITᴴ, where h is the present channel. Scaling the
    objective removes |h|, and leaves its phase.
    """
    h_ri, h_it = problem.links.h_ri, problem.links.h_it
    gradient = np.conj(h_ri[0, blocks.row] * h_it[blocks.column, 0])  # the blocks of h_RI·h_ITᴴ
    phase = np.exp(1j * np.angle(channel[0, 0]))
    linear = phase * gradient / gradient_scale(blocks, gradient)
    return precoder, Surrogate(linear, left=h_ri[:0], right=h_it[:, :0])
