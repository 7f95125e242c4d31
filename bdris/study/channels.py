"""A sweep on the user's own channels, and how one channel is told from another."""

import hashlib
from collections.abc import Callable, Iterable
from weakref import WeakKeyDictionary

import numpy as np

from bdris.model import Channel

Channels = Iterable[Channel] | Callable[..., Channel]  # as the user gives them
FINGERPRINT_DIGITS = 16  # hexadecimal, so 64 bits
SIZES = ("elements", "antennas", "users")
# A channel cannot be changed, and every case of a sweep asks for the same fingerprints.
_fingerprints: WeakKeyDictionary[Channel, str] = WeakKeyDictionary()


def fingerprint(channel: Channel) -> str:
    """Return a hash of all of a channel's numbers."""
    if channel not in _fingerprints:
        digest = hashlib.sha256(repr(_sizes(channel)).encode())
        for matrix in (channel.h_rt, channel.h_ri, channel.h_it, channel.coupling):
            if matrix is not None:
                digest.update(np.asarray(matrix, "<c16").tobytes())
        _fingerprints[channel] = digest.hexdigest()[:FINGERPRINT_DIGITS]
    return _fingerprints[channel]


class OwnChannels:
    """The ``channels`` of a sweep: a list, or a function like :meth:`bdris.Scenario.draw`.

    A function is called here, once for each trial and size. So all solvers get the same channels
    even if it ignores its seed, and stored trials are matched by their numbers, not by its name.

    Attributes:
        count: How many channels a list has. None for a function.
        elements: Their number of elements. None for a function.
    """

    def __init__(self, given: Channels, seed: int) -> None:
        self._seed = seed
        self._drawn: dict[tuple[int, ...], dict[int, Channel]] = {}
        self._function = given if callable(given) else None
        self._listed = [] if callable(given) else _checked_list(given)
        self.count = len(self._listed) or None
        self.elements = self._listed[0].elements if self._listed else None

    def by_trial(self, trials: int, asked: dict[str, int]) -> dict[int, Channel]:
        """Return the channels for a point whose grid names those of ``SIZES`` in ``asked``."""
        sizes = tuple(asked.get(name, 1) for name in SIZES)
        if sizes not in self._drawn:
            channels = [self._channel(trial, sizes) for trial in range(trials)]
            _require_one_size(channels)
            self._drawn[sizes] = dict(enumerate(channels))
        channels_by_trial = self._drawn[sizes]
        for name, wanted in asked.items():
            found = getattr(channels_by_trial[0], name)
            if found != wanted:
                raise ValueError(f"the grid has {name}={wanted!r}, but the channels have {found}")
        return channels_by_trial

    def _channel(self, trial: int, sizes: tuple[int, ...]) -> Channel:
        if self._function is None:
            return self._listed[trial]
        call = f"channels({', '.join(map(str, sizes))}, seed={(self._seed, trial)})"
        try:
            channel = self._function(*sizes, seed=(self._seed, trial))
        except Exception as error:
            error.add_note(
                f"For trial {trial}, the sweep called {call}, as it would Scenario.draw."
            )
            raise
        if not isinstance(channel, Channel):
            raise TypeError(f"{call} must return a bdris.Channel, got {type(channel).__name__}")
        return channel


def _checked_list(given: Iterable[Channel]) -> list[Channel]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        wanted = "a list of bdris.Channel, as from read_channels, or a function like Scenario.draw"
        raise TypeError(f"channels must be {wanted}, got {type(given).__name__}")
    channels = list(given)
    if not channels:
        raise ValueError("channels is empty; give at least one")
    for trial, channel in enumerate(channels):
        if not isinstance(channel, Channel):
            kind = type(channel).__name__
            raise TypeError(f"channels[{trial}] must be a bdris.Channel, got {kind}")
    return channels


def _require_one_size(channels: list[Channel]) -> None:
    for trial, channel in enumerate(channels):
        if _sizes(channel) != _sizes(channels[0]):
            fault = f"trial 0 has {channels[0]!r} and trial {trial} has {channel!r}"
            raise ValueError(f"{fault}; the channels of a point must be of one size")


def _sizes(channel: Channel) -> tuple[int, int, int]:
    return channel.elements, channel.antennas, channel.users
