"""A notebook's parameters are checked alike, whether Lab, papermill or the command sets them."""

import numpy as np
import pytest
import yaml

from bdris.study import Parameters
from bdris_book.parameters import checked, declared_in

KINDS = declared_in("""
frequency: float = 2.4e9
resistances: list[float] = [0, 1]
parallel_inductances: list[float] = [6e-9]
elements = None
group_sizes = None
solver = None
fresh: bool = False
tuning_trials: int = 8
workers = None
channel_file = None
""")


def mine(channel, architecture, varactor):
    """A solver of one's own."""


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("resistances", 2, [2]),
        ("resistances", (0, 1.5), [0, 1.5]),
        ("resistances", np.array([0.0, 1.5]), [0.0, 1.5]),
        ("resistances", np.array(2.0), [2.0]),
        ("resistances", "[1,2]", [1.0, 2.0]),
        ("group_sizes", range(1, 3), [1, 2]),
        ("group_sizes", 6, [6]),
        ("frequency", yaml.safe_load("3e9"), 3e9),
        ("frequency", "3 GHz", 3e9),
        ("parallel_inductances", yaml.safe_load("[2e-9, 4.0e-9]"), [2e-9, 4e-9]),
        ("elements", None, None),
        ("fresh", "true", True),
        ("solver", mine, mine),
        ("channel_file", "1e3", "1e3"),
    ],
)
def test_a_value_takes_its_declared_kind(name, given, expected):
    assert repr(checked({name: given}, KINDS)) == repr({name: expected})


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("elements", 0, "elements must be at least 1"),
        ("elements", 8.5, r"elements must be of type int \| None, got 8.5"),
        ("elements", True, "elements must be of type"),
        ("elements", [8, 16], "elements must be of type"),
        ("group_sizes", [], r"group_sizes must be of type list\[int\]"),
        ("group_sizes", [0], "group_sizes must be at least 1"),
        ("resistances", -1, "resistance must be at least 0"),
        ("resistances", None, "resistances must be of type"),
        ("frequency", 2.4, "frequency is in hertz"),
        ("frequency", float("nan"), "frequency must be of type float"),
        ("solver", "", "unknown solver ''"),
        ("solver", 0, "solver must be of type"),
        ("fresh", "no", "fresh must be of type bool"),
        ("tuning_trials", -1, "tuning_trials must be at least"),
        ("workers", 0, "workers must be at least 1"),
    ],
)
def test_a_wrong_value_is_refused_by_name(name, given, message):
    with pytest.raises(ValueError, match=message):
        checked({name: given}, KINDS)


def test_flat_parameters_are_sorted_and_zero_is_not_taken_for_absent():
    given = Parameters({"resistance": 0, "frequency": None, "noise_dbm": 0, "fresh": False, "x": 1})
    assert given.model == {"resistance": 0, "noise_dbm": 0}
    assert (given.part, given.paths, given.run) == ({"resistance": 0}, {}, {"fresh": False})
