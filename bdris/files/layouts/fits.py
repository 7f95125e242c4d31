"""Find the labels on whose sizes all links agree, and grade how usual each set of them is."""

import itertools
import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from bdris.files.layouts.labels import (
    SPANS,
    TRIAL_AXES,
    Labels,
    Layout,
    among_ones,
    labellings,
    letters_of,
)

# The orders of rows and columns in which people store the links.
_ORDERS = {
    "rows": {"h_rt": "kn", "h_ri": "km", "h_it": "mn"},
    "paper": {"h_rt": "nk", "h_ri": "mk", "h_it": "mn"},
    "uplink": {"h_rt": "nk", "h_ri": "mk", "h_it": "nm"},
}
# A label that matches does not have its trials at that end.
_TRIALS_NOT_AT = {"first": "[knm].*t", "last": "t.*[knm]"}
# The usual places of [real, imaginary], before or after a matrix. The group is what stays.
_USUAL_PARTS = ("^([t1]*)c", "()c(?=[t1]*$)")


class Grade(IntEnum):
    """How well labels follow one of the orders, from best to worst."""

    DOCUMENTED = 0  # exactly
    SHARED = 1  # but some link has no axis of trials
    SPARE = 2  # but with stray axes of length 1
    SQUEEZED = 3  # only when all axes of length 1 are ignored
    UNUSUAL = 4  # not at all


class Fit(NamedTuple):
    labels: Labels
    best: Grade  # in any order
    asked: Grade  # in that of the user's convention, or in rows


def graded(layout: Layout) -> Iterator[Fit]:
    """Yield each set of labels that agrees with the shapes and with the user's options."""
    options = {
        link: labellings(link, found.array, layout.axes.get(link))
        for link, found in layout.links.items()
    }
    # A link with one possible label has nothing to decide, so it is not graded.
    free = {link for link in options if len(options[link]) > 1}
    for choice in itertools.product(*options.values()):
        labels = dict(zip(options, choice, strict=True))
        if not _sizes_agree(layout, labels):
            continue
        ends = _ends_for_trials(layout, labels, free)
        if not ends:
            continue
        matrices = bare(labels)
        grades = {
            name: min(_grade(layout, matrices, free, order, end) for end in ends)
            for name, order in _ORDERS.items()
        }
        best = min(grades.values())
        if best <= Grade.SHARED or not _is_far_fetched(labels):
            yield Fit(labels, best, grades[layout.convention or "rows"])


def bare(labels: Labels) -> Labels:
    """Drop [real, imaginary] from a usual place, and the spare axes that ray tracers leave."""
    for place in _USUAL_PARTS:
        if all(re.search(place, label) for label in labels.values() if "c" in label):
            labels = {link: re.sub(place, r"\1", label) for link, label in labels.items()}
    lengths = {len(label) for label in labels.values()}
    if max(lengths) <= len("tkm"):
        return labels
    if len(lengths) > 1 and _some_are_shared(labels):
        return labels  # a shared link may lack the trial axis, and then nothing lines up
    padded = {link: label.ljust(max(lengths), "1") for link, label in labels.items()}
    used = [set(axis) != {"1"} for axis in zip(*padded.values(), strict=True)]
    return {link: "".join(itertools.compress(label, used)) for link, label in padded.items()}


def _sizes_agree(layout: Layout, labels: Labels) -> bool:
    sizes = layout.sizes(labels)
    for link, label in labels.items():
        if layout.links[link].array.shape != tuple(sizes[letter] for letter in label):
            return False
        if any(sizes[letter] > 1 and letter not in label for letter in SPANS[link]):
            return False  # only the axis of trials may be left out
    return True


def _some_are_shared(labels: Labels) -> bool:
    return len({"t" in label for label in labels.values()}) > 1


def _is_far_fetched(labels: Labels) -> bool:
    """Almost any arrays would pass for one element, or for trials of the direct link alone."""
    through_surface = labels["h_ri"] + labels["h_it"]
    only_direct_varies = "t" in labels.get("h_rt", "") and "t" not in through_surface
    return only_direct_varies or "m" not in through_surface


def _ends_for_trials(layout: Layout, labels: Labels, free: set[str]) -> list[str | None]:
    """Return the ends at which to look for trials. None stands for arrays with no such axis."""
    stacks = [link for link in labels if "t" in labels[link] and not layout.links[link].itemised]

    def misplaced(end: str) -> set[str]:
        return {link for link in stacks if re.search(_TRIALS_NOT_AT[end], labels[link])}

    ends: list[str | None]
    if layout.trial_axis:
        if misplaced(layout.trial_axis) & free:
            return []
        ends = [layout.trial_axis]
    else:  # the links whose labels are certain show which end the others use
        ends = [end for end in TRIAL_AXES if misplaced(end) <= free] or [*TRIAL_AXES]
    return ends if stacks else [*ends, None]


def _grade(layout: Layout, labels: Labels, free: set[str], order: Labels, end: str | None) -> Grade:
    """Return the grade of the worst free link, for one order and with any trials at that end."""
    # A lone vector is no stack, or a column would pass for M trials of one element.
    are_vectors = all(re.fullmatch("1.|.1", labels[link]) for link in ("h_ri", "h_it"))
    # A .mat file holds a flat vector as a row. If it did so with h_it, it may have with the others.
    incoming = labels["h_it"][1:] if layout.links["h_it"].itemised else labels["h_it"]
    flat_as_row = incoming == "1m"

    grades = [Grade.SHARED if _some_are_shared(labels) else Grade.DOCUMENTED]
    for link in free:
        label = labels[link]
        if link == "h_rt" and label.strip("1") == "t":
            continue  # a number for each trial, whichever way it lies
        own_end = "first" if layout.links[link].itemised else end
        grades.append(_link_grade(label, order[link], own_end, are_vectors, flat_as_row))
    return max(grades)


def _link_grade(
    label: str, order: str, end: str | None, are_vectors: bool, flat_as_row: bool
) -> Grade:
    """Compare a label with the patterns that one order, such as ``km``, allows."""

    def stacked(axes: list[str], trials: str) -> list[str]:
        return [trials, *axes] if end == "first" else [*axes, trials]

    matrix = [letter if letter in label else "1" for letter in order]
    # Flat, it has no axis for a lone user or antenna, but it keeps one for a lone element.
    flat = [letter if letter in label else "1" for letter in order if letter in label + "m"]
    trials = "t" if "t" in label else "1" if end else ""
    forms = [matrix]
    if not (are_vectors and trials):
        forms += [flat, ["1", *flat]] if flat_as_row else [flat]
    if label in ("".join(stacked(form, trials)) for form in forms):
        return Grade.DOCUMENTED

    pattern = stacked(matrix, "t" if "t" in label else "1?")
    if re.fullmatch("".join(pattern), label):
        return Grade.SHARED
    if re.fullmatch(among_ones(pattern), label):
        return Grade.SPARE
    if letters_of(label) == "".join(axis for axis in pattern if axis.isalpha()):
        return Grade.SQUEEZED
    return Grade.UNUSUAL
