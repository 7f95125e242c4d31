"""The printed algorithms as a user meets them. test_paper_iterates.py checks their steps."""

import ast

import numpy as np
import pytest
from project_files import ROOT, text

import bdris
from bdris import Architecture, Channel, Scenario, Varactor, printed

PAIRS = Architecture.group(4, 2)
ALGORITHMS = [printed.mm_admm, printed.low_complexity, printed.bcd]
algorithms = pytest.mark.parametrize("algorithm", ALGORITHMS)


def test_they_share_no_code_with_the_fast_solvers():
    imported = {
        node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
        for path in (ROOT / "bdris" / "printed").glob("*.py")
        for node in ast.walk(ast.parse(text(path)))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert "bdris.model" in imported
    assert [name for name in imported if name.startswith(("bdris.solvers", "numba"))] == []


@pytest.mark.parametrize(
    ("algorithm", "fast", "users", "start"),
    [
        (printed.mm_admm, "mm-admm", 1, "diagonal"),
        (printed.low_complexity, "low-complexity", 1, "mid-range"),
        (printed.bcd, "bcd", 2, "diagonal"),
    ],
)
def test_as_a_solver_with_its_defaults_each_ends_where_the_fast_one_does(
    algorithm, fast, users, start
):
    surface = Scenario().draw(4, users, users, seed=1), PAIRS, None
    design = bdris.optimize(*surface, algorithm, power_dbm=30)
    expected = bdris.optimize(*surface, fast, power_dbm=30, start=start)
    assert design.rate == pytest.approx(expected.rate, rel=5e-3)


def test_a_sweep_gives_the_fast_solver_and_the_printed_one_the_same_settings():
    solvers = ["low-complexity", printed.low_complexity]
    grid = {"architecture": PAIRS, "solver": solvers, "penalty": 2, "start": "open"}
    table = bdris.sweep(grid, trials=2, workers=1)
    fast, slow = (rows["rate"].to_numpy() for _, rows in table.groupby("solver"))
    np.testing.assert_allclose(fast, slow, rtol=1e-3)


@algorithms
@pytest.mark.parametrize(
    "beyond",
    [
        {"board": bdris.Board(2, 2, 0.06, 2)},
        {"levels": [1e-12, 2e-12]},
        {"objective": "capacity"},
        {"varactor": bdris.States([0.01j, -0.01j])},
    ],
    ids=lambda beyond: next(iter(beyond)),
)
def test_as_solvers_they_refuse_what_the_paper_does_not_have(algorithm, beyond):
    with pytest.raises(ValueError, match=r"not take.*'direct'"):
        bdris.optimize(Scenario().draw(4), PAIRS, solver=algorithm, **beyond)


@algorithms
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channel": Scenario(spacing=0.25).draw(4)}, "not take coupling; use the solver 'direct'"),
        ({"varactor": bdris.States([0.01j, -0.01j])}, "not take states; use the solver 'direct'"),
        ({"varactor": Varactor(resistance=0, frequency=5.8e9)}, "short circuit"),
        ({"channel": Scenario().draw(6)}, "6 elements and the architecture 4"),
        ({"channel": Scenario().draw(65), "architecture": Architecture.single(65)}, "up to 64"),
        ({"start": "damped"}, "choose from diagonal, mid-range, open"),
        ({"start": np.ones(3) * 1e-12}, r"\(6,\)"),
        ({"tolerance": -1}, "tolerance must be at least 0"),
    ],
)
def test_called_directly_they_name_what_is_wrong(algorithm, changes, message):
    with pytest.raises(ValueError, match=message):
        algorithm(**({"channel": Scenario().draw(4), "architecture": PAIRS} | changes))


@pytest.mark.parametrize("algorithm", ALGORITHMS[:2])
def test_the_siso_algorithms_point_several_users_to_bcd(algorithm):
    with pytest.raises(ValueError, match=r"2 users; use bdris\.printed\.bcd"):
        algorithm(Scenario().draw(4, 2, 2), PAIRS)


@algorithms
def test_a_channel_that_carries_nothing_gives_a_design_without_rate(algorithm):
    with pytest.warns(UserWarning, match="implausible"):
        design = bdris.optimize(Channel(0, np.zeros(4), np.zeros(4)), PAIRS, solver=algorithm)
    assert design.rate == 0


def test_a_run_that_diverges_says_what_to_do():
    with pytest.raises(FloatingPointError, match="raise network_penalty and arc_penalty"):
        printed.mm_admm(Scenario().draw(4), PAIRS, network_penalty=1e-4, arc_penalty=1e-4)
