"""Windows of a few ports, which slide over the surface and see their own part of Z exactly.

A step needs Z only on the ports that it touches. A window holds some new ports and the front, that
is, the earlier ports with later neighbours. Its moves leave the elimination of all later ports as
it is, so the next window's Z follows from this one's by back-substitution. A pass over the surface
then takes a time in proportion to M. A small or dense group is one window.
"""

import functools
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, IndexArray
from bdris.solvers._compile import inlined, inner
from bdris.solvers.circuit import Circuit, Pattern, Wiring, pattern_of

# The fewest new ports in a window. A step costs the square of a window's size, while a small window
# tunes too few components together.
NEW_PORTS = 6
# So many of a window's last ports stay in the next, to tune both sides of a seam together.
OVERLAP = 2


class Windows(NamedTuple):
    """The ports and the components of each window, one window after the other."""

    port_start: IndexArray  # (W + 1,) where each window begins in ``ports``
    ports: IndexArray  # rows of (port, its row in the last window or −1), in rising order
    member_start: IndexArray  # (W + 1,) where each window begins in ``members``
    members: IndexArray  # rows of (component, the rows m ≤ n of its two ports)
    largest: int  # the most ports in a window
    has_hub: bool  # whether a port has more links than any window can hold


class View(NamedTuple):
    """What a pass knows of the circuit, from the window that it is in. See :mod:`.step`."""

    channel: ComplexArray  # (K, N) H, after every move so far
    state: ComplexArray  # (largest, K + N + largest) a row [Z·Lᵀ, Z·R, Z] for each port
    drop: ComplexArray  # (K + N + largest,) that row for the component that was probed last
    row_of: IndexArray  # (M,) each port's row in ``state``, while it is in the window


def view_of(circuit: Circuit, windows: Windows) -> View:
    """Return a view with room for the largest window."""
    elements, waves = circuit.waves.shape
    return View(
        channel=np.empty_like(circuit.channel),
        state=np.empty((windows.largest, waves + windows.largest), complex),
        drop=np.empty(waves + windows.largest, complex),
        row_of=np.empty(elements, np.int64),
    )


@functools.lru_cache(maxsize=16)
def windows_of(wiring: Wiring) -> Windows:
    """Return the windows of a surface, each with every component between two of its ports."""
    pattern = pattern_of(wiring)
    elements, ends = len(pattern.order), pattern.ends
    by_later_port = np.argsort(ends[:, 1], kind="stable")
    cuts = np.searchsorted(ends[by_later_port, 1], np.arange(1, elements))
    ending_at = np.split(by_later_port, cuts)  # for each port, the components that end at it

    ports, members = [], []
    row_of = np.full(elements, -1)
    before = np.empty(0, np.int64)
    for here in _ports_of_each_window(pattern):
        ports.append(np.column_stack([here, row_of[here]]))
        row_of[before] = -1
        row_of[here] = np.arange(len(here))
        inside = np.sort(np.concatenate([ending_at[port] for port in here]))
        inside = inside[row_of[ends[inside, 0]] >= 0]
        members.append(np.column_stack([inside, row_of[ends[inside]]]))
        before = here
    largest = max(map(len, ports))
    most_links = np.bincount(ends.ravel()).max() - 2  # a port's ground counts twice
    return Windows(
        port_start=np.cumsum([0, *map(len, ports)]),
        ports=np.vstack(ports),
        member_start=np.cumsum([0, *map(len, members)]),
        members=np.vstack(members),
        largest=largest,
        has_hub=bool(most_links > largest),
    )


def _ports_of_each_window(pattern: Pattern) -> list[IndexArray]:
    """Cut each group into windows with at least as many new ports as its front has."""
    ports = np.arange(len(pattern.order))
    last_needed = ports.copy()  # for each port, the last one whose row has an entry for it
    np.maximum.at(last_needed, pattern.column, np.repeat(ports, np.diff(pattern.start)))
    # After each port, so many ports are still needed by later ones. At none, a group has ended.
    front = np.cumsum(1 - np.bincount(last_needed, minlength=len(ports)))
    windows = []
    for group in np.split(ports, np.flatnonzero(front == 0)[:-1] + 1):
        count = max(1, len(group) // max(NEW_PORTS, front[group].max() + 1))
        here = np.empty(0, np.int64)
        for new in np.array_split(group, count):
            stays = (last_needed[here] >= new[0]) | (here >= new[0] - OVERLAP)
            here = np.append(here[stays], new)
            windows.append(here)
    return windows


@inlined
def members_of(windows: Windows, number: int) -> IndexArray:
    """Return a row (component, m, n) for each component of a window."""
    return windows.members[windows.member_start[number] : windows.member_start[number + 1]]


@inner
def slide(circuit: Circuit, windows: Windows, number: int, view: View) -> int:
    """Turn the view from the last window into that from this one, and return its count of ports."""
    start, column, factor = circuit.pattern.start, circuit.pattern.column, circuit.factor
    state, row_of = view.state, view.row_of
    ports = windows.ports[windows.port_start[number] : windows.port_start[number + 1]]
    waves = circuit.waves.shape[1]
    for i in range(len(ports)):
        port, old_row = ports[i, 0], ports[i, 1]
        row_of[port] = i
        if old_row >= 0:
            # A port that stays moves up, and drops the columns of the ports that leave.
            for c in range(waves):
                state[i, c] = state[old_row, c]
            for j in range(i + 1):
                state[i, waves + j] = state[old_row, waves + ports[j, 1]]
            continue
        # A new port's row follows from those of the earlier ports, as ``eliminate`` describes.
        diagonal = start[port + 1] - 1
        for c in range(waves + i):
            state[i, c] = circuit.waves[port, c] if c < waves else 0j
        for at in range(start[port], diagonal):
            m = row_of[column[at]]
            for c in range(waves + i):
                known = state[m, c] if c <= waves + m else state[c - waves, waves + m]
                state[i, c] -= factor[at] * known
        state[i, waves + i] = factor[diagonal]
        for at in range(start[port], diagonal):
            state[i, waves + i] -= factor[at] * state[i, waves + row_of[column[at]]]
    return len(ports)
