"""The surfaces that compete on the frontier, and their names."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bdris.model.architecture import Architecture


def candidates(
    elements: int, group_sizes: Sequence[int], widths: Sequence[int], *, planar: bool = False
) -> list[dict[str, Any]]:
    """Return a sweep's grid over all families, in which no graph occurs twice.

    Groups and forests take each of ``group_sizes``. Bands and stems span the surface, and take
    each of ``widths`` that it has room for. With ``planar``, the squarest grid joins them.
    """
    wanted: list[tuple[str, int, int | None]] = [("single", 1, None), ("fully", elements, None)]
    for family in ("group", "tridiagonal", "arrowhead"):
        wanted += [(family, size, None) for size in group_sizes]
    for family in ("band", "stem"):
        wanted += [(family, elements, width) for width in widths if width < elements]
    if planar:
        wanted.append(("grid", elements, None))
    grid: dict[Architecture, dict[str, Any]] = {}
    for family, size, width in wanted:
        block = {"architecture": family, "elements": elements, "group_size": size, "width": width}
        grid.setdefault(Architecture.named(family, elements, size, width), block)
    return list(grid.values())


def named(table: pd.DataFrame) -> pd.DataFrame:
    """Add the column ``surface``, such as "Group of 4", to a sweep over :func:`candidates`."""
    if "surface" in table:
        return table.copy()
    columns = (table[column] for column in ("architecture", "elements", "group_size", "width"))
    return table.assign(surface=list(map(name, *columns)))


def name(architecture: str, elements: int, group_size: int, width: Any) -> str:
    """Name one of the :func:`candidates`."""
    family = architecture.capitalize()
    if architecture in ("band", "stem"):
        return f"{family}, width {width:g}"
    if architecture == "grid":
        return "Planar grid"
    if architecture in ("single", "fully"):
        return family
    return family + (" tree" if group_size == elements else f" of {group_size}")


def in_full(surface: str) -> str:
    """Spell out the two names that mean nothing alone."""
    return f"{surface} connected" if surface in ("Single", "Fully") else surface
