"""Every entry of the API page has its types, and an example that runs."""

import doctest
import inspect
import pkgutil
import re
import textwrap
from functools import cached_property

import pytest
from project_files import text

import bdris.plotting
import bdris.study
from bdris.solvers import SOLVERS
from bdris_book.reproduce.signatures import written_types

PAGE = text("book/api.md")
(SET_UP,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
# A directive's body is the indented and the empty lines after it.
DIRECTIVES = re.findall(
    r"^\.\. (?:auto|py:(?=data))(\w+):: ([\w.]+).*\n((?: .*\n|\n)*)", PAGE, re.MULTILINE
)
ENTRIES = {name: textwrap.dedent(body) for _, name, body in DIRECTIVES}


def members(name):
    """The methods and properties that the page lists under a class."""
    if ":members:" not in ENTRIES[name]:
        return {}
    left_out = re.findall(r"\w+", "".join(re.findall(":exclude-members:(.*)", ENTRIES[name])))
    kinds = (property, cached_property, classmethod, type(members))
    return {
        key: getattr(member, "fget", None) or getattr(member, "func", member)
        for key, member in vars(pkgutil.resolve_name(name)).items()
        if isinstance(member, kinds) and not key.startswith("_") and key not in left_out
    }


def test_the_page_has_an_entry_for_every_export():
    exports = {
        name: getattr(module, name)
        for module in (bdris, bdris.study, bdris.plotting)
        for name in module.__all__
    } | {name: solver.settings for name, solver in SOLVERS.items()}
    listed = {id(pkgutil.resolve_name(name)) for name in ENTRIES}
    assert [name for name, thing in exports.items() if id(thing) not in listed] == []
    # The members of a whole module would have no examples.
    assert "automodule" not in PAGE


def examples_of(name):
    """A function's or a class's examples are in its docstring. Data has none, so the page does."""
    thing = pkgutil.resolve_name(name)
    return inspect.getdoc(thing) if callable(thing) else ENTRIES[name]


@pytest.mark.parametrize("name", ENTRIES)
def test_the_example_uses_the_entry_and_prints_what_it_says(name, tmp_path, monkeypatch):
    example = doctest.DocTestParser().get_doctest(examples_of(name), {}, name, "book/api.md", 0)
    code = "".join(line.source for line in example.examples)
    assert code, "the entry has no example"
    names = [name.rpartition(".")[2], *members(name)]
    assert [used for used in names if not re.search(rf"\b{used}\b", code)] == []

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: None)
    exec(SET_UP, example.globs)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example, out=report.append).failed == 0, "".join(report)


@pytest.mark.parametrize("name", [name for kind, name, _ in DIRECTIVES if kind != "data"])
def test_the_entry_has_the_types_of_its_arguments_and_of_its_result(name):
    thing = pkgutil.resolve_name(name)
    if inspect.isclass(thing) and not issubclass(thing, Exception):
        assert written_types(thing).keys() >= inspect.signature(thing).parameters.keys()
    for function in members(name).values() if inspect.isclass(thing) else [thing]:
        function = getattr(function, "__func__", function)
        needed = {"return", *inspect.signature(function).parameters} - {"self", "cls"}
        assert written_types(function).keys() == needed


def test_a_type_is_shown_by_its_name_and_not_by_its_value():
    assert written_types(bdris.scattering_matrix) == {
        "admittance": "ArrayLike",
        "reference_impedance": "float",
        "return": "ComplexArray",
    }
    assert written_types(SOLVERS["bcd"].settings)["tolerance"] == "float"
