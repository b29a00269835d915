import numpy as np
import pytest

from ssap.stats.bootstrap import mean_interval


def test_interval_covers_the_true_mean_about_as_often_as_stated():
    rng = np.random.default_rng(1)
    strata = np.repeat(np.arange(5), 10)
    samples = rng.normal(10 * strata[:, None], 1, (50, 2000))
    _, low, high = mean_interval(samples, strata, 0.05, rng)
    assert 0.93 <= np.mean((low <= 20) & (high >= 20)) <= 0.96
    # The spread between strata is no part of it: the mean's standard error is 1 / sqrt(50).
    assert np.mean(high - low) == pytest.approx(2 * 1.96 / 50**0.5, rel=0.03)


def test_strata_weigh_the_same_whatever_their_size():
    values = np.array([[1.0], [1], [1], [1], [5], [5]])
    interval = mean_interval(values, list("aaaabb"), 0.05, np.random.default_rng(1))
    assert np.ravel(interval) == pytest.approx([3, 3, 3])


def test_one_row_gives_no_interval():
    values = np.array([[1.0], [2], [3]])
    mean, low, high = mean_interval(values, list("aab"), 0.05, np.random.default_rng(1))
    assert mean == pytest.approx([2.25])
    assert np.isnan([low, high]).all()
