"""The kernel behind ``ejection_chains``: it builds chain after chain, and keeps or undoes each."""

from typing import NamedTuple

import numpy as np

from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.jit import hot, inner
from ssap.model.table import (
    ABSENT,
    UNLIMITED,
    Floats,
    Ints,
    Records,
    Table,
    amount_in,
    entries_of,
    find_spot,
)
from ssap.operators.placing import is_alone, random_spot, stays
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.state import State, add_to_row, breach, choose, room
from ssap.operators.walk import Walk, begin, keep_if_best, note, undo

_LONGER, _SHORTER = 2, 3  # how many options on either side of a length count as about as long
_NARROWINGS = 0.5  # the chance that a product on an overfull shelf gives up facings, if it can
_SWAPS, _REMOVALS = 0.7, 0.1  # shares of the other ejections; the rest go to a random spot


class Stage(NamedTuple):
    updates: int  # of the penalties
    steps: int  # between two updates
    temperature: float
    rise: float  # the factors on a penalty
    fall: float
    matched_rate: float
    links: int  # the most in a chain


class _Sizes(NamedTuple):
    """Options in the order of their first shelf, and of what they add to its bottleneck."""

    options: Ints
    amounts: Ints
    starts: Ints  # by shelf, and one more


class Chains(NamedTuple):
    penalties: Floats  # by row, for 1 of its breach
    least_penalties: Floats
    residents: Ints  # [shelf, place]: the products on the shelf before the chain under way
    counts: Ints  # of those, by shelf
    sizes: _Sizes


def sorted_by_size(table: Table, prices: ShelfPrices) -> _Sizes:
    options = np.union1d(prices.core, prices.best)
    shelf, amounts = table.options.first[options], np.zeros(len(options), np.int64)
    owner, row, amount = entries_of(table, table.options[options])
    counts = row == prices.bottlenecks.row[shelf[owner]]
    amounts[owner[counts]] = amount[counts]
    order = np.lexsort((amounts, shelf))
    starts = np.searchsorted(shelf[order], np.arange(len(table.lengths) + 1))
    return _Sizes(options[order], amounts[order], starts)


@inner
def try_chains(
    table: Table,
    state: State,
    walk: Walk,
    prices: ShelfPrices,
    stage: Stage,
    chains: Chains,
    random: RandomState,
) -> None:
    for shelf in range(len(chains.counts)):
        chains.counts[shelf] = 0
    for product in range(len(state.choice)):
        _relist(table, chains, product, ABSENT, state.choice[product])
    keep_if_best(state, walk)
    for _ in range(stage.updates):
        for _ in range(stage.steps):
            if not _try_chain(table, state, walk, prices, stage, chains, random):
                undo(table, state, walk)
                continue
            keep_if_best(state, walk)
            for link in range(walk.marks[0].steps):
                product, old = walk.steps[link, 0], walk.steps[link, 1]
                _relist(table, chains, product, old, state.choice[product])
        for row, least in enumerate(chains.least_penalties):
            factor = stage.rise if breach(table.rows[row], state.sums[row]) else stage.fall
            chains.penalties[row] = min(max(chains.penalties[row] * factor, least), 1e9 * least)


@hot
def _try_chain(
    table: Table,
    state: State,
    walk: Walk,
    prices: ShelfPrices,
    stage: Stage,
    chains: Chains,
    random: RandomState,
) -> bool:
    """Extend a chain until it passes the Metropolis test. False if it never does."""
    option = prices.core[below(random, len(prices.core))]
    product = table.options[option].product
    leaver = second_leaver = ABSENT
    if chance(random) < stage.matched_rate:
        shelf = below(random, len(chains.counts))
        row = prices.bottlenecks[shelf].row
        leaver, second_leaver = _resident(chains, shelf, random), _resident(chains, shelf, random)
        hole = room(table, state, row) + _amount_of(table, state, leaver, row)
        if second_leaver == leaver:
            second_leaver = ABSENT
        hole += _amount_of(table, state, second_leaver, row)
        option = _about_as_large(chains.sizes, shelf, hole, random)
        product = table.options[option].product
    elif chance(random) < 0.5:
        option = _fitting(table, state, prices, random_spot(table, product, random))
    if option == state.choice[product]:
        option = ABSENT
    # The chain goes on from the run of the first of these options, and the second's has room.
    entered, vacated = option, state.choice[product]
    gain, threshold = 0.0, stage.temperature * np.log(chance(random))
    begin(walk)
    while _may_take(table, state, walk, product, option):
        note(state, walk, product)
        gain += _move(table, state, chains, product, option)
        if gain >= threshold:
            return True
        if _room(table, state, entered) >= 0:
            entered, vacated = vacated, entered
        if walk.marks[0].steps == stage.links or entered == ABSENT:
            break
        run = table.options[entered]
        product, leaver, second_leaver = leaver, second_leaver, ABSENT
        if product == ABSENT:
            product = _resident(chains, run.first + below(random, run.stop - run.first), random)
        if product == ABSENT:
            break
        option, entered = _response(table, state, prices, product, entered, vacated, random)
    return False


