"""Simulated annealing of one block's products inside its rectangle.

A shelf may be overfull, at a penalty. Its price of length rises while it is and falls while it is
not, as in an augmented Lagrangian. So the search passes through fillings of many widths, and a
*front* keeps the best that it met at each.
"""

from typing import NamedTuple

import numpy as np

from ssap.blocks.candidates import LEFT_OUT, Candidates
from ssap.jit import hot, inner
from ssap.model.table import Ints, Records, record_type
from ssap.operators.dice import Dice, below, chance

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
POINT = record_type(width="f8", profit="f8", slot="i8")

_ADAPTATION = 0.1  # the most by which a price changes in a sweep, as a share of itself
_PRICE_RANGE = 1e9
_LEAST_MOVES = 8  # in a sweep


class Filling(NamedTuple):
    rows: Ints  # each product's candidate
    shelves: Records  # one more than there are, for candidates that stand on fewer than two
    log: Records  # what the current move has changed
    state: Records  # one record


class Front(NamedTuple):
    """The best filling in each slot of widths. Slot ``k`` ends at ``origin + k * step``."""

    points: Records
    rows: Ints  # [slot, product], or no slots if only the profits are wanted
    origin: float
    step: float


def new_filling(rows: Ints, shelves: int, *, alone: bool = False) -> Filling:
    state = np.zeros(1, _STATE)
    state["alone"] = alone
    return Filling(rows, np.zeros(shelves + 1, _SHELF), np.zeros(len(rows) + 1, _CHANGE), state)


@inner
def enter(
    candidates: Candidates, filling: Filling, block: int, first: int, stop: int, dice: Dice
) -> bool:
    """Turn to a block on a run of shelves, and bring its products there. False if one cannot go."""
    state, own = filling.state[0], candidates.blocks[block]
    state.start, state.stop, state.facing = own.start, own.stop, own.facing
    state.low, state.high = 2 * first, max(2 * first, 2 * stop - 1)
    for shelf in range(first, stop):
        filling.shelves[shelf].load = 0.0
        filling.shelves[shelf].need = candidates.need[own.share, shelf]
    for product in candidates.members[own.start : own.stop]:
        _shift_loads(filling, candidates.rows[filling.rows[product]], 1.0)
    for product in candidates.members[own.start : own.stop]:
        if not _bring_inside(candidates, filling, product, dice):
            return False

    density = count = 0.0
    for product in candidates.members[own.start : own.stop]:
        row = candidates.start[product, state.low]
        if row < candidates.start[product, state.high]:
            density += abs(candidates.rows[row].profit) / _area(candidates.rows[row])
            count += 1
    density = density / count if density > 0 else 1 / own.facing
    state.least_price = density * 1e-3
    for shelf in range(first, stop):
        filling.shelves[shelf].price = density / 2
        filling.shelves[shelf].share_penalty = density
    return True


@inner
def _bring_inside(candidates: Candidates, filling: Filling, product: int, dice: Dice) -> bool:
    state, row = filling.state[0], filling.rows[product]
    optional = candidates.products[product].optional
    if state.low <= candidates.rows[row].run < state.high or (row == LEFT_OUT and optional):
        return True
    runs = state.high - state.low
    offset = below(dice, runs)
    for tried in range(runs):
        state.changes = 0
        if carry(candidates, filling, product, state.low + (offset + tried) % runs):
            return True
        _undo(candidates, filling)
    state.changes = 0
    return bool(optional) and carry(candidates, filling, product, -1)


