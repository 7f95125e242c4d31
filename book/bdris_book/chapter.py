"""What the chapters share: from a notebook's parameters to solves, sweeps and comparisons."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bdris import solvers
from bdris._support import checks
from bdris.model.architecture import Architecture, nearest_divisors
from bdris.model.channel import Channel
from bdris.model.design import Design
from bdris.model.scenario import Scenario
from bdris.model.varactor import Varactor
from bdris.study.grid import Grid
from bdris.study.parameters import Parameters
from bdris.study.statistics import Estimate, paired_gain, select
from bdris.study.sweeps import sweep
from bdris_book.standing import standing


class Chapter:
    """The settings of a notebook, picked by name from its variables: ``Chapter(globals())``.

    Any field of :class:`~bdris.Varactor` or :class:`~bdris.Scenario` counts, so a reader can add
    one to the parameters. None stands for the default.

    Attributes:
        model: The part, the channels and the powers, under the names that a sweep's grid uses.
        notes: Sentences that say where a figure had to depart from what was asked.
    """

    def __init__(self, variables: Mapping[str, Any]) -> None:
        def pick(*names: str) -> dict[str, Any]:
            return {name: variables[name] for name in names if variables.get(name) is not None}

        given = Parameters(variables)
        self.varactor = Varactor(**given.part)
        self.scenario = Scenario(**given.paths)
        self.notes: list[str] = []
        self._powers = given.powers
        self._terminals = pick("antennas", "users")
        self.model = given.model | self._terminals
        self._run = given.run | pick("trials", "seed")
        self._group_sizes = variables.get("group_sizes")
        self._solver = variables.get("solver")

    def sizes(self, papers: Sequence[int], elements: int) -> list[int]:
        """Return ``group_sizes`` if it is set, or else the divisors of M nearest to ``papers``."""
        if self._group_sizes is not None:
            return list(self._group_sizes)
        return nearest_divisors(elements, papers)

    def solvers(self, *papers: str) -> list[str]:
        """Return ``solver`` if it is set, or else the paper's solvers and then ``direct``."""
        if self._solver is None:
            return [*papers, "direct"]
        name = checks.one_of("solver", self._solver, solvers.SOLVERS)
        # One --set reaches every notebook, and must not stop those that it cannot apply to.
        if solvers.SOLVERS[name].siso_only and not solvers.SOLVERS[papers[0]].siso_only:
            self._note(f"{name} is for SISO only, so {papers[0]} stands in for it in MU-MISO.")
            return [papers[0]]
        return [name]

    def resistances(self, wanted: Sequence[float]) -> list[float]:
        """Return the values of R, less a zero at which the component can be a short circuit."""
        try:
            replace(self.varactor, resistance=0).require_bounded()
        except ValueError:
            if 0 in wanted and any(wanted):
                self._note("R = 0 is left out: at this frequency it allows a short circuit.")
                return [resistance for resistance in wanted if resistance]
        return list(wanted)

    def channel(self, elements: int) -> Channel:
        """Return the channel that a sweep would draw for its first trial."""
        return self.scenario.draw(elements, **self._terminals, seed=(self._run.get("seed", 0), 0))

    def solve(self, architecture: Architecture, solver: str, **settings: Any) -> Design:
        """Optimise a surface for :meth:`channel`."""
        channel = self.channel(architecture.elements)
        return solvers.optimize(
            channel, architecture, self.varactor, solver, **self._powers, **settings
        )

    def sweep(self, grid: Grid, **run: Any) -> pd.DataFrame:
        """Call :func:`bdris.sweep`. The parameters supply what ``grid`` and ``run`` leave out."""
        blocks = [grid] if isinstance(grid, Mapping) else grid
        return sweep([self.model | dict(block) for block in blocks], **self._run | run)

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def best(table: pd.DataFrame, choice: str, by: Sequence[str]) -> pd.DataFrame:
    """For each value of ``by``, find the value of the column ``choice`` with the best mean rate.

    The other columns are its paired lead over the runner-up, as a fraction: ``mean``, ``low`` and
    ``high``, which are NaN if there was nothing to choose from, and whether it ``leads`` by the
    book's rule.
    """
    found = []
    for values, rows in table.groupby(list(by), sort=False):
        ranking = rows.groupby(choice)["rate"].mean().sort_values(ascending=False, kind="stable")
        top = [rows[rows[choice] == value] for value in ranking.index[:2]]
        if len(top) == 2:
            gain = paired_gain(*top)
            margin = (gain.mean, gain.low, gain.high, standing(*top).leads)
        else:
            margin = (math.nan, math.nan, math.nan, False)
        found.append((*values, ranking.index[0], *margin))
    return pd.DataFrame(found, columns=[*by, choice, "mean", "low", "high", "leads"])


def lead(
    table: pd.DataFrame, first: Mapping[str, Any], second: Mapping[str, Any], **both: Any
) -> Estimate:
    """Return the paired gain of one point of a sweep over another, each named by its columns."""
    return paired_gain(select(table, **both, **first), select(table, **both, **second))
