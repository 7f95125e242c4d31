"""Read channels from files: find each link, settle the layout, and split it into trials."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bdris.files import layouts, scenes, variables
from bdris.files.containers import MAX_TRIALS, Refused, Variable, check_size, naming
from bdris.files.layouts import SPANS, Layout
from bdris.files.readers import open_variables
from bdris.files.variables import Found
from bdris.model import Channel, Varactor

Source = str | os.PathLike[str] | None


class _Default(str):
    """Tells an argument that was left out from the same value given on purpose."""


class Origin(NamedTuple):
    """How channels were read. Design files repeat it, and never overwrite any of ``paths``."""

    paths: tuple[Path, ...]
    names: tuple[str, ...]
    convention: str
    trials: int
    reading: str


class FileChannel(Channel):
    """A channel that knows which trial of its file it is, counting from 1."""

    trial: int
    origin: Origin


def read_channels(
    path: Source = None,
    *,
    h_rt: Source = None,
    h_ri: Source = None,
    h_it: Source = None,
    convention: str = _Default("rows"),
    trial_axis: str | None = None,
    axes: Mapping[str, str] | None = None,
    conjugate: Sequence[str] = (),
    coupling: Source = None,
    transmit_ports: Sequence[int] = (),
    receive_ports: Sequence[int] = (),
    frequency: float = Varactor.frequency,
) -> list[Channel]:
    """Return a :class:`~bdris.Channel` for each trial in a file, or in a file for each link.

    The arguments are the options of :doc:`channel_files`, as in ``axes={"h_it": "tnm"}``. A scene
    is taken at ``frequency``, in hertz. Where the shapes allow several readings, the error lists
    each with the options that select it.

    Examples:
        >>> np.savez("my.npz", h_rt=channel.h_rt, h_ri=channel.h_ri, h_it=channel.h_it)
        >>> [each.elements for each in bdris.read_channels("my.npz")]
        [8]
    """
    said = None if isinstance(convention, _Default) else convention
    conjugate = [conjugate] if isinstance(conjugate, str) else list(conjugate)
    sources = {"h_ri": h_ri, "h_it": h_it, "h_rt": h_rt, "coupling": coupling}
    with naming(path):
        if path and scenes.SUFFIX.fullmatch(Path(path).suffix):
            if any(sources.values()) or axes or said == "paper":
                raise Refused("a scene is read by its ports, with no names, axes or convention")
            scene = scenes.links(Path(path), frequency, transmit_ports, receive_ports)
            found, files = {link: Found(link, scene[link]) for link in scene}, [Path(path)]
        elif len(transmit_ports) or len(receive_ports):
            raise Refused("only a scene in a Touchstone file (.sNp or .ts) has ports")
        else:
            found, files = _gather(path, sources, frequency)
        links = {link: found[link] for link in layouts.LINKS if link in found}
        _, bypass, itemised = found.get("h_rt", Found("", np.empty(0)))
        if (bypass[0] if itemised else bypass).size <= 1 and not bypass.any():
            links.pop("h_rt", None)  # a lone 0, or MATLAB's [], stands for zeros of any shape
        from_mat = files[0].suffix.lower() == ".mat"
        layout = Layout(links, dict(axes or {}), said, trial_axis, conjugate, from_mat)
        channels = _split(found, files, layout)
    if bypass.size == 0:
        zero = f"no direct link h_rt in {files[0].name}, so it is taken as zero"
        warnings.warn(f"{zero}; if it is elsewhere, say where with --h-rt", stacklevel=2)
    return channels


def _gather(path: Source, sources: dict, frequency: float) -> tuple[dict[str, Found], list[Path]]:
    if not (path or (sources["h_ri"] and sources["h_it"])):
        raise Refused("give a file of channels, or a file each with --h-ri and --h-it")
    found: dict[str, Found] = {}
    files = [Path(path)] if path else []
    with ExitStack() as stack:
        main = open_variables(stack.enter_context(files[0].open("rb"))) if path else {}
        if "coupling" in main and not sources["coupling"]:
            warnings.warn("the file's coupling is used only with --coupling NAME", stacklevel=3)
        for link, source in sources.items():
            if not source and (link == "coupling" or not path):
                continue
            own, name = _file_and_name(os.fspath(source or ""), bool(path))
            with naming(own):
                tree = main
                if own and scenes.SUFFIX.fullmatch(own.suffix):
                    tree = {own.stem: Variable(scenes.at(own, frequency).view)}
                elif own:
                    tree = open_variables(stack.enter_context(own.open("rb")), or_text=True)
                beside = found["h_ri"].name if link == "h_rt" and not own else None
                if name := variables.complete(tree, link, name, beside, bool(own)):
                    found[link] = variables.read(tree, name)
                    if link != "h_rt" and found[link].array.size == 0:
                        raise Refused(f"{name} is empty")
            files += [own] if own else []
    return found, files


def _file_and_name(source: str, may_be_name: bool) -> tuple[Path | None, str]:
    """Split ``NAME``, ``FILE``, ``FILE:NAME`` or ``FILE(SLICE)``."""
    for end in re.finditer(r":|(?=[({])|$", source):
        file = source[: end.start()]
        if os.path.isfile(file) and not (may_be_name and file.isidentifier()):  # noqa: PTH113
            return Path(file), source[end.end() :]
    return (None, source) if may_be_name else (Path(source), "")


def _split(found: dict[str, Found], files: list[Path], layout: Layout) -> list[Channel]:
    labels, conjugated = layout.settle()
    size = layout.sizes(labels)
    if size["t"] > MAX_TRIALS:
        raise Refused(f"{size['t']:,} trials exceed the limit of {MAX_TRIALS:,} a file")
    if "coupling" in found:
        labels["coupling"] = layout.coupling_label(found["coupling"], size)
    stacks = {}
    for link in {"h_rt", *labels}:
        shape = [size[letter] for letter in "t" + SPANS[link]]
        with naming(f"{link} for every trial"):
            check_size(*shape)
        array = layouts.arranged(link, found[link].array, labels[link]) if link in labels else 0
        stacks[link] = np.broadcast_to(np.conj(array) if link in conjugated else array, shape)
    names = tuple(found[link].name if link in found else "" for link in SPANS if link in stacks)
    paths, reading = tuple(file.resolve() for file in files), layouts.in_words(labels, conjugated)
    origin = Origin(paths, names, layout.convention or "rows", size["t"], reading)
    channels: list[Channel] = []
    for trial in range(size["t"]):
        channel = FileChannel(**{x: stack[trial].astype(complex) for x, stack in stacks.items()})
        channel.origin, channel.trial = origin, trial + 1
        channels.append(channel)
    return channels
