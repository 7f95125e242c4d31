"""What ``solve`` and ``evaluate`` print, and the files that they write.

A summary is a list of lines, each a label and its text. A line with no text is left out.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bdris.cli import printable
from bdris.files import write_designs
from bdris.model import Architecture, Board, Design, Part, States, Varactor

Line = tuple[str, str]
_LABEL_WIDTH = 13
# Below this, three decimals would show less than two digits of a rate.
_SMALLEST_PLAIN_RATE = 0.01


def show(*lines: Line) -> None:
    """Print at once, since a long search may follow."""
    shown = (f"{label:<{_LABEL_WIDTH}}{printable(text)}" for label, text in lines if text)
    print("\n".join(shown), flush=True)


def system(users: int, objective: Any, power_dbm: float, noise_dbm: float) -> list[Line]:
    """Return the lines on what the channel's rows are taken for, and on the powers."""
    if users == 1:
        rows = ""
    elif objective == "capacity":
        rows = "taken as one receiver's antennas (capacity)"
    else:
        rows = "taken as users (sum rate); for one receiver's antennas, give --objective capacity"
    return [("Rows", rows), ("Power", f"{power_dbm:g} dBm, noise {noise_dbm:g} dBm")]


def hardware(surface: Architecture, part: Part, board: Board | None) -> list[Line]:
    """Return the lines on the wiring, the part and the board."""
    wiring = [surface.name]
    if surface.group_size < surface.elements:
        wiring.append(f"group size {surface.group_size}")
    wiring.append(f"{surface.component_count} component{'s' * (surface.component_count > 1)}")

    facts = _states(part) if isinstance(part, States) else _circuit(part)
    facts.append(f"at {part.frequency / 1e9:g} GHz")
    if part.reference_impedance != Varactor.reference_impedance:
        facts.append(f"for {part.reference_impedance:g} ohm ports")
    return [
        ("Surface", ", ".join(wiring)),
        (type(part).__name__, ", ".join(facts)),
        ("Board", "" if board is None else _board(board, surface)),
    ]


def rates(values: Sequence[float] | np.ndarray) -> str:
    """Return the mean of rates over trials, with their range."""
    mean = f"{_rate(float(np.mean(values)))} bit/s/Hz"
    if len(values) == 1:
        return mean
    return f"{mean} (mean; from {_rate(min(values))} to {_rate(max(values))})"


def results(designs: list[Design]) -> list[Line]:
    """Return the lines on the rate: in all, for each user or stream, and with any weights."""
    first = designs[0]
    by_row = np.array([design.user_rates for design in designs])
    lines = [("Rate", rates(by_row.sum(axis=1)))]
    if by_row.shape[1] > 1:
        label = "Each stream" if first.objective == "capacity" else "Each user"
        lines.append((label, f"{', '.join(map(_rate, by_row.mean(axis=0)))} bit/s/Hz"))
    if first.weights is not None:
        weights = ", ".join(f"{weight:g}" for weight in first.weights)
        weighted = rates([design.value for design in designs])
        lines.append(("Weighted", f"{weighted}, with the weights {weights}"))
    return lines


def write_and_show(
    outputs: list[str], designs: list[Design], lines: list[Line], **how: Any
) -> None:
    """Write the outputs, then print the lines. ``how`` is for :func:`bdris.write_designs`."""
    written = []
    try:
        for output in outputs:
            written.append(("Wrote", str(write_designs(output, designs, **how))))
    finally:
        # In this order, neither a full disk nor a closed pipe takes the other's results with it.
        show(*lines, *written)


def _circuit(part: Varactor) -> list[str]:
    quality = "" if part.inductor_quality is None else f" with Q = {part.inductor_quality:g}"
    return [
        f"{part.capacitance_min * 1e12:g} to {part.capacitance_max * 1e12:g} pF",
        f"R = {part.resistance:g} ohm",
        f"L1 = {part.parallel_inductance * 1e9:g} nH{quality}",
        f"L2 = {part.series_inductance * 1e9:g} nH",
    ]


def _states(part: States) -> list[str]:
    count = f"{len(part.admittances)} states"
    if part.voltages is None:
        return [count, "without volts"]
    return [count, f"from {min(part.voltages):g} to {max(part.voltages):g} V"]


def _board(board: Board, surface: Architecture) -> str:
    shape = "straight" if board.cut_for is None else f"cut for {board.cut_for / 1e9:g} GHz"
    return (
        f"{board.rows} x {board.columns}, {board.pitch * 1e3:g} mm apart; "
        f"{board.lengths(surface).sum():.3g} m of line, {shape}, "
        f"{board.loss_db_per_m:g} dB/m, permittivity {board.permittivity:g}"
    )


def _rate(rate: float) -> str:
    return f"{rate:.2e}" if 0 < rate < _SMALLEST_PLAIN_RATE else f"{rate:.3f}"
