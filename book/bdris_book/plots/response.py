"""What one component can do: its admittance and its reflection."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from bdris._support import checks
from bdris._support.types import ComplexArray, RealArray
from bdris.model.network import scattering_matrix
from bdris.model.varactor import Varactor
from bdris.plotting import style
from bdris.plotting.designs import capacitance_scale
from bdris.plotting.style import Plot

POINTS = 200  # along an arc, which then looks smooth
LOSSLESS: dict[str, Any] = {"color": style.INK, "ls": ":", "lw": 1.2, "label": "Lossless axis"}
PLANE = {"xlabel": "Re Y (mS)", "ylabel": "Im Y (mS)"}


def response(varactor: Varactor) -> Plot:
    """Draw a component's admittance and, for a port that has no other, its reflection Φ.

    Both are coloured by capacitance, on axes that do not depend on the varactor.

    Examples:
        >>> plotting.response(bdris.Varactor()).numbers.round(1).to_dict("records")
        [{'Phase range (°)': 184.9, 'Smallest |Φ|': 0.9}]
    """
    checks.instance("varactor", varactor, Varactor)
    # With X = scale · tan(angle), even angles are even steps in Φ for one scale, and in Y for R.
    reactances = []
    for scale in filter(None, (varactor.reference_impedance, varactor.resistance)):
        first, last = np.arctan2(varactor.reactance_range, scale)
        reactances.append(scale * np.tan(np.linspace(first, last, POINTS)))
    capacitance = np.sort(varactor.capacitance_at(np.concatenate(reactances)))
    admittance = varactor.admittance(capacitance)
    reflection = reflection_of(varactor, admittance)
    titles = ["Admittance", "Reflection"]
    with style.panels(2, height=3.7, columns=2, titles=titles) as (figure, (plane, disc)):
        colours = capacitance_scale(varactor, [plane, disc]).to_rgba(capacitance * 1e12)
        draw_circle(plane, varactor, style.GREY)
        plane.axvline(0, **LOSSLESS)
        for axis, values in ((plane, 1e3 * admittance), (disc, reflection)):
            axis.scatter(values.real, values.imag, 22, colours, linewidths=0, zorder=3)
        frame_panels(plane, disc)
    magnitude = np.abs(reflection)
    phase = np.degrees(np.unwrap(np.angle(reflection)))
    data = samples(capacitance, admittance) | {"|Φ|": magnitude, "phase (°)": phase}
    summary = {"Phase range (°)": np.ptp(phase), "Smallest |Φ|": magnitude.min()}
    return Plot(figure, pd.DataFrame(data), pd.DataFrame([summary]))


def frame_panels(plane: Axes, disc: Axes) -> None:
    """Fix the axes around the circle of the paper's diode, 400 mS wide, and the unit circle."""
    plane.set(xlim=(-30, 430), ylim=(-235, 225), aspect="equal", **PLANE)
    plane.set(xticks=[0, 200, 400], yticks=[-200, 0, 200])
    disc.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal", xlabel="Re Φ", ylabel="Im Φ")
    disc.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    disc.add_patch(Circle((0, 0), 1, fill=False, color=style.GREY, linewidth=1))


def reflection_of(varactor: Varactor, admittance: ComplexArray) -> ComplexArray:
    """Return Eq. (1) for a port that has only one component, at each of its admittances."""
    return scattering_matrix(admittance[:, None, None], varactor.reference_impedance).ravel()


def samples(capacitance: RealArray, admittance: ComplexArray) -> dict[str, RealArray]:
    """Return the columns in which points of an arc are saved."""
    return {
        "capacitance (pF)": 1e12 * capacitance,
        "Re Y (mS)": 1e3 * admittance.real,
        "Im Y (mS)": 1e3 * admittance.imag,
    }


def draw_circle(axis: Axes, varactor: Varactor, colour: str) -> None:
    """Draw the whole circle of Eq. (9) in mS, if R > 0."""
    if varactor.resistance:
        circle = 1e3 * (varactor.centre - varactor.radius * np.exp(2j * np.linspace(0, np.pi, 721)))
        axis.plot(circle.real, circle.imag, color=colour, linewidth=1)
