"""The pictures, captions and tables that belong to single chapters on the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd

from bdris._support.types import ComplexArray
from bdris.bounds import upper_bound
from bdris.model.channel import watts
from bdris.model.design import Design
from bdris.model.network import scattering_matrix
from bdris.model.varactor import Varactor
from bdris.plotting import style
from bdris.plotting.style import Look, Plot
from bdris.plotting.sweeps import curves

_SETTING = ("elements", "antennas", "users", "resistance", "parallel_inductance", "power_dbm")
_SOLVER_SETS = {
    "paper": Look("Paper's solvers", style.PALETTE[0], "o"),
    "direct": Look(style.solver_label("direct"), style.PALETTE[1], "s", hollow=True),
}
# In radians, how far the bound's circle is drawn to each side of the real axis.
_RIM_ANGLE = 0.15
# In dB over the noise, the least range that the colours of `streams` span.
_QUIETEST, _LOUDEST = -20, 10


def phasors(design: Design, scattering: Mapping[str, ComplexArray]) -> Plot:
    """For each named Φ, lay the bypass (the direct link) and each group's path head to tail.

    ``design`` gives the SISO channel, the groups and the powers. Its own sum points to the right.
    """
    channel = design.channel
    layout = design.architecture.layout
    gain = np.sqrt(watts("power_dbm", design.power_dbm) / watts("noise_dbm", design.noise_dbm))
    turn = gain * np.exp(-1j * np.angle(channel.effective(design.scattering)[0, 0]))
    surface = (channel, design.architecture, design.varactor)
    bound_rate = upper_bound(*surface, "lossless", design.power_dbm, design.noise_dbm)
    bound = np.sqrt(2**bound_rate - 1)  # as √SNR
    parts = []
    with style.panels(height=2.9) as (figure, (axis,)):
        for (name, phi), colour, marker in zip(
            scattering.items(), cycle(style.PALETTE), cycle(style.MARKERS)
        ):
            by_port = channel.h_ri[0] * (phi @ channel.h_it[:, 0])
            by_group = np.add.reduceat(by_port[layout.ports], layout.port_start[:-1])
            path = turn * np.cumsum([0, channel.h_rt[0, 0], *by_group])
            axis.plot(path.real, path.imag, color=colour, marker=marker, markersize=3.5, label=name)
            parts.append(pd.DataFrame({"surface": name, "real": path.real, "imaginary": path.imag}))
        rim = bound * np.exp(1j * np.linspace(-_RIM_ANGLE, _RIM_ANGLE))
        axis.plot(rim.real, rim.imag, ":", color=style.INK, label=style.solver_label("lossless"))
        axis.set_aspect("equal", adjustable="datalim")
        axis.set(xlabel="Real part (√SNR)", ylabel="Imaginary part (√SNR)")
        style.legend(figure)
    data = pd.concat(parts, ignore_index=True)
    ends = data.groupby("surface", sort=False).last()
    lengths = dict(zip(ends.index, np.hypot(ends["real"], ends["imaginary"]), strict=True))
    lengths[style.solver_label("lossless")] = bound
    return Plot(figure, data, pd.DataFrame(lengths.items(), columns=["surface", "√SNR"]))


def streams(received: Mapping[str, ComplexArray], noise_dbm: float) -> Plot:
    """Show how loud each stream is at each user, from named (K, K) amplitudes in √W."""
    noise = watts("noise_dbm", noise_dbm)
    # A user who is switched off gets exactly nothing, which has no level in dB.
    levels = {
        name: 10 * np.log10(np.maximum(np.abs(amplitude) ** 2 / noise, 10 ** (_QUIETEST / 10)))
        for name, amplitude in received.items()
    }
    top = max(_LOUDEST, *(level.max() for level in levels.values()))
    rows = []
    with style.panels(len(levels), height=2.7, columns=2, titles=list(levels)) as (figure, axes):
        for axis, (name, level) in zip(axes, levels.items(), strict=True):
            edges = np.arange(len(level) + 1) + 0.5
            cells = axis.pcolormesh(edges, edges, level, cmap="Blues", vmin=_QUIETEST, vmax=top)
            axis.set(xlabel="Stream", ylabel="User", aspect="equal", ylim=(edges[-1], edges[0]))
            axis.locator_params(integer=True, min_n_ticks=1)
            axis.grid(False)
            rows += [(name, k + 1, p + 1, value) for (k, p), value in np.ndenumerate(level)]
        figure.colorbar(cells, ax=axes, label="Power over noise (dB)", shrink=0.8)
    data = pd.DataFrame(rows, columns=["case", "user", "stream", "power over noise (dB)"])
    wide = data.pivot_table(data.columns[-1], ["case", "user"], "stream", sort=False)
    return Plot(figure, data, wide.add_prefix("stream ").reset_index())


def shifted_arcs(varactor: Varactor, inductances: Sequence[float]) -> Plot:
    """Plot a component's feasible arc for each value of L₁."""
    inductances = sorted(set(inductances))
    parts, ranges = [], []
    names = ("Conductance Re Y (mS)", "Susceptance Im Y (mS)")
    with style.panels(height=3.2) as (figure, (axis,)):
        axis.axhline(0, color=style.GREY, linewidth=1)
        for inductance, colour in zip(inductances, style.ramp(len(inductances)), strict=True):
            arc = replace(varactor, parallel_inductance=inductance).arc()
            across, up = 1e3 * arc.real, 1e3 * arc.imag
            label = style.quantity("parallel_inductance").text(inductance)
            axis.plot(across, up, color=colour, label=label, marker="o", markevery=[0, -1])
            key = {"L₁ (nH)": inductance * 1e9}
            parts.append(pd.DataFrame(key | {names[0]: across, names[1]: up}))
            phases = np.unwrap(np.angle(scattering_matrix(arc[:, None, None]).ravel()))
            ranges.append(
                key
                | {"least Im Y (mS)": up.min(), "greatest": up.max()}
                | {"phases of one element (°)": np.degrees(np.ptp(phases))}
            )
        axis.set(xlabel=names[0], ylabel=names[1])
        style.legend(figure)
    return Plot(figure, pd.concat(parts, ignore_index=True), pd.DataFrame(ranges))


