"""Fills shelves to the brim by dynamic programming: each is a multiple-choice knapsack.

Shelves are packed in a random order. Each may trade products with those still to come, which is
what lets all but the last be filled at almost no loss.
"""

import numpy as np

from ssap.hybrid.cooling import log_uniform
from ssap.hybrid.guide import market_of, quick_guide
from ssap.hybrid.market import Market
from ssap.hybrid.offers import Offers, Scope, list_offers
from ssap.jit import inner, kernel
from ssap.model.table import Floats, Ints, Table
from ssap.operators.chromosome import Individual, decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, chance
from ssap.operators.layout import Layout, adopt, assign, descending, lay_out, profit_of
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.store import has_no_blocks

_MOST_PRODUCTS = 32
_MOST_OFFERS = 6
_MOST_CELLS = 8192
_MOST_ROUNDS, _PATIENCE = 12, 3
_FRICTION = 0.002, 0.02


@operator(
    "local_search",
    "fill each shelf by dynamic programming",
    default_in=("hybrid",),
    when=has_no_blocks,
    order=20,
    needs=(quick_guide,),
)
def pack_shelves(context: Context, individual: Individual) -> Individual | None:
    """Pack all shelves, again and again until that stops paying. None if no plan is valid."""
    table, market, dice = context.table, market_of(context), context.dice()
    layout = decode(table, individual.genes)
    if not market.movable or not place_lost(table, layout):
        return None
    best = layout.choice
    record = profit_of(table, best) if layout.violation[0] == 0 else -np.inf
    failures = 0
    for _ in range(_MOST_ROUNDS):
        if failures == _PATIENCE or not context.clock.remaining:
            break
        layout = lay_out(table, best)
        _pack_all(table, layout, market, log_uniform(context.rng, *_FRICTION), dice)
        profit = profit_of(table, layout.choice) if layout.violation[0] == 0 else -np.inf
        failures = 0 if profit > record + 1e-9 * market.worth else failures + 1
        if profit >= record and layout.violation[0] == 0:
            best, record = layout.choice, profit
    return context.individual(best) if record > -np.inf else None


@kernel
def _pack_all(table: Table, layout: Layout, market: Market, friction: float, dice: Dice) -> None:
    keys, loose = np.zeros(len(table.lengths)), np.full(len(table.lengths), True)
    for shelf in range(len(keys)):
        keys[shelf] = chance(dice)
    for shelf in descending(keys):
        _pack(table, layout, market, Scope(shelf, loose, friction * market.worth), dice)
        loose[shelf] = False


@kernel
def _pack(table: Table, layout: Layout, market: Market, scope: Scope, dice: Dice) -> None:
    shape = len(layout.choice), _MOST_OFFERS
    offers = Offers(np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.full(shape, -np.inf))
    list_offers(table, layout, market, scope, offers, dice)
    products = descending(offers.gains[:, 0].copy())[:_MOST_PRODUCTS]

    # value[k, cell]: the most that the first k products add while changing the length by that cell.
    free, reach = layout.free[scope.shelf], int(4 * market.width) + 1
    low, high = max(min(free, 0), -8 * reach) - reach, min(max(free, 0), 8 * reach) + reach
    grain = market.grain * (1 + (high - low) // market.grain // _MOST_CELLS)
    for product in products:
        for slot in range(_MOST_OFFERS):
            change = offers.changes[product, slot]
            offers.gains[product, slot] += market.prices[scope.shelf] * change
            offers.changes[product, slot] = -(-change // grain)  # up, so that what fits does fit
    value, unchanged = (
        np.full((len(products) + 1, (high - low) // grain + 1), -np.inf),
        -low // grain,
    )
    value[0, unchanged] = 0.0
    _tabulate(offers, products, value)

    before, missed = layout.choice.copy(), _shares_missed(layout)
    _apply(
        table, layout, offers, products, value, min(value.shape[1], unchanged + free // grain + 1)
    )
    if _shares_missed(layout) > missed:  # each offer kept the shares, but together they did not
        adopt(table, layout, before)


@inner
def _tabulate(offers: Offers, products: Ints, value: Floats) -> None:
    for rank, product in enumerate(products):
        _extend(value[rank], value[rank + 1], 0, 0.0)
        for slot in range(_MOST_OFFERS):
            shift, gain = offers.changes[product, slot], offers.gains[product, slot]
            if gain > -np.inf and abs(shift) < value.shape[1]:
                _extend(value[rank], value[rank + 1], shift, gain)


@inner
def _extend(source: Floats, target: Floats, shift: int, gain: float) -> None:
    source, target = source[max(0, -shift) : len(source) - max(0, shift)], target[max(0, shift) :]
    for cell in range(len(source)):
        reached = source[cell] + gain
        target[cell] = reached if reached > target[cell] else target[cell]


@inner
def _apply(
    table: Table, layout: Layout, offers: Offers, products: Ints, value: Floats, fitting: int
) -> None:
    """Trace the best of the first ``fitting`` cells back, and take its offers."""
    cell = 0
    for index in range(fitting):
        if value[-1, index] > value[-1, cell]:
            cell = index
    for rank in range(len(products) - 1 if fitting > 0 else -1, -1, -1):
        product, reached = products[rank], value[rank + 1, cell]
        for slot in range(_MOST_OFFERS if reached != value[rank, cell] else 0):
            source, gain = cell - offers.changes[product, slot], offers.gains[product, slot]
            if 0 <= source < value.shape[1] and value[rank, source] + gain == reached:
                assign(table, layout, product, offers.options[product, slot])
                cell = source
                break


@inner
def _shares_missed(layout: Layout) -> int:
    missed: int = layout.violation[0]
    for free in layout.free:
        missed += min(free, 0)
    return missed
