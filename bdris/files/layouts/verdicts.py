"""Decide whether one reading stands out enough to be used unasked, and which others to mention."""

import re
from collections.abc import Callable
from typing import NamedTuple

from bdris.files.layouts import conjugation
from bdris.files.layouts.fits import Fit, Grade, bare, graded
from bdris.files.layouts.labels import Labels, Layout, Reading, has_axis

# Where sizes coincide, hundreds of unusual orders fit, and a longer list would help nobody.
_UNUSUAL_LISTED = 24


class Verdict(NamedTuple):
    """The plausible readings, likeliest first.

    If it ``is_settled``, the first is used. Any others then go into a warning, which says that the
    arrays may be the ``doubt``.
    """

    readings: list[Reading]
    is_settled: bool
    doubt: str = "the paper's columns"


def reach(layout: Layout) -> Verdict:
    fits = _sensible(layout, sorted(graded(layout), key=lambda fit: (fit.best, fit.asked)))
    if not fits:
        return Verdict([], is_settled=False)
    verdict = _by_grades(layout, fits)
    rivals = _readings(layout, _single_trials(layout, fits, verdict.readings[0].labels))
    if not rivals:
        return verdict
    doubt = "one trial with a transposed link, as in D + A·Φ·Bᴴ"
    if any(reading not in rivals for reading in verdict.readings[1:]):
        doubt = f"{verdict.doubt}, or {doubt}"
    unlisted = [reading for reading in rivals if reading not in verdict.readings]
    return Verdict(verdict.readings + unlisted, verdict.is_settled, doubt)


def _by_grades(layout: Layout, fits: list[Fit]) -> Verdict:
    likeliest = _likeliest(layout, fits)
    is_documented = bool(likeliest) and likeliest[0].best == Grade.DOCUMENTED
    usual = [fit for fit in fits if fit.best < Grade.UNUSUAL]
    if not is_documented:
        listed = fits[: len(usual) + _UNUSUAL_LISTED]
    else:
        listed = likeliest if len(likeliest) == 1 else usual
    readings = _readings(layout, listed)

    if len(likeliest) != 1:
        is_the_only_one = readings == [conjugation.as_asked(layout, readings[0].labels)]
        return Verdict(readings, is_the_only_one)
    labels = likeliest[0].labels
    if not layout.convention and _is_one_users_column(labels):
        return Verdict(readings, is_documented or len(readings) == 1)
    # Beside a shared h_it, rows with trials last look like the paper's with trials first.
    has_a_hint = layout.convention or layout.trial_axis or layout.from_mat
    if not has_a_hint and any(fit.best == Grade.SHARED for fit in listed[1:]):
        return Verdict(readings, is_settled=True)
    return Verdict([conjugation.as_asked(layout, labels)], is_settled=True)


def _readings(layout: Layout, fits: list[Fit]) -> list[Reading]:
    return [reading for fit in fits for reading in conjugation.plausible(layout, fit.labels)]


def _preferring(fits: list[Fit], is_preferred: Callable[[Fit], bool]) -> list[Fit]:
    """Return the preferred fits, or all if none is."""
    return list(filter(is_preferred, fits)) or fits


def _sensible(layout: Layout, fits: list[Fit]) -> list[Fit]:
    """Drop surfaces of one element, and files that hold only some links as [real, imaginary]."""
    fits = _preferring(fits, lambda fit: "m" in fit.labels["h_it"] or fit.best == Grade.DOCUMENTED)
    real = [x for x, found in layout.links.items() if layout.is_real(x) and found.array.any()]
    return _preferring(fits, lambda fit: len({"c" in fit.labels[link] for link in real}) < 2)


def _likeliest(layout: Layout, fits: list[Fit]) -> list[Fit]:
    """Return the fits in the convention's order that outdo all the rest, if there are any."""
    paired = [fit for fit in fits if has_axis(fit.labels, "c")]
    whole = [fit for fit in fits if not has_axis(fit.labels, "c")]
    if paired and whole:  # an axis of length 2 may be [real, imaginary], or two of something
        if whole[0].asked > Grade.DOCUMENTED or _may_be_parts(layout, paired):
            return []
        fits = whole

    best = fits[0].best
    if best <= Grade.SHARED:
        likeliest = [fit for fit in fits if fit.asked == best]
    else:  # with spare axes, every order that fits as well is a rival
        likeliest = [fit for fit in fits if fit.best == best]
    if best == Grade.DOCUMENTED:  # one trial comes before a stack, unless a trial axis is named
        wants_trials = bool(layout.trial_axis)
        likeliest = _preferring(likeliest, lambda fit: ("t" in fit.labels["h_it"]) == wants_trials)
        likeliest = _preferring(likeliest, lambda fit: "m" in fit.labels["h_it"])

    in_another_order = best == Grade.UNUSUAL or any(fit.asked > best for fit in likeliest)
    # If the user says that h_ri is transposed, the others may be too.
    is_transposed = re.search("m.*k", layout.axes.get("h_ri", ""))
    if in_another_order or is_transposed or _may_be_a_cell_of_users(layout, fits):
        return []
    return likeliest


def _may_be_parts(layout: Layout, paired: list[Fit]) -> bool:
    """Whether [real, imaginary] is a serious rival to a documented reading of real arrays."""
    if not all(map(layout.is_real, layout.links)):
        return False
    if layout.trial_axis:
        return any(fit.best == Grade.DOCUMENTED and "t" in fit.labels["h_it"] for fit in paired)
    return paired[0].best < Grade.UNUSUAL


def _may_be_a_cell_of_users(layout: Layout, fits: list[Fit]) -> bool:
    """A cell of h_ri beside one h_it may have an item for each trial, or for each user."""
    if not layout.links["h_ri"].itemised or layout.links["h_it"].itemised or "h_ri" in layout.axes:
        return False
    return any(re.fullmatch("k1*m1*", fit.labels["h_ri"]) for fit in fits)


def _is_one_users_column(labels: Labels) -> bool:
    """One user's h_ri is a column if its elements lie as those of h_it do, or before its trials."""
    axes_before_elements = len(labels["h_it"].partition("m")[0])
    lies_as_incoming = re.match("[^k]" * axes_before_elements + "m1", labels["h_ri"])
    return bool(lies_as_incoming or re.fullmatch("m1*t|t?m1", bare(labels)["h_ri"]))


def _single_trials(layout: Layout, fits: list[Fit], first: Labels) -> list[Fit]:
    """Return the fits that take the trials of the ``first`` reading for antennas or users.

    A stack of vectors is a matrix too. So B (N, M), of D + A·Φ·Bᴴ, passes for N trials of one
    antenna. Nothing but the user can tell the two apart.
    """
    trials_are_named = layout.trial_axis or any("t" in axes for axes in layout.axes.values())
    are_matrices = all(len(label.replace("c", "")) <= 2 for label in first.values())
    are_cells = any(found.itemised for found in layout.links.values())
    if not has_axis(first, "t") or trials_are_named or are_cells or not are_matrices:
        return []
    elements = layout.sizes(first)["m"]
    return [
        fit
        for fit in fits
        if not has_axis(fit.labels, "t")
        and has_axis(fit.labels, "c") == has_axis(first, "c")
        and layout.sizes(fit.labels)["m"] == elements
    ]
