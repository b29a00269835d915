"""Bootstrap intervals for means over instances and seeds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ssap.stats import Floats

_RESAMPLES = 2000


class Interval(NamedTuple):
    mean: Floats
    low: Floats
    high: Floats


def mean_interval(
    values: Floats, strata: ArrayLike, alpha: float, rng: np.random.Generator
) -> Interval:
    """The mean of each column, with a percentile interval at level ``1 - alpha``.

    Rows are resampled whole, so that columns stay paired, and within their stratum; each stratum
    weighs the same. A stratum of one row shows no spread, and leaves the interval NaN.
    """
    _, codes, sizes = np.unique(np.asarray(strata), return_inverse=True, return_counts=True)
    mean = (1 / sizes[codes]) @ values / sizes.size
    if sizes.min() < 2:
        return Interval(mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan))
    means = np.zeros((_RESAMPLES, values.shape[1]))
    for stratum, size in enumerate(sizes):
        # Drawing one row fewer than there are undoes the bootstrap's bias to narrow intervals.
        drawn = rng.integers(size, size=(_RESAMPLES, size - 1))
        drawn += size * np.arange(_RESAMPLES)[:, None]
        counts = np.bincount(drawn.ravel(), minlength=_RESAMPLES * size).reshape(-1, size)
        means += counts @ values[codes == stratum] / (size - 1)
    low, high = np.quantile(means / sizes.size, [alpha / 2, 1 - alpha / 2], axis=0)
    return Interval(mean, low, high)
