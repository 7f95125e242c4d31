"""The reference pages name only what exists, and leave nothing out."""

import pkgutil
import re
from dataclasses import fields

import pytest
from project_files import ROOT, text

import bdris
from bdris.solvers import SOLVERS


def tables(page):
    """Each table of a page as its header and its rows."""
    for table in re.findall(r"(?:^\|.*\n)+", text(f"book/{page}.md"), re.M):
        header, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
        yield header, rows


def rows_under(page, heading):
    rows = [row for header, rows in tables(page) if heading in header for row in rows]
    assert rows
    return rows


def names(cell):
    return re.findall(r"`(.+?)`", cell)


SOURCE_LINK = re.compile(r"\[`([\w.]+)`\]\(\.\./(bdris/[\w/]+)\.py#([\w.]+)\)")


@pytest.mark.parametrize("column", ["As printed", "Fast", "In the model"])
def test_every_function_of_the_paper_map_is_a_link_to_where_it_is_defined(column):
    cells = [
        row[header.index(column)]
        for header, rows in tables("paper_map")
        if column in header
        for row in rows
    ]
    assert cells
    for entry in (entry for cell in cells for entry in cell.split(", ")):
        link = SOURCE_LINK.fullmatch(entry)
        assert link, f"{entry} is not a link to the source"
        shown, path, name = link.groups()
        module = path.replace("/", ".")
        assert f"{module}.{name}".endswith(shown)
        pkgutil.resolve_name(f"{module}:{name}")
        outermost = pkgutil.resolve_name(f"{module}:{name.partition('.')[0]}")
        assert outermost.__module__ == module, f"{name} is only imported there"


def test_the_paper_map_links_every_figure_to_its_place_and_to_what_draws_it():
    rows = rows_under("paper_map", "Drawn by")
    assert [int(number) for number, *_ in rows] == list(range(1, 13))
    for number, shows, drawn_by in rows:
        notebook, anchor = re.search(r'"\.\./(.+)\.html#(.+?)"', shows).groups()
        assert anchor == f"figure-{int(number):02}"
        assert f'"{anchor}"' in text(f"{notebook}.ipynb")
        function = re.fullmatch(r"\{func\}`~(.+)`", drawn_by)[1]
        assert f".. autofunction:: {function}\n" in text("book/api.md")


def test_the_paper_map_lists_each_equation_once():
    listed = []
    for row in rows_under("paper_map", "Eq."):
        for first, last in re.findall(r"(\d+)(?:–(\d+))?", row[0]):
            listed += range(int(first), int(last or first) + 1)
    assert sorted(listed) == list(range(1, 65))


@pytest.mark.parametrize("owner", ["Channel", "Varactor", "Architecture", "Design", "Scenario"])
def test_the_notation_page_names_attributes_that_exist(owner):
    kind = getattr(bdris, owner)
    listed = {name for row in rows_under("notation", f"`{owner}`") for name in names(row[1])}
    assert listed - {*dir(kind), *(field.name for field in fields(kind))} == set()


def test_the_stated_penalties_are_the_defaults():
    for solver, setting, default in rows_under("misprints", "Setting"):
        settings = SOLVERS[names(solver)[0]].settings()
        assert getattr(settings, names(setting)[0]) == float(default), (solver, setting)


@pytest.mark.parametrize("page", ["contributing", "misprints", "store_format"])
def test_the_files_that_a_page_names_exist(page):
    paths = re.findall(r"`((?:bdris|tests|book|\.github)/[^`]+)`", text(f"book/{page}.md"))
    assert paths
    assert [path for path in paths if not list(ROOT.glob(path))] == []


@pytest.mark.parametrize("page", ["store"])
def test_the_python_on_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("loky.cpu_count", lambda: 1)
    exec("\n".join(re.findall(r"```python\n(.*?)```", text(f"book/{page}.md"), re.DOTALL)), {})
    assert list(tmp_path.iterdir())
