"""How far designs lie from the certified bound, and the region that the bound encloses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bdris import solvers
from bdris._support.types import ComplexArray, RealArray
from bdris.bounds import certified, require_fit
from bdris.bounds.lossless import lossless_amplitude
from bdris.model.architecture import Architecture
from bdris.model.design import Design
from bdris.model.network import Network
from bdris.model.problem import Problem
from bdris.model.varactor import Varactor
from bdris.study.statistics import select

# The outline is for the eye, so it is solved in more directions than the bound needs: every 10°.
OUTLINE_STEP = 20


class Region(NamedTuple):
    """Values of a SISO channel h in units of √SNR, and two closed curves that they cannot cross."""

    circuits: ComplexArray
    design: complex
    certified: ComplexArray
    lossless: ComplexArray


def region(design: Design, circuits: int = 3000, seed: int = 0) -> Region:
    """Return what random ``circuits`` reach on the channel of ``design``, and the bounds on it."""
    architecture, varactor, board = design.architecture, design.varactor, design.board
    problem = Problem(
        design.channel, architecture, varactor, design.power_dbm, design.noise_dbm, board=board
    )
    require_fit("certified", problem)
    assert isinstance(varactor, Varactor)

    def reached(capacitance: RealArray) -> complex:
        scattering = Network.of(architecture, varactor, capacitance, board).scattering()
        return problem.gain * design.channel.effective(scattering).item()

    # Small capacitances are drawn more often, since the large ones all act much like a short.
    shares = np.random.default_rng(seed).random((circuits, architecture.component_count)) ** 2
    farads = varactor.capacitance_min ** (1 - shares) * varactor.capacitance_max**shares
    cloud = np.array([reached(row) for row in farads])

    bypass = problem.links.h_rt.item()
    radius = lossless_amplitude(problem) - abs(bypass)
    return Region(
        circuits=cloud,
        design=problem.gain * design.effective.item(),
        certified=_outline(problem, inside=cloud.mean()),
        lossless=bypass + radius * np.exp(1j * certified.PHASES),
    )


def _outline(problem: Problem, inside: complex) -> ComplexArray:
    """Walk from a point ``inside`` the fences, in each direction, as far as the nearest of them."""
    groups = certified.groups_of(problem)
    for group in groups:
        for index in range(0, len(certified.PHASES), OUTLINE_STEP):
            group.refine(index)
    directions = np.exp(1j * certified.PHASES)
    distance = certified.support(problem, groups) - (inside * directions.conj()).real
    approach = np.outer(directions, directions.conj()).real  # how fast each walk nears each fence
    return inside + directions / (approach / distance).max(axis=1)


def boundable(surfaces: Sequence[Architecture]) -> tuple[list[Architecture], list[str]]:
    """Return the distinct surfaces that the certified bound takes, and a sentence on each other."""
    taken, refused = [], []
    for surface in dict.fromkeys(surfaces):
        try:
            certified.require_small_groups(surface)
            taken.append(surface)
        except ValueError:
            refused.append(f"The {surface.name} surface is left out: its groups are too large.")
    return taken, refused


def above_bound(table: pd.DataFrame) -> pd.DataFrame:
    """Return a sweep's other rows, with each rate less the certified bound as ``above_bound``."""
    # The columns up to "trial" say which problem a row belongs to, and who solved it.
    names = table.columns[: list(table.columns).index("trial") + 1]
    problem = [table[name] for name in names if name != "solver"]
    certain = table["rate"].where(table["solver"] == "certified")
    bounds = certain.groupby(problem, sort=False, dropna=False).transform("max")
    if bounds.isna().any():
        raise ValueError("some rows have no certified bound; sweep it over the same grid")
    return table.assign(above_bound=table["rate"] - bounds)[certain.isna()]


def tightness(rows: pd.DataFrame) -> tuple[float, float, float]:
    """Summarise one setting's rows of :func:`above_bound`, by the best design for each channel.

    Return that design's mean and worst gap in bit/s/Hz, and the percentage of its distance from
    the lossless bound that the certified one removes.
    """
    gaps = -select(rows, solver=list(solvers.SOLVERS)).groupby("trial")["above_bound"].max()
    removed = select(rows, solver="lossless")["above_bound"].mean()
    return gaps.mean(), gaps.max(), 100 * removed / (removed + gaps.mean())
