"""Channels from .mat and .npz files, however they are stored and laid out."""

import pickle
import warnings
import zipfile

import h5py
import hdf5storage
import numpy as np
import pytest
from channel_files import LINKS, assert_read, draw, each, first
from scipy import sparse
from scipy.io import savemat

from bdris import read_channels
from bdris.files import containers

WRITERS = {
    "npz": lambda path, variables: np.savez_compressed(path, **variables),
    "v5": savemat,
    "v7": lambda path, variables: savemat(path, variables, do_compression=True),
    "v7.3": lambda path, variables: hdf5storage.savemat(
        str(path), variables, store_python_metadata=False, truncate_existing=True
    ),
}


def saver(folder, kind):
    def save(**variables):
        path = folder / ("in.npz" if kind == "npz" else "in.mat")
        WRITERS[kind](path, variables)
        return path

    return save


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    return saver(tmp_path, request.param)


@pytest.fixture(params=["v7", "v7.3"])
def save_mat(request, tmp_path):
    return saver(tmp_path, request.param)


@pytest.fixture
def save_npz(tmp_path):
    return saver(tmp_path, "npz")


def test_names_are_found_in_any_case_among_unrelated_variables(save):
    links = draw()
    named = {link.upper(): array for link, array in first(links).items()}
    assert_read(read_channels(save(note="text", snr=np.array([np.nan]), **named)), links)


@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (3, 1), (1, 2), (3, 2)])
@pytest.mark.parametrize("axis", [0, -1])
def test_the_trial_axis_is_told_by_the_shapes(save, axis, antennas, users):
    links = draw(5, 6, antennas, users)
    stored = each(lambda array: np.moveaxis(array, 0, axis), links)
    assert_read(read_channels(save(**stored)), links)
    assert_read(read_channels(save(**each(np.squeeze, stored)), convention="rows"), links)


def test_a_trial_axis_that_fits_both_ends_must_be_named(save_npz):
    links = draw(4, 4, 4, 4)
    path = save_npz(**links)
    with pytest.raises(ValueError, match="choose with trial_axis='first'"):
        read_channels(path)
    assert_read(read_channels(path, trial_axis="first"), links)
    moved = each(lambda array: np.moveaxis(array, -1, 0), links)
    assert_read(read_channels(path, trial_axis="last"), moved)


@pytest.mark.parametrize("dtype", [np.complex64, np.float32, np.float64, np.int16, np.uint8])
def test_flat_vectors_and_a_scalar_of_any_type(save, dtype):
    links = each(lambda array: np.abs(40 * array).astype(dtype), draw(1, 6, 1, 1))
    assert_read(read_channels(save(**each(np.squeeze, links))), links)


def test_an_absent_direct_link_is_zero_with_a_notice_and_a_lone_zero_without(save):
    links = draw(5)
    links["h_rt"] *= 0
    with pytest.warns(UserWarning, match="taken as zero"):
        assert_read(read_channels(save(h_ri=links["h_ri"], h_it=links["h_it"])), links)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert_read(read_channels(save(**links | {"h_rt": np.uint8(0)})), links)


@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (3, 1), (3, 2), (2, 2)])
def test_the_papers_columns_are_conjugated_only_when_asked(save, antennas, users):
    links = draw(1, 6, antennas, users)
    rows = first(links)
    # Eq. (11) has h_RT as it is, and Eq. (49) its Hermitian transpose.
    direct = rows["h_rt"] if antennas == users == 1 else rows["h_rt"].conj().T
    path = save(h_rt=direct, h_ri=rows["h_ri"].conj().T, h_it=rows["h_it"])
    with pytest.raises(ValueError, match="choose with convention='paper'"):
        read_channels(path)
    assert_read(read_channels(path, convention="paper"), links)
    with pytest.raises(ValueError, match="choose with convention='rows'"):
        read_channels(save(**rows), convention="paper")


def test_struct_fields_are_read_by_name_or_found(save_mat):
    links = draw()
    h_rt, h_ri, h_it = first(links).values()
    path = save_mat(channel={"direct": h_rt, "via": {"backward": h_ri, "forward": h_it}})
    names = {"h_ri": "channel.via.backward", "h_it": "channel.via.forward"}
    assert_read(read_channels(path, h_rt="channel.direct", **names), links)
    listing = "holds channel.direct, channel.via.backward, channel.via.forward"
    for wrong in ({}, names | {"h_rt": "channel.drect"}):
        with pytest.raises(ValueError, match=f"there is no variable .*{listing}"):
            read_channels(path, **wrong)
    assert_read(read_channels(save_mat(sim=first(links))), links)
    with pytest.raises(ValueError, match=r"could be a\.h_ri or b\.h_ri"):
        read_channels(save_mat(a=first(links), b=first(links)))


