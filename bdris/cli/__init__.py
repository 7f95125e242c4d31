"""The ``bdris`` command. Each subcommand is a module with ``add_arguments`` and ``run``."""

import argparse
import importlib
import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, NoReturn

from bdris import _moved
from bdris._support import __version__, words


class Command(NamedTuple):
    """A subcommand: the module that holds it, and its line in ``bdris --help``."""

    module: str
    summary: str


COMMANDS = {
    "solve": Command("bdris.cli.solve", "design a surface for the channels in a file"),
    "evaluate": Command(
        "bdris.cli.evaluate", "judge saved designs on other channels or with other parts"
    ),
    "reproduce": Command("bdris_book.reproduce.command", "run the notebooks and build the book"),
}

# Exit statuses, as shells and argparse use them.
_FAILED = 1
_MISTYPED = 2
_INTERRUPTED = 130

__getattr__ = _moved.attributes_of(__name__)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    arguments = _in_plain_spelling(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows cannot encode Ω
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with words.command_line(), _notices_on_standard_error():
            args = _parser(arguments[0] if arguments else None).parse_args(arguments)
            status = args.run(args)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("\nbdris: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # our reader has left, as `head` does; Python flushes once more on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError as error:
        _tell("error", f"out of memory. {error}".strip())
    except (ValueError, ImportError, RuntimeError) as error:
        _tell("error", error)
    return _FAILED


def printable(text: object) -> str:
    """Escape the control characters that a name in a file could send to the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


def _in_plain_spelling(arguments: Sequence[str]) -> list[str]:
    """Turn ``Solve --Group_Size=4`` into ``solve --group-size=4``. Values stay as typed."""
    plain = []
    for index, text in enumerate(arguments):
        command_or_flag = r"[\w-]+" if index == 0 else r"--[\w-]+"
        if name := re.match(command_or_flag, text):
            text = name[0].lower().replace("_", "-") + text[name.end() :]
        plain.append(text)
    return plain


@contextmanager
def _notices_on_standard_error() -> Iterator[None]:
    """Show the library's log and its warnings as lines that begin with ``bdris:``."""
    log = logging.getLogger("bdris")
    level_before = log.level
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("bdris: %(message)s"))
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level_before)


def _tell(kind: str, message: object) -> None:
    print(f"bdris: {kind}: {printable(message)}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviated option would stop working as soon as another one shared its start.
        super().__init__(allow_abbrev=False, **options)
        # As from Python 3.14 on, -80dBm and -1e2 are values rather than unknown options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        """Give the message alone, which a screenful of usage would bury."""
        self.exit(_MISTYPED, f"bdris: error: {message} (see {self.prog} --help)\n")


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    """Return a parser that lists every command, and knows the options of the chosen one."""
    about = "Lossy beyond-diagonal reconfigurable intelligent surfaces."
    parser = _Parser(prog="bdris", description=about)
    parser.add_argument("--version", action="version", version=f"bdris {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=command.summary)
        if name != chosen:
            continue  # so that no command waits for another's imports
        module = importlib.import_module(command.module)
        subparser.description = module.__doc__
        subparser.set_defaults(run=module.run)
        module.add_arguments(subparser)
        for action in subparser._actions:
            if action.choices and not action.type:
                action.type = str.lower
    return parser
