"""The three criteria of Table 1, which say what is good for a shelf."""

from typing import NamedTuple

import numpy as np

from ssap.jit import kernel
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.state import facing_width, room

_RATIO, _PROFIT, _WIDTH = range(3)


class Assessment(NamedTuple):
    """A product is good for a shelf when its merit is above that shelf's bar."""

    merit: Floats  # by product
    bar: Floats  # by shelf
    standing: Floats  # by shelf; the lowest is most in need of improvement


@operator("improvement", "good is more profit per cm than the shelf", default_in=("paper",))
def by_profit_ratio(context: Context, individual: Individual) -> Assessment:
    """Good is more profit per cm than the shelf earns."""
    return _assessed(context.table, individual.genes, _RATIO)


@operator("improvement", "good is more unit profit than the shelf's mean", default_in=("paper",))
def by_profit(context: Context, individual: Individual) -> Assessment:
    """Good is a unit profit above the mean of the shelf's products."""
    return _assessed(context.table, individual.genes, _PROFIT)


@operator("improvement", "good is no wider than the shelf's mean", default_in=("paper",))
def by_width(context: Context, individual: Individual) -> Assessment:
    """Good is a width of at most the mean of the shelf's products."""
    return _assessed(context.table, individual.genes, _WIDTH)


def _assessed(table: Table, genes: Ints, criterion: int) -> Assessment:
    shelves = len(table.lengths)
    merit, bar, standing = np.zeros(genes.shape[1]), np.zeros(shelves), np.zeros(shelves)
    _assess(table, genes, criterion, merit, bar, standing)
    return Assessment(merit, bar, standing)


@kernel
def _assess(
    table: Table, genes: Ints, criterion: int, merit: Floats, bar: Floats, standing: Floats
) -> None:
    state, shelves = decode(table, genes), len(table.lengths)
    present = np.zeros(shelves, np.int64)
    for product in range(len(merit)):
        profit, width = table.products[product].unit_profit, facing_width(table, state, product)
        if criterion == _WIDTH:
            merit[product] = -width
        else:
            merit[product] = profit / width if criterion == _RATIO else profit
        if state.choice[product] != ABSENT:
            option = table.options[state.choice[product]]
            for shelf in range(option.first, option.stop):
                standing[shelf] += option.profit / (option.stop - option.first)
                bar[shelf] += merit[product]
                present[shelf] += 1
    # So far a shelf's standing is its profit, and its bar is the sum of its products' merits.
    for shelf in range(shelves):
        if present[shelf]:
            bar[shelf] /= present[shelf]
        if criterion == _RATIO:
            bar[shelf] = standing[shelf] = standing[shelf] / table.lengths[shelf]
        elif criterion == _WIDTH:
            # Widths are whole micrometres, so "at most the mean" is "under the next whole one".
            bar[shelf], standing[shelf] = -int(-bar[shelf]) - 1, -room(table, state, shelf)