def test_the_items_of_cell_and_struct_arrays_are_trials(save_mat):
    links = draw(3)
    records = np.empty(3, dtype=[(link, object) for link in LINKS])
    for link in LINKS:
        for trial in range(3):
            records[link][trial] = links[link][trial]
    assert_read(read_channels(save_mat(**{link: records[link].copy() for link in LINKS})), links)
    path = save_mat(runs=records)
    assert_read(read_channels(path), links)
    second = read_channels(path, h_ri="runs(2).h_ri", h_it="runs(2).h_it")
    assert_read(second, each(lambda array: array[1:2], links))


def test_a_sparse_matrix_is_read(tmp_path):
    links = draw()
    assert_read(read_channels(saver(tmp_path, "v7")(**each(sparse.csc_array, first(links)))), links)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"h_it": np.ones((5, 3))}, r"h_ri \(2, 6\), h_it \(5, 3\) do not agree"),
        ({"h_rt": np.full((2, 2), 1j)}, "do not agree"),
        ({"h_rt": np.float64(1)}, "do not agree"),
        ({"h_it": np.full((2, 2, 6, 3), 1j)}, "do not agree"),
        ({"h_ri": np.array([[1, 2], [np.nan, 3]])}, r"h_ri .* NaN at position \(2, 1\)"),
        ({"h_it": np.array([[np.inf]])}, "h_it .* Inf"),
        ({"h_ri": np.empty((0, 0))}, "h_ri is empty"),
        ({"h_ri": "text"}, "not numbers"),
    ],
)
def test_bad_arrays_are_refused(save, change, message):
    with pytest.raises(ValueError, match=message):
        read_channels(save(**first(draw()) | change))


def test_a_truncated_file_is_refused_wherever_it_ends(save):
    path = save(**draw(4))
    whole = path.read_bytes()
    for length in (0, 3, 100, 130, len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            read_channels(path)


@pytest.mark.parametrize(
    ("words", "damaged", "cause"),
    [([9, 96], [200, 96], "data type 200"), ([5, 8, 1, 1], [5, 8, 1, 10**7], "too short")],
)
def test_a_damaged_tag_is_refused_before_scipy_trusts_it(tmp_path, words, damaged, cause):
    path = saver(tmp_path, "v5")(channel=first(draw()))
    path.write_bytes(path.read_bytes().replace(*map(bytes, np.uint32([words, damaged]))))
    with pytest.raises(ValueError, match=f"damaged.*{cause}"):
        read_channels(path, h_ri="channel.h_ri", h_it="channel.h_it")


@pytest.mark.parametrize("content", [b"h_rt,h_ri\n1,2\n", pickle.dumps({"h_ri": 1})])
def test_another_kind_of_file_is_refused(tmp_path, content):
    (tmp_path / "in.mat").write_bytes(content)
    with pytest.raises(ValueError, match="not a MATLAB file"):
        read_channels(tmp_path / "in.mat")


def test_nothing_is_unpickled(save_npz, tmp_path):
    marker = tmp_path / "unpickled"

    class Marks:
        def __reduce__(self):
            return marker.touch, ()

    links, objects = draw(), np.array([Marks()])
    assert_read(read_channels(save_npz(other=objects, **first(links))), links)
    with pytest.raises(ValueError, match="pickled"):
        read_channels(save_npz(**first(links) | {"h_ri": objects}))
    assert not marker.exists()


def test_the_size_limit_holds_for_channels_and_spares_other_variables(save, monkeypatch):
    monkeypatch.setattr(containers, "MAX_BYTES", 2**16)
    links, large = draw(), np.zeros((200, 200))
    assert_read(read_channels(save(other=large, **first(links))), links)
    with pytest.raises(ValueError, match="past the limit"):
        read_channels(save(**first(links) | {"h_it": large}))


def test_a_small_file_that_declares_a_huge_array_is_refused_unread(tmp_path):
    shape = (10**6, 10**6)
    npz, mat = (saver(tmp_path, kind)(h_ri=np.ones(2)) for kind in ("npz", "v7.3"))
    with zipfile.ZipFile(npz, "a") as archive, archive.open("h_it.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
    with h5py.File(mat, "a") as file:
        file.create_dataset("h_it", shape, float, chunks=(8, 8))
    for path in (npz, mat):
        with pytest.raises(ValueError, match="past the limit of 1 GiB"):
            read_channels(path)
