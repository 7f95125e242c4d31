"""What every file of arrays is opened as, the limits on unpacking it, and how faults are told."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

# A small file can declare a huge array. These stop it before it fills a laptop's memory.
MAX_BYTES = 2**30
MAX_TRIALS = 100_000


class Refused(ValueError):
    """A fault whose message is ready for the user, unlike those of the libraries below."""


class Variable(NamedTuple):
    """``load`` gives an array, dense or sparse; a dict of a struct's fields; or a list of items."""

    load: Callable[[], Any]
    is_struct: bool = False


Tree = dict[str, Variable]


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put the subject, if there is one, before the message of a fault."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise Refused(f"{subject}: {error}" if subject else error) from error


@contextmanager
def explaining(subject: str) -> Iterator[None]:
    """Turn whatever a reader raises on a damaged file, which can be anything, into one message."""
    try:
        yield
    except Refused:
        raise
    except Exception as error:
        raise Refused(f"{subject} is damaged or truncated ({error})") from error


def check_size(*shape: int, itemsize: int = 16) -> None:
    """Refuse what is too large; by default an array, once it is complex and of double precision."""
    if (size := itemsize * math.prod(map(int, shape))) > MAX_BYTES:
        raise Refused(
            f"it would unpack to {size:,} bytes or more, past the limit of {MAX_BYTES / 2**30:g} "
            "GiB a variable; save fewer trials in a file, and the channels on their own"
        )


def cell(shape: Sequence[int], items: Iterable[Variable]) -> list[Variable]:
    """Return the items of a cell or struct array, if it is one row or column."""
    count = math.prod(shape)
    is_vector = count in shape or count == 0
    if not is_vector or count > MAX_TRIALS:
        limit = f"only one row or column of up to {MAX_TRIALS:,} items can be read"
        raise Refused(f"it is a cell or struct array of shape {tuple(shape)}, but {limit}")
    return list(items)


def struct_array(fields: Tree) -> list[Variable]:
    """Return the items of a struct array that is stored as a cell for each field."""
    cells = [field.load() for field in fields.values()]
    structs = [dict(zip(fields, item, strict=True)) for item in zip(*cells, strict=True)]
    return [Variable(struct.copy, is_struct=True) for struct in structs]
