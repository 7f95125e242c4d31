"""Find a table of numbers under a header, in text as spreadsheets and meters save it.

This module knows separators, comments and decimal marks. What the titles mean is for its caller
to say, with a function that returns the columns of a row if that row is a header.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

from bdris.files import choices, units
from bdris.files.containers import Refused, explaining, naming

MAX_BYTES = 2**20

_WORKBOOK_MARKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")  # of .xlsx and .xls
# The comma comes last, since the others leave it free to be a decimal mark.
_DELIMITERS = ";\t|,"
_UNITS = {*units.FARADS, *units.VOLTS, *units.HERTZ, *units.OHMS, *units.DEGREES, "rad", "db"}
# Of the quantities that are never assumed to be in one unit.
_USUAL_UNITS = {"capacitance": "pF, fF or F", "frequency": "Hz, MHz or GHz", "phase": "deg or rad"}
_SPELLED = {
    "pico": "p",
    "femto": "f",
    "nano": "n",
    "milli": "m",
    "farads?": "f",
    "volts?(?!age)": "v",
}
_BIAS_WORDS = {"voltage", "bias", "vr", "vbias", "vdc"}
_TEST_SIGNAL_WORDS = {"ac", "vac", "osc", "rms", "amplitude"}
_CURRENT_WORDS = {"current", "ma", "ua", "μa"}

_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
# 3,200 or 3.200: the one form in which a mark may separate either decimals or thousands.
_DOUBTFUL_MARK = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,e])")
# A space or an apostrophe before three digits, or a mark before another mark.
_THOUSANDS_MARK = re.compile(r"(?<=\d)([ '’](?=\d{3}(?!\d))|[.,](?=\d{3}[.,]))")
_UNITS_IN_THOUSANDS = {"ff", "mv", "mhz", "ohm", "ohms", "ω"}

# Titles have spaces of their own, so a header that is aligned by spaces is split in three ways.
_TITLE_GAPS = (
    r"\s{2,}|\t",  # at a wide gap
    r"(?<=[)\]])\s+",  # after a unit in brackets
    r"(?<=[)\]])\s+|\s+(?![(\[\s])",  # at any space but one before such a unit
)
_NUMBER_GAP = r"(?i)\s+(?!([pfnm]?[fv]|db|deg|rad|ohms?)\b)"  # any space but one before a unit


class Column(NamedTuple):
    """A column whose title was understood."""

    position: int
    title: str
    quantity: str  # such as "bias"
    units: Mapping[str, int]  # the power of ten of each unit that a cell may name
    unit: str | None  # that of the title; None if each cell must name its own


class Row(NamedTuple):
    line: int
    cells: list[str]

    def under(self, column: Column) -> str:
        return units.plain(self.cells[column.position]) if column.position < len(self.cells) else ""

    def has_number(self, *columns: Column) -> bool:
        return any(_STARTS_AS_NUMBER.match(self.under(column)) for column in columns)


ColumnsOf = Callable[[list[str]], list[Column]]


class Table(NamedTuple):
    """The rows under a header of ``width`` cells, and those of its columns that matter."""

    columns: list[Column]
    rows: list[Row]
    width: int

    def of(self, quantity: str) -> list[Column]:
        return [column for column in self.columns if column.quantity == quantity]

    def choose(self, options: Sequence[Column], titles: Sequence[str]) -> Column:
        """Return the only option, or the one that the user's titles mean."""
        known = {column.title: column for column in self.columns}
        asked = {name for title in titles for name in choices.matching(title, known)}
        names = [column.title for column in options]
        return known[choices.only([name for name in names if name in asked] or names, "curves")]

    def varying(self, columns: list[Column]) -> list[Column]:
        """Leave out the columns that a meter held constant, unless all are."""

        def varies(column: Column) -> bool:
            return len({row.under(column) for row in self.rows if row.has_number(column)}) > 1

        return list(filter(varies, columns)) or columns

    def numbers(self, columns: Sequence[Column]) -> dict[int, list[float]]:
        """Return the values in these columns, in SI units, by the number of their line."""
        rows = list(self.rows)
        while rows and not rows[-1].has_number(*columns):
            rows.pop()  # a note below the table
        decimal_marks = _decimal_marks([row.under(column) for row in rows for column in columns])
        values = {}
        for row in rows:
            with naming(f"line {row.line}"):
                if any(cell.lstrip("-").isdigit() for cell in row.cells[self.width :]):
                    raise Refused(
                        "there are more numbers than the header has columns; with decimal commas, "
                        "separate them by semicolons"
                    )
                values[row.line] = [_value(row, column, decimal_marks) for column in columns]
        return values


def read_text(path: Path) -> str:
    """Return the text of a file that describes a part."""
    with path.open("rb") as stream:
        raw = stream.read(MAX_BYTES + 1)
    if raw.startswith(_WORKBOOK_MARKS):
        raise Refused("this is a workbook or an archive; save the table as CSV")
    if len(raw) > MAX_BYTES:
        raise Refused(f"the file is past the limit of {MAX_BYTES // 2**20} MiB for a table")
    return units.decode(raw)


def find(text: str, columns_of: ColumnsOf) -> Table | None:
    """Return the first table whose header ``columns_of`` understands."""
    for delimiter in _DELIMITERS:
        if table := _under_header(_split_at(delimiter, text), columns_of, by_spaces=False):
            return table
    for gap in _TITLE_GAPS:
        rows = list(_split_at_spaces(gap, text, columns_of))
        if table := _under_header(rows, columns_of, by_spaces=True):
            return table
    return None


