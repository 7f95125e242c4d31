"""A chapter knows whether its parameters are the published ones, and opens with its answer."""

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import bdris
from bdris_book import page
from bdris_book.plots.channel import geometry

DEFAULTS = {"sizes": [1, 2], "resistance": 2.5, "solver": None}


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    source = "sizes = (1, 2)\nresistance: float = 2.5\nsolver = None\nworkers = None"
    cells = [
        new_markdown_cell("The old answer.", metadata={"tags": ["answer"]}),
        new_code_cell(source, metadata={"tags": ["parameters"]}),
    ]
    made = new_notebook(cells=cells)
    assert page.record_defaults(made)
    (tmp_path / "notebooks").mkdir()
    nbformat.write(made, tmp_path / "notebooks" / "one.ipynb")
    monkeypatch.setattr(page, "book_root", lambda: tmp_path)
    return made


@pytest.mark.parametrize(
    ("change", "default"),
    [
        ({}, True),
        ({"workers": 2, "store": "trials"}, True),
        ({"sizes": np.array([1, 2])}, True),
        ({"sizes": [1, 3]}, False),
        ({"resistance": 2}, False),
        ({"solver": "bcd"}, False),
    ],
)
def test_only_what_can_change_a_result_counts_as_a_change(notebook, change, default):
    assert page.Page("one", DEFAULTS | change).default is default


def test_a_parameter_that_was_edited_and_saved_is_still_a_change(notebook, tmp_path):
    notebook.cells[1].source += "\nresistance = 1.0"
    nbformat.write(notebook, tmp_path / "notebooks" / "one.ipynb")
    assert not page.Page("one", DEFAULTS | {"resistance": 1.0}).default


@pytest.mark.parametrize(("change", "mark"), [({}, "default"), ({"resistance": 1}, "changed")])
def test_the_answer_reaches_the_top_and_names_its_parameters(notebook, shown, change, mark):
    prose = page.Page("one", DEFAULTS | change)
    prose.answer("Six.")
    prose.see("A curve.")
    page.hoist_answer(notebook)
    assert notebook.cells[0].source == f"**In short** ({mark} parameters). Six."


def test_an_answer_that_was_not_computed_again_gets_a_warning(notebook):
    page.hoist_answer(notebook)
    assert notebook.cells[0].source.startswith("The old answer.\n\n*This build has other param")


@pytest.fixture
def shown(notebook, monkeypatch):
    """What a Page displays lands among the notebook's outputs, as in a kernel."""

    def keep(data, metadata, raw):
        notebook.cells[1].outputs.append(new_output("display_data", data, metadata=metadata))

    monkeypatch.setattr("IPython.display.display", keep)
    return lambda: [output.data["text/markdown"] for output in notebook.cells[1].outputs]


def test_a_run_with_other_parameters_says_so_and_names_them(shown):
    page.Page("one", dict(DEFAULTS))
    assert shown() == []
    page.Page("one", DEFAULTS | {"resistance": 1, "sizes": [3], "workers": 2})
    (notice,) = shown()
    assert "describes the default parameters" in notice
    assert "changes `resistance`, `sizes`." in notice


def test_a_field_that_the_reader_adds_is_checked_and_counts_as_a_change(shown):
    variables = DEFAULTS | {"frequency": "3e9"}
    assert not page.Page("one", variables).default
    assert variables["frequency"] == 3e9
    assert "`frequency`" in shown()[0]


def test_the_notice_gives_way_to_the_answer_of_a_build_with_other_parameters(notebook, shown):
    page.Page("one", DEFAULTS | {"resistance": 1}).answer("Six.")
    page.hoist_answer(notebook)
    assert shown() == ["**In short** (changed parameters). Six."]


def test_stored_results_are_not_labelled_with_this_runs_parameters(shown):
    page.Page("one", DEFAULTS | {"resistance": 1}).see("A curve.", source="stored benchmarks")
    assert shown()[-1] == "**What to see** (stored benchmarks). A curve."


def test_a_list_stays_a_list_when_the_reader_saves_one_number_in_its_place(notebook, tmp_path):
    notebook.cells[1].source = "sizes = 2"
    nbformat.write(notebook, tmp_path / "notebooks" / "one.ipynb")
    variables = {"sizes": 2}
    page.Page("one", variables)
    assert variables == {"sizes": [2]}


def test_the_gains_in_the_picture_of_the_scene_are_those_of_the_drawn_channels():
    scenario = bdris.Scenario(distance_ri=7, exponent_it=2, reference_distance=2)
    channel = scenario.draw(100, 100, 100)
    drawn = [np.mean(abs(h) ** 2) for h in (channel.h_it, channel.h_ri, channel.h_rt)]
    shown = geometry(scenario).data["Mean gain (dB)"]
    np.testing.assert_allclose(shown, 10 * np.log10(drawn), atol=0.15)
