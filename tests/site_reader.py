"""A built site served on loopback, and headless Chromium to read it with."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import sync_playwright
from project_files import ROOT

FOLDER = Path(os.environ.get("BDRIS_SITE", ROOT / "_build" / "html"))
SCREENS = {
    "desktop": {"viewport": {"width": 1366, "height": 800}},
    "phone": {"viewport": {"width": 375, "height": 700}, "has_touch": True},
}
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serve(folder):
    """Yield the folder's address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@contextmanager
def chromium():
    names = [os.environ["BDRIS_BROWSER"]] if "BDRIS_BROWSER" in os.environ else BROWSERS
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        raise FileNotFoundError(f"found none of {names}; install Chromium, or set BDRIS_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


class Reader:
    """One tab. It blocks whatever leaves the site, and notes what goes wrong as pages load."""

    def __init__(self, browser, site, screen="desktop", **options):
        self.site, self.outside, self.missing, self.errors = site, [], [], []
        self.page = browser.new_page(**SCREENS[screen], **options)
        self.page.route(lambda url: not url.startswith(site), self._block)
        self.page.on("response", lambda reply: reply.status < 400 or self.missing.append(reply.url))
        self.page.on("pageerror", lambda error: self.errors.append(error.message))

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, path):
        self.page.goto(self.site + path)
        self.page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        self.page.evaluate("async () => { await document.fonts.ready }")
        return self.page

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
