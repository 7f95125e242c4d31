"""An edited solver is never served its old trials in silence, and an unedited one never warns."""

import shutil

import pytest
from project_files import ROOT
from study_tools import QUICK, counts, no_published_trials  # noqa: F401

from bdris.study import StoreWarning, sources, sweep
from bdris_book.reproduce import manifest, stamp

GRID = QUICK | {"solver": ["lossless", "random"]}


def run(grid=GRID, **options):
    return counts(sweep(grid, 3, workers=1, **options))


def append(path, text):
    path.write_bytes(path.read_bytes() + text.encode())


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the source that stands for the installed one."""
    copy = tmp_path / "bdris"
    shutil.copytree(sources.PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for module in (sources, stamp):
        monkeypatch.setattr(module, "PACKAGE", copy)
    return copy


@pytest.fixture
def folder(package, tmp_path, monkeypatch):
    """Trials that were published and stamped with that source."""
    folder = tmp_path / "trials"
    run(store=folder)
    listed = {"one": {"command": "", "sweeps": [{"grid": GRID, "trials": 3, "seed": 0}]}}
    for name, content in manifest.files(listed).items():
        (folder / name).write_bytes(content)
    stamp.stamp(folder)
    monkeypatch.setenv("BDRIS_PUBLISHED", str(folder))
    return folder


def test_the_books_trials_are_stamped_with_todays_source():
    assert sources.read_stamp(ROOT / "book" / "trials") == stamp.current_stamp(), stamp.COMMAND


def test_a_solver_depends_on_its_own_files_and_the_model_but_not_on_other_solvers():
    files = stamp.current_stamp()
    paper, ours = "solvers/paper/mm_admm.py", "solvers/direct/step.py"
    assert {paper, "solvers/paper/admm.py", "model/varactor.py"} <= files["mm-admm"].keys()
    assert [name for name in files if paper in files[name]] == ["mm-admm"]
    assert {"direct", "ideal", "loss-blind"} <= {name for name in files if ours in files[name]}
    assert ours not in files["bcd"] | files["certified"]


def test_an_edit_is_named_for_the_trials_that_it_touches(package, folder):
    assert run() == (12, 0)
    append(package / "bounds" / "lossless.py", "SLACK = 2\n")
    with pytest.warns(StoreWarning, match=r"of lossless were .*bounds/lossless.py.*fresh=True"):
        assert run() == (12, 0)
    assert run(GRID | {"solver": "random"}) == (6, 0)
    assert run(GRID | {"power_dbm": 21}) == run(fresh=True) == (0, 12)


def test_trials_in_ones_own_store_remember_the_edit_that_made_them(package, folder, tmp_path):
    path, mine = package / "bounds" / "lossless.py", tmp_path / "mine"
    original = path.read_bytes()
    append(path, "SLACK = 2\n")
    assert [run(store=mine, fresh=True), run(store=mine)] == [(0, 12), (12, 0)]
    for content in (original + b"SLACK = 3\n", original):
        path.write_bytes(content)
        with pytest.warns(StoreWarning, match="made by other source"):
            run(store=mine)


def test_line_endings_and_comments_are_no_edit(package, folder):
    for path in package.rglob("*.py"):
        path.write_bytes(b"# A note.\n\n" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert run() == (12, 0)


CODE = '''"""A module."""
def f(x):
    """One.

    Two."""
    y = """# é"""  # why
    return f"{x}#"
'''


@pytest.mark.parametrize(
    ("old", "new", "is_edit"),
    [
        ("One.\n\n    Two.", "Other.", False),
        ('"""A module."""\n', "", False),
        ("  # why", "", False),
        ("\n", "\r", False),
        ("# é", "# e", True),
        ('#"\n', '#!"\n', True),
        ("    return", "return", True),
        ("f(x)", "f(x", True),
    ],
)
def test_a_digest_follows_the_code_and_not_the_prose(old, new, is_edit, tmp_path):
    (tmp_path / "old.py").write_bytes(CODE.encode())
    (tmp_path / "new.py").write_bytes(CODE.replace(old, new).encode())
    before, after = (sources.digest_of(tmp_path / name) for name in ("old.py", "new.py"))
    assert before != "unreadable"
    assert (after != before) == is_edit


def test_an_edit_is_stamped_only_if_the_sample_is_unchanged(package, folder, monkeypatch):
    append(package / "bounds" / "lossless.py", "SLACK = 2\n")
    before = sources.read_stamp(folder)
    with monkeypatch.context() as patch:
        patch.setattr("bdris.bounds.upper_bound", lambda *_, **__: 1.0)
        with pytest.raises(RuntimeError, match="trials of lossless differ; raise its revision"):
            stamp.stamp(folder)
    assert sources.read_stamp(folder) == before
    stamp.stamp(folder)
    assert run() == (12, 0)
