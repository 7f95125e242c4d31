"""Read a varactor's curve from a data sheet, a meter or a SPICE model, and make it monotone."""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from bdris._support import checks, words
from bdris._support.types import RealArray
from bdris.files import bias_csv, diodes, tables
from bdris.files.containers import Refused, naming
from bdris.files.diodes import Curve
from bdris.model.bias import BiasTable

# How far measured points may lie from a monotone curve, as shares of the capacitance. One point
# may be far off. A stretch of them may be off by the table's own scatter, within these limits.
_LARGEST_SINGLE_ERROR = 0.15
_SUSTAINED_ERROR_LIMITS = (0.01, 0.04)
_STRETCHES = 8
# The scatter is the median third difference, which a smooth curve hardly adds to. For white noise
# that is three standard deviations, so this margin on top lets noise through but not a turn.
_SCATTER_MARGIN = 1.2
_FEWEST_POINTS_FOR_SCATTER = 16
_ROUNDING = 1e-12


def read_bias_table(
    path: str | PathLike[str],
    column: str | Sequence[str] = (),
    *,
    subcircuit: str | None = None,
    largest_bias: float | None = None,
) -> BiasTable:
    """Read a table under a header such as ``Voltage (V),Capacitance (pF)``, or a SPICE diode.

    Rounded, noisy or repeated points get a monotone fit, and a warning says how far they are from
    it. For a diode, a warning gives the law that was used. :doc:`part_files` has the formats.

    Args:
        path: The file.
        column: Chooses among several curves: a column's title or some of its words, or the name
            of a ``.model`` card.
        subcircuit: Chooses a ``.subckt`` of a SPICE library.
        largest_bias: Where the curve ends, in volts. By default that is the table's last point,
            or the diode's breakdown voltage BV.

    Examples:
        >>> lines = ["Voltage (V),Capacitance (pF)", "0,3.0", "5,1.0", "20,0.4"]
        >>> np.savetxt("part.csv", lines, fmt="%s")
        >>> bdris.read_bias_table("part.csv").voltage.tolist()
        [0.0, 5.0, 20.0]
        >>> bdris.read_bias_table("part.csv", largest_bias=5)
        BiasTable(2 points, 3 pF at 0 V to 1 pF at 5 V)
    """
    file = Path(path)
    titles = [column] if isinstance(column, str) else column
    if largest_bias is not None:
        largest_bias = checks.real(words.option("largest_bias"), largest_bias, above=0)
    with naming(path):
        text = tables.read_text(file)
        curve = diodes.curve(text, titles, subcircuit, largest_bias)
        if curve is None:
            if subcircuit is not None:
                raise Refused(f"{words.option('subcircuit')} needs a SPICE library with a diode")
            curve = _monotone(bias_csv.points(text, titles))
        source = f"{file.name}: {curve.note}" if curve.note else file.name
        table = BiasTable(curve.volts, curve.farads, source, path=file.resolve())
        if largest_bias is not None:
            table = _up_to(largest_bias, table)
    if curve.note:
        warnings.warn(source, stacklevel=2)
    return table


def _up_to(largest_bias: float, table: BiasTable) -> BiasTable:
    """Cut a table at a bias of either sign, since some meters count reverse bias as negative."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    within = np.abs(table.voltage) <= largest_bias + _ROUNDING
    if within.all():
        return table
    volts = np.unique(np.clip(table.voltage, -largest_bias, largest_bias))
    if len(volts) < 2:
        span = f"{table.voltage[0]:g} to {table.voltage[-1]:g} V"
        raise Refused(f"it covers {span}, so {words.option('largest_bias')} leaves nothing of it")
    farads = PchipInterpolator(table.voltage, table.capacitance)(volts)
    return BiasTable(volts, farads, table.source, path=table.path)


def _monotone(points: list[list[float]]) -> Curve:
    """Return the nearest monotone curve in log C, and a note if that changed anything."""
    from scipy.optimize import isotonic_regression  # slow to import

    volts, farads = np.unique(np.reshape(points, (-1, 2)), axis=0).T
    biases, bias_of_point, repeats = np.unique(volts, return_inverse=True, return_counts=True)
    if len(biases) < 2 or not np.all((farads > 0) & np.isfinite(farads + volts)):
        return Curve(volts, farads)  # for BiasTable to refuse
    logs = np.log(farads)
    means = np.bincount(bias_of_point, logs) / repeats
    rising = bool(means[-1] > means[0])
    fit = isotonic_regression(means, weights=repeats, increasing=rising).x
    # The fit is a staircase: it pools neighbours that run the wrong way into one step.
    step_of_bias = np.r_[0, np.cumsum(np.abs(np.diff(fit)) > _ROUNDING)]
    steps = step_of_bias[-1] + 1
    if steps in (1, len(volts)):  # flat, or monotone as it is
        return Curve(volts, farads)

    errors = np.abs(logs - fit[bias_of_point])
    if not _is_noise(errors, logs):
        step_of_point = step_of_bias[bias_of_point]
        pooled = step_of_point == step_of_point[errors.argmax()]
        raise _not_monotone(volts[pooled], farads[pooled])
    # Each step becomes one point at its middle, but the ends stay where they are.
    knots = np.bincount(step_of_bias, biases) / np.bincount(step_of_bias)
    knots[[0, -1]] = biases[[0, -1]]
    _, first_of_step = np.unique(step_of_bias, return_index=True)
    knot_logs = fit[first_of_step]
    departures = np.abs(farads / np.exp(np.interp(volts, knots, knot_logs)) - 1)
    note = (
        f"a monotone curve was fitted to its {len(volts)} points, which depart from it by at most "
        f"{departures.max():.2%} (at {volts[departures.argmax()]:g} V)"
    )
    return Curve(knots, np.exp(knot_logs), note)


def _is_noise(errors: RealArray, logs: RealArray) -> bool:
    """Noise shows in the differences of neighbours. A turn does not, and lasts for many points."""
    scatter = 0.0
    if len(logs) >= _FEWEST_POINTS_FOR_SCATTER:
        scatter = float(np.median(np.abs(np.diff(logs, 3))))
    stretch = max(1, len(logs) // _STRETCHES)
    mean_squares = np.convolve(errors**2, np.ones(stretch) / stretch, "valid")
    allowed = np.clip(_SCATTER_MARGIN * scatter, *_SUSTAINED_ERROR_LIMITS)
    return bool(errors.max() <= _LARGEST_SINGLE_ERROR and np.sqrt(mean_squares.max()) <= allowed)


def _not_monotone(volts: RealArray, farads: RealArray) -> Refused:
    """Name the two of these points that disagree most."""
    extremes = sorted([farads.argmin(), farads.argmax()])
    pair = " and ".join(f"{farads[at] * 1e12:g} pF at {volts[at]:g} V" for at in extremes)
    return Refused(
        f"the curve is not monotone: it has {pair}, which is more than noise; correct it, or keep "
        "only a range in which it moves one way"
    )
