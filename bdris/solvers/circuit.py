"""The model in compiled form, in the units of :class:`bdris.model.problem.Problem`.

Component u has the incidence vector aᵤ = eₘ (to ground) or eₘ − eₙ (a link), so that
Y = Σ yᵤ aᵤ aᵤᵀ and Φ = 2Z − I with Z = (I + Y)⁻¹. Z is never formed. The ports are eliminated one
by one instead, which on a sparse surface takes a time in proportion to their number.
"""

import functools
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, IndexArray, RealArray
from bdris.model.architecture import Layout
from bdris.model.channel import interference_ratio
from bdris.model.ordering import narrow_order
from bdris.model.problem import Arc, Links
from bdris.solvers._compile import in_place_kernel, inner


@inner
def squared(value: complex) -> float:
    """Return |value|²."""
    return value.real * value.real + value.imag * value.imag


@inner
def reciprocal(value: complex) -> complex:
    """Return 1 / value. numba's own division is slower, and raises at zero."""
    scale = 1 / squared(value)
    return complex(value.real * scale, -value.imag * scale)


@inner
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Do ``target[:] = source``, which takes numba seconds to compile."""
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@inner
def admittance(arc: Arc, reactance: float) -> complex:
    """Return a component's admittance, Eq. (7), with the loss of its inductor."""
    return complex(arc.leak, arc.shunt) + reciprocal(complex(arc.r, reactance))


def admittances(arc: Arc, reactance: RealArray) -> ComplexArray:
    """Return :func:`admittance` for each component, to the last bit."""
    scale = 1 / (arc.r * arc.r + reactance * reactance)
    return arc.leak + arc.r * scale + 1j * (arc.shunt - reactance * scale)


@inner
def open_reactance(arc: Arc) -> float:
    """Return the reactance in range at which the series branch best cancels L₁."""
    nearest = min(max(1 / arc.shunt, arc.low), arc.high)
    if squared(admittance(arc, arc.high)) < squared(admittance(arc, nearest)):
        return arc.high
    return nearest


class Wiring(NamedTuple):
    """What a :class:`Pattern` depends on. A layout's arrays are bytes here, to key a cache."""

    port_start: bytes
    ends: bytes
    component_start: bytes
    is_coupled: bool  # coupling joins every port to every other


def wiring_of(layout: Layout, is_coupled: bool) -> Wiring:
    """Return the wiring of a layout."""
    arrays = layout.port_start, layout.ends, layout.component_start
    port_start, ends, component_start = (np.asarray(a, np.int64).tobytes() for a in arrays)
    return Wiring(port_start, ends, component_start, is_coupled)


class Pattern(NamedTuple):
    """Where the lower triangle of I + Y is not zero, once its later ports are eliminated.

    Ports are counted in an order that keeps the rows short. The entries are stored row after row:
    those of row n run from ``start[n]`` to ``start[n + 1] − 1``, which is its diagonal.
    """

    order: IndexArray  # (M,) each port's place in the layout
    ends: IndexArray  # (U, 2) each component's ports, the earlier first
    entry: IndexArray  # (U,) the entry in which those two ports meet
    start: IndexArray  # (M + 1,) where each row begins
    column: IndexArray  # (entries,) each entry's column


@functools.lru_cache(maxsize=16)
def pattern_of(wiring: Wiring) -> Pattern:
    """Order the ports, and find the entries that their elimination fills."""
    port_start = np.frombuffer(wiring.port_start, np.int64)
    component_start = np.frombuffer(wiring.component_start, np.int64)
    component_counts = component_start[1:] - component_start[:-1]
    elements = int(port_start[-1])
    # A layout counts a component's ports within its group; here they are counted over the surface.
    ends = np.frombuffer(wiring.ends, np.int64).reshape(-1, 2)
    ends = ends + np.repeat(port_start[:-1], component_counts)[:, None]
    order = narrow_order(elements, ends[ends[:, 0] != ends[:, 1]])[0]
    ends = np.sort(np.argsort(order)[ends], axis=1)

    rows = _filled_rows(elements, ends, wiring.is_coupled)
    lengths = [len(row) for row in rows]
    column = np.concatenate(rows)
    # Each entry's place in the full matrix rises with its number, so a search finds it.
    places = np.repeat(np.arange(elements), lengths) * elements + column
    entry = np.searchsorted(places, ends[:, 1] * elements + ends[:, 0])
    return Pattern(order, ends, entry, np.cumsum([0, *lengths]), column)


def _filled_rows(elements: int, ends: IndexArray, is_coupled: bool) -> list[list[int]]:
    """Return the columns of each row's entries, in rising order."""
    columns = [set(range(n + 1)) if is_coupled else {n} for n in range(elements)]
    for m, n in ends.tolist():
        columns[n].add(m)
    rows = []
    while columns:
        row = sorted(columns.pop())
        rows.append(row)
        # Eliminating a port links all of its neighbours. The latest of them hands the links on.
        neighbours = row[:-1]
        if neighbours:
            columns[neighbours[-1]].update(neighbours)
    return rows[::-1]


