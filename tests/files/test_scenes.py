"""Coupling matrices, and whole scenes from Touchstone files."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from channel_files import assert_read, draw, first, read, stacked

from bdris import Architecture, Channel, Varactor, evaluate, read_channels

PORTS = "--transmit-ports 6,1 --receive-ports 3"
UNIT = np.eye(6)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def passive(seed=0, size=6):
    matrix = np.random.default_rng(seed).normal(size=(size, size, 2)) @ [1, 1j]
    return 0.8 * (matrix + matrix.T) / np.linalg.norm(matrix + matrix.T, 2)


def write(head, matrices, name="scene.s6p"):
    rows = (
        f"{ghz} " + "\n".join(" ".join(f"{z.real} {z.imag}" for z in row) for row in matrix)
        for ghz, matrix in matrices.items()
    )
    Path(name).write_text("\n".join([head, *rows, ""]))
    return name


def assert_scene(channels, whole):
    (channel,) = channels
    sources, users, surface = [5, 0], [2], [1, 3, 4]
    for block, rows, columns in [
        (channel.h_rt, users, sources),
        (channel.h_ri, users, surface),
        (channel.h_it, surface, sources),
        (channel.coupling, surface, surface),
    ]:
        np.testing.assert_allclose(block, whole[np.ix_(rows, columns)], atol=1e-12)


def test_the_ports_that_are_not_named_are_the_surface():
    whole = passive()
    whole[2, 0] *= 0.9  # one way only, so that a transposed block would show
    file = write("# GHz S RI R 50", {2.3: passive(1), 2.4: whole, 2.5: passive(2)})
    assert_scene(read(file, PORTS), whole)
    assert_scene(read_channels(file, transmit_ports=[6, 1], receive_ports=[3]), whole)
    assert_scene(read(file, PORTS, frequency=2.5e9), passive(2))


@pytest.mark.parametrize(
    ("head", "ohms"),
    [
        ("# GHz S RI R 75", [75] * 6),
        ("# GHz S RI R 20 30 50 75 100 300", [20, 30, 50, 75, 100, 300]),
        (
            "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 6\n[Reference] 20 30 50\n"
            "75 100 300\n[Network Data]",
            [20, 30, 50, 75, 100, 300],
        ),
    ],
)
def test_any_reference_impedance_gives_the_same_scene(head, ohms):
    impedance = 50 * (UNIT + passive()) @ np.linalg.inv(UNIT - passive())
    scaled = impedance / np.sqrt(np.outer(ohms, ohms))
    stored = (scaled - UNIT) @ np.linalg.inv(scaled + UNIT)
    assert_scene(read(write(head, {2.4: stored}), PORTS), passive())
    assert_scene(read(write("# GHz Z RI R 75", {2.4: impedance / 75}), PORTS), passive())


@pytest.mark.parametrize("turn", [0.1, 2.5])
def test_a_delay_is_interpolated_round_the_circle_with_a_warning_if_it_is_long(turn, recwarn):
    def scene(share):
        far = np.array([1, 0, 1, 0, 0, 1])
        return passive() * (1 - share / 10) * np.exp(-1j * turn * share * (far | far[:, None]))

    file = write("# GHz S RI R 50", {2.3: scene(0), 2.7: scene(1)})
    assert_scene(read(file, PORTS), scene(0.25))
    assert ["rough guess" in str(warning.message) for warning in recwarn] == [True] * (turn > 1)


@pytest.mark.parametrize(
    ("head", "matrices", "options", "message"),
    [
        ("S RI R 50", {2.5: passive(), 2.6: passive()}, PORTS, "2.5 to 2.6 GHz and is never extra"),
        ("S RI R 50", {2.39: passive()}, PORTS, "covers 2.39 GHz"),
        ("S RI R 50", {2.4: 1.3 * passive()}, PORTS, "active.* 1.04"),
        ("S RI R 50", {2.4: passive()[:5]}, PORTS, "damaged or truncated"),
        ("S RI R 50", {}, PORTS, "must hold finite numbers"),
        ("S RI R 0", {2.4: passive()}, PORTS, "reference impedances"),
        ("Y RI R 50", {2.4: passive()}, PORTS, "export S or Z"),
        ("S RI R 50", {2.4: passive()}, "", "6 ports; give --transmit-ports and --receive-ports"),
        ("S RI R 50", {2.4: passive()}, "--transmit-ports 1 --receive-ports 7", "at most 6"),
        ("S RI R 50", {2.4: passive()}, "--transmit-ports 1 --receive-ports 1", "only once"),
        ("S RI R 50", {2.4: passive()}, "--transmit-ports 1 --receive-ports 2-6", "be left"),
        ("S RI R 50", {2.4: passive()}, f"{PORTS} --convention paper", "read by its ports"),
    ],
)
def test_a_faulty_scene_is_refused_with_the_cause(head, matrices, options, message):
    with pytest.raises(ValueError, match=message):
        read(write(f"# GHz {head}", matrices), options)


def test_a_pickle_named_as_a_touchstone_file_is_not_unpickled():
    class Marks:
        def __reduce__(self):
            return Path("unpickled").touch, ()

    Path("scene.s6p").write_bytes(pickle.dumps(Marks()))
    with pytest.raises(ValueError, match="damaged"):
        read("scene.s6p", PORTS)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("trials", [2, 6])
def test_a_coupling_matrix_is_shared_or_has_trials_at_either_end(trials):
    links, each = draw(trials), np.array([passive(seed) for seed in range(trials)])
    parts = np.stack([each[0].real, each[0].imag], -1)
    np.savez("in.npz", S=each[0], first=each, last=each.T, parts=parts, wrong=UNIT[:5], **links)
    file = write("# GHz S RI R 50", {2.4: each[0]})
    for source in ("S", "first", "last", file, "parts --axes coupling=mmc"):
        channels = read("in.npz --trial-axis first --coupling", source)
        assert_read(channels, links)
        expected = each if source in ("first", "last") else [each[0]] * trials
        np.testing.assert_allclose([channel.coupling for channel in channels], expected)
    with pytest.raises(ValueError, match=r"no coupling matrix of shape \(6, 6\)"):
        read("in.npz --trial-axis first --coupling wrong")


def test_a_coupling_that_is_not_asked_for_is_left_out_with_a_warning():
    np.savez("in.npz", coupling=passive(), **draw())
    with pytest.warns(UserWarning, match="only with --coupling"):
        assert read("in.npz")[0].coupling is None
    np.testing.assert_allclose(read("in.npz --coupling coupling")[0].coupling, passive())


def impedances(scattering, ohms=50):
    unit = np.eye(len(scattering))
    return ohms * (unit + scattering) @ np.linalg.inv(unit - scattering)


def test_a_scene_is_brought_to_the_parts_reference_impedance():
    impedance = impedances(passive(), 377)
    at_50 = (impedance - 50 * UNIT) @ np.linalg.inv(impedance + 50 * UNIT)
    for head, stored in ("S RI R 50", at_50), ("S RI R 377", passive()), ("Z RI R 1", impedance):
        channels = read(write(f"# GHz {head}", {2.4: stored}), PORTS, ohms=377)
        assert_scene(channels, passive())
        assert channels[0].reference_impedance == 377


def test_a_network_is_refused_with_a_part_of_another_reference_but_plain_arrays_are_not():
    np.savez("in.npz", S=passive(), Z=impedances(passive()), **draw())
    file = write("# GHz S RI R 50", {2.4: passive()})
    surface, part = Architecture.single(6), Varactor(reference_impedance=377)
    for options in {"coupling": file}, {"coupling": "Z", "in_ohms": "coupling"}:
        with pytest.raises(ValueError, match="377"):
            evaluate(read_channels("in.npz", **options)[0], surface, [1e-12] * 6, part)
    assert read_channels("in.npz", coupling="S")[0].reference_impedance is None


@pytest.mark.parametrize("ohms", [50, 377])
def test_a_coupling_in_ohms_is_converted_and_the_paths_stay(ohms):
    np.savez("in.npz", **(links := draw(3)))
    np.save("z.npy", impedances(passive(), ohms))
    channels = read("in.npz --coupling z.npy --in-ohms coupling", ohms=ohms)
    assert_read(channels, links)
    np.testing.assert_allclose([each.coupling for each in channels], [passive()] * 3, atol=1e-12)
    assert channels[0].origin.options == {"in_ohms": "coupling"}


def test_paths_in_ohms_give_what_python_makes_of_them():
    links, impedance = first(draw()), impedances(passive())
    np.savez("in.npz", Z=impedance, **links)
    channels = read("in.npz --coupling Z --in-ohms all", ohms=75)
    expected = Channel.from_impedances(*links.values(), impedance, reference_impedance=75)
    assert_read(channels, stacked([expected]))
    np.testing.assert_array_equal(channels[0].coupling, expected.coupling)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--coupling z.npy", r"^z\.npy: .*active.* give --in-ohms coupling, or --in-ohms all"),
        ("--coupling active.npy --in-ohms coupling", r"^active\.npy: coupling is active"),
        ("--coupling s.npy --in-ohms coupling", r"^s\.npy: .*looks like scattering parameters"),
        ("--coupling scene.s6p --in-ohms all", r"^scene\.s6p: .*leave --in-ohms out"),
        ("--in-ohms all", "needs the elements' impedances, from --coupling"),
    ],
)
def test_a_coupling_in_the_wrong_unit_is_refused_under_its_own_name(options, message):
    np.savez("in.npz", **draw())
    np.save("z.npy", impedances(passive()))
    np.save("active.npy", -20 * UNIT)
    np.save("s.npy", passive())
    write("# GHz S RI R 50", {2.4: passive()})
    with pytest.raises(ValueError, match=message):
        read("in.npz", options)
