"""Crossover and mutation by whole category: which opens on which shelf is the hard decision."""

import numpy as np

from ssap.hybrid.guide import market_of, quick_guide
from ssap.hybrid.market import Market, best_beside, length_on, net
from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.chromosome import Individual, decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below
from ssap.operators.layout import Layout, assign, stands_on
from ssap.operators.placing import lift, members_of
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks

_DOUBT = 0.3  # in units of worth: a lead of this much is believed about three times in four


@operator(
    "crossover",
    "each category whole from one parent",
    default_in=("hybrid",),
    when=has_no_blocks,
    weight=12,
    needs=(quick_guide,),
)
def by_category(context: Context, one: Individual, other: Individual) -> tuple[Individual]:
    """Each category comes whole from one parent, most likely from that in which it earns more.

    So does each unit whose category has no minimum share.
    """
    table, market = context.table, market_of(context)
    category = table.products.category
    block = np.where(category > 0, category, len(table.need) + table.products.unit)
    margins = _net_earnings(table, market, one.genes) - _net_earnings(table, market, other.genes)
    lead = np.bincount(block, margins)
    from_one = lead > context.rng.logistic(scale=_DOUBT * market.worth, size=len(lead))
    return (Individual(np.where(from_one[block], one.genes, other.genes)),)


@kernel
def _net_earnings(table: Table, market: Market, genes: Ints) -> Floats:
    choice = decode(table, genes).choice
    earnings = np.empty(len(choice))
    for product, option in enumerate(choice):
        earnings[product] = net(table, market.prices, option)
    return earnings


@operator(
    "mutation",
    "open or close a category on a shelf",
    default_in=("hybrid",),
    when=has_no_blocks,
    needs=(quick_guide,),
)
def toggle_category(context: Context, individual: Individual) -> tuple[Individual]:
    """Open a random category on a random shelf, or close it there. Without shares, move a unit."""
    table, market = context.table, market_of(context)
    layout = decode(table, individual.genes)
    if market.movable:
        _toggle(table, layout, market, context.dice())
    return (context.individual(layout.choice),)


@inner
def _toggle(table: Table, layout: Layout, market: Market, dice: Dice) -> None:
    option = table.options[market.core[below(dice, len(market.core))]]
    category = table.products[option.product].category
    shelf = option.first + below(dice, option.stop - option.first)
    if category == 0:
        _send(table, layout, market, market.best[option.spot])
    elif layout.taken[category, shelf]:
        _close(table, layout, market, category, shelf)
    else:
        _open(table, layout, market, category, shelf)


@inner
def _close(table: Table, layout: Layout, market: Market, category: int, shelf: int) -> None:
    """Send each product to its best spot elsewhere, where the category is open if it can."""
    for product in range(len(layout.choice)):
        row = table.products[product]
        if row.category != category or not stands_on(table, layout, product, shelf):
            continue
        best, best_score = ABSENT, (False, -np.inf)
        for index in range(row.spot_start, row.spot_stop):
            option, is_open = market.best[index], True
            for level in range(table.spots[index].first, table.spots[index].stop):
                is_open &= layout.taken[category, level] > 0
            score = (is_open, net(table, market.prices, option))
            if not length_on(table, option, shelf) and score > best_score:
                best, best_score = option, score
        if best != ABSENT:
            _send(table, layout, market, best)
        elif table.units[row.unit].optional:
            lift(table, layout, row.unit)


@inner
def _open(table: Table, layout: Layout, market: Market, category: int, shelf: int) -> None:
    """Fetch the products that lose least for the length that they bring, up to the share."""
    while layout.taken[category, shelf] < table.need[category, shelf]:
        best, best_ratio = ABSENT, -np.inf
        for product in range(len(layout.choice)):
            row = table.products[product]
            if row.category != category or stands_on(table, layout, product, shelf):
                continue
            earned = net(table, market.prices, layout.choice[product])
            for index in range(row.spot_start, row.spot_stop):
                option = market.best[index]
                length = length_on(table, option, shelf)
                if length > 0:
                    ratio = (net(table, market.prices, option) - earned) / length
                    if ratio > best_ratio:
                        best, best_ratio = option, ratio
        if best == ABSENT:
            return
        _send(table, layout, market, best)


@inner
def _send(table: Table, layout: Layout, market: Market, option: int) -> None:
    """Move the option's whole unit to its run."""
    for member in members_of(table, table.products[table.options[option].product].unit):
        assign(table, layout, member, best_beside(table, market, member, option))
