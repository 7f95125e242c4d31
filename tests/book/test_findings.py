"""The README and the first page quote what the published trials and the benchmarks say."""

import re

import numpy as np
import pytest
from project_files import ROOT, text

import bdris
from bdris.study import paired_gain, select
from bdris.study.sweeps import STORED_ONLY_VARIABLE
from bdris_book import claims, frontier, page
from bdris_book.benchmarks import Benchmarks, against
from bdris_book.reproduce.notebooks import read_notebooks


def unlinked_words(markdown):
    return re.sub(r"\[(.*?)\]\(.*?\)", r"\1", " ".join(markdown.split()))


def prose(path):
    return unlinked_words(text(path))


README, INTRO = prose("README.md"), prose("book/intro.md")


@pytest.fixture(autouse=True)
def only_the_published_trials(monkeypatch):
    monkeypatch.setenv("BDRIS_PUBLISHED", str(ROOT / "book" / "trials"))
    monkeypatch.setenv(STORED_ONLY_VARIABLE, "1")


def section(words, start, end):
    return words[words.index(start) + len(start) : words.index(end)]


def test_the_readme_and_the_book_say_the_same():
    first = "**On a real board"
    assert section(README, first, "## Install") == section(INTRO, first, "## Where to go")
    limits = section(README, "## Limits of the model", "## Licence").strip()
    assert f"# Limits of the model {limits}" == prose("book/limits.md")


def test_the_verdicts_add_up():
    found = claims.headline()
    hold, fail, undecided = (found[f"ours {kind}"] for kind in ("hold", "fail", "undecided"))
    assert hold + fail + undecided == found["claims"]
    counted = f"{hold} of its {found['claims']} statements hold, {fail} do not, and {undecided} is"
    assert f"{counted} too close to call" in README
    assert f"changes {found['depend']} of these verdicts" in README
    assert found["claims"] - found["hold"] - found["depend"] == found["fail"] == 1
    assert max(found["K2 paper high"], found["K2 paper fresh_mean"]) < 50


def test_the_tie_at_three_ohms_is_the_papers_solvers():
    found = claims.headline()
    assert found["D1 paper low"] < 0 < found["D1 paper high"]
    assert max(found["D1 direct high"], found["D1 direct fresh_mean"]) < 0
    assert found["D1 paper trials"] == found["D1 direct trials"]


def test_the_advice_for_a_board_is_the_one_that_its_chapter_computes():
    chapter = read_notebooks(ROOT)["built"]
    answer = unlinked_words(page.computed_answer(chapter))
    assert "worse than no links at all" in answer
    # The numbers under the main figure end with the rates on lines of 2 and of 8 dB/m.
    printed = "\n".join(
        output.get("data", {}).get("text/plain", "")
        for cell in chapter.cells
        if "main-result" in cell.metadata.get("tags", [])
        for output in cell.outputs
    )
    unlinked, neighbours, fully = (
        np.array(re.search(rf"MU-MISO \| \d+ \| {name} .*", printed)[0].split("|")[-2:], float)
        for name in ("Single", "Four neighbours", "Fully")
    )
    low_loss, fr4 = 100 * (neighbours / unlinked - 1)
    assert f"gives four users {low_loss:.0f}% more rate than no links" in README
    assert fr4 / low_loss == pytest.approx(0.5, abs=0.1)
    assert (fully < unlinked).all()
    for condition in ("4 × 8 board", "lines of 2 dB/m", "varactors of 3 Ω", "Q = 60"):
        assert condition in answer.replace("$", "")
        assert condition in README


def test_with_ideal_wires_the_inductor_is_most_of_what_links_cost():
    found = frontier.headline().sort_index()
    for seed in ("first", "second"):
        rows = found.xs(seed, level="seed")
        common, tuned = (rows.xs(view, level="view") for view in ("common", "tuned"))
        assert (common["low"] > 0).all()
        assert (tuned["high"] < common["shortfall"] / 2).all()
        assert tuned["winner"].to_dict() == {"SISO": "Band, width 7", "MU-MISO": "Fully"}


def test_what_the_benchmarks_say_of_direct():
    measured = Benchmarks()
    mm_admm, bcd = against(measured.siso, "mm-admm"), against(measured.mu_miso, "bcd")
    assert f"up to {max(mm_admm['lead'].max(), bcd['lead'].max()):.0f}% higher" in README
    assert min(mm_admm["faster"].min(), bcd["faster"].min()) > 1
    assert measured.scale.query("solver == 'direct'")["ratio"].max() < 15
    times = measured.users.set_index("users")["ms"]
    assert 200 <= times[80] / times[4] < 1000
    assert "80 users take hundreds of times as long as 4" in README


@pytest.mark.parametrize(("solver", "elements", "users"), [("mm-admm", 30, 1), ("bcd", 32, 4)])
def test_direct_also_leads_on_the_channels_of_the_figures(solver, elements, users):
    grid = {"architecture": "group", "elements": elements, "group_size": [1, elements]}
    grid |= {"antennas": users, "users": users, "resistance": [1.0, 3.0]}
    table = bdris.sweep(grid | {"solver": [solver, "direct"]})
    for _, rows in table.groupby(["group_size", "resistance"]):
        assert paired_gain(select(rows, solver="direct"), select(rows, solver=solver)).low > 0
