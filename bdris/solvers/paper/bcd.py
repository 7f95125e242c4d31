"""Fractional programming with block coordinate descent (BCD), for MU-MISO (Section IV).

Each outer iteration updates ν, τ and the precoder W in closed form, and then Φ by the inner ADMM.
This module has the closed forms. The two loops are MM-ADMM's, in ``outer`` and ``admm``. Row k of a
channel is the paper's h̃ₖᴴ.
"""

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.channel import interference_ratio
from bdris.model.problem import Problem, Solution
from bdris.solvers._compile import kernel
from bdris.solvers.paper.blocks import Blocks
from bdris.solvers.paper.outer import Method, best_run, gradient_scale
from bdris.solvers.paper.phi_step import Surrogate
from bdris.solvers.settings import BcdSettings

NEGLIGIBLE = 1e-14  # a singular value below this share of the largest is a rounding error
HALVINGS = 100  # of the bisection, which leaves 10⁻³⁰ of its interval


def solve(problem: Problem, settings: BcdSettings) -> Solution:
    """Maximise the sum rate, Eq. (51)."""
    # With one user BCD moves by about 1 / SNR a step, so it may need a start near the end.
    starts = ["diagonal"] if problem.channel.users > 1 else ["diagonal", "low-complexity"]
    return best_run(problem, settings, Method(starts, first_precoder, update))


def first_precoder(channel: ComplexArray) -> ComplexArray:
    """Return regularised zero forcing at full power. The paper does not say where W starts."""
    users, antennas = channel.shape
    U, values, Vh = np.linalg.svd(channel, full_matrices=False)
    if not values[0]:  # nobody hears anything, whatever is sent
        return np.eye(antennas, users, dtype=complex) / np.sqrt(len(values))
    gains = values / values[0] / (values**2 + users)
    return (Vh.conj().T * gains / np.linalg.norm(gains)) @ U.conj().T


def update(
    problem: Problem, blocks: Blocks, channel: ComplexArray, precoder: ComplexArray
) -> tuple[ComplexArray, Surrogate]:
    """Update ν, τ and W, and return W with the objective for Φ."""
    h_rt, h_ri, h_it = problem.links
    received = channel @ precoder  # stream p at user k, in row k and column p
    nu = interference_ratio(received, 1.0)  # Eq. (53)
    root = np.sqrt(1 + nu)
    tau = root * received.diagonal() / (1 + np.sum(np.abs(received) ** 2, axis=1))  # Eq. (54)
    receiver = tau.conj()[:, None]  # user k multiplies what it hears by τₖ*
    precoder = precoder_step(receiver * channel, root)

    # But for a constant, Eq. (56) is ‖L·Φ·R − wanted‖². After its receiver, user k should hear
    # √(1 + νₖ) of its own stream and none of the others, and the bypass path gives part of that.
    L = receiver * h_ri
    R = h_it @ precoder
    wanted = np.diag(root) - receiver * (h_rt @ precoder)
    linear = blocks.outer(2 * L.conj().T @ wanted, R)  # 2q of Eq. (60)

    still_missing = np.diag(root) - receiver * (channel @ precoder)  # wanted − L·Φ·R
    gradient = blocks.outer(2 * L.conj().T @ still_missing, R)
    scale = gradient_scale(blocks, gradient)
    return precoder, Surrogate(linear / scale, L / np.sqrt(scale), R)


def precoder_step(weighted: ComplexArray, root: RealArray) -> ComplexArray:
    """Return W of Eq. (55), given the rows τₖ*·h̃ₖᴴ and the numbers √(1 + νₖ).

    With weighted = U·diag(σ)·Vᴴ, that is V·diag(σ / (σ² + λ))·Uᴴ·diag(root). So one decomposition
    serves every λ that the bisection tries.
    """
    U, values, Vh = np.linalg.svd(weighted, full_matrices=False)
    kept = values > NEGLIGIBLE * values[0]
    if not kept.any():
        return first_precoder(weighted)
    U, values, Vh = U[:, kept], values[kept], Vh[kept]
    demand = U.conj().T * root  # a row for each mode
    norms = np.linalg.norm(demand, axis=1)
    surely_enough = values @ norms  # since ‖W‖ ≤ Σ σ·norm / λ
    multiplier = _power_multiplier(values, norms, surely_enough)
    gains = values / (values**2 + multiplier)
    return (Vh.conj().T * gains) @ demand


@kernel
def _power_multiplier(values: RealArray, norms: RealArray, high: float) -> float:
    """Bisect for the least λ, from 0 to ``high``, at which the precoder's power is at most 1."""
    low = 0.0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        power = 0.0
        for k in range(len(values)):
            power += (values[k] * norms[k] / (values[k] ** 2 + middle)) ** 2
        if power > 1:
            low = middle
        else:
            high = middle
    return high
