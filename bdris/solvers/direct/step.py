"""The exact step for one component.

As in :class:`~bdris.solvers.circuit.Circuit`, the channel is H = D + 2·L·Z·R, where Z = (I + Y)⁻¹,
and L and R are the paths from and to the surface. Y is the only part that the search can change.

Changing a component's admittance by Δy changes Y by rank one. With its incidence vector a, let
s = aᵀ·Z·a be the impedance across it, and p = L·Z·a and q = aᵀ·Z·R the voltages across it. Then

    Z ← Z − w·(Za)(Za)ᵀ,    H ← H − 2w·p·q,    w = Δy / (1 + s·Δy).

A component lies on the arc y = c + k/ζ, with ζ = z + jx: see ``arcs`` for the constants c, k and z.
Moving its reactance x by δ gives

    w = −jδ·k / (ζ² + jδ·(ζ − k·s)).

``state`` has a row [Z·Lᵀ, Z·R, Z] for each port of a window. The first two blocks are the
``waves`` = K + N columns of voltages. Z is symmetric, so a row ends at its diagonal. ``drop`` is
the same row for a component: aᵀ·state = [pᵀ, q, (Za)ᵀ].
"""

import math
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray
from bdris.solvers._compile import inner
from bdris.solvers.circuit import reciprocal, squared
from bdris.solvers.direct.arcs import ComponentArc, branch_impedance


@inner
def jump_weight(change: complex, s: complex) -> complex:
    """Return w for a ``change`` Δy of the admittance."""
    return change * reciprocal(1 + s * change)


class Path(NamedTuple):
    """How w = −jδ·k / (base + tilt·δ) goes with the move δ of one component. It draws a circle."""

    k: complex  # the arc's scale
    base: complex  # ζ²
    tilt: complex  # j·(ζ − k·s)


@inner
def path_from(arc: ComponentArc, x: float, s: complex) -> Path:
    """Return the path of a component that is now at ``x``."""
    zeta = branch_impedance(arc, x)
    rest = zeta - arc.scale * s
    return Path(arc.scale, zeta * zeta, complex(-rest.imag, rest.real))


@inner
def weight(path: Path, delta: float) -> complex:
    """Return w for a move of the reactance by ``delta``."""
    return complex(0.0, -delta) * path.k * reciprocal(path.base + path.tilt * delta)


@inner
def best_move(arc: ComponentArc, x: float, path: Path, lever: complex) -> float:
    """Return the reactance in range that maximises the gain Re(lever·w).

    Around the circle, the gain has one peak and one trough.
    """
    scaled_lever = lever * path.k
    # gain(δ) = (n1·δ + n2·δ²) / (d0 + d1·δ + d2·δ²)
    n1 = (scaled_lever * path.base.conjugate()).imag
    n2 = (scaled_lever * path.tilt.conjugate()).imag
    d0 = squared(path.base)
    d1 = 2 * (path.base * path.tilt.conjugate()).real
    d2 = squared(path.tilt)
    # Its derivative has the sign of c0 + 2·c1·δ + c2·δ², which falls through zero just once.
    c0, c1, c2 = n1 * d0, n2 * d0, n2 * d1 - n1 * d2
    root = math.sqrt(abs(c1 * c1 - c0 * c2))
    # Two forms of that zero; each cancels where the other holds.
    peak = x + (c0 / (root - c1) if c1 <= 0 else -(root + c1) / c2)
    if arc.low <= peak <= arc.high:
        return peak
    # Otherwise the better end wins. Both gains are multiplied by both of their denominators.
    down, up = arc.low - x, arc.high - x
    at_low = down * (n1 + n2 * down) * (d0 + up * (d1 + d2 * up))
    at_high = up * (n1 + n2 * up) * (d0 + down * (d1 + d2 * down))
    return arc.low if at_low > at_high else arc.high


@inner
def probe(state: ComplexArray, waves: int, m: int, n: int, drop: ComplexArray) -> complex:
    """Put p and q of the component between the rows m ≤ n into ``drop``, and return its s."""
    for c in range(waves):
        drop[c] = state[m, c] if m == n else state[m, c] - state[n, c]
    if m == n:
        return state[m, waves + m]
    return state[m, waves + m] + state[n, waves + n] - state[n, waves + m] - state[n, waves + m]


@inner
def lever_of(pull: ComplexArray, drop: ComplexArray) -> complex:
    """Return −2·pᵀ·pull·qᵀ. To first order in H, moving the probed component gains Re(it·w)."""
    users, antennas = pull.shape
    lever = 0j
    for k in range(users):
        total = 0j
        for j in range(antennas):
            total += pull[k, j] * drop[users + j]
        lever -= (total + total) * drop[k]
    return lever


@inner
def move_channel(
    channel: ComplexArray, drop: ComplexArray, w: complex, moved: ComplexArray
) -> None:
    """Write H − 2w·p·q for the probed component into ``moved``, which may be ``channel`` itself."""
    users, antennas = channel.shape
    for k in range(users):
        left = (w + w) * drop[k]
        for j in range(antennas):
            moved[k, j] = channel[k, j] - left * drop[users + j]


@inner
def move_state(
    state: ComplexArray, size: int, waves: int, m: int, n: int, drop: ComplexArray, w: complex
) -> None:
    """Update the first ``size`` rows of ``state`` for that move."""
    for i in range(size):  # complete ``drop`` with Za
        drop[waves + i] = state[m, waves + i] if i < m else state[i, waves + m]
        if m != n:
            drop[waves + i] -= state[n, waves + i] if i < n else state[i, waves + n]
    for i in range(size):
        left = w * drop[waves + i]
        for c in range(np.uint64(waves + i + 1)):  # unsigned indices need no test for wrapping
            state[i, c] -= left * drop[c]
