"""The one kind of solver: a function that sets the components, whose result the circuit scores."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from bdris._support import checks
from bdris.model import Channel, Design, Problem
from bdris.solvers.settings import checked_weights

# All that a problem can ask of a solver: see Problem.needs.
EVERYTHING = frozenset(
    {"sum-rate", "capacity", "function", "coupling", "levels", "board", "states"}
)
# A function that names one of these gets the problem's. Its other keywords are its settings.
OF_THE_PROBLEM = ("power_dbm", "noise_dbm", "objective", "levels", "board")
REQUIRED = inspect.Parameter.empty  # the default of a setting that has none


@dataclass(frozen=True)
class Solver:
    """An algorithm, for :func:`optimize`, :func:`optimize_all` and :func:`sweep`.

    A plain function will do in all three. Wrap it to give it a name, or to store its trials.

    Args:
        function: Called as ``function(channel, architecture, varactor)``, with those of the
            keywords ``power_dbm``, ``noise_dbm``, ``objective``, ``levels``, ``board``, ``weights``
            and ``rng`` that it names. Any other keyword of its own is a setting. It returns
            capacitances or states as :func:`evaluate` takes them, or a :class:`Design`, whose
            precoder is kept. The result is checked, and its rate comes from the circuit.
            ``rng`` is a NumPy generator that depends only on the channel and the setting ``seed``.
        name: Its name in tables and legends. By default the function's.
        revision: Without one, a sweep stores none of its trials. With one, they are stored under
            the name, the revision and the settings: raise it whenever the results change.

    Examples:
        >>> def best_guess(channel, architecture, varactor, *, rng, guesses=20):
        ...     span = varactor.capacitance_min, varactor.capacitance_max
        ...     drawn = rng.uniform(*span, (guesses, architecture.component_count))
        ...     tried = [bdris.evaluate(channel, architecture, c, varactor) for c in drawn]
        ...     return max(tried, key=lambda each: each.rate).component_capacitance
        >>> bdris.optimize(channel, surface, solver=best_guess, guesses=5).rate < design.rate
        True
        >>> mine = bdris.Solver(best_guess, name="Best guess", revision=1)
        >>> rows = bdris.sweep({**grid, "solver": ["direct", mine]}, 2, workers=1, store="trials")
        >>> rows["solver"].unique().tolist()
        ['direct', 'Best guess']
    """

    function: Callable[..., Any]
    name: str = ""
    revision: int | None = None

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"a Solver is made of a function, got {self.function!r}")
        if not isinstance(self.name, str | None):
            raise TypeError(f"a solver's name must be text, got {self.name!r}")
        object.__setattr__(self, "name", self.name or _name_of(self.function))
        if self.revision is not None:
            checks.keep(self, checks.whole, "revision", at_least=0)
            if self.name == "<lambda>":
                raise ValueError("trials are stored under the solver's name, so give it a name")
        try:
            inspect.signature(self.function).bind_partial("channel", "architecture", "varactor")
        except TypeError as error:
            wanted = "channel, architecture and varactor as its first three arguments"
            raise TypeError(f"the solver {self.name!r} must take {wanted}") from error

    @property
    def takes(self) -> Set[str]:
        """What it can solve: everything, unless the function has an attribute ``takes``."""
        return getattr(self.function, "takes", EVERYTHING)

    @property
    def defaults(self) -> dict[str, Any]:
        """Each setting, with its default."""
        supplied = (*OF_THE_PROBLEM, "rng")
        own = {name: value for name, value in self._named.items() if name not in supplied}
        seed = {"seed": 0} if "rng" in self._named else {}
        # Weights change the precoder and the value, whether or not the function looks at them.
        return {"weights": None} | seed | own

    def checked_settings(self, given: Mapping[str, Any]) -> Any:
        """Return the settings as attributes of one object, with defaults for those not given."""
        defaults = self.defaults
        for name in given:
            checks.one_of(f"{self.name} setting", name, defaults)
        return self._settings(defaults | dict(given))

    def require_fit(self, problem: Problem) -> None:
        """Refuse a problem that the solver takes in kind, but not in size."""

    def revision_for(self, problem: Problem) -> int | None:
        """Return the revision under which the trials of this problem are stored."""
        return self.revision

    def posed(self, problem: Problem) -> Problem:
        """Return the problem that is solved and scored. Only a baseline changes it."""
        return problem

    def solve(self, problem: Problem, settings: Any) -> Design:
        """Call the function, check what it returns, and make that a design."""
        problem = self.posed(problem)
        keywords = self._keywords(problem, settings)
        result = self.function(problem.channel, problem.architecture, problem.varactor, **keywords)
        return self._design(problem, result, settings)

    def _design(self, problem: Problem, result: Any, settings: Any) -> Design:
        if isinstance(result, tuple) and len({np.shape(item) for item in result}) > 1:
            advice = "to bring a precoder, return bdris.evaluate(..., precoder=precoder)"
            raise TypeError(f"the solver {self.name!r} returned several things; {advice}")
        return problem.checked_design(result, solver=self.name, settings=settings)

    @cached_property
    def _named(self) -> dict[str, Any]:
        """The function's parameters after the first three, with their defaults."""
        parameters = inspect.signature(self.function).parameters.values()
        either_way = inspect.Parameter.POSITIONAL_OR_KEYWORD
        return {
            parameter.name: parameter.default
            for place, parameter in enumerate(parameters)
            if parameter.kind == parameter.KEYWORD_ONLY
            or (parameter.kind == either_way and place > 2)
        }

    def _settings(self, values: dict[str, Any]) -> Any:
        if lacking := [name for name, value in values.items() if value is REQUIRED]:
            raise ValueError(f"the solver {self.name!r} has no default for {lacking[0]!r}; give it")
        if "rng" in self._named and values["seed"] is not None:
            checks.whole("seed", values["seed"], at_least=0)
        return SimpleNamespace(**values | {"weights": checked_weights(values["weights"])})

    def _keywords(self, problem: Problem, settings: Any) -> dict[str, Any]:
        on_offer = {name: problem.given[name] for name in OF_THE_PROBLEM} | vars(settings)
        if "rng" in self._named:
            on_offer["rng"] = generator(problem.channel, settings.seed or 0)
        return {name: on_offer[name] for name in self._named}


def generator(channel: Channel, seed: int) -> np.random.Generator:
    """Return the random numbers of one solve, which are the same wherever it runs.

    They are seeded by the channel, so that trials differ, and so that ``optimize`` repeats any
    trial of a sweep. Single precision hides the last digits, which vary between machines.
    """
    paths = np.concatenate([channel.h_rt.ravel(), channel.h_ri.ravel(), channel.h_it.ravel()])
    mantissas, _ = np.frexp(paths.view(float))
    digest = hashlib.sha256(mantissas.astype("<f4").tobytes()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest, "little")])


def _name_of(function: Callable[..., Any]) -> str:
    while isinstance(function, partial):
        function = function.func
    return getattr(function, "__name__", type(function).__name__)
