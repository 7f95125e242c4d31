"""The three paths of a surface-aided system, and the SINR and rate that they give."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import checks
from bdris._support.types import ComplexArray, ReadOnlyArrays, RealArray
from bdris.model.coupling import matched, mended

STACKS = "for a stack of trials, make a Channel of each and give the list to bdris.optimize_all"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Channel(ReadOnlyArrays):
    """The paths that make up the effective channel ``h_rt + h_ri @ scattering @ h_it``.

    Nothing is conjugated: row k of ``h_ri`` is the paper's h_RI,kᴴ. SISO is the case N = K = 1,
    for which a scalar and two flat vectors will do.

    Args:
        h_rt (K, N): From the N transmit antennas directly to the K users. 0 if that is blocked.
        h_ri (K, M): From the M elements of the surface to the users.
        h_it (M, N): From the transmit antennas to the surface.
        coupling (M, M): The scattering matrix S among up to 512 elements. It turns Φ into
            (I − ΦS)⁻¹Φ. Errors of reciprocity and passivity are removed up to 0.01, else refused.
        reference_impedance: The ohms to which the elements' ports are referred, if that is known.
            A part with another ``reference_impedance`` is then refused. None suits any part.

    Examples:
        >>> mine = bdris.Channel(h_rt=0, h_ri=[1e-2, 2e-2], h_it=[1e-3, 1e-3])
        >>> mine.elements, mine.antennas, mine.users, mine.is_siso
        (2, 1, 1, True)
        >>> print(f"{mine.effective(np.eye(2)).item():.1e}")
        3.0e-05+0.0e+00j
        >>> z_ii = [[50, 10], [10, 50]]
        >>> scene = bdris.Channel.from_impedances(0, [0.1, 0.2], [0.1, 0.1], z_ii)
        >>> scene.coupling.real.round(3)
        array([[-0.01 ,  0.101],
               [ 0.101, -0.01 ]])
    """

    h_rt: ComplexArray
    h_ri: ComplexArray
    h_it: ComplexArray
    coupling: ComplexArray | None = None
    reference_impedance: float | None = None

    def __init__(
        self,
        h_rt: ArrayLike,
        h_ri: ArrayLike,
        h_it: ArrayLike,
        coupling: ArrayLike | None = None,
        *,
        reference_impedance: float | None = None,
    ) -> None:
        direct = np.atleast_2d(_link("h_rt", h_rt))
        outgoing = np.atleast_2d(_link("h_ri", h_ri))
        incoming = _link("h_it", h_it)
        if incoming.ndim < 2:
            incoming = incoming.reshape(-1, 1)
        if outgoing.shape[1] != incoming.shape[0]:
            shapes = f"h_ri has shape {outgoing.shape} and h_it {incoming.shape}"
            wanted = "(K, M) and (M, N) with the same number of elements M"
            raise ValueError(f"{shapes}, but they must be {wanted}; {STACKS}")
        expected = (outgoing.shape[0], incoming.shape[1])
        if direct.size == 1 and not direct.any():
            direct = np.zeros(expected, complex)
        if direct.shape != expected:
            others = f"h_ri {outgoing.shape} and h_it {incoming.shape} call for (K, N) = {expected}"
            raise ValueError(f"h_rt has shape {direct.shape}, but {others}; {STACKS}")
        if coupling is not None:
            coupling = mended(np.atleast_2d(_link("coupling", coupling)), len(incoming))
        self._keep(h_rt=direct, h_ri=outgoing, h_it=incoming, coupling=coupling)
        if reference_impedance is not None:
            ohms = checks.reference_impedance("reference_impedance", reference_impedance)
            object.__setattr__(self, "reference_impedance", ohms)

    @classmethod
    def from_impedances(
        cls,
        z_rt: ArrayLike,
        z_ri: ArrayLike,
        z_it: ArrayLike,
        z_ii: ArrayLike,
        *,
        reference_impedance: float = 50,
    ) -> Self:
        """Return the coupled channel of a scene's impedances, in ohms and shaped like the paths.

        The terminals are matched to ``reference_impedance``, which must also be the part's.
        Nothing acts back on an earlier stage of the path.
        """
        ohms = checks.reference_impedance("reference_impedance", reference_impedance)
        z = cls(_link("z_rt", z_rt), _link("z_ri", z_ri), _link("z_it", z_it))
        inverse, coupling = matched(np.atleast_2d(_link("z_ii", z_ii)), z.elements, ohms)
        h_rt = (z.h_rt - z.h_ri @ inverse @ z.h_it) * (1 / ohms) / 2
        return cls(h_rt, z.h_ri @ inverse, inverse @ z.h_it, coupling, reference_impedance=ohms)

    @property
    def elements(self) -> int:
        """M, the number of elements of the surface."""
        return self.h_it.shape[0]

    @property
    def antennas(self) -> int:
        """N, the number of transmit antennas."""
        return self.h_rt.shape[1]

    @property
    def users(self) -> int:
        """K, the number of single-antenna users."""
        return self.h_rt.shape[0]

    @property
    def is_siso(self) -> bool:
        """Whether there is one antenna and one user."""
        return self.h_rt.shape == (1, 1)

    def effective(self, scattering: ArrayLike) -> ComplexArray:
        """Return the (K, N) channel ``h_rt + h_ri @ scattering @ h_it``, Eq. (11), or coupled."""
        matrix = _link("scattering", scattering)
        if matrix.shape != (self.elements,) * 2:
            raise ValueError(f"scattering must be {(self.elements,) * 2}, got {matrix.shape}")
        return self.h_rt + self.h_ri @ matrix @ self._incident(matrix, self.h_it)

    def _incident(self, scattering: ComplexArray, arriving: ComplexArray) -> ComplexArray:
        """Return the waves that enter the circuit: those ``arriving``, and the elements' echoes."""
        if self.coupling is None:
            return arriving
        echo = np.eye(self.elements) - self.coupling @ scattering
        return np.linalg.solve(echo, arriving).astype(complex)

    def __repr__(self) -> str:
        shown = [f"elements={self.elements}", f"antennas={self.antennas}", f"users={self.users}"]
        if self.coupling is not None:
            shown.append(f"coupling=<{self.elements} × {self.elements}>")
        if self.reference_impedance is not None:
            shown.append(f"reference_impedance={self.reference_impedance:g}")
        return f"Channel({', '.join(shown)})"


