"""Each claim's tests and verdict, on made-up sweeps whose truth is known."""

import math

import numpy as np
import pandas as pd
import pytest

from bdris.study.grid import expand
from bdris_book import claims
from bdris_book.claims import findings, method, study
from bdris_book.claims.check import points_of
from bdris_book.claims.method import FAILS, HOLDS, UNDECIDED
from bdris_book.claims.paper import FULLY_LEAD, SINGLE_LEAD, TREE_LEAD

TRIALS = 40
CHECKS = claims.checks()


def as_the_paper_says(p):
    """A rate for each point, such that all of the claims are true."""
    is_group = p.architecture == "group"
    if p.users > 1:
        rate = 11 + (math.log2(p.group_size) - 1) * (1 if is_group else 0.5)
        if p.group_size == 16:
            rate += p.resistance
        return rate
    rate, lead = 5.5, 0.0
    if p.group_size == 1:
        rate, lead = 5.0, SINGLE_LEAD.get(p.resistance, 6.0)
    elif is_group and p.group_size == p.elements:
        rate, lead = 6.25 - 0.4 * p.resistance, FULLY_LEAD.get(p.resistance, 0.0)
    elif is_group:
        rate, lead = 5.8, 1.0 if p.group_size == 3 else 0.0
    elif p.group_size == p.elements:
        lead = TREE_LEAD.get(p.resistance, 0.0)
    elif p.elements == 30:
        lead = 2.2
    return rate / (1 + lead / 100) if p.solver == "low-complexity" else rate


def made_up(blocks, trials=TRIALS, seed=0):
    """Channels differ by far more than the surfaces do, so only paired tests can decide."""
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame([{"start": "auto", "line_of_sight": "random-phase"} | b for b in blocks])
    rows = rows.assign(rate=[as_the_paper_says(p) for p in rows.itertuples()])
    rows = rows.merge(pd.DataFrame({"trial": range(trials)}), how="cross")
    luck = rng.uniform(0.5, 1.5, trials)[rows["trial"]]
    rate = rows["rate"] * luck + rng.normal(0, 1e-3, len(rows))
    iterations = np.where(rows["solver"] == "low-complexity", 500, 5000)
    return rows.assign(rate=rate, converged=True, iterations=iterations, seed=seed)


def scaled(table, where, factor):
    return table.assign(rate=table["rate"] * np.where(table.eval(where), factor, 1))


@pytest.fixture(scope="module")
def table():
    return made_up(claims.grid(CHECKS))


def of(*parts, solvers="paper"):
    return [check for check in CHECKS if check.claim in parts and check.solvers == solvers]


def verdict_on(part, table):
    return claims.verdicts(claims.judge(of(part), table))["verdict"].iloc[0]


def test_every_claim_can_hold_and_has_one_verdict_for_each_set_of_solvers(table):
    found = claims.verdicts(claims.judge(CHECKS, table.sample(frac=1, random_state=0)))
    by_claim = found.pivot(index="claim", columns="solvers", values="verdict")
    assert {part[0] for part in by_claim.index} == set("ABCDEFGHIJKLMN")
    assert set(by_claim["paper"]) == {HOLDS}
    assert set(by_claim["direct"]) == {HOLDS, study.NOT_APPLICABLE}
    assert {part[0] for part in by_claim.query("direct != @HOLDS").index} == set("ABCHKLM")


