"""The figures of the chapter on the direct solver."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from bdris.model.architecture import Architecture
from bdris.model.design import Design
from bdris.model.varactor import Varactor
from bdris.plotting.style import PALETTE, Look, Plot, axis_label, legend, panels, solver_look
from bdris.solvers.circuit import pattern_of, wiring_of
from bdris.solvers.direct.windows import windows_of

_BASELINE = Look("SciPy's L-BFGS-B", "#777777", "x")


def one_at_a_time(design: Design, count: int = 4) -> Plot:
    """Tune each of the first components alone, and draw the rate and the first entry of H."""
    varactor, held = design.varactor, design.component_capacitance
    assert isinstance(varactor, Varactor), "only a varactor has a range to tune through"
    assert held is not None
    root_snr = 10 ** ((design.power_dbm - design.noise_dbm) / 20)
    tuned = root_snr * design.effective[0, 0]
    # Turned so that the design lies on the real axis: further right is then a higher rate.
    turn = np.exp(-1j * np.angle(tuned))
    scan = np.geomspace(varactor.capacitance_min, varactor.capacitance_max, 120)
    rows = []
    titles = ["The channel", "The rate"]
    with panels(2, height=3.3, columns=2, titles=titles) as (figure, (plane, curve)):
        for u, (m, n) in enumerate(design.architecture.components[:count] + 1):
            name = f"Port {m} to ground" if m == n else f"Link {m}–{n}"
            settings = np.where(np.arange(len(held)) == u, scan[:, None], held)
            trials = [replace(design, component_capacitance=row) for row in settings]
            arc = turn * root_snr * np.array([trial.effective[0, 0] for trial in trials])
            rates = [trial.rate for trial in trials]
            plane.plot(arc.real, arc.imag, color=PALETTE[u], label=name)
            curve.plot(scan * 1e12, rates, color=PALETTE[u])
            curve.plot(held[u] * 1e12, design.rate, "o", color=PALETTE[u])
            columns = {"capacitance": scan, "real": arc.real, "imaginary": arc.imag, "rate": rates}
            rows.append(pd.DataFrame({"component": name, **columns}))
        plane.plot(abs(tuned), 0, "o", color="k")
        level = abs(tuned) * np.exp(1j * np.linspace(-np.pi, np.pi, 2000))
        ring = Line2D(level.real, level.imag, color="k", ls=":", lw=1, label="The design's rate")
        plane.add_artist(ring)  # unlike a plot, this leaves the limits to the arcs
        plane.set_aspect("equal", adjustable="datalim")
        plane.set(xlabel="Real part of h (√SNR)", ylabel="Imaginary part of h")
        curve.set(xlabel=axis_label("capacitance"), ylabel=axis_label("rate"))
        legend(figure)
    data = pd.concat(rows, ignore_index=True)
    spans = data.groupby("component", sort=False)["rate"].agg(lowest="min", highest="max")
    return Plot(figure, data, spans.reset_index())


def sliding_windows(architecture: Architecture) -> Plot:
    """Draw a surface's ports in the solver's order, with the ports of each window under them."""
    wiring = wiring_of(architecture.layout, is_coupled=False)
    windows, ends = windows_of(wiring), pattern_of(wiring).ends
    semicircle = np.exp(1j * np.linspace(0, np.pi, 30))
    rows = []
    with panels(height=2.5) as (figure, (axis,)):
        for m, n in ends[ends[:, 0] != ends[:, 1]]:
            bow = (m + n) / 2 + (n - m) / 2 * semicircle
            axis.plot(bow.real + 1, bow.imag, color="#777777", lw=1)
        axis.plot(np.arange(architecture.elements) + 1, np.zeros(architecture.elements), "ko", ms=4)
        for number, window in enumerate(np.split(windows.ports, windows.port_start[1:-1]), 1):
            ports, last_row = window.T
            for name, colour, chosen in (
                ("New port", PALETTE[0], ports[last_row < 0] + 1),
                ("Kept from the last window", PALETTE[4], ports[last_row >= 0] + 1),
            ):
                axis.plot(chosen, np.full(len(chosen), -number), "s", c=colour, ms=7, label=name)
            rows.append((number, len(ports)))
        axis.set_yticks([-number for number, _ in rows], [f"Window {n}" for n, _ in rows])
        axis.set(xlabel="Port", ylim=(-len(rows) - 0.6, None))
        axis.grid(False)
        legend(figure)
    return Plot(figure, pd.DataFrame(rows, columns=["window", "ports"]))


def rate_against_time(tables: Mapping[str, pd.DataFrame]) -> Plot:
    """Plot a panel for each benchmark: a faint mark for each architecture, a bold one for all."""
    means = []
    with panels(len(tables), height=2.8, titles=list(tables), sharex=True) as (figure, all_axes):
        for axes, (system, table) in zip(all_axes, tables.items(), strict=True):
            for solver, rows in table.groupby("solver", sort=False):
                look = _BASELINE if solver == "l-bfgs-b" else solver_look(str(solver))
                mean = rows.groupby("effort").agg(
                    ms=("ms", lambda times: np.exp(np.log(times).mean())),
                    percent_of_best=("percent_of_best", "mean"),
                )
                usual = rows[rows["effort"] == 1]
                (faint,) = axes.plot(usual["ms"], usual["percent_of_best"], **look.line)
                faint.set(label="_", alpha=0.45, markersize=4, linestyle="")
                (bold,) = axes.plot(mean["ms"], mean["percent_of_best"], **look.line)
                bold.set_markersize(8)
                means.append(mean.reset_index().assign(system=system, solver=solver))
            axes.set(xscale="log", ylabel="Share of the best rate (%)")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        all_axes[-1].set_xlabel("Time for one solve (ms)")
        legend(figure)
    data = pd.concat(tables, names=["system", None]).reset_index(level=0)
    summary = pd.concat(means)[["system", "solver", "effort", "ms", "percent_of_best"]]
    return Plot(figure, data, summary)
