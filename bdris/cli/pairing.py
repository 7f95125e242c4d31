"""Find the channel on which ``bdris evaluate`` judges each design.

The rule is that a design, judged on the channels that it was made for, gives its own figures. So a
channel file is read as the designs' was, and designs meet channels by their trial numbers.
"""

import json
import warnings
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bdris._support import checks
from bdris.cli import channel_options, values
from bdris.cli.options import given, warnings_held_back
from bdris.cli.summary import Line
from bdris.files.containers import explaining
from bdris.files.design_arrays import LINKS, trial_numbers
from bdris.model import Channel, Design, Part

Options = dict[str, Any]
# These say what the numbers mean. No shape betrays a mistake in them.
_MEANING = ("convention", "conjugate")
_COUPLING = ("coupling", "in_ohms")
# Reading a channel again, even on another processor, changes it by far less than this share.
_ROUNDING = 1e-9


class Pair(NamedTuple):
    design: Design
    channel: Channel


class Pairing(NamedTuple):
    """What is to be judged on what, the summary's lines on that, and the files that were read."""

    pairs: list[Pair]
    lines: list[Line]
    files: tuple[Path, ...] = ()


class _Reading(NamedTuple):
    """Every trial of the channel file, and the options that were taken from the design file."""

    channels: list[Any]
    inherited: Options


def pair_up(args: Namespace, designs: list[Design], part: Part) -> Pairing:
    """Pair the designs with their own channels, or with those of the file that is named."""
    by_trial = dict(zip(trial_numbers([d.channel for d in designs]), designs, strict=True))
    if not given(args, "file", *channel_options.NAMES):
        chosen = [_design_of(trial, by_trial) for trial in args.trial or by_trial]
        return Pairing([Pair(d, d.channel) for d in chosen], [("Channels", "as saved")])

    reading = _read_as_designed(args, by_trial, part)
    found = _paired(by_trial, reading.channels, args.trial)
    used: list[Any] = list({id(pair.channel): pair.channel for pair in found}.values())
    lines = channel_options.describe(used)
    if meaning := _as_flags(reading.inherited):
        lines.append(("Convention", f"{meaning}, as for the designs"))

    are_own = all(_flipped(design.channel, channel) == set() for design, channel in found)
    if meaning and not are_own:
        other = "if these channels are stored otherwise, give --convention rows"
        warnings.warn(f"reading with {meaning}, as for the designs; {other}", stacklevel=1)
    lacks_coupling = designs[0].channel.coupling is not None and used[0].coupling is None
    if lacks_coupling and args.coupling is None:
        if are_own:  # their coupling came from a file of its own
            found = [Pair(design, design.channel) for design, _ in found]
            lines.append(("Coupling", "as saved"))
        else:
            absent = "the designs are for coupled elements, but these channels have no coupling"
            warnings.warn(f"{absent}; give --coupling SOURCE, or --coupling none", stacklevel=1)
    return Pairing(found, lines, used[0].origin.paths)


def _paired(
    designs: dict[int, Design], channels: list[Channel], chosen: list[int] | None
) -> list[Pair]:
    """Pair by trial number. A lone design meets every channel, and a lone channel every design."""
    by_trial = dict(enumerate(channels, start=1))
    if chosen:
        checks.whole("--trial", max(chosen), at_most=len(channels))
        by_trial = {trial: by_trial[trial] for trial in chosen}
        if designs.keys() >= by_trial.keys():
            designs = {trial: designs[trial] for trial in chosen}

    if len(designs) == 1 or len(by_trial) == 1:
        return [Pair(d, channel) for d in designs.values() for channel in by_trial.values()]
    if chosen:
        return [Pair(_design_of(trial, designs), by_trial[trial]) for trial in chosen]
    if by_trial.keys() >= designs.keys():
        return [Pair(design, by_trial[trial]) for trial, design in designs.items()]
    if len(designs) != len(channels):
        counts = f"{len(designs)} designs and {len(channels)} channels"
        raise ValueError(f"{counts} cannot be paired; choose the trials with --trial")
    missing = f"the channels have no trial {max(designs)}"
    warnings.warn(f"{missing}, so they meet the designs in order, not by number", stacklevel=1)
    return list(map(Pair, designs.values(), channels))


