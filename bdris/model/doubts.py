"""Warnings about values that are allowed, but are probably not what the user meant."""

import functools
import math
import statistics
import warnings
from collections.abc import Iterable

import numpy as np
from scipy.linalg import norm

from bdris._support import words
from bdris.model.board import SPEED_OF_LIGHT
from bdris.model.objectives import Function, Objective
from bdris.model.problem import Problem
from bdris.model.states import States
from bdris.model.varactor import Varactor

PLAUSIBLE_SNR_DB = (-30, 80)
USEFUL_PHASE_DEGREES = 30
LARGEST_LIKELY_INDUCTANCE = 0.01
# Elements stand about half a wavelength apart. A pitch of 0.5 was probably typed in wavelengths.
LARGEST_LIKELY_PITCH_WAVELENGTHS = 1.9


def warn_of_doubts(problems: Iterable[Problem], *, precoder_is_given: bool = False) -> None:
    """Warn once of each kind of doubt, at the line that called the caller."""
    found: dict[str, str] = {}
    snrs_db = []
    for problem in problems:
        part = problem.varactor
        found |= _table_doubts(part) if isinstance(part, States) else _varactor_doubts(part)
        found |= _board_doubts(problem)
        if not precoder_is_given:
            found |= _objective_doubts(problem)
        snrs_db.append(_best_case_snr_db(problem))
    found |= _snr_doubts(statistics.median_high(snrs_db or [0]))
    for text in found.values():
        warnings.warn(text, stacklevel=3)


def _best_case_snr_db(problem: Problem) -> float:
    """Return the SNR if all paths added in phase and nothing was lost, averaged over users."""
    bypass, outgoing, incoming = (norm(link.ravel(), check_finite=False) for link in problem.links)
    amplitude = (bypass + outgoing * incoming) / math.sqrt(problem.channel.users)
    return 20 * math.log10(amplitude) if amplitude else -math.inf


def _snr_doubts(snr_db: float) -> dict[str, str]:
    lowest, highest = PLAUSIBLE_SNR_DB
    if snr_db > highest:
        advice = (
            "if the channels are already divided by the noise, give "
            f"{words.option('noise_dbm', 30)} for noise in watts, or 0 for milliwatts"
        )
    elif snr_db < lowest:
        advice = "check the power and the noise, which are in dBm, and that channels are amplitudes"
    else:
        return {}
    return {"snr": f"an SNR of up to {snr_db:.0f} dB is implausible; {advice}"}


def _objective_doubts(problem: Problem) -> dict[str, str]:
    is_function = isinstance(problem.objective, Function)
    has_precoder = isinstance(problem.given["objective"], Objective)
    if not is_function or has_precoder or problem.channel.users == 1:
        return {}
    return {
        "precoder": "the precoder is the sum rate's and not your function's, so the users' rates "
        "may not earn the design's value; give bdris.Objective(value, precoder) to bring your own"
    }


def _board_doubts(problem: Problem) -> dict[str, str]:
    if problem.board is None:
        return {}
    frequency = problem.varactor.frequency
    wavelengths = problem.board.pitch * frequency / SPEED_OF_LIGHT
    if wavelengths <= LARGEST_LIKELY_PITCH_WAVELENGTHS:
        return {}
    apart = f"{wavelengths:.1f} wavelengths at {frequency / 1e9:g} GHz"
    return {"pitch": f"the pitch is in metres, and {problem.board.pitch:g} m is {apart}"}


@functools.lru_cache
def _table_doubts(part: States) -> dict[str, str]:
    reflections = part.reflections
    spread = np.abs(reflections - reflections.mean()).max()
    # Two full reflections that are the useful phase apart lie this far from their mean.
    useful = math.sin(math.radians(USEFUL_PHASE_DEGREES / 2))
    if spread >= useful:
        return {}
    return {
        "states": f"at {part.reference_impedance:g} Ω these states all reflect nearly alike, so "
        "the surface can hardly be tuned; check the reference impedance, and that admittances "
        "are in siemens"
    }


@functools.lru_cache
def _varactor_doubts(part: Varactor) -> dict[str, str]:
    found = {}
    if part.parallel_inductance > LARGEST_LIKELY_INDUCTANCE:
        typed = f"{part.parallel_inductance:g}"
        advice = f"for {typed} nH give {typed}e-9"
        found["henries"] = f"parallel_inductance={typed} is in henries; {advice}"
    if (span := _phase_span_degrees(part)) < USEFUL_PHASE_DEGREES:
        found["phase"] = (
            f"at {part.frequency / 1e9:g} GHz this part moves an element's phase by only "
            f"{span:.0f}°, so the surface can hardly be tuned; check the frequency and the part"
        )
    return found


def _phase_span_degrees(part: Varactor) -> float:
    """Return how far the reflection of a lone element turns over the tuning range."""
    reference = 1 / part.reference_impedance
    # The reflection runs along a circle, evenly in the angle seen from this pole.
    pole = -1 / (reference + part.parallel_admittance)
    depth = part.resistance - pole.real
    first, last = np.arctan((np.array(part.reactance_range) - pole.imag) / depth)
    branch = part.resistance + 1j * (pole.imag + depth * np.tan(np.linspace(first, last)))
    reflection = -2 * reference * pole * branch / (branch - pole) - 1
    return float(np.degrees(np.ptp(np.unwrap(np.angle(reflection)))))
