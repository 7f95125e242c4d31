"""`bdris reproduce` and publishing, with real kernels, on a small book of their own."""

import json
import subprocess
import sys

import nbformat
import pandas as pd
import psutil
import pytest
from project_files import ROOT, text
from study_tools import QUICK, has_ended, no_published_trials, notebook, wait_until  # noqa: F401

import bdris
from bdris import sweep
from bdris.cli import main
from bdris.study.keys import plain
from bdris.study.store import Store
from bdris_book.reproduce import manifest, site
from bdris_book.reproduce.notebooks import for_figures, read_notebooks
from bdris_book.reproduce.publish import publish
from bdris_book.reproduce.runner import Result, Run

PARAMETERS = """
power_dbm: float = 20
trials: int = 3
fresh: bool = False
store: str | None = None
output_dir: str | None = None
"""
SWEEP = f"""
from bdris import sweep
grid = {{**{QUICK}, "power_dbm": power_dbm}}
sweep(grid, 1, workers=1, store=store, fresh=fresh)
table = sweep(grid, trials, workers=1, store=store, fresh=fresh)
"""
SHOW = ("figure-01", "print(f'mean {table.rate.mean():.6f}')")


@pytest.fixture
def root(tmp_path, monkeypatch):
    root = tmp_path / "a {book} at $HOME"
    (root / "book").mkdir(parents=True)
    (root / "notebooks").mkdir()
    contents = "format: jb-book\nroot: book/intro\nparts:\n- chapters:\n  - file: notebooks/one\n"
    (root / "_toc.yml").write_text(contents)
    (root / "_config.yml").write_text("execute: {execute_notebooks: 'off'}\n")
    (root / "book" / "intro.md").write_text(f"# Start\n\n{site.ACCOUNT_MARK}\n")
    write(root, "one", ("parameters", PARAMETERS), SWEEP, SHOW)
    monkeypatch.setattr("bdris_book.reproduce.command.book_root", lambda: root)
    monkeypatch.chdir(root)
    return root


def write(root, name, *cells):
    nbformat.write(notebook(*cells), root / "notebooks" / f"{name}.ipynb")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def mean(trials, **change):
    return f"mean {sweep({**QUICK, **change}, trials, workers=1).rate.mean():.6f}"


def test_the_site_shows_the_changed_result_and_what_was_reused(root, tmp_path, monkeypatch, capfd):
    sweep({**QUICK, "power_dbm": 5}, 3, workers=1, store=tmp_path / "published")
    monkeypatch.setenv("BDRIS_PUBLISHED", str(tmp_path / "published"))
    before = contents(root)

    assert main(["reproduce", "--trials", "4", "--set", "power_dbm=5"]) == 0

    printed = capfd.readouterr()
    assert "In all: 6 stored trials reused, 2 computed" in printed.out
    assert printed.err == ""
    html = root / "_build" / "html"
    assert "book/intro.html" in text(html / "index.html")
    assert "reused 6 stored trials and computed 2" in text(html / "book" / "intro.html")
    assert mean(4) != mean(4, power_dbm=5)
    assert mean(4, power_dbm=5) in text(html / "notebooks" / "one.html")
    assert not [path for path, data in contents(html).items() if tmp_path.name.encode() in data]
    assert {p: data for p, data in contents(root).items() if "_build" not in p.parts} == before
    assert site.ACCOUNT_MARK in text("book/rerun.md")

    built = contents(html)
    (root / "book" / "intro.md").write_text("# Start\n\n[A link](nowhere.md)\n")
    with pytest.raises(RuntimeError, match=r"book.intro.md:3: WARNING: .*nowhere"):
        site.build_site(root, [], "", html)
    assert contents(html) == built


