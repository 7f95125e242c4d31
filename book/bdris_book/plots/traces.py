"""How a solver converged: the traces of ``Design.history`` (Figures 4 to 6)."""

from collections.abc import Mapping, Sequence, Sized
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bdris._support import checks
from bdris._support.types import RealArray
from bdris.model.design import Design
from bdris.plotting import style
from bdris.plotting.style import Look, Plot

MOST_MARKERS = 15  # more would run into one another
_TITLES = {"outer": "Outer loop", "inner": "Inner ADMM", "residual": "Constraint violation"}


def convergence(
    designs: Sequence[Design] | Mapping[str, Design],
    traces: Sequence[str] = ("outer", "inner"),
    *,
    outer_iteration: int = 0,
    log_x: bool = False,
) -> Plot:
    """Plot each design's history, one panel a trace.

    Args:
        designs: A list is labelled and coloured by architecture, and a mapping by its keys.
        traces: Any of ``"outer"``, ``"inner"`` and ``"residual"``; see :class:`bdris.History`.
        outer_iteration: Whose inner run to show, counting from 0.
        log_x: Whether the ADMM iterations are on a log scale, for runs of very different lengths.

    Examples:
        >>> run = bdris.optimize(channel, surface, solver="mm-admm")
        >>> len(plotting.convergence([run]).figure.axes)
        2
    """
    traces = [traces] if isinstance(traces, str) else traces
    curves = labelled(designs)
    is_sum = any(design.channel.users > 1 for _, design in curves)
    labels = {
        "outer": f"{'Sum rate' if is_sum else 'Rate'} (bit/s/Hz)",
        "inner": "Scaled objective",
        "residual": "RMS residual",
    }
    names = dict(_TITLES)
    if all(design.solver == "low-complexity" for _, design in curves):  # it has no outer loop
        names["inner"] = "Least-squares fit"
        labels["inner"] = "Squared misfit"
    titles = [names[checks.one_of("trace", trace, names)] for trace in traces]
    parts = []
    with style.panels(len(traces), height=2.7, titles=titles) as (figure, axes):
        for panel, trace in zip(axes, traces, strict=True):
            for look, design in curves:
                values = _trace(design, trace, outer_iteration)
                steps = np.arange(len(values)) + (
                    trace != "outer"
                )  # only it has a point for the start
                panel.plot(steps, values, markevery=marker_spacing(values, 0.08), **look.line)
                columns = {"trace": trace, "curve": look.label, "iteration": steps, "value": values}
                parts.append(pd.DataFrame(columns))
            panel.set_xlabel("Outer iteration" if trace == "outer" else "ADMM iteration")
            panel.set_ylabel(labels[trace])
            panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            if log_x and trace != "outer":
                panel.set_xscale("log")
                panel.xaxis.set_major_formatter("{x:g}")
            if trace == "residual":
                panel.set_yscale("log")
        style.legend(figure)
    data = pd.concat(parts, ignore_index=True)
    # The step at which a run stops can differ between processors, but not where it ends.
    ends = data.groupby(["trace", "curve"], sort=False)["value"].agg(["first", "last"])
    return Plot(figure, data, ends.reset_index())


def marker_spacing(values: Sized, share: float) -> float:
    """Return ``markevery`` for a trace: each point of a short one, else this share of a panel."""
    return share if len(values) > MOST_MARKERS else 1


def labelled(designs: Sequence[Design] | Mapping[str, Design]) -> list[tuple[Look, Design]]:
    """Give each design its architecture's look if that tells them apart, and else its own."""
    runs = list(designs.values() if isinstance(designs, Mapping) else designs)
    if not runs:
        raise ValueError("designs is empty; give at least one result of bdris.optimize")
    for design in runs:
        checks.instance("each design", design, Design)
    looks = [style.look_of(design.architecture) for design in runs]
    distinct = len(set(looks)) == len(looks)
    if isinstance(designs, Mapping):
        if not distinct:
            pairs = zip(runs, cycle(style.PALETTE), cycle(style.MARKERS))
            looks = [Look("", colour, marker) for _, colour, marker in pairs]
        looks = [look._replace(label=str(key)) for look, key in zip(looks, designs, strict=True)]
    elif not distinct:
        raise ValueError("two designs have the same architecture; name them, as {label: design}")
    return list(zip(looks, runs, strict=True))


def _trace(design: Design, trace: str, outer_iteration: int) -> RealArray:
    if trace == "outer":
        return design.history.outer
    runs = getattr(design.history, trace)
    if not runs:
        raise ValueError(f"this {design.solver} design has no {trace} trace; use traces=['outer']")
    return runs[checks.whole("outer_iteration", outer_iteration, at_least=0, at_most=len(runs) - 1)]
