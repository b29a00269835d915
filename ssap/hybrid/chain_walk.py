"""The kernel behind ``ejection_chains``: it builds chain after chain, and keeps or undoes each."""

from typing import NamedTuple

import numpy as np

from ssap.hybrid.shelf_prices import ShelfPrices, option_profit, same_run
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, find_spot
from ssap.operators.dice import Dice, below, chance
from ssap.operators.layout import Layout, occupy, profit_of
from ssap.operators.placing import is_alone, is_short, random_spot

_LONGER, _SHORTER = 2, 3  # how many options on either side of a length count as about as long
_NARROWINGS = 0.5  # the chance that a product on an overfull shelf gives up facings, if it can
_SWAPS, _REMOVALS = 0.7, 0.1  # shares of the other ejections; the rest go to a random spot


class Stage(NamedTuple):
    updates: int  # of the penalties
    steps: int  # between two updates
    temperature: float
    rise: float  # the factors on a penalty
    fall: float
    least_penalty: float
    matched_rate: float


class _Sizes(NamedTuple):
    """Options in the order of their first shelf and their length."""

    options: Ints
    keys: Ints  # shelf * stride + length
    stride: int


class State(NamedTuple):
    penalties: Floats  # by shelf, for a micrometre of violation
    residents: Ints  # [shelf, place]: the products on the shelf before the chain under way
    counts: Ints  # of those, by shelf
    sizes: _Sizes
    chain: Ints  # rows of (product, former option)
    best: Ints  # the best valid choice passed through
    best_profit: Floats  # one number


def sorted_by_length(table: Table, prices: ShelfPrices) -> _Sizes:
    options, stride = np.union1d(prices.core, prices.best), 2 * int(table.lengths.max())
    keys = table.options.first[options].astype(np.int64) * stride + table.options.length[options]
    order = np.argsort(keys, kind="stable")
    return _Sizes(options[order], keys[order], stride)


@inner
def walk(
    table: Table, layout: Layout, prices: ShelfPrices, stage: Stage, state: State, dice: Dice
) -> None:
    profit = profit_of(table, layout.choice)
    for shelf in range(len(state.counts)):
        state.counts[shelf] = 0
    for product in range(len(layout.choice)):
        _relist(table, state, product, ABSENT, layout.choice[product])
    for _ in range(stage.updates):
        for _ in range(stage.steps):
            if layout.violation[0] == 0 and profit > state.best_profit[0] + 1e-9 * prices.scale:
                state.best_profit[0] = profit
                for product in range(len(state.best)):
                    state.best[product] = layout.choice[product]
            for link in range(_try_chain(table, layout, prices, stage, state, dice)):
                product, old = state.chain[link, 0], state.chain[link, 1]
                _relist(table, state, product, old, layout.choice[product])
                profit += option_profit(table, layout.choice[product]) - option_profit(table, old)
        for shelf in range(len(state.penalties)):
            broken = layout.free[shelf] < 0
            for category in range(1, len(table.need)):
                broken |= is_short(table, layout, category, shelf)
            penalty = state.penalties[shelf] * (stage.rise if broken else stage.fall)
            state.penalties[shelf] = min(
                max(penalty, stage.least_penalty), 1e9 * stage.least_penalty
            )


@hot
def _try_chain(
    table: Table, layout: Layout, prices: ShelfPrices, stage: Stage, state: State, dice: Dice
) -> int:
    """Extend a chain until it passes the Metropolis test. Returns its links, or 0 if undone."""
    option = prices.core[below(dice, len(prices.core))]
    product = table.options[option].product
    leaver = second_leaver = ABSENT
    if chance(dice) < stage.matched_rate:
        shelf = below(dice, len(state.counts))
        leaver, second_leaver = _resident(state, shelf, dice), _resident(state, shelf, dice)
        hole = layout.free[shelf] + _length_of(table, layout, leaver)
        if second_leaver == leaver:
            second_leaver = ABSENT
        hole += _length_of(table, layout, second_leaver)
        option = _about_as_long(state.sizes, shelf, hole, dice)
        product = table.options[option].product
    elif chance(dice) < 0.5:
        option = _fitting(table, layout, prices, random_spot(table, product, dice))
    if option == layout.choice[product]:
        option = ABSENT
    # The chain goes on from the run of the first of these options, and the second's has room.
    entered, vacated = option, layout.choice[product]
    gain, threshold, links = 0.0, stage.temperature * np.log(chance(dice)), 0
    while _may_take(table, layout, state, links, product, option):
        state.chain[links, 0], state.chain[links, 1] = product, layout.choice[product]
        links += 1
        gain += _move(table, layout, state, product, option)
        if gain >= threshold:
            return links
        if _room(table, layout, entered) >= 0:
            entered, vacated = vacated, entered
        if links == len(state.chain) or entered == ABSENT:
            break
        run = table.options[entered]
        product, leaver, second_leaver = leaver, second_leaver, ABSENT
        if product == ABSENT:
            product = _resident(state, run.first + below(dice, run.stop - run.first), dice)
        if product == ABSENT:
            break
        option, entered = _response(table, layout, prices, product, entered, vacated, dice)
    for link in range(links):
        _move(table, layout, state, state.chain[link, 0], state.chain[link, 1])
    return 0


