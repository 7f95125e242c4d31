"""Monte Carlo sweeps, their store and their statistics."""

from bdris import _moved
from bdris.study.failures import SweepError
from bdris.study.parameters import Parameters
from bdris.study.statistics import (
    Estimate,
    mean_interval,
    paired_difference,
    paired_gain,
    select,
    summarise,
)
from bdris.study.store import StoreWarning
from bdris.study.sweeps import sweep
from bdris.study.tables import read_trials
from bdris.study.workers import parallel_map

__all__ = [
    "Estimate",
    "Parameters",
    "StoreWarning",
    "SweepError",
    "mean_interval",
    "paired_difference",
    "paired_gain",
    "parallel_map",
    "read_trials",
    "select",
    "summarise",
    "sweep",
]

__getattr__ = _moved.attributes_of(__name__)
