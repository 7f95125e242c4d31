"""Lossy beyond-diagonal reconfigurable intelligent surfaces: model, solvers and bounds.

An independent implementation of Peng, Li, Wu and Clerckx, arXiv:2504.19744. Sections, equations
and figures cited in the docstrings are that paper's.
"""

from bdris.architecture import Architecture
from bdris.bounds import upper_bound
from bdris.channel import Channel, sinr, user_rates
from bdris.design import Design, History
from bdris.network import PowerBalance, admittance_matrix, scattering_matrix
from bdris.scenario import Scenario
from bdris.varactor import Varactor

__version__ = "0.1.0"

__all__ = [
    "Architecture",
    "Channel",
    "Design",
    "History",
    "PowerBalance",
    "Scenario",
    "Varactor",
    "admittance_matrix",
    "scattering_matrix",
    "sinr",
    "upper_bound",
    "user_rates",
]