def title_words(title: str) -> list[str]:
    """Return the words of a title in lower case, with "pico farads" as "pf"."""
    if units.split_quantity(title):
        return []  # "3.2 pF" is a value
    text = units.plain(title)
    for spelled, symbol in _SPELLED.items():
        text = re.sub(spelled, symbol, text)
    text = re.sub(r"\b([pfn])[ -]f\b", r"\1f", text)
    return re.findall(r"[^\W_]+|°", text)


def bias_column(position: int, title: str) -> Column | None:
    """Return the column if its title names a bias, which is in volts unless it says otherwise."""
    words = title_words(title)
    named_units = [word for word in words if word in units.VOLTS]
    if _TEST_SIGNAL_WORDS.intersection(words):
        return None
    if named_units:
        return Column(position, title, "bias", units.VOLTS, named_units[-1])
    if _BIAS_WORDS.intersection(words) and not _CURRENT_WORDS.intersection(words):
        return Column(position, title, "bias", units.VOLTS, "v")
    return None


def _split_at(delimiter: str, text: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, ""), delimiter=delimiter, skipinitialspace=True)
    with explaining("the table"):
        return [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]


def _split_at_spaces(title_gap: str, text: str, columns_of: ColumnsOf) -> Iterator[Row]:
    for number, line in enumerate(text.splitlines(), start=1):
        uncommented = line.strip().lstrip("#%! ")
        gap = _NUMBER_GAP if _STARTS_AS_NUMBER.match(uncommented) else title_gap
        cells = re.sub(gap, "\n", uncommented).split("\n")
        if uncommented == line.strip() or columns_of(cells):  # numpy.savetxt comments its header
            yield Row(number, cells)


def _under_header(rows: list[Row], columns_of: ColumnsOf, by_spaces: bool) -> Table | None:
    rows = [row for row in rows if not _is_comment(row) or columns_of(row.cells)]
    rows = _with_units_joined(rows, columns_of)
    for index, (header, first) in enumerate(pairwise(rows)):
        columns = columns_of(header.cells)
        width = len(header.cells)
        # A title can look like a header, but only the header has numbers under it.
        if not first.has_number(*columns) or (by_spaces and width != len(first.cells)):
            continue
        body = rows[index + 1 :]
        if by_spaces:  # an empty cell leaves no trace, and would shift those after it
            for row in body:
                if len(row.cells) != width and row.has_number(*columns):
                    raise Refused(f"line {row.line} does not have {width} values")
        above = rows[index - 1] if index else Row(0, [])
        return Table(_told_apart(columns, above), body, width)
    return None


def _is_comment(row: Row) -> bool:
    """Whether a row is blank or a comment. A spreadsheet's #N/A beside a number is neither."""
    first, *rest = row.cells or [""]
    alone = not any(rest)
    return first.startswith(("# ", "%")) or (alone and first[:1] in ("", "#"))


def _with_units_joined(rows: list[Row], columns_of: ColumnsOf) -> list[Row]:
    """Make one header of a row of names and the row of units under it."""
    for index, (names, below) in enumerate(pairwise(rows)):
        if {units.plain(cell).strip("()[]-") for cell in below.cells} <= {"", *_UNITS}:
            cells = [" ".join(pair) for pair in zip_longest(names.cells, below.cells, fillvalue="")]
            if columns_of(cells):
                return [Row(names.line, cells), *rows[index + 2 :]]
    return rows


def _told_apart(columns: list[Column], above: Row) -> list[Column]:
    """Where each part is titled "C (pF)", add its name from the row above, and its position."""
    if len({column.title for column in columns}) == len(columns):
        return columns
    return [
        column._replace(title=f"{above.under(column)} {column.title} {column.position + 1}".strip())
        for column in columns
    ]


def _decimal_marks(cells: list[str]) -> set[str]:
    """Return the marks that the cells certainly use for decimals: the last one in each."""
    certain = [cell for cell in cells if not _DOUBTFUL_MARK.match(cell)]
    return {mark for cell in certain for mark in re.findall("[.,]", cell)[-1:]}


def _value(row: Row, column: Column, decimal_marks: set[str]) -> float:
    cell = row.under(column)
    if not cell:
        raise Refused(f"the {column.quantity} is missing")
    quantity = units.split_quantity(_THOUSANDS_MARK.sub("", cell))
    if quantity is None or quantity[1] not in ("", *column.units):
        article = "an" if column.quantity[0] in "aeiou" else "a"
        raise Refused(f"{cell!r} is not {article} {column.quantity}")
    number, own_unit = quantity
    unit = own_unit or column.unit
    if unit is None:
        known = _USUAL_UNITS[column.quantity]
        raise Refused(f"the unit of {column.quantity} is unclear; put one of {known} in the header")
    doubtful = _DOUBTFUL_MARK.match(cell)
    if doubtful and unit in _UNITS_IN_THOUSANDS and decimal_marks != {doubtful[1]}:
        if len(decimal_marks) != 1:
            raise Refused(
                f"the mark in {cell!r} could separate decimals or thousands; write the table "
                "without thousands marks, or with another number of decimals"
            )
        number = number.replace(doubtful[1], "")
    return units.scaled(number, column.units[unit])
