"""Every link, anchor and file that the built site names is there: `make test-browser`."""

import zipfile
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from project_files import ROOT
from site_reader import FOLDER


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.anchors, self.addresses = set(), set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, _tag, attributes):
        for name, value in attributes:
            if name == "id":
                self.anchors.add(value)
            elif name in ("href", "src") and value:
                self.addresses.add(value)


def dead_links(folder):
    """Return each page, with an address in it that leads nowhere in the site."""
    folder = folder.resolve()
    # The theme leaves templates among its static files.
    paths = [path for path in folder.rglob("*.html") if path.parent.name != "_static"]
    pages = {path: Page(path) for path in paths}
    assert pages, f"no site in {folder}; run `make book` first"
    dead = []
    for path, page in pages.items():
        for address in page.addresses:
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            anchors = pages[target].anchors if target in pages else set()
            is_there = target.is_file() and target.is_relative_to(folder)
            if not is_there or (parts.fragment and unquote(parts.fragment) not in anchors):
                dead.append((path.relative_to(folder).as_posix(), address))
    return sorted(dead)


def test_the_check_finds_a_lost_page_anchor_or_file(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "one.html").write_text('<p id="here"><a href="#here"></a><a href="#gone"></a>')
    addresses = ["../one.html#here", "../one.html#there", "one.html", "https://example.org/x"]
    links = "".join(f'<a href="{address}"></a>' for address in addresses)
    (tmp_path / "code" / "two.html").write_text(f'{links}<img src="lost.png">')
    assert dead_links(tmp_path) == [
        ("code/two.html", "../one.html#there"),
        ("code/two.html", "lost.png"),
        ("code/two.html", "one.html"),
        ("one.html", "#gone"),
    ]


@pytest.mark.browser
class TestTheBuiltSite:
    def test_has_no_dead_link(self):
        assert dead_links(FOLDER) == []

    def test_has_a_page_for_the_source_of_every_solver(self):
        paths = [
            path for part in ("solvers", "printed") for path in ROOT.glob(f"bdris/{part}/**/*.py")
        ]
        names = {path.relative_to(ROOT).with_suffix("").as_posix() for path in paths}
        assert {"bdris/printed/__init__", "bdris/solvers/paper/admm"} <= names
        pages = (FOLDER / "_modules" / f"{name.removesuffix('/__init__')}.html" for name in names)
        assert [page for page in pages if not page.is_file()] == []

    def test_links_the_api_to_its_source_and_back(self):
        source = "_modules/bdris/model/varactor.html"
        assert f"../{source}#Varactor" in Page(FOLDER / "book/api.html").addresses
        assert "../../../book/api.html#bdris.Varactor" in Page(FOLDER / source).addresses

    def test_offers_the_source_from_getting_started(self):
        (address,) = offered("getting_started", ".zip")
        with zipfile.ZipFile(FOLDER / "notebooks" / address) as packed:
            assert any(name.endswith("/pyproject.toml") for name in packed.namelist())

    @pytest.mark.parametrize(
        ("chapter", "column"), [("claims", "verdict"), ("frontier", "edges"), ("built", "edges")]
    )
    def test_offers_the_verdicts_and_the_guides(self, chapter, column):
        addresses = [address for address in offered(chapter, ".csv") if "/tables/" in address]
        tables = [pd.read_csv(FOLDER / "notebooks" / address) for address in addresses]
        assert any(column in table and len(table) > 1 for table in tables)


def offered(chapter, suffix):
    addresses = Page(FOLDER / "notebooks" / f"{chapter}.html").addresses
    return [address for address in addresses if address.endswith(suffix)]
