"""The checkout's own files, as the tests of the book and of the packaging read them."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parent.parent


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def pages():
    """The book's pages in reading order, without extensions."""
    contents = yaml.safe_load(text("_toc.yml"))
    chapters = [chapter["file"] for part in contents["parts"] for chapter in part["chapters"]]
    return [contents["root"], *chapters]


def readme_example():
    blocks = re.findall(r"```python\n(.*?)```", text("README.md"), re.DOTALL)
    assert blocks, "README.md has no Python example"
    return blocks[0]
