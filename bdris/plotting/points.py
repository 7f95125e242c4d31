"""From the trials of a sweep to the points of its curves: whose they are, and their intervals."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from bdris.model import Architecture
from bdris.plotting import looks
from bdris.plotting.labels import Labels
from bdris.plotting.looks import Look
from bdris.plotting.quantities import quantity
from bdris.study.statistics import mean_interval

# With one of these on the x axis, a curve is a whole family of architectures.
_SIZES = ("group_size", "width", "components")
# These come first in a legend, as in the paper. Other families follow in the order of the table.
_FIRST_FAMILIES = ("Single", "Group", "Fully")


def is_numeric(values: pd.Series) -> bool:
    """Whether a column has a number in every row, so that it can lie along a scale."""
    return values.infer_objects().dtype.kind in "iuf" and not values.isna().any()


def keys(values: pd.Series) -> list[Any]:
    """Return the values with None for a blank, since NaN cannot be looked up."""
    return values.astype(object).where(values.notna(), None).tolist()


def names(values: pd.Series, name: Callable[[Any], str]) -> dict[Any, str]:
    """Name each value once. Different values of one name, such as two lambdas, are numbered."""
    named = {value: name(value) for value in dict.fromkeys(keys(values))}
    texts = list(named.values())
    return {
        value: f"{text} ({texts[: place + 1].count(text)})" if texts.count(text) > 1 else text
        for place, (value, text) in enumerate(named.items())
    }


def name_of(column: str, value: Any) -> str:
    """Return what a legend or a title calls one value of a column."""
    if column == "architecture":
        return _architecture_look(value).label
    if column == "solver":
        return looks.solver_label(value)
    return quantity(column).text(value)


def looks_by_value(values: pd.Series, column: str) -> dict[Any, Look]:
    """Return a look for each value of a column, in the order of the legend."""
    if column == "solver":
        return looks.solver_looks(list(values.unique()))
    is_ordered = is_numeric(values)
    labels = names(values.sort_values() if is_ordered else values, partial(name_of, column))
    colours = looks.ramp(len(labels)) if is_ordered else looks.colours_without_end()
    return {
        value: Look(label, colour, marker)
        for (value, label), colour, marker in zip(
            labels.items(), colours, cycle(looks.MARKERS), strict=False
        )
    }


def means(
    rows: pd.DataFrame,
    x: str,
    y: str,
    by: str,
    known: Mapping[Any, Look],
    stops: list[Any],
    words: Labels,
) -> pd.DataFrame:
    """Return a row for each point of one panel, curve after curve.

    Args:
        known: The look of each value of ``by``. It is empty for architectures, whose look comes
            from several columns.
        stops: The values of ``x`` in their order along the axis, unless they are numbers.
        words: The text for each look.

    Returns:
        The columns ``look``, ``solver`` and ``x``, and the ``mean``, ``low``, ``high`` and
        ``trials`` of ``y``, all in the units that are shown.
    """
    if known:
        row_looks = [known[value] for value in keys(rows[by])]
        order = list(known.values())
        value_of = {look: value for value, look in known.items()}
    else:
        row_looks = architecture_looks(rows, x)
        order = sorted(dict.fromkeys(row_looks), key=_family_rank)
        value_of = _lone_families(rows["architecture"], row_looks)
    if stops:
        along = np.array([stops.index(value) for value in keys(rows[x])], dtype=float)
    else:
        along = rows[x].to_numpy(float) * quantity(x).scale
    solver_column = rows["solver"] if "solver" in rows else pd.Series("", rows.index)
    solver_of_row, solvers = pd.factorize(solver_column)
    rank = {look: position for position, look in enumerate(order)}
    trials = pd.DataFrame(
        {
            "curve": [rank[look] for look in row_looks],
            "solver": solver_of_row,
            "x": along,
            "trial": rows["trial"].to_numpy(),
            "y": rows[y].to_numpy(float) * quantity(y).scale,
        }
    )
    # One graph under several names, such as a group of 1 and a chain of 1, counts once.
    is_first = ~trials.duplicated().to_numpy()
    _refuse_mixtures(trials[is_first], rows[is_first].loc[:, :"trial"])
    labelled = [words.look(look, value_of.get(look)) for look in order]
    by_point: Any = trials[is_first].groupby(["curve", "solver", "x"])["y"]
    return pd.DataFrame(
        {"look": labelled[curve], "solver": solvers[solver], "x": place}
        | mean_interval(values.to_numpy())._asdict()
        for (curve, solver, place), values in by_point
    )


def _architecture_look(family: Any, size: int = 0, elements: int = 0, width: int = 0) -> Look:
    """Return the look of a row's surface. A size of 0 is one that the table does not give."""
    if isinstance(family, Architecture):
        return looks.look_of(family)
    if family in ("tridiagonal", "arrowhead") and not size:
        size = elements
    found = looks.look(family, size or None, elements or None)
    if not width:
        return found
    marker = looks.MARKERS[width % len(looks.MARKERS)]
    return found._replace(label=f"{found.label}, width {width}", marker=marker)


def architecture_looks(rows: pd.DataFrame, x: str) -> list[Look]:
    """Return the look of each row."""
    if x in _SIZES:
        return [looks.look(getattr(family, "name", family)) for family in rows["architecture"]]
    sizes = rows.reindex(columns=["group_size", "elements", "width"]).astype(float).fillna(0)
    surfaces = list(zip(rows["architecture"], *sizes.to_numpy(int).T.tolist(), strict=True))
    known = {surface: _architecture_look(*surface) for surface in set(surfaces)}
    # Wirings that are given whole, such as two custom ones, can share a look but not a curve.
    whole = pd.Series([family for family, *_ in surfaces if isinstance(family, Architecture)])
    numbered = names(whole, partial(name_of, "architecture"))
    for marker, (wiring, label) in zip(cycle(looks.MARKERS), numbered.items()):
        for surface, look in known.items():
            if surface[0] == wiring and look.label != label:
                known[surface] = look._replace(label=label, marker=marker)
    return [known[surface] for surface in surfaces]


def _lone_families(families: pd.Series, row_looks: list[Look]) -> dict[Look, Any]:
    """Return the family of each look that is its family's only one, and so can go by its name."""
    pairs = dict.fromkeys(zip(families, row_looks, strict=True))
    count = Counter(family for family, _ in pairs)
    return {look: family for family, look in pairs if count[family] == 1}


def _family_rank(look: Look) -> int:
    family = look.label.split()[0]
    return (*_FIRST_FAMILIES, family).index(family)


def _refuse_mixtures(trials: pd.DataFrame, settings: pd.DataFrame) -> None:
    """A mean over different settings would look like a curve and mean nothing."""
    places = trials.drop(columns="y")
    repeated = places[places.duplicated()]
    if not repeated.empty:
        clash = settings[(places == repeated.iloc[0]).all(axis="columns").to_numpy()]
        varying = [str(column) for column in clash if clash[column].nunique(dropna=False) > 1]
        fault = f"one point would mix rows that differ in {', '.join(varying) or 'their results'}"
        raise ValueError(f"{fault}; select one value first, or pass that column as by= or panel=")
