"""Argument checks whose messages name the value and what would be right."""

import difflib
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf, isfinite, nan
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bdris._support.types import ComplexArray, RealArray


def real(
    name: str, value: object, *, above: float = -inf, at_least: float = -inf, at_most: float = inf
) -> float:
    number = nan
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
    if not isfinite(number):
        raise ValueError(f"{name} must be a finite real number, got {value!r}")
    if number <= above:
        raise ValueError(f"{name} must be above {above:g}, got {value}")
    if number < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}, got {value}")
    if number > at_most:
        raise ValueError(f"{name} must be at most {at_most:g}, got {value}")
    return number


def whole(name: str, value: object, *, at_least: int = 1, at_most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    if (number := int(value)) < at_least:
        raise ValueError(f"{name} must be at least {at_least}, got {number}")
    if at_most is not None and number > at_most:
        raise ValueError(f"{name} must be at most {at_most}, got {number}")
    return number


def keep(owner: object, check: Callable[..., Any], *names: str, **limits: float) -> None:
    """Replace these fields of a frozen dataclass by what ``check`` makes of them."""
    for name in names:
        object.__setattr__(owner, name, check(name, getattr(owner, name), **limits))


def one_of(name: str, value: object, options: Iterable[str]) -> str:
    known = list(options)
    if isinstance(value, str) and value in known:
        return value
    close = difflib.get_close_matches(str(value), known, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise ValueError(f"unknown {name} {value!r}{hint}; choose from {', '.join(known)}")


def instance(name: str, value: object, kind: type) -> None:
    """Refuse an argument of the wrong class, which usually means two were swapped."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a bdris.{kind.__name__}, got {type(value).__name__}")


def real_array(name: str, values: ArrayLike) -> RealArray:
    """Refuse what a plain conversion would let through: NaN, and imaginary parts that it drops."""
    array = _array(name, values)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold real numbers, got values of type {array.dtype}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must hold real numbers, got nan")
    return array.astype(float, copy=False)


def complex_array(name: str, values: ArrayLike) -> ComplexArray:
    """Return finite complex numbers, or name the first entry that is not one."""
    array = _array(name, values)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must hold numbers, got values of type {array.dtype}")
    if not np.isfinite(array).all():
        where = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise ValueError(f"{name} must be finite, but holds {array[where]} at index {where}")
    return array.astype(complex, copy=False)


def _array(name: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error


def frequency(name: str, value: object) -> float:
    """Return hertz. What falls outside this span was typed in GHz or MHz, or would overflow."""
    hertz = real(name, value, above=0)
    if not 1e5 <= hertz <= 1e15:
        fault = f"{name} is in hertz and must be from 100000 to 1e+15, got {hertz:g}"
        raise ValueError(f"{fault}; the paper's value is 2.4e+09")
    return hertz


def reference_impedance(name: str, value: object) -> float:
    """Return ohms. What falls outside this span is an admittance, or no antenna's."""
    ohms = real(name, value, above=0)
    if not 0.1 <= ohms <= 1e5:
        usual = "50 is usual for a port, and 377 for a unit cell in free space"
        raise ValueError(f"{name} is in ohms and must be from 0.1 to 1e5, got {ohms:g}; {usual}")
    return ohms
