"""The picture of the paper's scene."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.patches import FancyArrowPatch

from bdris.model.scenario import Scenario
from bdris.plotting import style
from bdris.plotting.style import Plot

_PLACES = {"Transmitter": (0.7, 0.0), "Surface": (5.9, 2.3), "User": (9.0, 0.0)}


class _Arrow(NamedTuple):
    start: str
    end: str
    label_at: tuple[float, float]
    colour: str


_CHANNELS = {
    "it": _Arrow("Transmitter", "Surface", (2.1, 1.85), style.PALETTE[0]),
    "ri": _Arrow("Surface", "User", (8.8, 1.85), style.PALETTE[0]),
    "rt": _Arrow("Transmitter", "User", (5.2, 0.5), style.PALETTE[1]),
}
# How far an arrow stops short of each place, in points.
_CLEARANCE = {"Transmitter": 14, "Surface": 34, "User": 14}


def path_gain_db(scenario: Scenario, channel: str) -> float:
    """Return the mean power gain of the channel ``"rt"``, ``"ri"`` or ``"it"``."""
    distance = getattr(scenario, f"distance_{channel}")
    exponent = getattr(scenario, f"exponent_{channel}")
    spreading = 10 * exponent * np.log10(distance / scenario.reference_distance)
    return float(scenario.reference_gain_db - spreading)


def geometry(scenario: Scenario) -> Plot:
    """Draw the transmitter, the surface and the user, with each channel's distance and gain."""
    rows = []
    with style.panels(height=2.7) as (figure, (axis,)):
        for name, (start, end, label_at, colour) in _CHANNELS.items():
            distance = getattr(scenario, f"distance_{name}")
            gain = path_gain_db(scenario, name)
            arrow = FancyArrowPatch(_PLACES[start], _PLACES[end], arrowstyle="-|>", color=colour)
            arrow.set(mutation_scale=18, linewidth=2, linestyle="--" if name == "rt" else "-")
            arrow.shrinkA = _CLEARANCE[start]
            arrow.shrinkB = _CLEARANCE[end]
            axis.add_patch(arrow)
            fading = "the bypass path, Rayleigh" if name == "rt" else "Rician"
            words = f"$h_{{{name.upper()}}}$: {fading}\n{distance:g} m, {gain:.0f} dB"
            axis.text(*label_at, words.replace("-", "−"), color=colour, ha="center", va="center")
            exponent = getattr(scenario, f"exponent_{name}")
            rows.append((f"{start} to {end.lower()}", distance, exponent, gain))
        across, up = np.meshgrid(0.24 * np.arange(-2, 3), 0.22 * np.arange(-1, 2))
        x, y = _PLACES["Surface"]
        axis.plot(x + across.ravel(), y + up.ravel(), "s", color=style.GREY, markersize=7)
        axis.text(x, y + 0.45, "Surface of M elements", ha="center")
        for name in ("Transmitter", "User"):
            x, y = _PLACES[name]
            axis.plot([x, x], [y - 0.4, y], color=style.INK, marker="v", ms=13, markevery=[1])
            axis.text(x, y - 0.5, name, ha="center", va="top")
        axis.set(xlim=(-0.2, 10), ylim=(-0.85, 3.05))
        axis.set_axis_off()
    columns = ["Channel", "Distance (m)", "Exponent", "Mean gain (dB)"]
    return Plot(figure, pd.DataFrame(rows, columns=columns))
