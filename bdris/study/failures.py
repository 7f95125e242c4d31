"""A trial that raised: what travels back from its worker, and what the user is told."""

import gc
import itertools
import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple, Self

import pandas as pd

from bdris.model import Design

POINTS_SHOWN = 5
_PACKAGE = Path(__file__).parents[1]


class SweepError(ValueError):
    """Some trials failed, or the cluster was lost. What was finished is kept.

    Attributes:
        table: From :func:`~bdris.sweep`: the whole table, with a NaN rate for each missing trial.
        designs: From :func:`~bdris.optimize_all`: the whole list, with None for each.

    Examples:
        >>> undefined = {**grid, "objective": lambda h: np.nan}
        >>> try:
        ...     bdris.sweep(undefined, trials=1, workers=1)
        ... except study.SweepError as error:
        ...     print(error.table["rate"].tolist())
        [nan, nan, nan, nan]
    """

    table: pd.DataFrame
    designs: list[Design | None]


class Frame(NamedTuple):
    """One step of a traceback."""

    file: str
    line: int | None
    function: str
    mark: tuple[str, int, bytes]  # tells the function's code from any other: see _mark


class Failure(NamedTuple):
    """An exception as plain data, since the exception itself may not survive pickling."""

    message: str
    frames: list[Frame]  # from the user's function down; none if bdris alone was running

    @classmethod
    def of(cls, error: BaseException) -> Self:
        frames = [
            Frame(frame.f_code.co_filename, line, frame.f_code.co_name, _mark(frame.f_code))
            for frame, line in traceback.walk_tb(error.__traceback__)
        ]
        from_the_users = itertools.dropwhile(_is_ours, frames)
        return cls(f"{type(error).__name__}: {error}", list(from_the_users))

    def traceback(self) -> str:
        """Look the lines up in this process, which alone knows the source of a notebook's cell."""
        stack = [
            traceback.FrameSummary(_file_of(frame), frame.line, frame.function)
            for frame in self.frames
        ]
        return f"Traceback (most recent call last):\n{''.join(traceback.format_list(stack))}"


def describe(failures: Sequence[tuple[str, Mapping[int, Failure]]]) -> str:
    """Name the first trial that failed at each point, and show the first traceback."""
    lines = [f"{sum(len(failed) for _, failed in failures)} of the trials failed:"]
    shown = []
    for point, failed in failures[:POINTS_SHOWN]:
        first = min(failed)
        more = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
        lines.append(f"  trial {first}{more} of {point}: {failed[first].message}")
        shown.append(failed[first])
    if len(failures) > POINTS_SHOWN:
        lines.append(f"  and trials of {len(failures) - POINTS_SHOWN} more points")
    if traced := next((failure for failure in shown if failure.frames), None):
        lines.append(f"\n{traced.traceback()}{traced.message}")
    return "\n".join(lines)


def _mark(code: CodeType) -> tuple[str, int, bytes]:
    return code.co_qualname, code.co_firstlineno, code.co_linetable


def _file_of(frame: Frame) -> str:
    """A notebook's function reaches a worker without its file's name, so find the original here."""
    if frame.file.startswith("<"):
        codes = [each.__code__ for each in gc.get_objects() if type(each) is FunctionType]
        for code in codes:
            if _mark(code) == frame.mark:
                return code.co_filename
            codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    return frame.file


def _is_ours(frame: Frame) -> bool:
    return Path(frame.file).is_relative_to(_PACKAGE)
