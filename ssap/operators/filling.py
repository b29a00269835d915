"""The 13 rules of section 5.2, which add items to a plan while the model's rules allow."""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inlined, inner
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.dice import Dice, below
from ssap.operators.layout import Layout, assign, facing_width
from ssap.operators.placing import is_short, lift, members_of, put

PROFIT, WIDTH, RATIO = range(3)
ONE_BY_ONE, IN_ROUNDS, AT_RANDOM, NOT_AT_ALL = range(4)

# The key that orders the products, the manner of adding, and whether the key grows with the items
# already placed. It is a plain tuple because Numba takes five times as long to accept a named one.
Rule = tuple[int, int, bool]

RULES: dict[str, Rule] = {
    "hup_f": (PROFIT, ONE_BY_ONE, False),
    "lwd_f": (WIDTH, ONE_BY_ONE, False),
    "hupwdr_f": (RATIO, ONE_BY_ONE, False),
    "hup_sf": (PROFIT, IN_ROUNDS, False),
    "lwd_sf": (WIDTH, IN_ROUNDS, False),
    "hupwdr_sf": (RATIO, IN_ROUNDS, False),
    "hup_ff": (PROFIT, ONE_BY_ONE, True),
    "lwd_ff": (WIDTH, ONE_BY_ONE, True),
    "hupwdcnr_f": (RATIO, ONE_BY_ONE, True),
    "hup_fsf": (PROFIT, IN_ROUNDS, True),
    "lwd_fsf": (WIDTH, IN_ROUNDS, True),
    "hupwdcnr_sf": (RATIO, IN_ROUNDS, True),
    "random_fill": (PROFIT, AT_RANDOM, False),
}
NO_FILLING: Rule = (PROFIT, NOT_AT_ALL, False)
_IN_A_STALL = tuple(RULES.values())

_PASSED_OVER = -1e300  # below any real key


def refill_rule(escalation: int) -> Rule:
    """HUPWDR-F while a run gains, and in a stall the rule that a random number picks."""
    return _IN_A_STALL[escalation % len(_IN_A_STALL)] if escalation else RULES["hupwdr_f"]


class Queue(NamedTuple):
    """The working arrays of ``fill``, which any number of calls can share."""

    products: Ints  # those that may still grow come first
    keys: Floats  # by product; the highest goes first
    owed: Ints  # by product: caps or nests that its option has room for, not added yet
    dice: Dice


@inlined
def new_queue(products: int) -> Queue:
    owed = np.zeros(products, np.int64)
    return Queue(owed.copy(), np.empty(products), owed, np.empty(1, np.uint64))


@inner
def fill(table: Table, layout: Layout, rule: Rule, start: int, queue: Queue, seed: int) -> None:
    """Fill a valid layout, beginning with product number ``start`` of the rule's order.

    The random rule depends on ``seed`` and the layout alone. So a candidate is refilled alike
    wherever that happens, and whatever was refilled before it.
    """
    _, manner, counts_items = rule
    if manner == NOT_AT_ALL:
        return
    order, count = queue.products, _list_growing(table, layout, queue)
    if manner == AT_RANDOM:
        _seed_dice(queue.dice, seed, layout.choice)
        while count > 0:
            place = below(queue.dice, count)
            if not _add_item(table, layout, queue.owed, order[place]):
                count -= 1
                order[place] = order[count]
        return

    _rank(table, layout, rule, queue, count)
    if start > 0 and count > 0:
        for place in range(start % count):
            queue.keys[order[place]] = _PASSED_OVER * (1 + place)
        _rank(table, layout, rule, queue, count)
    if manner == ONE_BY_ONE:
        for place in range(count):
            while _add_item(table, layout, queue.owed, order[place]):
                if counts_items:
                    _requeue(table, layout, rule, queue, place, count)
                else:  # it keeps its turn, so its caps or nests may as well come at once
                    queue.owed[order[place]] = 0
        return

    while count > 0:
        offered, count = count, 0
        for place in range(offered):
            if _add_item(table, layout, queue.owed, order[place]):
                order[count] = order[place]
                count += 1
        if counts_items:
            _rank(table, layout, rule, queue, count)


@inlined
def _list_growing(table: Table, layout: Layout, queue: Queue) -> int:
    """Put the products that may take an item into the queue, and count them."""
    count = 0
    for product in range(len(layout.choice)):
        absent = layout.choice[product] == ABSENT
        if absent or queue.owed[product] or _can_widen(table, layout, product):
            queue.products[count], queue.keys[product] = product, 0
            count += 1
    return count


@inlined
def _seed_dice(dice: Dice, seed: int, choice: Ints) -> None:
    mixed = int(seed) % 2**31
    for option in choice:
        mixed = (mixed * 48271 + int(option) + 2) % (2**31 - 1)
    dice[0] = (mixed + 1) * 2654435761  # a small state would make the first draws small


@inner
def _rank(table: Table, layout: Layout, rule: Rule, queue: Queue, count: int) -> None:
    """Update the keys of the first ``count`` products, and sort by them, ties by product.

    This is Shell's sort. NumPy's would allocate, and takes over a second to compile.
    """
    order, keys = queue.products, queue.keys
    for place in range(count):
        _update_key(table, layout, rule, queue, order[place])
    gap = count
    while gap > 1:
        gap = gap // 3 + 1
        for end in range(gap, count):
            product, place = order[end], end
            while place >= gap:
                ahead, key = order[place - gap], keys[product]
                if keys[ahead] > key or (keys[ahead] == key and ahead < product):
                    break
                order[place] = ahead
                place -= gap
            order[place] = product


@inlined
def _requeue(
    table: Table, layout: Layout, rule: Rule, queue: Queue, place: int, count: int
) -> None:
    """Let the product at ``place`` fall behind those that now have a higher key."""
    order, product = queue.products, queue.products[place]
    _update_key(table, layout, rule, queue, product)
    while place + 1 < count and queue.keys[order[place + 1]] > queue.keys[product]:
        order[place] = order[place + 1]
        place += 1
    order[place] = product


@hot
def _update_key(table: Table, layout: Layout, rule: Rule, queue: Queue, product: int) -> None:
    if queue.keys[product] <= _PASSED_OVER:
        return
    key, _, counts_items = rule
    facings = items = 1.0
    if counts_items and layout.choice[product] != ABSENT:
        option = table.options[layout.choice[product]]
        facings = option.facings
        items = (option.stock - queue.owed[product]) / (option.stop - option.first)
    profit, width = table.products[product].unit_profit, facing_width(table, layout, product)
    if key == WIDTH:
        queue.keys[product] = -facings * width
    else:
        queue.keys[product] = profit * items / (width if key == RATIO else 1)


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
    index = layout.choice[product]
    if index == ABSENT:
        return False
    option = table.options[index]
    spot = table.spots[option.spot]
    # Room comes first, since it is what nearly always lacks.
    if not _has_room(layout, spot) or option.facings == spot.max_facings:
        return False
    return bool(table.options[index + 1].profit > option.profit)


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
