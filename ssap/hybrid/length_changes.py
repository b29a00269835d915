"""The changes that each product could make to the length that it takes on one shelf.

Where a total is the shelf's bottleneck, "length" is the amount in that row.
"""

from typing import NamedTuple

import numpy as np

from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.jit import hot, inlined, inner
from ssap.model.table import ABSENT, Floats, Ints, Table, amount_in
from ssap.operators.placing import is_alone, stays
from ssap.operators.random_state import RandomState, chance
from ssap.operators.state import State, breach, entry_range, next_change, room

_MOST_LOSS = 2  # of net profit by a change of spot, as a multiple of the prices' scale
WIDTHS_IN_REACH = 4  # how many typical facings a change may add or take, beyond filling the shelf


class Group(NamedTuple):
    """The shelves that are packed together."""

    is_open: Ints  # by shelf: whether it is in the group, and has not been packed yet
    spots: Ints  # those within the group that are worth trying, by product
    friction: float  # the cost of changing another shelf, which then has to be set right


class Changes(NamedTuple):
    """A row for each product that may change, best first. An unused slot gains minus infinity.

    The last row is scratch space.
    """

    products: Ints  # by row
    options: Ints  # [row, slot]
    lengths: Ints  # [row, slot]: added to the shelf
    gains: Floats  # [row, slot]: in net profit


@inner
def list_spots(table: Table, state: State, prices: ShelfPrices, shelves: Ints, group: Group) -> int:
    """Write the spots of a group into ``group.spots``, and return their number."""
    count = 0
    for product in range(len(state.choice)):
        row, old = table.products[product], state.choice[product]
        if not _within(table, old, group.is_open):
            continue
        floor = prices.net[old] - _MOST_LOSS * prices.scale
        alone = is_alone(table, product)
        for shelf in shelves:
            for spot in range(_first_spot_from(table, product, shelf), row.spot_stop):
                if table.spots[spot].first != shelf:
                    break
                best = prices.best[spot]
                allowed = _within(table, best, group.is_open) and (alone or stays(table, old, best))
                if allowed and prices.net[best] >= floor:
                    group.spots[count] = spot
                    count += 1
    return count


@inlined
def _first_spot_from(table: Table, product: int, shelf: int) -> int:
    """The first of the product's spots whose run begins at the shelf or above it."""
    low: int = table.products[product].spot_start
    high = table.products[product].spot_stop
    while low < high:
        middle = (low + high) // 2
        if table.spots[middle].first < shelf:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def list_changes(
    table: Table,
    state: State,
    prices: ShelfPrices,
    group: Group,
    shelf: int,
    changes: Changes,
    random: RandomState,
) -> int:
    """Fill rows of ``changes`` with the products that gain most, and return their number."""
    rows, scratch = 0, len(changes.products) - 1
    bottleneck = prices.bottlenecks[shelf]
    reach = WIDTHS_IN_REACH * bottleneck.facing + abs(room(table, state, bottleneck.row))
    stop, bar = 0, -np.inf  # once all rows are in use, a product must gain more than the bar
    while stop < len(group.spots):
        start, product = stop, table.spots[group.spots[stop]].product
        while stop < len(group.spots) and table.spots[group.spots[stop]].product == product:
            stop += 1
        old = state.choice[product]
        if not _within(table, old, group.is_open):
            continue
        had, earned = amount_in(table, old, bottleneck.row), prices.net[old]
        is_here = amount_in(table, old, shelf) > 0
        if (
            not is_here and old != ABSENT
        ):  # most stand elsewhere, and their best spot rules them out
            spots = group.spots[start:stop]
            if min(_best_on(table, prices, spots, shelf) - earned, 0.0) - group.friction <= bar:
                continue
        for slot in range(changes.gains.shape[1]):
            changes.gains[scratch, slot] = -np.inf
        may_leave = is_alone(table, product) and table.units[table.products[product].unit].optional
        # The place before the product's first spot stands for leaving the shelves.
        for place in range(start - 1 if is_here and may_leave else start, stop):
            first = last = ABSENT
            if place >= start:
                spot = table.spots[group.spots[place]]
                first, last = spot.option, spot.option + spot.max_facings - spot.min_facings
                if not spot.first <= shelf < spot.stop:
                    if not is_here:
                        continue
                    first = last = prices.best[group.spots[place]]
                if not _within(table, first, group.is_open):
                    continue
            elsewhere = _reaches_beyond(table, old, shelf) or _reaches_beyond(table, first, shelf)
            for option in range(first, last + 1):
                length = amount_in(table, option, bottleneck.row) - had
                if option == old or abs(length) > reach:
                    continue
                gain = prices.net[option] - earned
                if elsewhere:
                    # A gain at another shelf's expense is not to be trusted. Chance breaks ties.
                    gain = min(gain, 0.0) - group.friction * (1 + chance(random))
                if gain > changes.gains[scratch, -1] and _keeps_other_rows(
                    table, state, prices, product, option
                ):
                    _insert(changes, option, length, gain)
        if changes.gains[scratch, 0] > bar:
            _keep_row(changes, rows if rows < scratch else _worst_row(changes), product)
            rows = min(rows + 1, scratch)
            bar = changes.gains[_worst_row(changes), 0] if rows == scratch else bar
    return rows


