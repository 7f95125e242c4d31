"""Every valid way to write one network in a Touchstone file gives that network."""

import itertools

import numpy as np
import pytest
import skrf

from bdris.files import scenes

UNIT = np.eye(3)
RANDOM = np.random.default_rng(0).normal(size=(3, 3, 2)) @ [1, 1j]
S = 0.8 * RANDOM / np.linalg.norm(RANDOM, 2)  # not reciprocal, so that a transpose would show
Z = 50 * (UNIT + S) @ np.linalg.inv(UNIT - S)
OHMS = np.array([75, 20, 300])
NORMALISED = Z / np.sqrt(np.outer(OHMS, OHMS))
S_AT_OHMS = (NORMALISED - UNIT) @ np.linalg.inv(NORMALISED + UNIT)
PLAIN = "# GHz S RI R 50\n"
VERSION_2 = f"[Version] 2.0\n{PLAIN}[Number of Ports] 3\n[Number of Frequencies] 1\n"


def data(rows, frequency=2.4, polar=False):
    def pair(z):
        return f"{abs(z)} {np.angle(z, deg=True)}" if polar else f"{z.real} {z.imag}"

    return f"{frequency} " + "".join(" ".join(map(pair, row)) + "\n" for row in rows)


def version_2(head, rows, parameter="S"):
    return f"{VERSION_2.replace(' S ', f' {parameter} ')}{head}[Network Data]\n{data(rows)}[End]\n"


SWAPPED = S[np.ix_([1, 0, 2], [1, 0, 2])]
FORMS = {
    "no options": "#\n" + data(S, polar=True),
    "no format": "# GHz S R 50\n" + data(S, polar=True),
    "only a format": "#ri\n" + data(S),
    "only a unit": "# MHz ! R 75\n" + data(S, 2400, polar=True),
    "R with no value": "# GHz S RI R\n" + data(S),
    "a second option line": PLAIN + "# MHz Z MA R 20 20 20\n" + data(S),
    "references in a comment": "# GHz S RI ! R 20 20 20\n" + data(S),
    "remarks before": "! Port impedance: 50 ohm\n! Gamma 1 2 3\n!  4\n" + PLAIN + data(S),
    "remarks with numbers": PLAIN + "! Port Impedance 75 0 75 0 75 0\n" + data(S),
    "remarks after": PLAIN + data(S) + "! Gamma is the reflection\n! Port impedance 50\n",
    "names of other ports": "! Port[7] = feed\n" + PLAIN + data(S),
    "a reference for each port": "# GHz S RI R 75 20 300\n" + data(S_AT_OHMS),
    "Z with a reference for each port": "# GHz Z RI R 75 20 300\n" + data(NORMALISED),
    "references first": "# R 75 20 300 RI Z\n" + data(NORMALISED),
    "HFSS": "# GHz S RI\n"
    + data(S_AT_OHMS)
    + "! Gamma ! 0 50 0 50 0 50\n! Port Impedance75 0 20 0\n!   300 0\n",
    "HFSS with a matrix": "# GHz S RI\n"
    + data(S_AT_OHMS)
    + "! Port Impedance 75 0 0 0 0 0\n! 0 0 20 0 0 0\n! 0 0 0 0 300 0\n",
    "version 2": version_2("", S) + "anything after the end",
    "information": version_2("[Begin Information]\n[Maker] x\n# MHz\n1 2\n[End Information]\n", S),
    "keywords in any case": version_2("[MATRIX_FORMAT] Full\n", S).replace("of P", " Of  P"),
    "references on the next lines": version_2("[Reference]\n75 ! a\n20\n300\n", S_AT_OHMS),
    "Z in ohms": version_2("[Reference] 75 20 300\n", Z, "Z"),
    "Y in siemens": version_2("[Reference] 75 20 300\n", np.linalg.inv(Z), "Y"),
    "single-ended ports in another order": version_2("[Mixed-Mode Order] S2 S1\nS3\n", SWAPPED),
}
REFUSED = {
    version_2("[Mixed-Mode Order] S1 D2,3 C2,3\n", S): "mixed-mode",
    version_2("[Mixed-Mode Order]\nS1\nD2,3 C2,3\n", S): "mixed-mode",
    version_2("[Reference] 75 20\n", S): "2 reference impedances for 3 ports",
    version_2("[Sparse Matrix Mapping]\n", S): r"keyword \[sparse matrix mapping\]",
    version_2("[Begin Information]\n", S): r"no \[End Information\]",
    version_2("", S).replace("ies] 1", "ies] 2"): "declares 2 frequencies, and has 1",
    PLAIN + "[Reference] 75 20 300\n" + data(S): r"needs the line '\[Version\] 2.0'",
    "# GHz S RI MA R 50\n" + data(S): "two values for the format",
    "# THz S RI R 50\n" + data(S): "'thz' does not belong in an option line",
    PLAIN + data(S) + "! Port Impedance 75 0\n": "a complex value for each port",
    "# GHz Z RI\n" + data(Z) + "! Port Impedance 75 0 75 0 75 0\n": "scale Z differently",
}


