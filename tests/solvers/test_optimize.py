"""What every solver promises, whatever it is given."""

import contextlib
import copy
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model_strategies import graphs, varactors

import bdris
from bdris.solvers import SOLVERS
from bdris.solvers.paper.admm import DIVERGED

A = bdris.Architecture
SYSTEMS = [(name, 1, 1) for name in SOLVERS] + [
    (name, antennas, users)
    for name in ("direct", "bcd")
    for antennas, users in ((3, 1), (2, 3), (4, 2))
]
systems = pytest.mark.parametrize(("solver", "antennas", "users"), SYSTEMS)


def implausible_snr():
    return pytest.warns(UserWarning, match="an SNR of up to .* is implausible")


def assert_buildable(design):
    """Check a design against the model, starting from its capacitance matrix alone."""
    varactor, capacitance = design.varactor, design.capacitance
    present = np.eye(len(capacitance), dtype=bool)
    present[tuple(design.architecture.edges.T)] = True
    present |= present.T
    assert np.array_equal(capacitance, capacitance.T)
    assert np.array_equal(capacitance != 0, present)
    assert varactor.capacitance_min <= capacitance[present].min()
    assert capacitance.max() <= varactor.capacitance_max
    assert np.sum(np.abs(design.precoder) ** 2) <= 10 ** (design.power_dbm / 10 - 3) * (1 + 1e-12)
    y = np.zeros(capacitance.shape, complex)
    y[present] = varactor.admittance(capacitance[present])
    phi = bdris.scattering_matrix(np.diag(y.sum(axis=1) + y.diagonal()) - y)
    rates = bdris.user_rates(design.channel.effective(phi), design.precoder, design.noise_dbm)
    assert design.rate == pytest.approx(rates.sum(), rel=1e-6, abs=1e-30)
    history = design.history
    assert all(np.isfinite(t).all() for t in (history.outer, *history.inner, *history.residual))
    assert history.inner == () or sum(map(len, history.inner)) == design.iterations


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.filterwarnings("ignore:.*can hardly be tuned")  # some of the parts drawn are useless
@settings(max_examples=20)
@given(architecture=graphs(), varactor=varactors(), seed=st.integers(0, 99))
def test_any_surface_gives_a_buildable_design_below_the_bound(solver, architecture, varactor, seed):
    surface = bdris.Scenario().draw(architecture.elements, seed=seed), architecture, varactor
    design = bdris.optimize(*surface, solver)
    assert_buildable(design)
    assert 0 < design.rate <= bdris.upper_bound(*surface) + 1e-9


@systems
@pytest.mark.parametrize(
    "fault", ["none", "no direct link", "dead element", "dead group", "dead user", "nothing"]
)
def test_degenerate_channels(solver, antennas, users, fault):
    drawn = bdris.Scenario().draw(6, antennas, users, seed=1)
    h_rt, h_ri, h_it = drawn.h_rt.copy(), drawn.h_ri.copy(), drawn.h_it.copy()
    zeroed = {
        "none": [],
        "no direct link": [h_rt],
        "dead element": [h_it[1], h_ri[:, 1]],
        "dead group": [h_ri[:, :3]],
        "dead user": [h_rt[0], h_ri[0]],
        "nothing": [h_rt, h_ri, h_it],
    }
    for part in zeroed[fault]:
        part[...] = 0
    is_silent = fault == "nothing" or (fault == "dead user" and users == 1)
    with implausible_snr() if is_silent else contextlib.nullcontext():
        design = bdris.optimize(bdris.Channel(h_rt, h_ri, h_it), A.group(6, 3), solver=solver)
    assert_buildable(design)
    assert design.converged
    assert (design.rate == 0) == is_silent


