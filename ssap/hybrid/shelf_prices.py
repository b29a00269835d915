"""What length costs on each shelf, and which options are promising at those prices.

An option's *net profit* is its profit less the price of the length that it takes. Its *reduced
cost* is how far that falls short of the net profit of its product's best option.
"""

from typing import NamedTuple

import numpy as np

from ssap.exact.estimate import facing_stake
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Table, find_spot

_CORE_PER_PRODUCT = 40
_MOST_REDUCED_COST = 2  # of an option in the core, as a multiple of the scale
_FEW_OPTIONS = 2000  # on so few, prices are too coarse to rule any out


class ShelfPrices(NamedTuple):
    """Prices of length, and what the operators derive from them."""

    by_shelf: Floats  # the price of a micrometre
    best: Ints  # by spot: the option of the highest net profit
    core: Ints  # the options of low reduced cost, the lowest first
    movable: int  # how many products have an option in the core
    grain: int  # every option's length is a multiple of this
    width: float  # of a typical facing
    scale: float  # the price of the room for such a facing: the unit of small changes in profit
    facing_profit: float  # what such a facing earns or loses: the unit of large changes


def shelf_prices(
    table: Table, by_shelf: Floats, reduced_costs: Floats, typical: Ints
) -> ShelfPrices:
    """Complete a relaxation's prices. The options ``typical`` set the width and the scale."""
    if not len(reduced_costs):
        return ShelfPrices(by_shelf, typical, typical, 0, 1, 1.0, 1.0, 1.0)
    typical = typical if len(typical) else table.spots.option
    width = float(table.spots.width[table.options.spot[typical]].mean())
    # Where shelves have room to spare, length costs nothing, and profits alone set the scale.
    scale = float(max(by_shelf.mean() * width, 0.1 * facing_stake(table, typical))) or 1.0

    near = np.flatnonzero(reduced_costs <= reduced_costs.min() + _MOST_REDUCED_COST * scale)
    if len(reduced_costs) <= _FEW_OPTIONS:
        near = np.arange(len(reduced_costs))
    movable = int(np.count_nonzero(np.bincount(table.options.product[near])))
    core = near[np.argsort(reduced_costs[near], kind="stable")[: _CORE_PER_PRODUCT * movable]]
    best = np.empty(len(table.spots), np.int64)
    _find_best_of_spots(table, by_shelf, best)
    grain = int(np.gcd.reduce(table.spots.width))
    facing_profit = facing_stake(table, table.spots.option)
    return ShelfPrices(by_shelf, best, core, movable, grain, width, scale, facing_profit)


@hot
def option_profit(table: Table, option: int) -> float:
    return 0.0 if option == ABSENT else table.options[option].profit


@hot
def net_profit(table: Table, by_shelf: Floats, option: int) -> float:
    """What an option earns after paying for its length."""
    if option == ABSENT:
        return 0.0
    row = table.options[option]
    profit: float = row.profit
    for shelf in range(row.first, row.stop):
        profit -= by_shelf[shelf] * row.length
    return profit


@hot
def length_on(table: Table, option: int, shelf: int) -> int:
    if option == ABSENT:
        return 0
    row = table.options[option]
    return row.length if row.first <= shelf < row.stop else 0


@hot
def same_run(table: Table, one: int, other: int) -> bool:
    if one == ABSENT or other == ABSENT:
        return False
    this, that = table.options[one], table.options[other]
    return bool(this.first == that.first and this.stop == that.stop)


@inner
def best_beside(table: Table, prices: ShelfPrices, product: int, option: int) -> int:
    """The product's best option on the run of another option, or ABSENT."""
    if option == ABSENT:
        return ABSENT
    run = table.options[option]
    first = find_spot(table, product, run.first, run.stop, 0)
    best, most = ABSENT, -np.inf
    if first != ABSENT:
        for spot in range(first, table.products[product].spot_stop):
            if not same_run(table, option, prices.best[spot]):
                break
            profit = net_profit(table, prices.by_shelf, prices.best[spot])
            if profit > most:
                best, most = prices.best[spot], profit
    return best


@inner
def _find_best_of_spots(table: Table, by_shelf: Floats, best: Ints) -> None:
    for index in range(len(best)):
        spot, most = table.spots[index], -np.inf
        for option in range(spot.option, spot.option + spot.max_facings - spot.min_facings + 1):
            profit = net_profit(table, by_shelf, option)
            if profit > most:
                best[index], most = option, profit
