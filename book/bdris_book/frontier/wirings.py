"""Wirings that repeat one pattern of links: strides on a ring, and offsets on a board."""

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from bdris.model.architecture import Architecture

# So many rows down and so many columns to the right. A ring is one row, whose ends are joined.
Offset = tuple[int, int]


class Wiring(NamedTuple):
    """An architecture, with the name that tables and figures give it."""

    name: str
    architecture: Architecture


class Lattice(NamedTuple):
    """Ports in rows and columns, numbered row by row. On a ring, the one row is closed."""

    rows: int
    columns: int
    is_ring: bool = False

    @classmethod
    def ring(cls, elements: int) -> "Lattice":
        """Return a ring, on which the offset (0, s) is the stride s."""
        return cls(1, elements, is_ring=True)

    @property
    def elements(self) -> int:
        return self.rows * self.columns

    @property
    def offsets(self) -> list[Offset]:
        """Every offset, the shortest first. Of one and its opposite, only the one is listed."""
        if self.is_ring:
            return [(0, stride) for stride in range(1, self.columns // 2 + 1)]
        sideways = range(1 - self.columns, self.columns)
        every = itertools.product(range(self.rows), sideways)
        return sorted((offset for offset in every if offset > (0, 0)), key=length)

    def links(self, offset: Offset) -> set[tuple[int, int]]:
        """Return the pairs of ports that lie ``offset`` apart."""
        down, right = offset
        pairs = set()
        for row, column in itertools.product(range(self.rows - down), range(self.columns)):
            other = (column + right) % self.columns if self.is_ring else column + right
            if 0 <= other < self.columns:
                ends = row * self.columns + column, (row + down) * self.columns + other
                pairs.add((min(ends), max(ends)))
        return pairs - {(0, 0)}  # a ring of one port has nothing to link

    def wiring(self, offsets: Iterable[Offset]) -> Wiring:
        """Link every port to those at ``offsets`` from it, and name the result after them."""
        chosen = tuple(sorted(offsets, key=lambda offset: (length(offset), offset)))
        return Wiring(self._name(chosen), _architecture(self, chosen))

    def within(self, reach: float) -> Wiring:
        """Link all ports that are at most ``reach`` pitches apart."""
        near = [offset for offset in self.offsets if length(offset) <= reach]
        wiring = self.wiring(near)
        if len(near) in (0, len(self.offsets)):
            return wiring
        neighbours = {1: "Four neighbours", 2: "Eight neighbours"}
        farthest = max(down**2 + right**2 for down, right in near)
        return wiring._replace(name=neighbours.get(farthest, f"Within {reach:g} pitches"))

    def _name(self, offsets: Sequence[Offset]) -> str:
        if not offsets:
            return "Single"
        if len(offsets) == len(self.offsets):
            return "Fully"
        if self.is_ring:
            return "Ring " + ", ".join(str(stride) for _, stride in offsets)
        pairs = " ".join(f"({down},{right})" for down, right in offsets)
        return "Offsets " + pairs.replace("-", "\N{MINUS SIGN}")


def length(offset: Offset) -> float:
    """Return how far an offset reaches, in pitches."""
    return math.hypot(*offset)


def edges_text(architecture: Architecture) -> str:
    """Write the links as ``--edges`` takes them, with ports that count from 1: ``1-2,2-5``."""
    return ",".join(f"{first}-{second}" for first, second in architecture.edges + 1)


@cache
def _architecture(lattice: Lattice, offsets: tuple[Offset, ...]) -> Architecture:
    """Build each graph once, as the searches for several parts try many of the same."""
    pairs = set().union(*map(lattice.links, offsets))
    return Architecture.from_edges(lattice.elements, pairs)
