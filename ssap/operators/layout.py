"""The working form of a plan inside kernels: a choice of options, and what it does to shelves."""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table


class Layout(NamedTuple):
    """The option of each product, with running totals that ``assign`` keeps up to date."""

    choice: Ints
    free: Ints  # on each shelf; negative when it is overfull
    taken: Ints  # [category, shelf]
    violation: Ints  # one number: the length by which shelves are overfull and shares are missed


@kernel
def empty_layout(table: Table) -> Layout:
    return Layout(
        np.full(len(table.products), ABSENT, np.int32),
        table.lengths.copy(),
        np.zeros(table.need.shape, np.int64),
        np.zeros(1, np.int64),
    )


@kernel
def lay_out(table: Table, choice: Ints) -> Layout:
    """A new layout with the given option for each product."""
    layout = empty_layout(table)
    adopt(table, layout, choice)
    return layout


@inner
def adopt(table: Table, layout: Layout, choice: Ints) -> None:
    """Change a layout so that it has the given option for each product."""
    for product in range(len(choice)):
        if layout.choice[product] != choice[product]:
            assign_inline(table, layout, product, choice[product])


@inner
def assign(table: Table, layout: Layout, product: int, option: int) -> None:
    """Give a product an option, or take it off the shelves with ABSENT."""
    assign_inline(table, layout, product, option)


@hot
def assign_inline(table: Table, layout: Layout, product: int, option: int) -> None:
    """As ``assign``, for the hottest loops: handing over the arrays takes longer than the work."""
    category = table.products[product].category
    for index, sign in ((np.int64(layout.choice[product]), -1), (np.int64(option), 1)):
        if index == ABSENT:
            continue
        row = table.options[index]
        for shelf in range(row.first, row.stop):
            occupy(table, layout, category, shelf, sign * row.length)
    layout.choice[product] = option


@hot
def occupy(table: Table, layout: Layout, category: int, shelf: int, length: int) -> int:
    """Add to the length that a category takes on a shelf. Returns the violation that this adds."""
    free, taken = layout.free[shelf], layout.taken[category, shelf]
    layout.free[shelf], layout.taken[category, shelf] = free - length, taken + length
    added: int = max(0, length - free) - max(0, -free)
    if category:
        need = table.need[category, shelf]
        added += shortfall(taken + length, need) - shortfall(taken, need)
    layout.violation[0] += added
    return added


@hot
def shortfall(taken: int, need: int) -> int:
    """How far a category is from its share of a shelf, or from leaving it if that is nearer."""
    return max(0, min(taken, need - taken))


@hot
def attempt(table: Table, layout: Layout, product: int, option: int) -> None:
    """Assign an option, unless that adds to the violation."""
    before, violation = layout.choice[product], layout.violation[0]
    assign_inline(table, layout, product, option)
    if layout.violation[0] > violation:
        assign_inline(table, layout, product, before)


@hot
def stepped(table: Table, layout: Layout, product: int, step: int) -> int:
    """The product's option with ``step`` more facings on each shelf, or ABSENT if none has."""
    option: int = layout.choice[product]
    if option == ABSENT:
        return ABSENT
    row = table.options[option]
    spot = table.spots[row.spot]
    return option + step if spot.min_facings <= row.facings + step <= spot.max_facings else ABSENT


@hot
def stands_on(table: Table, layout: Layout, product: int, shelf: int) -> bool:
    option = layout.choice[product]
    if option == ABSENT:
        return False
    return bool(table.options[option].first <= shelf < table.options[option].stop)


@hot
def facing_width(table: Table, layout: Layout, product: int) -> int:
    """The length of one facing as the product stands, or as it first could."""
    option, row = layout.choice[product], table.products[product]
    if option != ABSENT:
        return int(table.spots[table.options[option].spot].width)
    return int(table.spots[row.spot_start].width) if row.spot_start < row.spot_stop else 1


@inner
def profit_of(table: Table, choice: Ints) -> float:
    profit = 0.0
    for option in choice:
        if option != ABSENT:
            profit += table.options[option].profit
    return profit


@kernel
def descending(keys: Floats) -> Ints:
    """The indices from the highest key to the lowest, ties in their order."""
    return np.argsort(-keys, kind="mergesort")
