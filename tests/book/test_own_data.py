"""Given the reader's own files, the chapter on them shows the reader's voltages."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from project_files import ROOT

import bdris
from bdris_book.plots.wiring import MOST_LINKS, wiring
from bdris_book.reproduce.notebooks import read_notebooks, tags

PARTS = {
    "bias_file": "V,pF\n0,3.2\n2,1.0\n5,0.35\n",
    "states_file": "Bias (V),R (ohm),X (ohm)\n1,1,8\n5,4,-300\n",
}


@pytest.mark.parametrize("parameter", PARTS)
def test_every_table_and_figure_has_the_readers_voltages(parameter, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    channel = bdris.Scenario().draw(6, seed=4)
    np.savez("my channels.npz", h_rt=channel.h_rt, h_ri=channel.h_ri, h_it=channel.h_it)
    Path("part.csv").write_text(PARTS[parameter])
    mine = {"channel_file": "my channels.npz", parameter: "part.csv", "design_file": "mine.csv"}
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda what, **_: shown.append(what))
    variables = {}
    for cell in read_notebooks(ROOT)["own_data"].cells:
        if cell.cell_type == "code":
            exec(cell.source, variables)
        if "parameters" in tags(cell):
            variables |= mine | {"resistance": 1.0}
    variables["scratch"].cleanup()

    volts = pd.read_csv("mine.csv")["bias_V"]
    assert (len(volts), volts.max()) == (9, 5)
    tables = [output for output in shown if "bias_V" in output["text/plain"]]
    for output in tables:
        header, *rows = (row.split(" | ") for row in output["text/plain"].splitlines())
        assert [row[header.index("bias_V")] for row in rows] == [f"{v:.1f}" for v in volts]
    assert any("<details" not in output["text/html"] for output in tables)
    assert f"Rate         {variables['rate']:.3f}" in capsys.readouterr().out


def test_a_dense_surface_is_sketched_as_far_as_it_is_legible():
    surface = bdris.Architecture.fully(12)
    design = bdris.evaluate(bdris.Scenario().draw(12, seed=0), surface, np.full(78, 3.2e-12))
    plot = wiring(bdris.component_table(design))
    labels = [text.get_text() for text in plot.figure.axes[0].texts]
    assert labels.count("0.0 V") == len(plot.data) == 5 + MOST_LINKS
    assert [label for label in labels if "Port" in label] == [f"Port {n}" for n in range(1, 6)]
