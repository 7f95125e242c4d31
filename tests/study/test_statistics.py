import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bdris.study import mean_interval, paired_difference, paired_gain, select, summarise

RNG = np.random.default_rng(0)
B = 5 + RNG.standard_normal(12)
A = B + 0.3 + 0.1 * RNG.standard_normal(12)
TABLE = pd.DataFrame(
    {"solver": ["b"] * 12 + ["a"] * 12, "trial": [*range(12)] * 2, "rate": [*B, *A]}
)


def test_the_interval_of_a_mean_is_students():
    expected = stats.ttest_1samp(A, 0).confidence_interval(0.95)
    assert mean_interval(A) == pytest.approx((A.mean(), *expected, 12))


def test_a_difference_pairs_rows_by_trial_in_any_order():
    shuffled = TABLE.sample(frac=1, random_state=0)
    estimate = paired_difference(select(shuffled, solver="a"), select(shuffled, solver="b"))
    expected = stats.ttest_rel(A, B).confidence_interval(0.95)
    assert estimate == pytest.approx(((A - B).mean(), *expected, 12))


def test_the_interval_of_a_gain_covers_the_true_gain_95_times_in_100():
    rng = np.random.default_rng(1)
    second = 4 + rng.standard_normal((3000, 30))
    first = 0.5 * second + 3 + 0.2 * rng.standard_normal(second.shape)  # 25% more on average
    estimates = [paired_gain(a, b) for a, b in zip(first, second, strict=True)]
    assert np.mean([e.low < 0.25 < e.high for e in estimates]) == pytest.approx(0.95, abs=0.012)


def test_a_summary_has_a_row_for_each_point_in_order():
    rows = summarise(TABLE).to_numpy().tolist()
    assert rows == [["b", *mean_interval(B)], ["a", *mean_interval(A)]]


def test_one_trial_has_a_mean_and_no_interval():
    assert mean_interval([2.0]) == pytest.approx((2, math.nan, math.nan, 1), nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mean_interval(TABLE), r"mix points; they differ in \['solver'\]"),
        (lambda: mean_interval(pd.concat([TABLE[:3], TABLE[:3].assign(step=1)])), r"\['step'\]"),
        (lambda: mean_interval(pd.concat([TABLE[:3]] * 2)), "were two sweeps joined"),
        (lambda: mean_interval([1, math.nan]), "would bias the mean"),
        (lambda: mean_interval([]), "one number for each trial"),
        (lambda: paired_difference(A, B[1:]), "got 12 and 11"),
        (lambda: paired_difference(TABLE[:3], TABLE[13:16]), r"only one side has \[0, 3\]"),
        (lambda: paired_gain([1, 2], [1, -1]), "mean of zero"),
        (lambda: select(TABLE, solver="c"), r"solver is one of \['b', 'a'\]"),
        (lambda: select(TABLE, solvers="a"), "did you mean 'solver'"),
    ],
)
def test_what_would_give_a_wrong_estimate_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
