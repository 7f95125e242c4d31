"""The solvers behind :func:`bdris.optimize`: the paper's three in ``paper``, ours in ``direct``."""

import functools
import importlib
import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from bdris._support import checks
from bdris.model import Architecture, Channel, Design, Goal, Problem, Varactor
from bdris.model.architecture import MAX_BLOCK_ENTRIES, MAX_GROUP_SIZE
from bdris.model.doubts import warn_of_doubts
from bdris.solvers import settings as kinds

MAX_BCD_ENTRIES = 2**25


def _dense_blocks(architecture: Architecture, users: int) -> str | None:
    sizes = np.diff(architecture.layout.port_start)
    if sizes.max() <= MAX_GROUP_SIZE and sizes @ sizes <= MAX_BLOCK_ENTRIES:
        return None
    limit = f"its limit of {MAX_GROUP_SIZE}, or of {MAX_BLOCK_ENTRIES:,} entries in all"
    return f"keeps a dense matrix for each group, and groups of {sizes.max()} ports exceed {limit}"


def _bcd_memory(architecture: Architecture, users: int) -> str | None:
    # The Φ step keeps K² numbers for each entry of Φ, and a K² × K² matrix.
    entries = int(np.sum(np.diff(architecture.layout.port_start) ** 2))
    if (size := users**2 * max(users**2, entries)) <= MAX_BCD_ENTRIES:
        return _dense_blocks(architecture, users)
    need = f"{size:,} numbers for {users} users on this surface"
    return f"would keep {need}, above its limit of {MAX_BCD_ENTRIES:,}"


class Solver(NamedTuple):
    """A module with ``solve(problem, settings)``, imported on first use because numba loads slowly.

    Raise ``revision`` whenever the solver's results change: stored trials are keyed by it.
    ``too_large`` says why it cannot take a surface and a number of users, or returns None.
    ``takes`` names its objectives, with "coupling" and "levels" if it takes those.
    """

    module: str
    settings: type
    revision: int
    siso_only: bool = False
    too_large: Callable[[Architecture, int], str | None] | None = _dense_blocks
    takes: frozenset[str] = frozenset({"sum-rate"})


EVERYTHING = frozenset({"sum-rate", "capacity", "function", "coupling", "levels"})
SOLVERS = {
    "direct": Solver("direct", kinds.DirectSettings, revision=3, too_large=None, takes=EVERYTHING),
    "mm-admm": Solver("paper.mm_admm", kinds.MmAdmmSettings, revision=3, siso_only=True),
    "low-complexity": Solver(
        "paper.low_complexity", kinds.LowComplexitySettings, revision=3, siso_only=True
    ),
    "bcd": Solver("paper.bcd", kinds.BcdSettings, revision=3, too_large=_bcd_memory),
}


def optimize(
    channel: Channel,
    architecture: Architecture,
    varactor: Varactor | None = None,
    solver: str = "direct",
    power_dbm: float = 20,
    noise_dbm: float = -80,
    *,
    objective: Goal = "sum-rate",
    levels: ArrayLike | None = None,
    **settings: Any,
) -> Design:
    """Choose the capacitances and the precoder that maximise the rate, or another objective.

    The first call of each solver compiles it, which takes a while; the result is cached on disk.

    Args:
        varactor: The paper's part if left out.
        solver: ``"mm-admm"`` and ``"low-complexity"`` (both SISO only) and ``"bcd"`` are the
            paper's. ``"direct"`` is not in the paper, and takes any channel.
        power_dbm, noise_dbm: The total transmit power, and the noise power at each user.
        objective: ``"sum-rate"`` takes the K rows as users, and ``"capacity"`` as one receiver's
            antennas. A function of the (K, N) effective channel gets the sum rate's precoder.
        levels: The only capacitances allowed, in farads, such as ``bdris.SMV2020.levels(bits=2)``.
        **settings: The solver's own: see :mod:`bdris.solvers.settings`.

    Examples:
        >>> part = bdris.Varactor(resistance=1)
        >>> round(bdris.optimize(channel, surface, part, power_dbm=30).rate, 1)
        5.8
        >>> levels = bdris.SMV2020.levels(bits=2)
        >>> stepped = bdris.optimize(channel, surface, levels=levels)
        >>> set(stepped.component_capacitance) <= set(levels)
        True
    """
    chosen = solver_settings(solver, settings)
    goal = objective, levels, getattr(chosen, "weights", None)
    problem = Problem(channel, architecture, varactor, power_dbm, noise_dbm, *goal)
    require_fit(solver, problem)
    warn_of_doubts([problem])
    return solve(problem, solver, chosen)


def solve(problem: Problem, solver: str, chosen: Any) -> Design:
    """Run a solver on a problem that is known to fit it."""
    module = importlib.import_module(f"{__name__}.{SOLVERS[solver].module}")
    # The matrices are so small that more BLAS threads only wait for one another.
    with _thread_pools().limit(limits=1, user_api="blas"):
        solution = module.solve(problem, chosen)
    beams = None if solution.precoder is None else solution.precoder * math.sqrt(problem.power)
    run = {"solver": solver, "settings": chosen, "history": solution.history}
    run |= {"iterations": int(solution.iterations), "converged": bool(solution.converged)}
    return problem.design(problem.capacitance(solution.reactance), beams, **run)


def solver_settings(solver: str, given: Mapping[str, Any]) -> Any:
    """Return the solver's checked settings, with defaults for those not ``given``."""
    kind = SOLVERS[checks.one_of("solver", solver, SOLVERS)].settings
    for name in given:
        checks.one_of(f"{solver} setting", name, [field.name for field in fields(kind)])
    return kind(**given)


def require_fit(solver: str, problem: Problem) -> None:
    row = SOLVERS[solver]
    problem.require_taken("solver", solver, {name: SOLVERS[name].takes for name in SOLVERS})
    problem.varactor.require_bounded()
    if row.siso_only:
        problem.require_siso(f"the solver {solver!r}", "use 'direct' or 'bcd'")
    if row.too_large and (reason := row.too_large(problem.architecture, problem.channel.users)):
        raise ValueError(f"{solver} {reason}; use the solver 'direct'")


@functools.cache
def _thread_pools() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # numba calls SciPy's BLAS, which must be loaded first
    return ThreadpoolController()