class Circuit(NamedTuple):
    """The channel as H = D + 2·L·Z·R with Z = (B + Y)⁻¹, and room to compute it.

    Without coupling, D = h_rt − h_ri·h_it, L = h_ri, R = h_it and B = I. Coupling changes all
    four, and the lines of a board add to B's diagonal. :func:`eliminate` fills the last three.
    """

    pattern: Pattern
    base: ComplexArray  # (entries,) B
    fixed: ComplexArray  # (K, N) D
    sources: ComplexArray  # (M, K + N) [Lᵀ, R]
    factor: ComplexArray  # (entries,) the multipliers of the elimination, and 1 / pivot
    waves: ComplexArray  # (M, K + N) each port's voltages, were all earlier ports grounded
    channel: ComplexArray  # (K, N) H


def circuit_of(
    layout: Layout,
    links: Links,
    coupling: ComplexArray | None = None,
    lines: ComplexArray | None = None,
) -> Circuit:
    """Bring a channel into the form of :class:`Circuit`. ``lines`` has each component's t."""
    pattern = pattern_of(wiring_of(layout, coupling is not None))
    left = links.h_ri[:, pattern.order]
    right = links.h_it[pattern.order]
    diagonal = pattern.start[1:] - 1
    base = np.zeros(len(pattern.column), complex)
    if coupling is None:
        base[diagonal] = 1
        fixed = links.h_rt - left @ right
    else:
        # With G = (I + S)⁻¹, the coupled reflection (Φ⁻¹ − S)⁻¹ is 2·G·(2G − I + Y)⁻¹·G − G.
        identity = np.eye(len(right))
        inverse = np.linalg.inv(identity + coupling[np.ix_(pattern.order, pattern.order)])
        base[:] = (2 * inverse - identity)[np.tril_indices(len(right))]
        fixed = links.h_rt - left @ inverse @ right
        left = left @ inverse
        right = inverse @ right
    if lines is not None:
        # A link's line adds t to ground at both of its ports, whatever the component's setting.
        np.add.at(base, diagonal[pattern.ends], lines[:, None])
    fixed = np.ascontiguousarray(fixed)
    sources = np.ascontiguousarray(np.hstack([left.T, right]))
    return Circuit(
        pattern,
        base,
        fixed,
        sources,
        factor=np.empty_like(base),
        waves=np.empty_like(sources),
        channel=np.empty_like(fixed),
    )


@in_place_kernel
def eliminate(circuit: Circuit, y: ComplexArray) -> None:
    """Compute ``circuit.channel`` for the admittances y, eliminating the ports from last to first.

    Port n's voltages are then waves[n] − Σ factor[n, m]·voltages[m], over its row's earlier ports.
    B + Y has a positive definite real part, so no pivot vanishes and none need be exchanged.
    """
    pattern, factor, waves = circuit.pattern, circuit.factor, circuit.waves
    start, column = pattern.start, pattern.column
    users, antennas = circuit.channel.shape
    copy(circuit.base, factor)
    copy(circuit.sources, waves)
    copy(circuit.fixed, circuit.channel)
    for u in range(len(y)):
        m, n = pattern.ends[u, 0], pattern.ends[u, 1]
        factor[start[m + 1] - 1] += y[u]
        if m != n:
            factor[start[n + 1] - 1] += y[u]
            factor[pattern.entry[u]] -= y[u]

    for n in range(len(waves) - 1, -1, -1):
        first, diagonal = start[n], start[n + 1] - 1
        inverse_pivot = reciprocal(factor[diagonal])
        factor[diagonal] = inverse_pivot
        for i in range(diagonal - 1, first - 1, -1):
            # Take a multiple of row n from row m, which has an entry for each of its columns.
            m = column[i]
            multiplier = factor[i] * inverse_pivot
            at = np.uint64(start[m])  # unsigned indices need no test for wrapping around
            for k in range(np.uint64(first), np.uint64(i + 1)):
                while column[at] != column[k]:
                    at += np.uint64(1)
                factor[at] -= multiplier * factor[k]
                at += np.uint64(1)
            factor[i] = multiplier
            for c in range(users + antennas):
                waves[m, c] -= multiplier * waves[n, c]
        # This port's share of 2·L·Z·R.
        for k in range(users):
            left = inverse_pivot * waves[n, k]
            waves[n, k] = left
            for j in range(antennas):
                circuit.channel[k, j] += (left + left) * waves[n, users + j]
        for j in range(antennas):
            waves[n, users + j] *= inverse_pivot


def effective_channel(arc: Arc, layout: Layout, links: Links, reactance: RealArray) -> ComplexArray:
    """Return the (K, N) channel h_rt + h_ri·Φ·h_it of the circuit with these reactances."""
    circuit = circuit_of(layout, links)
    eliminate(circuit, admittances(arc, reactance))
    return circuit.channel


def sum_rate(received: ComplexArray) -> float:
    """Return the sum rate in bit/s/Hz, given the (K, K) product of channel and precoder."""
    return float(np.log1p(interference_ratio(received, 1.0)).sum() / np.log(2))
