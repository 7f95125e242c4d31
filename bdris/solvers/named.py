"""The solvers that have a name: the paper's three, and ours."""

import functools
import importlib
import math
from collections.abc import Callable, Set
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from bdris.model import Architecture, Design, Problem
from bdris.model.architecture import MAX_BLOCK_ENTRIES, MAX_GROUP_SIZE
from bdris.solvers import direct
from bdris.solvers.settings import (
    BcdSettings,
    DirectSettings,
    LowComplexitySettings,
    MmAdmmSettings,
)
from bdris.solvers.solver import EVERYTHING, Solver

# As complex numbers, that is half a gigabyte.
MAX_BCD_ENTRIES = 2**25
# The paper's algorithms rest on one arc for all components, and on a channel that is linear in Φ.
AS_IN_THE_PAPER = frozenset({"sum-rate"})


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Solver):
    """A solver that declares its settings and limits.

    Its function gets the keywords ``problem``, ``settings`` and ``name``, and returns a design that
    the problem made.

    Attributes:
        settings: The frozen dataclass of its settings.
        takes: The objectives that it takes, with "coupling", "levels", "board" and "states".
        siso_only: Whether it needs one antenna and one user.
        too_large: Says why it cannot take a surface and a number of users, or returns None.
        revision_of: Gives a problem's revision, if a change has touched only some problems.
        instead: For a baseline, gives the problem that it solves in place of the one that is set.
    """

    settings: type
    takes: Set[str] = EVERYTHING
    siso_only: bool = False
    too_large: Callable[[Architecture, int], str | None] | None = None
    revision_of: Callable[[Problem], int] | None = None
    instead: Callable[[Problem], Problem] | None = None

    @property
    def defaults(self) -> dict[str, Any]:
        return {field.name: field.default for field in fields(self.settings)}

    def require_fit(self, problem: Problem) -> None:
        if self.siso_only:
            problem.require_siso(f"the solver {self.name!r}", "use 'direct' or 'bcd'")
        reason = self.too_large and self.too_large(problem.architecture, problem.channel.users)
        if reason:
            raise ValueError(f"{self.name} {reason}; use the solver 'direct'")

    def revision_for(self, problem: Problem) -> int | None:
        return self.revision if self.revision_of is None else self.revision_of(problem)

    def posed(self, problem: Problem) -> Problem:
        return problem if self.instead is None else self.instead(problem)

    def _settings(self, values: dict[str, Any]) -> Any:
        return self.settings(**values)

    def _keywords(self, problem: Problem, settings: Any) -> dict[str, Any]:
        return {"problem": problem, "settings": settings, "name": self.name}

    def _design(self, problem: Problem, result: Any, settings: Any) -> Design:
        # The problem made this design, in range. Checking it would take longer than a quick solve.
        return result


@dataclass(frozen=True)
class Compiled:
    """A module's ``solve(problem, settings)``, imported on first use because numba loads slowly."""

    module: str

    def __call__(self, *_: Any, problem: Problem, settings: Any, name: str) -> Design:
        module = importlib.import_module(self.module)
        # The matrices are so small that more BLAS threads only wait for one another.
        with _thread_pools().limit(limits=1, user_api="blas"):
            solution = module.solve(problem, settings)
        unit_precoder = solution.precoder
        return problem.design(
            problem.setting(solution),
            None if unit_precoder is None else unit_precoder * math.sqrt(problem.power),
            solver=name,
            settings=settings,
            iterations=int(solution.iterations),
            converged=bool(solution.converged),
            history=solution.history,
        )


@functools.cache
def _thread_pools() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # numba calls SciPy's BLAS, which must be loaded first
    return ThreadpoolController()


def _dense_blocks(architecture: Architecture, users: int) -> str | None:
    sizes = np.diff(architecture.layout.port_start)
    if sizes.max() <= MAX_GROUP_SIZE and sizes @ sizes <= MAX_BLOCK_ENTRIES:
        return None
    limit = f"its limit of {MAX_GROUP_SIZE}, or of {MAX_BLOCK_ENTRIES:,} entries in all"
    return f"keeps a dense matrix for each group, and groups of {sizes.max()} ports exceed {limit}"


def _bcd_memory(architecture: Architecture, users: int) -> str | None:
    # The Φ step keeps K² numbers for each entry of Φ, and a K² × K² matrix.
    entries = int(np.sum(np.diff(architecture.layout.port_start) ** 2))
    size = users**2 * max(users**2, entries)
    if size <= MAX_BCD_ENTRIES:
        return _dense_blocks(architecture, users)
    need = f"{size:,} numbers for {users} users on this surface"
    return f"would keep {need}, above its limit of {MAX_BCD_ENTRIES:,}"


# Raise a revision whenever the solver's results change: stored trials are keyed by it.
SOLVERS = {
    "direct": BuiltIn(
        Compiled("bdris.solvers.direct"),
        name="direct",
        revision=3,
        settings=DirectSettings,
        revision_of=direct.revision,
    ),
    "mm-admm": BuiltIn(
        Compiled("bdris.solvers.paper.mm_admm"),
        name="mm-admm",
        revision=3,
        settings=MmAdmmSettings,
        takes=AS_IN_THE_PAPER,
        siso_only=True,
        too_large=_dense_blocks,
    ),
    "low-complexity": BuiltIn(
        Compiled("bdris.solvers.paper.low_complexity"),
        name="low-complexity",
        revision=3,
        settings=LowComplexitySettings,
        takes=AS_IN_THE_PAPER,
        siso_only=True,
        too_large=_dense_blocks,
    ),
    "bcd": BuiltIn(
        Compiled("bdris.solvers.paper.bcd"),
        name="bcd",
        revision=3,
        settings=BcdSettings,
        takes=AS_IN_THE_PAPER,
        too_large=_bcd_memory,
    ),
}
