"""Which ports of the surface are linked by tunable components (Section II-A)."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bdris._support import checks
from bdris._support.types import IndexArray, ReadOnlyArrays
from bdris.model.ordering import narrow_order

# Both are far beyond any surface built so far, and keep a mistyped size from filling the memory.
MAX_ELEMENTS = 65_536
MAX_GROUP_SIZE = 512
# Elements × the ports that are solved together, which is what a solver's memory grows with.
MAX_BLOCK_ENTRIES = 2**22

FAMILIES = ("single", "group", "fully", "tridiagonal", "arrowhead", "band", "stem", "grid")


class Layout(NamedTuple):
    """An architecture as flat index arrays. A group is a set of ports joined by links."""

    ports: IndexArray  # (M,) the ports, group after group
    port_start: IndexArray  # (G + 1,) where each group begins in ``ports``
    ends: IndexArray  # (U, 2) each component's ports, counted within its group
    component_start: IndexArray  # (G + 1,) where each group begins in ``ends``


@dataclass(frozen=True, eq=False, repr=False)
class Architecture(ReadOnlyArrays):
    """A graph on M = ``elements`` ports. Each has a component to ground, and each edge adds one.

    Build one with a class method. Ports count from 0. A surface may have up to 65,536 elements,
    of which up to 512 are densely linked: a full group, the width of a band or stem, or the shorter
    side of a grid. Elements × that number must stay within 4,194,304, so the largest square grid
    is 161 × 161.

    Attributes:
        name: The family, such as ``"group"``, or ``"custom"`` for :meth:`from_edges`.
        edges (links, 2): The linked pairs of ports, the smaller first, in sorted order.

    Examples:
        >>> for each in (
        ...     Architecture.single(12),
        ...     Architecture.group(12, 4),
        ...     Architecture.fully(12),
        ...     Architecture.tridiagonal(12),
        ...     Architecture.arrowhead(12, 4),
        ...     Architecture.band(12, 2),
        ...     Architecture.stem(12, 2),
        ...     Architecture.grid(3, 4),
        ... ):
        ...     print(each.name, each.group_size, each.component_count)
        single 1 12
        group 4 30
        fully 12 78
        tridiagonal 12 23
        arrowhead 4 21
        band 12 33
        stem 12 33
        grid 12 29
        >>> Architecture.named("group", 12, 4) == Architecture.group(12, 4)
        True
        >>> Architecture.from_edges(3, [(0, 2)]).components.tolist()
        [[0, 0], [0, 2], [2, 2], [1, 1]]
    """

    name: str
    elements: int
    edges: IndexArray

    @classmethod
    def single(cls, elements: int) -> Self:
        """No links: the conventional diagonal surface (D-RIS)."""
        return cls._repeated("single", *_sizes(elements, 1), [])

    @classmethod
    def group(cls, elements: int, group_size: int) -> Self:
        """Every pair of ports within a group is linked."""
        elements, size = _sizes(elements, group_size)
        return cls._repeated("group", elements, size, _band(elements, size, size - 1))

    @classmethod
    def fully(cls, elements: int) -> Self:
        """Every pair of ports is linked."""
        return replace(cls.group(elements, elements), name="fully")

    @classmethod
    def tridiagonal(cls, elements: int, group_size: int | None = None) -> Self:
        """Each group is a chain, Eq. (5): a forest, or a tree if ``group_size`` is left out."""
        elements, size = _sizes(elements, group_size)
        return cls._repeated("tridiagonal", elements, size, _band(elements, size, 1))

    @classmethod
    def arrowhead(cls, elements: int, group_size: int | None = None, hub: int = 0) -> Self:
        """Each group is a star around its port ``hub``, Eq. (6): a forest, or a tree."""
        elements, size = _sizes(elements, group_size)
        hub = checks.whole("hub (a port within the group)", hub, at_least=0, at_most=size - 1)
        spokes = [(min(hub, m), max(hub, m)) for m in range(size) if m != hub]
        return cls._repeated("arrowhead", elements, size, spokes)

    @classmethod
    def band(cls, elements: int, width: int, *, group_size: int | None = None) -> Self:
        """Each port is linked to those within ``width`` of it, in its group if there are groups."""
        elements, size = _sizes(elements, group_size)
        width = checks.whole("width", width, at_least=0, at_most=size - 1)
        return cls._repeated("band", elements, size, _band(elements, size, width))

    @classmethod
    def stem(cls, elements: int, width: int, *, group_size: int | None = None) -> Self:
        """The first ``width`` ports are hubs linked to every port, by groups if there are any."""
        elements, size = _sizes(elements, group_size)
        width = checks.whole("width", width, at_least=0, at_most=size - 1)
        _check_dense(width + 1, elements * (width + 1))
        hub_to_later_port = np.argwhere(~np.tri(width, size, dtype=bool))
        return cls._repeated("stem", elements, size, hub_to_later_port)

    @classmethod
    def grid(cls, rows: int, columns: int) -> Self:
        """A planar surface, numbered row by row, each port linked to its four neighbours."""
        elements, _ = _sizes(checks.whole("rows", rows) * checks.whole("columns", columns), 1)
        side = min(rows, columns)
        if elements * side > MAX_BLOCK_ENTRIES:
            largest = math.floor(MAX_BLOCK_ENTRIES ** (1 / 3))
            raise ValueError(
                f"a {rows} × {columns} grid has elements × its shorter side = {elements * side:,}, "
                f"above the limit of {MAX_BLOCK_ENTRIES:,}; the largest square is {largest} × "
                f"{largest}, and a narrower grid may have more elements"
            )
        ports = np.arange(elements, dtype=np.int64).reshape(rows, columns)
        across = np.column_stack([ports[:, :-1].ravel(), ports[:, 1:].ravel()])
        down = np.column_stack([ports[:-1].ravel(), ports[1:].ravel()])
        return cls("grid", elements, np.unique(np.concatenate([across, down]), axis=0))

    @classmethod
    def from_edges(cls, elements: int, edges: Iterable[Sequence[int]]) -> Self:
        """Any graph, given as pairs of ports. Its groups may differ in size and be interleaved."""
        elements, _ = _sizes(elements, 1)
        if not isinstance(edges, Iterable):
            raise ValueError(f"edges must be pairs of ports, as in [(0, 1), (1, 2)], got {edges!r}")
        pairs = sorted({_edge(edge, elements) for edge in edges})
        architecture = cls("custom", elements, np.array(pairs, dtype=np.int64).reshape(-1, 2))
        sizes = np.bincount(architecture._group_of_port)
        _, widest_front = narrow_order(elements, architecture.edges)
        dense = widest_front + 1
        _check_dense(dense, int(sizes @ np.minimum(sizes, dense)))
        return architecture

    @classmethod
    def named(
        cls, name: str, elements: int, group_size: int | None = None, width: int | None = None
    ) -> Self:
        """Build a family from its name, as the command line and sweeps do.

        A grid's ``width`` is its number of columns. Without one, it is as square as it can be.
        """
        checks.one_of("architecture", name, FAMILIES)
        if name == "grid":
            if group_size not in (None, elements):
                raise ValueError(f"a grid is one group, not groups of {group_size}; give a width")
            return cls.grid(*_shape(elements, width))
        if name in ("band", "stem"):
            if width is None:
                raise ValueError(f"the {name} architecture needs a width, such as 2")
            return getattr(cls, name)(elements, width, group_size=group_size)
        if width is not None:
            raise ValueError(f"width {width} applies to band, stem and grid only, not to {name}")
        if name in ("single", "fully"):
            fixed = 1 if name == "single" else elements
            if group_size not in (None, fixed):
                raise ValueError(f"{name} has group size {fixed}, got {group_size}; use 'group'")
            return getattr(cls, name)(elements)
        if name == "group" and group_size is None:
            raise ValueError(f"the group architecture needs a group size that divides {elements}")
        return getattr(cls, name)(elements, group_size)

    @classmethod
    def _repeated(cls, name: str, elements: int, size: int, pairs: IndexArray | list) -> Self:
        """Return the architecture in which every group of ``size`` ports has these links."""
        one_group = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
        offsets = np.arange(0, elements, size)[:, None, None]
        return cls(name, elements, (one_group + offsets).reshape(-1, 2))

    def __post_init__(self) -> None:
        edges = self.edges
        if not (
            isinstance(edges, np.ndarray)
            and edges.dtype == np.int64
            and edges.shape[1:] == (2,)
            and np.all((edges[:, 0] >= 0) & (edges[:, 0] < edges[:, 1]))
            and np.all(edges < self.elements)
            and np.all(np.diff(edges @ [self.elements, 1]) > 0)  # sorted, and none twice
        ):
            raise ValueError(
                "edges must be distinct, sorted pairs of ports in an array of integers; "
                "Architecture.from_edges(elements, edges) takes them in any form"
            )
        self._keep(edges=edges)

    @property
    def component_count(self) -> int:
        """The number of tunable components, which the paper calls circuit complexity."""
        return self.elements + len(self.edges)

    @property
    def group_size(self) -> int:
        """M̄, the number of ports in the largest group."""
        return int(np.diff(self.layout.port_start).max())

    @cached_property
    def components(self) -> IndexArray:
        """The two ports of each component, a row each, with (m, m) for port m to ground.

        The order is that of the paper's ȳ: group after group, the upper triangle row by row.
        """
        grounds = np.repeat(np.arange(self.elements), 2).reshape(-1, 2)
        pairs = np.concatenate([grounds, self.edges])
        pairs = pairs[np.lexsort((pairs[:, 1], pairs[:, 0], self._group_of_port[pairs[:, 0]]))]
        pairs.flags.writeable = False
        return pairs

    @cached_property
    def _group_of_port(self) -> IndexArray:
        graph = coo_array((np.ones(len(self.edges)), self.edges.T), shape=(self.elements,) * 2)
        return connected_components(graph, directed=False)[1].astype(np.int64)

    @cached_property
    def layout(self) -> Layout:
        """The groups and their components as flat arrays, which compiled solvers can read."""
        group = self._group_of_port
        ports = np.argsort(group, kind="stable")
        port_start = np.cumsum([0, *np.bincount(group)])
        within_group = np.argsort(ports) - port_start[group]
        component_start = np.cumsum([0, *np.bincount(group[self.components[:, 0]])])
        return Layout(ports, port_start, within_group[self.components], component_start)

    def __eq__(self, other: object) -> bool:
        """Architectures are equal when they are the same graph, whatever their names."""
        if not isinstance(other, Architecture):
            return NotImplemented
        return self.elements == other.elements and np.array_equal(self.edges, other.edges)

    def __hash__(self) -> int:
        return hash((self.elements, self.edges.tobytes()))

    def __repr__(self) -> str:
        sizes = f"elements={self.elements}, group_size={self.group_size}"
        return f"Architecture({self.name}, {sizes}, components={self.component_count})"


def nearest_divisors(elements: int, sizes: Iterable[int]) -> list[int]:
    """Return the divisors of ``elements`` nearest in ratio to ``sizes``, in order and each once.

    A group size must divide the number of elements, so this carries a study over to another M.

    Examples:
        >>> bdris.nearest_divisors(20, [1, 6, 20])
        [1, 5, 20]
    """
    divisors = _divisors(checks.whole("elements", elements, at_most=2**20))
    wanted = [checks.whole("each size", size) for size in sizes]
    return sorted({min(divisors, key=lambda d: abs(math.log(d / size))) for size in wanted})


def _divisors(elements: int) -> list[int]:
    return [size for size in range(1, elements + 1) if elements % size == 0]


def _band(elements: int, size: int, width: int) -> IndexArray:
    """Return the pairs within one group of ``size`` ports that are up to ``width`` apart."""
    _check_dense(width + 1, elements * (width + 1))
    first, offset = np.nonzero(np.arange(size)[:, None] + np.arange(width) < size - 1)
    return np.column_stack([first, first + offset + 1])


def _sizes(elements: int, group_size: int | None) -> tuple[int, int]:
    """Check M and M̄ before anything is allocated. No group size means one group."""
    elements = checks.whole("elements", elements, at_most=MAX_ELEMENTS)
    size = elements if group_size is None else checks.whole("group_size", group_size)
    if elements % size:
        divisors = [d for d in _divisors(elements) if d <= MAX_GROUP_SIZE]
        raise ValueError(f"group_size {size} does not divide {elements} elements; try {divisors}")
    return elements, size


def _shape(elements: int, width: int | None) -> tuple[int, int]:
    """Return a grid's rows and columns."""
    elements, _ = _sizes(elements, 1)
    widths = [d for d in _divisors(elements) if d * d >= elements]
    columns = widths[0] if width is None else checks.whole("width", width)
    if elements % columns:
        raise ValueError(f"a grid's width {width} does not divide {elements}; try {widths[0]}")
    return elements // columns, columns


def _check_dense(ports: int, entries: int) -> None:
    """Refuse too many ports that must be solved together, or too many numbers in all."""
    if ports > MAX_GROUP_SIZE:
        fault = f"{ports} densely linked ports exceed the limit of {MAX_GROUP_SIZE}"
        raise ValueError(f"{fault}; use smaller groups, or a narrow band or stem")
    if entries > MAX_BLOCK_ENTRIES:
        size = f"elements × group size or width is {entries:,}"
        advice = "use fewer elements, smaller groups or a smaller width"
        raise ValueError(f"{size}, above the limit of {MAX_BLOCK_ENTRIES:,}; {advice}")


def _edge(edge: Sequence[int], elements: int) -> tuple[int, int]:
    if not isinstance(edge, Collection) or len(edge) != 2:
        raise ValueError(f"an edge must be a pair of ports such as (0, 1), got {edge!r}")
    name = f"a port of edge {edge!r}"
    first, second = sorted(checks.whole(name, p, at_least=0, at_most=elements - 1) for p in edge)
    if first == second:
        advice = "leave it out, as every port already has a component to ground"
        raise ValueError(f"edge {edge!r} links a port to itself; {advice}")
    return first, second