@hot
def _response(
    table: Table,
    layout: Layout,
    prices: ShelfPrices,
    product: int,
    entered: int,
    vacated: int,
    dice: Dice,
) -> tuple[int, int]:
    """The option that a resident of the entered run takes, and the option to go on from."""
    old = layout.choice[product]
    if old == ABSENT:  # the chain has removed it already
        return ABSENT, entered
    row, room, kind = table.options[old], _room(table, layout, old), chance(dice)
    spot = table.spots[row.spot]
    if room >= 0 or (kind < _NARROWINGS and row.facings > spot.min_facings):
        return _resized(spot, row.length + room), entered
    kind = chance(dice)
    if kind < _REMOVALS or (kind < _REMOVALS + _SWAPS and vacated == ABSENT):
        return ABSENT, entered
    if kind < _REMOVALS + _SWAPS:
        run = table.options[vacated]
        target = find_spot(table, product, run.first, run.stop, below(dice, 2))
        return old if target == ABSENT else _fitting(table, layout, prices, target), entered
    option = _fitting(table, layout, prices, random_spot(table, product, dice))
    return option, option if row.length + room >= 0 else entered


@hot
def _resident(state: State, shelf: int, dice: Dice) -> int:
    """A random product on the shelf, or ABSENT if it is empty."""
    count = state.counts[shelf]
    return state.residents[shelf, below(dice, count)] if count else ABSENT


@hot
def _length_of(table: Table, layout: Layout, product: int) -> int:
    return 0 if product == ABSENT else table.options[layout.choice[product]].length


@hot
def _about_as_long(sizes: _Sizes, shelf: int, length: int, dice: Dice) -> int:
    """One of the few options on the shelf whose lengths are nearest to this."""
    key, low, high = shelf * sizes.stride + length, 0, len(sizes.keys)
    while low < high:
        middle = (low + high) // 2
        if sizes.keys[middle] <= key:
            low = middle + 1
        else:
            high = middle
    place = low + _LONGER - 1 - below(dice, _LONGER + _SHORTER)
    option: int = sizes.options[min(max(place, 0), len(sizes.options) - 1)]
    return option


@hot
def _room(table: Table, layout: Layout, option: int) -> int:
    """The least free length on an option's run."""
    if option == ABSENT:
        return 0
    run = table.options[option]
    room: int = layout.free[run.first]
    for shelf in range(run.first + 1, run.stop):
        room = min(room, layout.free[shelf])
    return room


@hot
def _resized(spot: Records, length: int) -> int:
    """The spot's longest option within a length, or else its shortest."""
    option: int = spot.option
    if spot.min_facings < spot.max_facings:
        option += max(min(length // spot.width, spot.max_facings) - spot.min_facings, 0)
    return option


@hot
def _fitting(table: Table, layout: Layout, prices: ShelfPrices, spot: int) -> int:
    """The spot's option that fills the free length, up to one facing beyond its best."""
    best: int = prices.best[spot]
    return min(_resized(table.spots[spot], _room(table, layout, best)), best + 1)


@hot
def _may_take(
    table: Table, layout: Layout, state: State, links: int, product: int, option: int
) -> bool:
    """A chain moves a product once, and keeps the members of a cluster on their run."""
    for link in range(links):
        if state.chain[link, 0] == product:
            return False
    if option == layout.choice[product]:
        return False
    if not is_alone(table, product):
        return same_run(table, layout.choice[product], option)
    return bool(option != ABSENT or table.units[table.products[product].unit].optional)


@hot
def _move(table: Table, layout: Layout, state: State, product: int, option: int) -> float:
    """Give the product the option. Returns the profit added, less the penalties added."""
    gain, category = 0.0, table.products[product].category
    for index, sign in ((np.int64(layout.choice[product]), -1), (np.int64(option), 1)):
        if index != ABSENT:
            row = table.options[index]
            gain += sign * row.profit
            for shelf in range(row.first, row.stop):
                violation = occupy(table, layout, category, shelf, sign * row.length)
                gain -= state.penalties[shelf] * violation
    layout.choice[product] = option
    return gain


@inner
def _relist(table: Table, state: State, product: int, old: int, new: int) -> None:
    """Move a product among the lists of residents."""
    if old != ABSENT:
        for shelf in range(table.options[old].first, table.options[old].stop):
            place = 0
            while state.residents[shelf, place] != product:
                place += 1
            state.counts[shelf] -= 1
            state.residents[shelf, place] = state.residents[shelf, state.counts[shelf]]
    if new != ABSENT:
        for shelf in range(table.options[new].first, table.options[new].stop):
            state.residents[shelf, state.counts[shelf]] = product
            state.counts[shelf] += 1
