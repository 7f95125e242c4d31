"""The examples in the docstrings of the book's own plots run, after the API page's set-up."""

import doctest
import re
from importlib import import_module

import pytest
from project_files import text

MODULES = ["circles", "display", "explorers", "output", "response", "schematics"]


@pytest.fixture(scope="module")
def set_up():
    variables = {}
    exec(re.search(r"```python\n(.*?)```", text("book/api.md"), re.DOTALL)[1], variables)
    return variables


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_print_what_they_say(name, set_up, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: None)
    module = import_module(f"bdris_book.plots.{name}")
    result = doctest.testmod(module, globs=set_up | vars(module))
    assert result.attempted > 0
    assert result.failed == 0
