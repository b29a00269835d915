"""A filling of one block's rectangle, and the changes to it that a search makes and undoes."""

from typing import NamedTuple

import numpy as np

from ssap.blocks.candidates import LEFT_OUT, Candidates
from ssap.jit import hot, inner
from ssap.model.table import Ints, Records, record_type

# The penalty is `stiffness` times the square of the load beyond `room`, and `share_penalty` times
# the length by which the load is neither nothing nor the minimum share, `need`.
_SHELF = record_type(
    load="f8", room="f8", need="f8", price="f8", stiffness="f8", share_penalty="f8"
)
_CHANGE = record_type(product="i4", row="i4")
# The block's products are members[start:stop], and its runs low..high. `changes` counts the entries
# of the log. With `alone`, clusters move without regard to their products in other blocks.
_STATE = record_type(
    profit="f8", gain="f8", facing="f8", least_price="f8", start="i8", stop="i8", low="i8",
    high="i8", changes="i8", alone="?",
)  # fmt: skip


class Filling(NamedTuple):
    rows: Ints  # each product's candidate
    shelves: Records  # one more than there are, for candidates that stand on fewer than two
    log: Records  # what the current move has changed
    state: Records  # one record


def new_filling(rows: Ints, shelves: int, *, alone: bool = False) -> Filling:
    state = np.zeros(1, _STATE)
    state["alone"] = alone
    return Filling(rows, np.zeros(shelves + 1, _SHELF), np.zeros(len(rows) + 1, _CHANGE), state)


@inner
def carry(candidates: Candidates, filling: Filling, product: int, run: int) -> bool:
    """Take a product and its mates to a run, or off the shelves, with about the area they had."""
    mate = product
    while True:
        target = LEFT_OUT
        if run >= 0:
            if candidates.start[mate, run] == candidates.start[mate, run + 1]:
                return False
            target = nearest(candidates, mate, run, area_of(candidates.rows[filling.rows[mate]]))
        switch(candidates, filling, mate, target)
        mate = candidates.products[mate].mate
        if mate == product:
            return True


@hot
def area_of(row: Records) -> float:
    return float(row.length * (1 + (row.run & 1)))


@hot
def nearest(candidates: Candidates, product: int, run: int, area: float) -> int:
    row, last = int(candidates.start[product, run]), candidates.start[product, run + 1] - 1
    rows = candidates.rows
    while row < last and area_of(rows[row]) + area_of(rows[row + 1]) < 2 * area:
        row += 1
    return row


@hot
def switch(candidates: Candidates, filling: Filling, product: int, target: int) -> None:
    """Give a product another row, in a way that can be undone."""
    state, row = filling.state[0], filling.rows[np.uint64(product)]
    change = filling.log[np.uint64(state.changes)]
    change.product, change.row = product, row
    state.changes += 1
    old = candidates.rows[np.uint64(row)]
    state.gain -= old.profit + cost_of(filling, old, -old.length)
    state.profit -= old.profit
    shift_loads(filling, old, -1.0)
    assign(candidates, filling, product, target)


@hot
def assign(candidates: Candidates, filling: Filling, product: int, target: int) -> None:
    """Place a product that takes no length at present."""
    state, new = filling.state[0], candidates.rows[np.uint64(target)]
    state.gain += new.profit - cost_of(filling, new, new.length)
    state.profit += new.profit
    shift_loads(filling, new, 1.0)
    filling.rows[np.uint64(product)] = target


@hot
def undo(candidates: Candidates, filling: Filling) -> None:
    for index in range(filling.state[0].changes - 1, -1, -1):
        change = filling.log[np.uint64(index)]
        product = np.uint64(change.product)
        shift_loads(filling, candidates.rows[np.uint64(filling.rows[product])], -1.0)
        shift_loads(filling, candidates.rows[np.uint64(change.row)], 1.0)
        filling.rows[product] = change.row


@hot
def shift_loads(filling: Filling, row: Records, sign: float) -> None:
    filling.shelves[row.lower].load += sign * row.length
    filling.shelves[row.upper].load += sign * row.length


@hot
def cost_of(filling: Filling, row: Records, more: float) -> float:
    """The rise in penalties when the row's shelves take more length."""
    lower, upper = filling.shelves[row.lower], filling.shelves[row.upper]
    return float(
        (_penalty(lower, lower.load + more) - _penalty(lower, lower.load))
        + (_penalty(upper, upper.load + more) - _penalty(upper, upper.load))
    )


@hot
def _penalty(shelf: Records, load: float) -> float:
    excess, shortfall = max(0.0, load - shelf.room), max(0.0, min(load, shelf.need - load))
    return float(shelf.stiffness * excess**2 + shelf.share_penalty * shortfall)
