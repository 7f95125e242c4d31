"""Layouts of channels: each is read rightly, or the doubt is named with options that settle it."""

import itertools
import re

import numpy as np
import pytest
from channel_files import (
    LINKS,
    assert_read,
    cell,
    draw,
    each,
    first,
    offered,
    read,
    same,
    stacked,
)
from scipy.io import savemat

from bdris import read_channels
from bdris.cli.channel_options import describe


@pytest.fixture
def save(tmp_path):
    def write(links, suffix=".npz"):
        path = tmp_path / f"in{suffix}"
        savemat(path, links) if suffix == ".mat" else np.savez(path, **links)
        return path

    return write


def last(links):
    return each(lambda array: np.moveaxis(array, 0, -1), links)


def pairs(links, axis=-1):
    return each(lambda array: np.stack([array.real, array.imag], axis), links)


def choices(path, options=""):
    """The channels that each offered reading gives."""
    with pytest.raises(ValueError, match="leave open") as doubt:
        read(path, options)
    return {offer: read(path, options, offer) for offer in offered(doubt.value)}


@pytest.mark.parametrize("antennas", [1, 3])
def test_a_column_stack_is_read_as_it_is_with_a_warning_that_a_convention_silences(save, antennas):
    links = draw(5, 6, antennas, 1)
    path = save(each(np.squeeze, last(links)), ".mat")
    with pytest.warns(UserWarning, match="choose with convention='paper'"):
        assert_read(read_channels(path), links)
    assert_read(read_channels(path, convention="rows"), links)
    conjugated = {link: links[link].conj() for link in (LINKS[:2] if antennas > 1 else ["h_ri"])}
    assert_read(read(path, "--convention paper"), links | conjugated)


def test_a_column_stack_without_a_direct_link_is_offered_its_trial_axis_too(save):
    links = draw(5, 6, 1, 1) | {"h_rt": np.zeros((5, 1, 1))}
    path = save({"h_rt": 0, "h_ri": links["h_ri"][:, 0].conj().T, "h_it": links["h_it"][..., 0].T})
    assert_read(choices(path)["--trial-axis last --convention paper"], links)


@pytest.mark.parametrize("axis", [0, -1])
def test_real_and_imaginary_parts_are_never_taken_for_two_trials_unasked(save, axis):
    links = draw(1, 6, 4, 3)
    path = save(pairs(first(links), axis))
    readings = choices(path)
    assert [len(channels) for channels in readings.values()][:2] == [2, 1]
    assert same(list(readings.values())[1], links)
    assert len(read(path, f"--trial-axis {'last' if axis else 'first'}")) == 2


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize(("antennas", "users"), [(4, 3), (4, 4), (2, 2)])
def test_the_parts_of_a_stack_have_one_reading_which_is_said(save, axis, antennas, users):
    links = draw(5, 6, antennas, users)
    path = save(pairs(links, axis))
    channels = read(path)
    assert_read(channels, links)
    assert "[real, imaginary]" in dict(describe(channels))["Read as"]


@pytest.mark.parametrize("sizes", list(itertools.product([2, 4], repeat=4)))
def test_the_documented_layout_wins_whatever_sizes_coincide(save, sizes):
    links = draw(*sizes)
    assert_read(read(save(first(links))), each(lambda array: array[:1], links))
    assert_read(read(save(links), "--trial-axis first"), links)
    assert_read(read(save(last(links)), "--trial-axis last"), links)


@pytest.mark.parametrize("shared", [["h_it"], ["h_ri"], ["h_rt"], ["h_rt", "h_it"]])
@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (3, 1), (3, 3), (3, 2)])
def test_links_may_be_shared_by_all_trials(save, shared, antennas, users):
    links = draw(5, 6, antennas, users)
    fixed = {link: links[link][0] for link in shared}
    truth = links | {link: np.stack([array] * 5) for link, array in fixed.items()}
    assert_read(read(save(links | fixed)), truth)
    assert_read(read(save(links | {link: links[link][:1] for link in shared})), truth)
    assert_read(read(save(last(links) | fixed, ".mat")), truth)


def test_the_papers_columns_beside_a_shared_link_are_not_taken_for_rows_in_silence(save):
    links = draw(5, 6, 4, 3)
    links["h_it"][:] = links["h_it"][0]
    path = save(each(lambda array: array.conj().mT, links) | {"h_it": links["h_it"][0]})
    with pytest.warns(UserWarning, match="choose with --convention paper"):
        read(path)
    assert_read(read(path, "--convention paper"), links)


