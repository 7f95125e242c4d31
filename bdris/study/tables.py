"""Trials as pandas tables: those of a sweep, and all that a store holds."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bdris.model import Varactor
from bdris.study.case import Outcome
from bdris.study.grid import NAMES, Point
from bdris.study.keys import revived
from bdris.study.store import Record, Store

# The columns that follow the grid's names.
RESULTS = (
    "trial",
    "rate",
    "converged",
    "iterations",
    "outer_iterations",
    "components",
    "reflected",
    "ground_loss",
    "link_loss",
    "value",
)
_FLOATS = ("rate", "reflected", "ground_loss", "link_loss", "value", "seconds")
_FAILED = Outcome(rate=math.nan, converged=False, iterations=0, outer_iterations=0)
# What a key leaves out when it has this value, and a table shows all the same.
_LEFT_OUT = {"objective": "sum-rate", "levels": None, "spacing": None}


def sweep_table(
    points: list[Point], trials: int, records: Mapping[str, Record], timed: bool
) -> pd.DataFrame:
    """Return a row for each trial of each point, with a NaN rate where it has no outcome."""
    columns = [*RESULTS, "seconds"] if timed else list(RESULTS)
    labels = pd.DataFrame(
        [{name: _hashable(value) for name, value in point.labels.items()} for point in points]
    )
    labels = labels.rename(columns={name: f"solver_{name}" for name in columns})
    if "width" in labels:
        labels["width"] = labels["width"].astype("Int64")
    outcomes = [
        records[point.case.key].outcomes.get(trial, _FAILED)
        for point in points
        for trial in range(trials)
    ]
    components = [point.case.architecture.component_count for point in points]
    results = pd.DataFrame(outcomes).astype(dict.fromkeys(_FLOATS, float))
    results["trial"] = np.tile(np.arange(trials), len(points))
    results["components"] = np.repeat(components, trials)
    return labels.loc[labels.index.repeat(trials)].reset_index(drop=True).join(results[columns])


def read_trials(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Return a row for every trial in a store, whatever revision of a solver computed it.

    The columns are ``case`` (the key), ``revision`` (the solver's), ``model_revision``, and all
    else that determines a trial; then ``trial`` and the results, as from :func:`sweep`. A store
    knows an architecture by its ``elements``, ``links`` and ``edges_sha256``, not by its name.
    ``seed`` is that of the channels, and ``solver_seed`` that of the solver. Your own channels have
    no seed: ``channels`` is a hash of the first, and the last column, ``channel``, of each.

    Examples:
        >>> rows = bdris.sweep(grid, trials=2, workers=1, store="my-trials")
        >>> stored = bdris.read_trials("my-trials")
        >>> len(stored), stored["case"].nunique()
        (8, 4)
    """
    store = Store(folder, writable=False)
    records = store.load()
    if not records:
        raise ValueError(f"there are no trials in {store.folder}; give the store of a sweep")
    labels = {key: _flat(key, record.identity) for key, record in records.items()}
    rows = [
        {**labels[key], "trial": trial, **outcome._asdict()}
        for key, record in records.items()
        for trial, outcome in sorted(record.outcomes.items())
    ]
    table = pd.DataFrame(rows).astype(dict.fromkeys(_FLOATS, float))
    table["components"] = table["elements"] + table["links"]
    if "reference_impedance" in table:
        table = table.fillna({"reference_impedance": Varactor.reference_impedance})
    names = dict.fromkeys(name for row in labels.values() for name in row)
    return table[[*names, *RESULTS, *(["channel"] if "channels" in names else [])]]


def _flat(key: str, identity: dict[str, Any]) -> dict[str, Any]:
    rest = dict(identity)
    revisions, settings = rest.pop("revisions"), rest.pop("settings")
    row = {"case": key, "revision": revisions["solver"], "model_revision": revisions["model"]}
    row |= _LEFT_OUT | rest.pop("varactor") | rest.pop("scenario") | rest.pop("board", {}) | rest
    taken = {*row, *NAMES, *RESULTS, *Outcome._fields}
    row |= {name: value for name, value in settings.items() if name not in taken}
    row |= {f"solver_{name}": value for name, value in settings.items() if name in taken}
    return {name: _hashable(revived(value)) for name, value in row.items()}


def _hashable(value: Any) -> Any:
    """Return a value in a form that rows can be grouped by."""
    if isinstance(value, dict):
        return tuple((name, _hashable(item)) for name, item in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
