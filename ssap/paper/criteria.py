"""The three criteria of Table 1, which say what is good for a shelf."""

from typing import NamedTuple

import numpy as np

from ssap.jit import kernel
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.chromosome import Individual, decode
from ssap.operators.context import Context
from ssap.operators.layout import facing_width
from ssap.operators.registry import operator


class Assessment(NamedTuple):
    """A product is good for a shelf when its merit is above that shelf's bar."""

    merit: Floats  # by product
    bar: Floats  # by shelf
    standing: Floats  # by shelf; the lowest is most in need of improvement


@operator("improvement", "good is more profit per cm than the shelf", default_in=("paper",))
def by_profit_ratio(context: Context, individual: Individual) -> Assessment:
    """Good is more profit per cm than the shelf earns."""
    unit_profit, width, earned, _, _, _ = _survey(context.table, individual.genes)
    ratio = earned / context.table.lengths
    return Assessment(unit_profit / width, ratio, ratio)


@operator("improvement", "good is more unit profit than the shelf's mean", default_in=("paper",))
def by_profit(context: Context, individual: Individual) -> Assessment:
    """Good is a unit profit above the mean of the shelf's products."""
    unit_profit, _, earned, mean_profit, _, _ = _survey(context.table, individual.genes)
    return Assessment(unit_profit, mean_profit, earned)


@operator("improvement", "good is no wider than the shelf's mean", default_in=("paper",))
def by_width(context: Context, individual: Individual) -> Assessment:
    """Good is a width of at most the mean of the shelf's products."""
    _, width, _, _, mean_width, free = _survey(context.table, individual.genes)
    # Widths are whole micrometres, so "at most the mean" is "under the next whole one".
    return Assessment(-width, -np.floor(mean_width) - 1, -free)


@kernel
def _survey(table: Table, genes: Ints) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    layout = decode(table, genes)
    unit_profit, width = np.zeros(len(layout.choice)), np.zeros(len(layout.choice))
    sums = np.zeros((5, len(table.lengths)))
    earned, mean_profit, mean_width, free, count = sums[0], sums[1], sums[2], sums[3], sums[4]
    for product, index in enumerate(layout.choice):
        unit_profit[product] = table.products[product].unit_profit
        width[product] = facing_width(table, layout, product)
        if index != ABSENT:
            option = table.options[index]
            for shelf in range(option.first, option.stop):
                earned[shelf] += option.profit / (option.stop - option.first)
                mean_profit[shelf] += unit_profit[product]
                mean_width[shelf] += width[product]
                count[shelf] += 1
    for shelf in range(len(count)):
        mean_profit[shelf] /= max(count[shelf], 1)
        mean_width[shelf] /= max(count[shelf], 1)
        free[shelf] = layout.free[shelf]
    return unit_profit, width, earned, mean_profit, mean_width, free
