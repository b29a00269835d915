"""The gain of a change during annealing, when shelves may be overfull and shares missed."""

from typing import NamedTuple

from ssap.jit import hot
from ssap.model.table import ABSENT, Floats, Table
from ssap.operators.layout import Layout, shortfall


class Penalties(NamedTuple):
    """An augmented Lagrangian: a shelf's price rises as it fills, and falls as it empties."""

    prices: Floats  # of a micrometre on a shelf that is just full
    slope: float  # the rise in price for each further micrometre
    share: float  # for each micrometre by which a share is missed


@hot
def penalised_gain(
    table: Table, layout: Layout, penalties: Penalties, product: int, option: int
) -> float:
    """The profit that an option would add, less the cost of the length that it moves."""
    category, was = table.products[product].category, layout.choice[product]
    old_first = old_stop = old_length = new_first = new_stop = new_length = 0
    gain = 0.0
    if was != ABSENT:
        old = table.options[was]
        old_first, old_stop, old_length, gain = old.first, old.stop, old.length, -old.profit
    if option != ABSENT:
        new = table.options[option]
        new_first, new_stop, new_length, gain = new.first, new.stop, new.length, gain + new.profit
    for shelf in range(old_first, old_stop):
        change = (new_length if new_first <= shelf < new_stop else 0) - old_length
        gain -= _cost(table, layout, penalties, category, shelf, change)
    for shelf in range(new_first, new_stop):
        if not old_first <= shelf < old_stop:
            gain -= _cost(table, layout, penalties, category, shelf, new_length)
    return gain


@hot
def _cost(
    table: Table, layout: Layout, penalties: Penalties, category: int, shelf: int, change: int
) -> float:
    price = penalties.prices[shelf] - penalties.slope * layout.free[shelf]
    before, after = max(price, 0.0), max(price + penalties.slope * change, 0.0)
    taken, need = layout.taken[category, shelf], table.need[category, shelf]
    missed = shortfall(taken + change, need) - shortfall(taken, need)
    cost: float = (after * after - before * before) / (2 * penalties.slope)
    return cost + penalties.share * missed
