"""What "Compare your algorithm" promises of its own code."""

import numpy as np
from project_files import ROOT

import bdris
from bdris_book.reproduce.notebooks import read_notebooks

CELLS = [cell.source for cell in read_notebooks(ROOT)["compare"].cells if cell.cell_type == "code"]


def test_the_comparison_takes_under_twenty_lines_beside_the_method():
    (cell,) = (source for source in CELLS if ".savefig(" in source)
    assert all(part in cell for part in ("timed=True", '"loss-blind"', "width=3.5"))
    assert len([line for line in cell.splitlines() if line.strip()]) < 20


def test_the_method_climbs_and_is_a_solver_as_it_stands():
    names = {}
    exec(next(source for source in CELLS if "def gradient(" in source), names)
    channel, surface = bdris.Scenario().draw(8, 2, 2), bdris.Architecture.group(8, 4)
    start, end = (
        bdris.optimize(channel, surface, solver=names["gradient"], steps=steps) for steps in (0, 20)
    )
    assert np.ptp(start.component_capacitance) == 0
    assert end.rate > start.rate + 1
