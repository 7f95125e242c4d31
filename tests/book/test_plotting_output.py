"""From a plot to files, notebook outputs, sliders and the built book."""

import base64
import gzip
import io
import json
import re
from html.parser import HTMLParser

import IPython.display
import pandas as pd
import pytest
from PIL import Image

from bdris import plotting
from bdris.plotting import Slider
from bdris_book.plots.display import download
from bdris_book.plots.scene import Frame, Pen, Scene, Strokes
from bdris_book.reproduce.sphinx import unpack

HOSTILE = '"><script>alert(1)</script> $\\x$'
SLIDERS = {
    "resistance": Slider([2, 0], start=1, live=[0.5, 1 + 1e-15]),
    "frequency": Slider([1e9, 3e9], start=3e9),
}


@pytest.fixture
def shown(monkeypatch):
    """What a notebook would receive."""
    outputs = []

    def display(data, metadata=None, raw=False):
        outputs.append({"data": data, "metadata": metadata or {}})

    monkeypatch.setattr(IPython.display, "display", display)
    return outputs


def line(resistance=1, frequency=1e9):
    height = resistance + frequency / 1e10
    with plotting.panels(height=0.6) as (figure, (axis,)):
        axis.axhline(height)
        axis.set_ylim(0, 3)
        axis.set_axis_off()
    return plotting.Plot(figure, pd.DataFrame({"height": [height + 1e-4]}))


def moving_dot():
    def frame(resistance, frequency):
        if resistance == 0:
            raise ValueError("a short circuit")
        return Frame([Strokes([resistance + 1j * frequency / 1e9], [1])], {HOSTILE: 1 / resistance})

    with plotting.panels(height=2) as (figure, (axis,)):
        axis.set(xlim=(0, 3), ylim=(0, 4))
    return Scene(figure, [Pen(axis, ["#0000ff", "#ff0000"], 8)], frame)


def tags(html):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append({"tag": tag, **dict(attributes)})
    parser.feed(html)
    return found


def build(outputs, site):
    """Return the tags of the page, after the notebook has been through a file."""
    notebook = json.loads(json.dumps({"cells": [{}, {"outputs": outputs}]}))
    unpack(notebook, site, "")
    return tags("".join(o["data"]["text/html"] for o in notebook["cells"][1]["outputs"]))


def test_saved_files_are_whole_and_repeat_byte_for_byte(tmp_path):
    for folder in "ab":
        plotting.save(line(), 7, tmp_path / folder)
    first, second = (
        {p.name: p.read_bytes() for p in tmp_path.glob(f"{f}/figures/*")} for f in "ab"
    )
    assert first == second
    assert sorted(first) == ["figure-07.csv", "figure-07.pdf", "figure-07.png"]
    assert first["figure-07.csv"] == b"height\n1.1001\n"
    assert first["figure-07.pdf"].startswith(b"%PDF")
    picture = Image.open(io.BytesIO(first["figure-07.png"])).convert("RGB")
    assert {(255, 255, 255), (0, 0x72, 0xB2)} <= {colour for _, colour in picture.getcolors()}


