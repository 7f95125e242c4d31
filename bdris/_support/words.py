"""Advice in the caller's own words: a keyword in Python, and a flag on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)


@contextmanager
def command_line() -> Iterator[None]:
    """Within this block, messages name flags."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def either(*, python: str, command: str) -> str:
    """Return the wording that suits whoever is calling."""
    return command if _on_command_line.get() else python


def option(name: str, value: object = None) -> str:
    """Return ``noise_dbm=30`` or ``--noise-dbm 30``. Without a value, the name alone."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return either(python=name, command=flag)
    return either(python=f"{name}={value!r}", command=flag if value is True else f"{flag} {value}")
