"""Notice that a solver has been edited since its stored trials were computed.

A stamp beside the published trials lists the files that each solver's results depend on, with a
digest of the code in each. Whoever edits one of them is told that stored trials predate the edit.
"""

import functools
import hashlib
import io
import json
import tokenize
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bdris.study.keys import key_of
from bdris.study.store import published_folder

STAMP = "sources.json"
PACKAGE = Path(__file__).parents[1]
DIGEST_DIGITS = 16  # hexadecimal
_LAYOUT = (tokenize.NL, tokenize.INDENT, tokenize.DEDENT)


class Edit(NamedTuple):
    """How a solver's source differs from the stamp."""

    files: list[str]  # within the package, such as "solvers/paper/mm_admm.py"
    fingerprint: str | None  # of what they hold now; None if there are none


def read_stamp(folder: Path | None) -> dict[str, dict[str, str]]:
    """Return, for each solver and bound, the digest of each of its files. Empty without a stamp."""
    if folder is None or not (folder / STAMP).is_file():
        return {}
    try:
        return json.loads((folder / STAMP).read_bytes())
    except ValueError as error:
        raise ValueError(f"cannot read {folder / STAMP}: {error}") from error


def edit_of(solver: str) -> Edit:
    """Compare the installed source of a solver or a bound with that of its published trials."""
    stamped = read_stamp(published_folder()).get(solver, {})
    now = {name: digest_of(PACKAGE / name) for name in stamped}
    changed = {name: digest for name, digest in now.items() if digest != stamped[name]}
    return Edit(list(changed), key_of(changed)[:DIGEST_DIGITS] if changed else None)


def digest_of(path: Path) -> str:
    """Return a hash of a file's code, whatever its comments, docstrings and line endings."""
    try:
        return _digest(path.read_bytes())
    except (OSError, UnicodeDecodeError, SyntaxError, tokenize.TokenError):
        return "unreadable"


@functools.lru_cache(maxsize=256)
def _digest(content: bytes) -> str:
    lines = io.StringIO(content.decode("utf-8-sig"), newline=None).readlines()
    # The text is hashed, since tokens and syntax trees differ between versions of Python.
    for (first, column), (last, _) in list(_prose(lines)):
        lines[first - 1] = lines[first - 1][:column]
        lines[first:last] = [""] * (last - first)
    code = "\n".join(line.rstrip() for line in lines if line.strip())
    return hashlib.sha256(code.encode()).hexdigest()[:DIGEST_DIGITS]


def _prose(lines: list[str]) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """Yield the start and the end of each comment, and of each docstring."""
    statement: list[tokenize.TokenInfo] = []
    for token in tokenize.generate_tokens(functools.partial(next, iter(lines), "")):
        if token.type == tokenize.COMMENT:
            yield token.start, token.end
        elif token.type == tokenize.NEWLINE:
            if len(statement) == 1 and statement[0].string.startswith(('"""', 'r"""')):
                yield statement[0].start, statement[0].end
            statement = []
        elif token.type not in _LAYOUT:
            statement.append(token)