@systems
@pytest.mark.parametrize("power_dbm", [-150, 120])
def test_extreme_snr(solver, antennas, users, power_dbm):
    surface = bdris.Scenario().draw(6, antennas, users, seed=2), A.tridiagonal(6, 3)
    with implausible_snr():
        design = bdris.optimize(*surface, solver=solver, power_dbm=power_dbm)
    assert_buildable(design)
    usual = bdris.optimize(*surface, solver=solver)
    scaled = usual.precoder * 10 ** ((power_dbm - 20) / 20)
    reused = bdris.user_rates(surface[0].effective(usual.scattering), scaled).sum()
    assert design.rate > 0.9 * reused > 0


@systems
def test_only_the_snr_matters_and_a_seed_fixes_the_result(solver, antennas, users):
    drawn, architecture = bdris.Scenario().draw(6, antennas, users, seed=3), A.arrowhead(6, 3)
    design = bdris.optimize(drawn, architecture, solver=solver)
    again = bdris.optimize(drawn, architecture, solver=solver)
    assert np.array_equal(design.capacitance, again.capacitance)
    scaled = bdris.Channel(1e5 * drawn.h_rt, 1e-7 * drawn.h_ri, 1e12 * drawn.h_it)
    same = bdris.optimize(scaled, architecture, solver=solver, power_dbm=0, noise_dbm=0)
    assert same.rate == pytest.approx(design.rate, rel=1e-3)


@pytest.mark.parametrize(
    ("solver", "users", "share"),
    [("mm-admm", 1, 0.955), ("low-complexity", 1, 0.9), ("bcd", 3, 0.85)],
)
@pytest.mark.parametrize(
    "architecture", [A.single(24), A.group(24, 4), A.tridiagonal(24, 6)], ids=repr
)
def test_the_papers_solvers_come_close_to_direct(solver, users, share, architecture):
    channels = [bdris.Scenario().draw(24, users, users, seed=seed) for seed in range(6)]
    theirs = [bdris.optimize(channel, architecture, solver=solver) for channel in channels]
    best = np.mean([bdris.optimize(channel, architecture).rate for channel in channels])
    assert share * best <= np.mean([design.rate for design in theirs]) <= best
    assert all(design.converged for design in theirs)


@pytest.mark.parametrize(("solver", "users"), [("mm-admm", 1), ("bcd", 2)])
def test_penalties_that_are_far_too_small_are_raised(solver, users):
    surface = bdris.Scenario().draw(12, users, users, seed=0), A.single(12)
    design = bdris.optimize(*surface, solver=solver, network_penalty=1e-4, arc_penalty=1e-4)
    # BCD's quadratic term keeps Φ finite, so it oscillates until the cap instead of blowing up.
    first = design.history.residual[0]
    assert first[-1] == DIVERGED if solver == "mm-admm" else len(first) == 500 and first[-1] > 0.1
    assert_buildable(design)
    assert design.converged
    assert design.rate > 0.9 * bdris.optimize(*surface).rate


@systems
@pytest.mark.parametrize("scale", [1e-145, 1e-160, 1e-310])
@pytest.mark.filterwarnings("error", "ignore:an SNR of up to")
def test_paths_too_faint_to_square(solver, antennas, users, scale):
    drawn = bdris.Scenario().draw(4, antennas, users)
    for direct in (1, scale):
        channel = bdris.Channel(direct * drawn.h_rt, drawn.h_ri, scale * drawn.h_it)
        assert_buildable(bdris.optimize(channel, A.group(4, 2), solver=solver))


@pytest.mark.parametrize("solver", ["direct", "bcd"])
def test_two_users_on_one_channel_at_a_huge_snr(solver):
    drawn = bdris.Scenario().draw(6, 2, 2)
    twins = bdris.Channel(drawn.h_rt[[0, 0]], drawn.h_ri[[0, 0]], drawn.h_it)
    with implausible_snr():
        design = bdris.optimize(twins, A.group(6, 3), solver=solver, power_dbm=120)
    assert_buildable(design)


