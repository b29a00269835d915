"""Random numbers inside kernels.

Handing a NumPy generator to a kernel takes longer than most kernels run. So each call gets one
word from the generator instead, as the state of Marsaglia's xorshift generator (2003). That state
is called ``dice``.
"""

import numpy as np
from numpy.typing import NDArray

from ssap.jit import hot

Dice = NDArray[np.uint64]


def dice_from(rng: np.random.Generator) -> Dice:
    return rng.bit_generator.random_raw(1)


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
