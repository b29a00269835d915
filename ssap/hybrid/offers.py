"""The changes that each product could make to the length that it takes on one shelf."""

from typing import NamedTuple

import numpy as np

from ssap.hybrid.market import Market, length_on, net, same_run
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.dice import Dice, chance
from ssap.operators.layout import Layout, shortfall
from ssap.operators.placing import is_alone


class Offers(NamedTuple):
    """[product, slot], best first. An unused slot gains minus infinity."""

    options: Ints
    changes: Ints  # in length on the shelf
    gains: Floats  # after paying for length


class Scope(NamedTuple):
    shelf: int
    loose: Ints  # by shelf: whether it may change
    friction: float  # the cost of changing another shelf, which then has to be set right


@inner
def list_offers(
    table: Table, layout: Layout, market: Market, scope: Scope, offers: Offers, dice: Dice
) -> None:
    for product in range(len(layout.choice)):
        row, old = table.products[product], layout.choice[product]
        if not _within(table, old, scope.loose):
            continue
        alone, had = is_alone(table, product), length_on(table, old, scope.shelf)
        if had and alone and table.units[row.unit].optional:
            _consider(table, layout, market, scope, offers, product, ABSENT, dice)
        floor = net(table, market.prices, old) - 2 * market.worth
        for index in range(row.spot_start, row.spot_stop):
            spot = table.spots[index]
            if not (had or spot.first <= scope.shelf < spot.stop):
                continue
            if not (alone or same_run(table, old, spot.option)):
                continue
            if not _within(table, spot.option, scope.loose):
                continue
            if net(table, market.prices, market.best[index]) < floor:
                continue
            for option in range(spot.option, spot.option + spot.max_facings - spot.min_facings + 1):
                _consider(table, layout, market, scope, offers, product, option, dice)


@hot
def _consider(
    table: Table,
    layout: Layout,
    market: Market,
    scope: Scope,
    offers: Offers,
    product: int,
    option: int,
    dice: Dice,
) -> None:
    old = layout.choice[product]
    change = length_on(table, option, scope.shelf) - length_on(table, old, scope.shelf)
    if option == old or abs(change) > 4 * market.width + abs(layout.free[scope.shelf]):
        return
    gain = net(table, market.prices, option) - net(table, market.prices, old)
    if _spills(table, old, scope.shelf) or _spills(table, option, scope.shelf):
        # A gain at another shelf's expense is not to be trusted. Chance breaks the many ties.
        gain = min(gain, 0.0) - scope.friction * (1 + chance(dice))
    if gain > offers.gains[product, -1] and _keeps_shares(table, layout, product, option):
        _insert(offers, product, option, change, gain)


@hot
def _spills(table: Table, option: int, shelf: int) -> bool:
    if option == ABSENT:
        return False
    return bool(table.options[option].first != shelf or table.options[option].stop != shelf + 1)


@hot
def _within(table: Table, option: int, loose: Ints) -> bool:
    inside = True
    if option != ABSENT:
        for shelf in range(table.options[option].first, table.options[option].stop):
            inside &= loose[shelf]
    return inside


@inner
def _keeps_shares(table: Table, layout: Layout, product: int, option: int) -> bool:
    category, old = table.products[product].category, layout.choice[product]
    for shelf in range(len(table.lengths) if category else 0):
        change = length_on(table, option, shelf) - length_on(table, old, shelf)
        if change and shortfall(
            layout.taken[category, shelf] + change, table.need[category, shelf]
        ):
            return False
    return True


@inner
def _insert(offers: Offers, product: int, option: int, change: int, gain: float) -> None:
    """Keep the best few, and only the best of those that change the length alike."""
    options, changes, gains = (
        offers.options[product],
        offers.changes[product],
        offers.gains[product],
    )
    place = len(gains) - 1
    for slot in range(len(gains)):
        if gains[slot] > -np.inf and changes[slot] == change:
            place = slot
    if gain <= gains[place]:
        return
    while place > 0 and gains[place - 1] < gain:
        options[place], changes[place] = options[place - 1], changes[place - 1]
        gains[place] = gains[place - 1]
        place -= 1
    options[place], changes[place], gains[place] = option, change, gain
