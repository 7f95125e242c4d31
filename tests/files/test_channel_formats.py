"""Channels in a file for each link, in text, in plain HDF5, and as GNU Octave saves them."""

import pickle
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from channel_files import LINKS, assert_read, draw, each, first, read
from scipy.io import savemat

from bdris import read_channels
from bdris.files import containers

ONE = draw()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_link_may_have_its_own_file_of_any_kind():
    h_rt, h_ri, h_it = first(ONE).values()
    np.savetxt("direct path.txt", h_rt)
    savemat("b.mat", {"H": h_ri})
    np.save("h_it.npy", h_it)
    channels = read_channels(h_rt=Path("direct path.txt"), h_ri="b.mat", h_it="h_it.npy")
    assert_read(channels, ONE)
    assert {path.name for path in channels[0].origin.paths} == {p.name for p in Path().iterdir()}
    np.savez("main.npz", h_rt=h_rt, h_ri=h_ri, h_it=0 * h_it, G=h_it)
    np.save("wide.npy", np.stack([0 * h_it, h_it], -1))
    Path("G").touch()
    for source in ("h_it.npy", "G", "main.npz:G", "wide.npy(:,:,2)", "wide.npy:(:,:,end)"):
        assert_read(read("main.npz --h-it", source), ONE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--h-ri two.npz --h-it two.npz:b", "could be a or b; name one with --h-ri FILE:NAME"),
        ("--h-ri two.npz:a", "a file each with --h-ri and --h-it"),
        ("", "give a file of channels"),
        ("two.npz --h-ri a --h-it absent.npy", "no variable or file 'absent.npy'"),
        ("--h-ri absent.npy --h-it two.npz:b", "No such file"),
    ],
)
def test_a_link_that_cannot_be_found_is_named(options, message):
    np.savez("two.npz", a=1, b=2)
    with pytest.raises((ValueError, OSError), match=message):
        read(options)


def read_text(content):
    Path("h.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    np.savez("in.npz", h_rt=0, h_it=np.ones((2, 3), complex))
    return read("in.npz --h-ri h.csv")[0].h_ri


@pytest.mark.parametrize(
    "content",
    [
        "1.5-2i,0.003+0i\n-4+5e-07i,0-1i\n",
        "1.5 - 2i, 3E-3 + 0i\r\n-4 + 5e-07i, -1i\r\n\r\n",
        "# h_ri\n (1.5e+00-2.0e+00j)  (3e-03+0j)\n (-4+5e-07j)  (0+-1j)",
        "  1.5 - 2.0i   0.003 + 0i\n  -4 + 5e-7i   0 - 1i\n",
        "1.5-2i 0.003\n-4+5e-07i 0-1i\n",
        "Surface to users;\n;\n1,5-2i;0,003;\n−4+5e-07i;0-1i;\n",
        '\ufeff"1.5-2i","0.003"\n"-4+5e-07i","-1i"\n',
        "1,5-2i\t0,003\n-4+5e-07i\t-1i\n".encode("utf-16"),
    ],
)
def test_complex_numbers_are_read_from_text(content):
    np.testing.assert_array_equal(read_text(content), [[1.5 - 2j, 0.003], [-4 + 5e-7j, -1j]])


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, ["a", "b"]])
@pytest.mark.parametrize("users", [1, 3])
def test_the_numbers_that_pandas_gives_rows_and_columns_are_not_channels(index, header, users):
    h_ri = draw(1, 2, 3, users)["h_ri"][0]
    content = pd.DataFrame(h_ri).to_csv(index=index, header=header)
    np.testing.assert_array_equal(read_text(content), h_ri)


@pytest.mark.parametrize("content", ["0,1\n1,2\n", ",0+0i,1\n,1,2\n", "0+0i,1\n1,2\n"])
def test_channels_that_count_from_zero_stay_channels(content):
    np.testing.assert_array_equal(read_text(content), [[0, 1], [1, 2]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n3,4x\n", "line 2 has '4x'"),
        ("1,2\n3\n", "line 2 has 1 numbers"),
        ("1,,2\n", "line 1 has ''"),
        ("1,2\ntotal,3\n", "line 2 has 'total'"),
        ("NaN,2\n1,2\n", r"NaN at position \(1, 1\)"),
        ("n/a,2\n1,2\n", "line 1 has 'n/a'"),
        ("1,2\n#DIV/0!,2\n", "line 2 has '#div/0!'"),
        ("1,5%\n", "line 1 has '5%'"),
        ("(1.5),2\n", r"line 1 has '\(1.5\)'"),
        ("a,b\n", "no line of it"),
    ],
)
def test_faulty_text_is_refused_with_its_line(content, message):
    with pytest.raises(ValueError, match=message):
        read_text(content)


