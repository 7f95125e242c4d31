"""Flat parameters, sorted by where each of them goes."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from bdris.model.scenario import Scenario
from bdris.model.varactor import Varactor


class Parameters:
    """Picks the names that bdris knows from a mapping, and sorts them into keyword arguments.

    The mapping may be a notebook's ``globals()``, a settings file, or ``vars(args)`` of a script.
    Other names are passed over. So is a value of None, which leaves the default in force.

    Attributes:
        part: The fields of :class:`~bdris.Varactor`.
        paths: The fields of :class:`~bdris.Scenario`.
        powers: ``power_dbm`` and ``noise_dbm``, for :func:`~bdris.optimize`.
        model: All three together, to begin the grid of a :func:`~bdris.sweep`.
        run: How a sweep runs: ``workers``, ``store``, ``fresh`` and ``scheduler``.

    Examples:
        >>> settings = {"resistance": 1.0, "distance_ri": 5.0, "power_dbm": 30.0, "workers": 1}
        >>> given = study.Parameters(settings)
        >>> given.part, given.paths, given.powers
        ({'resistance': 1.0}, {'distance_ri': 5.0}, {'power_dbm': 30.0})
        >>> grid = given.model | {"architecture": "single", "elements": 4}
        >>> len(bdris.sweep(grid, trials=2, **given.run))
        2
    """

    def __init__(self, variables: Mapping[str, Any]) -> None:
        def pick(names: Iterable[str]) -> dict[str, Any]:
            return {name: variables[name] for name in names if variables.get(name) is not None}

        self.part = pick(field.name for field in fields(Varactor))
        self.paths = pick(field.name for field in fields(Scenario))
        self.powers = pick(["power_dbm", "noise_dbm"])
        self.model = self.part | self.paths | self.powers
        self.run = pick(["workers", "store", "fresh", "scheduler"])