@hot
def _response(
    table: Table,
    state: State,
    prices: ShelfPrices,
    product: int,
    entered: int,
    vacated: int,
    random: RandomState,
) -> tuple[int, int]:
    """The option that a resident of the entered run takes, and the option to go on from."""
    old = state.choice[product]
    if old == ABSENT:  # the chain has removed it already
        return ABSENT, entered
    row, spare, kind = table.options[old], _room(table, state, old), chance(random)
    spot = table.spots[row.spot]
    if spare >= 0 or (kind < _NARROWINGS and row.facings > spot.min_facings):
        return _resized(spot, row.length + spare), entered
    kind = chance(random)
    if kind < _REMOVALS or (kind < _REMOVALS + _SWAPS and vacated == ABSENT):
        return ABSENT, entered
    if kind < _REMOVALS + _SWAPS:
        run = table.options[vacated]
        target = find_spot(table, product, run.first, run.stop, below(random, 2))
        return old if target == ABSENT else _fitting(table, state, prices, target), entered
    option = _fitting(table, state, prices, random_spot(table, product, random))
    return option, option if row.length + spare >= 0 else entered


@hot
def _resident(chains: Chains, shelf: int, random: RandomState) -> int:
    """A random product on the shelf, or ABSENT if it is empty."""
    count = chains.counts[shelf]
    return chains.residents[shelf, below(random, count)] if count else ABSENT


@hot
def _amount_of(table: Table, state: State, product: int, row: int) -> int:
    return 0 if product == ABSENT else amount_in(table, state.choice[product], row)


@hot
def _about_as_large(sizes: _Sizes, shelf: int, amount: int, random: RandomState) -> int:
    """One of the few options on the shelf whose amounts are nearest to this."""
    low, high = sizes.starts[shelf], sizes.starts[shelf + 1]
    while low < high:
        middle = (low + high) // 2
        if sizes.amounts[middle] <= amount:
            low = middle + 1
        else:
            high = middle
    place = low + _LONGER - 1 - below(random, _LONGER + _SHORTER)
    option: int = sizes.options[min(max(place, 0), len(sizes.options) - 1)]
    return option


@hot
def _room(table: Table, state: State, option: int) -> int:
    """The length by which an option could grow, in proportion, until one of its rows is full."""
    if option == ABSENT:
        return 0
    own, least = table.options[np.uint64(option)], UNLIMITED
    for place in range(np.uint32(own.entry_start), np.uint32(own.entry_stop)):
        entry = table.entries[place]
        spare = room(table, state, entry.row)
        if entry.amount == own.length:
            least = min(least, spare)
        elif entry.amount > 0:
            least = min(least, int(np.floor(min(spare * (own.length / entry.amount), 1e18))))
    return least


@hot
def _resized(spot: Records, length: int) -> int:
    """The spot's longest option within a length, or else its shortest."""
    option: int = spot.option
    if spot.min_facings < spot.max_facings:
        option += max(min(length // spot.width, spot.max_facings) - spot.min_facings, 0)
    return option


@hot
def _fitting(table: Table, state: State, prices: ShelfPrices, spot: int) -> int:
    """The spot's option that fills the free length, up to one facing beyond its best."""
    best: int = prices.best[spot]
    return min(_resized(table.spots[spot], _room(table, state, best)), best + 1)


@hot
def _may_take(table: Table, state: State, walk: Walk, product: int, option: int) -> bool:
    """A chain moves a product once, and keeps the members of a cluster on their run."""
    for link in range(walk.marks[0].steps):
        if walk.steps[link, 0] == product:
            return False
    if option == state.choice[product]:
        return False
    if not is_alone(table, product):
        return stays(table, state.choice[product], option)
    return bool(option != ABSENT or table.units[table.products[product].unit].optional)


@hot
def _move(table: Table, state: State, chains: Chains, product: int, option: int) -> float:
    """Give the product the option. Returns the profit added, less the penalties added."""
    gain = 0.0
    for index, sign in ((np.int64(state.choice[product]), -1), (np.int64(option), 1)):
        if index != ABSENT:
            own = table.options[np.uint64(index)]
            gain += sign * own.profit
            state.profit[0] += sign * own.profit
            for place in range(np.uint32(own.entry_start), np.uint32(own.entry_stop)):
                entry = table.entries[place]
                added = add_to_row(table, state, entry.row, sign * entry.amount)
                gain -= chains.penalties[np.uint64(entry.row)] * added
    return gain + choose(table, state, product, option)


@inner
def _relist(table: Table, chains: Chains, product: int, old: int, new: int) -> None:
    """Move a product among the lists of residents."""
    if old != ABSENT:
        for shelf in range(table.options[old].first, table.options[old].stop):
            place = 0
            while chains.residents[shelf, place] != product:
                place += 1
            chains.counts[shelf] -= 1
            chains.residents[shelf, place] = chains.residents[shelf, chains.counts[shelf]]
    if new != ABSENT:
        for shelf in range(table.options[new].first, table.options[new].stop):
            chains.residents[shelf, chains.counts[shelf]] = product
            chains.counts[shelf] += 1