def read(tmp_path, text, name="scene.s3p"):
    (tmp_path / name).write_text(text)
    return scenes.at(tmp_path / name, 2.4e9, 50)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_network(tmp_path, form):
    np.testing.assert_allclose(read(tmp_path, FORMS[form]), S, atol=1e-12)


def test_the_options_may_come_in_any_order(tmp_path):
    for options in itertools.permutations(["kHz", "Z", "RI", "R 75"]):
        text = f"# {' '.join(options)}\n{data(Z / 75, 2.4e6)}"
        np.testing.assert_allclose(read(tmp_path, text), S, atol=1e-12)


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.values())
def test_what_cannot_be_read_with_certainty_is_refused_with_its_cause(tmp_path, text):
    with pytest.raises(ValueError, match=REFUSED[text]):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"), [("", "no line of data"), (PLAIN + data(S), "Number of Ports")]
)
def test_a_ts_file_must_have_data_and_say_how_many_ports(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text, "scene.ts")


def test_a_file_with_no_option_line_has_the_defaults_and_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="no option line"):
        np.testing.assert_allclose(read(tmp_path, data(S, polar=True)), S, atol=1e-12)


def test_two_ports_keep_their_own_orders_and_may_have_noise_data(tmp_path):
    two = S[:2, :2]
    noise = "1.0 0.7 0.64 69 0.38\n"
    head = VERSION_2.replace("Ports] 3", "Ports] 2")
    for text in (
        PLAIN + data([two.T.ravel()]) + noise,
        f"{head}[Two-Port Data Order] 12_21\n[Network Data]\n{data(two)}[Noise Data]\n{noise}",
        f"{head}[Two-Port Data Order] 21_12\n[Network Data]\n{data(two.T)}",
    ):
        np.testing.assert_allclose(read(tmp_path, text, "a.s2p"), two)
    (a, b), (_, d) = two
    for half in ("Upper", "Lower"):
        text = f"{head}[Two-Port Data Order] 21_12\n[Matrix Format] {half}\n{data([[a, b, d]])}"
        np.testing.assert_allclose(read(tmp_path, text, "a.ts"), [[a, b], [b, d]])


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_complex_references_are_read_as_scikit_rf_writes_them(tmp_path, waves):
    frequency = skrf.Frequency.from_f([2.4e9, 2.5e9], unit="Hz")
    network = skrf.Network(frequency=frequency, s=[S, S], z0=50, s_def=waves, name="scene")
    network.renormalize(np.tile([75 + 10j, 20 - 5j, 300], (2, 1)))
    text = network.write_touchstone(return_string=True, write_z0=True)
    np.testing.assert_allclose(read(tmp_path, text), S, atol=1e-9)
