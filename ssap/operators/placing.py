"""Putting units on runs of shelves. A unit is a cluster, or a product that has none."""

import numpy as np

from ssap.jit import hot, inlined, inner
from ssap.model.table import (
    ABSENT,
    Ints,
    Table,
    amount_in,
    find_spot,
    option_at,
    same_run,
)
from ssap.operators.random_state import RandomState, below
from ssap.operators.state import State, assign, facing_width, is_short, room, stepped


@inlined
def members_of(table: Table, unit: int) -> Ints:
    members: Ints = table.members[table.units[unit].start : table.units[unit].stop]
    return members


@inlined
def products_in(table: Table, row: int) -> Ints:
    """The products that can count in a row."""
    members: Ints = table.members[table.rows[row].start : table.rows[row].stop]
    return members


@hot
def is_alone(table: Table, product: int) -> bool:
    unit = table.units[table.products[product].unit]
    return bool(unit.stop - unit.start == 1)


@hot
def stays(table: Table, old: int, new: int) -> bool:
    """Whether two options are on the same run, and neither is ABSENT."""
    return old != ABSENT and new != ABSENT and same_run(table.options[old], table.options[new])


@hot
def moves_alone(table: Table, product: int, old: int, new: int) -> bool:
    """Whether a product can change its option without the rest of a cluster."""
    return stays(table, old, new) or is_alone(table, product)


@hot
def leader_of(table: Table, unit: int) -> int:
    """The first member. All members have spots on the same runs, so its runs are the unit's."""
    return int(table.members[table.units[unit].start])


@hot
def random_spot(table: Table, product: int, random: RandomState) -> int:
    row = table.products[product]
    spot: int = row.spot_start + below(random, row.spot_stop - row.spot_start)
    return spot


@inner
def least_option(table: Table, product: int, first: int, stop: int) -> int:
    """The option that takes the least length on a run, and then has the fewest items."""
    start = find_spot(table, product, first, stop, 0)
    least = table.spots[start].option
    for index in range(start + 1, table.products[product].spot_stop):
        if not same_run(table.spots[index], table.spots[start]):
            break
        this, that = table.options[table.spots[index].option], table.options[least]
        if this.length < that.length or (this.length == that.length and this.stock < that.stock):
            least = table.spots[index].option
    return int(least)


@inner
def options_beside(table: Table, option: int) -> tuple[int, int]:
    """The start and stop of the options that a product has on the run of this one."""
    own = table.options[option]
    product, low, high = table.products[own.product], own.spot, own.spot + 1
    while low > product.spot_start and same_run(table.spots[low - 1], own):
        low -= 1
    while high < product.spot_stop and same_run(table.spots[high], own):
        high += 1
    stop = table.spots[high].option if high < product.spot_stop else product.option_stop
    return table.spots[low].option, stop


@inner
def put(table: Table, state: State, unit: int, first: int, stop: int) -> None:
    """Stand a unit on one of its runs, at its lower bounds."""
    for member in members_of(table, unit):
        assign(table, state, member, least_option(table, member, first, stop))


@inner
def carry(table: Table, state: State, unit: int, first: int, stop: int) -> None:
    """Move a unit to one of its runs, keeping orientations and facings as far as they allow."""
    for member in members_of(table, unit):
        if state.choice[member] == ABSENT:
            option = least_option(table, member, first, stop)
        else:
            old = table.options[state.choice[member]]
            spot = find_spot(table, member, first, stop, table.spots[old.spot].side)
            option = option_at(table, spot, old.facings * (old.stop - old.first) // (stop - first))
        assign(table, state, member, option)


@inner
def lift(table: Table, state: State, unit: int) -> None:
    """Take a unit off the shelves."""
    for member in members_of(table, unit):
        assign(table, state, member, ABSENT)


@inner
def place_best(table: Table, state: State, unit: int, avoid: int) -> bool:
    """Put a unit where it adds least violation, then takes least length, then leaves most room.

    It keeps off the shelf ``avoid``. When it has no such run, nothing changes.
    """
    leader = table.products[leader_of(table, unit)]
    best, best_score = ABSENT, (0, 0, 0)
    for index in range(leader.spot_start, leader.spot_stop):
        spot = table.spots[index]
        if spot.first <= avoid < spot.stop:
            continue
        put(table, state, unit, spot.first, spot.stop)
        least, taken = room(table, state, spot.first), 0
        for shelf in range(spot.first, spot.stop):
            least = min(least, room(table, state, shelf))
        for shelf in range(len(table.lengths)):
            taken += state.sums[shelf]
        score = (state.violation[0], taken, -least)
        if best == ABSENT or score < best_score:
            best, best_score = index, score
    if best != ABSENT:
        put(table, state, unit, table.spots[best].first, table.spots[best].stop)
    return best != ABSENT


@inner
def widen(table: Table, state: State, row: int) -> bool:
    """Add facings to the products in a row that is short, best earners first, until it holds."""
    while is_short(table, state, row):
        best, best_ratio = ABSENT, -np.inf
        for product in products_in(table, row):
            option = state.choice[product]
            if stepped(table, state, product, 1) == ABSENT:
                continue
            ratio = table.products[product].unit_profit / facing_width(table, state, product)
            if ratio > best_ratio and amount_in(table, option + 1, row) > amount_in(
                table, option, row
            ):
                best, best_ratio = product, ratio
        if best == ABSENT:
            return False
        assign(table, state, best, state.choice[best] + 1)
    return True
