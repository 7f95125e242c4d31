"""Figure 2: the admittance circles, and their feasible arcs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from bdris._support import checks
from bdris._support.types import ComplexArray
from bdris.model.varactor import Varactor
from bdris.plotting import style
from bdris.plotting.style import Plot
from bdris_book.plots.response import LOSSLESS, PLANE, POINTS, draw_circle, samples


def circles(varactors: Sequence[Varactor]) -> Plot:
    """Draw the admittance circles of Eq. (9), and a close-up of their feasible arcs.

    The varactors are told apart by their resistance, which may be 0.

    Examples:
        >>> parts = [bdris.Varactor(resistance=ohms) for ohms in (1, 2)]
        >>> plotting.circles(parts).numbers["Radius (mS)"].tolist()
        [500.0, 250.0]
    """
    if not varactors:
        raise ValueError("varactors is empty; give at least one bdris.Varactor")
    parts = []
    rows = []
    with style.panels(2, height=3.1, columns=2, titles=["Circles", "Close-up"]) as (figure, axes):
        for varactor, colour in zip(varactors, style.ramp(len(varactors)), strict=True):
            checks.instance("each varactor", varactor, Varactor)
            arc = varactor.arc(POINTS)
            label = style.quantity("resistance").text(varactor.resistance)
            for axis in axes:
                draw_circle(axis, varactor, colour)
                axis.plot(1e3 * arc.real, 1e3 * arc.imag, color=colour, linewidth=3, label=label)
            axes[1].plot(1e3 * arc[[0, -1]].real, 1e3 * arc[[0, -1]].imag, "o", color=colour)
            numbers = samples(varactor.capacitance(arc), arc)
            parts.append(pd.DataFrame({"resistance (Ω)": varactor.resistance, **numbers}))
            rows.append(_arc_summary(varactor, arc))
        data = pd.concat(parts, ignore_index=True)
        _frame_arcs(axes[0], axes[1], data)
        whole, _ = axes[0].get_legend_handles_labels()
        key = [
            Line2D([], [], color=style.GREY, linewidth=3, marker="o", label="Feasible arc"),
            Line2D([], [], color=style.GREY, linewidth=1, label="Rest of the circle"),
        ]
        for axis in axes:
            lossless = axis.axvline(0, **LOSSLESS)
        style.legend(figure, [*whole, *key, lossless])
    return Plot(figure, data, pd.DataFrame(rows))


def _arc_summary(varactor: Varactor, arc: ComplexArray) -> dict[str, float]:
    is_circle = varactor.resistance > 0
    at_smallest, at_largest = np.degrees(np.angle(arc[[0, -1]] - varactor.centre)) % 360
    return {
        "R (Ω)": float(varactor.resistance),
        "Radius (mS)": 1e3 * varactor.radius if is_circle else np.nan,
        "θ at largest C (°)": at_largest if is_circle else np.nan,
        "θ at smallest C (°)": at_smallest if is_circle else np.nan,
        "Largest Re Y (mS)": 1e3 * arc.real.max(),
        "Largest Im Y (mS)": 1e3 * arc.imag.max(),
    }


def _frame_arcs(whole: Axes, close_up: Axes, arcs: pd.DataFrame) -> None:
    """Zoom the second panel to the arcs, and outline that region in the first."""
    real, imaginary = arcs["Re Y (mS)"], arcs["Im Y (mS)"]
    margin = 0.08 * np.ptp(imaginary)
    left, bottom = -margin / 2, imaginary.min() - margin
    width, height = real.max() + margin, np.ptp(imaginary) + 2 * margin
    close_up.set(xlim=(left, left + width), ylim=(bottom, bottom + height), box_aspect=1, **PLANE)
    whole.add_patch(Rectangle((left, bottom), width, height, fill=False, linewidth=0.8, zorder=4))
    whole.set(aspect="equal", adjustable="datalim", box_aspect=1, **PLANE)
