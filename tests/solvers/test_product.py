"""Both versions of the product of blocks are right, and the plain one steps in when it must."""

import subprocess
import sys
from itertools import product as combinations

import numpy as np
import pytest

from bdris.solvers.paper import product, tiles

SIZES = [1, 2, 3, 4, 5, 7, product.BLAS_ABOVE + 1]

# Breaks the tiles, and keeps what is then compiled out of the cache.
WITHOUT_TILES = """
import numba
numba.core.dispatcher.Dispatcher.enable_caching = lambda self: None
from bdris.solvers.paper import tiles
tiles._emit.__code__ = (lambda *_: __import__("no_such_internals")).__code__

import numpy as np, bdris
surface, steps = (bdris.Scenario().draw(6), bdris.Architecture.group(6, 3)), []
design = bdris.optimize(*surface, solver="low-complexity", max_iterations=10)
bdris.printed.low_complexity(*surface, max_iterations=10, callback=steps.append)
np.testing.assert_allclose(design.history.inner[0], [step["objective"] for step in steps])
"""


@pytest.mark.parametrize("version", [product.multiply, product.in_loops])
def test_blocks_of_every_shape(version):
    shapes = np.array(list(combinations(SIZES[:-1], [1, 3], SIZES)))
    rng = np.random.default_rng(0)
    lefts = [rng.normal(size=(rows, depth, 2)) @ [1, 1j] for rows, depth, _ in shapes]
    rights = [rng.normal(size=(depth, columns, 2)) @ [1, 1j] for _, depth, columns in shapes]
    found = version(shapes, np.concatenate(lefts, axis=None), np.concatenate(rights, axis=None))
    expected = np.concatenate(list(map(np.matmul, lefts, rights)), axis=None)
    np.testing.assert_allclose(found, expected, atol=1e-14)


def test_the_tiles_can_be_built_with_this_numba():
    assert product.tiles_work()


def test_tiles_that_build_but_are_wrong_are_not_trusted(monkeypatch):
    monkeypatch.setattr(product, "two_by_two", tiles.one_by_one)
    assert not product.tiles_work()


def test_a_solver_takes_the_same_steps_when_the_tiles_cannot_be_built():
    run = subprocess.run([sys.executable, "-c", WITHOUT_TILES], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "use plain loops" in run.stderr
