"""Rank tests for samples that share no seeds. Shuffling holds their level under many ties."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ssap.stats import Floats

_BATCHES, _BATCH = 9, 1111  # 9,999 permutations
# From so many runs on each side, or so many points, the usual approximations are close.
_MANY_RUNS, _MANY_POINTS = 50, 200
_SLACK = 1e-9  # keeps the order of a floating-point sum from breaking a tie


class RankSum(NamedTuple):
    p: float  # two-sided
    effect: float  # the mean rank-biserial correlation: 1 when each first value is above all second


def stratified_rank_sum(
    strata: Sequence[tuple[Floats, Floats]], rng: np.random.Generator
) -> RankSum:
    """Mann and Whitney's test of two samples within each stratum, with equal weights for these."""
    scaled = []
    for first, second in strata:
        ranks = stats.rankdata(np.r_[first, second])
        scaled.append((2 * (ranks - ranks.mean()) / (len(first) * len(second)), len(first)))
    observed = float(sum(ranks[:size].sum() for ranks, size in scaled))
    variance = sum(r.var() * size * (len(r) - size) / (len(r) - 1) for r, size in scaled)
    if not variance:
        return RankSum(1.0, 0.0)
    telling = [(ranks, size) for ranks, size in scaled if ranks.any()]
    if sum(min(size, len(ranks) - size) for ranks, size in telling) >= _MANY_RUNS:
        p = 2 * stats.norm.sf(abs(observed) / np.sqrt(variance))
    else:
        hits = 0
        for _ in range(_BATCHES):
            sums = sum(_shuffled(ranks, rng)[:, :size].sum(axis=1) for ranks, size in telling)
            hits += int((np.abs(sums) >= abs(observed) - _SLACK).sum())
        p = (hits + 1) / (_BATCHES * _BATCH + 1)
    return RankSum(float(p), observed / len(strata))


def spearman(
    x: Floats, columns: Floats, groups: ArrayLike, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Spearman's correlation of ``x`` with each column within groups, and its two-sided p-value.

    Where either is constant, they are 0 and 1.
    """
    codes = np.unique(np.asarray(groups), return_inverse=True)[1]
    order = np.argsort(codes, kind="stable")
    ranks, codes = stats.rankdata(np.c_[x, columns][order], axis=0), codes[order]
    sizes = np.bincount(codes)
    ranks -= (np.add.reduceat(ranks, np.cumsum(sizes) - sizes) / sizes[:, None])[codes]
    lengths = np.linalg.norm(ranks, axis=0)
    ranks /= np.where(lengths > _SLACK, lengths, np.inf)
    first, second = ranks[:, 0], ranks[:, 1:]
    rho = np.clip(first @ second, -1, 1)
    if (freedom := len(x) - len(sizes)) >= _MANY_POINTS:
        return rho, 2 * stats.norm.sf(np.abs(rho) * np.sqrt(freedom))
    hits = np.zeros(len(rho))
    for _ in range(_BATCHES):
        shuffled = first[np.argsort(codes + rng.random((_BATCH, len(x))), axis=1)]
        hits += (np.abs(shuffled @ second) >= np.abs(rho) - _SLACK).sum(axis=0)
    return rho, (hits + 1) / (_BATCHES * _BATCH + 1)


def _shuffled(values: Floats, rng: np.random.Generator) -> Floats:
    return rng.permuted(np.broadcast_to(values, (_BATCH, len(values))), axis=1)
