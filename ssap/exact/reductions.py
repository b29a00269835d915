"""Options that a model can do without."""

import math

import numpy as np

from ssap.exact.formulation import radix
from ssap.model.table import Floats, Ints, Table


def dominated(table: Table) -> Ints:
    """A mask of options that no best plan needs: a shorter one on their run earns as much.

    Where a category has a minimum share, length has a use of its own, and all options stay.
    """
    options = table.options
    run = (options.product.astype(np.int64) * radix(table) + options.first) * radix(table)
    group = np.cumsum(np.diff(run + options.stop, prepend=-1) > 0)
    order = np.lexsort((-options.profit, options.length, group))
    # Each group's ranks lie above those of the group before, so one running maximum serves all.
    rank = (group * len(options) + np.unique(options.profit, return_inverse=True)[1])[order]
    mask = np.zeros(len(options), bool)
    mask[order[1:]] = rank[1:] <= np.maximum.accumulate(rank)[:-1]
    mask[table.products.category[options.product] > 0] = False
    return mask


def with_milder_losses(table: Table) -> Table:
    """The table with no loss that drowns all other profits. No plan earns less under it."""
    options = table.options
    best = np.where(table.units.optional[table.products.unit], 0, -np.inf)
    np.maximum.at(best, options.product, options.profit)
    least = best[options.product] - 100 * np.abs(best[np.isfinite(best)]).sum()
    if (options.profit >= least).all():
        return table
    options = options.copy()
    options.profit[:] = np.maximum(options.profit, least)
    return table._replace(options=options)


def narrowed(
    table: Table, options: Ints, least: float, most: float, offset: float
) -> tuple[Table, Ints, float]:
    """What is left to decide among plans that earn from ``least`` to ``most``, with ``offset``.

    Returns a table, those of the options that such a plan can use, and a new offset. It takes in
    the most that each product earns which such a plan must have.
    """
    units, rows = table.units.copy(), table.options.copy()
    least, most = least - offset, most - offset
    while True:
        product, profit = rows.product[options], rows.profit[options]
        optional = units.optional[table.products.unit]
        low, high = np.where(optional, 0, np.inf), np.where(optional, 0, -np.inf)
        np.minimum.at(low, product, profit)
        np.maximum.at(high, product, profit)
        can_lose = _excess(high, least, offset)
        can_gain = _excess(-low, -most, offset)
        kept = (high[product] - profit <= can_lose) & (profit - low[product] <= can_gain)
        needed = optional & ((high > can_lose) | (-low > can_gain))
        if kept.all() and not needed.any():
            break
        options = options[kept]
        units.optional[table.products.unit[needed]] = False
    certain = np.where(optional, 0, high)
    rows.profit[:] -= certain[rows.product]
    return table._replace(options=rows, units=units), options, math.fsum([offset, *certain])


def _excess(terms: Floats, limit: float, offset: float) -> float:
    """No less than the amount by which the sum exceeds the limit, whatever was rounded."""
    rounding = 1e-14 * (np.abs(terms).sum() + abs(limit) + abs(offset))
    return float(math.fsum([*terms, -limit]) + rounding)


def minimal_options(table: Table, need: Ints | None = None, facings: Ints | None = None) -> Ints:
    """The options that matter when profit does not.

    A further facing only helps to reach a category's ``need`` or a product's ``facings``.
    """
    options, spots = table.options, table.spots[table.options.spot]
    most_need = (table.need if need is None else need).max(axis=1)[table.products.category]
    kept = options.facings == spots.min_facings
    kept |= options.length - spots.width < most_need[options.product]
    if facings is not None:
        kept |= (options.facings - 1) * (spots.stop - spots.first) < facings[options.product]
    return np.flatnonzero(kept)


def without_profit(table: Table) -> tuple[Table, Ints]:
    """The table with nothing to earn, and options among which is a plan if there is any."""
    options = minimal_options(table)
    # A product that may stay out is of use only to a category that is short of its share.
    idle = table.units.optional.copy()
    idle[table.products.unit[table.products.category > 0]] = False
    unpaid = table.options.copy()
    unpaid.profit[:] = 0
    unit = table.products.unit[unpaid.product[options]]
    return table._replace(options=unpaid), options[~idle[unit]]
