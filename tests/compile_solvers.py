"""Run every solver once, so that numba's cache is full before the tests start in parallel."""

import bdris
from bdris.solvers import SOLVERS

for name, solver in SOLVERS.items():
    for users in (1,) if solver.siso_only else (1, 2):
        channel = bdris.Scenario().draw(elements=4, antennas=users, users=users)
        for architecture in (bdris.Architecture.single(4), bdris.Architecture.fully(4)):
            bdris.optimize(channel, architecture, solver=name)
for users in (1, 2):
    channel = bdris.Scenario().draw(elements=4, antennas=users, users=users)
    bdris.optimize(channel, architecture, levels=bdris.SMV2020.levels(bits=1))
    # `direct` is compiled for each objective apart.
    for objective in ("capacity", lambda effective: abs(effective).min()):
        levels = bdris.SMV2020.levels(bits=1)
        bdris.optimize(channel, architecture, objective=objective, levels=levels, effort=0.1)
