"""Word the readings that a file leaves open, each with the options that select it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bdris._support import words
from bdris.files.layouts import conjugation, verdicts
from bdris.files.layouts.labels import (
    CONVENTIONS,
    TRIAL_AXES,
    Layout,
    Reading,
    has_axis,
    letters_of,
)


def listed(layout: Layout, readings: list[Reading]) -> str:
    """Return a line for each reading. Its options are to be added to those already given."""
    shortcuts = _shortcuts(layout)
    lines = []
    for reading in readings:
        sizes = "T = {t}, M = {m}, N = {n}, K = {k}".format(**layout.sizes(reading.labels))
        pairs = ", [real, imaginary] pairs" if has_axis(reading.labels, "c") else ""
        conjugated = ", ".join(reading.conjugated) or "nothing"
        short = (options for options, selected in shortcuts if selected == reading)
        options = next(short, None) or _in_full(layout, reading)
        lines.append(f"\n  {sizes}{pairs}, {conjugated} conjugated; choose with {options}")
    return "".join(lines)


def spelled(
    *,
    axes: Mapping[str, str] | None = None,
    trial_axis: str | None = None,
    convention: str | None = None,
    conjugate: Sequence[str] = (),
) -> str:
    """Return these arguments of ``read_channels`` as the caller would type them."""
    options = []
    if axes:
        flags = " ".join(f"--axes {link}={letters}" for link, letters in axes.items())
        options.append(words.either(python=f"axes={dict(axes)!r}", command=flags))
    if trial_axis:
        options.append(words.option("trial_axis", trial_axis))
    if convention:
        options.append(words.option("convention", convention))
    if conjugate:
        flag = f"--conjugate {','.join(conjugate)}"
        options.append(words.either(python=f"conjugate={list(conjugate)!r}", command=flag))
    return words.either(python=", ", command=" ").join(options)


def _shortcuts(layout: Layout) -> list[tuple[str, Reading]]:
    """Try each convention and end for trials. Return those that leave one reading, with it."""
    shortcuts = []
    for convention in dict.fromkeys([layout.convention, *CONVENTIONS]):
        for end in [layout.trial_axis] if layout.trial_axis else [None, *TRIAL_AXES]:
            verdict = verdicts.reach(replace(layout, convention=convention, trial_axis=end))
            if not verdict.is_settled or len(verdict.readings) > 1:
                continue
            (reading,) = verdict.readings
            new_end = None if end == layout.trial_axis else end
            if new_end and "t" not in reading.labels["h_ri"]:
                continue  # it would work, but a trial axis is odd advice where h_ri has none
            new_convention = None if convention == layout.convention else convention
            shortcuts.append((spelled(trial_axis=new_end, convention=new_convention), reading))
    return shortcuts


def _in_full(layout: Layout, reading: Reading) -> str:
    """Name every axis, and the conjugates by the paper's convention if it gives just those."""
    axes = {link: letters_of(label) for link, label in reading.labels.items() if letters_of(label)}
    in_paper = conjugation.as_in_the_paper(layout, reading.labels)
    if reading.conjugated and reading == in_paper:
        return spelled(axes=axes, convention=None if layout.convention == "paper" else "paper")
    convention = "rows" if layout.convention == "paper" else None
    return spelled(axes=axes, convention=convention, conjugate=reading.conjugated)
