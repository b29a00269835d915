"""Today's plan in the option table: which options are today's, pins, and the cost of changes.

A product that is left out adds nothing to any row or to the profit, yet to drop one is a change.
So the table counts from empty shelves, on which all of today's products have changed: an option
that keeps such a product as it is takes 1 off, and any option of another product adds 1.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ssap.jit import inner, interpreted
from ssap.model.current import stances
from ssap.model.grouping import Grouping
from ssap.model.instance import Instance
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, record_type, records
from ssap.model.totals import TOLERANCE

# `first` is ABSENT if no option could be like today's placements.
_TODAY = record_type(is_placed="?", first="i8", stop="i8", side="i8", facings="i8")


def today_of(instance: Instance) -> Records:
    """How each product stands today, in the terms of an option."""
    today = records(len(instance.products), _TODAY)
    today.first[:] = ABSENT
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    placed = stances(instance.current or ())
    for index, product in enumerate(instance.products if placed else ()):
        if stance := placed.get(product.id):
            levels = [level[shelf] for shelf, _, _ in stance]
            (orientation, facings), *unlike = {each[1:] for each in stance}
            stop = max(levels) + 1
            first = ABSENT if unlike or stop - min(levels) > len(levels) else min(levels)
            today[index] = True, first, stop, orientation == "side", facings
    return today


@inner
def change_in(today: Records, option: Records, spot: Records) -> Any:
    """What an option adds to the count of changes. Interpreted, it takes arrays too."""
    is_alike = (option.first == today.first) & (option.stop == today.stop)
    is_alike = is_alike & (option.facings == today.facings) & (spot.side == today.side)
    return 1 - 1 * is_alike - 1 * today.is_placed


def added_changes(table: Table, today: Records) -> Ints:
    """By option: -1 if it leaves its product as it is, else 1 for a new product, else 0."""
    options = table.options
    return np.asarray(
        interpreted(change_in)(today[options.product], options, table.spots[options.spot])
    )


def pinned_products(instance: Instance) -> Ints:
    """A mask of the products whose change would by itself take a sum beyond its ``max``."""
    pinned = np.zeros(len(instance.products), bool)
    for grouping in _totals_of_changes(instance):
        factors = factors_of(instance, grouping)
        for product, group in grouping.group_of.items() if (factors >= 0).all() else ():
            most = grouping.limits(group)[1]
            pinned[product] |= most is not None and factors[product] > most + 2 * TOLERANCE
    return pinned


def pin(instance: Instance, table: Table, today: Records) -> None:
    """Forbid pinned products to change. A row says so too, but a search need not find it out."""
    pinned, is_change = pinned_products(instance), added_changes(table, today) >= 0
    table.options.profit[pinned[table.options.product] & is_change] = -np.inf
    table.units.optional[table.products.unit[pinned & today.is_placed]] = False


def charged_for_changes(instance: Instance, table: Table, today: Records) -> Table:
    """The table with the cost of changes taken off. It writes to the given table's options."""
    costs = np.zeros(len(today))
    for grouping in _totals_of_changes(instance):
        costs += grouping.total.cost * factors_of(instance, grouping)
    advance = costs * today.is_placed  # for dropping the product. Any option pays it back
    product = table.options.product
    table.options.profit[:] += advance[product] - costs[product] * (
        added_changes(table, today) >= 0
    )
    return table._replace(base_profit=0.0 - math.fsum(advance))


def with_base(table: Table, bound: float) -> float:
    """A bound on what options earn as one on the profit, whatever the sum loses in rounding."""
    return bound + table.base_profit * (1 + math.copysign(1e-14, table.base_profit))


def factors_of(instance: Instance, grouping: Grouping) -> Floats:
    """What a change of each product adds to a total."""
    factors = np.zeros(len(instance.products))
    for product in grouping.group_of:
        factors[product] = grouping.factor(instance.products[product])
    return factors


def _totals_of_changes(instance: Instance) -> Iterator[Grouping]:
    totals = (total for total in instance.totals if total.sum == "changes")
    return (Grouping(total, instance.shelves, instance.products) for total in totals)
