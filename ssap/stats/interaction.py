"""A rank test of whether the effect of one factor depends on another, in a design with blocks.

Aligning removes both main effects from each block's table (Hodges and Lehmann, 1962), so that they
cannot pass for an interaction. Ranks then keep a few wild runs from deciding.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ssap.stats import Floats
from ssap.stats.friedman import permutation_p

_LEAST_FOR_A_SCALE = 3  # blocks of a stratum; with fewer, scaling would leave little but signs
_ROUNDING, _RELATIVE_ROUNDING = 1e-7, 1e-12


def aligned_ranks(tables: Floats, strata: ArrayLike) -> Floats:
    """Signed ranks, from -1 to 1, of what the two main effects leave of each block's table.

    Each stratum is brought to one scale first, so that a noisy one does not drown the others.
    """
    left = _aligned(tables)
    rounding = _ROUNDING + _RELATIVE_ROUNDING * np.abs(tables).max(axis=(1, 2), keepdims=True)
    left[np.abs(left) < rounding] = 0
    _, codes, sizes = np.unique(np.asarray(strata), return_inverse=True, return_counts=True)
    if sizes.min() >= _LEAST_FOR_A_SCALE:
        scales = np.bincount(codes, np.abs(left).mean(axis=(1, 2))) / sizes
        left /= np.where(scales > 0, scales, 1)[codes, None, None]
    ranks = stats.rankdata(np.abs(left).round(9)).reshape(left.shape) / left.size
    return _aligned(np.sign(left) * ranks)


def _aligned(tables: Floats) -> Floats:
    centred = tables - tables.mean(axis=1, keepdims=True)
    return np.asarray(centred - centred.mean(axis=2, keepdims=True))


def interaction_p(ranks: Floats, rng: np.random.Generator) -> float:
    """The p-value of `aligned_ranks`, by flipping the signs of whole blocks.

    Unlike shuffling their cells, that holds its level when some cells are noisier than others.
    """
    blocks = ranks.reshape(len(ranks), -1)

    def flipped(count: int) -> Floats:
        signs = 2.0 * rng.integers(2, size=(count, len(blocks))) - 1
        return np.asarray(((signs @ blocks) ** 2).sum(axis=1))

    return permutation_p((blocks.sum(axis=0) ** 2).sum() * (1 - _RELATIVE_ROUNDING), flipped)
