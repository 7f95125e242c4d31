"""Fetch each link from where the user says it is: ``NAME``, ``FILE`` or ``FILE:NAME``."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bdris._support import words
from bdris.files import touchstone, variables
from bdris.files.containers import Refused, Tree, Variable, naming
from bdris.files.readers import open_variables
from bdris.files.variables import Found

Source = str | os.PathLike[str] | None

# After a file's name comes a colon and a variable's name, or a slice, or nothing.
_END_OF_FILE_NAME = re.compile(r":|(?=[({])|$")


class Gathered(NamedTuple):
    """The arrays and the file of each, by link. A link that is absent has neither."""

    found: dict[str, Found]
    files: dict[str, Path]

    def is_from_network(self, link: str) -> bool:
        return link in self.files and touchstone.has_suffix(self.files[link])


def gather(
    path: Source, sources: Mapping[str, Source], scattering_of: Callable[[Path], np.ndarray]
) -> Gathered:
    """Read the links from the main file at ``path``, or from files of their own.

    A fault is told under the name of the file that has it. ``scattering_of`` reads a Touchstone
    file at the design frequency.
    """
    if not (path or (sources["h_ri"] and sources["h_it"])):
        options = f"{words.option('h_ri')} and {words.option('h_it')}"
        raise Refused(f"give a file of channels, or a file each with {options}")
    gathered = Gathered({}, {})
    with ExitStack() as open_files:

        def opened(file: Path, or_text: bool) -> Tree:
            if touchstone.has_suffix(file):
                matrix = scattering_of(file)
                return {file.stem: Variable(lambda: matrix)}
            return open_variables(open_files.enter_context(file.open("rb")), or_text=or_text)

        with naming(path):
            main = opened(Path(path), or_text=False) if path else {}
        if "coupling" in main and not sources["coupling"]:
            option = words.option("coupling", "coupling")
            warnings.warn(f"the file's coupling is used only with {option}", stacklevel=3)
        # h_ri comes first, since h_rt is looked for beside it.
        for link in ("h_ri", "h_it", "h_rt", "coupling"):
            if not sources[link] and (link == "coupling" or not path):
                continue
            own_file, name = _file_and_name(os.fspath(sources[link] or ""), may_be_name=bool(path))
            with naming(own_file or path):
                tree = opened(own_file, or_text=True) if own_file else main
                beside = gathered.found["h_ri"].name if link == "h_rt" and not own_file else None
                found = _read(tree, link, name, beside, alone=bool(own_file))
            if found:
                gathered.found[link] = found
                gathered.files[link] = own_file or Path(path or "")
    return gathered


def _file_and_name(source: str, may_be_name: bool) -> tuple[Path | None, str]:
    for end in _END_OF_FILE_NAME.finditer(source):
        file = source[: end.start()]
        if may_be_name and file.isidentifier():
            continue  # a variable G comes before a file G
        if os.path.isfile(file):  # noqa: PTH113, since Path raises on a name that is too long
            return Path(file), source[end.end() :]
    return (None, source) if may_be_name else (Path(source), "")


def _read(tree: Tree, link: str, name: str, beside: str | None, alone: bool) -> Found | None:
    """Return a link, or None for a direct link that the file does not have."""
    try:
        whole_name = variables.complete(tree, link, name, beside, alone)
    except variables.Absent as error:
        if link == "h_rt" and not (alone or name):
            return None
        if link in ("h_ri", "h_it") and not alone:
            raise Refused(f"{error}\n{_cascaded_advice()}") from error
        raise
    found = variables.read(tree, whole_name)
    if link != "h_rt" and found.array.size == 0:
        raise Refused(f"{whole_name} is empty")
    return found


def _cascaded_advice() -> str:
    single = words.either(python="Architecture.single", command="--architecture single")
    return (
        "If it holds only the cascaded channel, the product of the two hops for each element, "
        f"that serves for a diagonal surface ({single}) and no other. For one user, give it as "
        f"{words.option('h_it')}, and a file with a 1 for each element as {words.option('h_ri')}; "
        "for several users and one antenna, swap the two."
    )
