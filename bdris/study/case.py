"""One point of a sweep: what determines its trials, its key, and how a trial is computed."""

import functools
import hashlib
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from bdris import bounds, solvers
from bdris.model import Architecture, Board, Channel, Goal, Part, Problem, Scenario
from bdris.solvers import Solver
from bdris.study.channels import fingerprint
from bdris.study.keys import is_data, key_of, keyed_fields, plain

# Raise this whenever the circuit, the channel draws or the rate change: trials are keyed by it.
MODEL_REVISION = 1


class Outcome(NamedTuple):
    """What is known of a trial. Where there is no circuit, the shares of power are None."""

    rate: float
    converged: bool
    iterations: int
    outer_iterations: int
    reflected: float | None = None
    ground_loss: float | None = None
    link_loss: float | None = None
    value: float | None = None
    channel: str | None = None  # the fingerprint of a channel that the user gave
    edit: str | None = None  # the fingerprint of the solver's source, if that had been edited
    seconds: float | None = None  # how long the solver took; never stored


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that determines a trial, except its number.

    Attributes:
        settings: The solver's, or None for a bound.
        solver: The name of one of our solvers or bounds, or the user's solver.
        channels: The user's own, by trial. They take the place of ``scenario`` and ``seed``.
    """

    architecture: Architecture
    varactor: Part
    scenario: Scenario
    settings: Any
    seed: int
    solver: str | Solver = "direct"
    antennas: int = 1
    users: int = 1
    power_dbm: float = 20
    noise_dbm: float = -80
    objective: Goal = "sum-rate"
    levels: tuple[float, ...] | None = None
    board: Board | None = None
    channels: Mapping[int, Channel] | None = None

    @property
    def name(self) -> str:
        """The name of the solver or the bound."""
        return self.solver if isinstance(self.solver, str) else self.solver.name

    @property
    def sizes(self) -> tuple[int, int, int]:
        return self.architecture.elements, self.antennas, self.users

    @property
    def is_bound(self) -> bool:
        return self.name in bounds.REVISIONS

    @property
    def why_not_stored(self) -> str | None:
        """Say why stored trials could go stale unnoticed, or return None if they could not."""
        if not isinstance(self.objective, str):
            unknown = "nothing would tell when the function had changed"
            return f"trials that maximise a function are not stored, since {unknown}"
        if self.identity["revisions"]["solver"] is None:
            advice = "wrap it as bdris.Solver(function, name=..., revision=1)"
            return f"trials of {self.name!r} are not stored, since it has no revision; {advice}"
        if not is_data(self.identity):
            return f"trials of {self.name!r} are not stored, since a setting is not plain data"
        return None

    @property
    def needs_only_bdris(self) -> bool:
        """Whether it holds no function and no channel of the user's, and so can be published."""
        is_named = isinstance(self.solver, str) and isinstance(self.objective, str)
        return is_named and self.channels is None

    def revisions(self, trial: int) -> dict[str, int | None]:
        """Return the revisions of the model and the solver in the code that is running."""
        if self.is_bound:
            return {"model": MODEL_REVISION, "solver": bounds.REVISIONS[self.name]}
        revision = solvers.resolve(self.solver).revision_for(self.problem(trial))
        return {"model": MODEL_REVISION, "solver": revision}

    @cached_property
    def identity(self) -> dict[str, Any]:
        """The case as plain data. The architecture enters as a graph, without its name."""
        edges = self.architecture.edges
        identity = {
            "elements": self.architecture.elements,
            "links": len(edges),
            "edges_sha256": hashlib.sha256(edges.astype("<i8").tobytes()).hexdigest(),
            "varactor": keyed_fields(self.varactor),
            "scenario": keyed_fields(self.scenario),
            "antennas": self.antennas,
            "users": self.users,
            "power_dbm": self.power_dbm,
            "noise_dbm": self.noise_dbm,
            "seed": self.seed,
            "solver": self.name,
            "settings": {} if self.is_bound else keyed_fields(self.settings),
            "revisions": self.revisions(0),
        }
        if self.objective != "sum-rate":
            identity["objective"] = self.objective
        if self.levels is not None:
            identity["levels"] = sorted(set(self.levels))
        if self.board is not None:
            identity["board"] = keyed_fields(self.board)
        if self.channels is not None:
            # The first alone names the set, so that it can grow. Each outcome names its own.
            identity |= {"scenario": {}, "seed": None, "channels": fingerprint(self.channels[0])}
        return plain(identity)

    @cached_property
    def key(self) -> str:
        return key_of(self.identity)

    def channel(self, trial: int) -> Channel:
        if self.channels is not None:
            return self.channels[trial]
        return _last_draw(self.scenario, *self.sizes, (self.seed, trial))

    def own_fingerprint(self, trial: int) -> str | None:
        """Return what the ``channel`` of this trial's outcome must be."""
        return None if self.channels is None else fingerprint(self.channels[trial])

    def problem(self, trial: int) -> Problem:
        """Return the problem of this trial, if the solver or the bound can take it."""
        problem = Problem(
            self.channel(trial),
            self.architecture,
            self.varactor,
            self.power_dbm,
            self.noise_dbm,
            objective=self.objective,
            levels=self.levels,
            weights=getattr(self.settings, "weights", None),
            board=self.board,
        )
        if self.is_bound:
            bounds.require_fit(self.name, problem)
        else:
            solvers.require_fit(self.solver, problem)
        return problem

    def compute(self, trial: int) -> Outcome:
        problem = self.problem(trial)
        outcome = self._bound(problem) if self.is_bound else self._solve(problem)
        if not all(math.isfinite(field) for field in outcome if isinstance(field, float)):
            raise ArithmeticError(f"the result is not finite: {outcome}")
        return outcome._replace(channel=self.own_fingerprint(trial))

    def _bound(self, problem: Problem) -> Outcome:
        start = time.perf_counter()
        rate = bounds.upper_bound(
            problem.channel,
            self.architecture,
            self.varactor,
            self.name,
            self.power_dbm,
            self.noise_dbm,
            objective=self.objective,
            levels=self.levels,
            board=self.board,
        )
        seconds = time.perf_counter() - start
        return Outcome(rate, True, iterations=0, outer_iterations=0, value=rate, seconds=seconds)

    def _solve(self, problem: Problem) -> Outcome:
        start = time.perf_counter()
        design = solvers.resolve(self.solver).solve(problem, self.settings)
        seconds = time.perf_counter() - start
        shares = {} if self.name == "no-surface" else design.power_balance._asdict()
        return Outcome(
            rate=design.rate,
            converged=design.converged,
            iterations=design.iterations,
            outer_iterations=max(0, len(design.history.outer) - 1),
            value=design.value,
            seconds=seconds,
            **shares,
        )


# A case is checked on its first channel, which neighbouring points of a grid mostly share.
_last_draw = functools.lru_cache(maxsize=1, typed=True)(Scenario.draw)
