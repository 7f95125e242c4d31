"""From your own channels and varactor to a design file: what ``bdris solve`` does, in Python."""

from bdris import _moved
from bdris.files.bias_tables import read_bias_table
from bdris.files.channels import read_channels
from bdris.files.design_reader import read_designs
from bdris.files.designs import component_table, write_designs
from bdris.files.states import read_states

__all__ = [
    "component_table",
    "read_bias_table",
    "read_channels",
    "read_designs",
    "read_states",
    "write_designs",
]

__getattr__ = _moved.attributes_of(__name__)
