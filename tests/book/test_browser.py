"""Read the built site in headless Chromium: `make book`, then `make test-browser`.

BDRIS_SITE names another folder than _build/html, and BDRIS_BROWSER another browser.
"""

import io
import json

import numpy as np
import pytest
from PIL import Image
from project_files import pages
from site_reader import FOLDER, SCREENS, Reader, serve

pytestmark = pytest.mark.browser

# Each finds one kind of fault in a loaded page.
SCRIPTS = {
    "broken TeX": """() => [...document.querySelectorAll("article mjx-merror, article .math")]
        .filter(e => e.matches("mjx-merror") || !e.querySelector("mjx-container"))
        .map(e => e.dataset.mjxError ?? e.textContent)""",
    "raw TeX": r"""() => {
        const prose = document.querySelector("article").cloneNode(true);
        prose.querySelectorAll("pre, code, script, style, mjx-container").forEach(e => e.remove());
        return prose.textContent.match(/.{0,20}(\$|\\[a-zA-Z([]|[_^]\{).{0,20}/g) ?? [];
    }""",
    "blank image": """() => Promise.all([...document.querySelectorAll("img")].map(
        e => e.decode().then(() => [], () => [e.src]))).then(found => found.flat())""",
    # Left to themselves, Sphinx and myst-nb use the file's name.
    "no alt text": r"""() => [...document.querySelectorAll("article img")]
        .filter(e => !/\S+ \S+ \S+/.test(e.alt)).map(e => e.src)""",
    "widget without a kernel": """() => [...document.querySelectorAll("script[type*=widget]")]
        .map(e => e.type)""",
    "wider than the screen": """() => {
        const scrolls = e => e.matches("article *")
            && (getComputedStyle(e).overflowX == "auto" || scrolls(e.parentElement));
        return [...document.querySelectorAll("article :is(p, img, table, pre, code, mjx-math)")]
            .filter(e => e.getBoundingClientRect().right > document.documentElement.clientWidth + 1)
            .filter(e => !scrolls(e)).map(e => e.outerHTML.slice(0, 100));
    }""",
    "narrow plot": """() => [...document.querySelectorAll("article .cell_output img")]
        .filter(e => e.width != parseFloat(e.style.maxWidth))
        .filter(e => e.checkVisibility() && e.width < 0.9 * e.closest("section").clientWidth)
        .map(e => e.src)""",
    # Last, since it opens the folds. A sign appears a frame after its table does.
    "table that scrolls with no sign": """async () => {
        document.querySelectorAll("article details").forEach(e => e.open = true);
        await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
        const boxOf = e => !e.matches("article *") || getComputedStyle(e).overflowX == "auto"
            ? e : boxOf(e.parentElement);
        const isSign = e => e?.checkVisibility() && e.textContent.startsWith("Scroll sideways");
        return [...document.querySelectorAll("article table")].map(boxOf)
            .filter(e => e.scrollWidth > e.clientWidth + 1 && !isSign(e.previousElementSibling))
            .map(e => e.textContent.slice(0, 100));
    }""",
}


def faults(reader, path):
    page = reader.open(path)
    found = {kind: page.evaluate(script) for kind, script in SCRIPTS.items()}
    found["outside request"] = reader.outside
    found["missing file"] = reader.missing
    found["script error"] = reader.errors
    return {kind: examples for kind, examples in found.items() if examples}


def stuck_sliders(reader):
    """Step each slider and menu through its range by keyboard, and compare the pictures."""
    explorers = reader.open("notebooks/explorers.html").locator(".bdris-explorer").all()
    assert len(explorers) >= 3
    reader.page.wait_for_load_state("networkidle")
    for explorer in explorers:
        picture, controls = explorer.locator("img"), explorer.locator("[data-stops]").all()
        assert controls
        for control in controls:
            count, start = len(stops(control)), int(control.input_value())
            onward = "ArrowRight" if control.get_attribute("type") == "range" else "ArrowDown"
            seen = []
            for key in ["Home"] + [onward] * (count - 1):
                control.press(key)
                seen.append(picture.screenshot())
            if len(set(seen)) < max(2, count):
                yield control.get_attribute("id")
            for key in ["Home"] + [onward] * start:
                control.press(key)


def stops(control):
    return json.loads(control.get_attribute("data-stops"))


def pixels(png, size=(200, 120)):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB").resize(size), float)


@pytest.mark.parametrize("reader", SCREENS, indirect=True)
@pytest.mark.parametrize("name", pages())
def test_page_has_no_fault(reader, name):
    assert faults(reader, f"{name}.html") == {}


def test_the_front_door_leads_to_the_first_page(reader):
    reader.page.goto(reader.site, wait_until="commit")
    reader.page.wait_for_url(f"**/{pages()[0]}.html")
    assert reader.page.locator("article h1").inner_text().strip()


