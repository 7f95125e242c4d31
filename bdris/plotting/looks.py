"""The label, colour and marker that tell one curve from another."""

import colorsys
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

from bdris._support import checks
from bdris.model import Architecture

INK = "#222222"
GREY = "#777777"
# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK)
_BLUE, _VERMILION, _GREEN, _PINK, _ORANGE, _SKY, _ = PALETTE
# Three of Paul Tol's muted colours, for when those run out.
_WINE, _OLIVE, _INDIGO = "#882255", "#999933", "#332288"
MARKERS = "osD^vP<X>"

COLOURS = {
    "group": _BLUE,
    "fully": _VERMILION,
    "tridiagonal": _GREEN,
    "arrowhead": _PINK,
    "band": _ORANGE,
    "stem": _SKY,
    "single": INK,
    "grid": _WINE,
    "custom": GREY,
}
_FAMILY_MARKERS = {"tridiagonal": "s", "arrowhead": "^", "band": "D", "stem": "v", "grid": "X"}
_SIZE_MARKERS = {2: "o", 3: "p", 4: "s", 5: "h", 6: "o", 8: "D"}
# How much white (+) or black (−) goes into the colour of a group of this size. Groups of 6, the
# paper's usual ones, have the pure colour.
_SIZE_LIGHTNESS = {2: 0.45, 4: 0.1, 6: 0.0, 16: -0.4}
_TREE_LIGHTNESS = -0.5
# Hues that step round the circle by the golden ratio never repeat, and stay far apart.
_GOLDEN_STEP = (math.sqrt(5) - 1) / 2


class Look(NamedTuple):
    """How one curve is drawn. Markers repeat what colour says, for print in grey.

    Attributes:
        label: The curve's name in the legend.
        colour, marker: As Matplotlib takes them.
        hollow: Whether the marker is drawn as an outline.

    Examples:
        >>> plotting.Look("Mine", "#0072b2", "o").line["color"]
        '#0072b2'
    """

    label: str
    colour: str
    marker: str
    hollow: bool = False

    @property
    def line(self) -> dict[str, Any]:
        """Keyword arguments for ``Axes.plot``."""
        return {
            "label": plain(self.label),
            "color": self.colour,
            "marker": self.marker,
            # A forest in pairs is a group of 2: a hollow marker lets the filled one show through.
            "markerfacecolor": "none" if self.hollow else self.colour,
            "markersize": 7 if self.hollow else 5,
        }


# The solvers, bounds and baselines that come with bdris. Any other gets a look from `spare_looks`.
_SOLVERS = {
    "mm-admm": Look("MM-ADMM", _BLUE, "o"),
    "low-complexity": Look("Low-complexity", _VERMILION, "s"),
    "bcd": Look("BCD", _GREEN, "D"),
    "direct": Look("Direct (ours)", _PINK, "^"),
    "lossless": Look("Lossless bound", _ORANGE, "v"),
    "certified": Look("Certified bound (ours)", _SKY, "P"),
    "no-surface": Look("No surface", GREY, "x"),
    "random": Look("Random", _OLIVE, "+"),
    "ideal": Look("Ideal parts", _INDIGO, "*"),
    "loss-blind": Look("Loss-blind", _WINE, "p", hollow=True),
}


