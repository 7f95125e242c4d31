"""The paper's three algorithms as printed: plain NumPy, to be read beside the paper and changed.

There is a function for each equation, and a loop for each algorithm:

- ``surface``: the model of Section II, and the maps B and P;
- ``admm``: the steps that all three algorithms share, Eqs. (23) to (36);
- ``siso``: Algorithm 1 (MM-ADMM) and the low-complexity algorithm, Section III;
- ``mu_miso``: block coordinate descent, Section IV;
- ``choices``: what the paper leaves open, which is units, scale, starts and stopping.

Names are the paper's symbols, without their bars: ``phi`` is φ̄ and ``y`` is ȳ. Admittances are in
units of Y₀, and the transmit power and the noise are 1. The misprints are corrected.

Each algorithm is a solver for :func:`bdris.optimize` and :func:`bdris.sweep`. All are slow, as they
form the paper's large matrices. The solvers ``"mm-admm"``, ``"low-complexity"`` and ``"bcd"`` reach
the same iterates by other arithmetic, and add safeguards. The tests hold them to this package, so
it must never import them.
"""

from bdris.printed.choices import TAKES
from bdris.printed.mu_miso import bcd
from bdris.printed.siso import low_complexity, mm_admm

__all__ = ["bcd", "low_complexity", "mm_admm"]

# A solver's attribute `takes` makes `optimize` refuse the problems that it was not written for.
for _algorithm in (bcd, low_complexity, mm_admm):
    vars(_algorithm)["takes"] = TAKES
