"""The options that say where the channels are and how to read them, for any command."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from bdris._support import checks
from bdris.cli.options import given, section
from bdris.files.channels import IN_OHMS, read_channels
from bdris.files.containers import MAX_TRIALS
from bdris.files.layouts import CONVENTIONS, SPANS, TRIAL_AXES
from bdris.model import Channel, Varactor

# The options that go to read_channels, under the same names.
NAMES = [
    *SPANS,
    "convention",
    "axes",
    "conjugate",
    "trial_axis",
    "transmit_ports",
    "receive_ports",
    "in_ohms",
]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the channel file, as the next positional argument, and its options."""
    kinds = "channels in a .mat, .npz or HDF5 file, or a scene in a Touchstone file"
    parser.add_argument("file", metavar="FILE", nargs="?", help=kinds)
    note = (
        "The effective channel is h_rt + h_ri @ scattering @ h_it. A SOURCE is a NAME such as "
        "channel.direct or 'H(:,:,2)', a FILE, or FILE:NAME. Trials and ports count from 1."
    )
    add = section(parser, "channels", note)
    add("--h-rt", "SOURCE", "transmitter to users (K, N); zero if absent")
    add("--h-ri", "SOURCE", "surface to users (K, M)")
    add("--h-it", "SOURCE", "transmitter to surface (M, N)")
    add("--coupling", "SOURCE", "scattering among the elements (M, M)")
    meaning = "coupling: it is an impedance matrix; all: so are the three paths"
    add("--in-ohms", None, meaning, choices=IN_OHMS)
    meaning = "rows: the arrays as they are (default); paper: a column for each user, conjugated"
    add("--convention", None, meaning, choices=CONVENTIONS)
    meaning = "as in h_it=tnm: t trial, k user, n antenna, m element, c [real, imaginary]"
    add("--axes", "LINK=LETTERS", meaning, type=_axes, action="append")
    add("--conjugate", "LINKS", "such as h_ri,h_it", type=_words)
    add("--trial-axis", None, "if the shapes fit both", choices=TRIAL_AXES)
    add("--trial", "N", "only these trials, such as 3 or 2-5", type=_numbers)
    add("--transmit-ports", "PORTS", "of a scene, such as 1 or 1-4", type=_numbers)
    add("--receive-ports", "PORTS", "likewise; all others are the surface", type=_numbers)


def read(
    args: Namespace, frequency: float, reference_impedance: float = Varactor.reference_impedance
) -> list[Channel]:
    """Return the chosen trials. A network is taken at the part's frequency and reference."""
    options = given(args, *NAMES)
    stored = read_channels(
        args.file, frequency=frequency, reference_impedance=reference_impedance, **options
    )
    if args.trial is None:
        return stored
    checks.whole("--trial", max(args.trial), at_most=len(stored))
    return [stored[number - 1] for number in args.trial]


def describe(channels: list) -> list[tuple[str, str]]:
    """Return the summary's lines on what :func:`read` gave, each as a label and its text."""
    first = channels[0]
    sizes = f"M = {first.elements}, N = {first.antennas}, K = {first.users}"
    stored = first.origin.trials
    trials = "1 trial" if stored == 1 else f"{stored} trials"
    if len(channels) < stored:
        several = f"{len(channels)} of them, from " if len(channels) > 1 else ""
        trials += f" (using {several}trial {first.trial})"
    return [("Channels", f"{sizes}, {trials}"), ("Read as", first.origin.reading)]


def _words(text: str) -> list[str]:
    """Split ``H-RI, h_it`` into ``h_ri`` and ``h_it``."""
    return re.findall(r"[^\s,=]+", text.lower().replace("-", "_"))


def _axes(text: str) -> tuple[str, str]:
    """Split ``h_it=tnm`` or ``h_it=t,n,m`` into the link and its letters."""
    if "=" not in text or not _words(text):
        raise ArgumentTypeError(f"expected a link and its axes, as h_it=tnm, got {text!r}")
    link, *letters = _words(text)
    return link, "".join(letters)


def _numbers(text: str) -> list[int]:
    """Return the numbers of ``3``, ``2-5``, MATLAB's ``2:5`` or ``1,4``, each once."""
    numbers: list[int] = []
    with_plain_ranges = re.sub(r"\s*[-–:]\s*", "-", text.strip())
    for part in re.split(r"[,\s]+", with_plain_ranges):
        ends = [int(end) if end.isdecimal() else 0 for end in part.split("-", 1)]
        first, last = ends[0], ends[-1]
        if not 1 <= first <= last <= MAX_TRIALS:
            raise ArgumentTypeError(f"expected 3, 2-5 or 1,4, from 1 up, got {text!r}")
        numbers += range(first, last + 1)
    return list(dict.fromkeys(numbers))
