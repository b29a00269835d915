"""Expected values are from R 4.2.2 (friedman.test, qtukey, qt) or are worked out in the test."""

import math

import numpy as np
import pytest

from ssap.stats.friedman import (
    block_ranks,
    contenders,
    critical_difference,
    friedman_p,
    friedman_statistic,
)

TIED = np.array(
    [
        [4, 4, 3, 3, 4, 2, 1, 2, 3.5, 4, 4, 3.5],
        [3, 2, 1.5, 1, 2, 2, 3, 4, 1, 1, 2, 1],
        [2, 3, 1.5, 2, 1, 2, 2, 1, 2, 3, 3, 2],
        [1, 1, 4, 4, 3, 4, 4, 3, 3.5, 2, 1, 3.5],
    ]
).T


def test_statistic_with_ties_is_that_of_r():
    assert friedman_statistic(block_ranks(TIED * 7 + 1)) == pytest.approx(8.0973451)


@pytest.mark.parametrize(
    ("blocks", "columns", "exact"),
    # All blocks agree: the first is free, and each other has one chance in columns!.
    [(5, 2, 1 / 16), (3, 3, 1 / 36), (2, 4, 1 / 24)],
)
def test_p_of_a_few_unanimous_blocks_is_the_counted_one(blocks, columns, exact):
    ranks = block_ranks(np.tile(np.arange(columns), (blocks, 1)))
    rng = np.random.default_rng(1)
    assert np.mean([friedman_p(ranks, rng) for _ in range(10)]) == pytest.approx(exact, rel=0.1)


def test_nothing_but_ties_is_no_evidence():
    ranks = block_ranks(np.zeros((6, 3)))
    assert friedman_statistic(ranks) == 0
    assert friedman_p(ranks, np.random.default_rng(1)) == 1
    assert contenders(np.zeros((6, 3)), 0.05).all()


@pytest.mark.parametrize(
    ("columns", "quantile"), [(2, 1.959964), (4, 2.569032), (10, 3.163684), (300, 4.755855)]
)
def test_critical_difference_follows_the_studentised_range(columns, quantile):
    expected = quantile * math.sqrt(columns * (columns + 1) / (6 * 14))
    assert critical_difference(columns, 14, 0.05) == pytest.approx(expected, rel=1e-5)


def test_a_race_step_drops_what_lies_beyond_conovers_margin():
    # Friedman's p is 0.044; the rank sums are 38, 23.5, 24.5 and 34, and the margin is 11.48.
    assert contenders(TIED, 0.05).tolist() == [False, True, True, True]
    assert contenders(TIED, 0.04).all()
