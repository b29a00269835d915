"""Simulated annealing of one block's products inside its rectangle.

A shelf may be overfull, at a penalty. Its price of length rises while it is and falls while it is
not, as in an augmented Lagrangian. So the search passes through fillings of many widths, and a
*front* keeps the best that it met at each.
"""

import numpy as np

from ssap.blocks.candidates import LEFT_OUT, Candidates
from ssap.blocks.filling import (
    Filling,
    area_of,
    assign,
    carry,
    cost_of,
    nearest,
    shift_loads,
    switch,
    undo,
)
from ssap.blocks.front import Front, offer, record
from ssap.jit import hot, inner
from ssap.model.table import Records
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.walk import accepts

_ADAPTATION = 0.1  # the most by which a price changes in a sweep, as a share of itself
_PRICE_RANGE = 1e9
_LEAST_MOVES = 8  # in a sweep


@inner
def enter(
    candidates: Candidates, filling: Filling, block: int, first: int, stop: int, random: RandomState
) -> bool:
    """Turn to a block on a run of shelves, and bring its products there. False if one cannot go."""
    state, own = filling.state[0], candidates.blocks[block]
    state.start, state.stop, state.facing = own.start, own.stop, own.facing
    state.low, state.high = 2 * first, max(2 * first, 2 * stop - 1)
    for shelf in range(first, stop):
        filling.shelves[shelf].load = 0.0
        filling.shelves[shelf].need = candidates.need[own.share, shelf]
    for product in candidates.members[own.start : own.stop]:
        shift_loads(filling, candidates.rows[filling.rows[product]], 1.0)
    for product in candidates.members[own.start : own.stop]:
        if not _bring_inside(candidates, filling, product, random):
            return False

    density = count = 0.0
    for product in candidates.members[own.start : own.stop]:
        row = candidates.start[product, state.low]
        if row < candidates.start[product, state.high]:
            density += abs(candidates.rows[row].profit) / area_of(candidates.rows[row])
            count += 1
    density = density / count if density > 0 else 1 / own.facing
    state.least_price = density * 1e-3
    for shelf in range(first, stop):
        filling.shelves[shelf].price = density / 2
        filling.shelves[shelf].share_penalty = density
    return True


@inner
def _bring_inside(
    candidates: Candidates, filling: Filling, product: int, random: RandomState
) -> bool:
    state, row = filling.state[0], filling.rows[product]
    optional = candidates.products[product].optional
    if state.low <= candidates.rows[row].run < state.high or (row == LEFT_OUT and optional):
        return True
    runs = state.high - state.low
    offset = below(random, runs)
    for tried in range(runs):
        state.changes = 0
        if carry(candidates, filling, product, state.low + (offset + tried) % runs):
            return True
        undo(candidates, filling)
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
    random: RandomState,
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
        if _move(candidates, filling, random) and accepts(state.gain, temperature, random):
            offer(candidates, filling, front)
        else:
            undo(candidates, filling)
            state.profit = profit
    for shelf in filling.shelves[first:stop]:
        excess = min(max((shelf.load - width) / max(softness, state.facing / 2), -1.0), 1.0)
        highest = state.least_price * _PRICE_RANGE
        shelf.price = min(max(shelf.price * (1 + _ADAPTATION * excess), state.least_price), highest)
        factor = 1.2 if 0 < shelf.load < shelf.need else 0.95
        shelf.share_penalty = min(max(shelf.share_penalty * factor, price), highest)


@hot
def _move(candidates: Candidates, filling: Filling, random: RandomState) -> bool:
    """Change one product or cluster, and often let another product answer. False if it cannot."""
    state = filling.state[0]
    product = _any_product(candidates, filling, random)
    row, kind = filling.rows[product], chance(random)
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
        target = low + below(random, high - low)
        if kind < 0.85:
            area = area_of(candidates.rows[row]) + (chance(random) - 0.5) * state.facing
            target = nearest(candidates, product, candidates.rows[target].run, area)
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
        _answer(candidates, filling, product, run, run if target == LEFT_OUT else new_run, random)
    return True


@hot
def _answer(
    candidates: Candidates,
    filling: Filling,
    mover: int,
    old_run: int,
    run: int,
    random: RandomState,
) -> None:
    """Let a product that is on the mover's shelves, or left out, take its best length.

    It may also go where the mover was.
    """
    state = filling.state[0]
    for _ in range(6):
        product = _any_product(candidates, filling, random)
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
            assign(candidates, filling, product, best)
            return


@hot
def _best_in_run(
    candidates: Candidates, filling: Filling, product: int, run: int, best: int, most: float
) -> tuple[int, float]:
    """The row that gains most, and its gain, if that is above ``most``."""
    for index in range(candidates.start[product, run], candidates.start[product, run + 1]):
        row = candidates.rows[np.uint64(index)]
        gain = row.profit - cost_of(filling, row, row.length)
        if gain > most:
            best, most = index, gain
    return best, most


@hot
def _may_go(product: Records, state: Records, run: int) -> bool:
    return bool((state.alone or not product.shared) and (run >= 0 or product.optional))


@hot
def _any_product(candidates: Candidates, filling: Filling, random: RandomState) -> int:
    state = filling.state[0]
    return int(candidates.members[np.uint64(state.start + below(random, state.stop - state.start))])