def _design_of(trial: int, designs: dict[int, Design]) -> Design:
    if trial not in designs:
        raise ValueError(f"the designs have no trial {trial}; they are for {_span(list(designs))}")
    return designs[trial]


def _span(trials: list[int]) -> str:
    if len(trials) == 1:
        return f"trial {trials[0]}"
    return f"{len(trials)} trials, from {min(trials)} to {max(trials)}"


def _read_as_designed(args: Namespace, designs: dict[int, Design], part: Part) -> _Reading:
    """Read the channels with as many of the designs' options as the file accepts."""
    saved = _saved_options(next(iter(designs.values())).channel, args)
    # Another file may have no coupling, then other names, and then another layout.
    uncoupled = {name: value for name, value in saved.items() if name not in _COUPLING}
    unnamed = {name: value for name, value in uncoupled.items() if name not in LINKS}
    meaning = {name: value for name, value in saved.items() if name in _MEANING}
    reading = _first_accepted(args, part, [saved, uncoupled, unnamed, meaning]) or _read(args, part)
    if given(args, *_MEANING) or not (flipped := _wrongly_conjugated(designs, reading)):
        return reading

    # These are the designs' own channels, but for a conjugate. Either this file already holds them
    # in rows, or the design file is of a release that did not record --conjugate.
    in_rows = {name: value for name, value in reading.inherited.items() if name not in _MEANING}
    for options in (in_rows, reading.inherited | {"conjugate": sorted(flipped)}):
        mended = _first_accepted(args, part, [options])
        if mended and not _wrongly_conjugated(designs, mended):
            return mended
    return reading


def _saved_options(channel: Channel, args: Namespace) -> Options:
    """Return the options with which a design's channel was read, but for those given now."""
    provenance = getattr(channel, "provenance", {})
    with explaining("the design file's record of its channels"):
        saved = dict(json.loads(provenance.get("channel_options", "{}")))
        names = json.loads(provenance.get("channel_variables", "[]"))
        if args.file and "transmit_ports" not in saved:  # a scene has no names
            saved |= dict(zip((*LINKS, "coupling"), names, strict=False))
    if provenance.get("convention") == "paper":  # all that earlier releases recorded
        saved["convention"] = "paper"

    replaced = set(given(args, *channel_options.NAMES))
    if args.convention == "rows":  # the way to say that nothing is conjugated
        replaced.update(_MEANING)
    if "coupling" in replaced:
        replaced.update(_COUPLING)
    wanted = set(channel_options.NAMES) - replaced
    return {name: value for name, value in saved.items() if value and name in wanted}


def _first_accepted(args: Namespace, part: Part, attempts: list[Options]) -> _Reading | None:
    for index, options in enumerate(attempts):
        if options not in attempts[:index]:
            with suppress(ValueError), warnings_held_back():
                return _read(args, part, options)
    return None


def _read(args: Namespace, part: Part, inherited: Options | None = None) -> _Reading:
    options = vars(args) | (inherited or {}) | {"trial": None}
    if args.coupling == values.ABSENT:
        options["coupling"] = None
    channels = channel_options.read(Namespace(**options), part.frequency, part.reference_impedance)
    return _Reading(channels, inherited or {})


def _wrongly_conjugated(designs: dict[int, Design], reading: _Reading) -> set[str]:
    """Return the links that must be conjugated to make a trial that of its design, if any do."""
    for trial, channel in enumerate(reading.channels, start=1):
        if trial in designs and (flipped := _flipped(designs[trial].channel, channel)):
            return flipped
    return set()


def _flipped(own: Channel, other: Channel) -> set[str] | None:
    """Return the links in which two channels differ by a conjugate; None if they differ by more."""

    def same(first: np.ndarray, second: np.ndarray) -> bool:
        return first.shape == second.shape and np.allclose(first, second, _ROUNDING, atol=0)

    flipped = set()
    for link in LINKS:
        expected, found = getattr(own, link), getattr(other, link)
        if same(expected, found):
            continue
        if not same(expected, found.conj()):
            return None
        flipped.add(link)
    return flipped


def _as_flags(options: Options) -> str:
    """Return the options that conjugate something, as they would be typed."""
    flags = []
    if options.get("convention", "rows") != "rows":
        flags.append(f"--convention {options['convention']}")
    if "conjugate" in options:
        flags.append(f"--conjugate {','.join(options['conjugate'])}")
    return " ".join(flags)
