"""Every notebook reads well in JupyterLab and when downloaded, and is honest when it is re-run."""

import ast
import copy
import re
import symtable

import pytest
from project_files import ROOT, text

from bdris_book import page
from bdris_book.parameters import MODEL
from bdris_book.reproduce.notebooks import read_notebooks, tags

NOTEBOOKS = read_notebooks(ROOT)
# A directive, a role or a label, which only the site's builder understands.
MYST = re.compile(r"^(?::::|```)+\{.*|\{[\w:-]+\}`.*?`|^\([\w-]+\)=$", re.MULTILINE)
MOST_COPIES = 3

pytestmark = pytest.mark.parametrize("name", NOTEBOOKS)


def prose(name):
    """Return the Markdown of a notebook, written or computed."""
    cells = NOTEBOOKS[name].cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    computed = [output.get("data", {}).get("text/markdown", "") for output in outputs]
    return "\n".join([*(cell.source for cell in cells if cell.cell_type == "markdown"), *computed])


def trees(name):
    return [ast.parse(cell.source) for cell in NOTEBOOKS[name].cells if cell.cell_type == "code"]


def test_the_parameters_and_their_check_stand_straight_under_the_answer(name):
    """So the check comes before any use, and its notice of a change is beside the answer."""
    cells = NOTEBOOKS[name].cells
    (place,) = (n for n, cell in enumerate(cells) if page.ANSWER_TAG in tags(cell))
    assert "parameters" in tags(cells[place + 1])
    statements = ast.parse(cells[place + 2].source).body
    first = next(s for s in statements if not isinstance(s, ast.Import | ast.ImportFrom))
    assert ast.unparse(first) == f"page = Page('{name}', globals())"


def test_the_prose_is_plain_markdown(name):
    assert MYST.findall(prose(name)) == []


def test_a_cited_work_is_in_the_bibliography(name):
    cited = re.findall(r"\]\(https://(?:arxiv\.org/abs|doi\.org)/(.+?)\)", prose(name))
    assert [work for work in cited if f"{{{work}}}" not in text("book/references.bib")] == []


def test_hidden_cells_are_folded_and_the_parameters_recorded(name):
    """Publishing does both."""
    assert not page.record_defaults(copy.deepcopy(NOTEBOOKS[name]))


def test_no_cell_copies_the_parameters_out_one_by_one(name):
    """bdris.study.Parameters does that in a line."""
    for call in (n for tree in trees(name) for n in ast.walk(tree) if isinstance(n, ast.Call)):
        copies = [k.arg for k in call.keywords if k.arg in MODEL and ast.unparse(k.value) == k.arg]
        assert len(copies) <= MOST_COPIES, ast.unparse(call)


def test_no_variable_could_be_taken_for_a_parameter_on_a_second_run(name):
    """A loop over `spacing` leaves one behind, and the next run in that kernel would use it."""
    allowed = page.kinds_of(NOTEBOOKS[name])
    source = "\n".join(ast.unparse(tree) for tree in trees(name))
    variables = symtable.symtable(source, name, "exec").get_symbols()
    assigned = {variable.get_name() for variable in variables if variable.is_assigned()}
    assert assigned & set(MODEL) <= allowed.keys()
