"""The numbers behind a figure of curves, laid out for a reader and for other programs."""

import re
import unicodedata
from collections.abc import Sequence

import pandas as pd

from bdris.plotting.quantities import quantity

# MATLAB allows 63 characters in a name. This leaves room for a number and "_high".
_LONGEST_HEADER = 54
_SPELLED = str.maketrans({"Ω": "ohm", "λ": "lambda", "σ": "sigma", "ζ": "zeta", "−": "minus "})
_ENDS = {"mean": "", "low": "_low", "high": "_high"}


def by_point(points: pd.DataFrame, x: str, y: str, words: Sequence[str]) -> pd.DataFrame:
    """Return a row for each point. ``words`` name the places along an axis that is no scale.

    Here and below, ``points`` are those of :func:`bdris.plotting.points.means`, with the
    ``panel`` and the ``curve`` in words.
    """
    unit = quantity(x).unit
    headers = {"x": f"{x} ({unit})" if unit else x, "mean": f"mean {y}"}
    headers |= {"low": "95% low", "high": "95% high"}
    rows = points[[*_keys(points), "x", "mean", "low", "high", "trials"]]
    return rows.assign(x=_places(rows["x"], words)).rename(columns=headers)


def printed(points: pd.DataFrame, x: str, words: Sequence[str]) -> pd.DataFrame:
    """Return the means alone, with a row for each curve and a column for each x."""
    wide = points.pivot_table(index=_keys(points), columns="x", values="mean", sort=False)
    numbers = {place: f"{place:g} {quantity(x).unit}".strip() for place in points["x"]}
    headers = dict(enumerate(words)) or numbers
    return wide.sort_index(axis="columns").rename(columns=headers).reset_index()


def by_curve(points: pd.DataFrame, x: str, words: Sequence[str]) -> pd.DataFrame:
    """Return a row for each x, and for each curve its mean and the ends of its interval."""
    places = pd.Series(sorted(set(points["x"])))
    table = {_header(f"{x} {quantity(x).unit}"): _places(places, words)}
    # A curve's name says only what tells it from the others.
    telling = [key for key in ("panel", "curve", "method") if points[key].nunique() > 1]
    for _, curve in points.groupby(["panel", "curve", "solver"], sort=False):
        parts = dict.fromkeys(curve[key].iloc[0] for key in telling or ["curve"])
        stem = name = _header(" ".join(parts))
        number = 1
        while any(name + ending in table for ending in _ENDS.values()):
            number += 1
            name = f"{stem}_{number}"
        for column, ending in _ENDS.items():
            table[name + ending] = places.map(curve.set_index("x")[column])
    return pd.DataFrame(table)


def _keys(points: pd.DataFrame) -> list[str]:
    return [key for key in ("panel", "curve", "solver") if (points[key] != "").any()]


def _places(places: pd.Series, words: Sequence[str]) -> pd.Series:
    return places.map(dict(enumerate(words))) if words else places


def _header(text: str) -> str:
    """Return such as ``r_2_5_ohm`` for ``R = 2.5 Ω``: a name that any program takes."""
    spelled = re.sub(r"(?<!\w)-(?=\d)", "−", text).translate(_SPELLED)
    unaccented = unicodedata.normalize("NFKD", spelled).encode("ascii", "ignore").decode()
    name = "_".join(re.findall("[a-z0-9]+", unaccented.lower()))
    if not name[:1].isalpha():
        name = f"curve_{name}"
    return name[:_LONGEST_HEADER].rstrip("_")
