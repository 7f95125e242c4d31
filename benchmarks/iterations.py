"""The inner ADMM twice, from the same start: compiled, and by the equations of bdris.printed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import bdris
from bdris.model.problem import Problem
from bdris.printed import admm as equations
from bdris.printed import choices, mu_miso, siso
from bdris.printed.surface import Surface, vec
from bdris.solvers.paper import admm, bcd, low_complexity, mm_admm
from bdris.solvers.paper.blocks import Blocks
from bdris.solvers.paper.starts import channel_of
from bdris.solvers.settings import BcdSettings, LowComplexitySettings, MmAdmmSettings

Loop = Callable[[int], np.ndarray]
POWERS = {"power_dbm": 20, "noise_dbm": -80}


def iteration_pair(channel: bdris.Channel, family: str, size: int) -> tuple[Loop, Loop]:
    """Return two functions that run a number of iterations and return ȳ: compiled, then dense."""
    architecture = bdris.Architecture.named(family, channel.elements, size)
    problem = Problem(channel, architecture, None, **POWERS)
    settings = MmAdmmSettings() if channel.is_siso else BcdSettings()
    blocks = Blocks(problem.layout)
    fitted = low_complexity.solve(problem, LowComplexitySettings()).reactance
    start = admm.iterate_at(problem.arc, blocks, fitted)
    effective = channel_of(problem, fitted)
    update = mm_admm.linearise if channel.is_siso else bcd.update
    _, surrogate = update(problem, blocks, effective, bcd.first_precoder(effective))

    def compiled(count: int) -> np.ndarray:
        limits = replace(settings, max_inner=count, tolerance=0)
        return admm.run(problem.arc, blocks, surrogate, start, limits).iterate.y

    surface = Surface(architecture, bdris.Varactor())
    update_phi = _printed_phi_step(channel, surface, surface.phi_of(start.y))
    rho1, rho2 = settings.network_penalty, settings.arc_penalty

    def printed(count: int) -> np.ndarray:
        y = z = start.y
        lambda1, lambda2 = equations.zero_multipliers(surface)
        for _ in range(count):
            phi = update_phi(*equations.constraint_on_phi(surface, y), lambda1, rho1)
            D, d = equations.constraint_on_y(surface, phi)
            y = equations.update_y(D, d, z, lambda1, lambda2, rho1, rho2)
            z = equations.project(y - lambda2, surface.arc)
            lambda1 = lambda1 + D @ y - d
            lambda2 = lambda2 + z - y
        return y

    # A ratio means something only if both sides do the same work.
    np.testing.assert_allclose(compiled(2), printed(2), atol=1e-5)
    return compiled, printed


def _printed_phi_step(channel: bdris.Channel, surface: Surface, phi: np.ndarray) -> Callable:
    """Return Eq. (28) or (61) for the first inner loop, as a function of C, c, λ₁ and ρ₁."""
    if channel.is_siso:
        h_RT, h_RI, h_IT = choices.siso_channels(channel, **POWERS)
        F, ell = siso.matrix_f(h_RI, h_IT), siso.vector_l(h_RT, h_RI, h_IT)
        return partial(
            equations.update_phi, siso.tangent(surface, F, ell, vec(surface.matrix_phi(phi)))
        )
    links = choices.mu_miso_channels(channel, **POWERS)
    h = mu_miso.effective_channels(*links, surface.matrix_phi(phi))
    first = choices.first_precoder(h)
    nu = mu_miso.sinr(h, first)
    tau = mu_miso.update_tau(h, first, nu)
    W = mu_miso.update_w(h, nu, tau)
    return partial(mu_miso.update_phi, *mu_miso.quadratic(surface, *links, nu, tau, W, phi))