SISO, MU_MISO = "users == 1 and ", "users == 4 and "
FULLY = "architecture == 'group' and group_size == elements"
MM = "solver == 'mm-admm' and "
TWO_SIDED = [
    ("A1", MM + "group_size == 1 and resistance == 2", 0.97, 1.04),
    ("A2", MM + "group_size == 1 and resistance == 0", 0.99, 1.01),
    # The first is no lead at all.
    ("B", MM + "architecture == 'tridiagonal' and resistance == 1", 1 / 1.0133, 1.01),
    ("C1", MM + FULLY + " and resistance == 2", 0.98, 1.02),
    ("C2", MM + FULLY + " and resistance == 3", 0.98, 1.02),
    ("C3", MM + "group_size == 6", 0.98, 1.02),
    ("E2", FULLY + " and resistance == 3", 0.97, 1.01),
    ("G1", "group_size == 30", 0.97, 1.02),
    ("G2", "group_size == 3", 0.98, 1.02),
]
ONE_SIDED = [
    ("D1", MM + FULLY + " and resistance == 3", 0.98),
    ("D2", MU_MISO + "group_size == 2", 0.9),
    ("E1", "group_size == 1 and resistance == 0", 1.5),
    ("E3", "architecture == 'arrowhead' and group_size == 30", 1.1),
    ("F1", "architecture == 'arrowhead' and elements == 60", 1.1),
    ("F2", "architecture == 'arrowhead' and power_dbm == 30", 1.1),
    ("H", MM + "group_size == 6", 1.02),
    ("H", MM + "group_size == 1", 0.94),
    ("I1", "group_size == 8 and resistance == 3", 1.2),
    ("I1", "group_size == 4 and power_dbm == 10", 1.3),
    ("I2", "group_size == 16 and resistance == 2", 0.9),
    ("J", SISO + "parallel_inductance == 4e-9", 1.02),
    ("J", MU_MISO + "parallel_inductance == 10e-9", 1.02),
    ("M", "group_size == 6 and resistance == 1", 1.02),
    ("N", "architecture == 'tridiagonal' and group_size == 8", 1.04),
]


@pytest.mark.parametrize(
    ("part", "where", "factor"),
    [*ONE_SIDED, *((part, where, f) for part, where, *both in TWO_SIDED for f in both)],
)
def test_every_claim_on_rates_can_fail_and_a_range_on_both_sides(table, part, where, factor):
    assert verdict_on(part, scaled(table, where, factor)) == FAILS


@pytest.mark.parametrize("part", ["K1", "K2"])
def test_convergence_is_judged_with_the_papers_loops_and_can_fail(table, part):
    for point in expand(claims.grid(of(part)), seed=0):
        settings = point.case.settings
        assert (settings.max_outer, settings.min_inner, settings.max_inner) == (30, 500, 500)
    assert verdict_on(part, table.assign(converged=table["max_outer"] != 30)) == FAILS


def test_a_slow_low_complexity_solver_fails_claim_l(table):
    assert verdict_on("L", table.assign(iterations=5500 - table["iterations"])) == FAILS


def test_a_failure_in_one_half_of_a_table_is_not_confirmed(table):
    where = f"{MM}{FULLY} and resistance == 3 and trial < {TRIALS // 2}"
    assert verdict_on("D1", scaled(table, where, 0.9)) == UNDECIDED


def test_one_trial_decides_nothing(table):
    judged = claims.judge(of("D1", "K1", "A2", "L"), table[table["trial"] == 0])
    assert set(judged["verdict"]) == {UNDECIDED}
    assert "nan" not in claims.every_check(judged).to_string()


@pytest.fixture
def sweeps(monkeypatch):
    """Stand in for `bdris.sweep`. What is put in `changes` scales rates, and `calls` records."""

    def sweep(blocks, trials, seed):
        assert len(expand(blocks, seed)) == len(blocks)
        table = made_up(blocks, trials, seed)
        for where, factor in sweep.changes:
            table = scaled(table, where, factor)
        sweep.calls.append(table)
        return table

    sweep.changes, sweep.calls = [], []
    monkeypatch.setattr(study, "sweep", sweep)
    return sweep


SLOWEST = {"I1", "I2", "J", "K1", "L"}
WORST = f"{MM}{FULLY} and resistance == 3"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([], HOLDS),
        ([(WORST, 0.9)], FAILS),
        ([(f"{WORST} and start == 'open'", 0.9)], "depends on the start"),
        ([(f"{WORST} and start == 'open' and seed == 7", 0.9)], HOLDS),
        ([(f"{WORST} and line_of_sight != 'ones'", 0.9)], "depends on the line of sight"),
        (
            [(f"{WORST} and (start != 'auto' or line_of_sight == 'array')", 0.9)],
            "depends on the start and the line of sight",
        ),
    ],
)
def test_a_verdict_depends_on_a_choice_only_if_the_change_repeats(sweeps, changes, expected):
    sweeps.changes += changes
    found = claims.examine(of("D1"), trials=TRIALS, seed=7)
    assert claims.verdicts(*found)["verdict"].iloc[0] == expected
    assert not found.choices["by_later_rule"].any()
    assert set(found.choices["case"]) == {"fully connected against D-RIS, 3 Ω"}
    assert set(found.choices["trials"]) == {TRIALS}