@pytest.mark.parametrize("sizes", list(itertools.product([1, 4], [4, 6], [1, 4], [1, 3, 4])))
def test_a_ray_tracers_axes_of_length_one_are_dropped(save, sizes):
    links = draw(*sizes)
    stored = each(lambda array: array[:, None, :, None, :, None], links)
    assert_read(read(save(stored), "--trial-axis first" * (set(sizes) <= {1, 4})), links)
    assert_read(read(save(stored), "--axes h_ri=tkm --axes H-IT=TMN"), links)


@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (4, 1), (1, 3), (4, 4)])
def test_axes_of_length_one_may_lack_the_last_ones_as_matlab_saves_them(save, antennas, users):
    def trimmed(array):
        while array.ndim > 2 and array.shape[-1] == 1:
            array = array[..., 0]
        return array

    links = draw(5, 6, antennas, users)
    stored = each(lambda array: trimmed(array[:, None, :, None, :]), links)
    assert_read(read(save(stored, ".mat")), links)


def test_uplink_channels_are_offered_as_they_are_and_conjugated(save):
    links = draw(5, 6, 4, 3)
    plain = choices(save(each(np.matrix_transpose, links)))
    assert_read(plain["--axes h_rt=tnk --axes h_ri=tmk --axes h_it=tnm"], links)
    hermitian = choices(save(each(lambda array: array.conj().mT, links)))
    (offer,) = (offer for offer, channels in hermitian.items() if same(channels, links))
    assert offer.endswith("--conjugate h_rt,h_ri,h_it")


@pytest.mark.parametrize(("antennas", "users"), [(4, 1), (1, 3)])
def test_a_hermitian_uplink_is_offered_although_a_flat_vector_shows_no_turn(save, antennas, users):
    links = draw(5, 6, antennas, users)
    path = save(each(lambda array: array.conj().mT.squeeze(), links))
    assert any(same(channels, links) for channels in choices(path).values())


def test_a_cell_with_an_item_for_each_user_is_asked_about(save):
    links = draw(1, 6, 4, 3)
    h_rt, h_ri, h_it = first(links).values()
    path = save({"h_rt": cell(h_rt), "h_ri": cell(h_ri), "h_it": h_it}, ".mat")
    assert {len(channels) for channels in choices(path).values()} >= {1, 3}
    assert_read(read(path, "--axes h_rt=kn --axes h_ri=km"), links)
    columns = {"h_rt": cell(h_rt.conj()[..., None]), "h_ri": cell(h_ri.conj()[..., None])}
    path = save(columns | {"h_it": h_it}, ".mat")
    assert any(same(channels, links) for channels in choices(path).values())


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_axes_names_any_order_even_when_all_sizes_agree(save, order):
    links = draw(3, 3, 3, 3)
    letters = dict(zip(LINKS, ("tkn", "tkm", "tmn"), strict=True))
    axes = {link: "".join(letters[link][axis] for axis in order) for link in LINKS}
    path = save(each(lambda array: array.transpose(order), links))
    assert_read(read_channels(path, axes=axes), links)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--axes h_it=tkm", "axes of h_it are some of t, m, n, c"),
        ("--axes h_it=tmm", "axes of h_it"),
        ("--axes g=tmn", "unknown link 'g'"),
        ("--axes h_it=mn", "do not agree with the axes that were given"),
        ("--axes h_it=tmc", "do not agree with the axes that were given"),
        ("--trial-axis last", "do not agree with the axes that were given"),
        ("--conjugate h_ir", "unknown link to conjugate"),
        ("--trial 4-6", "at most 5"),
        ("--h-ri h_ri(6,:,:)", "from 1 to 5"),
        ("--h-ri h_ri(0,:,:)", "from 1 to 5"),
        ("--h-ri h_ri(:,2)", "takes 3 indices"),
        ("--transmit-ports 1", "only a scene"),
    ],
)
def test_options_that_do_not_fit_are_refused(save, options, message):
    with pytest.raises(ValueError, match=message):
        read(save(draw(5)), options)


@pytest.mark.parametrize(
    ("index", "trials"), [(":", np.s_[:]), ("2:4", np.s_[1:4]), ("1:2:end", np.s_[::2]), ("3", [2])]
)
def test_a_subcarrier_is_sliced_as_in_matlab(save, index, trials):
    links = draw(5)
    wide = each(lambda array: np.stack([array * np.nan, array, 2 * array], -1), last(links))
    names = {link: f"band.{link}(:, :, {index}, 2)" for link in LINKS}
    channels = read_channels(save({"band": wide}, ".mat"), **names)
    assert_read(channels, each(lambda array: array[trials], links))


