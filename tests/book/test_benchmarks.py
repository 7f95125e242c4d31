"""The benchmarks measure what they say, and the book's copy is of the current solvers."""

import sys

import numpy as np
import pandas as pd
import pytest
from project_files import ROOT

import bdris
from bdris.solvers import SOLVERS
from bdris_book.benchmarks import Benchmarks, against, side_by_side, speed_up

sys.path.append(str(ROOT / "benchmarks"))
from iterations import iteration_pair
from lbfgs import lbfgs_rate
from release import SUBJECTS, ask, solver_in


def test_the_stored_benchmarks_are_of_the_current_solvers():
    current = {name: solver.revision for name, solver in SOLVERS.items()}
    assert Benchmarks().revisions == current, "run `python benchmarks/run.py --save`"
    assert Benchmarks().channels >= 24


@pytest.mark.parametrize(
    "architecture", [bdris.Architecture.single(2), bdris.Architecture.fully(4)]
)
def test_the_baseline_reaches_the_optimum_of_an_easy_case(architecture):
    surface = bdris.Scenario().draw(architecture.elements, seed=1), architecture, bdris.Varactor()
    assert lbfgs_rate(*surface) == pytest.approx(bdris.optimize(*surface).rate, rel=1e-5)


@pytest.mark.parametrize("users", [1, 2])
def test_both_sides_of_the_iteration_benchmark_do_the_same_work(users):
    compiled, dense = iteration_pair(bdris.Scenario().draw(6, users, users), "tridiagonal", 3)
    np.testing.assert_allclose(compiled(20), dense(20), atol=1e-6)
    assert np.abs(compiled(20) - compiled(2)).max() > 1e-3


def test_every_solver_is_compared_with_a_release():
    first_runs = Benchmarks().release.query("case == 'first run'")
    assert list(first_runs.solver) == [subject.solver for subject in SUBJECTS]
    assert set(first_runs.solver) == set(SOLVERS)


def test_a_timed_solver_solves_what_it_is_asked_and_counts_from_its_start():
    problem = {"solver": "direct", "users": 1, "bits": None, "seed": (3, 1)}
    problem |= {"family": "group", "elements": 6, "size": 1}
    with solver_in(ROOT) as process:
        first, second = ask(process, problem), ask(process, problem)
    design = bdris.optimize(bdris.Scenario().draw(6, seed=(3, 1)), bdris.Architecture.single(6))
    assert first.rate == second.rate == pytest.approx(design.rate)
    assert second.process_seconds >= first.seconds + second.seconds


def test_summaries_use_the_default_effort():
    rows = [("a", "direct", 1, 1), ("a", "direct", 10, 50), ("a", "bcd", 1, 2)]
    rows += [("b", "direct", 1, 2), ("b", "bcd", 1, 16)]
    solves = pd.DataFrame(rows, columns=["surface", "solver", "effort", "ms"])
    assert speed_up(solves, "bcd") == pytest.approx(4)
    ahead = against(solves.assign(rate=[5, 6, 4, 3, 3]), "bcd")
    assert ahead.to_dict("list") == {"faster": [2, 8], "lead": [25, 0]}
    table = side_by_side(solves.assign(percent_of_best=99))
    assert table.to_numpy().tolist()[0] == ["a", "99.00% (1.0)", "99.00% (2.0)"]
