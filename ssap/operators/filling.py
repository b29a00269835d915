"""The 13 rules of section 5.2, which add items to a plan while the model's rules allow."""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inlined, inner
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.pair_state import recount_pairs
from ssap.operators.placing import lift, members_of, options_beside, put
from ssap.operators.random_state import RandomState, below
from ssap.operators.state import State, assign, attempt, facing_width, fits, gain_of, is_short, room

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
_USUAL, _IN_A_STALL = RULES["hupwdr_f"], tuple(RULES.values())

_PASSED_OVER = -1e300  # below any real key


@inlined
def refill_rule(escalation: int) -> Rule:
    """HUPWDR-F while a run gains, and in a stall the rule that a random number picks."""
    number = int(np.uint64(escalation) % np.uint64(len(_IN_A_STALL)))
    return _IN_A_STALL[number] if escalation else _USUAL


class Queue(NamedTuple):
    """The working arrays of ``fill``, which any number of calls can share."""

    products: Ints  # those that may still grow come first
    keys: Floats  # by product; the highest goes first
    owed: Ints  # by product: caps or nests that its option has room for, not added yet
    random: RandomState


@inlined
def new_queue(products: int) -> Queue:
    owed = np.zeros(products, np.int64)
    return Queue(owed.copy(), np.empty(products), owed, np.empty(1, np.uint64))


@inner
def fill(table: Table, state: State, rule: Rule, start: int, queue: Queue, seed: int) -> None:
    """Fill a valid state, beginning with product number ``start`` of the rule's order.

    The random rule depends on ``seed`` and the state alone. So a candidate is refilled alike
    wherever that happens, and whatever was refilled before it.
    """
    _, manner, counts_items = rule
    if manner == NOT_AT_ALL:
        return
    recount_pairs(table.pairs, state.pairs, table.options, state.choice)
    order, count = queue.products, _list_growing(table, state, queue)
    if manner == AT_RANDOM:
        _seed_random_state(queue.random, seed, state.choice)
        while count > 0:
            place = below(queue.random, count)
            if not _add_item(table, state, queue.owed, order[place]):
                count -= 1
                order[place] = order[count]
        return

    _rank(table, state, rule, queue, count)
    if start > 0 and count > 0:
        for place in range(start % count):
            queue.keys[order[place]] = _PASSED_OVER * (1 + place)
        _rank(table, state, rule, queue, count)
    if manner == ONE_BY_ONE:
        for place in range(count):
            while _add_item(table, state, queue.owed, order[place]):
                if counts_items:
                    _requeue(table, state, rule, queue, place, count)
                else:  # it keeps its turn, so its caps or nests may as well come at once
                    queue.owed[order[place]] = 0
        return

    while count > 0:
        offered, count = count, 0
        for place in range(offered):
            if _add_item(table, state, queue.owed, order[place]):
                order[count] = order[place]
                count += 1
        if counts_items:
            _rank(table, state, rule, queue, count)


@inlined
def _list_growing(table: Table, state: State, queue: Queue) -> int:
    """Put the products that may take an item into the queue, and count them."""
    count = 0
    for product in range(len(state.choice)):
        if queue.owed[product] or _may_grow(table, state, product):
            queue.products[count], queue.keys[product] = product, 0
            count += 1
    return count


@inlined
def _seed_random_state(random: RandomState, seed: int, choice: Ints) -> None:
    mixed = int(seed) % 2**31
    for option in choice:
        mixed = (mixed * 48271 + int(option) + 2) % (2**31 - 1)
    random[0] = (mixed + 1) * 2654435761  # a small state would make the first draws small


@inner
def _rank(table: Table, state: State, rule: Rule, queue: Queue, count: int) -> None:
    """Update the keys of the first ``count`` products, and sort by them, ties by product.

    This is Shell's sort. NumPy's would allocate, and takes over a second to compile.
    """
    order, keys = queue.products, queue.keys
    for place in range(count):
        _update_key(table, state, rule, queue, order[place])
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
def _requeue(table: Table, state: State, rule: Rule, queue: Queue, place: int, count: int) -> None:
    """Let the product at ``place`` fall behind those that now have a higher key."""
    order, product = queue.products, queue.products[place]
    _update_key(table, state, rule, queue, product)
    while place + 1 < count and queue.keys[order[place + 1]] > queue.keys[product]:
        order[place] = order[place + 1]
        place += 1
    order[place] = product


