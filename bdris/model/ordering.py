"""An order of the ports in which few of them at a time wait for a later neighbour.

Those that wait are the *front*. Solving the circuit port by port costs its square at each port.
"""

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array

from bdris._support.types import IndexArray

# A port with this many times the usual number of links, and this many more, counts as a hub.
HUB_FACTOR = 4
# The ports' own order is kept unless another costs under this fraction of it.
CLEARLY_CHEAPER = 0.5


def narrow_order(elements: int, edges: IndexArray) -> tuple[IndexArray, int]:
    """Return the ports, group after group, and the size of their largest front."""
    one_way = coo_array((np.ones(len(edges)), edges.T), shape=(elements,) * 2).tocsr()
    graph = one_way + one_way.T
    _, group = csgraph.connected_components(graph)
    orders = [np.arange(elements)]
    if len(edges):
        orders += [_banded(graph), _depth_first(elements, edges, group)]
    orders = [order[np.argsort(group[order], kind="stable")] for order in orders]
    fronts = [_fronts(order, edges) for order in orders]
    costs = np.square(fronts).sum(axis=1).astype(float)
    costs[0] *= CLEARLY_CHEAPER
    best = int(costs.argmin())
    return orders[best].astype(np.int64), int(fronts[best].max())


def _fronts(order: IndexArray, edges: IndexArray) -> IndexArray:
    """Return how many ports wait after each step. A port waits until its last neighbour."""
    earlier, later = np.sort(np.argsort(order)[edges], axis=1).T
    last_neighbour = np.arange(len(order))
    np.maximum.at(last_neighbour, earlier, later)
    leaving = np.bincount(last_neighbour, minlength=len(order))
    return np.cumsum(1 - leaving)


def _banded(graph: csr_array) -> IndexArray:
    """Keep linked ports close together, by the method of Cuthill and McKee."""
    degree = np.diff(graph.indptr)
    # A hub would widen a band to the whole surface, so it goes first and waits throughout.
    is_hub = degree > HUB_FACTOR * (np.median(degree) + 1)
    others = np.flatnonzero(~is_hub)
    reverse = csgraph.reverse_cuthill_mckee(graph[others][:, others], symmetric_mode=True)
    return np.append(np.flatnonzero(is_hub), others[reverse[::-1]])


def _depth_first(elements: int, edges: IndexArray, group: IndexArray) -> IndexArray:
    """Walk a spanning tree, small branches first: a tree's front is then at most log₂ M + 1."""
    # One extra node, linked to a port of each group, makes a single tree of all the groups.
    root = elements
    _, first_ports = np.unique(group, return_index=True)
    joined = np.vstack([edges, np.column_stack([first_ports, np.full(len(first_ports), root)])])
    graph = coo_array((np.ones(len(joined)), joined.T), shape=(elements + 1,) * 2).tocsr()
    found, parent = csgraph.breadth_first_order(graph, root, directed=False)

    branch_size = np.ones(elements + 1, np.int64)
    for port in found[:0:-1]:  # leaves first
        branch_size[parent[port]] += branch_size[port]

    # Each branch takes the last places that are still free under its parent, the largest first.
    place = np.zeros(elements + 1, np.int64)
    free_end = branch_size.copy()
    for port in np.argsort(-branch_size, kind="stable")[1:]:
        free_end[port] = free_end[parent[port]]
        place[port] = free_end[port] - branch_size[port]
        free_end[parent[port]] = place[port]
    return np.argsort(place[:elements])