@pytest.mark.parametrize(
    ("mended", "expected"),
    [("resistance == 3", FAILS), ("resistance >= 2", "depends on the start")],
)
def test_a_choice_saves_a_claim_only_if_it_mends_every_failing_case(sweeps, mended, expected):
    sweeps.changes += [
        (f"{MM}{FULLY} and resistance >= 2 and not (start == 'open' and {mended})", 0.8)
    ]
    found = claims.examine(of("D1"), trials=TRIALS)
    assert found.choices.set_index("value")["verdict"]["open"] == HOLDS
    assert claims.verdicts(*found)["verdict"].iloc[0] == expected


@pytest.mark.parametrize("ours", [0.9, 1.0])
def test_a_verdict_depends_on_a_choice_that_only_takes_it_away(sweeps, ours):
    tie = 5.0 / 5.05
    sweeps.changes += [
        (f"{WORST} and start != 'open'", ours),
        (f"{WORST} and start == 'open'", tie),
    ]
    found = claims.examine(of("D1"), trials=TRIALS)
    assert claims.verdicts(*found)["verdict"].iloc[0] == "depends on the start"
    cell = claims.summary(*found)["The paper's solvers"].iloc[0]
    assert cell[2:] == f"{HOLDS if ours == 1 else FAILS}; ◐\xa0depends on the start†"
    assert findings.numbers(found)["later rule"] == 1
    assert "**It is too close to call with the “open” start (0.0" in claims.evidence(found, ["D1"])


def test_a_verdict_is_not_lost_to_a_choice_that_merely_has_more_noise():
    test = next(check.test for check in of("D1"))
    luck, swing = np.linspace(4, 6, 40), np.resize([1.0, -1.0], 40)
    case = method.Case.surveyed(test, np.array([1.01 * luck + 1e-3 * swing, luck]))
    assert case.verdict == HOLDS
    noisy, level = np.array([1.01 * luck + swing, luck]), np.array([luck + 1e-3 * swing, luck])
    assert method.leaning(test, noisy)[1] == method.leaning(test, level)[1] == UNDECIDED
    assert not method.is_lost(case, [noisy, noisy])
    assert method.is_lost(case, [level, level])


def test_every_claim_is_tried_on_a_second_seed_another_start_and_every_line_of_sight(sweeps):
    found = claims.examine(CHECKS, choice_trials=100)
    judged = claims.verdicts(*found).query("verdict != @study.NOT_APPLICABLE")
    assert judged["fresh_mean"].notna().all()
    tried = found.choices.groupby(["part", "solvers"])["value"].agg(set)
    for row in judged.itertuples():
        starts = {"open"} if row.solvers == "paper" else set()
        assert tried[row.claim, row.solvers] >= {"array", "ones", *starts}
    fewer = found.choices.query("trials != 100")
    assert set(zip(fewer["solvers"], fewer["trials"], strict=True)) == {("paper", 20)}
    assert set(fewer["part"]) <= SLOWEST


def test_a_quick_look_asks_for_nothing_but_the_survey(sweeps):
    sweeps.changes.append((WORST, 0.9))
    found = claims.examine(of("D1", "A1"), trials=2, seed=5)
    (asked,) = sweeps.calls
    assert (set(asked["seed"]), set(asked["trial"])) == ({5}, {0, 1})
    assert list(claims.summary(*found)["The paper's solvers"].str[2:]) == [HOLDS, UNDECIDED]


def test_the_verdicts_are_written_beside_the_figures(sweeps, tmp_path):
    sweeps.changes.append((WORST, 0.9))
    checks = of("D1", "K2") + of("D1", solvers="direct")
    claims.write_verdicts(claims.examine(checks, trials=TRIALS * 2), tmp_path)
    written = pd.read_csv(tmp_path / "figures" / "claims-verdicts.csv")
    assert written[["claim", "solvers", "verdict"]].to_numpy().tolist() == [
        ["D1", "paper", FAILS],
        ["D1", "direct", HOLDS],
        ["K2", "paper", HOLDS],
        ["K2", "direct", study.NOT_APPLICABLE],
    ]


def test_the_evidence_names_the_claim_its_closest_case_and_what_changes_it(sweeps):
    sweeps.changes.append((f"{WORST} and start != 'open'", 0.9))
    text = claims.evidence(claims.examine(of("D1"), trials=TRIALS), ["D1"])
    assert "For one user, every BD-RIS beats D-RIS" in text
    assert "Of 48 cases, the one that decides is *fully connected against D-RIS, 3 Ω*." in text
    assert "3 Ω*. There we measured −9.10%" in text
    assert "**It holds with the “open” start (1.0" in text


