"""Run every solver once, so that numba's cache is full before the tests start in parallel."""

import bdris
from bdris.solvers import SOLVERS

for name, solver in SOLVERS.items():
    for users in (1,) if solver.siso_only else (1, 2):
        channel = bdris.Scenario().draw(elements=4, antennas=users, users=users)
        for architecture in (bdris.Architecture.single(4), bdris.Architecture.fully(4)):
            bdris.optimize(channel, architecture, solver=name)
# `direct` is compiled for each of its goals apart. With levels, it uses all of its moves.
GOALS = [(1, "sum-rate"), (2, "sum-rate"), (2, "capacity"), (1, lambda h: abs(h).min())]
for users, objective in GOALS:
    channel = bdris.Scenario().draw(elements=4, antennas=users, users=users)
    levels = bdris.SMV2020.levels(bits=1)
    bdris.optimize(channel, architecture, objective=objective, levels=levels, effort=0.1)
