"""What any method is compared with. None of these is in the paper."""

from dataclasses import replace
from typing import Any

import numpy as np

from bdris.model import Channel, Design, Problem, States, Varactor
from bdris.solvers.named import SOLVERS, BuiltIn
from bdris.solvers.settings import BaselineSettings, DirectSettings
from bdris.solvers.solver import generator

# Raise this whenever a baseline's results change. Those that search add the revision of `direct`.
REVISION = 1
# With no loss at all, a part at series resonance, or a line of half a wavelength, has an infinite
# admittance. These losses prevent that, and are about a thousandth of a good part's or line's.
NEGLIGIBLE_OHMS = 1e-3
NEGLIGIBLE_DB_PER_M = 1e-3


def _random(*_: Any, problem: Problem, settings: BaselineSettings, name: str) -> Design:
    """Set each component at random: evenly over its capacitances, its levels or its states."""
    rng, count = generator(problem.channel, settings.seed), problem.architecture.component_count
    part, levels = problem.varactor, problem.given["levels"]
    if levels is not None:
        setting = rng.choice(np.unique(levels), count)
    elif isinstance(part, States):
        setting = rng.integers(len(part.admittances), size=count)
    else:
        setting = rng.uniform(part.capacitance_min, part.capacitance_max, count)
    return problem.checked_design(setting, solver=name, settings=settings)


def _direct(*_: Any, problem: Problem, settings: DirectSettings, name: str) -> Design:
    return replace(SOLVERS["direct"].solve(problem, settings), solver=name)


def _loss_blind(*_: Any, problem: Problem, settings: DirectSettings, name: str) -> Design:
    """Set the surface as if nothing had loss. The transmitter then sees the channel as it is."""
    blind = SOLVERS["direct"].solve(_without_loss(problem), settings)
    return problem.design(
        blind.component_setting,
        None,
        solver=name,
        settings=settings,
        iterations=blind.iterations,
        converged=blind.converged,
        history=blind.history,
    )


def _without_surface(problem: Problem) -> Problem:
    """Leave only the bypass, so that no setting of the surface matters."""
    channel = problem.channel
    return _changed(problem, channel=Channel(channel.h_rt, 0 * channel.h_ri, channel.h_it))


def _without_loss_or_limits(problem: Problem) -> Problem:
    """Keep the wiring and the channel, with ideal components and ideal wires."""
    part = problem.varactor
    ideal = Varactor.ideal(frequency=part.frequency, reference_impedance=part.reference_impedance)
    return _changed(problem, varactor=ideal, levels=None, board=None)


def _without_loss(problem: Problem) -> Problem:
    """Keep the tuning range, the levels and the phases of the lines."""
    try:
        return _with_loss(problem, ohms=0, db_per_m=0)
    except ValueError:  # some admittance would be infinite
        return _with_loss(problem, NEGLIGIBLE_OHMS, NEGLIGIBLE_DB_PER_M)


def _with_loss(problem: Problem, ohms: float, db_per_m: float) -> Problem:
    part, board = problem.varactor, problem.board
    if isinstance(part, States):
        part = _at_full_amplitude(part)
    else:
        part = replace(part, resistance=ohms, inductor_quality=None)
    if board is not None:
        board = replace(board, loss_db_per_m=db_per_m)
    changed = _changed(problem, varactor=part, board=board)
    changed.require_bounded()
    return changed


def _at_full_amplitude(table: States) -> States:
    """Return the states that reflect with the same phases, and lose nothing."""
    phasors = np.exp(1j * np.angle(table.reflections))
    return States.from_reflections(
        phasors, table.voltages, table.frequency, table.reference_impedance
    )


def _changed(problem: Problem, **changes: Any) -> Problem:
    return Problem(**problem.given | changes, weights=problem.weights)


def _ideal_revision(problem: Problem) -> int:
    return REVISION + (SOLVERS["direct"].revision_for(_without_loss_or_limits(problem)) or 0)


def _loss_blind_revision(problem: Problem) -> int:
    return REVISION + (SOLVERS["direct"].revision_for(_without_loss(problem)) or 0)


BASELINES = {
    "no-surface": BuiltIn(
        _random,
        name="no-surface",
        revision=REVISION,
        settings=BaselineSettings,
        instead=_without_surface,
    ),
    "random": BuiltIn(
        _random,
        name="random",
        revision=REVISION,
        settings=BaselineSettings,
    ),
    "ideal": BuiltIn(
        _direct,
        name="ideal",
        revision=REVISION,
        settings=DirectSettings,
        revision_of=_ideal_revision,
        instead=_without_loss_or_limits,
    ),
    "loss-blind": BuiltIn(
        _loss_blind,
        name="loss-blind",
        revision=REVISION,
        settings=DirectSettings,
        revision_of=_loss_blind_revision,
    ),
}
