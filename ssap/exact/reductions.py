"""Options that a model can do without."""

import numpy as np

from ssap.exact.formulation import radix
from ssap.model.table import Ints, Table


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
