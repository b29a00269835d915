"""The 13 rules of section 5.2, which add items to a plan while the model's rules allow."""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.dice import Dice, below
from ssap.operators.layout import Layout, assign, descending, facing_width, stepped
from ssap.operators.placing import is_short, lift, members_of, put

PROFIT, WIDTH, RATIO = range(3)
ONE_BY_ONE, IN_ROUNDS, AT_RANDOM = range(3)


class Rule(NamedTuple):
    key: int
    manner: int
    counts_items: bool  # the key grows with the items already placed


RULES = {
    "hup_f": Rule(PROFIT, ONE_BY_ONE, False),
    "lwd_f": Rule(WIDTH, ONE_BY_ONE, False),
    "hupwdr_f": Rule(RATIO, ONE_BY_ONE, False),
    "hup_sf": Rule(PROFIT, IN_ROUNDS, False),
    "lwd_sf": Rule(WIDTH, IN_ROUNDS, False),
    "hupwdr_sf": Rule(RATIO, IN_ROUNDS, False),
    "hup_ff": Rule(PROFIT, ONE_BY_ONE, True),
    "lwd_ff": Rule(WIDTH, ONE_BY_ONE, True),
    "hupwdcnr_f": Rule(RATIO, ONE_BY_ONE, True),
    "hup_fsf": Rule(PROFIT, IN_ROUNDS, True),
    "lwd_fsf": Rule(WIDTH, IN_ROUNDS, True),
    "hupwdcnr_sf": Rule(RATIO, IN_ROUNDS, True),
    "random_fill": Rule(PROFIT, AT_RANDOM, False),
}


class _Queue(NamedTuple):
    products: Ints  # those that may still grow
    keys: Floats  # by product; the highest goes first
    owed: Ints  # by product: caps or nests that its option has room for, not added yet


@kernel
def fill(table: Table, layout: Layout, rule: Rule, start: int, owed: Ints, dice: Dice) -> None:
    """Fill a valid layout, beginning with product number ``start`` of the rule's order."""
    products = np.empty(len(owed), np.int64)
    queue = _Queue(
        products[: _list_growing(table, layout, owed, products)], np.zeros(len(owed)), owed
    )
    if len(queue.products) == 0:
        return
    if rule.manner == AT_RANDOM:
        _at_random(table, layout, queue, dice)
        return
    _rank(table, layout, rule, queue)
    if start > 0:
        for product in queue.products[: start % len(queue.products)]:
            queue.keys[product] = -np.inf  # those passed over stay last
        _rank(table, layout, rule, queue)
    if rule.manner == ONE_BY_ONE:
        _one_by_one(table, layout, rule, queue)
        return
    while len(queue.products) > 0:
        queue = _Queue(queue.products[: _one_round(table, layout, queue)], queue.keys, owed)
        if rule.counts_items:
            _rank(table, layout, rule, queue)


@inner
def _list_growing(table: Table, layout: Layout, owed: Ints, products: Ints) -> int:
    count = 0
    for product in range(len(owed)):
        if layout.choice[product] == ABSENT or owed[product] or _can_widen(table, layout, product):
            products[count] = product
            count += 1
    return count


@kernel
def _rank(table: Table, layout: Layout, rule: Rule, queue: _Queue) -> None:
    keys, unranked = np.empty(len(queue.products)), queue.products.copy()
    for place, product in enumerate(unranked):
        keys[place] = _update_key(table, layout, rule, queue, product)
    for place, index in enumerate(descending(keys)):
        queue.products[place] = unranked[index]


@inner
def _update_key(table: Table, layout: Layout, rule: Rule, queue: _Queue, product: int) -> float:
    if queue.keys[product] == -np.inf:
        return -np.inf
    facings = items = 1.0
    if rule.counts_items and layout.choice[product] != ABSENT:
        option = table.options[layout.choice[product]]
        facings = option.facings
        items = (option.stock - queue.owed[product]) / (option.stop - option.first)
    profit, width = table.products[product].unit_profit, facing_width(table, layout, product)
    if rule.key == WIDTH:
        queue.keys[product] = -facings * width
    else:
        queue.keys[product] = profit * items / (width if rule.key == RATIO else 1)
    return float(queue.keys[product])


@inner
def _one_by_one(table: Table, layout: Layout, rule: Rule, queue: _Queue) -> None:
    order = queue.products
    for head in range(len(order)):
        while _add_item(table, layout, queue.owed, order[head]):
            product, place = order[head], head
            key = _update_key(table, layout, rule, queue, product)
            while place + 1 < len(order) and queue.keys[order[place + 1]] > key:
                order[place] = order[place + 1]
                place += 1
            order[place] = product


@inner
def _one_round(table: Table, layout: Layout, queue: _Queue) -> int:
    """Offer each product an item. Those that took it move to the front, and are counted."""
    count = 0
    for product in queue.products:
        if _add_item(table, layout, queue.owed, product):
            queue.products[count] = product
            count += 1
    return count


@inner
def _at_random(table: Table, layout: Layout, queue: _Queue, dice: Dice) -> None:
    count = len(queue.products)
    while count > 0:
        place = below(dice, count)
        if not _add_item(table, layout, queue.owed, queue.products[place]):
            count -= 1
            queue.products[place] = queue.products[count]


@inner
def _add_item(table: Table, layout: Layout, owed: Ints, product: int) -> bool:
    """Add a cap or nest if there is room for one, else a facing on each of its shelves."""
    if owed[product] > 0:
        owed[product] -= 1 + owed[product] // 1024  # millions of nests must not take for ever
        return True
    if layout.choice[product] == ABSENT:
        return _admit(table, layout, product)
    if not _can_widen(table, layout, product):
        return False
    old, new = table.options[layout.choice[product]], table.options[layout.choice[product] + 1]
    assign(table, layout, product, layout.choice[product] + 1)
    owed[product] = max(0, new.stock - old.stock - (new.stop - new.first))
    return True


@hot
def _can_widen(table: Table, layout: Layout, product: int) -> bool:
    wider = stepped(table, layout, product, 1)
    if wider == ABSENT or table.options[wider].profit <= table.options[wider - 1].profit:
        return False
    return _has_room(layout, table.spots[table.options[wider].spot])


@hot
def _has_room(layout: Layout, spot: np.record) -> bool:
    for shelf in range(spot.first, spot.stop):  # noqa: SIM110 (kernels have no generators)
        if layout.free[shelf] < spot.width:
            return False
    return True


@inner
def _admit(table: Table, layout: Layout, product: int) -> bool:
    """Place an optional product's unit on the lowest run where it fits and earns."""
    row = table.products[product]
    for spot in table.spots[row.spot_start : row.spot_stop]:
        if not _has_room(layout, spot):
            continue
        put(table, layout, row.unit, spot.first, spot.stop)
        for shelf in range(spot.first, spot.stop):
            while is_short(table, layout, row.category, shelf) and _can_widen(
                table, layout, product
            ):
                assign(table, layout, product, layout.choice[product] + 1)
        profit = 0.0
        for member in members_of(table, row.unit):
            profit += table.options[layout.choice[member]].profit
        if layout.violation[0] == 0 and profit > 0:
            return True
        lift(table, layout, row.unit)
    return False