@hot
def _update_key(table: Table, state: State, rule: Rule, queue: Queue, product: int) -> None:
    if queue.keys[product] <= _PASSED_OVER:
        return
    key, _, counts_items = rule
    facings = items = 1.0
    if counts_items and state.choice[product] != ABSENT:
        option = table.options[state.choice[product]]
        facings = option.facings
        items = (option.stock - queue.owed[product]) / (option.stop - option.first)
    profit, width = table.products[product].unit_profit, facing_width(table, state, product)
    if key == WIDTH:
        queue.keys[product] = -facings * width
    else:
        queue.keys[product] = profit * items / (width if key == RATIO else 1)


@hot
def _add_item(table: Table, state: State, owed: Ints, product: int) -> bool:
    """Add a cap or nest if there is room for one, else a facing on each of its shelves."""
    if owed[product] > 0:
        owed[product] -= 1 + owed[product] // 1024  # millions of nests must not take for ever
        return True
    return _may_grow(table, state, product) and _grow(table, state, owed, product)


@hot
def _may_grow(table: Table, state: State, product: int) -> bool:
    """A quick test that rules most products out."""
    is_open = state.choice[product] == ABSENT or table.products[product].has_variants
    return bool(is_open or _can_widen(table, state, product))


@inner
def _grow(table: Table, state: State, owed: Ints, product: int) -> bool:
    option = state.choice[product]
    if option == ABSENT:
        return _admit(table, state, product)
    if table.products[product].has_variants:
        return _take_next_variant(table, state, product)
    if not attempt(table, state, product, option + 1):
        return False
    old, new = table.options[option], table.options[option + 1]
    owed[product] = max(0, new.stock - old.stock - (new.stop - new.first))
    return True


@inlined
def _take_next_variant(table: Table, state: State, product: int) -> bool:
    """Take the option with the fewest facings and items of those that earn more there and fit."""
    old, best = table.options[state.choice[product]], ABSENT
    start, stop = options_beside(table, state.choice[product])
    for index in range(start, stop):
        new = table.options[index]
        is_next = (
            new.length * old.facings == old.length * new.facings and new.facings >= old.facings
        )
        if best != ABSENT:
            is_next &= (new.facings, new.stock) < (
                table.options[best].facings,
                table.options[best].stock,
            )
        if (
            is_next
            and gain_of(table, state, product, index) > 0
            and fits(table, state, product, index)
        ):
            best = index
    if best != ABSENT:
        assign(table, state, product, best)
    return best != ABSENT


@hot
def _can_widen(table: Table, state: State, product: int) -> bool:
    """Whether a further facing earns more and has room. Another row may still forbid it."""
    index = state.choice[product]
    if index == ABSENT:
        return False
    option = table.options[index]
    spot = table.spots[option.spot]
    # Room comes first, since it is what nearly always lacks.
    if not _has_room(table, state, spot) or option.facings == spot.max_facings:
        return False
    return gain_of(table, state, product, index + 1) > 0


@hot
def _has_room(table: Table, state: State, spot: np.record) -> bool:
    for shelf in range(spot.first, spot.stop):  # noqa: SIM110 (kernels have no generators)
        if room(table, state, shelf) < spot.width:
            return False
    return True


@inner
def _admit(table: Table, state: State, product: int) -> bool:
    """Place an optional product's unit on the lowest run where it fits and earns."""
    row = table.products[product]
    for spot in table.spots[row.spot_start : row.spot_stop]:
        if not _has_room(table, state, spot):
            continue
        put(table, state, row.unit, spot.first, spot.stop)
        while _is_in_short_row(table, state, product) and _can_widen(table, state, product):
            assign(table, state, product, state.choice[product] + 1)
        profit = 0.0
        for member in members_of(table, row.unit):
            profit -= gain_of(table, state, member, ABSENT)
        # Under pairs, one that earns nothing yet may be the company that another needs.
        if state.violation[0] == 0 and (profit > 0 or (profit == 0 and table.pairs is not None)):
            return True
        lift(table, state, row.unit)
    return False


@inlined
def _is_in_short_row(table: Table, state: State, product: int) -> bool:
    option, is_in = table.options[state.choice[product]], False
    for index in range(option.entry_start, option.entry_stop):
        is_in |= is_short(table, state, table.entries[index].row)
    return is_in
