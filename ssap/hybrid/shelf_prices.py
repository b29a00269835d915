"""What each row costs, and which options are promising at those prices.

An option's *net profit* is its profit less the price of what it adds to the rows. Its *reduced
cost* is how far that falls short of the net profit of its product's best option.
"""

from typing import NamedTuple

import numpy as np

from ssap.exact.estimate import facing_stake
from ssap.jit import inner
from ssap.model.table import (
    ABSENT,
    UNLIMITED,
    Floats,
    Ints,
    Records,
    Table,
    entries_of,
    find_spot,
    record_type,
    records,
    same_run,
)

_CORE_PER_PRODUCT = 40
_MOST_REDUCED_COST = 2  # of an option in the core, as a multiple of the scale
_FEW_OPTIONS = 2000  # on so few, prices are too coarse to rule any out
# The row of a shelf whose capacity is worth most, what a typical facing adds to it, and a number
# that divides all its amounts. Without totals that row is the shelf's length.
_BOTTLENECK = record_type(row="i8", facing="f8", grain="i8")


class ShelfPrices(NamedTuple):
    """Prices of the rows, and what the operators derive from them."""

    by_row: Floats  # of 1 in the row; negative where the row needs more
    net: Floats  # by option, and last for ABSENT
    best: Ints  # by spot: the option of the highest net profit
    core: Ints  # the options of low reduced cost, the lowest first
    bottlenecks: Records  # by shelf
    movable: int  # how many products have an option in the core
    width: float  # of a typical facing
    scale: float  # the price of what such a facing adds: the unit of small changes in profit
    facing_profit: float  # what such a facing earns or loses: the unit of large changes


def shelf_prices(table: Table, by_row: Floats, reduced_costs: Floats, typical: Ints) -> ShelfPrices:
    """Complete a relaxation's prices. The options ``typical`` set the width and the scale."""
    net, best = net_profits(table, by_row)
    if not len(reduced_costs):
        return ShelfPrices(by_row, net, typical, typical, records(0, _BOTTLENECK), 0, 1.0, 1.0, 1.0)
    typical = typical if len(typical) else table.spots.option
    picked, shelves = table.options[typical], len(table.lengths)
    width = float(table.spots.width[picked.spot].mean())
    _, row, amount = entries_of(table, picked)
    beyond_length = np.abs(by_row[row] * amount)[row >= shelves].sum()
    rent = by_row[:shelves].mean() * width
    rent += beyond_length / (picked.facings @ (picked.stop - picked.first).astype(float))
    # Where shelves have room to spare, nothing has a price, and profits alone set the scale.
    scale = float(max(rent, 0.1 * facing_stake(table, typical))) or 1.0

    near = np.flatnonzero(reduced_costs <= reduced_costs.min() + _MOST_REDUCED_COST * scale)
    if len(reduced_costs) <= _FEW_OPTIONS:
        near = np.arange(len(reduced_costs))
    movable = int(np.count_nonzero(np.bincount(table.options.product[near])))
    core = near[np.argsort(reduced_costs[near], kind="stable")[: _CORE_PER_PRODUCT * movable]]
    bottlenecks, facing_profit = (
        _bottlenecks(table, by_row, width),
        facing_stake(table, table.spots.option),
    )
    return ShelfPrices(by_row, net, best, core, bottlenecks, movable, width, scale, facing_profit)


def net_profits(table: Table, by_row: Floats) -> tuple[Floats, Ints]:
    """The fields ``net`` and ``best`` at these prices."""
    net, best = np.zeros(len(table.options) + 1), np.empty(len(table.spots), np.int64)
    _write_net_profits(table, by_row, net, best)
    return net, best


def _bottlenecks(table: Table, by_row: Floats, width: float) -> Records:
    found, rows = records(len(table.lengths), _BOTTLENECK), table.rows
    found.row[:], found.facing[:] = np.arange(len(found)), width
    found.grain[:] = np.gcd.reduce(table.spots.width)
    worth = np.where(rows.high < UNLIMITED, by_row * rows.high, 0)
    for row in np.flatnonzero((rows.shelf != ABSENT) & (worth > worth[rows.shelf].clip(0))):
        if worth[row] > worth[found.row[rows.shelf[row]]]:
            found[rows.shelf[row]] = row, width / rows.weight[row], 1
    return found


@inner
def _write_net_profits(table: Table, by_row: Floats, net: Floats, best: Ints) -> None:
    for index, option in enumerate(table.options):
        net[index] = option.profit
        for place in range(option.entry_start, option.entry_stop):
            net[index] -= by_row[table.entries[place].row] * table.entries[place].amount
        if index == table.spots[option.spot].option or net[index] > net[best[option.spot]]:
            best[option.spot] = index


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
            if not same_run(run, table.spots[spot]):
                break
            if prices.net[prices.best[spot]] > most:
                best, most = prices.best[spot], prices.net[prices.best[spot]]
    return best
