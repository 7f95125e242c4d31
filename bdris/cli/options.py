"""How options are declared and collected, and those for the powers, the objective and outputs."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bdris._support import checks
from bdris._support.types import RealArray
from bdris.cli import values
from bdris.files import circuits, designs
from bdris.model import Channel, Part


def section(parser: ArgumentParser, title: str, note: str | None = None) -> Callable[..., Any]:
    """Return a function that adds an option from its flags, its value's name and its help."""
    group = parser.add_argument_group(title, note)

    def add(flags: str, value_name: Any, text: str, **more: Any) -> None:
        if value_name is not None:
            more["metavar"] = value_name
        group.add_argument(*flags.split(), help=text, **more)

    return add


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Return those of the named options that were given. One typed as ``none`` is None."""
    typed = {name: getattr(args, name, None) for name in names}
    return {
        name: None if value is values.ABSENT else value
        for name, value in typed.items()
        if value is not None
    }


@contextmanager
def warnings_held_back() -> Iterator[None]:
    """Warn only once the block has succeeded, so that a refused run gets just its one message."""
    with warnings.catch_warnings(record=True) as held:
        yield
    for notice in held:
        warnings.warn(notice.message, stacklevel=1)


def add_system(parser: ArgumentParser, defaults: str) -> None:
    """Declare the powers and the objective. An option that is left out is None."""
    add = section(parser, "system", f"The defaults are {defaults}. Bare numbers are dBm or SI.")
    add("--power-dbm --power", "P", "transmit power, such as 20 or 100mW", type=values.dbm)
    add("--noise-dbm --noise", "P", "noise power, such as -80", type=values.dbm)
    rows = "the rows are users (sum-rate), or one receiver's antennas (capacity)"
    add("--objective", None, rows, choices=("sum-rate", "capacity"))
    add("--weights", "W,W,...", "a weight for each user's rate", type=values.numbers)


def require_a_weight_each(weights: list[float] | None, users: int) -> None:
    if weights is not None and len(weights) != users:
        raise ValueError(f"--weights needs one value for each of the K = {users} users")


def add_output(parser: ArgumentParser) -> None:
    """Declare the files to write, and the band of a Touchstone file."""
    add = section(parser, "output", "--output may be repeated.")
    add("--output -o", "FILE", ".npz, .mat, .csv, .cir or .sNp", action="append", default=[])
    reach = f"of .sNp (default +/- {circuits.DEFAULT_REACH * 100:g}%%)"
    add("--frequency-range", ("LOW", "HIGH"), reach, type=values.hertz, nargs=2)
    points = f"of .sNp (default {circuits.DEFAULT_POINTS})"
    add("--frequency-points", "N", points, type=values.count)


def checked_outputs(
    args: Namespace, channels: list[Channel], part: Part, inputs: Iterable[Path]
) -> RealArray | None:
    """Refuse outputs that could not be written; return a Touchstone file's band, if one is set."""
    band = None
    if given(args, "frequency_range", "frequency_points"):
        if ".snp" not in map(designs.kind, args.output):
            raise ValueError("a frequency range or its points need an --output ending in .sNp")
        points = args.frequency_points or circuits.DEFAULT_POINTS
        checks.whole("--frequency-points", points, at_most=circuits.MAX_ENTRIES)
        if args.frequency_range:
            low, high = args.frequency_range
            band = np.linspace(low, high, points)
        else:
            band = circuits.band(part.frequency, points)
    for output in args.output:
        designs.check_output(output, channels, part, inputs, band)
    return band
