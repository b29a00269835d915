"""Crossover and mutation by whole category: which opens on which shelf is the hard decision."""

from typing import Annotated

import numpy as np

from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.shelf_prices import ShelfPrices, best_beside, length_on, net_profit
from ssap.jit import inlined, inner
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below
from ssap.operators.individual import Individual
from ssap.operators.layout import Layout, assign, stands_on
from ssap.operators.placing import lift, members_of
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks
from ssap.parameters import Range


@operator(
    "crossover",
    "each category whole from one parent",
    default_in=("hybrid",),
    weight=12,
    needs=(quick_relaxation,),
    when=has_no_blocks,
)
def by_category(
    context: Context,
    one: Individual,
    other: Individual,
    *,
    noise: Annotated[float, Range(0.03, 10, log=True)] = 0.3,
) -> tuple[Individual]:
    """Each category comes whole from one parent, most likely from that in which it earns more.

    So does each unit whose category has no minimum share.

    Parameters
    ----------
    noise
        The lead in net profit at which a parent is chosen about three times in four, as a
        multiple of the price of the room for a typical facing.
    """
    table, prices = context.table, prices_of(context)
    category = table.products.category
    group = np.where(category > 0, category, len(table.need) + table.products.unit)
    margins = _net_profits(table, prices, one) - _net_profits(table, prices, other)
    lead = np.bincount(group, margins)
    from_one = lead > context.rng.logistic(scale=noise * prices.scale, size=len(lead))
    return (Individual(np.where(from_one[group], one.genes, other.genes)),)


def _net_profits(table: Table, prices: ShelfPrices, individual: Individual) -> Floats:
    choice = decode(table, individual.genes).choice
    profits = np.empty(len(choice))
    _write_net_profits(table, prices.by_shelf, choice, profits)
    return profits


@inner
def _write_net_profits(table: Table, by_shelf: Floats, choice: Ints, profits: Floats) -> None:
    for product in range(len(choice)):
        profits[product] = net_profit(table, by_shelf, choice[product])


@operator(
    "mutation",
    "open or close a category on a shelf",
    default_in=("hybrid",),
    needs=(quick_relaxation,),
    when=has_no_blocks,
)
def toggle_category(context: Context, individual: Individual) -> tuple[Individual]:
    """Open a random category on a random shelf, or close it there. Without shares, move a unit."""
    table, prices = context.table, prices_of(context)
    layout = decode(table, individual.genes)
    if prices.movable:
        _toggle(table, layout, prices, context.dice())
    return (context.individual(layout.choice),)


@inner
def _toggle(table: Table, layout: Layout, prices: ShelfPrices, dice: Dice) -> None:
    option = table.options[prices.core[below(dice, len(prices.core))]]
    category = table.products[option.product].category
    shelf = option.first + below(dice, option.stop - option.first)
    if category == 0:
        _send(table, layout, prices, prices.best[option.spot])
    elif layout.taken[category, shelf]:
        _close(table, layout, prices, category, shelf)
    else:
        _open(table, layout, prices, category, shelf)


@inlined
def _close(table: Table, layout: Layout, prices: ShelfPrices, category: int, shelf: int) -> None:
    """Send each product to its best spot elsewhere, where the category is open if it can."""
    for product in range(len(layout.choice)):
        row = table.products[product]
        if row.category != category or not stands_on(table, layout, product, shelf):
            continue
        best, best_score = ABSENT, (False, -np.inf)
        for index in range(row.spot_start, row.spot_stop):
            option, is_open = prices.best[index], True
            for level in range(table.spots[index].first, table.spots[index].stop):
                is_open &= layout.taken[category, level] > 0
            score = (is_open, net_profit(table, prices.by_shelf, option))
            if not length_on(table, option, shelf) and score > best_score:
                best, best_score = option, score
        if best != ABSENT:
            _send(table, layout, prices, best)
        elif table.units[row.unit].optional:
            lift(table, layout, row.unit)


@inlined
def _open(table: Table, layout: Layout, prices: ShelfPrices, category: int, shelf: int) -> None:
    """Fetch the products that lose least for the length that they bring, up to the share."""
    while layout.taken[category, shelf] < table.need[category, shelf]:
        best, best_ratio = ABSENT, -np.inf
        for product in range(len(layout.choice)):
            row = table.products[product]
            if row.category != category or stands_on(table, layout, product, shelf):
                continue
            earned = net_profit(table, prices.by_shelf, layout.choice[product])
            for index in range(row.spot_start, row.spot_stop):
                option = prices.best[index]
                length = length_on(table, option, shelf)
                if length > 0:
                    ratio = (net_profit(table, prices.by_shelf, option) - earned) / length
                    if ratio > best_ratio:
                        best, best_ratio = option, ratio
        if best == ABSENT:
            return
        _send(table, layout, prices, best)


@inner
def _send(table: Table, layout: Layout, prices: ShelfPrices, option: int) -> None:
    """Move the option's whole unit to its run."""
    for member in members_of(table, table.products[table.options[option].product].unit):
        assign(table, layout, member, best_beside(table, prices, member, option))
