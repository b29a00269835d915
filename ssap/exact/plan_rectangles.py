"""The least rectangles around a given plan: whether they fit, and their values in the model."""

from collections.abc import Iterator

import numpy as np

from ssap.exact.program import Block
from ssap.exact.rectangles import LayoutRules
from ssap.model.table import ABSENT, Ints, Table, spread


def _bounds(table: Table, rules: LayoutRules, choice: Ints) -> Ints:
    """[category]: the first shelf, the stop and the width of its least rectangle, or zeros."""
    picked = table.options[choice[choice != ABSENT]]
    column, shelf = spread(picked.first, picked.stop)
    load = np.zeros((len(rules.names), len(table.lengths)), np.int64)
    np.add.at(load, (rules.category[picked.product[column]], shelf), picked.length[column])
    bay_of = [bay for bay in rules.bays for _ in bay]
    bounds = np.zeros((len(load), 3), np.int64)
    for category in np.flatnonzero(load.any(axis=1)):
        bottom, top = np.flatnonzero(load[category])[[0, -1]]
        if rules.as_columns:
            bottom, top = bay_of[bottom][0], bay_of[top][-1]
        bounds[category] = bottom, top + 1, load[category].max()
    return bounds


def rectangles_fit(table: Table, rules: LayoutRules, choice: Ints, order: Ints) -> bool:
    """In exact arithmetic, whether the categories' rectangles fit from the left in this order."""
    filled = np.zeros_like(table.lengths)
    for first, stop, width in _bounds(table, rules, choice)[order].tolist():
        if width:
            if not any(first in bay and stop <= bay.stop for bay in rules.bays):
                return False
            filled[first:stop] = filled[first:stop].max() + width
    return bool((filled <= table.lengths).all())


def layout_values(
    table: Table, rules: LayoutRules, columns: dict[str, Block], choice: Ints, order: Ints
) -> Iterator[tuple[slice, Ints]]:
    """The layout's binary columns for a valid choice. HiGHS works out the others."""
    base, count = len(table.lengths) + 1, len(rules.names)
    first, stop, _ = _bounds(table, rules, choice).T
    keys = (np.arange(count) * base + first) * base + stop
    yield columns["rectangle"].span, np.isin(columns["rectangle"].keys, keys)
    category, shelf = np.divmod(columns["covers"].keys, base)
    yield columns["covers"].span, (first[category] <= shelf) & (shelf < stop[category])
    if "left_of" in columns:
        (one, other), rank = np.divmod(columns["left_of"].keys, count), np.argsort(order)
        meet = (first[one] < stop[other]) & (first[other] < stop[one])
        yield columns["left_of"].span, meet & (rank[one] < rank[other])