@inner
def sweep(
    candidates: Candidates,
    filling: Filling,
    front: Front,
    width: float,
    temperature: float,
    leniency: float,
    dice: Dice,
) -> None:
    """Try about one move for each product, and then adapt the penalties.

    The penalty begins ``leniency`` facings short of the width, and its slope at the width is the
    shelf's price. ``temperature`` is in facings at the mean price.
    """
    state = filling.state[0]
    first, stop = state.low // 2, (state.high + 1) // 2
    price = 0.0
    for shelf in filling.shelves[first:stop]:
        price += shelf.price / (stop - first)
    softness = leniency * state.facing
    for shelf in filling.shelves[first:stop]:
        shelf.stiffness = (price + shelf.price) / (4 * softness)
        shelf.room = width - shelf.price / (2 * shelf.stiffness)
    temperature *= price * state.facing
    record(candidates, filling, front)
    for _ in range(max(state.stop - state.start, _LEAST_MOVES)):
        state.gain, state.changes = 0.0, 0
        profit = state.profit
        if _move(candidates, filling, dice) and _is_accepted(state.gain, temperature, dice):
            _note(candidates, filling, front)
        else:
            _undo(candidates, filling)
            state.profit = profit
    for shelf in filling.shelves[first:stop]:
        excess = min(max((shelf.load - width) / max(softness, state.facing / 2), -1.0), 1.0)
        highest = state.least_price * _PRICE_RANGE
        shelf.price = min(max(shelf.price * (1 + _ADAPTATION * excess), state.least_price), highest)
        factor = 1.2 if 0 < shelf.load < shelf.need else 0.95
        shelf.share_penalty = min(max(shelf.share_penalty * factor, price), highest)


@hot
def _is_accepted(gain: float, temperature: float, dice: Dice) -> bool:
    return gain >= 0 or (gain > -8 * temperature and chance(dice) < np.exp(gain / temperature))


@inner
def record(candidates: Candidates, filling: Filling, front: Front) -> None:
    """Offer the present filling to the front."""
    state = filling.state[0]
    state.profit = 0.0
    for product in candidates.members[state.start : state.stop]:
        state.profit += candidates.rows[filling.rows[product]].profit
    _note(candidates, filling, front)


