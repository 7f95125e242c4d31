"""Figures in one colour-blind-safe style. They need Matplotlib.

Nothing here uses pyplot or changes Matplotlib's settings outside a ``with`` block.
"""

from importlib.util import find_spec

if find_spec("matplotlib") is None:
    raise ImportError("bdris.plotting needs Matplotlib; run `pip install matplotlib`")

from bdris import _moved
from bdris.plotting.designs import components
from bdris.plotting.style import (
    COLOURS,
    PALETTE,
    Look,
    Plot,
    axis_label,
    legend,
    look,
    look_of,
    panels,
    ramp,
    solver_label,
    solver_look,
)
from bdris.plotting.sweeps import curves

__all__ = [
    "COLOURS",
    "PALETTE",
    "Look",
    "Plot",
    "axis_label",
    "components",
    "curves",
    "legend",
    "look",
    "look_of",
    "panels",
    "ramp",
    "solver_label",
    "solver_look",
]
__all__ += _moved.names_of(__name__)

__getattr__ = _moved.attributes_of(__name__)
