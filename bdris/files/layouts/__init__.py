"""Tell from the shapes what each axis of each link counts, or list what it might count.

A file holds arrays, and says nothing of their axes. They are worked out in five steps:

1. :mod:`.labels` lists the ways to name an array's axes, as ``tkm`` for trial, user, element.
2. :mod:`.fits` keeps those on whose sizes the links agree, and grades how usual each is.
3. :mod:`.conjugation` adds which links may be Hermitian transposes. That makes a *reading*.
4. :mod:`.verdicts` decides whether one reading stands out enough to be used unasked.
5. :mod:`.offers` words the others, each with the options that select it.
"""

import warnings

import numpy as np

from bdris._support import words
from bdris.files.containers import Refused
from bdris.files.layouts import offers, verdicts
from bdris.files.layouts.labels import (
    CONVENTIONS,
    LINKS,
    SPANS,
    TRIAL_AXES,
    Layout,
    Reading,
    arranged,
    labellings,
    letters_of,
)
from bdris.files.variables import Found
from bdris.model.coupling import TOLERANCE

__all__ = [
    "CONVENTIONS",
    "LINKS",
    "SPANS",
    "TRIAL_AXES",
    "Layout",
    "Reading",
    "arranged",
    "coupling_label",
    "settle",
]


def settle(layout: Layout) -> Reading:
    """Return the one plausible reading, or say what must be chosen."""
    verdict = verdicts.reach(layout)
    shapes = ", ".join(f"{link.name} {link.array.shape}" for link in layout.links.values())
    if not verdict.readings:
        given = " with the axes that were given" if layout.axes or layout.trial_axis else ""
        raise Refused(
            f"the shapes {shapes} do not agree{given}; for M elements, N antennas and K users they "
            "must be h_rt (K, N), h_ri (K, M) and h_it (M, N), with or without an axis of trials; "
            "slice other axes away, as in h_ri(:,:,:,1)"
        )
    if not verdict.is_settled:
        listed = offers.listed(layout, verdict.readings)
        options = f"{words.option('axes')} and {words.option('conjugate')}"
        otherwise = f"If none is right, spell yours in the same way, with {options}."
        raise Refused(f"the shapes {shapes} leave open how they are meant:{listed}\n{otherwise}")
    if len(verdict.readings) > 1:
        doubt = (
            f"the shapes {shapes} are read in the first of these ways, but may be {verdict.doubt}"
        )
        # The level is that of whoever called read_channels.
        warnings.warn(f"{doubt}:{offers.listed(layout, verdict.readings)}", stacklevel=3)
    return verdict.readings[0]


def coupling_label(coupling: Found, letters: str | None, trials: int, elements: int) -> str:
    """Return the label of a coupling matrix, once the links have settled the sizes."""
    array = coupling.array
    shape = (elements, elements)
    stacks = {
        label: arranged("coupling", array, label)
        for label in labellings("coupling", array, letters)
    }
    fits = [label for label in stacks if stacks[label].shape in ((1, *shape), (trials, *shape))]
    if not fits:
        raise Refused(f"{coupling.name} {array.shape} is no coupling matrix of shape {shape}")
    # With as many trials as elements, reciprocity tells which axis is which.
    tolerance = TOLERANCE * max(1, np.abs(array).max())  # ohms are far larger than any S
    reciprocal = [x for x in fits if np.abs(stacks[x] - stacks[x].mT).max() <= tolerance]
    if len(reciprocal) > 1:
        options = (offers.spelled(axes={"coupling": letters_of(label)}) for label in reciprocal)
        listed = "".join(f"\n  {option}" for option in options)
        raise Refused(f"the shape of {coupling.name} leaves open how it is meant:{listed}")
    return (reciprocal or fits)[0]