def watts(name: str, dbm: float) -> float:
    """Convert the argument ``name`` from dBm."""
    return 10 ** (checks.real(name, dbm, at_least=-600, at_most=600) / 10 - 3)


def sinr(effective: ArrayLike, precoder: ArrayLike, noise_dbm: float = -80) -> RealArray:
    """Return each user's SINR γₖ as a ratio, for a (K, N) channel and an (N, K) precoder in √W.

    Examples:
        >>> bdris.sinr(1e-5 * np.eye(2), np.sqrt(0.1) * np.eye(2), noise_dbm=-80).round(6)
        array([1., 1.])
    """
    rows, columns = _link("effective", effective), _link("precoder", precoder)
    if rows.ndim != 2 or columns.shape != rows.shape[::-1]:
        shapes = f"{rows.shape}, {columns.shape}"
        raise ValueError(f"effective and precoder must be (K, N) and (N, K), got {shapes}")
    return interference_ratio(rows @ columns, watts("noise_dbm", noise_dbm))


def interference_ratio(amplitudes: ComplexArray, noise: float) -> RealArray:
    """Return each user's SINR, given the (K, K) product of channel and precoder."""
    received = np.abs(amplitudes) ** 2
    signal = received.diagonal().copy()
    # Subtracting the signal from the total instead would lose the interference at high SNR.
    np.fill_diagonal(received, 0)
    return signal / (received.sum(axis=1) + noise)


def user_rates(effective: ArrayLike, precoder: ArrayLike, noise_dbm: float = -80) -> RealArray:
    """Return log₂(1 + SINR) for each user, in bit/s/Hz. The arguments are those of :func:`sinr`.

    Examples:
        >>> effective = channel.effective(design.scattering)
        >>> np.allclose(bdris.user_rates(effective, design.precoder), design.user_rates)
        True
    """
    return np.log1p(sinr(effective, precoder, noise_dbm)) / math.log(2)


def _link(name: str, value: ArrayLike) -> ComplexArray:
    """Return one matrix, vector or number as finite complex values."""
    array = checks.complex_array(name, value)
    if array.ndim > 2 or array.size == 0:
        advice = f"; {STACKS}" if array.ndim > 2 and name.startswith("h_") else ""
        raise ValueError(f"{name} must be one non-empty matrix, got shape {array.shape}{advice}")
    return array