@pytest.mark.parametrize("parts", [("r", "i"), ("real", "imag"), ("Re", "Im")])
def test_plain_hdf5_keeps_its_order_of_axes_and_groups_are_searched(parts):
    links = draw(5)
    with h5py.File("in.h5", "w", userblock_size=512 * (parts[0] == "Re")) as file:
        file["note"] = "text"
        for link, array in links.items():
            file[f"run/{link}"] = array.view([(part, float) for part in parts])
    assert_read(read("in.h5"), links)
    assert_read(read("in.h5 --h-ri /run/h_ri --h-it run.h_it"), links)


@pytest.mark.parametrize("length", [512, 1024, 2**16])
def test_hdf5_may_follow_a_user_block_of_any_length(length):
    with h5py.File("in.h5", "w", userblock_size=length) as file:
        file.update(first(ONE))
    with Path("in.h5").open("r+b") as stream:
        stream.write(b"# Measured on the roof")
    assert_read(read("in.h5"), ONE)


def test_a_fault_is_told_under_the_name_of_its_own_file_alone():
    np.savez("main.npz", **first(ONE))
    np.savez("other.npz", nan=[np.nan], small=np.eye(2), lopsided=np.tri(6) / 10)
    for options in ("--h-it", "nan"), ("--coupling", "small"), ("--coupling", "lopsided"):
        with pytest.raises(ValueError, match=r"^other\.npz: ") as refusal:
            read("main.npz {} other.npz:{}".format(*options))
        assert "main.npz" not in str(refusal.value)


@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (3, 1), (1, 2)])
def test_the_advice_for_a_cascaded_channel_gives_the_same_diagonal_surface(antennas, users):
    h_rt, h_ri, h_it = first(draw(1, 6, antennas, users)).values()
    cascaded = h_ri.T * h_it if users == 1 else h_ri * h_it.T
    np.savez("in.npz", h_rt=h_rt, V=cascaded.squeeze())
    with pytest.raises(ValueError, match=r"cascaded.*--architecture single.*give it as --h-it"):
        read("in.npz")
    np.save("ones.npy", np.ones(6))
    sources = "--h-it V --h-ri ones.npy" if users == 1 else "--h-ri V --h-it ones.npy"
    (channel,) = read("in.npz", sources)
    diagonal = np.diag(np.exp(1j * np.arange(6)))
    np.testing.assert_allclose(channel.effective(diagonal), h_rt + h_ri @ diagonal @ h_it)


OCTAVE = """
load in.mat
note = ["a\\n# name: h_rt\\n# type: scalar\\n1"]; steps = 1:3; global g; g = int8([1 2]); none = [];
h_it0 = 2; f = @(x) x + h_it0; s.deep.h = h_it; s.flag = true; zero = 0; unit = eye(6) / 2;
for t = 1:12
  c_rt{t} = h_rt(:,:,t); c_ri{t} = h_ri(:,:,t); c_it{t} = sparse(h_it(:,:,t));
  runs(t).d = c_rt{t}; runs(t).r = c_ri{t}; runs(t).g = h_it(:,:,t);
end
save text.mat
save -hdf5 hdf5.mat
"""


@pytest.mark.skipif(not shutil.which("octave"), reason="GNU Octave is not installed")
def test_what_octave_saves_is_read():
    links = draw(12)
    savemat("in.mat", each(lambda array: np.moveaxis(array, 0, -1), links))
    subprocess.run(["octave", "--no-gui", "--eval", OCTAVE], capture_output=True, timeout=120)
    for file in ("text.mat", "hdf5.mat"):
        assert_read(read(file), links)
        assert_read(read(file, "--h-it s.deep.h"), links)
        assert_read(read(file, "--h-rt c_rt --h-ri c_ri --h-it c_it"), links)
        assert_read(read(file, "--h-rt runs.d --h-ri runs.r --h-it runs.g"), links)
        (channel,) = read(file, "--h-rt zero --h-ri c_ri{11} --h-it runs(11).g --coupling unit")
        assert_read(
            [channel], each(lambda array: array[10:11], links | {"h_rt": 0 * links["h_rt"]})
        )
        np.testing.assert_array_equal(channel.coupling, np.eye(6) / 2)
        with pytest.raises(ValueError, match=r"holds an Octave \w*string"):
            read(file, "--h-rt note")


def octave_text(name, shape, numbers):
    head = f"# name: {name}\n# type: complex matrix\n# ndims: {len(shape)}\n"
    values = "".join(f" ({z.real:.17g},{z.imag:.17g})\n" for z in numbers)
    return f"{head} {' '.join(map(str, shape))}\n{values}\n\n"


