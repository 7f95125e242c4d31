"""The three scenes of the explorers: a component, a surface for one user, and several users."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.patches import Patch

from bdris.model.architecture import Architecture
from bdris.model.design import Design
from bdris.model.varactor import Varactor
from bdris.plotting import style
from bdris.plotting.designs import capacitance_scale
from bdris_book.plots.response import frame_panels, reflection_of
from bdris_book.plots.scene import Frame, Pen, Scene, Strokes

_SHADES = 32  # colours in a scale; more would be told apart by nobody, and cost space
_STEPS_PER_DOT = (
    5  # of the capacitance, so that a fast turn of the phase near resonance is followed
)
_BOW_POINTS = 9  # along a link
_BOW_PULL = 0.9  # how fast a longer link is drawn towards the centre
_UNIT_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 41))


def component(varactor: Varactor) -> Scene:
    """Show the admittance and the reflection of ``varactor`` with any of its fields changed."""
    steps = _STEPS_PER_DOT * (_SHADES - 1)
    farads = np.geomspace(varactor.capacitance_min, varactor.capacitance_max, steps + 1)
    shades = np.arange(_SHADES)

    def frame(**fields: Any) -> Frame:
        part = replace(varactor, **fields)
        part.require_bounded()
        admittance = part.admittance(farads)
        reflection = reflection_of(part, admittance)
        # At R = 0 the circle is the imaginary axis.
        circle = part.centre + part.radius * _UNIT_CIRCLE if part.resistance else [-1j, 1j]
        turns = np.angle(reflection[1:] / reflection[:-1], deg=True)
        return Frame(
            [
                Strokes([1e3 * np.asarray(circle)]),
                Strokes(1e3 * admittance[::_STEPS_PER_DOT], shades),
                Strokes(reflection[::_STEPS_PER_DOT], shades),
            ],
            {
                "Phase range (°)": np.ptp(np.cumsum([0, *turns])),
                "Smallest |Φ|": np.abs(reflection).min(),
            },
        )

    titles = ["Admittance", "Reflection"]
    with style.panels(2, height=4, columns=2, titles=titles) as (figure, (plane, disc)):
        colours = _colours(capacitance_scale(varactor, [plane, disc]))
        frame_panels(plane, disc)
    pens = [Pen(plane, [style.GREY], 1), Pen(plane, colours, 5), Pen(disc, colours, 6)]
    return Scene(figure, pens, frame)


def surface(
    solve: Callable[..., tuple[Design, Mapping[str, float]]], top: float, **example: Any
) -> Scene:
    """Show the design that ``solve`` returns, and its named rates as bars up to ``top``.

    The values ``example`` give the size, the tuning range and the names, which must not change.
    """
    first, names = solve(**example)
    if not isinstance(varactor := first.varactor, Varactor):
        raise TypeError("the colours show capacitances, so the part must be a bdris.Varactor")
    count = first.architecture.elements
    # Points are x + jy. The ports go clockwise round a circle, and a matrix cell is a short stroke.
    ports = 1j * np.exp(-2j * np.pi * (np.arange(count) + 0.5) / count)
    cells = (np.arange(count) + 1j * np.arange(count)[:, None]).reshape(-1, 1) + np.array([0, 1])
    t = np.linspace(0, 1, _BOW_POINTS)

    def frame(**values: Any) -> Frame:
        design, rates = solve(**values)
        start, end = ports[design.architecture.components.T, None]
        is_link = (start != end).ravel()
        # A link is a quadratic Bézier curve, with this as its middle point.
        pull = (start + end) / 2 * np.exp(-_BOW_PULL * np.abs(start - end))
        bows = (1 - t) ** 2 * start + 2 * t * (1 - t) * pull + t**2 * end
        places = np.arange(len(rates))
        shades = _shade(scale.norm(design.component_setting * 1e12))
        return Frame(
            [
                Strokes(bows[is_link], shades[is_link]),
                Strokes(start[~is_link], shades[~is_link]),
                Strokes(cells, _shade(np.abs(design.scattering).ravel())),
                _bars([*rates.values()], places, colours=places > 0),
            ],
            {"Components": design.architecture.component_count, **_with_unit(rates)},
        )

    titles = ["Components", "Scattering matrix"]
    with style.panels(2, height=4.8, columns=2, titles=titles) as (figure, (graph, matrix)):
        rows = figure.add_gridspec(2, 2, height_ratios=[3, 1])
        graph.set_subplotspec(rows[0, 0])
        matrix.set_subplotspec(rows[0, 1])
        graph.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
        graph.set_axis_off()
        matrix.set(xlim=(0, count), ylim=(count - 0.5, -0.5), xticks=[], yticks=[], aspect="equal")
        matrix.spines[:].set(visible=True, position=("outward", 1))
        scale: ScalarMappable = capacitance_scale(varactor, [graph])
        greys = ScalarMappable(Normalize(0, 1), "Greys")
        figure.colorbar(greys, ax=matrix, location="bottom", label="|Φ|", shrink=0.8, aspect=16)
        bars = figure.add_subplot(rows[1, :])
        bars.set(xlim=(0, top), ylim=(len(names) - 0.4, -0.6), xlabel=style.axis_label("rate"))
        bars.set_yticks(range(len(names)), [*names])
        bars.grid(visible=False, axis="y")
    pens = [
        Pen(graph, _colours(scale), min(1.2, 30 / count)),  # links, thinner as the ports crowd
        Pen(graph, _colours(scale), min(9, 250 / count)),  # ports, which must not touch
        Pen(matrix, _colours(greys), 1, "butt"),
        Pen(bars, [style.PALETTE[0], "#bbbbbb"], 0.7, "butt"),
    ]
    return Scene(figure, pens, frame)


def users(
    solve: Callable[..., Design], surfaces: Sequence[Architecture], count: int, top: float
) -> Scene:
    """Show the rates of ``count`` users, up to ``top``, for ``solve(surface, **values)``."""
    looks = [style.look_of(each) for each in surfaces]
    width = 0.8 / len(surfaces)  # of a bar; the rest parts one user from the next
    kinds = np.repeat(np.arange(len(surfaces)), count)  # the surface of each bar
    places = np.tile(np.arange(count) + 1, len(surfaces)) + width * (kinds - kinds.mean())

    def frame(**values: Any) -> Frame:
        designs = [solve(each, **values) for each in surfaces]
        rates = np.concatenate([design.user_rates for design in designs])
        sums = {look.label: design.rate for look, design in zip(looks, designs, strict=True)}
        return Frame([_bars(rates, places, kinds)], _with_unit(sums))

    with style.panels(height=3.2) as (figure, (axis,)):
        axis.set(xlim=(0, top), ylim=(count + 0.5, 0.5), yticks=range(1, count + 1))
        axis.set(xlabel=style.axis_label("rate"), ylabel="User")
        axis.grid(visible=False, axis="y")
        style.legend(figure, [Patch(color=look.colour, label=look.label) for look in looks])
    return Scene(figure, [Pen(axis, [look.colour for look in looks], 0.9 * width, "butt")], frame)


def _with_unit(rates: Mapping[str, float]) -> dict[str, float]:
    return {f"{name} (bit/s/Hz)": rate for name, rate in rates.items()}


def _bars(lengths: Any, places: Any, colours: Any) -> Strokes:
    return Strokes(np.outer(lengths, [0, 1]) + 1j * places[:, None], colours)


def _colours(scale: ScalarMappable) -> list[str]:
    return [to_hex(colour) for colour in scale.cmap(np.linspace(0, 1, _SHADES))]


def _shade(shares: Any) -> Any:
    return np.rint(np.clip(shares, 0, 1) * (_SHADES - 1))
