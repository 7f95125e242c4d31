"""A chapter's listings are the library's source as it is today."""

import pytest
from project_files import ROOT

from bdris import printed
from bdris.printed.admm import project, update_phi
from bdris_book.listing import body, listing
from bdris_book.reproduce.notebooks import read_notebooks


def documented(number):
    """A docstring
    of two lines."""
    # A comment.
    if number:
        return 1 / number


def test_a_body_keeps_its_comments_and_loses_its_docstring():
    assert body(documented) == "```python\n# A comment.\nif number:\n    return 1 / number\n```"


def test_a_listing_defines_its_functions():
    code = listing(update_phi, project).removeprefix("```python").removesuffix("```")
    defined = {}
    exec(code, vars(printed.admm).copy(), defined)
    assert list(defined) == ["update_phi", "project"]


@pytest.mark.parametrize(
    ("chapter", "algorithm"),
    [("siso", printed.mm_admm), ("siso", printed.low_complexity), ("mu_miso", printed.bcd)],
)
def test_the_chapter_shows_the_algorithm(chapter, algorithm):
    outputs = [o for cell in read_notebooks(ROOT)[chapter].cells for o in cell.get("outputs", [])]
    assert body(algorithm) in [output.get("data", {}).get("text/markdown") for output in outputs]
