"""Names for the axes of an array.

A link's *label* has a letter of ``AXES`` for each axis, and a 1 for an axis of length 1. So an
``h_ri`` of shape (100, 1, 32), with one user in each of 100 trials, has the label ``t1m``.
"""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bdris._support import checks
from bdris.files.containers import Refused
from bdris.files.variables import Found

LINKS = ("h_rt", "h_ri", "h_it")
CONVENTIONS = ("rows", "paper")
TRIAL_AXES = ("first", "last")
AXES = {"t": "trial", "k": "user", "n": "antenna", "m": "element", "c": "[real, imaginary]"}
# The rows and columns of each matrix of a Channel.
SPANS = {"h_rt": "kn", "h_ri": "km", "h_it": "mn", "coupling": "mm"}

Labels = dict[str, str]  # by link


class Reading(NamedTuple):
    """One way to understand a file: each link's label, and the links to conjugate."""

    labels: Labels
    conjugated: list[str]

    def in_words(self) -> str:
        described = []
        for link, label in self.labels.items():
            axes = " x ".join(AXES[letter] for letter in letters_of(label)) or "one number"
            conjugated = ", conjugated" if link in self.conjugated else ""
            described.append(f"{link} {axes}{conjugated}")
        return "; ".join(described)


@dataclass(frozen=True)
class Layout:
    """The links as they are stored, and what the user has said of them."""

    links: dict[str, Found]
    axes: Mapping[str, str]
    convention: str | None
    trial_axis: str | None
    conjugate: list[str]
    from_mat: bool  # MATLAB's users put trials last

    def __post_init__(self) -> None:
        checks.one_of("convention", self.convention or "rows", CONVENTIONS)
        checks.one_of("trial_axis", self.trial_axis or "first", TRIAL_AXES)
        for link in self.conjugate:
            checks.one_of("link to conjugate", link, LINKS)
        for link, letters in self.axes.items():
            known = "t" + SPANS[checks.one_of("link", link, SPANS)] + "c"
            if any(letters.count(letter) > known.count(letter) for letter in letters):
                raise Refused(f"the axes of {link} are some of {', '.join(known)}, not {letters!r}")

    def sizes(self, labels: Labels) -> dict[str, int]:
        """Return the length of the axis of each letter, which is 1 if no link has it."""
        sizes = dict.fromkeys("tknm", 1)
        for link, label in labels.items():
            sizes.update(zip(label, self.links[link].array.shape, strict=True))
        return sizes

    def is_real(self, link: str) -> bool:
        return bool(np.isrealobj(self.links[link].array))


def letters_of(label: str) -> str:
    """Return a label as the user gives it, without the axes of length 1."""
    return label.replace("1", "")


def has_axis(labels: Labels, letter: str) -> bool:
    return any(letter in label for label in labels.values())


def labellings(link: str, array: np.ndarray, letters: str | None) -> list[str]:
    """Return the labels that a link may have on its own, given the user's ``letters`` for it."""
    alphabet = "t" + SPANS[link] + ("c" if np.isrealobj(array) else "")
    labels = []
    for order in itertools.permutations(alphabet, array.squeeze().ndim):
        unused = iter(order)
        label = "".join(next(unused) if length > 1 else "1" for length in array.shape)
        if "c" in label and array.shape[label.index("c")] != 2:
            continue
        if letters is None or _spells(letters, label):
            labels.append(label)
    return list(dict.fromkeys(labels))  # a coupling's two m give each label twice


def _spells(letters: str, label: str) -> bool:
    """Whether the user's letters describe a label. An axis of length 1 may have one, or none."""
    padded = label.ljust(len(letters), "1")  # MATLAB drops trailing axes of length 1
    axes = [letter if letter == "c" else f"[{letter}1]" for letter in letters]
    return bool(re.fullmatch(among_ones(axes), padded))


def among_ones(patterns: list[str]) -> str:
    """Return a pattern for these axes in this order, with any axes of length 1 around them."""
    return "1*" + "1*".join(patterns) + "1*"


def arranged(link: str, array: np.ndarray, label: str) -> np.ndarray:
    """Return a link as (trials, rows, columns), with one trial if all share it."""
    if "c" in label:
        real, imaginary = np.moveaxis(array, label.index("c"), 0)
        array = real + 1j * imaginary
    wanted = "t" + SPANS[link]
    letters = letters_of(label).replace("c", "")
    # The sort is stable, so that a coupling's two m keep their order.
    order = np.argsort([wanted.index(letter) for letter in letters], kind="stable")
    absent = [axis for axis, letter in enumerate(wanted) if letter not in letters]
    return np.expand_dims(array.squeeze().transpose(order), absent)