def test_the_site_links_the_source_the_archive_and_the_repository(root, monkeypatch):
    extensions = "sphinx: {extra_extensions: [bdris_book.reproduce.source_pages]}"
    (root / "_config.yml").write_text(f"{text(root / '_config.yml')}{extensions}\n")
    link = "[arc](../bdris/model/varactor.py#Varactor.arc)"
    intro = f"# Start\n\n{link} [all](../bdris-source.zip)\n\n{site.REPOSITORY_MARK}\n"
    (root / "book" / "intro.md").write_text(intro)
    monkeypatch.setenv("BDRIS_REPOSITORY", "https://example.org/bdris")
    results, html = [Result("one", notebook())], root / "html"

    site.build_site(root, results, "", html)

    page = text(html / "book" / "intro.html")
    assert 'href="../_modules/bdris/model/varactor.html#Varactor.arc"' in page
    assert 'id="Varactor.arc"' in text(html / "_modules/bdris/model/varactor.html")
    assert 'href="https://example.org/bdris"' in page
    assert len(list(html.rglob("bdris-source.zip"))) == 1

    (root / "book" / "intro.md").write_text(intro.replace(".arc)", ".ark) [b](../bdris/no.py)"))
    with pytest.raises(RuntimeError, match=r"(?s)no source at .*Varactor\.ark.*bdris/no\.py"):
        site.build_site(root, results, "", html)


def test_a_fresh_figure_computes_each_of_its_trials_once_and_nothing_else(root, capsys):
    write(root, "one", ("parameters", PARAMETERS), SWEEP, ("figure-02", "1 / 0"), SHOW)
    write(root, "two", "1 / 0")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bdris.bounds.upper_bound", lambda *_, **__: -1.0)
        sweep(QUICK, 3, workers=1, store="_build/store")
    damaged = root / "_build" / "store" / "other.trials.json.gz"
    damaged.write_text("not gzip")

    assert main(["reproduce", "--figure", "1", "--fresh"]) == 0

    printed = capsys.readouterr()
    assert "In all: 0 stored trials reused, 6 computed" in printed.out
    (warning,) = printed.err.splitlines()
    assert warning.startswith(f"warning in one: {damaged} is damaged")
    assert mean(3) in text(root / "_build" / "notebooks" / "one.ipynb")
    assert sorted(path.name for path in (root / "_build").iterdir()) == ["notebooks", "store"]


def test_a_value_that_changes_nothing_in_a_figure_is_reported_with_one_that_would(root, capsys):
    parameters = PARAMETERS + "powers_dbm: list[float] = [10, 20]\nnoise_dbm: float = -80\n"
    parameters += "frequency: float = 2.4e9\nlabel: str = 'a'"
    set_up = f"""
from bdris import plotting, sweep
model = dict({QUICK}, power_dbm=power_dbm, noise_dbm=noise_dbm)
def draw(number, x, **grid):
    table = sweep(model | grid, trials, workers=1, store=store, fresh=fresh)
    plotting.save(plotting.curves(table, x), number, output_dir)
"""
    first = ("figure-01", "draw(1, 'power_dbm', power_dbm=powers_dbm)")
    write(
        root,
        "one",
        ("parameters", parameters),
        set_up,
        first,
        ("figure-02", "draw(2, 'group_size')"),
    )
    # 10 dBm is among the swept powers, so every trial that the changed figure needs is stored.
    values = ["power_dbm=10", "noise_dbm=-70", "frequency=2.4GHz", "label=b"]

    assert main(["reproduce", "--figure=1", "--figure=2", *(f"--set={v}" for v in values)]) == 0

    assert capsys.readouterr().err.splitlines() == [
        "warning: power_dbm changes nothing in figure 1; set powers_dbm",
        "warning: frequency changes nothing in figure 1, since 2400000000.0 is its default",
        "warning: label changes nothing in figure 1",
        "warning: frequency changes nothing in figure 2, since 2400000000.0 is its default",
        "warning: label changes nothing in figure 2",
    ]
    assert len(Store(root / "_build" / "store").load()) == 4


