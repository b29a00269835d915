"""Putting units on runs of shelves. A unit is a cluster, or a product that has none."""

import numpy as np

from ssap.jit import hot, inlined, inner
from ssap.model.table import ABSENT, Ints, Table, find_spot, option_at
from ssap.operators.dice import Dice, below
from ssap.operators.layout import Layout, assign, facing_width, stands_on, stepped


@inlined
def members_of(table: Table, unit: int) -> Ints:
    members: Ints = table.members[table.units[unit].start : table.units[unit].stop]
    return members


@hot
def is_alone(table: Table, product: int) -> bool:
    unit = table.units[table.products[product].unit]
    return bool(unit.stop - unit.start == 1)


@hot
def leader_of(table: Table, unit: int) -> int:
    """The first member. All members have spots on the same runs, so its runs are the unit's."""
    return int(table.members[table.units[unit].start])


@hot
def random_spot(table: Table, product: int, dice: Dice) -> int:
    row = table.products[product]
    spot: int = row.spot_start + below(dice, row.spot_stop - row.spot_start)
    return spot


@inner
def least_option(table: Table, product: int, first: int, stop: int) -> int:
    """The option that takes the least length on a run."""
    front = table.spots[find_spot(table, product, first, stop, 0)].option
    side = table.spots[find_spot(table, product, first, stop, 1)].option
    return int(side if table.options[side].length < table.options[front].length else front)


@inner
def put(table: Table, layout: Layout, unit: int, first: int, stop: int) -> None:
    """Stand a unit on one of its runs, at its lower bounds."""
    for member in members_of(table, unit):
        assign(table, layout, member, least_option(table, member, first, stop))


@inner
def carry(table: Table, layout: Layout, unit: int, first: int, stop: int) -> None:
    """Move a unit to one of its runs, keeping orientations and facings as far as they allow."""
    for member in members_of(table, unit):
        if layout.choice[member] == ABSENT:
            option = least_option(table, member, first, stop)
        else:
            old = table.options[layout.choice[member]]
            spot = find_spot(table, member, first, stop, table.spots[old.spot].side)
            option = option_at(table, spot, old.facings * (old.stop - old.first) // (stop - first))
        assign(table, layout, member, option)


@inner
def lift(table: Table, layout: Layout, unit: int) -> None:
    """Take a unit off the shelves."""
    for member in members_of(table, unit):
        assign(table, layout, member, ABSENT)


@inner
def place_best(table: Table, layout: Layout, unit: int, avoid: int) -> bool:
    """Put a unit where it adds least violation, then takes least length, then leaves most room.

    It keeps off the shelf ``avoid``. When it has no such run, nothing changes.
    """
    leader = table.products[leader_of(table, unit)]
    best, best_score = ABSENT, (0, 0, 0)
    for index in range(leader.spot_start, leader.spot_stop):
        spot = table.spots[index]
        if spot.first <= avoid < spot.stop:
            continue
        put(table, layout, unit, spot.first, spot.stop)
        room = layout.free[spot.first]
        for shelf in range(spot.first, spot.stop):
            room = min(room, layout.free[shelf])
        score = (layout.violation[0], -_total(layout.free), -room)
        if best == ABSENT or score < best_score:
            best, best_score = index, score
    if best != ABSENT:
        put(table, layout, unit, table.spots[best].first, table.spots[best].stop)
    return best != ABSENT


@inlined
def _total(lengths: Ints) -> int:
    total = 0
    for length in lengths:
        total += length
    return total


@hot
def is_short(table: Table, layout: Layout, category: int, shelf: int) -> bool:
    """Whether a category is on a shelf with less than its minimum share."""
    return bool(0 < layout.taken[category, shelf] < table.need[category, shelf])


@inner
def widen(table: Table, layout: Layout, category: int, shelf: int) -> bool:
    """Add facings to a category on a shelf, best earners first, until it has its share."""
    while is_short(table, layout, category, shelf):
        best, best_ratio = ABSENT, -np.inf
        for product in range(len(layout.choice)):
            row = table.products[product]
            if row.category != category or not stands_on(table, layout, product, shelf):
                continue
            ratio = row.unit_profit / facing_width(table, layout, product)
            if ratio > best_ratio and stepped(table, layout, product, 1) != ABSENT:
                best, best_ratio = product, ratio
        if best == ABSENT:
            return False
        assign(table, layout, best, layout.choice[best] + 1)
    return True