def test_trials_are_chosen_by_ranges_and_keep_their_numbers(save):
    channels = read(save(links := draw(6)), "--trial 2-3,6")
    assert [channel.trial for channel in channels] == [2, 3, 6]
    assert_read(channels, each(lambda array: array[[1, 2, 5]], links))


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize(("antennas", "users"), [(3, 3), (2, 2), (3, 2), (2, 3), (3, 1)])
def test_a_mimo_link_with_a_hermitian_first_hop_is_never_taken_for_trials_in_silence(
    save, suffix, direct, antennas, users
):
    links = draw(1, 6, antennas, users)
    links["h_rt"] *= direct
    stored = first(links) | {"h_it": links["h_it"][0].conj().T}
    path = save(stored if direct else stored | {"h_rt": 0}, suffix)
    with pytest.raises((ValueError, UserWarning)) as doubt:
        read(path)
    right = [offer for offer in offered(doubt.value) if same(read(path, offer), links)]
    assert right[0].endswith("--axes h_it=nm --conjugate h_it")


def test_trials_that_could_be_one_mimo_link_are_read_with_a_warning_that_an_option_silences(save):
    links = draw(3, 6, 1, 3)
    links["h_ri"][:] = links["h_ri"][0]
    path = save(each(np.squeeze, links) | {"h_ri": links["h_ri"][0]})
    with pytest.warns(UserWarning, match="one trial with a transposed link") as doubt:
        assert_read(read(path), links)
    assert_read(read(path, offered(doubt[0].message)[0]), links)
    assert_read(read(path, "--trial-axis first"), links)


def test_python_is_offered_keywords_that_give_what_the_flags_give(save):
    path = save(each(lambda array: array.conj().mT, draw(5, 6, 4, 3)))
    with pytest.raises(ValueError, match="leave open") as doubt:
        read_channels(path)
    assert "--" not in str(doubt.value)
    keywords = [eval(f"dict({text})") for text in re.findall("choose with (.*)", str(doubt.value))]
    for arguments, channels in zip(keywords, choices(path).values(), strict=True):
        assert_read(read_channels(path, **arguments), stacked(channels))


def random_layout(rng):
    """Return known channels, the arrays that store them, and whether these are in rows."""
    sizes = rng.integers(2, 5, 4) if rng.random() < 0.4 else rng.permutation([3, 4, 5, 6])
    sizes[[0, 2, 3]] = np.where(rng.random(3) < 0.25, 1, sizes[[0, 2, 3]])
    links = draw(*sizes, seed=rng.integers(1000))
    order = rng.choice(["rows", "paper", "columns", "uplink", "hermitian"])
    end, parts = rng.choice([0, -1]), rng.choice([None, None, 0, -1])
    shared, spare = rng.choice([None, None, *LINKS]), rng.random() < 0.25
    stored = {}
    for link, array in links.items():
        if link == shared:
            array[:] = array[0]
        if order in ("uplink", "hermitian") or (order != "rows" and link != "h_it"):
            siso_direct = link == "h_rt" and array[0].size == 1
            conjugate = order == "hermitian" or (order == "paper" and not siso_direct)
            array = array.mT.conj() if conjugate else array.mT
        array = array[0] if link == shared or len(array) == 1 else np.moveaxis(array, 0, end)
        array = array if parts is None else np.stack([array.real, array.imag], parts)
        stored[link] = array[None, None] if spare else array
    return links, stored, order == "rows"


def fits_rows(stored, channels):
    """Whether the shapes are just those that the documented layout gives these channels."""

    def fits(shape, trials, matrix, end):
        stacks = [(count, *matrix) if end == 0 else (*matrix, count) for count in (trials, 1)]
        flat = [(1, max(matrix))] * (1 in matrix)
        return shape in (matrix, *stacks, *flat)

    def shape(array):
        shape = array.shape[2:] if array.ndim > 3 and array.shape[:2] == (1, 1) else array.shape
        forms = [shape[1:]] * (shape[0] == 2) + [shape[:-1]] * (shape[-1] == 2)
        return forms if np.isrealobj(array) else [shape]

    read = stacked(channels)
    return any(
        all(
            any(fits(form, len(channels), read[link].shape[1:], end) for form in shape(array))
            for link, array in stored.items()
        )
        for end in (0, -1)
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_random_layout_gives_the_truth_or_an_option_that_does(save, seed):
    rng, outcomes = np.random.default_rng(seed), []
    for _ in range(60):
        links, stored, in_rows = random_layout(rng)
        path, doubt = save(stored), None
        try:
            channels = read(path)
        except (ValueError, UserWarning) as error:
            doubt = error
        shapes = each(np.shape, stored)
        if doubt is not None:
            assert any(same(read(path, offer), links) for offer in offered(doubt)), doubt
        elif not same(channels, links):
            # Nothing in a file tells columns from rows of the very same shapes.
            assert not in_rows, shapes
            assert fits_rows(stored, channels), shapes
        outcomes.append("asked" if doubt else same(channels, links))
    assert min(outcomes.count("asked"), outcomes.count(True)) > outcomes.count(False)
