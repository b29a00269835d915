"""Makes each block's products fit its rectangle, with few changes."""

import numpy as np

from ssap.blocks.annealing import enter, sweep
from ssap.blocks.candidates import LEFT_OUT, Candidates
from ssap.blocks.clusters import gather
from ssap.blocks.filling import Filling, switch
from ssap.blocks.front import POINT, Front
from ssap.jit import hot, inner, kernel
from ssap.model.table import Records
from ssap.operators.random_state import RandomState

_MOST_SWEEPS = 150


@kernel
def fit(
    candidates: Candidates, filling: Filling, rectangles: Records, refill: bool, random: RandomState
) -> bool:
    """Bring all products inside their rectangles. False if some block still does not fit."""
    no_front = Front(np.empty(0, POINT), np.empty((0, 0), np.int32), 0.0, 1.0)
    fitted = gather(candidates, rectangles, filling.rows, 0.0, random)
    for rectangle in rectangles:
        entered = enter(
            candidates, filling, rectangle.block, rectangle.first, rectangle.stop, random
        )
        if not (entered and squeeze(candidates, filling, no_front, rectangle.width, random)):
            fitted = False
        elif refill:
            _refill(candidates, filling, rectangle.width)
    return fitted


@inner
def squeeze(
    candidates: Candidates, filling: Filling, front: Front, width: float, random: RandomState
) -> bool:
    """Raise the prices of overfull shelves until the block fits the width and meets its shares."""
    state = filling.state[0]
    for _ in range(_MOST_SWEEPS):
        fits = True
        for shelf in filling.shelves[state.low // 2 : (state.high + 1) // 2]:
            if shelf.load > width:
                shelf.price *= 1.2
            fits &= shelf.load <= width and not 0 < shelf.load < shelf.need
        if fits:
            return True
        sweep(candidates, filling, front, width, 0.02, 0.1, random)
    return False


@inner
def _refill(candidates: Candidates, filling: Filling, width: float) -> None:
    """Widen or admit the product that gains most for each length, as long as any fits."""
    state = filling.state[0]
    while True:
        best, best_row, most = -1, LEFT_OUT, 0.0
        for product in candidates.members[state.start : state.stop]:
            row, own = filling.rows[product], candidates.products[product]
            old = candidates.rows[row]
            if row != LEFT_OUT:
                low, high = row + 1, candidates.start[product, old.run + 1]
            elif own.partner == product:
                low, high = (
                    candidates.start[product, state.low],
                    candidates.start[product, state.high],
                )
            else:
                continue
            for index in range(low, high):
                new = candidates.rows[index]
                more = max(1.0, new.length - old.length)
                gain = (new.profit - old.profit) / (more * (1 + (new.run & 1)))
                if gain > most and _has_room(filling, new, new.length - old.length, width):
                    best, best_row, most = product, index, gain
        if best < 0:
            return
        state.changes = 0
        switch(candidates, filling, best, best_row)


@hot
def _has_room(filling: Filling, row: Records, more: float, width: float) -> bool:
    lower, upper = filling.shelves[row.lower], filling.shelves[row.upper]
    return bool(
        lower.need <= lower.load + more <= width
        and (not row.run & 1 or upper.need <= upper.load + more <= width)
    )
