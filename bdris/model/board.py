"""Where the elements sit, and the lines that link them. Not in the paper, whose wires are ideal."""

import math
from dataclasses import dataclass

import numpy as np

from bdris._support import checks
from bdris._support.types import ComplexArray, RealArray
from bdris.model.architecture import MAX_ELEMENTS, Architecture

SPEED_OF_LIGHT = 299_792_458.0
DECIBELS_PER_NEPER = 20 / math.log(10)
# Elements stand about half a wavelength apart. A pitch beyond either limit was typed in mm or cm.
LARGEST_PITCH_METRES = 2.0
LARGEST_PITCH_WAVELENGTHS = 20.0
# A line that is whole wavelengths long but for this fraction of one is not lengthened again.
ROUNDING = 1e-9
# Sums of admittances lose as many digits as t has.
LARGEST_T = 1e6


@dataclass(frozen=True)
class Board:
    """A rectangle of elements, numbered row by row, whose links are transmission lines.

    A link is a line of the ports' impedance, straight between its two elements, with the component
    in series at its middle. Components to ground sit at their elements, and need no line. Lines
    neither radiate nor couple to one another, and may cross.

    Args:
        rows, columns: Their product is the number of elements.
        pitch: The distance between neighbouring elements, in metres.
        loss_db_per_m: The line's loss, taken as the same at every frequency. Microstrip at
            2.4 GHz has about 2 on a low-loss laminate, and 8 on FR-4.
        permittivity: The line's effective relative permittivity, which shortens its wavelength.
        cut_for: A frequency in hertz. Each line is lengthened to whole guided wavelengths there,
            as a designer would meander it, and keeps that length at other frequencies.

    Examples:
        >>> board = bdris.Board(rows=2, columns=4, pitch=0.0625, loss_db_per_m=2, cut_for=2.4e9)
        >>> board.elements
        8
        >>> board.lengths(surface)[:4].round(3)  # to ground, and to the next three in the row
        array([0.   , 0.074, 0.148, 0.222])
        >>> built = bdris.optimize(channel, surface, board=board)
        >>> built.rate < design.rate
        True
    """

    rows: int
    columns: int
    pitch: float
    loss_db_per_m: float
    permittivity: float = 2.85
    cut_for: float | None = None

    def __post_init__(self) -> None:
        checks.keep(self, checks.whole, "rows", "columns", at_most=MAX_ELEMENTS)
        checks.keep(self, checks.real, "pitch", above=0)
        checks.keep(self, checks.real, "loss_db_per_m", at_least=0)
        checks.keep(self, checks.real, "permittivity", at_least=1, at_most=1e4)
        if self.cut_for is not None:
            checks.keep(self, checks.frequency, "cut_for")
        if self.pitch > LARGEST_PITCH_METRES:
            raise self._pitch_error(f"at most {LARGEST_PITCH_METRES:g}")

    @property
    def elements(self) -> int:
        """M, the number of elements that the board holds."""
        return self.rows * self.columns

    def lengths(self, architecture: Architecture) -> RealArray:
        """Return the metres of line in each of the architecture's components: 0 if to ground."""
        checks.instance("architecture", architecture, Architecture)
        if architecture.elements != self.elements:
            holds = f"the board holds {self.rows} × {self.columns} = {self.elements} elements"
            raise ValueError(f"{holds}, but the surface has {architecture.elements}")
        row, column = np.divmod(architecture.components, self.columns)
        straight = self.pitch * np.hypot(row[:, 1] - row[:, 0], column[:, 1] - column[:, 0])
        if self.cut_for is None:
            return straight
        wavelength = self._guided_wavelength(self.cut_for)
        whole = np.maximum(np.ceil(straight / wavelength - ROUNDING), straight > 0)
        return np.abs(whole) * wavelength  # abs turns −0 into 0

    def _guided_wavelength(self, frequency: float) -> float:
        return SPEED_OF_LIGHT / (frequency * math.sqrt(self.permittivity))

    def _pitch_error(self, limit: str) -> ValueError:
        typed = f"{self.pitch:g}"
        fault = f"pitch is in metres and must be {limit}, got {typed}"
        return ValueError(f"{fault}; for {typed} mm give {self.pitch / 1000:g}")


def lines_of(board: Board, architecture: Architecture, frequency: float) -> ComplexArray:
    """Return t = tanh(γℓ/2) for each component: its half line's admittance if left open, in Y₀.

    Here γ is the propagation constant and ℓ the link's length, so t is 0 for a component to ground.
    """
    checks.instance("board", board, Board)
    if board.pitch * frequency / SPEED_OF_LIGHT > LARGEST_PITCH_WAVELENGTHS:
        limit = f"{LARGEST_PITCH_WAVELENGTHS:g} wavelengths at {frequency / 1e9:g} GHz"
        raise board._pitch_error(f"under {limit}")
    attenuation = board.loss_db_per_m / DECIBELS_PER_NEPER
    phase = 2 * math.pi / board._guided_wavelength(frequency)
    lengths = board.lengths(architecture)
    lines = np.tanh(complex(attenuation, phase) * lengths / 2)
    worst = int(np.abs(lines).argmax())
    if abs(lines[worst]) > LARGEST_T:
        first, second = architecture.components[worst]
        raise ValueError(
            f"the line between ports {first} and {second} (counted from 0) is an odd number of "
            "half wavelengths long and has no loss, so it shorts them both; give the lines some "
            "loss, another pitch, or a frequency to cut them for"
        )
    return lines


def through_lines(admittance: ComplexArray, lines: ComplexArray) -> ComplexArray:
    """Return y′ = (1 − t²)·y / (1 + 2·t·y), all in units of Y₀.

    Half a line, the component y in series, and the other half are together the same two-port as
    y′ between the ports and t from each port to ground.
    """
    return (1 - lines**2) * admittance / (1 + 2 * lines * admittance)
