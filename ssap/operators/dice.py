"""Random numbers inside kernels.

Handing a NumPy generator to a kernel takes longer than most kernels run. So each call gets one
word from the generator instead, as the state of Marsaglia's xorshift generator (2003). That state
is called ``dice``.
"""

import numpy as np
from numpy.typing import NDArray

from ssap.jit import hot, inlined, inner
from ssap.model.table import Floats, Ints

Dice = NDArray[np.uint64]


def dice_from(rng: np.random.Generator) -> Dice:
    return rng.bit_generator.random_raw(1)


def split(dice: Dice, count: int) -> Dice:
    """Seeds for so many unrelated streams."""
    seeds = np.empty(count, np.uint64)
    _write_seeds(dice, seeds)
    return seeds


@inner
def _write_seeds(dice: Dice, seeds: Dice) -> None:
    for index in range(len(seeds)):
        seeds[index] = _mixed(dice[0], index)


def draw_each(edges: Floats, dice: Dice) -> Ints:
    """From each stream an index, by weights whose running sums are ``edges``."""
    drawn = np.zeros(len(dice), np.int64)
    if len(edges) > 1:
        _count_edges_passed(edges, dice, drawn)
    return drawn


@inner
def _count_edges_passed(edges: Floats, dice: Dice, counts: Ints) -> None:
    for stream in range(len(dice)):
        spin = chance(dice[stream:]) * edges[-1]
        for index in range(len(edges) - 1):
            counts[stream] += edges[index] <= spin


@inlined
def _mixed(seed: np.uint64, index: int) -> np.uint64:
    """A seed's n-th word by SplitMix64 (Steele, Lea and Flood, 2014)."""
    # In plain Python the operators would warn of the overflow that is meant.
    word = np.add(np.uint64(seed), np.multiply(np.uint64(index + 1), np.uint64(0x9E3779B97F4A7C15)))
    word = np.multiply(word ^ word >> np.uint64(30), np.uint64(0xBF58476D1CE4E5B9))
    word = np.multiply(word ^ word >> np.uint64(27), np.uint64(0x94D049BB133111EB))
    return np.uint64(word ^ word >> np.uint64(31))


@hot
def chance(dice: Dice) -> float:
    """Uniform from 0 up to 1."""
    state = dice[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    dice[0] = state
    return float(np.int64(state >> np.uint64(11))) * 2.0**-53


@hot
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 up to ``count``."""
    return int(chance(dice) * count)