def test_each_figure_offers_its_pdf_and_its_data(reader):
    names = set()
    for name in (name for name in pages() if name.startswith("notebooks/")):
        for figure in reader.open(f"{name}.html").locator(".bdris-figure").all():
            names.add(figure.get_attribute("id"))
            links = figure.locator("a[download]").evaluate_all("all => all.map(a => a.href)")
            pdf, csv = (reader.page.request.get(link).body() for link in links)
            assert pdf.startswith(b"%PDF")
            assert b"," in csv.splitlines()[1]
    assert names >= {f"figure-{number:02d}" for number in range(1, 13)}


def test_the_api_page_shows_types_and_results(reader):
    page = reader.open("book/api.html")
    assert "channel: Channel" in page.locator("[id='bdris.optimize']").text_content()
    signatures = page.locator("dl.py:is(.function, .method) > dt").all_text_contents()
    assert len(signatures) > 50
    assert [text for text in signatures if "→" not in text] == []


def test_every_step_of_every_slider_changes_the_picture(reader):
    assert list(stuck_sliders(reader)) == []


def test_the_explorers_have_many_stops_and_weigh_under_2_mb(reader):
    loaded = []
    reader.page.on("request", lambda request: loaded.append(request.url.removeprefix(reader.site)))
    page = reader.open("notebooks/explorers.html")
    for slider in page.get_by_role("slider").all():
        slider.hover()
        slider.press("End")
        # Only the divisors of M can be group sizes.
        assert len(stops(slider)) >= (11 if " " in stops(slider)[0] else 8)
    page.wait_for_load_state("networkidle")
    own = {path for path in loaded if not path.startswith("_static/")}
    assert len(own) > 3
    assert sum((FOLDER / path).stat().st_size for path in own) < 2e6


def test_a_scene_opened_from_the_disk_is_painted_as_matplotlib_draws_it(browser):
    with Reader(browser, FOLDER.resolve().as_uri() + "/") as reader:
        for explorer in reader.open("notebooks/explorers.html").locator(".bdris-explorer").all():
            explorer.locator("canvas").wait_for()
            explorer.locator("img").evaluate("image => image.decode()")
            painted = pixels(explorer.locator("img").screenshot())
            drawn, empty = (
                pixels((FOLDER / "figures" / f"{explorer.get_attribute('id')}{end}").read_bytes())
                for end in (".png", "-axes.png")
            )
            strokes = np.abs(drawn - empty).max(axis=2) > 30
            error, whole = (np.abs(each - drawn)[strokes].mean() for each in (painted, empty))
            assert error < whole / 4


class TestTheChecksCanFail:
    """Each spoils a real page on its way to the browser."""

    @staticmethod
    def insert(reader, html):
        page = (FOLDER / "book/notation.html").read_text("utf-8")
        spoilt = page.replace("</article>", f"{html}</article>")
        reader.page.route(
            "**/notation.html", lambda route: route.fulfill(body=spoilt, content_type="text/html")
        )

    @staticmethod
    def empty(reader, script):
        reader.page.route(f"**/{script}*", lambda route: route.fulfill(body=""))

    @pytest.mark.parametrize(
        ("kind", "html"),
        [
            ("broken TeX", r'<span class="math">\(\nosuchmacro x\)</span>'),
            ("broken TeX", r'<div class="math">\[\frac{1}\]</div>'),
            ("broken TeX", r'<span class="math">\(x^{2\)</span>'),
            ("raw TeX", "<p>$x$</p>"),
            ("raw TeX", r"<p>5 \Omega</p>"),
            ("blank image", '<img src="notation.html" alt="not an image">'),
            ("no alt text", '<img src="../_static/file.png" alt="../_static/file.png">'),
            (
                "widget without a kernel",
                '<script type="application/vnd.jupyter.widget-view+json">{}</script>',
            ),
            ("wider than the screen", '<p style="width: 2000px">wide</p>'),
            (
                "narrow plot",
                '<section><p class="cell_output"><img src="../_static/file.png"></p></section>',
            ),
            (
                "table that scrolls with no sign",
                '<div style="overflow-x: auto"><table width="2000"><td>5.47</td></table></div>',
            ),
            ("missing file", '<link rel="stylesheet" href="nowhere.css">'),
            ("script error", "<script>nowhere()</script>"),
        ],
    )
    def test_a_fault_in_the_page(self, reader, kind, html):
        self.insert(reader, html)
        assert kind in faults(reader, "book/notation.html")

    def test_a_script_from_another_server(self, reader, tmp_path):
        with serve(tmp_path) as other:
            self.insert(reader, f'<script src="{other}library.js"></script>')
            assert "outside request" in faults(reader, "book/notation.html")

    def test_no_mathjax(self, reader):
        self.empty(reader, "tex-chtml.js")
        assert {"broken TeX", "raw TeX"} <= set(faults(reader, "book/notation.html"))

    def test_sliders_without_their_script(self, reader):
        self.empty(reader, "bdris-explorer.js")
        assert next(stuck_sliders(reader), None)
