"""Lossy beyond-diagonal reconfigurable intelligent surfaces: model, solvers and bounds.

An independent implementation of Peng, Li, Wu and Clerckx, arXiv:2504.19744. Sections, equations
and figures cited in the docstrings are that paper's.

Begin with :func:`optimize`. To learn the paper's algorithms, read :mod:`bdris.printed`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bdris import _moved
from bdris import printed as printed
from bdris._support import __version__ as __version__
from bdris.bounds import upper_bound
from bdris.model import Board, Channel, Objective, Scenario, States, Varactor
from bdris.model.architecture import Architecture, nearest_divisors
from bdris.model.bias import SMV2020, BiasTable
from bdris.model.channel import sinr, user_rates
from bdris.model.design import Design, History
from bdris.model.evaluation import evaluate
from bdris.model.network import PowerBalance, admittance_matrix, scattering_matrix
from bdris.solvers import Solver, optimize

if TYPE_CHECKING:
    from bdris.files.bias_tables import read_bias_table
    from bdris.files.channels import read_channels
    from bdris.files.design_reader import read_designs
    from bdris.files.designs import component_table, write_designs
    from bdris.files.states import read_states
    from bdris.study import read_trials, sweep
    from bdris.study.workers import optimize_all

__all__ = [
    "SMV2020",
    "Architecture",
    "BiasTable",
    "Board",
    "Channel",
    "Design",
    "History",
    "Objective",
    "PowerBalance",
    "Scenario",
    "Solver",
    "States",
    "Varactor",
    "admittance_matrix",
    "component_table",
    "evaluate",
    "nearest_divisors",
    "optimize",
    "optimize_all",
    "read_bias_table",
    "read_channels",
    "read_designs",
    "read_states",
    "read_trials",
    "scattering_matrix",
    "sinr",
    "sweep",
    "upper_bound",
    "user_rates",
    "write_designs",
]

# These need pandas or more, so each is loaded from its home on its first use.
_LAZY = {
    "component_table": "bdris.files",
    "optimize_all": "bdris.study.workers",
    "read_bias_table": "bdris.files",
    "read_channels": "bdris.files",
    "read_designs": "bdris.files",
    "read_states": "bdris.files",
    "read_trials": "bdris.study",
    "sweep": "bdris.study",
    "write_designs": "bdris.files",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    return _moved.attributes_of(__name__)(name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
