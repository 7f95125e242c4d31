"""One matrix as text, with complex numbers as MATLAB, Octave and NumPy write them."""

import os
import re
from typing import BinaryIO

import numpy as np

from bdris.files import units
from bdris.files.containers import Refused, check_size

# The sign within "1.5 - 2i", whose spaces do not part two numbers.
_SPACED_SIGN = re.compile(r"(?<=[\d.]) *([+-]) *(?=-?[\d.,]+(?:e[+-]?\d+)?\*?[ij])")
_COMMENT = re.compile(r"(^|\s)(%|#(?!N/A|[A-Z/0]+[!?])).*")  # but not a spreadsheet's #DIV/0!
# A title starts with a letter. So may a faulty row, but that has NaN, Inf or a number in it.
_TITLE = re.compile(r"(?!nan|inf|.*([,;\t] *[-+(.]*\d|\d[ij]\b))[^\W\d]")
_SEPARATOR = re.compile(r"\s*[,;]\s*| *\t *| +")
# pandas numbers the columns in a first line. After an empty corner, it numbers the rows too.
_NUMBERED_COLUMNS = re.compile(r",?0(,1(,\d+)*)?")
_EMPTY_CORNER = re.compile(r",[^\W\d]")
_QUOTED_LENGTH = 40


def matrix(stream: BinaryIO) -> np.ndarray:
    """Return the rows of numbers that follow any titles. They are real if none is complex."""
    check_size(os.fstat(stream.fileno()).st_size, itemsize=1)
    lines = units.decode(stream.read()).splitlines() or [""]
    # Above real numbers, 0,1,2 could be data. Above Python's complex ones it is pandas's header.
    if _NUMBERED_COLUMNS.fullmatch(lines[0]) and "j" in "".join(lines[1:2]):
        lines[0] = re.sub(r"\d+", "title", lines[0])
    rows: list[np.ndarray] = []
    for number, line in enumerate(lines, start=1):
        content = units.plain(_COMMENT.sub("", line.replace('"', ""))).strip(",; \t")
        if not content or (not rows and _TITLE.match(content)):
            continue
        fields = _fields(content)
        check_size(len(lines) - number + 1, len(fields))
        rows.append(np.array([_number(field, number) for field in fields]))
        if len(fields) != len(rows[0]):
            raise Refused(f"line {number} has {len(fields)} numbers, the first row {len(rows[0])}")
    if not rows:
        raise Refused("no line of it is a row of numbers")
    numbers = np.array(rows) if np.imag(rows).any() else np.real(rows)
    has_row_numbers = _EMPTY_CORNER.match(lines[0]) and np.all(numbers[:, 0] == range(len(rows)))
    return numbers[:, 1:] if has_row_numbers else numbers


def _fields(line: str) -> list[str]:
    if ";" in line or "\t" in line:  # these leave the comma free to be a decimal one
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    return _SEPARATOR.split(_SPACED_SIGN.sub(r"\1", line))


def _number(field: str, line: int) -> complex:
    # NumPy puts brackets round a complex number. Round a real one they are an accountant's minus,
    # which Python would drop, so they are made unreadable.
    bare = re.sub(r"^\((.*[ij])\)$", r"\1", field).replace("(", "?")
    try:
        return complex(re.sub(r"\*?[ij]$", "j", bare).replace("+-", "-"))
    except ValueError:
        quoted = field[:_QUOTED_LENGTH]
        raise Refused(f"line {line} has {quoted!r}, not a number such as 1.5-2e-3i") from None
