"""Known channels, and reading them back as the command does."""

import argparse
import re
import shlex

import numpy as np

from bdris._support.words import command_line
from bdris.cli import channel_options

LINKS = ("h_rt", "h_ri", "h_it")
PARSER = argparse.ArgumentParser()
channel_options.add_arguments(PARSER)


def draw(trials=1, elements=6, antennas=3, users=2, seed=0):
    rng = np.random.default_rng(seed)
    shapes = (users, antennas), (users, elements), (elements, antennas)
    return {
        link: rng.normal(size=(trials, *shape, 2)) @ [1, 1j]
        for link, shape in zip(LINKS, shapes, strict=True)
    }


def each(function, links):
    return {link: function(array) for link, array in links.items()}


def first(links):
    return each(lambda array: array[0], links)


def cell(items):
    array = np.empty(len(items), object)
    for at, item in enumerate(items):
        array[at] = item
    return array


def read(*words, frequency=2.4e9, ohms=50):
    """Paths are taken whole, and text is split as a shell would split it."""
    split = [shlex.split(word) if isinstance(word, str) else [str(word)] for word in words]
    arguments = PARSER.parse_args([part for parts in split for part in parts])
    with command_line():
        return channel_options.read(arguments, frequency, ohms)


def offered(message):
    return re.findall(r"choose with (--.*)", str(message))


def stacked(channels):
    return {link: np.array([getattr(channel, link) for channel in channels]) for link in LINKS}


def same(channels, links):
    return all(np.array_equal(array, links[link]) for link, array in stacked(channels).items())


def assert_read(channels, links):
    for link, array in stacked(channels).items():
        np.testing.assert_array_equal(array, links[link].astype(complex), strict=True)
