"""Fills shelves to the brim, each as a multiple-choice knapsack.

Shelves are packed in small groups, one shelf after another. A shelf may take products from the
shelves of its group that are not packed yet, and give products to them, so all but the last can
be filled at almost no loss. A group keeps its new packing if that is no worse as a whole.
"""

from typing import Annotated, NamedTuple

import numpy as np

from ssap.hybrid.exchanges import leading_affinities
from ssap.hybrid.knapsack import best_changes, value_table
from ssap.hybrid.length_changes import Changes, Group, list_changes, list_spots
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import around
from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.jit import hot, inlined, inner
from ssap.model.table import Floats, Ints, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.random_state import RandomState
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.state import State, adopt, assign, breach, profit_of, room
from ssap.operators.store import has_no_blocks
from ssap.parameters import Range

_MOST_PRODUCTS = 1000  # that one knapsack may change, whatever the setting: its table takes 32 MB
_CHANGES_PER_PRODUCT = 6


class _Scratch(NamedTuple):
    changes: Changes
    values: Floats
    chosen: Ints  # by row of the changes: the slot to take
    before: Ints  # the choice before the group was packed


@operator(
    "local_search",
    "fill each shelf by dynamic programming",
    default_in=("hybrid",),
    order=20,
    needs=(quick_relaxation,),
    when=has_no_blocks,
)
def pack_shelves(
    context: Context,
    individual: Individual,
    *,
    rounds: Annotated[int, Range(1, 50, log=True)] = 12,
    patience: Annotated[int, Range(1, 12, log=True)] = 3,
    group_size: Annotated[int, Range(2, 20, log=True)] = 8,
    products: Annotated[int, Range(8, 128, log=True)] = 32,
    friction: Annotated[float, Range(0.0005, 0.1, log=True)] = 0.006,
) -> Individual | None:
    """Pack all shelves, again and again until that stops paying. None if no plan is valid.

    Parameters
    ----------
    rounds, patience
        The most rounds over all shelves, and the most in a row that bring no gain.
    group_size
        The most shelves that are packed together.
    products
        The most products that the packing of one shelf may change.
    friction
        The typical cost that a shelf pays for changing another, as a multiple of the price of the
        room for a typical facing.
    """
    table, prices, rng, random = (
        context.table,
        prices_of(context),
        context.rng,
        context.random_state(),
    )
    state = decode(table, individual.genes)
    if not prices.movable or not place_lost(table, state):
        return None
    if not state.violation[0] and leading_affinities(context):
        return None
    scratch = _scratch(state, min(products, _MOST_PRODUCTS))
    is_open, spots = np.zeros(len(table.lengths), bool), np.empty(len(table.spots), np.int64)
    failures = 0
    for _ in range(rounds):
        improved = False
        group = Group(is_open, spots, around(rng, friction) * prices.scale)
        for shelves in _groups(len(table.lengths), group_size, rng):
            improved |= _pack_group(table, state, prices, shelves, group, scratch, random)
        failures = 0 if improved else failures + 1
        if failures == patience or not context.clock.remaining:
            break
    return None if state.violation[0] else context.individual(state.choice)


def _scratch(state: State, rows: int) -> _Scratch:
    shape = rows + 1, _CHANGES_PER_PRODUCT
    options, lengths = np.zeros((2, *shape), np.int64)
    changes = Changes(np.zeros(rows + 1, np.int64), options, lengths, np.zeros(shape))
    return _Scratch(changes, value_table(rows), np.zeros(rows, np.int64), state.choice.copy())


def _groups(shelves: int, size: int, rng: np.random.Generator) -> list[Ints]:
    """All shelves in groups, each in the order of packing."""
    if shelves <= size:
        return [rng.permutation(shelves)]
    # Only neighbours can move a product that spans shelves, and only strangers mix the whole plan.
    neighbours = rng.random() < 0.5
    order = (
        np.roll(np.arange(shelves), rng.integers(size)) if neighbours else rng.permutation(shelves)
    )
    return [rng.permutation(group) for group in np.array_split(order, -(-shelves // size))]


@inner
def _pack_group(
    table: Table,
    state: State,
    prices: ShelfPrices,
    shelves: Ints,
    group: Group,
    scratch: _Scratch,
    random: RandomState,
) -> bool:
    """Pack the shelves in their order, and undo that if it does harm. Returns whether it helped."""
    violation, profit = state.violation[0], profit_of(table, state)
    for product in range(len(state.choice)):
        scratch.before[product] = state.choice[product]
    for shelf in shelves:
        group.is_open[shelf] = True
    count = list_spots(table, state, prices, shelves, group)
    group = Group(group.is_open, group.spots[:count], group.friction)
    for shelf in shelves:
        rows = list_changes(table, state, prices, group, shelf, scratch.changes, random)
        row = prices.bottlenecks[shelf].row
        chosen, length, free = scratch.chosen[:rows], table.rows[row].high, room(table, state, row)
        best_changes(prices, shelf, length, free, scratch.changes, scratch.values, chosen)
        _apply(table, state, prices, scratch.changes, chosen)
        group.is_open[shelf] = False

    gain = profit_of(table, state) - profit
    if state.violation[0] > violation or (state.violation[0] == violation and gain < 0):
        adopt(table, state, scratch.before)
        return False
    return bool(state.violation[0] < violation or gain > 1e-9 * prices.scale)


@inlined
def _apply(table: Table, state: State, prices: ShelfPrices, changes: Changes, chosen: Ints) -> None:
    """Make the chosen changes, unless together they break another row that each kept by itself."""
    others = _other_breaches(table, state, prices)
    for _ in range(2):  # exchanging the options a second time undoes the first
        for row in range(len(chosen)):
            slot = chosen[row]
            if slot >= 0:
                product, option = changes.products[row], changes.options[row, slot]
                changes.options[row, slot] = state.choice[product]
                assign(table, state, product, option)
        if _other_breaches(table, state, prices) <= others:
            return


@hot
def _other_breaches(table: Table, state: State, prices: ShelfPrices) -> int:
    """The violation, without that of the shelves' bottlenecks."""
    violation: int = state.violation[0]
    for bottleneck in prices.bottlenecks:
        violation -= breach(table.rows[bottleneck.row], state.sums[bottleneck.row])
    return violation
