"""`bdris evaluate`, as a user types it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from channel_files import stacked
from project_files import text

import bdris

SURFACE, PART = bdris.Architecture.group(6, 2), bdris.Varactor(resistance=1)
ESTIMATED, TRUE = ([bdris.Scenario().draw(6, 3, 2, seed=(s, t)) for t in range(3)] for s in (0, 1))


# The command prints them, where the tests would else raise them.
shows_warnings = pytest.mark.filterwarnings("always::UserWarning")


def save(name, channels):
    np.savez(name, **stacked(channels))


@pytest.fixture(scope="module")
def designs():
    return bdris.optimize_all(ESTIMATED, SURFACE, PART, power_dbm=25, effort=0.3)


@pytest.fixture
def evaluate(command, designs):
    bdris.write_designs("designs.mat", designs)
    bdris.write_designs("one.npz", designs[0])
    save("true.npz", TRUE)
    bdris.write_designs("last.npz", bdris.read_designs("designs.mat")[1:])
    save("two.npz", TRUE[:2])
    save("siso.npz", [bdris.Scenario().draw(6, seed=0)])
    save("short.npz", [bdris.Scenario().draw(4, 3, 2, seed=0)])
    return lambda line: command(f"evaluate {line}")


def rates(path="out.npz"):
    with np.load(path) as saved:
        return saved["rate"].tolist()


def judged(design, channel, part=PART, **options):
    options = {"precoder": design.precoder, "power_dbm": 25} | options
    return bdris.evaluate(channel, SURFACE, design.capacitance, part, **options).rate


@pytest.mark.parametrize(
    ("line", "pairs"),
    [
        ("designs.mat true.npz", [(0, 0), (1, 1), (2, 2)]),
        ("designs.mat true.npz --trial 2-3", [(1, 1), (2, 2)]),
        ("designs.mat true.npz --trial 3,1", [(2, 2), (0, 0)]),
        ("last.npz true.npz", [(1, 1), (2, 2)]),
        ("last.npz true.npz --trial 1", [(1, 0), (2, 0)]),
        ("one.npz true.npz", [(0, 0), (0, 1), (0, 2)]),
    ],
)
def test_designs_are_judged_on_other_channels_with_their_own_precoder(
    evaluate, designs, line, pairs
):
    printed = evaluate(f"{line} -o out.npz").out
    expected = [judged(designs[d], TRUE[c]) for d, c in pairs]
    assert rates() == pytest.approx(expected)
    assert f"Rate         {np.mean(expected):.3f}" in printed
    assert "bound" not in printed


@pytest.mark.parametrize("objective", ["sum-rate", "capacity"])
def test_the_best_precoder_beats_the_designs_own(evaluate, designs, objective):
    evaluate(f"designs.mat true.npz --precoder BEST --objective {objective} -o out.npz")
    for rate, design, channel in zip(rates(), designs, TRUE, strict=True):
        assert rate == pytest.approx(judged(design, channel, precoder=None, objective=objective))
        assert rate > judged(design, channel)


def test_without_channels_the_designs_own_are_used_at_another_frequency_or_power(evaluate, designs):
    design, channel = designs[0], ESTIMATED[0]
    evaluate("one.npz -o out.npz")
    assert rates() == pytest.approx([design.rate])
    evaluate("one.npz --frequency 2.6G --power 5 -o out.npz")
    retuned = replace(PART, frequency=2.6e9)
    assert rates() == pytest.approx(
        [judged(design, channel, retuned, precoder=design.precoder / 10)]
    )


def test_trials_are_chosen_among_the_designs_own_channels(evaluate, designs):
    evaluate("designs.mat --trial 3,1 -o out.npz")
    assert rates() == pytest.approx([designs[2].rate, designs[0].rate])


def test_errors_in_the_parts_have_their_size_and_come_from_the_seed(evaluate, designs):
    for name, typed in (("a", "10%"), ("b", "0.1"), ("c", "10% --seed 1")):
        evaluate(f"designs.mat --capacitance-error {typed} -o {name}.npz")
    assert rates("a.npz") == rates("b.npz") != rates("c.npz")
    with np.load("a.npz") as saved:
        errors = saved["component_capacitance"] / [d.component_capacitance for d in designs] - 1
        assert "bias" not in saved
    assert errors.std() == pytest.approx(0.1, rel=0.3)


@shows_warnings
def test_a_file_without_the_designs_numbers_is_paired_in_order_with_a_warning(evaluate, designs):
    assert "in order, not by number" in evaluate("last.npz two.npz -o out.npz").err
    assert rates() == pytest.approx([judged(designs[1], TRUE[0]), judged(designs[2], TRUE[1])])


@pytest.fixture
def conjugated(evaluate, command):
    """Solve for channels whose h_ri is stored conjugated, under a name of its own."""
    for name, channels in (("estimated.npz", ESTIMATED), ("actual.npz", TRUE)):
        links = stacked(channels)
        np.savez(name, G=links.pop("h_ri").conj(), **links)
    reading = "estimated.npz --h-ri G --conjugate h_ri"
    command(
        f"solve {reading} --architecture group --group-size 2 --resistance 1 --power 25 -o made.npz"
    )
    return bdris.read_designs("made.npz")


@shows_warnings
def test_other_channels_are_read_as_the_designs_were_unless_one_says_otherwise(
    evaluate, conjugated
):
    expected = [judged(design, channel) for design, channel in zip(conjugated, TRUE, strict=True)]
    printed = evaluate("made.npz actual.npz -o out.npz")
    assert "reading with --conjugate h_ri, as for the designs" in printed.err
    assert rates() == pytest.approx(expected)
    assert evaluate("made.npz true.npz --convention rows -o out.npz").err == ""
    assert rates() == pytest.approx(expected)


def test_the_designs_own_channels_are_known_however_they_are_stored(evaluate, conjugated):
    save("rows.npz", ESTIMATED)
    with np.load("made.npz") as saved:  # as a release that did not record --conjugate wrote it
        np.savez("older.npz", **{name: saved[name] for name in saved if name != "channel_options"})
    for line in ("made.npz rows.npz", "made.npz made.npz", "older.npz estimated.npz"):
        evaluate(f"{line} -o out.npz")
        assert rates() == pytest.approx([design.rate for design in conjugated])


@shows_warnings
def test_coupling_is_never_dropped_in_silence(evaluate, designs):
    close = bdris.Scenario(spacing=0.25).draw(6, 3, 2, seed=0)
    bdris.write_designs("close.npz", replace(designs[0], channel=close))
    assert "these channels have no coupling" in evaluate("close.npz true.npz").err
    assert evaluate("close.npz true.npz --coupling none").err == ""


def test_the_best_precoder_is_the_best_for_the_designs_weights(evaluate, designs):
    bdris.write_designs("weighted.mat", replace(designs[0], weights=(0, 5)))
    assert "with the weights 0, 5" in evaluate("weighted.mat --precoder best -o out.npz").out
    (best,) = bdris.read_designs("out.npz")
    assert best.user_rates[0] < 1e-6
    assert best.value == pytest.approx(5 * best.user_rates[1])
    evaluate("weighted.mat --objective capacity -o out.npz")
    assert bdris.read_designs("out.npz")[0].weights is None


@shows_warnings
def test_a_functions_value_is_kept_only_while_it_holds(evaluate, designs):
    bdris.write_designs("function.npz", replace(designs[0], objective=lambda h: 7.0))
    assert evaluate("function.npz -o out.npz").err == ""
    assert bdris.read_designs("out.npz")[0].value == 7
    assert "judged by the sum rate" in evaluate("function.npz true.npz -o out.npz").err
    assert bdris.read_designs("out.npz")[0].objective == "sum-rate"


REFUSED = {
    "true.npz designs.mat": "true.npz: this is not a whole design file",
    "designs.csv true.npz": "from an .npz or .mat",
    "absent.npz": "No such file",
    "designs.mat two.npz": "3 designs and 2 channels cannot be paired",
    "one.npz siso.npz": "give --precoder best",
    "designs.mat --trial 3-4": "the designs have no trial 4",
    "last.npz true.npz --trial 1-2": "the designs have no trial 1; they are for 2 trials, from 2",
    "designs.mat true.npz --trial 4": "--trial must be at most 3",
    "designs.mat --weights 1,2,3": "K = 2",
    "one.npz --convention paper": "give a file of channels",
    "one.npz --axes h_it=nm": "give a file of channels",
    "one.npz short.npz": "elements",
    "one.npz --capacitance-error 10": "as in 5%",
    "one.npz true.npz -o one.npz": "never overwritten",
    "one.npz true.npz -o true.npz": "never overwritten",
}


@pytest.mark.parametrize("line", REFUSED)
def test_bad_input_gets_one_line_and_leaves_no_file(evaluate, refusal, line):
    assert REFUSED[line] in refusal(f"evaluate {line} -o out.npz")


def test_the_manual_names_every_option(evaluate):
    manual = text("book/command_line.md") + text("book/channel_files.md")
    options = set(re.findall(r"--[a-z-]+[a-z]", evaluate("--help").out))
    assert options - set(re.findall(r"--[a-z-]+[a-z]", manual)) == set()
