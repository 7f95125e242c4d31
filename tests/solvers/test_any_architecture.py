"""Every solver takes band, stem and custom graphs as it takes the paper's architectures."""

import numpy as np
import pytest

from bdris import Architecture, Channel, Scenario, Varactor, optimize, upper_bound, user_rates

GRAPHS = {
    "band": Architecture.band(6, 2),
    "stem": Architecture.stem(6, 2),
    "stem-in-groups": Architecture.stem(8, 2, group_size=4),
    # A ring of four, a pair and a lone port, interleaved.
    "unequal": Architecture.from_edges(7, [(0, 2), (2, 4), (4, 6), (0, 6), (1, 5)]),
}
SISO = ["direct", "mm-admm", "low-complexity", "bcd"]
RUNS = [(solver, 1) for solver in SISO] + [("direct", 2), ("bcd", 2)]


@pytest.mark.parametrize("architecture", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize(("solver", "users"), RUNS)
def test_the_design_can_be_built_and_beats_an_untuned_surface(architecture, solver, users):
    part, channel = Varactor(), Scenario().draw(architecture.elements, users, users, seed=0)
    design = optimize(channel, architecture, part, solver)

    wired = np.eye(architecture.elements, dtype=bool)
    wired[*architecture.edges.T] = wired[*architecture.edges.T[::-1]] = True
    assert np.array_equal(design.capacitance > 0, wired)
    assert part.capacitance_min <= design.capacitance[wired].min()
    assert design.capacitance.max() <= part.capacitance_max
    rates = user_rates(channel.effective(design.scattering), design.precoder)
    assert design.rate == pytest.approx(rates.sum())
    assert sum(design.power_balance) == pytest.approx(1, abs=1e-12)
    assert min(design.power_balance) > 0

    frozen = Varactor(capacitance_min=1e-12, capacitance_max=1.0001e-12)
    with pytest.warns(UserWarning, match="can hardly be tuned"):
        untuned = optimize(channel, architecture, frozen)
    assert design.rate > untuned.rate
    assert users > 1 or design.rate < upper_bound(channel, architecture)


@pytest.mark.parametrize("solver", SISO)
def test_interleaving_the_groups_changes_nothing(solver):
    order = [0, 2, 4, 6, 1, 5, 3]
    in_blocks = Architecture.from_edges(7, [(0, 1), (1, 2), (2, 3), (0, 3), (4, 5)])
    channel = Scenario().draw(7, seed=1)
    sorted_channel = Channel(channel.h_rt, channel.h_ri[:, order], channel.h_it[order])
    design = optimize(channel, GRAPHS["unequal"], solver=solver)
    expected = optimize(sorted_channel, in_blocks, solver=solver).capacitance
    np.testing.assert_allclose(design.capacitance[np.ix_(order, order)], expected, rtol=1e-6)
