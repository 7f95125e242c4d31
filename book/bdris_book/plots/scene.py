"""A picture in two parts: axes that stay, and strokes that move with an explorer's sliders.

A whole picture takes 20 kB and a fifth of a second, and its strokes a few hundred bytes and a
millisecond. So the built book can hold thousands of settings, which bdris-explorer.js paints.
"""

import gzip
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from bdris._support.types import ComplexArray, IndexArray
from bdris.plotting.style import Plot
from bdris_book.plots import output

# Positions are kept in whole steps of this share of the picture's width.
RESOLUTION = 1500
# Positions further out than this many steps are clipped, so that they stay small whole numbers.
_FAR_OUTSIDE = 1e6
# Matplotlib skips a line of no length, so a dot is a line of this share of the panel's width.
_DOT_LENGTH = 1e-5
_POINTS_PER_INCH = 72


class Pen(NamedTuple):
    """How strokes are drawn in one panel. ``width`` is in points, or with ``"butt"`` in y units."""

    axis: Axes
    colours: Sequence[str]
    width: float
    cap: Literal["round", "butt"] = "round"


class Strokes(NamedTuple):
    """Lines through the points x + jy of each row, or dots if a row has one. Each has a colour."""

    points: ArrayLike
    colours: ArrayLike = 0


class Frame(NamedTuple):
    """The strokes of each pen at one setting, and the numbers to read out with them."""

    strokes: Sequence[Strokes]
    numbers: Mapping[str, Any]


class Scene:
    """A figure with fixed axes, and a function from the sliders' values to a :class:`Frame`."""

    def __init__(self, figure: Figure, pens: Sequence[Pen], frame: Callable[..., Frame]) -> None:
        self.figure = figure
        self.pens = pens
        self.frame = frame
        self.background = output.png(figure)  # this also fixes the layout
        self._drawn: list[LineCollection] = []
        self._pixels_per_step = figure.bbox.width / RESOLUTION
        self._data_to_pixels = [pen.axis.transData.get_matrix() for pen in pens]

    def __call__(self, **values: Any) -> Plot:
        """Return the whole picture at one setting. The figure is the same one every time."""
        frame = self.frame(**values)
        while self._drawn:
            self._drawn.pop().remove()
        for pen, strokes in zip(self.pens, frame.strokes, strict=True):
            points, colours = _arrays(strokes)
            if points.shape[1] == 1:
                points = points + np.array([0, _DOT_LENGTH]) * np.ptp(pen.axis.get_xlim())
            lines = LineCollection(
                list(np.stack([points.real, points.imag], axis=-1)),
                colors=[pen.colours[colour] for colour in colours],
                linewidths=_width_in_pixels(pen) * _POINTS_PER_INCH / self.figure.dpi,
                capstyle=pen.cap,
                snap=False,
            )
            pen.axis.add_collection(lines, autolim=False)
            self._drawn.append(lines)
        return Plot(self.figure, pd.DataFrame([frame.numbers]))

    def pack(self, frames: Iterable[Frame], texts: Sequence[str]) -> bytes:
        """Return gzipped JSON of the pens, of each frame's strokes, and of its text.

        For each pen a frame has the points in a stroke, then a flat list of each stroke's colour,
        xs and ys. A list as long as that of the frame before holds the differences from it.
        """
        before = [np.zeros(0, int) for _ in self.pens]
        packed = []
        for frame in frames:
            layers = []
            for number, strokes in enumerate(frame.strokes):
                points, colours = _arrays(strokes)
                now = np.hstack([colours[:, None], *self._in_steps(points, number)]).ravel()
                change = now - before[number] if len(now) == len(before[number]) else now
                layers.append([points.shape[1], change.tolist()])
                before[number] = now
            packed.append(layers)
        pens = [self._describe(pen) for pen in self.pens]
        document = {"width": RESOLUTION, "pens": pens, "frames": packed, "texts": list(texts)}
        text = json.dumps(document, separators=(",", ":"))
        # Without a time stamp, every build gives the same bytes.
        return gzip.compress(text.encode(), compresslevel=7, mtime=0)

    def _in_steps(self, points: ComplexArray, pen: int) -> IndexArray:
        """Return the steps from the left and from the top. What is far outside is only clipped."""
        (x_scale, _, left), (_, y_scale, bottom), _ = self._data_to_pixels[pen]
        from_left = points.real * x_scale + left
        from_top = self.figure.bbox.y1 - points.imag * y_scale - bottom
        steps = np.array([from_left, from_top]) / self._pixels_per_step
        return np.rint(np.clip(steps, -_FAR_OUTSIDE, _FAR_OUTSIDE)).astype(int)

    def _describe(self, pen: Pen) -> dict[str, Any]:
        """Return a pen for the browser, with its width and its panel's rectangle in steps."""
        panel = pen.axis.bbox
        top = self.figure.bbox.y1 - panel.y1
        clip = np.array([panel.x0, top, panel.width, panel.height]) / self._pixels_per_step
        width = round(_width_in_pixels(pen) / self._pixels_per_step, 2)
        return {"colours": pen.colours, "width": width, "cap": pen.cap, "clip": [*clip.round(1)]}


def _arrays(strokes: Strokes) -> tuple[ComplexArray, IndexArray]:
    """Return the points as (strokes, points in each), and a colour for each stroke."""
    points = np.asarray(strokes.points, dtype=complex)
    if points.ndim == 1:
        points = points[:, None]
    colours = np.broadcast_to(np.asarray(strokes.colours, dtype=int), len(points))
    return points, colours


def _width_in_pixels(pen: Pen) -> float:
    if pen.cap == "butt":
        return float(pen.width * pen.axis.bbox.height / np.ptp(pen.axis.get_ylim()))
    return pen.width * pen.axis.figure.dpi / _POINTS_PER_INCH