def test_octaves_text_is_read_by_columns_and_refused_when_cut_short():
    links = draw(5)
    whole = "".join(octave_text(link, a.shape, a.ravel("F")) for link, a in links.items())
    Path("in.mat").write_text(whole.replace("\n", " \n"), newline="\r\n")
    assert_read(read("in.mat"), links)
    for length in (len(whole) - 8, whole.rindex(" (")):
        Path("in.mat").write_text(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            read("in.mat")


def test_octaves_containers_are_read_among_strings_and_functions():
    def variable(name, kind, *lines):
        return "\n".join([f"# name: {name}", f"# type: {kind}", *lines, "", ""])

    square, decoy = ("# rows: 2", "# columns: 2"), variable("h_rt", "scalar", "9")
    matrix = variable("<cell-element>", "matrix", *square, " 1 2", " 3 4")
    row = ("# rows: 1", "# columns: 2")
    entries = ("# nnz: 2", *square, "2 1 (0,1)", "1 2 (5,0)")
    sparse = variable("S", "sparse complex matrix", *entries)
    note = ("# elements: 2", *(f"# length: {len(decoy)}", decoy) * 2)
    Path("in.mat").write_text(
        variable("note", "string", *note)
        + variable("f", "function handle", "@<anonymous>", "@(x) x + h_rt", "# length: 1", decoy)
        + variable("c", "cell", *row, matrix, matrix)
        + variable("s", "scalar struct", "# ndims: 2", " 1 1", "# length: 1", sparse)
        + variable("runs", "struct", "# ndims: 2", " 1 2", "# length: 1")
        + variable("g", "cell", *row, matrix, matrix)
        + variable("D", "diagonal matrix", *square, "0.5", "0.25")
        + variable("h_rt", "scalar", "0")
    )
    for sources in ("--h-ri c{2} --h-it s.S", "--h-ri runs(2).g --h-it s.S --h-rt h_rt"):
        (channel,) = read("in.mat --coupling D", sources)
        np.testing.assert_array_equal(channel.h_rt, np.zeros((2, 2)))
        np.testing.assert_array_equal(channel.h_ri, [[1, 2], [3, 4]])
        np.testing.assert_array_equal(channel.h_it, [[0, 5], [1j, 0]])
        np.testing.assert_array_equal(channel.coupling, np.diag([0.5, 0.25]))


def test_every_reader_checks_the_size_before_it_unpacks(monkeypatch):
    shape = (10**6, 10**6)
    np.save("small.npy", np.ones(2))
    with Path("h.npy").open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream, header)
    with h5py.File("h.h5", "w") as file:
        file.create_dataset("h", shape, float, chunks=(8, 8))
    Path("h.mat").write_text(octave_text("h", shape, [1j]))
    Path("h.csv").write_text(("0," * 100 + "\n") * 100)
    Path("h.s2p").write_text("!" * 2**17)
    monkeypatch.setattr(containers, "MAX_BYTES", 2**16)
    for file in ("h.npy", "h.h5", "h.mat", "h.csv", "h.s2p"):
        with pytest.raises(ValueError, match="past the limit"):
            read("--h-ri small.npy --h-it", file)


def test_a_shared_link_counts_once_for_each_trial(monkeypatch):
    monkeypatch.setattr(containers, "MAX_BYTES", 2**16)
    np.savez("in.npz", h_rt=0, h_ri=np.full((100, 1, 20), 1j), h_it=np.ones((20, 30)))
    with pytest.raises(ValueError, match=r"h_it for every trial.*past the limit"):
        read("in.npz")


@pytest.mark.skipif(sys.platform == "win32", reason="the line is quoted for a POSIX shell")
@pytest.mark.parametrize("protocol", [0, 5])
def test_the_line_that_comes_with_a_refused_pickle_converts_it(protocol):
    path = Path("it's $(here).pkl")
    path.write_bytes(pickle.dumps({link: ONE[link][0] for link in LINKS}, protocol))
    with pytest.raises(ValueError, match="never read") as refusal:
        read_channels(path)
    line = str(refusal.value).splitlines()[-1].replace("python", f'"{sys.executable}"', 1)
    subprocess.run(line, shell=True, check=True)
    assert_read(read_channels(f"{path}.npz"), ONE)


def test_a_torch_file_is_refused_with_a_line_for_torch():
    with zipfile.ZipFile("in.pt", "w") as archive:
        archive.writestr("in/data.pkl", b"")
    with pytest.raises(ValueError, match=r"python -c .*torch\.load.*numpy\.savez.* in\.pt$"):
        read("in.pt")
