"""The direct solver, which is not in the paper: it searches over the capacitances themselves.

Every point that it visits is a circuit that can be built, so it needs no penalties and no
projection. The rate has many local maxima, or *summits*. The search finds a high one by making
many cheap tries, and giving ever more care to ever fewer of them.

**One step** (``step``). Changing one component changes the circuit by rank one. So the new channel
is known in closed form, and so is the reactance that moves it furthest in a given direction. Each
component has an arc of its own (``arcs``), which is all that a lossy inductor or a line changes.

**Rounds and passes.** A *round* offers a step to each component in one of the small ``windows``
that slide over the surface. A *pass* makes rounds in one window after another, so on a sparse
surface its time is in proportion to the number of ports. A design's ``iterations`` counts these
rounds, and the steps of each polish.

**Three moves** are compiled. Each takes a whole setting of the surface to a better one.

- ``climb`` is a pass in which each component takes its best step. It may then *kick* a few ports
  at random, climb again, and keep the result if that is better. A step can cross the whole range.
- ``polish`` moves all components at once, by ``lbfgs`` on the angles of the ``dial``. It follows
  the narrow ridges along which single steps crawl.
- ``anneal`` is a pass among a few choices, which accepts some losses while it is hot.

**One goal** (``goals``) for each objective. The moves see only its *judge*, which gives a channel
a *score* and a *pull*, the direction in which the score rises.

**Three strategies** decide where the moves start, and what is kept.

- ``aims``, for one user: climb toward each of several phases or beams, and refine the best.
  ``matching`` adds the lossless optimum as a start, if the part is nearly ideal.
- ``restarts``, for any goal: a tournament of short climbs from random starts.
- ``annealing``: chains that cool slowly, each from the best so far.

**The plan** (``plans``) depends on the problem.

======================================  ==========================================================
SISO, with no links and no coupling     the global optimum, by a search over a phase (``diagonal``)
one user                                aims; on rugged ``terrain``, restarts too
several users, capacity, a function     restarts
a part whose resonance is in range      the above; then climbs from designs for one and two bits
levels                                  a short search of the range, rounded; then annealing
a table of states                       many quick chains to scout for a start; then annealing
======================================  ==========================================================

To read the code, begin with ``step`` and ``climb``, and then ``plans``. A ``Search`` (``search``)
holds the circuit, and a ``Tuner`` or an ``Annealer`` calls the compiled moves on it.
"""

from bdris.model.problem import Problem, Solution
from bdris.solvers.direct.terrain import has_exact_optimum, resonates
from bdris.solvers.settings import DirectSettings


def solve(problem: Problem, settings: DirectSettings) -> Solution:
    """Search from several starts, and return the best summit."""
    # numba loads slowly, and whoever only reads stored trials needs nothing but ``revision``.
    from bdris.solvers.direct import plans

    return plans.solve(problem, settings)


def revision(problem: Problem) -> int:
    """Return the revision by which this problem's trials are stored.

    Raise it for just those problems whose results a change moves, and the others' trials stay
    valid. It must not depend on the draw of the channel.
    """
    is_searched_in_range = problem.choices is None and not has_exact_optimum(problem)
    return 4 if is_searched_in_range and resonates(problem.arc) else 3
