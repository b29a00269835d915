"""Friedman's rank test and what follows it. A row of costs is a block; lower is better."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from ssap.stats import Floats

_MOST_PERMUTATIONS = 9999
_ENOUGH_HITS = 100
_BATCH = 101  # divides _MOST_PERMUTATIONS


def block_ranks(costs: Floats) -> Floats:
    """Ranks within each block, from 1; ties share their mean rank."""
    return np.asarray(stats.rankdata(costs, axis=1), dtype=float)


def friedman_statistic(ranks: Floats) -> float:
    """The chi-squared statistic, corrected for ties. It is 0 when every block is one tie."""
    centred = ranks - (ranks.shape[1] + 1) / 2
    spread = (centred**2).sum()
    return float((ranks.shape[1] - 1) * (centred.sum(axis=0) ** 2).sum() / spread) if spread else 0


def friedman_p(ranks: Floats, rng: np.random.Generator) -> float:
    """The p-value by shuffling each block, which holds its level with few blocks and many ties.

    The chi-squared approximation does not: five wins in five blocks get 0.025, not 0.0625.
    """

    def shuffled(count: int) -> Floats:
        sums = rng.permuted(np.broadcast_to(ranks, (count, *ranks.shape)), axis=2).sum(axis=1)
        return np.asarray((sums**2).sum(axis=1))

    # The sums are exact, since ranks are multiples of a half.
    return permutation_p((ranks.sum(axis=0) ** 2).sum(), shuffled)


def permutation_p(observed: float, draw: Callable[[int], Floats]) -> float:
    """The share of drawn statistics that reach the observed one.

    Drawing stops once the p-value is plainly large (Besag and Clifford, 1991).
    """
    hits = draws = 0
    while draws < _MOST_PERMUTATIONS and hits < _ENOUGH_HITS:
        hits += int((draw(_BATCH) >= observed).sum())
        draws += _BATCH
    return (hits + 1) / (draws + 1)


def critical_difference(columns: int, blocks: int, alpha: float) -> float:
    """Nemenyi's least difference of mean ranks that is significant over all pairs."""
    quantile = stats.studentized_range.ppf(1 - alpha, columns, np.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(columns * (columns + 1) / (6 * blocks)))


def contenders(costs: Floats, alpha: float) -> NDArray[np.bool_]:
    """The columns that a step of F-race keeps: Friedman's test, then Conover's against the best."""
    ranks = block_ranks(costs)
    blocks, columns = ranks.shape
    if blocks < 2 or columns < 2 or stats.chi2.sf(friedman_statistic(ranks), columns - 1) >= alpha:
        return np.ones(columns, dtype=bool)
    sums = ranks.sum(axis=0)
    freedom = (blocks - 1) * (columns - 1)
    variance = 2 * (blocks * (ranks**2).sum() - (sums**2).sum()) / freedom
    margin = stats.t.ppf(1 - alpha / 2, freedom) * math.sqrt(variance)
    return np.asarray(sums - sums.min() <= margin)