def look(architecture: str, group_size: int | None = None, elements: int | None = None) -> Look:
    """Return the label, colour and marker that an architecture has in every figure.

    The hue tells the family, and larger groups are darker. Groups of 1 look like ``"single"``,
    and one group of all ``elements`` like ``"fully"`` or a tree. With no ``group_size`` the look
    is that of the family as a whole.

    Examples:
        >>> plotting.look("group", group_size=4).label
        'Group of 4'
    """
    family = checks.one_of("architecture", architecture, COLOURS)
    colour = COLOURS[family]
    hollow = family not in ("single", "group", "fully")
    is_one_group = group_size is not None and group_size == elements
    if family == "single" or group_size == 1:
        return Look("Single (D-RIS)", COLOURS["single"], "x")
    if family == "fully" or (family == "group" and is_one_group):
        return Look("Fully connected", COLOURS["fully"], "P")
    if group_size is None or family in ("custom", "grid"):
        return Look(family.capitalize(), colour, _FAMILY_MARKERS.get(family, "o"), hollow)
    if is_one_group:
        tree = " tree" if family in ("tridiagonal", "arrowhead") else ""
        marker = "*" if family == "arrowhead" else "v"
        return Look(family.capitalize() + tree, _shade(colour, _TREE_LIGHTNESS), marker, hollow)
    size = checks.whole("group_size", group_size)
    marker = _SIZE_MARKERS.get(size, "d")
    if family == "arrowhead":  # its hue is the one most easily confused with the tridiagonal's
        marker = "<" if size <= 3 else "^" if size <= 6 else ">"
    sizes, shades = zip(*_SIZE_LIGHTNESS.items(), strict=True)
    lightness = float(np.interp(math.log2(size), np.log2(sizes), shades))
    return Look(f"{family.capitalize()} of {size}", _shade(colour, lightness), marker, hollow)


def look_of(architecture: Architecture) -> Look:
    """Return :func:`look` for an :class:`~bdris.Architecture`.

    Examples:
        >>> plotting.look_of(Architecture.fully(8)).label
        'Fully connected'
    """
    checks.instance("architecture", architecture, Architecture)
    return look(architecture.name, architecture.group_size, architecture.elements)


def solver_look(solver: str) -> Look:
    """Return the look of a solver, a bound or a baseline, for figures that compare them by colour.

    A solver of one's own is black. :func:`curves` tells any number of those apart.

    Examples:
        >>> plotting.solver_look("bcd").label
        'BCD'
    """
    return solver_looks([solver])[solver]


def solver_looks(solvers: Sequence[str]) -> dict[str, Look]:
    """Give each solver of one figure a look of its own. Those of bdris always have the same."""
    spare = spare_looks(taken=[_SOLVERS[name] for name in solvers if name in _SOLVERS])
    return {name: _SOLVERS.get(name) or next(spare)._replace(label=name) for name in solvers}


def solver_label(solver: str) -> str:
    """Return the name that legends give to a solver, a bound or a baseline.

    Examples:
        >>> plotting.solver_label("mm-admm")
        'MM-ADMM'
    """
    return _SOLVERS[solver].label if solver in _SOLVERS else solver


def spare_looks(taken: Iterable[Look]) -> Iterator[Look]:
    """Yield unlabelled looks without end, no two of one colour, and none like those ``taken``."""
    others = list(taken)
    used_colours = {other.colour for other in others}
    used_markers = {other.marker for other in others}
    colours = itertools.chain([INK], colours_without_end())
    # The unused markers come first. Once they have all had a turn, they come round again hollow.
    markers = sorted(MARKERS, key=used_markers.__contains__)
    for turn, marker in enumerate(itertools.cycle(markers)):
        colour = next(colour for colour in colours if colour not in used_colours)
        used_colours.add(colour)
        yield Look("", colour, marker, hollow=turn // len(markers) % 2 == 1)


def colours_without_end() -> Iterator[str]:
    """Yield the colour-blind-safe colours, and then further hues."""
    yield from (*PALETTE, _WINE, _OLIVE, _INDIGO)
    for number in itertools.count():
        # Dark enough to show on white paper.
        yield to_hex(colorsys.hsv_to_rgb(number * _GOLDEN_STEP % 1, s=0.75, v=0.7))


def ramp(count: int) -> list[str]:
    """Return colours from dark to light, for the values of an ordered quantity such as R.

    Examples:
        >>> plotting.ramp(2)
        ['#2a0593', '#fca636']
    """
    # The ends of the map are too near black, and too pale.
    steps = np.linspace(0.05, 0.8, checks.whole("count", count))
    return [to_hex(colormaps["plasma"](step)) for step in steps]


def plain(text: str) -> str:
    """Keep Matplotlib from reading dollar signs in a label as a formula."""
    return text.replace("$", r"\$")


def _shade(colour: str, lightness: float) -> str:
    """Mix in white for a positive ``lightness``, and black for a negative one."""
    rgb = np.array(to_rgb(colour))
    return to_hex(tuple(rgb + abs(lightness) * ((lightness > 0) - rgb)))
