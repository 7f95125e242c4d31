"""Hypothesis strategies for parts and surfaces."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from bdris import Architecture, Varactor

seeds = st.integers(0, 2**32 - 1)


@st.composite
def varactors(draw, lossless=None):
    """Parts on either side of series resonance and, when lossy, across it."""
    smallest = draw(st.floats(0.1, 1.5)) * 1e-12
    values = {
        "frequency": draw(st.floats(0.5, 30)) * 1e9,
        "parallel_inductance": draw(st.floats(1, 20)) * 1e-9,
        "series_inductance": draw(st.sampled_from([0, 0.2e-9, 0.7e-9, 2e-9])),
        "capacitance_min": smallest,
        "capacitance_max": smallest * draw(st.floats(1.2, 12)),
    }
    if lossless is None:
        lossless = draw(st.booleans())
    if not lossless:
        return Varactor(resistance=draw(st.floats(0.01, 50)), **values)
    low, high = Varactor(**values).reactance_range
    if low < 0.1 and high > -0.1:
        values["series_inductance"] = 0
    return Varactor(resistance=0, **values)


@st.composite
def graphs(draw, max_elements=8):
    """Any graph, so groups are often unequal and interleaved."""
    elements = draw(st.integers(1, max_elements))
    pairs = list(combinations(range(elements), 2))
    edges = draw(st.sets(st.sampled_from(pairs))) if pairs else []
    return Architecture.from_edges(elements, edges)


def capacitances(varactor, count, seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(varactor.capacitance_min, varactor.capacitance_max, count)
