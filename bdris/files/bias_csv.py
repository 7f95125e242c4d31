"""Find the points of capacitance against bias in a table."""

import re
from collections.abc import Sequence

from bdris.files import tables, units
from bdris.files.containers import Refused
from bdris.files.tables import Column


def points(text: str, titles: Sequence[str]) -> list[list[float]]:
    """Return each point's volts and farads. ``titles`` choose among several columns of either."""
    table = tables.find(text, _columns)
    if table is None:
        raise Refused(
            "found no table of bias and capacitance; it needs one column of each, under a header "
            "that gives the unit, such as 'Voltage (V),Capacitance (pF)', and rows of numbers"
        )
    biases, capacitances = table.of("bias"), table.of("capacitance")
    capacitance = table.choose(capacitances, titles)
    if [column.position + 1 for column in biases] == [column.position for column in capacitances]:
        biases = [biases[capacitances.index(capacitance)]]  # each part has its own, on its left
    bias = table.choose(table.varying(biases), titles)
    if len(table.columns) > 2:  # another part may reach a higher bias
        filled = [row for row in table.rows if row.under(capacitance).strip("-—")]
        table = table._replace(rows=filled)
    return list(table.numbers([bias, capacitance]).values())


def _columns(header: list[str]) -> list[Column]:
    """Return the columns of bias and capacitance, if this row names some of each."""
    found = (
        _capacitance_column(position, title) or tables.bias_column(position, title)
        for position, title in enumerate(header)
    )
    columns = [column for column in found if column]
    return columns if {column.quantity for column in columns} == {"bias", "capacitance"} else []


def _capacitance_column(position: int, title: str) -> Column | None:
    words = tables.title_words(title)
    named_units = {word for word in words if word in units.FARADS and word != "f"}
    # A lone F is a frequency in "f (GHz)", and a unit only last or in brackets.
    if words[-1:] == ["f"] or re.search(r"[(\[](f|farads?)[)\]]", units.plain(title)):
        named_units.add("f")
    if not named_units and "capacitance" not in words:
        return None
    unit = named_units.pop() if len(named_units) == 1 else None
    return Column(position, title, "capacitance", units.FARADS, unit)