def test_a_notebook_that_fails_stops_the_run_and_the_kernels_beside_it(root, tmp_path, capfd):
    pid = tmp_path / "pid"
    waits = f"while not os.path.exists({str(pid)!r}): time.sleep(0.05)"
    write(root, "one", f"import os, time\n{waits}\nraise ValueError('out of range')")
    hangs = f"print(os.getpid(), file=open({str(pid)!r}, 'w'), flush=True); time.sleep(600)"
    write(root, "two", f"import os, time\n{hangs}")

    assert main(["reproduce", "--workers", "2", "--timeout", "120"]) == 1

    assert capfd.readouterr().err.startswith(
        "bdris: error: the notebook one failed: ValueError: out of range\nIts outputs so far"
    )
    assert not (root / "_build" / "html").exists()
    wait_until(lambda: not psutil.pid_exists(n := int(text(pid))) or has_ended(psutil.Process(n)))


def test_a_notebook_that_hangs_is_stopped(root, capsys):
    write(root, "one", "import time; time.sleep(600)")
    assert main(["reproduce", "--timeout", "0.1"]) == 1
    assert "one has finished no trial for 0.1 s" in capsys.readouterr().err


def test_publishing_keeps_only_used_trials_and_leaves_other_notebooks_alone(root, tmp_path):
    folder = root / "book" / "trials"
    sweep({**QUICK, "power_dbm": [20, 30]}, 5, workers=1, store=tmp_path / "other")
    custom = {"architecture": bdris.Architecture.from_edges(3, [(0, 2)]), "solver": "lossless"}
    sweep([custom, QUICK], 1, workers=1, store=folder)
    listed = {"two": {"command": "", "sweeps": [{"grid": plain(custom), "trials": 1, "seed": 0}]}}
    for name, content in manifest.files(listed).items():
        (folder / name).write_bytes(content)
    write(root, "two", "1 / 0")
    source = nbformat.read(root / "notebooks" / "one.ipynb", 4)

    publish(root, ["one"], Run(tmp_path / "out", tmp_path / "store"), [tmp_path / "other"])

    names = sorted(path.name for path in folder.iterdir())
    assert names == ["manifest.json"] + [
        f"{name}.{kind}.json.gz" for name in ("one", "two") for kind in ("sweeps", "trials")
    ]
    records = Store(folder, writable=False).load().values()
    assert [sorted(record.outcomes) for record in records] == [[0, 1, 2], [0, 1, 2], [0]]
    entries = manifest.read(folder)
    assert entries["two"] == listed["two"]
    assert [entry["trials"] for entry in entries["one"]["sweeps"]] == [1, 3]
    published = nbformat.read(root / "notebooks" / "one.ipynb", 4)
    assert [(c.id, c.source, c.metadata) for c in published.cells] == [
        (c.id, c.source, c.metadata) for c in source.cells
    ]
    assert [cell.execution_count for cell in published.cells[1:]] == [1, 2, 3]
    assert published.cells[-1].outputs[0].text == mean(3) + "\n"
    assert sorted(published.metadata) == ["kernelspec", "language_info"]
    assert tmp_path.name not in json.dumps(published)


def test_plain_papermill_from_another_folder_draws_the_changed_figure(tmp_path):
    (circuit,) = for_figures(read_notebooks(ROOT), [2]).values()
    nbformat.write(circuit, tmp_path / "in.ipynb")
    command = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb", "-p", "output_dir", "."]
    # YAML hands the first over as text, and the second should be a list.
    command += ["-y", "frequency: 2e9", "-p", "resistances", "2"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=300)
    assert "changes `frequency`, `resistances`." in text(tmp_path / "out.ipynb")
    drawn = pd.read_csv(tmp_path / "figures" / "figure-02.csv")
    r, c, *admittance = drawn.iloc[-1]
    for frequency, agrees in [(2e9, True), (2.4e9, False)]:
        y = 1e3 * bdris.Varactor(resistance=r, frequency=frequency).admittance(c * 1e-12)
        assert (complex(*admittance) == pytest.approx(y)) == agrees
