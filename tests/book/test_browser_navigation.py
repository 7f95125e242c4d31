"""Finding things in the built site, and reading it on a phone: `make test-browser`."""

import re
from urllib.parse import urlsplit

import pytest
from project_files import ROOT
from site_reader import FOLDER, SCREENS

from bdris_book.reproduce.notebooks import for_figures, read_notebooks

pytestmark = pytest.mark.browser
on_a_phone = pytest.mark.parametrize("reader", ["phone"], indirect=True)

NOTEBOOKS = read_notebooks(ROOT)
AT_REST = "document.getAnimations().every(a => a.playState != 'running')"


def results(page):
    page.locator("#search-results .search-summary:not(:empty)").wait_for()
    addresses = page.eval_on_selector_all("#search-results li > a", "all => all.map(a => a.href)")
    return [urlsplit(address) for address in addresses]


def search(reader, word):
    page = reader.open("book/notation.html")
    page.locator(".search-button__button:visible").last.click()
    page.locator("input[type=search]:visible").first.fill(word)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return [result.path for result in results(page)]


def menu_opens(reader):
    page = reader.open("book/notation.html")
    link = page.get_by_role("link", name="Bibliography", exact=True)
    assert not link.is_visible()
    page.locator("button.primary-toggle:visible").tap()
    page.wait_for_function(AT_REST)
    if link.is_visible():
        link.tap()
        page.wait_for_url("**/bibliography.html")
    return page.url.endswith("bibliography.html")


@pytest.mark.parametrize("reader", SCREENS, indirect=True)
def test_search_finds_a_page_by_a_word_in_it(reader):
    assert "/book/misprints.html" in search(reader, "nats")
    assert search(reader, "zyzzyva") == []


@pytest.mark.parametrize("query", ["Figure 1", "Figure 3", "Figure 7", "fig. 10", "FIG 12"])
def test_a_search_for_a_figure_finds_that_figure_first(reader, query):
    number = int(query.split()[1])
    (chapter,) = for_figures(NOTEBOOKS, [number])
    first = results(reader.open(f"search.html?q={query}"))[0]
    assert (first.path, first.fragment) == (f"/notebooks/{chapter}.html", f"figure-{number:02d}")


def test_a_search_for_algorithm_1_finds_its_section_first_and_that_leads_to_its_source(reader):
    first = results(reader.open("search.html?q=Algorithm 1"))[0]
    assert first.path == "/notebooks/siso.html"
    page = reader.open("notebooks/siso.html")
    page.locator(f"#{first.fragment} a[href$='printed/siso.html#mm_admm']").first.click()
    assert "def mm_admm(" in page.locator(":target").inner_text()


def test_a_verdict_opens_its_evidence(reader):
    page = reader.open("notebooks/claims.html")
    link = page.locator(".bdris-table a[href^='#']").first
    link.click()
    page.locator(f"details{link.get_attribute('href')}[open]").wait_for(timeout=5000)


@on_a_phone
def test_the_phone_menu_leads_to_another_page(reader):
    assert menu_opens(reader)


@on_a_phone
def test_the_contents_drawer_closes_on_the_chosen_section(reader):
    page = reader.open("notebooks/circuit.html")
    page.locator("button.secondary-toggle:visible").tap()
    page.wait_for_function(AT_REST)
    page.locator("dialog[open]").get_by_role("link", name="What the wave sees").tap()
    page.locator("dialog[open]").wait_for(state="detached", timeout=5000)
    top = "document.getElementById('what-the-wave-sees').getBoundingClientRect().top"
    page.wait_for_function(f"Math.abs({top}) < 150", timeout=5000)


@on_a_phone
@pytest.mark.parametrize("name", ["book/intro", "notebooks/getting_started", "notebooks/circuit"])
def test_a_figure_can_be_enlarged_and_closed_again(reader, name):
    page = reader.open(f"{name}.html")
    small = page.locator("article img").first.bounding_box()
    page.get_by_role("button", name="Enlarge").first.tap()
    large = page.locator("dialog[open] img")
    assert large.bounding_box()["width"] > 2 * small["width"]
    assert large.bounding_box()["x"] >= 0  # or its left edge could not be scrolled to
    page.get_by_role("button", name="Close").tap()
    assert page.locator("dialog[open]").count() == 0


class TestTheChecksCanFail:
    def test_a_word_missing_from_the_search_index(self, reader):
        index = re.sub("(?i)nat", "gone", (FOLDER / "searchindex.js").read_text("utf-8"))
        reader.page.route("**/searchindex.js", lambda route: route.fulfill(body=index))
        assert search(reader, "nats") == []

    @on_a_phone
    def test_a_menu_button_that_does_nothing(self, reader):
        reader.page.add_init_script("addEventListener('click', e => e.stopPropagation(), true)")
        assert not menu_opens(reader)
