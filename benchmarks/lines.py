"""What a board's lines cost ``direct``: the time of a solve, over that with ideal wires."""

import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import bdris
from bdris import Architecture

PART = bdris.Varactor(resistance=3, inductor_quality=60)
PITCH = 0.0625  # half a wavelength at 2.4 GHz
# For each column of the table, the loss in dB/m and the frequency that the lines are cut for.
LINES = {
    "cut_2_db": (2, PART.frequency),
    "cut_8_db": (8, PART.frequency),
    "straight_2_db": (2, None),
}
# The rows and columns of the board, its wiring, and how many channels are timed.
SURFACES = {
    "groups of 4": (4, 8, Architecture.group(32, 4), 4),
    "grid of 4 × 8": (4, 8, Architecture.grid(4, 8), 4),
    "fully connected": (4, 8, Architecture.fully(32), 4),
    "grid of 4 × 80": (4, 80, Architecture.grid(4, 80), 1),
}
REPEATS = 2


def line_rows(seed: int) -> Iterator[dict[str, Any]]:
    """Yield a row for each surface and number of users. The boards take turns on each channel."""
    for users, (name, (rows, columns, wiring, channels)) in product((1, 4), SURFACES.items()):
        boards: dict[str, bdris.Board | None] = {"ideal": None}
        for kind, (loss, cut_for) in LINES.items():
            boards[kind] = bdris.Board(rows, columns, PITCH, loss, cut_for=cut_for)
        seconds = dict.fromkeys(boards, 0.0)
        for trial in range(channels):
            channel = bdris.Scenario().draw(wiring.elements, users, users, seed=(seed, trial))
            for kind, board in boards.items():
                seconds[kind] += min(_seconds(channel, wiring, board) for _ in range(REPEATS))
        ratios = {kind: seconds[kind] / seconds["ideal"] for kind in LINES}
        yield {"users": users, "surface": name, **ratios}


def _seconds(channel: bdris.Channel, wiring: Architecture, board: bdris.Board | None) -> float:
    start = time.process_time()
    bdris.optimize(channel, wiring, PART, board=board)
    return time.process_time() - start