def intervals(results: pd.DataFrame, label: str) -> Plot:
    """Plot rows of ``claims.judge``: each estimate, over the range in which its claim puts it."""
    cases = results.drop_duplicates("case")
    place = {case: row for row, case in enumerate(cases["case"])}
    with style.panels(height=0.9 + 0.27 * len(cases)) as (figure, (axis,)):
        axis.use_sticky_edges = False
        for (solvers, look), shift in zip(_SOLVER_SETS.items(), (-0.17, 0.17), strict=True):
            rows = results[results["solvers"] == solvers]
            height = rows["case"].map(place) + shift
            axis.hlines(height, rows["low"], rows["high"], color=look.colour)
            axis.plot(rows["mean"], height, linestyle="none", **look.line)
        above, below = cases["above"], cases["below"]
        bars = axis.barh(list(place.values()), below - above, 0.85, above, color="#ddd", zorder=0.9)
        bars.set_label("Agrees with the paper")
        axis.set_yticks(list(place.values()), list(place))
        axis.set(xlabel=label, ylim=(len(cases) - 0.5, -0.5))
        axis.grid(False, axis="y")
        style.legend(figure)
    return Plot(figure, results[["case", "solvers", "mean", "low", "high", "above", "below"]])


def rates_and_gains(rates: pd.DataFrame, gains: pd.DataFrame, x: str) -> Plot:
    """Plot a sweep with a panel a solver, above the same rows with D-RIS's rate taken off."""
    count = rates["solver"].nunique()
    plot = curves({"Rate": rates, "Gain": gains}, x, panel="solver", columns=count)
    with style.styled():
        plot.figure.axes[count].set_ylabel("Gain over D-RIS (bit/s/Hz)")
    return plot


def setting(**values: float) -> str:
    """Return such as ``M = 30, R = 1 Ω.``, with spaces that let a line break only at the commas."""
    texts = (style.quantity(name).text(value) for name, value in values.items())
    return ", ".join(text.replace(" ", "\N{NO-BREAK SPACE}") for text in texts) + "."


def caption(table: pd.DataFrame, notes: Sequence[str] = (), *, intervals: bool = True) -> str:
    """State what a sweep holds fixed, how many channels it has, and if any run stopped short."""
    present = [name for name in (*_SETTING, "frequency") if name in table]
    trials = table["trial"].nunique()
    spread = ", with 95% intervals" if intervals else ""
    words = [
        setting(**{name: table[name].iloc[0] for name in present if table[name].nunique() == 1}),
        f"Means of {trials} channels{spread}." if trials > 1 else "One channel.",
    ]
    runs = table[table["solver"] != "lossless"] if "solver" in table else table
    if stopped := int((~runs["converged"]).sum()):
        words.append(f"{stopped:,} of {len(runs):,} runs did not converge; they count as they are.")
    return " ".join([*words, *notes])


def winners(found: pd.DataFrame) -> pd.DataFrame:
    """Turn the rows of ``chapter.best`` into a narrow table, with a column for each solver."""
    *keys, choice = found.columns.drop(["solver", "mean", "low", "high", "leads"])
    if "architecture" in keys:
        surfaces = found[["architecture", "group_size", "elements"]].itertuples(index=False)
        case = [style.look(*surface).label for surface in surfaces]
        heading = "Surface"
    else:
        case = [style.quantity(keys[0]).text(value) for value in found[keys[0]]]
        heading = style.quantity(keys[0]).name
    unit = style.quantity(choice)
    cells = [
        f"{value * unit.scale:g} {unit.unit}".strip() + ("" if leads else " (?)")
        for value, leads in zip(found[choice], found["leads"], strict=True)
    ]
    long = pd.DataFrame({heading: case, "solver": found["solver"].map(style.solver_label)})
    wide = long.assign(cell=cells).pivot_table("cell", heading, "solver", "first", sort=False)
    return wide.reset_index()
