"""The book's one rule for "leads" and "level"."""

import numpy as np
import pytest
from scipy import stats

from bdris_book.standing import standing

LUCK = np.random.default_rng(0).normal(6, 1, 100)
NOISE = np.random.default_rng(1).normal(0, 1, 100)
NOISE = (NOISE - NOISE.mean()) / NOISE.std(ddof=1)


@pytest.mark.parametrize(
    ("gap", "spread", "word"),
    [
        (0.1, 0.1, "leads"),
        (-0.1, 0.1, "trails"),
        (0.02, 0.001, "level"),  # beyond doubt, but under the margin
        (0.1, 0.3, "level"),  # a plain 95% interval would call it a lead
    ],
)
def test_a_lead_must_be_both_large_enough_and_beyond_doubt(gap, spread, word):
    first = LUCK + gap + spread * NOISE
    assert standing(first, LUCK).word == word
    assert standing(LUCK, first).trails == (word == "leads")


def test_the_interval_is_one_of_a_thousand():
    found = standing(LUCK + NOISE, LUCK)
    assert found.high == pytest.approx(stats.t.isf(0.025 / 1000, 99) / 10)


def test_one_channel_decides_nothing():
    assert standing([9.0], [1.0]).word == "level"
