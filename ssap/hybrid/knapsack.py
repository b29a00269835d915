"""The multiple-choice knapsack of one shelf, by dynamic programming over its change in length."""

import numpy as np

from ssap.hybrid.length_changes import WIDTHS_IN_REACH, Changes
from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.jit import inlined, vectorised
from ssap.model.table import Floats, Ints

MOST_CELLS = 8192


def value_table(rows: int) -> Floats:
    """Room for ``best_changes``. Single precision doubles the cells in a vector instruction."""
    return np.empty((rows + 1, MOST_CELLS + 2), np.float32)


@vectorised
def best_changes(
    prices: ShelfPrices,
    shelf: int,
    length: int,
    free: int,
    changes: Changes,
    values: Floats,
    chosen: Ints,
) -> None:
    """Write, for each row, the slot to take or -1, so that the shelf fits and gains most.

    ``values[k, cell]`` is the most that the first k rows gain while they change the length by the
    amount that the cell stands for. The changes' lengths and gains are overwritten.
    """
    bottleneck = prices.bottlenecks[shelf]
    reach = min(int(WIDTHS_IN_REACH * bottleneck.facing) + 1, length)
    low, high = max(min(free, 0), -8 * reach) - reach, min(max(free, 0), 8 * reach) + reach
    grain = bottleneck.grain * (1 + (high - low) // bottleneck.grain // MOST_CELLS)
    cells, unchanged = (high - low) // grain + 1, -low // grain
    for cell in range(cells):
        values[0, cell] = 0 if cell == unchanged else -np.inf
    for row in range(len(chosen)):
        source, target = values[row, :cells], values[row + 1, :cells]
        for cell in range(cells):
            target[cell] = source[cell]
        for slot in range(changes.gains.shape[1]):
            if changes.gains[row, slot] == -np.inf:
                break
            added = changes.lengths[row, slot]
            gain = (changes.gains[row, slot] + prices.by_row[bottleneck.row] * added) / prices.scale
            shift = -(-added // grain)  # rounded up, so that what fits in cells does fit
            changes.gains[row, slot], changes.lengths[row, slot] = gain, shift
            if abs(shift) < cells:
                extend(source, target, shift, np.float32(gain))
    _trace_back(changes, values, cells, min(cells, unchanged + free // grain + 1), chosen)


@vectorised
def extend(source: Floats, target: Floats, shift: int, gain: np.float32) -> None:
    """Let each cell of the target take the gain on top of the source ``shift`` cells before it."""
    source, target = source[max(0, -shift) : len(source) - max(0, shift)], target[max(0, shift) :]
    for cell in range(len(source)):
        reached = source[cell] + gain
        target[cell] = reached if reached > target[cell] else target[cell]


@inlined
def _trace_back(changes: Changes, values: Floats, cells: int, fitting: int, chosen: Ints) -> None:
    """Find the slots that lead to the best of the first ``fitting`` cells."""
    cell, most = 0, -np.inf
    for index in range(fitting):
        if values[len(chosen), index] > most:
            cell, most = index, values[len(chosen), index]
    for row in range(len(chosen) - 1, -1, -1):
        chosen[row], reached = -1, values[row + 1, cell]
        if most == -np.inf or reached == values[row, cell]:
            continue
        for slot in range(changes.gains.shape[1]):
            source, gain = cell - changes.lengths[row, slot], np.float32(changes.gains[row, slot])
            if 0 <= source < cells and values[row, source] + gain == reached:
                chosen[row], cell = slot, source
                break
