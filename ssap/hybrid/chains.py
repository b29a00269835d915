"""Annealing by ejection chains, for short shelves that hold few products each.

There a price says little about what fits: a plan is good when its products happen to add up to the
shelves' lengths. A move puts a product on a shelf, and then ejects, narrows or widens others until
the whole chain is acceptable or too long. Overflow costs a penalty of the shelf's own, which rises
while the shelf is overfull and falls while it is not. Yagiura, Ibaraki and Glover (2004) combine
these two ideas for the generalised assignment problem.
"""

from typing import Annotated, NamedTuple

import numpy as np

from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import FEW_SHELVES, around, log_uniform
from ssap.hybrid.shelf_prices import ShelfPrices, option_profit, same_run
from ssap.hybrid.sizes import suits_chains
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, find_spot
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.individual import Individual
from ssap.operators.layout import Layout, occupy, profit_of
from ssap.operators.placing import is_alone, is_short
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.parameters import Range

_STAGES = 10
_MANY_SHELVES = 20
_MOST_HEAT = 20  # the largest factor on the start temperature, on few shelves
_COOLING = 10  # the first temperature over the last
_STEPS_PER_UPDATE = 4  # of the penalties, for each product
# A penalty's fall over its rise, at first and at last: about the share of time spent overfull.
_FIRST_RELIEF, _LAST_RELIEF = 0.3, 0.05
_CLOSING_RISE, _MOST_CLOSINGS = 1.3, 30
_LONGER, _SHORTER = 2, 3  # how many options on either side of a length count as about as long
_FIRST_PENALTY, _LEAST_PENALTY = 1.6, 1.05  # as multiples of the price of length
_NARROWINGS = 0.5  # the chance that a product on an overfull shelf gives up facings, if it can
_SWAPS, _REMOVALS = 0.7, 0.1  # shares of the other ejections; the rest go to a random spot


class _Stage(NamedTuple):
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


class _State(NamedTuple):
    penalties: Floats  # by shelf, for a micrometre of violation
    residents: Ints  # [shelf, place]: the products on the shelf before the chain under way
    counts: Ints  # of those, by shelf
    sizes: _Sizes
    chain: Ints  # rows of (product, former option)
    best: Ints  # the best valid choice passed through
    best_profit: Floats  # one number


@operator(
    "local_search",
    "annealing by ejection chains, on short shelves; from 26 products",
    default_in=("hybrid",),
    order=15,
    needs=(quick_relaxation,),
    when=suits_chains,
)
def ejection_chains(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, Range(5, 500, log=True)] = 50,
    length: Annotated[int, Range(2, 8)] = 5,
    temperature: Annotated[float, Range(0.001, 0.2, log=True)] = 0.004,
    penalty_step: Annotated[float, Range(0.005, 0.3, log=True)] = 0.05,
    matched_rate: Annotated[float, Range(0, 1)] = 0.6,
    products_per_shelf: Annotated[float, Range(2, 30, log=True)] = 8,
) -> Individual | None:
    """The best valid plan that the walk meets. None if it meets none, or the shelves are long.

    Parameters
    ----------
    steps
        For each product that can move, and each shelf up to 20.
    length
        The most products that one chain moves.
    temperature
        The typical start temperature, as a multiple of the price of the room for a typical facing.
        On up to 6 shelves, a call starts up to 20 times as hot.
    penalty_step
        The share by which the penalty of an overfull shelf rises in one update.
    matched_rate
        The share of chains that begin with a product about as long as one or two that it replaces.
    products_per_shelf
        It leaves a plan alone that has more products than this on the average shelf.
    """
    table, prices, dice = context.table, prices_of(context), context.dice()
    layout, shelves = decode(table, individual.genes), len(table.lengths)
    if not prices.movable or not place_lost(table, layout):
        return None
    if np.count_nonzero(layout.choice != ABSENT) > products_per_shelf * shelves:
        return None

    # Shelves that nothing competes for have no price, and should not lower the others' penalties.
    price = float(prices.by_shelf @ prices.by_shelf) / (float(prices.by_shelf.sum()) or 1.0)
    price = max(price, prices.scale / prices.width)
    state = _State(
        penalties=np.full(shelves, _FIRST_PENALTY * price),
        residents=np.empty((shelves, len(layout.choice)), np.int32),
        counts=np.zeros(shelves, np.int64),
        sizes=_sorted_by_length(table, prices),
        chain=np.empty((min(length, len(layout.choice)), 2), np.int64),
        best=layout.choice.copy(),
        best_profit=np.full(1, -np.inf),
    )
    # Among few shelves a product has no place nearly as good as its own, so a cold walk is stuck.
    heat = log_uniform(context.rng, 1, _MOST_HEAT) if shelves <= FEW_SHELVES else 1
    first = heat * around(context.rng, temperature) * price * prices.width
    updates = 1 + steps * min(shelves, _MANY_SHELVES) // (_STEPS_PER_UPDATE * _STAGES)
    for progress in np.linspace(0, 1, _STAGES).tolist():
        relief = _FIRST_RELIEF * (_LAST_RELIEF / _FIRST_RELIEF) ** progress
        relief *= min(1, _MANY_SHELVES / shelves)
        stage = _Stage(
            updates=updates,
            steps=_STEPS_PER_UPDATE * prices.movable,
            temperature=first / _COOLING**progress,
            rise=1.0 + penalty_step,
            fall=(1.0 + penalty_step) ** -relief,
            matched_rate=float(matched_rate),
            least_penalty=_LEAST_PENALTY * price,
        )
        _walk(table, layout, prices, stage, state, dice)
        if not context.clock.remaining:
            break
    # Of many shelves some are nearly always overfull, so the penalties now only rise.
    closing = stage._replace(updates=2, rise=_CLOSING_RISE, fall=1.0)
    for _ in range(_MOST_CLOSINGS):
        was_valid = layout.violation[0] == 0
        _walk(table, layout, prices, closing, state, dice)
        if was_valid:
            break
    return context.individual(state.best) if state.best_profit[0] > -np.inf else None


def _sorted_by_length(table: Table, prices: ShelfPrices) -> _Sizes:
    options, stride = np.union1d(prices.core, prices.best), 2 * int(table.lengths.max())
    keys = table.options.first[options].astype(np.int64) * stride + table.options.length[options]
    order = np.argsort(keys, kind="stable")
    return _Sizes(options[order], keys[order], stride)


@inner
def _walk(
    table: Table, layout: Layout, prices: ShelfPrices, stage: _Stage, state: _State, dice: Dice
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
    table: Table, layout: Layout, prices: ShelfPrices, stage: _Stage, state: _State, dice: Dice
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
        option = _fitting(table, layout, prices, _random_spot(table, product, dice))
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
    option = _fitting(table, layout, prices, _random_spot(table, product, dice))
    return option, option if row.length + room >= 0 else entered


@hot
def _resident(state: _State, shelf: int, dice: Dice) -> int:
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
def _random_spot(table: Table, product: int, dice: Dice) -> int:
    row = table.products[product]
    spot: int = row.spot_start + below(dice, row.spot_stop - row.spot_start)
    return spot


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
    table: Table, layout: Layout, state: _State, links: int, product: int, option: int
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
def _move(table: Table, layout: Layout, state: _State, product: int, option: int) -> float:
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
def _relist(table: Table, state: _State, product: int, old: int, new: int) -> None:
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
