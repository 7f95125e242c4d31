"""What stands in, in a design that was read back, for things that its file holds only in part."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from bdris._support import words
from bdris._support.types import ComplexArray, RealArray
from bdris.files.channels import FileChannel
from bdris.model.bias import BiasTable

# The same channel, computed on another processor, differs by far less than this share.
_SAME_CHANNEL = 1e-9


class SavedChannel(FileChannel):
    """A channel from a design file. ``provenance`` has the entries on how it was first read."""

    provenance: dict[str, str]


class SavedVolts(BiasTable):
    """The volts of a file that has no curve: known at its own capacitances, and nowhere else.

    With no points, it says that the volts are unknown, although the part's range may be the
    built-in one's.
    """

    def __init__(
        self, voltage: ArrayLike = (), capacitance: ArrayLike = (), source: str = ""
    ) -> None:
        volts = np.asarray(voltage, dtype=float).ravel()
        farads = np.asarray(capacitance, dtype=float).ravel()
        known = np.isfinite(volts)
        farads, first = np.unique(farads[known], return_index=True)
        self._keep(voltage=volts[known][first], capacitance=farads)
        vars(self).update(source=source, path=None)

    def covers(self, capacitance: ArrayLike) -> bool:
        """Whether the volts of any of these capacitances are known."""
        return bool(np.isin(np.asarray(capacitance), self.capacitance).any())

    def voltage_at(self, capacitance: ArrayLike) -> RealArray:
        """Return the saved volts, and NaN for a capacitance that the file did not have."""
        farads = np.asarray(capacitance, dtype=float)
        known = np.isin(farads, self.capacitance)
        volts = np.full(farads.shape, np.nan)
        volts[known] = self.voltage[np.searchsorted(self.capacitance, farads[known])]
        return volts

    def varactor(self, **circuit: Any) -> NoReturn:
        raise self._no_curve()

    def levels(self, bits: int, varactor: Any = None) -> NoReturn:
        raise self._no_curve()

    def _no_curve(self) -> ValueError:
        return ValueError("the design file holds no curve; read one with bdris.read_bias_table")

    def __repr__(self) -> str:
        return f"SavedVolts({len(self.voltage)} points, and no curve between them)"


@dataclass(frozen=True, eq=False)
class SavedFunction:
    """An objective that was a Python function, of which a file holds one value.

    Attributes:
        effective (K, N): The channel at which the value was taken. None if the file was edited.
    """

    value: float
    effective: ComplexArray | None

    def knows(self, effective: ComplexArray) -> bool:
        """Whether the saved value is the one for this effective channel."""
        if self.effective is None or self.effective.shape != effective.shape:
            return False
        distance = np.linalg.norm(effective - self.effective)
        return bool(distance <= _SAME_CHANNEL * np.linalg.norm(self.effective))

    def __call__(self, effective: ComplexArray) -> float:
        if self.knows(effective):
            return self.value
        advice = words.either(
            python="give it again, as in read_designs(path, objective=function)",
            command="choose another with --objective",
        )
        raise ValueError(
            "the design was made for a Python function, and its file holds only that function's "
            f"value for the design as it was saved; {advice}"
        )

    def __repr__(self) -> str:
        return f"SavedFunction(value={self.value:g})"
