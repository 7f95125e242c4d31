"""What nbval and papermill would let pass in silence."""

import json
import re

import nbformat
import pytest
from project_files import ROOT, pages, text

from bdris_book.reproduce.publish import COVERS, cover_picture

PATHS = sorted((ROOT / "notebooks").glob("*.ipynb"))
NOTEBOOKS = {path.stem: nbformat.read(path, as_version=4) for path in PATHS}
MACHINE_PATH = re.compile(
    r"(?<![\w./+-])/(?:home|Users|root|tmp|var|usr|opt|work|private|mnt)/"
    r"|\b[A-Z]:\\\\\w+\\\\|site-packages|ipykernel_\d"
)


def tags(cell):
    return cell.metadata.get("tags", [])


def code_cells(name):
    return [cell for cell in NOTEBOOKS[name].cells if cell.cell_type == "code"]


def images(cell):
    return [output for output in cell.outputs if "image/png" in output.get("data", {})]


def test_the_contents_list_every_notebook_and_page():
    files = [*PATHS, *(ROOT / "book").glob("*.md")]
    assert sorted(f"{path.parent.name}/{path.stem}" for path in files) == sorted(pages())


@pytest.mark.parametrize("name", NOTEBOOKS)
class TestNotebook:
    def test_is_valid_and_names_the_default_kernel(self, name):
        nbformat.validate(NOTEBOOKS[name])
        assert NOTEBOOKS[name].metadata.kernelspec.name == "python3"

    def test_has_one_parameters_cell_and_no_override_left_in(self, name):
        found = [tag for cell in code_cells(name) for tag in tags(cell) if "parameters" in tag]
        assert found == ["parameters"]

    def test_was_run_to_the_end_and_keeps_its_outputs(self, name):
        """nbval compares nothing in a cell that was never run."""
        cells = [cell for cell in code_cells(name) if "nbval-skip" not in tags(cell)]
        counts = [cell.execution_count for cell in cells]
        assert None not in counts
        assert counts == sorted(set(counts))
        outputs = [output for cell in cells for output in cell.outputs]
        assert outputs
        assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]

    def test_hides_no_visible_result_from_nbval(self, name):
        for cell in code_cells(name):
            assert not re.search(r"NBVAL_|PYTEST_VALIDATE", cell.source)
            assert "nbval-ignore-output" not in tags(cell)
            assert not ("nbval-skip" in tags(cell) and cell.outputs)

    def test_holds_no_path_of_the_machine_that_ran_it(self, name):
        # Base64 can spell anything.
        content = re.sub(r"[A-Za-z0-9+/]{200,}", "", json.dumps(NOTEBOOKS[name]))
        assert MACHINE_PATH.findall(content) == []


@pytest.mark.parametrize("number", range(1, 13))
def test_each_figure_of_the_paper_has_one_source_that_shows_its_numbers(number):
    tag = f"figure-{number:02d}"
    tagged = [(name, cell) for name in NOTEBOOKS for cell in code_cells(name) if tag in tags(cell)]
    assert len({name for name, _ in tagged}) == 1
    shown = [
        cell
        for name in NOTEBOOKS
        for cell in code_cells(name)
        for image in images(cell)
        if f'"{tag}"' in json.dumps(image.metadata)
    ]
    assert len(shown) == 1
    assert tag in tags(shown[0])
    # nbval skips images, so only the text beside one can catch a change.
    assert "<table" in json.dumps([output.get("data") for output in shown[0].outputs])


def test_the_paper_map_sends_each_figure_to_its_notebook():
    rows = re.findall(r"notebooks/(\w+)\.html#figure-(\d+)", text("book/paper_map.md"))
    assert [int(number) for _, number in rows] == list(range(1, 13))
    for name, number in rows:
        assert any(f"figure-{number}" in tags(cell) for cell in code_cells(name)), number


def test_the_cover_is_the_notebooks_figure():
    for tag in COVERS:
        shown = [picture for book in NOTEBOOKS.values() if (picture := cover_picture(book, tag))]
        assert shown == [path.read_bytes() for path in (ROOT / "book").glob(f"{tag}.png")]
    assert any(cover_picture(book, "main-result") for book in NOTEBOOKS.values())
