"""What a surface is made of, and the wirings that are tried on it without a search."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from bdris._support import checks
from bdris.model.architecture import Architecture, nearest_divisors
from bdris.model.board import Board
from bdris_book.frontier.wirings import Lattice, Wiring

# Each wiring of the ladder links all ports within so many pitches, and so holds the one before.
LADDER = (0, 1, 1.5, 2, 2.5, 3.5, 5, math.inf)
# Where many parts or boards are compared: no links, neighbours, a middle rung, and all links.
FEW_RUNGS = (0, 1, 2.5, math.inf)


class Hardware(NamedTuple):
    """The losses of a surface. None stands for ideal inductors, or for ideal wires."""

    resistance: float
    inductor_quality: float | None = None
    board: Board | None = None

    @property
    def point(self) -> dict[str, Any]:
        """What to add to a sweep's grid."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that stand for it in a table, in SI units."""
        labels = {"resistance": self.resistance, "inductor_quality": self.inductor_quality}
        of_the_board = ("loss_db_per_m", "rows", "columns", "pitch", "permittivity", "cut_for")
        return labels | {name: getattr(self.board, name, None) for name in of_the_board}


def board_lattice(elements: int, rows: int) -> Lattice:
    """Lay the elements out in ``rows``, or in the nearest number of rows that they fill."""
    checks.whole("elements, to have any links,", elements, at_least=2)
    (rows,) = nearest_divisors(elements, [rows])
    return Lattice(rows, elements // rows)


def rungs(lattice: Lattice, reaches: Iterable[float]) -> list[Wiring]:
    """Return the wiring for each reach, in pitches. On a small board, several are the same."""
    return each_once(lattice.within(reach) for reach in reaches)


def small_groups(lattice: Lattice) -> list[Wiring]:
    """Return the paper's cheapest families, laid out so that their lines are short."""
    rows, columns, elements = lattice.rows, lattice.columns, lattice.elements
    ports = [list(range(row * columns, (row + 1) * columns)) for row in range(rows)]
    snake = [port for n, row in enumerate(ports) for port in (row[::-1] if n % 2 else row)]
    chain = Architecture.from_edges(elements, itertools.pairwise(snake))
    wirings = [Wiring("Tridiagonal tree, snaking", chain)]
    if columns % 2 == 0:
        wirings.append(Wiring("Pairs", Architecture.group(elements, 2)))
    for height, width in ((2, 2), (2, 4)):
        if rows % height == 0 and columns % width == 0:
            wirings.append(Wiring(f"Groups of {height} × {width}", _tiles(lattice, height, width)))
    return wirings


def each_once(wirings: Iterable[Wiring]) -> list[Wiring]:
    """Drop each wiring whose graph has come before, under whatever name."""
    first: dict[Architecture, Wiring] = {}
    for wiring in wirings:
        first.setdefault(wiring.architecture, wiring)
    return list(first.values())


def _tiles(lattice: Lattice, height: int, width: int) -> Architecture:
    """Link every pair of ports that share a tile of this size."""

    def tile(port: int) -> tuple[int, int]:
        row, column = divmod(port, lattice.columns)
        return row // height, column // width

    pairs = Architecture.fully(lattice.elements).edges.tolist()
    return Architecture.from_edges(lattice.elements, [p for p in pairs if tile(p[0]) == tile(p[1])])