@pytest.mark.parametrize("name", ["../up", "a/b", "", "Two words", 0, 1.5])
def test_a_bad_name_is_refused_and_nothing_is_written(name, tmp_path):
    with pytest.raises(ValueError, match="figure"):
        plotting.save(line(), name, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_table_is_written_to_the_output_folder_and_offered_in_the_site(shown, tmp_path):
    table = pd.DataFrame({"edges": ["1-2,2-5"], "rate": [5.47]})
    download(table, "guide", HOSTILE, output_dir=tmp_path / "out")
    unpack({"cells": [{"outputs": shown}]}, tmp_path / "site", "../")
    for path in ("out/guide.csv", "site/tables/guide.csv"):
        assert (tmp_path / path).read_bytes() == b'edges,rate\n"1-2,2-5",5.47\n'
    assert 'href="../tables/guide.csv"' in shown[0]["data"]["text/html"]
    assert "<script" not in shown[0]["data"]["text/html"]


def test_a_rows_cells_lead_to_its_link_unless_they_are_empty(shown):
    verdicts = pd.DataFrame({"claim": ["A", "B"], "theirs": ["holds"] * 2, "ours": [None, "fails"]})
    plotting.table(verdicts, links={"A": '#a"b'})
    assert re.findall("<a .*?</a>", shown[0]["data"]["text/html"]) == [
        '<a href="#a&quot;b">holds</a>'
    ]


def test_a_figure_needs_alt_text(shown):
    with pytest.raises(ValueError, match="alt must describe"):
        plotting.show(line(), 1, alt=" ")
    assert shown == []


def test_the_book_gets_the_picture_its_alt_text_and_its_downloads(shown, tmp_path):
    plotting.show(line(), 7, alt="A line.", caption="Flat.", output_dir=tmp_path / "run")
    assert "<b>Figure 7.</b> Flat." in shown[1]["data"]["text/html"]
    assert shown[1]["data"]["text/plain"] == "height\n1.10"
    page = build(shown, tmp_path / "site")
    (image,) = (tag for tag in page if tag["tag"] == "img")
    paths = [image["src"], *(tag["href"] for tag in page if tag["tag"] == "a")]
    assert image["alt"] == "A line."
    assert paths == [f"figures/figure-07.{kind}" for kind in ("png", "pdf", "csv")]
    for path in paths:
        assert (tmp_path / "site" / path).read_bytes() == (tmp_path / "run" / path).read_bytes()


def test_the_book_refuses_outputs_of_another_format(shown, tmp_path):
    plotting.show(line(), 1, alt="A line.")
    shown[0]["metadata"]["bdris"]["version"] += 1
    with pytest.raises(ValueError, match="run the notebook again"):
        build(shown, tmp_path)


def test_text_stays_text_in_pages_and_spreadsheets(shown, tmp_path):
    data = pd.DataFrame({"=name": ["=1+1", HOSTILE], HOSTILE: [-1.0, 2.0]})
    plotting.show(plotting.Plot(line().figure, data), "odd", alt=HOSTILE, caption=HOSTILE)
    plotting.table(data, caption=HOSTILE)
    sliders = {HOSTILE: Slider(["a", HOSTILE], start=HOSTILE)}
    plotting.explore(lambda **_: line(), "odder", sliders, alt=HOSTILE)
    page = build(shown, tmp_path)
    assert "script" not in [tag["tag"] for tag in page]
    assert [tag["alt"].startswith(HOSTILE) for tag in page if tag["tag"] == "img"] == [True, True]
    saved = pd.read_csv(tmp_path / "figures/odd.csv")
    assert saved.to_dict("list") == {"'=name": ["'=1+1", HOSTILE], HOSTILE: [-1, 2]}


def test_tables_print_no_digit_that_rounding_errors_decide(shown):
    frame = pd.DataFrame(
        {"a": [-1e-12, -1.234], "b": [None, 2.0], "n": [1, 2], "ok": [True, False]}
    )
    plotting.table(frame, decimals={"b": 0})
    rows = shown[0]["data"]["text/plain"].splitlines()
    assert rows == ["a | b | n | ok", "0.00 | – | 1 | yes", "−1.23 | 2 | 2 | no"]
    with pytest.raises(ValueError, match="unknown column 'c'"):
        plotting.table(frame, decimals={"c": 0})


def test_an_unattended_explorer_gives_the_book_a_frame_for_each_setting(shown, tmp_path):
    plotting.explore(line, "lines", SLIDERS, alt="A line.")
    page = build(shown, tmp_path)
    frames = json.loads(page[0]["data-frames"])
    sliders = [(json.loads(t["data-stops"]), t["value"]) for t in page if t["tag"] == "input"]
    assert sliders == [(["0 Ω", "1 Ω", "2 Ω"], "1"), (["1 GHz", "3 GHz"], "1")]
    # The page's script counts with the last slider varying fastest.
    (image,) = (tag for tag in page if tag["tag"] == "img")
    assert (image["src"], image["alt"]) == (frames[3]["src"], frames[3]["alt"])
    assert image["alt"] == "A line. Resistance R: 1 Ω, Frequency f: 3 GHz."
    assert len({(tmp_path / frame["src"]).read_bytes() for frame in frames}) == 6
    heights = pd.read_csv(tmp_path / "figures/lines.csv")["height"]
    assert heights.round(2).tolist() == [0.1, 0.3, 1.1, 1.3, 2.1, 2.3]


def test_live_sliders_recompute_and_say_when_they_cannot(shown):
    calls = []

    def draw(resistance, frequency):
        calls.append((resistance, frequency))
        if resistance == 0:
            raise ValueError("a short circuit")
        return line(1 / (2 - resistance), frequency)

    plotting.explore(draw, "lines", SLIDERS, alt="A line.", live=True)
    resistance, frequency, fault, picture = shown[0]["data"].children
    assert [text for text, _ in resistance.options] == ["0 Ω", "0.5 Ω", "1 Ω", "2 Ω"]
    pictures = [bytes(picture.value)]
    for slider, value in [(frequency, 1e9), (resistance, 0.5), (resistance, 0)]:
        slider.value = value
        pictures.append(bytes(picture.value))
    assert calls == [(1, 3e9), (1, 1e9), (0.5, 1e9), (0, 1e9)]
    assert (len(set(pictures)), fault.value) == (4, "")
    resistance.value = 2
    assert "ZeroDivisionError" in fault.value
    resistance.value = 0.5
    assert (bytes(picture.value), fault.value) == (pictures[2], "")


def test_a_scene_gives_the_book_its_strokes_where_matplotlib_draws_them(shown, tmp_path):
    plotting.explore(moving_dot(), "dot", SLIDERS, alt="A dot.")
    page = build(shown, tmp_path)
    scene = json.loads(gzip.decompress(base64.b64decode(page[0]["data-strokes"])))
    assert scene["frames"][:2] == [[], []]
    assert scene["texts"][1::2] == [
        "No picture: a short circuit",
        f"{HOSTILE}: 1.00",
        f"{HOSTILE}: 0.50",
    ]
    assert "script" not in [tag["tag"] for tag in page]
    # The start is the fourth frame, which holds its differences from the third.
    ((_, third),), ((_, change),) = scene["frames"][2:4]
    colour, x, y = (a + b for a, b in zip(third, change, strict=True))
    assert scene["pens"][0]["colours"][colour] == "#ff0000"
    for name, is_red in [("dot.png", True), ("dot-axes.png", False)]:
        picture = Image.open(tmp_path / "figures" / name).convert("RGB")
        scale = picture.width / scene["width"]
        assert (picture.getpixel((x * scale, y * scale)) == (255, 0, 0)) == is_red
    assert len(pd.read_csv(tmp_path / "figures/dot.csv")) == 6
    assert len(shown[1]["data"]["text/plain"].splitlines()) == 1 + 4


def test_a_live_scene_leaves_no_stroke_behind_and_reads_out_its_numbers(shown):
    plotting.explore(moving_dot(), "dot", SLIDERS, alt="A dot.", live=True)
    resistance, _, note, picture = shown[0]["data"].children
    first = bytes(picture.value)
    resistance.value = 2
    assert bytes(picture.value) != first
    assert note.value.endswith(": 0.50")
    assert "<script>" not in note.value
    resistance.value = 1
    assert bytes(picture.value) == first


def test_a_frame_that_cannot_be_drawn_says_why_unless_it_is_the_first(shown):
    def draw(resistance):
        if resistance == 0:
            raise ValueError("a short circuit")
        return line(resistance)

    plotting.explore(draw, "lines", {"resistance": Slider([0], start=1)}, alt="A line.")
    assert "0 Ω | a short circuit" in shown[1]["data"]["text/plain"]
    assert "short circuit" in shown[0]["metadata"]["bdris"]["frames"][0]["alt"]
    with pytest.raises(ValueError, match="a short circuit"):
        plotting.explore(draw, "lines", {"resistance": Slider([1], start=0)}, alt="A line.")


@pytest.mark.parametrize(
    ("sliders", "message"),
    [
        ({}, "at least one slider"),
        ({"resistance": Slider([1], start=1)}, "at least two stops"),
        ({"resistance": Slider(range(201), start=1)}, "201 frames"),
    ],
)
def test_an_explorer_refuses_dead_or_endless_sliders(sliders, message):
    with pytest.raises(ValueError, match=message):
        plotting.explore(line, "lines", sliders, alt="A line.")
