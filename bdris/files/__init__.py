"""From your own channels and varactor to a design file: what ``bdris solve`` does, in Python."""

from bdris.files.bias_csv import read_bias_table
from bdris.files.channels import read_channels
from bdris.files.designs import component_table, write_designs
from bdris.files.trials import optimize_all

__all__ = ["component_table", "optimize_all", "read_bias_table", "read_channels", "write_designs"]
