"""Tables and designs to draw, made without a solver."""

import itertools

import numpy as np
import pandas as pd

import bdris


def trials(**grid):
    """A sweep's table with random rates, in which a group of 1 is the same in every family."""
    rows = []
    for values in itertools.product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        graph = point | {"architecture": ""} if point["group_size"] == 1 else point
        rates = np.random.default_rng(list(str(graph).encode())).normal(5, 0.3, 4)
        rows += [point | {"trial": trial, "rate": rate} for trial, rate in enumerate(rates)]
    return pd.DataFrame(rows)


def design(architecture, users=1):
    rng = np.random.default_rng(0)
    return bdris.Design(
        channel=bdris.Scenario().draw(architecture.elements, users, users),
        architecture=architecture,
        varactor=bdris.Varactor(),
        solver="mm-admm",
        power_dbm=20,
        noise_dbm=-80,
        component_capacitance=rng.uniform(0.35e-12, 3.2e-12, architecture.component_count),
        precoder=np.sqrt(0.1 / users) * np.eye(users, dtype=complex),
        iterations=9,
        converged=True,
        history=bdris.History(rng.random(3), (rng.random(4), rng.random(5))),
    )
