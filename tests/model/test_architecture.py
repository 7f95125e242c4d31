import pickle
import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model_strategies import graphs

from bdris import Architecture, Scenario, admittance_matrix


def linked(elements, size, rule):
    """The pairs of ports that share a group and whose places in it satisfy the rule."""
    pairs = combinations(range(elements), 2)
    return [[m, n] for m, n in pairs if m // size == n // size and rule(m % size, n % size)]


@given(st.integers(1, 4), st.integers(1, 7), st.data())
def test_each_family_has_the_links_and_the_component_count_of_its_definition(groups, size, data):
    elements = groups * size
    hub = width = data.draw(st.integers(0, size - 1))
    forest = (2 * size - 1) * groups
    sparse = groups * (width + 1) * (2 * size - width) // 2
    for architecture, rule, count in [
        (Architecture.single(elements), lambda m, n: False, elements),
        (Architecture.group(elements, size), lambda m, n: True, elements * (size + 1) // 2),
        (Architecture.tridiagonal(elements, size), lambda m, n: n - m == 1, forest),
        (Architecture.arrowhead(elements, size), lambda m, n: m == 0, forest),
        (Architecture.arrowhead(elements, size, hub), lambda m, n: hub in (m, n), forest),
        (Architecture.band(elements, width, group_size=size), lambda m, n: n - m <= width, sparse),
        (Architecture.stem(elements, width, group_size=size), lambda m, n: m < width, sparse),
    ]:
        assert architecture.edges.tolist() == linked(elements, size, rule)
        assert architecture.component_count == len(architecture.components) == count


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Architecture.fully(6), Architecture.group(6, 6)),
        (Architecture.fully(6), Architecture.band(6, 5)),
        (Architecture.fully(6), Architecture.stem(6, 5)),
        (Architecture.single(6), Architecture.tridiagonal(6, 1)),
        (Architecture.single(6), Architecture.from_edges(6, [])),
        (Architecture.tridiagonal(6), Architecture.band(6, 1)),
        (Architecture.arrowhead(6), Architecture.stem(6, 1)),
        (Architecture.group(4, 2), Architecture.from_edges(4, [(3, 2), (0, 1), (1, 0)])),
        (Architecture.group(4, 2), Architecture.from_edges(4, np.array([[0, 1], [2, 3]]))),
        (Architecture.single(6), Architecture.named("single", 6)),
        (Architecture.fully(6), Architecture.named("fully", 6, 6)),
        (Architecture.arrowhead(6, 3), Architecture.named("arrowhead", 6, 3)),
        (Architecture.band(8, 2, group_size=4), Architecture.named("band", 8, 4, width=2)),
    ],
)
def test_the_same_graph_is_the_same_architecture(first, second):
    assert first == second == pickle.loads(pickle.dumps(first))
    assert hash(first) == hash(second)


def test_different_graphs_differ():
    assert Architecture.tridiagonal(6, 3) != Architecture.arrowhead(6, 3)
    assert Architecture.single(4) != Architecture.single(5)


def test_components_come_group_by_group_and_row_by_row():
    architecture = Architecture.from_edges(6, [(4, 0), (1, 3), (3, 5)])
    groups = [[0, 0], [0, 4], [4, 4]], [[1, 1], [1, 3], [3, 3], [3, 5], [5, 5]], [[2, 2]]
    assert architecture.components.tolist() == [pair for group in groups for pair in group]
    assert architecture.group_size == 3


@given(graphs())
def test_the_layout_that_solvers_read_describes_the_same_components(architecture):
    layout = architecture.layout
    first_port = np.repeat(layout.port_start[:-1], np.diff(layout.component_start))
    assert sorted(layout.ports) == list(range(architecture.elements))
    assert np.array_equal(layout.ports[first_port[:, None] + layout.ends], architecture.components)


def test_an_architecture_cannot_be_changed():
    architecture = Architecture.group(4, 2)
    for array in (architecture.edges, architecture.components):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 0] = 3


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("group", (30, 4), r"group_size 4 does not divide 30.*\[1, 2, 3, 5, 6, 10, 15, 30\]"),
        ("group", (30, 0), "group_size must be at least 1, got 0"),
        ("group", (30.0, 6), "elements must be a whole number, got 30.0"),
        ("single", (-2,), "elements must be at least 1, got -2"),
        ("arrowhead", (6, 3, 3), "hub.*must be at most 2, got 3"),
        ("band", (6, 6), "width must be at most 5, got 6"),
        ("stem", (6, -1), "width must be at least 0, got -1"),
        ("from_edges", (3, [(0, 3)]), r"edge \(0, 3\) must be at most 2, got 3"),
        ("from_edges", (3, [(0, -1)]), "must be at least 0, got -1"),
        ("from_edges", (3, [(1, 1)]), "links a port to itself"),
        ("from_edges", (3, [(0, 1.5)]), "must be a whole number, got 1.5"),
        ("from_edges", (3, [(0, (1, 2))]), r"must be a whole number, got \(1, 2\)"),
        ("from_edges", (3, [(0, 1, 2)]), "must be a pair of ports"),
        ("from_edges", (3, (0, 1)), "must be a pair of ports"),
        ("from_edges", (3, None), "edges must be pairs of ports"),
        ("named", ("tridagonal", 6), "did you mean 'tridiagonal'"),
        ("named", ("group", 6), "needs a group size that divides 6"),
        ("named", ("band", 6), "needs a width"),
        ("named", ("group", 6, 3, 2), "width 2 applies to band, stem and grid only"),
        ("named", ("fully", 6, 3), "fully has group size 6, got 3"),
    ],
)
def test_impossible_architectures_are_refused(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(Architecture, method)(*arguments)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Architecture.single(10**12), "at most 65536"),
        (lambda: Architecture.fully(60_000), "limit of 512"),
        (lambda: Architecture.band(60_000, 600), "limit of 512"),
        (lambda: Architecture.stem(60_000, 100), "limit of 4,194,304"),
        (lambda: Architecture.grid(256, 256), "limit of 4,194,304"),
        (lambda: Scenario(spacing=0.5).draw(513), "coupling joins all 513.*limit of 512"),
        (lambda: Architecture.group(65_536, 512), "limit of 4,194,304"),
        (lambda: Scenario().draw(10**9), "at most 65536"),
        (lambda: Scenario().draw(8, users=10**9), "at most 1024"),
        (lambda: Scenario().draw(65_536, antennas=1024, users=1024), "limit of 16,777,216"),
        (lambda: admittance_matrix(Architecture.single(9000), np.ones(9000)), "limit of 8192"),
    ],
)
def test_what_exceeds_a_limit_is_refused_before_allocating(build, message):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            build()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2e6


def test_the_limits_themselves_are_allowed():
    assert Architecture.fully(512).component_count == 512 * 513 // 2
    assert Architecture.tridiagonal(65_536, 64).component_count == 127 * 1024


@pytest.mark.parametrize(
    "edges", [[(0, 1)], *map(np.array, ([[1, 0]], [[1, 1]], [[0, 4]], [[0, 1], [0, 1]], [0, 1]))]
)
def test_the_bare_constructor_refuses_untidy_edges(edges):
    with pytest.raises(ValueError, match="from_edges"):
        Architecture("mine", 4, edges)


def test_the_largest_square_grid_is_the_one_that_the_refusal_names():
    assert Architecture.grid(161, 161).elements == 25_921
    with pytest.raises(ValueError, match="the largest square is 161 × 161"):
        Architecture.grid(162, 162)
