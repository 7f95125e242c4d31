"""The built site in a browser, for the tests marked "browser"."""

import pytest
from site_reader import FOLDER, Reader, chromium, serve


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def site():
    assert (FOLDER / "index.html").is_file(), f"no site in {FOLDER}; run `make book` first"
    with serve(FOLDER) as address:
        yield address


@pytest.fixture
def reader(request, browser, site):
    with Reader(browser, site, getattr(request, "param", "desktop")) as tab:
        yield tab