def test_an_oscillating_low_complexity_run_returns_its_best_point():
    surface = bdris.Scenario().draw(30), A.single(30), bdris.Varactor(frequency=5.8e9)
    designs = [bdris.optimize(*surface, "low-complexity", max_iterations=n) for n in (4995, 5000)]
    assert not designs[0].converged
    assert np.ptp(designs[1].history.inner[0][-6:]) > 0.1
    assert designs[0].rate == designs[1].rate


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda d: pickle.loads(pickle.dumps(d))])
def test_a_copied_design_cannot_drift_from_its_rate(clone):
    design = bdris.optimize(bdris.Scenario().draw(4), A.group(4, 2))
    mine = design.component_capacitance.copy()
    twin = clone(replace(design, component_capacitance=mine))
    assert twin.rate == design.rate
    arrays = twin.component_capacitance, twin.precoder, twin.channel.h_ri, twin.architecture.edges
    assert not any(array.flags.writeable for array in arrays)
    assert mine.flags.writeable


@pytest.mark.parametrize("penalty", [1, 4])
def test_the_strongest_of_many_elements_does_not_keep_mm_admm_oscillating(penalty):
    surface = bdris.Scenario().draw(400, seed=1), A.single(400)
    penalties = {"network_penalty": penalty, "arc_penalty": 4 * penalty}
    design = bdris.optimize(*surface, solver="mm-admm", **penalties)
    assert design.converged
    assert design.iterations < (1500 if penalty == 4 else 4000)


@pytest.mark.parametrize(
    ("solver", "cap"),
    [("mm-admm", "max_outer"), ("bcd", "max_outer"), ("low-complexity", "max_iterations")],
)
def test_a_run_that_is_cut_short_says_so(solver, cap):
    design = bdris.optimize(bdris.Scenario().draw(8), A.group(8, 2), solver=solver, **{cap: 1})
    assert not design.converged
    assert getattr(design.settings, cap) == 1
    assert_buildable(design)


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_solver_forms_an_m_by_m_matrix(solver):
    surface = bdris.Scenario().draw(1024), A.group(1024, 2)
    bdris.optimize(bdris.Scenario().draw(4), A.group(4, 2), solver=solver)
    brief = {"max_outer": 2, "max_inner": 20} if solver in ("mm-admm", "bcd") else {}
    tracemalloc.start()
    rate = bdris.optimize(*surface, solver=solver, **brief).rate
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rate > 0.9 * bdris.upper_bound(*surface)
    assert peak < 1024**2 * 8 / 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "mm_admm"}, "did you mean 'mm-admm'"),
        ({"solver": "mm-admm", "users": 2}, "for SISO .* 2 users; use 'direct' or 'bcd'"),
        ({"solver": "low-complexity", "users": 2}, "for SISO"),
        ({"solver": "bcd", "users": 80}, "limit of 33,554,432; use the solver 'direct'"),
        ({"efort": 2}, "unknown direct setting 'efort' .did you mean 'effort'"),
        ({"effort": 0}, "effort must be above 0, got 0"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"weights": 2}, "one number a user"),
        ({"weights": [0]}, "above 0"),
        ({"weights": [np.nan]}, "finite"),
        ({"weights": [1, [2]]}, r"each weight must be a finite real number, got \[2\]"),
        ({"solver": "bcd", "weights": [1]}, "unknown bcd setting 'weights'"),
        ({"solver": "mm-admm", "arc_penalty": -1}, "arc_penalty must be at least"),
        ({"solver": "mm-admm", "max_inner": 2.5}, "max_inner must be a whole number"),
        ({"solver": "mm-admm", "start": "direct"}, "unknown start 'direct'"),
        ({"power_dbm": np.nan}, "power_dbm must be a finite"),
        ({"power_dbm": 500}, "SNR is about"),
        ({"architecture": A.single(5)}, "channel has 4 elements and the architecture 5"),
        ({"varactor": bdris.Varactor(resistance=0, frequency=5.8e9)}, "short circuit"),
    ],
)
def test_impossible_input_is_named(arguments, message):
    arguments = {"architecture": A.single(4), **arguments}
    channel = bdris.Scenario().draw(4, users=arguments.pop("users", 1))
    with pytest.raises(ValueError, match=message):
        bdris.optimize(channel, **arguments)