def test_each_verdict_links_to_the_fold_with_its_evidence(sweeps):
    found = claims.examine(of("D1", "K2"), trials=TRIALS)
    folds = claims.folded_evidence(found, ["D1", "K2"]).split("</details>")[:-1]
    for words, fold in zip(claims.summary(*found)["The paper says"], folds, strict=True):
        assert f'<details id="{claims.links()[words][1:]}"><summary>{words}<' in fold
        assert "the one that decides is" in fold


def test_no_case_is_swept_twice_under_a_choice_that_leaves_it_unclear(sweeps):
    sweeps.changes.append((f"{WORST} and start == 'open'", 5.0 / 5.05))
    claims.examine(of("D1"), trials=TRIALS)
    opened = pd.concat(sweeps.calls).query("start == 'open'")
    assert opened.groupby("seed").size().tolist() == [2 * TRIALS] * 2


def test_the_evidence_names_a_closer_case_that_was_too_slow_to_repeat(sweeps):
    sweeps.changes.append(("group_size == 2 and resistance == 1", 0.92))
    text = claims.evidence(claims.examine(of("D2"), trials=TRIALS), ["D2"])
    assert "is *groups of 2 against D-RIS, 3 Ω*. There we measured 10.00%" in text
    assert "too slow to repeat, is groups of 2 against D-RIS, 1 Ω: 1.20%" in text


def test_the_quoted_numbers_count_verdicts_and_give_the_closest_cases(sweeps):
    sweeps.changes.append((f"{WORST} and start != 'open'", 0.9))
    found = findings.numbers(claims.examine(of("D1", "D2", "C2", "M"), trials=TRIALS))
    assert [found[name] for name in ("claims", "hold", "depend", "fail")] == [4, 2, 2, 0]
    assert (found["depend hold"], found["depend fail"]) == (0, 2)
    assert findings.tally(found).iloc[:, 1:].to_numpy().tolist() == [
        [2, 0, 2],
        [2, 2, 0],
        [0, 0, 0],
        [4, 2, 2],
    ]
    assert [found[f"surfaces {name}"] for name in ("claims", "hold", "depend")] == [2, 1, 1]
    assert (found["D1 paper mean"], found["D1 paper open"]) == pytest.approx((-9.1, 1), abs=0.02)


def test_mm_admm_converges_from_a_start_that_is_not_the_other_solvers_answer():
    blocks = [b for b in claims.grid(of("K1", "L")) if b["solver"] == "mm-admm"]
    assert {b["start"] for b in blocks if b["group_size"] > 1} == {"diagonal"}


def test_direct_stands_in_for_mm_admm_and_bcd_only():
    def solvers(name):
        return {p.solver for check in CHECKS if check.solvers == name for p in check.test.points}

    assert solvers("paper") == {"mm-admm", "bcd", "low-complexity"}
    assert solvers("direct") == {"direct", "low-complexity"}


def test_no_test_compares_a_circuit_with_itself_under_another_name():
    keys = [point.case.key for point in expand(claims.grid(CHECKS), seed=0)]
    assert len(set(keys)) == len(points_of(check.test for check in CHECKS))
    assert all(len(set(check.test.points)) == len(check.test.points) for check in CHECKS)


def test_brief_checks_are_fewer_and_still_cover_every_claim():
    brief, full = claims.checks([1, 3], brief=True), claims.grid(CHECKS)
    assert {check.claim for check in brief} == set(claims.CLAIMS)
    assert len(claims.grid(brief)) < len(full) / 2
    assert all(block in full for block in claims.grid(brief))


def test_a_table_that_lacks_or_repeats_a_trial_is_refused(table):
    for bad in (table.iloc[1:], pd.concat([table, table])):
        with pytest.raises(ValueError, match="claim A1 needs each trial once"):
            claims.judge(of("A1"), bad)


@pytest.mark.parametrize("resistances", [[3], [0, 1], [0.5, 3]])
def test_resistances_that_the_paper_says_nothing_about_are_refused(resistances):
    with pytest.raises(ValueError, match="must be 3 and at least one of"):
        claims.checks(resistances)
