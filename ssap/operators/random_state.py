"""Random numbers inside kernels.

Handing a NumPy generator to a kernel takes longer than most kernels run. So each call gets one
word from the generator instead, as the state of Marsaglia's xorshift generator (2003). Kernels
call that state ``random``, and ``rng`` is always NumPy's generator.
"""

import numpy as np
from numpy.typing import NDArray

from ssap.jit import hot, inlined, inner
from ssap.model.table import Floats, Ints

RandomState = NDArray[np.uint64]


def random_state_from(rng: np.random.Generator) -> RandomState:
    return rng.bit_generator.random_raw(1)


def split(random: RandomState, count: int) -> RandomState:
    """Seeds for so many unrelated streams."""
    seeds = np.empty(count, np.uint64)
    _write_seeds(random, seeds)
    return seeds


@inner
def _write_seeds(random: RandomState, seeds: RandomState) -> None:
    for index in range(len(seeds)):
        seeds[index] = _mixed(random[0], index)


def draw_each(edges: Floats, random: RandomState) -> Ints:
    """From each stream an index, by weights whose running sums are ``edges``."""
    drawn = np.zeros(len(random), np.int64)
    if len(edges) > 1:
        _count_edges_passed(edges, random, drawn)
    return drawn


@inner
def _count_edges_passed(edges: Floats, random: RandomState, counts: Ints) -> None:
    for stream in range(len(random)):
        spin = chance(random[stream:]) * edges[-1]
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
def chance(random: RandomState) -> float:
    """Uniform from 0 up to 1."""
    state = random[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    random[0] = state
    return float(np.int64(state >> np.uint64(11))) * 2.0**-53


@hot
def below(random: RandomState, count: int) -> int:
    """A whole number from 0 up to ``count``."""
    return int(chance(random) * count)
