import numpy as np
import pytest
from scipy.stats import binom

from experiments.interactions import NOISES
from ssap.stats.interaction import aligned_ranks, interaction_p

STRATA = np.repeat(range(5), 10)
SCALES = np.geomspace(0.01, 1, 5)[STRATA, None, None]


def rejections(trials, noise, interaction, shape=(2, 2), spread=1):
    """Both factors matter much, and the strata differ in scale a hundredfold."""
    rng, (rows, columns), found = np.random.default_rng(0), np.indices(shape), 0
    effects = 3 * rows + 2 * columns + interaction * (rows + columns == 0)
    for _ in range(trials):
        draws = NOISES[noise](rng, (len(STRATA), *shape)) * np.where(rows, 1, spread)
        found += interaction_p(aligned_ranks(SCALES * (effects + draws), STRATA), rng) < 0.05
    return found


@pytest.mark.parametrize("noise", NOISES)
def test_an_interaction_as_large_as_the_noise_is_mostly_found(noise):
    assert rejections(50, noise, 1) >= 40


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(("shape", "spread"), [((2, 2), 1), ((4, 3), 5)])
def test_main_effects_and_unequal_noise_do_not_pass_for_one(noise, shape, spread):
    assert 0 < rejections(200, noise, 0, shape, spread) <= binom.ppf(0.99, 200, 0.05)


def test_the_rounding_of_effects_that_add_up_is_no_interaction():
    table = (np.arange(3)[:, None] / 7 + np.arange(2) / 3).round(9)
    ranks = aligned_ranks(np.tile(table, (50, 1, 1)), STRATA)
    assert interaction_p(ranks, np.random.default_rng(0)) == 1


def test_six_equal_blocks_have_the_p_of_six_heads_or_tails():
    ranks = aligned_ranks(np.tile(np.eye(2), (6, 1, 1)), np.zeros(6))
    assert interaction_p(ranks, np.random.default_rng(0)) == pytest.approx(2 / 64, rel=0.25)