@hot
def _note(candidates: Candidates, filling: Filling, front: Front) -> None:
    state, width = filling.state[0], 0.0
    for index in range(state.low // 2, (state.high + 1) // 2):
        shelf = filling.shelves[index]
        if 0 < shelf.load < shelf.need:
            return
        width = max(width, shelf.load)
    slot = max(0, int(np.ceil((width - front.origin) / front.step)))
    if slot >= len(front.points):
        return
    point, rounding = front.points[slot], 1e-12 * abs(state.profit)
    if state.profit > point.profit + (rounding if width >= point.width else -rounding):
        point.width, point.profit, point.slot = width, state.profit, slot
        if len(front.rows):
            for product in candidates.members[state.start : state.stop]:
                front.rows[slot, product] = filling.rows[product]


@inner
def forget(points: Records) -> None:
    for point in points:
        point.width, point.profit = np.inf, -np.inf


@inner
def prune(points: Records) -> int:
    """Move the points that earn more than all narrower ones to the start, and count them."""
    count, best = 0, -np.inf
    for index in range(len(points)):
        if points[index].profit > best:
            best = points[index].profit
            points[count] = points[index]
            count += 1
    return count


@hot
def _move(candidates: Candidates, filling: Filling, dice: Dice) -> bool:
    """Change one product or cluster, and often let another product answer. False if it cannot."""
    state = filling.state[0]
    product = _any_product(candidates, filling, dice)
    row, kind = filling.rows[product], chance(dice)
    run = candidates.rows[row].run
    low, high = candidates.start[product, state.low], candidates.start[product, state.high]
    if row != LEFT_OUT and kind < 0.4:
        target = row + 1 if kind < 0.2 else row - 1
        if target < candidates.start[product, run]:
            target = LEFT_OUT
        elif target == candidates.start[product, run + 1]:
            return False
    elif low == high:
        return False
    elif row != LEFT_OUT and kind < 0.45:
        target = LEFT_OUT
    else:
        target = low + below(dice, high - low)
        if kind < 0.85:
            area = _area(candidates.rows[row]) + (chance(dice) - 0.5) * state.facing
            target = _nearest(candidates, product, candidates.rows[target].run, area)
    if target == row:
        return False

    new_run, own = candidates.rows[target].run, candidates.products[product]
    if new_run != run and not _may_go(own, state, new_run):
        return False
    if new_run == run or own.mate == product:
        switch(candidates, filling, product, target)
    elif not carry(candidates, filling, product, new_run):
        return False
    if state.gain < 0:
        _answer(candidates, filling, product, run, run if target == LEFT_OUT else new_run, dice)
    return True


@hot
def _answer(
    candidates: Candidates, filling: Filling, mover: int, old_run: int, run: int, dice: Dice
) -> None:
    """Let a product that is on the mover's shelves, or left out, take its best length.

    It may also go where the mover was.
    """
    state = filling.state[0]
    for _ in range(6):
        product = _any_product(candidates, filling, dice)
        own, row = candidates.products[product], filling.rows[product]
        own_run = candidates.rows[row].run
        is_free = own.mate == product and (state.alone or not own.shared)
        if row == LEFT_OUT:
            is_concerned = is_free and old_run >= 0
        else:
            is_concerned = abs(own_run - run) <= 1 + (own_run & run & 1)
        if product != mover and is_concerned:
            switch(candidates, filling, product, LEFT_OUT)
            best, gain = LEFT_OUT, 0.0 if is_free and own.optional else -np.inf
            if row != LEFT_OUT:
                best, gain = _best_in_run(candidates, filling, product, own_run, best, gain)
            if is_free and old_run >= 0 and old_run != own_run:
                best, gain = _best_in_run(candidates, filling, product, old_run, best, gain)
            _assign(candidates, filling, product, best)
            return


@hot
def _best_in_run(
    candidates: Candidates, filling: Filling, product: int, run: int, best: int, most: float
) -> tuple[int, float]:
    """The row that gains most, and its gain, if that is above ``most``."""
    for index in range(candidates.start[product, run], candidates.start[product, run + 1]):
        row = candidates.rows[np.uint64(index)]
        gain = row.profit - _cost(filling, row, row.length)
        if gain > most:
            best, most = index, gain
    return best, most


@hot
def _may_go(product: Records, state: Records, run: int) -> bool:
    return bool((state.alone or not product.shared) and (run >= 0 or product.optional))


@inner
def carry(candidates: Candidates, filling: Filling, product: int, run: int) -> bool:
    """Take a product and its mates to a run, or off the shelves, with about the area they had."""
    mate = product
    while True:
        target = LEFT_OUT
        if run >= 0:
            if candidates.start[mate, run] == candidates.start[mate, run + 1]:
                return False
            target = _nearest(candidates, mate, run, _area(candidates.rows[filling.rows[mate]]))
        switch(candidates, filling, mate, target)
        mate = candidates.products[mate].mate
        if mate == product:
            return True


@hot
def _any_product(candidates: Candidates, filling: Filling, dice: Dice) -> int:
    state = filling.state[0]
    return int(candidates.members[np.uint64(state.start + below(dice, state.stop - state.start))])


@hot
def _area(row: Records) -> float:
    return float(row.length * (1 + (row.run & 1)))


@hot
def _nearest(candidates: Candidates, product: int, run: int, area: float) -> int:
    row, last = int(candidates.start[product, run]), candidates.start[product, run + 1] - 1
    while row < last and _area(candidates.rows[row]) + _area(candidates.rows[row + 1]) < 2 * area:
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
    state.gain -= old.profit + _cost(filling, old, -old.length)
    state.profit -= old.profit
    _shift_loads(filling, old, -1.0)
    _assign(candidates, filling, product, target)


@hot
def _assign(candidates: Candidates, filling: Filling, product: int, target: int) -> None:
    """Place a product that takes no length at present."""
    state, new = filling.state[0], candidates.rows[np.uint64(target)]
    state.gain += new.profit - _cost(filling, new, new.length)
    state.profit += new.profit
    _shift_loads(filling, new, 1.0)
    filling.rows[np.uint64(product)] = target


@hot
def _undo(candidates: Candidates, filling: Filling) -> None:
    for index in range(filling.state[0].changes - 1, -1, -1):
        change = filling.log[np.uint64(index)]
        product = np.uint64(change.product)
        _shift_loads(filling, candidates.rows[np.uint64(filling.rows[product])], -1.0)
        _shift_loads(filling, candidates.rows[np.uint64(change.row)], 1.0)
        filling.rows[product] = change.row


@hot
def _shift_loads(filling: Filling, row: Records, sign: float) -> None:
    filling.shelves[row.lower].load += sign * row.length
    filling.shelves[row.upper].load += sign * row.length


@hot
def _cost(filling: Filling, row: Records, more: float) -> float:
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
