"""The solvers behind :func:`bdris.optimize`: the paper's three in ``paper``, ours in ``direct``.

``solver`` says what a solver is, and ``named`` and ``baselines`` list those that come with bdris.
"""

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from bdris import bounds
from bdris._support import checks
from bdris.model import Architecture, Board, Channel, Design, Goal, Part, Problem
from bdris.model.doubts import warn_of_doubts
from bdris.solvers.baselines import BASELINES
from bdris.solvers.named import SOLVERS, BuiltIn
from bdris.solvers.solver import Solver

NAMED = ChainMap(BASELINES, SOLVERS)  # which lists the solvers first
Method = str | Solver | Callable[..., Any]  # a solver as the user gives it


def optimize(
    channel: Channel,
    architecture: Architecture,
    varactor: Part | None = None,
    solver: Method = "direct",
    power_dbm: float = 20,
    noise_dbm: float = -80,
    *,
    objective: Goal = "sum-rate",
    levels: ArrayLike | None = None,
    board: Board | None = None,
    **settings: Any,
) -> Design:
    """Set the components and the precoder so as to maximise the rate, or another objective.

    The first call of each solver compiles it, which takes a while; the result is cached on disk.

    ==================== ======================================================================
    ``"direct"``         Not in the paper. It takes every problem.
    ``"mm-admm"``        The paper's Algorithm 1, for SISO.
    ``"low-complexity"`` The paper's quicker method for SISO, Section III-C.
    ``"bcd"``            The paper's method for any number of users, Section IV.
    ``"no-surface"``     A baseline: the bypass alone. The design's channel has ``h_ri`` = 0.
    ``"random"``         A baseline: each component drawn evenly from what it can be set to.
    ``"ideal"``          A baseline: ``direct`` on the same wiring, with :meth:`Varactor.ideal`
                         as the design's part, no levels and no board.
    ``"loss-blind"``     A baseline: set by ``direct`` as if parts and lines had no loss, and
                         then built with it.
    ==================== ======================================================================

    Every baseline has the best precoder for its surface. The paper's solvers take only the sum
    rate, and no coupling, levels, board or states. They are fast versions with safeguards. To run
    an algorithm line for line as the paper has it, give ``solver=bdris.printed.mm_admm``, or
    another function of :mod:`bdris.printed`.

    Args:
        varactor: A :class:`Varactor` or :class:`States`. The paper's part if left out.
        solver: One of the names above, or your own function: see :class:`Solver`.
        power_dbm, noise_dbm: The total transmit power, and the noise power at each user.
        objective: ``"sum-rate"`` takes the K rows as users, and ``"capacity"`` as one receiver's
            antennas. An :class:`Objective` brings its own value and precoder. A bare function of
            the (K, N) effective channel gets the sum rate's precoder.
        levels: The only capacitances allowed, in farads, such as ``bdris.SMV2020.levels(bits=2)``.
            With states, the indices of those allowed.
        board: Makes each link a line, with its loss and phase. Without it, wires are ideal.
        **settings: The solver's own: see :mod:`bdris.solvers.settings`.

    Examples:
        >>> part = bdris.Varactor(resistance=1)
        >>> round(bdris.optimize(channel, surface, part, power_dbm=30).rate, 1)
        5.8
        >>> levels = bdris.SMV2020.levels(bits=2)
        >>> stepped = bdris.optimize(channel, surface, levels=levels)
        >>> set(stepped.component_capacitance) <= set(levels)
        True
        >>> bdris.optimize(channel, surface, solver="loss-blind").rate < design.rate
        True
    """
    solver = resolve(solver)
    chosen = solver.checked_settings(settings)
    weights = getattr(chosen, "weights", None)
    problem = Problem(
        channel, architecture, varactor, power_dbm, noise_dbm, objective, levels, weights, board
    )
    require_fit(solver, problem)
    warn_of_doubts([problem])
    return solver.solve(problem, chosen)


def resolve(solver: Method) -> Solver:
    """Return the solver that a name or a function stands for."""
    if callable(solver):
        solver = Solver(solver)
    if not isinstance(solver, Solver):
        return NAMED[checks.one_of("solver", solver, NAMED)]
    if not isinstance(solver, BuiltIn) and solver.name in (*NAMED, *bounds.REVISIONS):
        # Under one of our names, it would pass for ours in tables, stores and files.
        return replace(solver, name=f"{solver.name} (function)")
    return solver


def solver_settings(solver: Method, given: Mapping[str, Any]) -> Any:
    """Return the solver's checked settings, with defaults for those not ``given``."""
    return resolve(solver).checked_settings(given)


def require_fit(solver: Method, problem: Problem) -> None:
    """Refuse a problem that the solver cannot take, and name the solvers that can."""
    solver = resolve(solver)
    takes = {each.name: each.takes for each in (*SOLVERS.values(), solver)}
    problem.require_taken("solver", solver.name, takes)
    problem.require_bounded()
    solver.require_fit(problem)
