"""Expected values are from R 4.2.2 (wilcox.test, p.adjust) or are worked out in the test."""

from itertools import product

import numpy as np
import pytest

from ssap.stats.wilcoxon import holm, signed_rank


def test_exact_p_is_that_of_the_example_in_rs_manual():
    first = [1.83, 0.50, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.30]
    second = [0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29]
    assert signed_rank(np.subtract(first, second)) == pytest.approx((0.0390625, (40 - 5) / 45))


def test_many_pairs_with_ties_and_zeros_get_rs_approximation():
    differences = np.arange(1, 151) * 37 % 23 - 9
    assert signed_rank(differences).p == pytest.approx(0.0007506770218)


def test_exact_p_with_ties_equals_a_count_over_all_signs():
    ranks = [2, 2, 2, 4.5, 4.5, 6, 7]  # of the differences below, without the zero
    sums = [np.dot(signs, ranks) for signs in product([0, 1], repeat=7)]
    expected = 2 * np.mean(np.array(sums) <= 2 + 4.5)
    assert signed_rank([1, -1, 1, 0, 3, -3, 4, 9]).p == pytest.approx(expected)


def test_five_pairs_cannot_reach_five_percent_and_six_can():
    assert signed_rank([-1, -2, -3, -4, -5]) == (1 / 16, -1)
    assert signed_rank([1] * 6) == (1 / 32, 1)


def test_rounding_noise_is_a_tie():
    assert signed_rank([0.1 + 0.2 - 0.3] * 20) == (1, 0)


def test_holm_is_that_of_r():
    raw = [0.01, 0.04, 0.03, 0.005, 0.6]
    assert holm(raw) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.6])
    assert holm(raw, family=10) == pytest.approx([0.09, 0.28, 0.24, 0.05, 1])
