"""What length is worth on each shelf, and which options are promising at those prices."""

from typing import NamedTuple

import numpy as np

from ssap.exact.estimate import facing_stake
from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table, find_spot

_CORE_PER_PRODUCT = 40
_MOST_REGRET = 2  # in units of worth
_FEW_OPTIONS = 2000  # on so few, prices are too coarse a guide to rule any out


class Market(NamedTuple):
    prices: Floats  # of a micrometre, by shelf
    best: Ints  # by spot: the option that earns most after paying for its length
    core: Ints  # the promising options, the most promising first
    movable: int  # how many products have one
    grain: int  # every option's length is a multiple of this
    width: float  # of a typical facing
    worth: float  # of the room for such a facing: the scale of all small changes in profit
    stake: float  # what such a facing earns or loses: the scale of large ones


def open_market(table: Table, prices: Floats, regret: Floats, typical: Ints) -> Market:
    """``regret`` is what each option loses against its product's best. ``typical`` sets scales."""
    if not len(regret):
        return Market(prices, typical, typical, 0, 1, 1.0, 1.0, 1.0)
    typical = typical if len(typical) else table.spots.option
    width = float(table.spots.width[table.options.spot[typical]].mean())
    # Where shelves have room to spare, it is worth nothing, and profits alone set the scale.
    worth = float(max(prices.mean() * width, 0.1 * facing_stake(table, typical))) or 1.0

    near = np.flatnonzero(regret <= regret.min() + _MOST_REGRET * worth)
    if len(regret) <= _FEW_OPTIONS:
        near = np.arange(len(regret))
    movable = len(np.unique(table.options.product[near]))
    core = near[np.argsort(regret[near], kind="stable")[: _CORE_PER_PRODUCT * movable]]
    grain = int(np.gcd.reduce(table.spots.width))
    stake = facing_stake(table, table.spots.option)
    return Market(prices, _best_of_spots(table, prices), core, movable, grain, width, worth, stake)


@hot
def earning(table: Table, option: int) -> float:
    return 0.0 if option == ABSENT else float(table.options[option].profit)


@hot
def net(table: Table, prices: Floats, option: int) -> float:
    """What an option earns after paying for its length."""
    value = earning(table, option)
    if option != ABSENT:
        row = table.options[option]
        for shelf in range(row.first, row.stop):
            value -= prices[shelf] * row.length
    return value


@hot
def length_on(table: Table, option: int, shelf: int) -> int:
    if option == ABSENT or not table.options[option].first <= shelf < table.options[option].stop:
        return 0
    return int(table.options[option].length)


@hot
def same_run(table: Table, one: int, other: int) -> bool:
    if one == ABSENT or other == ABSENT:
        return False
    this, that = table.options[one], table.options[other]
    return bool(this.first == that.first and this.stop == that.stop)


@inner
def best_beside(table: Table, market: Market, product: int, option: int) -> int:
    """The product's best option on the run of another option, or ABSENT."""
    if option == ABSENT:
        return ABSENT
    run = table.options[option]
    front = find_spot(table, product, run.first, run.stop, 0)
    if front == ABSENT:
        return ABSENT
    one, other = market.best[front], market.best[find_spot(table, product, run.first, run.stop, 1)]
    return int(one if net(table, market.prices, one) >= net(table, market.prices, other) else other)


@kernel
def _best_of_spots(table: Table, prices: Floats) -> Ints:
    best = np.empty(len(table.spots), np.int64)
    for index, spot in enumerate(table.spots):
        best[index] = spot.option
        for option in range(spot.option, spot.option + spot.max_facings - spot.min_facings + 1):
            if net(table, prices, option) > net(table, prices, best[index]):
                best[index] = option
    return best
