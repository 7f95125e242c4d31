"""Read channels from files: find each link, settle the layout, and split it into trials."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bdris._support import checks, words
from bdris._support.types import ComplexArray
from bdris.files import layouts, scenes, sources, touchstone
from bdris.files.containers import MAX_TRIALS, Refused, check_size, naming
from bdris.files.layouts import LINKS, SPANS, Layout, Reading
from bdris.files.sources import Gathered, Source
from bdris.files.variables import Found
from bdris.model import Channel, Varactor
from bdris.model.coupling import TOLERANCE, matched

IN_OHMS = ("coupling", "all")


class _Default(str):
    """Tells an argument that was left out from the same value given on purpose."""


@dataclass(frozen=True)
class Origin:
    """How channels were read. Design files repeat it, and never overwrite any of ``paths``."""

    paths: tuple[Path, ...]
    names: tuple[str, ...]  # of the variables, in the order of SPANS
    convention: str
    trials: int
    reading: str
    # The keywords of read_channels that said how to understand the arrays, as JSON can hold them.
    options: dict[str, Any] = field(default_factory=dict, hash=False)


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
    in_ohms: str | None = None,
    reference_impedance: float = Varactor.reference_impedance,
) -> list[Channel]:
    """Return a :class:`~bdris.Channel` for each trial in a file, or in a file for each link.

    Where the shapes allow several readings, the error or a warning lists each with the arguments
    that select it. :doc:`channel_files` has the formats and the layouts.

    Args:
        path: A file with the variables h_rt, h_ri and h_it, or a scene in a Touchstone file.
        h_rt, h_ri, h_it, coupling: Where each array is: a name such as ``"H(:,:,2)"``, a file, or
            ``"file:name"``. A coupling is used only if it is named.
        convention: ``"rows"`` takes the arrays as they are. ``"paper"`` takes a column for each
            user, and conjugates it.
        trial_axis: ``"first"`` or ``"last"``, if the shapes fit both.
        axes: The letters of a link's axes, as in ``{"h_it": "tnm"}``.
        conjugate: The links to conjugate.
        transmit_ports, receive_ports: Of a scene, counting from 1. All others are the surface.
        frequency: In hertz, at which a Touchstone file is taken.
        in_ohms: ``"coupling"`` if the coupling is an impedance matrix, or ``"all"`` if the paths
            are impedances too, as for :meth:`Channel.from_impedances`.
        reference_impedance: The part's, in ohms. Touchstone files and impedances are brought to it.

    Examples:
        >>> np.savez("my.npz", h_rt=channel.h_rt, h_ri=channel.h_ri, h_it=channel.h_it)
        >>> [each.elements for each in bdris.read_channels("my.npz")]
        [8]
        >>> np.save("z.npy", 75 * np.eye(8))
        >>> (coupled,) = bdris.read_channels("my.npz", coupling="z.npy", in_ohms="coupling")
        >>> print(f"{coupled.coupling[0, 0].real:.1f}")
        0.2
    """
    ohms = checks.reference_impedance(words.option("reference_impedance"), reference_impedance)
    said = None if isinstance(convention, _Default) else convention
    conjugate = [conjugate] if isinstance(conjugate, str) else list(conjugate)
    axes = dict(axes or {})
    named = {"h_rt": h_rt, "h_ri": h_ri, "h_it": h_it, "coupling": coupling}
    if path and touchstone.has_suffix(Path(path)):
        with naming(path):
            if any(named.values()) or axes or said == "paper":
                raise Refused("a scene is read by its ports, with no names, axes or convention")
            scene = scenes.links(Path(path), frequency, ohms, transmit_ports, receive_ports)
        found = {link: Found(link, matrix) for link, matrix in scene.items()}
        gathered = Gathered(found, dict.fromkeys(scene, Path(path)))
    elif len(transmit_ports) or len(receive_ports):
        raise Refused("only a scene in a Touchstone file (.sNp or .ts) has ports")
    else:
        scattering_of = partial(scenes.at, frequency=frequency, reference_impedance=ohms)
        gathered = sources.gather(path, named, scattering_of)
    _check_in_ohms(in_ohms, gathered)

    main_file = Path(path) if path else gathered.files["h_ri"]
    with naming(path):
        from_mat = main_file.suffix.lower() == ".mat"
        layout = Layout(_links(gathered), axes, said, trial_axis, conjugate, from_mat)
        reading = layouts.settle(layout)
    reading, stacks = _stacks(gathered, layout, reading)
    options = {
        "convention": said,
        "trial_axis": trial_axis,
        "axes": axes,
        "conjugate": conjugate,
        "transmit_ports": [int(port) for port in transmit_ports],
        "receive_ports": [int(port) for port in receive_ports],
        "in_ohms": in_ohms,
    }
    origin = Origin(
        paths=tuple(dict.fromkeys(x.resolve() for x in (main_file, *gathered.files.values()))),
        names=tuple(gathered.found[x].name if x in gathered.found else "" for x in stacks),
        convention=said or "rows",
        trials=len(stacks["h_ri"]),
        reading=reading.in_words() + (f" ({in_ohms} in ohms)" if in_ohms else ""),
        options={keyword: value for keyword, value in options.items() if value},
    )
    channels = _split(stacks, gathered, in_ohms, ohms, origin)
    if "h_rt" not in gathered.found or gathered.found["h_rt"].array.size == 0:
        zero = f"no direct link h_rt in {main_file.name}, so it is taken as zero"
        advice = f"if it is elsewhere, say where with {words.option('h_rt')}"
        warnings.warn(f"{zero}; {advice}", stacklevel=2)
    return channels


def _check_in_ohms(in_ohms: str | None, gathered: Gathered) -> None:
    if in_ohms is None:
        return
    option = words.option("in_ohms")
    checks.one_of(option, in_ohms, IN_OHMS)
    if "coupling" not in gathered.found:
        raise Refused(f"{option} needs the elements' impedances, from {words.option('coupling')}")
    with naming(gathered.files["coupling"]):
        if gathered.is_from_network("coupling"):
            raise Refused(f"a Touchstone file says itself what it holds, so leave {option} out")
        if np.abs(gathered.found["coupling"].array).max() <= 1 + TOLERANCE:
            raise Refused(
                "no entry of the coupling is above 1 Ω, so it looks like scattering parameters or "
                f"normalised impedances; leave {option} out, or give the impedances in ohms"
            )


def _links(gathered: Gathered) -> dict[str, Found]:
    """Return the links whose axes are to be worked out."""
    links = {link: gathered.found[link] for link in LINKS if link in gathered.found}
    if direct := links.get("h_rt"):
        one_trial = direct.array[0] if direct.itemised else direct.array
        if one_trial.size <= 1 and not direct.array.any():
            del links["h_rt"]  # a lone 0, or MATLAB's [], stands for zeros of any shape
    return links


def _stacks(
    gathered: Gathered, layout: Layout, reading: Reading
) -> tuple[Reading, dict[str, np.ndarray]]:
    """Return the reading with any coupling added, and each array as (trials, rows, columns)."""
    labels = dict(reading.labels)
    sizes = layout.sizes(labels)
    if sizes["t"] > MAX_TRIALS:
        file = gathered.files[next(link for link in labels if "t" in labels[link])]
        raise Refused(f"{file}: {sizes['t']:,} trials exceed the limit of {MAX_TRIALS:,} a file")
    if coupling := gathered.found.get("coupling"):
        with naming(gathered.files["coupling"]):
            letters = layout.axes.get("coupling")
            labels["coupling"] = layouts.coupling_label(coupling, letters, sizes["t"], sizes["m"])

    stacks = {}
    for link in dict.fromkeys(["h_rt", *labels]):
        shape = [sizes[letter] for letter in "t" + SPANS[link]]
        with naming(gathered.files.get(link)), naming(f"{link} for every trial"):
            check_size(*shape)
        array = np.zeros(())
        if link in labels:
            array = layouts.arranged(link, gathered.found[link].array, labels[link])
        stacks[link] = np.broadcast_to(array.conj() if link in reading.conjugated else array, shape)
    return reading._replace(labels=labels), stacks


def _split(
    stacks: dict[str, np.ndarray],
    gathered: Gathered,
    in_ohms: str | None,
    ohms: float,
    origin: Origin,
) -> list[Channel]:
    """Make a channel of each trial."""
    # Plain arrays do not say what they are referred to, and so suit any part.
    is_referred = in_ohms or any(map(gathered.is_from_network, stacks))
    channels: list[Channel] = []
    # The paths have been checked, so any fault that is left is the coupling's.
    with naming(gathered.files.get("coupling")):
        if "coupling" in stacks and not is_referred:
            _refuse_impedances(stacks["coupling"][0])
        for trial in range(origin.trials):
            arrays = {link: stack[trial].astype(complex) for link, stack in stacks.items()}
            channel = _channel(arrays, in_ohms, ohms if is_referred else None)
            channel.origin = origin
            channel.trial = trial + 1
            channels.append(channel)
    return channels


def _refuse_impedances(coupling: np.ndarray) -> None:
    """No reflection exceeds 1, but every element's own impedance does."""
    if np.all(np.abs(coupling.diagonal()) > 1 + TOLERANCE):
        raise Refused(
            "the coupling is active, not passive, if it holds linear scattering parameters; if it "
            f"is an impedance matrix, give {words.option('in_ohms', 'coupling')}, or "
            f"{words.option('in_ohms', 'all')} if the three paths are impedances too"
        )


def _channel(
    arrays: dict[str, ComplexArray], in_ohms: str | None, ohms: float | None
) -> FileChannel:
    direct, outgoing, incoming = (arrays[link] for link in LINKS)
    coupling = arrays.get("coupling")
    if in_ohms and ohms and coupling is not None:
        if in_ohms == "all":
            return FileChannel.from_impedances(
                direct, outgoing, incoming, coupling, reference_impedance=ohms
            )
        _, coupling = matched(coupling, len(coupling), ohms)
    return FileChannel(direct, outgoing, incoming, coupling, reference_impedance=ohms)
