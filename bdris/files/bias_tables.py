"""Read a varactor's curve from a data sheet, a meter or a SPICE model, and make it monotone."""

import re
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from bdris._support.types import RealArray
from bdris.files import bias_csv, units
from bdris.files.containers import naming
from bdris.model.bias import BiasTable

MAX_BYTES = 2**20
_SCALES = {"meg": 6, "k": 3, "m": -3, "u": -6, "μ": -6, "n": -9, "p": -12, "f": -15, "": 0}
_VALUE = re.compile(rf"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{{1,2}})?)({'|'.join(_SCALES)})[a-z]*")
_ALIASES = {"cj0": "cjo", "cj": "cjo", "pb": "vj", "mj": "m", "vb": "bv"}


def read_bias_table(path: str | PathLike[str], column: str | Sequence[str] = ()) -> BiasTable:
    """Read a table under a header such as ``Voltage (V),Capacitance (pF)``, or a SPICE diode.

    Rounded, noisy or repeated points get a monotone fit, and a warning says how far they are from
    it. ``column`` is the title, or some words of it, that chooses among several parts.

    Examples:
        >>> lines = ["Voltage (V),Capacitance (pF)", "0,3.0", "5,1.0", "20,0.4"]
        >>> np.savetxt("part.csv", lines, fmt="%s")
        >>> bdris.read_bias_table("part.csv").voltage.tolist()
        [0.0, 5.0, 20.0]
    """
    file, titles = Path(path), [column] if isinstance(column, str) else column
    with file.open("rb") as stream, naming(path):
        raw = stream.read(MAX_BYTES + 1)
        if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise ValueError("this is a workbook or an archive; save the table as CSV")
        if len(raw) > MAX_BYTES:
            raise ValueError(f"the file is past the limit of {MAX_BYTES // 2**20} MiB for a table")
        text = units.decode(raw)
        volts, farads, note = _junction(text, titles) or _fit(bias_csv.points(text, titles))
        source = f"{file.name}: {note}" if note else file.name
        table = BiasTable(volts, farads, source, path=file.resolve())
    if note:
        warnings.warn(source, stacklevel=2)
    return table


def _junction(text: str, titles: Sequence[str]) -> tuple[RealArray, RealArray, str] | None:
    """Return C = CJO / (1 + V/VJ)^M from 0 V to BV, and a note; or None without a diode's card."""
    lines = (re.split(r"^\*|;|\s\$|//", line.strip())[0] for line in text.splitlines())
    joined = "\n".join(filter(None, lines)).replace("\n+", " ")
    if not (cards := dict(re.findall(r"(?im)^\.model\s+(\S+)\s+d\b(.*)", joined))):
        return None
    chosen = units.plain(cards[bias_csv.choose(cards, titles, cards)])
    pairs = re.findall(r"(\w+)\s*=\s*(\S+?)(?=[\s)]|,(?!\d)|$)", chosen)
    card = {"vj": "1", "m": "0.5"} | {_ALIASES.get(name, name): value for name, value in pairs}
    values = []
    for name in ("cjo", "vj", "m", "bv"):
        match = _VALUE.fullmatch(typed := card.get(name, "none"))
        if not match or float(match[1]) <= 0:
            fault = f"{name.upper()} must be a number above 0, got {typed}"
            raise ValueError(f"{fault}; CJO, VJ and M give the curve, and BV its largest bias")
        values.append(units.scaled(match[1], _SCALES[match[2]]))
    zero_bias, potential, grading, largest = values
    volts = np.geomspace(potential, potential + largest, 201) - potential
    note = (
        f"this is the junction law with CJO = {zero_bias * 1e12:g} pF, VJ = {potential:g} V and "
        f"M = {grading:g}, up to BV = {largest:g} V, without the package or RS; it can be far off "
        "at high bias, so prefer the data sheet's table"
    )
    return volts.round(12), zero_bias / (1 + volts / potential) ** grading, note


def _fit(points: list[list[float]]) -> tuple[RealArray, RealArray, str]:
    """Return the nearest monotone curve in log C, and a note if that changed anything."""
    from scipy.optimize import isotonic_regression  # slow to import

    volts, farads = np.unique(np.reshape(points, (-1, 2)), axis=0).T
    biases, which, counts = np.unique(volts, return_inverse=True, return_counts=True)
    if len(biases) < 2 or not np.all((farads > 0) & np.isfinite(farads + volts)):
        return volts, farads, ""  # for BiasTable to refuse
    logs = np.log(farads)
    means = np.bincount(which, logs) / counts
    fit = isotonic_regression(means, weights=counts, increasing=bool(means[-1] > means[0])).x
    steps = np.r_[0, np.cumsum(np.abs(np.diff(fit)) > 1e-12)]
    if steps[-1] in (0, len(volts) - 1):  # flat, or monotone as it is
        return volts, farads, ""
    errors = np.abs(logs - fit[which])
    # In a long table, noise shows in the differences. A turn does not, and lasts for many points.
    noise = np.median(np.abs(np.diff(logs, 3))) if len(logs) >= 16 else 0
    window = max(1, len(logs) // 8)
    sustained = np.sqrt(np.convolve(errors**2, np.ones(window) / window, "valid").max())
    if errors.max() > 0.15 or sustained > np.clip(1.2 * noise, 0.01, 0.04):
        pooled = np.flatnonzero(steps[which] == steps[which[errors.argmax()]])
        ends = sorted(pooled[[farads[pooled].argmin(), farads[pooled].argmax()]])
        pair = " and ".join(f"{farads[i] * 1e12:g} pF at {volts[i]:g} V" for i in ends)
        fault = f"the curve is not monotone: it has {pair}, which is more than noise"
        raise ValueError(f"{fault}; correct it, or keep only a range in which it moves one way")
    knots = np.bincount(steps, biases) / np.bincount(steps)
    knots[[0, -1]] = biases[[0, -1]]
    curve = np.exp(fit[np.unique(steps, return_index=True)[1]])
    off = np.abs(farads / np.exp(np.interp(volts, knots, np.log(curve))) - 1)
    worst = f"by at most {off.max():.2%} (at {volts[off.argmax()]:g} V)"
    note = f"a monotone curve was fitted to its {len(volts)} points, which depart from it {worst}"
    return knots, curve, note
