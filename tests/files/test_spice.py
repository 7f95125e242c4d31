"""The SPICE subcircuit, run in ngspice."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import skrf

import bdris
from bdris import Architecture, Board, States, Varactor

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
# A coil, a capacitor, each without loss, a resistor, and an open circuit.
SIEMENS = [1 / (1 + 8j), 1 / (4 - 300j), -0.01j, 0.02j, 0.005, 0]
PARTS = {
    "paper's": Varactor(),
    "lossy coil": Varactor(inductor_quality=40),
    "377 ohms": Varactor(inductor_quality=60, reference_impedance=377, frequency=3e9),
    "ideal": Varactor.ideal(),
    "states": States(SIEMENS),
    "states at 377 ohms": States(SIEMENS, frequency=3e9, reference_impedance=377),
}
BOARDS = {
    "wires": None,
    "straight": Board(2, 3, 0.05, 8, permittivity=3.3),
    "cut": Board(2, 3, 0.0625, 2, cut_for=2.4e9),
    "lossless": Board(3, 2, 0.03, 0),
    "nearly lossless": Board(3, 2, 0.03, 1e-4),
}


def design_of(surface, part=PARTS["paper's"], board=None):
    if isinstance(part, States):
        setting = np.arange(surface.component_count) % len(SIEMENS)
    else:
        ends = part.capacitance_min, part.capacitance_max
        setting = np.random.default_rng(0).uniform(*ends, surface.component_count)
    channel = bdris.Scenario().draw(surface.elements, seed=0)
    return bdris.evaluate(channel, surface, setting, part, board=board)


def simulated(folder, ports, frequency, ohms=50):
    """Drive each port of its own copy through Z₀. With 2 V, the voltages are I + Φ."""
    lines, nodes = ["bench", ".include surface.cir"], []
    for driven in range(ports):
        own = [f"a{port}_{driven}" for port in range(ports)]
        lines += [f"X{driven} {' '.join(own)} surface", f"V{driven} s{driven} 0 DC 0 AC 2"]
        for port, node in enumerate(own):
            lines.append(f"R{node} {node} {f's{driven}' if port == driven else 0} {ohms}")
        nodes += own
    lines += [".control", "set numdgt=15", f"ac lin 1 {frequency} {frequency}"]
    lines += [*(f"print v({node})" for node in nodes), "quit", ".endc", ".end"]
    (folder / "bench.cir").write_text("\n".join(lines))
    run = subprocess.run(["ngspice", "-b", "bench.cir"], cwd=folder, capture_output=True, text=True)
    assert "singular" not in run.stderr
    volts = [complex(float(x), float(y)) for x, y in re.findall(r"\) = (\S+),(\S+)", run.stdout)]
    return np.reshape(volts, (ports, ports)).T - np.eye(ports)


@needs_ngspice
@pytest.mark.parametrize(
    "part",
    [{}, {"resistance": 0}, {"series_inductance": 0}, {"resistance": 0, "series_inductance": 0}],
    ids=str,
)
@pytest.mark.parametrize(
    "surface",
    [
        Architecture.single(1),
        Architecture.fully(4),
        Architecture.grid(3, 4),
        Architecture.from_edges(5, [(0, 4), (1, 3)]),
    ],
    ids=repr,
)
def test_ngspice_finds_the_scattering_matrix(tmp_path, surface, part):
    design = design_of(surface, Varactor(**part))
    bdris.write_designs(tmp_path / "surface.cir", design)
    found = simulated(tmp_path, surface.elements, design.varactor.frequency)
    np.testing.assert_allclose(found, design.scattering, rtol=0, atol=1e-6)


@needs_ngspice
@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("part", PARTS)
def test_ngspice_agrees_with_both_outputs_for_any_part_on_any_board(tmp_path, part, board):
    design = design_of(Architecture.fully(6), PARTS[part], BOARDS[board])
    frequency, ohms = design.varactor.frequency, design.varactor.reference_impedance
    bdris.write_designs(tmp_path / "surface.cir", design)
    found = simulated(tmp_path, 6, frequency, ohms)
    np.testing.assert_allclose(found, design.scattering, rtol=0, atol=1e-8)

    network = skrf.Network(bdris.write_designs(tmp_path / "surface.s6p", design))
    assert np.all(network.z0 == ohms)
    np.testing.assert_allclose(network.s[network.f == frequency][0], found, rtol=0, atol=1e-8)


@needs_ngspice
@pytest.mark.parametrize("board", ["straight", "cut"])
def test_lines_keep_their_lengths_across_the_band(tmp_path, board):
    design = design_of(Architecture.grid(2, 3), board=BOARDS[board])
    bdris.write_designs(tmp_path / "surface.cir", design)
    path = bdris.write_designs(tmp_path / "surface.s6p", design, frequencies=[1.9e9, 2.9e9])
    network = skrf.Network(path)
    for frequency, written in zip(network.f, network.s, strict=True):
        np.testing.assert_allclose(written, simulated(tmp_path, 6, frequency), rtol=0, atol=1e-8)


def test_states_have_a_touchstone_file_at_their_own_frequency_only(tmp_path):
    design = design_of(Architecture.fully(2), PARTS["states"])
    assert skrf.Network(bdris.write_designs(tmp_path / "a.s2p", design)).f.tolist() == [2.4e9]
    with pytest.raises(ValueError, match=r"only at 2\.4 GHz.*leave out frequencies, or use a var"):
        bdris.write_designs(tmp_path / "b.s2p", design, frequencies=[2e9, 3e9])
    assert not (tmp_path / "b.s2p").exists()


@pytest.mark.parametrize(("name", "mark"), [("out.cir", "*"), ("out.s2p", "!")])
def test_a_users_text_stays_inside_comments(tmp_path, name, mark):
    design = replace(design_of(Architecture.fully(2)), solver="mine\n.end ä\rR9 p1 0 1")
    lines = bdris.write_designs(tmp_path / name, design).read_text().splitlines()
    assert [line[0] for line in lines if "mine" in line or "R9" in line] == [mark]
