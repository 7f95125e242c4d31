"""The global optimum of a single-connected surface in SISO, by a search over one phase."""

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.solvers._compile import kernel
from bdris.solvers.circuit import reciprocal
from bdris.solvers.direct.arcs import Arcs, admittance_at
from bdris.solvers.direct.step import best_move, path_from, weight

# The optimum is proven to this relative gap, a little above the rounding errors of the sums.
GAP = 1e-10
# The circle of phases is first cut into so many intervals.
INTERVALS = 8


@kernel
def global_optimum(
    arcs: Arcs, direct: complex, paths: ComplexArray
) -> tuple[RealArray, int, float]:
    """Maximise |h| = |direct + Σ pathsₘ·φₘ|; return the reactances, the phases tried, and |h|.

    Toward a given phase θ the elements are independent, and reach S(θ) = max Re(e^{−jθ}h). If the
    optimum h* lies within ``reach`` of θ, then S(θ) ≥ |h*|·cos(reach). So an interval of phases
    that falls short of that cannot beat the best so far, and the others are halved.
    """
    # Every element has the same arc, and takes one exact step from its lower end.
    arc = arcs[0]
    s = reciprocal(1 + admittance_at(arc, arc.low))
    path = path_from(arc, arc.low, s)
    at_low = direct + paths.sum() * (2 * s - 1)
    x = np.empty(len(paths))
    best_x = np.full(len(paths), arc.low)
    best = abs(at_low)
    tried = 0
    reach = np.pi / INTERVALS
    phases = [(2 * k + 1) * reach for k in range(INTERVALS)]
    # A lossless surface may reach this ceiling at many phases, and then none could be dropped.
    ceiling = abs(direct) + np.abs(paths).sum()
    while phases and best * (1 + GAP) < ceiling:
        supports = np.empty(len(phases))  # S(θ)
        for k, phase in enumerate(phases):
            turn = complex(np.cos(phase), -np.sin(phase))
            h = at_low
            for m in range(len(paths)):
                lever = -2 * s * s * paths[m]
                x[m] = best_move(arc, arc.low, path, turn * lever)
                h += lever * weight(path, x[m] - arc.low)
            supports[k] = (turn * h).real
            if abs(h) > best:
                best = abs(h)
                best_x = x.copy()
        tried += len(phases)
        needed = best * (1 + GAP) * np.cos(reach)
        reach /= 2
        kept = [phase for k, phase in enumerate(phases) if supports[k] > needed]
        phases = [phase + side * reach for phase in kept for side in (-1, 1)]
    return best_x, tried, best
