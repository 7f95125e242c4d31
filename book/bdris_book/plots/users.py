"""How several designs share the rate among their users."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bdris.model.design import Design
from bdris.plotting import style
from bdris.plotting.style import Plot
from bdris_book.plots.traces import labelled

# The share of the space between two users that one user's bars fill.
_BARS_WIDTH = 0.8


def user_rates(designs: Sequence[Design] | Mapping[str, Design], top: float | None = None) -> Plot:
    """Draw each user's rate as bars, one colour a design, with the sum rates in the legend.

    Args:
        designs: A list is labelled by architecture, and a mapping by its keys.
        top: The axis reaches at least this rate in bit/s/Hz, so that pictures can share a scale.

    Examples:
        >>> plotting.user_rates([design]).data["user"].tolist()
        [1]
    """
    runs = labelled(designs)
    width = _BARS_WIDTH / len(runs)
    rows = []
    with style.panels(height=2.9) as (figure, (axis,)):
        for number, (look, design) in enumerate(runs):
            rates = design.user_rates
            places = np.arange(len(rates)) + 1 + width * (number - (len(runs) - 1) / 2)
            label = style.plain(f"{look.label}\nsum {design.rate:.1f}")
            axis.bar(places, rates, 0.9 * width, color=look.colour, label=label)
            rows += [(look.label, user, rate) for user, rate in enumerate(rates, start=1)]
        data = pd.DataFrame(rows, columns=["design", "user", "rate (bit/s/Hz)"])
        axis.set(xlabel="User", ylabel=style.axis_label("rate"), xticks=data["user"].unique())
        axis.set_ylim(0, max(axis.get_ylim()[1], top or 0))
        axis.grid(visible=False, axis="x")
        style.legend(figure)
    sums = {f"{look.label} (bit/s/Hz)": design.rate for look, design in runs}
    return Plot(figure, data, pd.DataFrame([sums]))
