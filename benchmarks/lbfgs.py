"""The generic baseline for SISO: one run of SciPy's L-BFGS-B with an analytic gradient."""

import numpy as np
from scipy.optimize import minimize

import bdris


def lbfgs_rate(
    channel: bdris.Channel, architecture: bdris.Architecture, varactor: bdris.Varactor
) -> float:
    """Return the rate reached at 20 dBm and −80 dBm, for groups of equal size.

    The variables are the angles arctan(X·Y₀) of the series reactances, which converge faster than
    the capacitances do. All groups are solved in one batched call.
    """
    size = architecture.group_size
    group, (m, n) = architecture.components[:, 0] // size, architecture.components.T % size
    link, diagonal = m != n, np.arange(size)
    waves = np.stack([1e5 * channel.h_ri[0], channel.h_it[:, 0]], axis=1).reshape(-1, size, 2)
    fixed = 1e5 * channel.h_rt[0, 0] - waves.prod(axis=2).sum()

    def loss(angles: np.ndarray) -> tuple[float, np.ndarray]:
        x = np.tan(angles)
        branch = 1 / (varactor.resistance / 50 + 1j * x)
        system = np.zeros((len(waves), size, size), complex)
        system[group, m, n] = system[group, n, m] = -(50j * varactor.parallel_susceptance + branch)
        system[:, diagonal, diagonal] = 1 - system.sum(axis=2)
        response = np.linalg.solve(system, waves)
        h = fixed + 2 * np.sum(waves[..., 0] * response[..., 1])
        drop = response[group, m] - link[:, None] * response[group, n]
        slope = 2j * drop.prod(axis=1) * branch**2 * (1 + x**2)
        return -np.log1p(abs(h) ** 2), -2 * (h.conjugate() * slope).real / (1 + abs(h) ** 2)

    limits = np.arctan(np.array(varactor.reactance_range) / 50)
    start = np.full(len(group), limits.mean())
    result = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[limits] * len(start))
    return float(-result.fun / np.log(2))