@inlined
def _best_on(table: Table, prices: ShelfPrices, spots: Ints, shelf: int) -> float:
    """The highest net profit on those of the spots that include the shelf."""
    most = -np.inf
    for spot in spots:
        if table.spots[spot].first <= shelf < table.spots[spot].stop:
            most = max(most, prices.net[prices.best[spot]])
    return most


@hot
def _reaches_beyond(table: Table, option: int, shelf: int) -> bool:
    if option == ABSENT:
        return False
    return bool(table.options[option].first != shelf or table.options[option].stop != shelf + 1)


@hot
def _within(table: Table, option: int, is_open: Ints) -> bool:
    inside = True
    if option != ABSENT:
        for shelf in range(table.options[option].first, table.options[option].stop):
            inside &= is_open[shelf]
    return inside


@inlined
def _keeps_other_rows(
    table: Table, state: State, prices: ShelfPrices, product: int, option: int
) -> bool:
    """Whether a change, made alone, leaves whole each row that is no shelf's bottleneck."""
    (old, old_stop), (new, new_stop) = (
        entry_range(table, state.choice[product]),
        entry_range(table, option),
    )
    while old < old_stop or new < new_stop:
        row, change, old, new = next_change(table, old, old_stop, new, new_stop)
        limits = table.rows[row]
        is_packed = limits.shelf != ABSENT and prices.bottlenecks[limits.shelf].row == row
        if change and not is_packed and breach(limits, state.sums[row] + change):
            return False
    return True


@inner
def _insert(changes: Changes, option: int, length: int, gain: float) -> None:
    """Keep the best few in the scratch row, and only the best of those that add the same length."""
    options, lengths, gains = changes.options, changes.lengths, changes.gains
    row, place = len(gains) - 1, gains.shape[1] - 1
    for slot in range(gains.shape[1]):
        if gains[row, slot] > -np.inf and lengths[row, slot] == length:
            place = slot
    if gain <= gains[row, place]:
        return
    while place > 0 and gains[row, place - 1] < gain:
        options[row, place], lengths[row, place] = options[row, place - 1], lengths[row, place - 1]
        gains[row, place] = gains[row, place - 1]
        place -= 1
    options[row, place], lengths[row, place], gains[row, place] = option, length, gain


@inlined
def _keep_row(changes: Changes, row: int, product: int) -> None:
    """Copy the scratch row to another."""
    scratch = len(changes.products) - 1
    changes.products[row] = product
    for slot in range(changes.gains.shape[1]):
        changes.options[row, slot] = changes.options[scratch, slot]
        changes.lengths[row, slot] = changes.lengths[scratch, slot]
        changes.gains[row, slot] = changes.gains[scratch, slot]


@hot
def _worst_row(changes: Changes) -> int:
    worst = 0
    for row in range(1, len(changes.products) - 1):
        if changes.gains[row, 0] < changes.gains[worst, 0]:
            worst = row
    return worst
