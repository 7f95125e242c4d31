"""The paper's three algorithms as printed: plain NumPy, to be read beside the paper and changed.

There is a function for each equation, and a loop for each algorithm:

- ``surface``: the model of Section II, and the maps B and P;
- ``admm``: the steps that all three algorithms share, Eqs. (23) to (36);
- ``siso``: Algorithm 1 (MM-ADMM) and the low-complexity algorithm, Section III;
- ``mu_miso``: block coordinate descent, Section IV;
- ``choices``: what the paper leaves open, which is units, scale, starts and stopping.

Names are the paper's symbols, without their bars: ``phi`` is φ̄ and ``y`` is ȳ. Admittances are in
units of Y₀, and the transmit power and the noise are 1.

Four misprints are corrected: d lacks a factor Y₀ after Eq. (24), λ₂ has G·U entries and not U, and
an index is wrong in each of Eqs. (63) and (64). The book's page on misprints gives the reasons.

Each algorithm is a solver for :func:`bdris.optimize` and :func:`bdris.sweep`. All are slow, as they
form the paper's large matrices. The solvers ``"mm-admm"``, ``"low-complexity"`` and ``"bcd"`` take
the same steps by other arithmetic. The tests hold them to this package, so it must never import
them.

With their defaults the two versions can end some percent apart, either way. The fast ones start
elsewhere, stop by another rule, keep their best circuit, and raise the penalties if a run fails.
To see the same iterates, give both the same start and a fixed number of iterations::

    same = dict(start="diagonal", max_outer=3, max_inner=50, tolerance=0)
    bdris.optimize(channel, surface, solver=bdris.printed.mm_admm, **same)
    bdris.optimize(channel, surface, solver="mm-admm", **same)
"""

from bdris.printed.choices import TAKES
from bdris.printed.mu_miso import bcd
from bdris.printed.siso import low_complexity, mm_admm

__all__ = ["bcd", "low_complexity", "mm_admm"]

# A solver's attribute `takes` makes `optimize` refuse the problems that it was not written for.
for _algorithm in (bcd, low_complexity, mm_admm):
    vars(_algorithm)["takes"] = TAKES
