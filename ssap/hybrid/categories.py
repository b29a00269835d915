"""Crossover and mutation by whole category: which opens on which shelf is the hard decision."""

from typing import Annotated

import numpy as np

from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.shelf_groups import aligned
from ssap.hybrid.shelf_prices import ShelfPrices, best_beside
from ssap.jit import inlined, inner
from ssap.model.table import ABSENT, Table, amount_in, has_affinities
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.placing import lift, members_of, products_in
from ssap.operators.random_state import RandomState, below
from ssap.operators.registry import operator
from ssap.operators.state import State, assign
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
    if has_affinities(table):
        other = aligned(context, one, other)
    category = table.products.category
    group = np.where(category > 0, category, category.max() + 1 + table.products.unit)
    first, second = (prices.net[decode(table, parent.genes).choice] for parent in (one, other))
    lead = np.bincount(group, first - second)
    from_one = lead > context.rng.logistic(scale=noise * prices.scale, size=len(lead))
    return (Individual(np.where(from_one[group], one.genes, other.genes)),)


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
    state = decode(table, individual.genes)
    if prices.movable:
        _toggle(table, state, prices, context.random_state())
    return (context.individual(state.choice),)


@inner
def _toggle(table: Table, state: State, prices: ShelfPrices, random: RandomState) -> None:
    option = table.options[prices.core[below(random, len(prices.core))]]
    # Its rows that may be empty follow those of its shelves, one for each.
    place = (
        option.entry_start + option.stop - option.first + below(random, option.stop - option.first)
    )
    if place >= option.entry_stop or not table.rows[table.entries[place].row].may_be_empty:
        _send(table, state, prices, prices.best[option.spot])
    elif state.sums[table.entries[place].row]:
        _close(table, state, prices, table.entries[place].row)
    else:
        _open(table, state, prices, table.entries[place].row)


@inlined
def _close(table: Table, state: State, prices: ShelfPrices, row: int) -> None:
    """Send each product in a row to its best spot elsewhere, in rows that are open if it can."""
    for product in products_in(table, row):
        if not amount_in(table, state.choice[product], row):
            continue
        own, best, best_score = table.products[product], ABSENT, (False, -np.inf)
        for index in range(own.spot_start, own.spot_stop):
            option, is_open = prices.best[index], True
            for place in range(table.options[option].entry_start, table.options[option].entry_stop):
                other = table.entries[place].row
                is_open &= state.sums[other] > 0 or not table.rows[other].may_be_empty
            if not amount_in(table, option, row) and (is_open, prices.net[option]) > best_score:
                best, best_score = option, (is_open, prices.net[option])
        if best != ABSENT:
            _send(table, state, prices, best)
        elif table.units[own.unit].optional:
            lift(table, state, own.unit)


@inlined
def _open(table: Table, state: State, prices: ShelfPrices, row: int) -> None:
    """Fetch the products that lose least for what they bring, until the row has its least."""
    while state.sums[row] < table.rows[row].low:
        best, best_ratio = ABSENT, -np.inf
        for product in products_in(table, row):
            if amount_in(table, state.choice[product], row):
                continue
            own, earned = table.products[product], prices.net[state.choice[product]]
            for option in prices.best[own.spot_start : own.spot_stop]:
                amount = amount_in(table, option, row)
                if amount > 0 and (prices.net[option] - earned) / amount > best_ratio:
                    best, best_ratio = option, (prices.net[option] - earned) / amount
        if best == ABSENT:
            return
        _send(table, state, prices, best)


@inner
def _send(table: Table, state: State, prices: ShelfPrices, option: int) -> None:
    """Move the option's whole unit to its run."""
    for member in members_of(table, table.products[table.options[option].product].unit):
        assign(table, state, member, best_beside(table, prices, member, option))
