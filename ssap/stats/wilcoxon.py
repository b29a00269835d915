"""Wilcoxon's signed-rank test, and Holm's correction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ssap.stats import Floats

_MOST_EXACT = 100


class SignedRank(NamedTuple):
    p: float  # two-sided
    effect: float  # the rank-biserial correlation: 1 when every difference is positive


def signed_rank(differences: ArrayLike) -> SignedRank:
    """Test whether paired differences lean to one side. Zeros are left out."""
    # Rounding keeps the order of a floating-point sum from making or breaking a tie.
    values = np.round(np.asarray(differences, dtype=float), 9)
    values = values[values != 0]
    if not values.size:
        return SignedRank(1.0, 0.0)
    ranks = stats.rankdata(np.abs(values))
    above, below = float(ranks[values > 0].sum()), float(ranks[values < 0].sum())
    if values.size <= _MOST_EXACT:
        p = 2 * _chance_of_at_most(min(above, below), ranks)
    else:
        p = float(stats.wilcoxon(values, method="asymptotic", correction=True).pvalue)
    return SignedRank(min(p, 1.0), (above - below) / (above + below))


def _chance_of_at_most(total: float, ranks: Floats) -> float:
    """The exact tail of a sum that takes each rank on the toss of a coin.

    With ties, which runs that reach the same plan make common, SciPy either approximates or
    enumerates all signs.
    """
    chances = np.zeros(round(2 * total) + 1)  # by twice the sum, which is whole
    chances[0] = 1
    for step in np.rint(2 * ranks).astype(int):
        chances[step:] = chances[step:] + chances[:-step]
        chances /= 2
    return float(chances.sum())


def holm(p_values: ArrayLike, family: int | None = None) -> Floats:
    """Adjusted p-values. ``family`` counts all tests, if some that could have been run were not."""
    values = np.asarray(p_values, dtype=float)
    order = np.argsort(values, kind="stable")
    factors = (family or values.size) - np.arange(values.size)
    adjusted = np.empty_like(values)
    adjusted[order] = np.minimum(np.maximum.accumulate(values[order] * factors), 1)
    return adjusted
