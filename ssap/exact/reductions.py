"""Options that a model can do without."""

import math

import numpy as np

from ssap.exact.pair_terms import pair_stakes
from ssap.model.dominance import dominated
from ssap.model.rows import least_lengths
from ssap.model.table import ABSENT, Floats, Ints, Table, has_totals, with_profits


def with_milder_losses(table: Table) -> Table:
    """The table with no loss that drowns all other profits. No plan earns less under it."""
    options = table.options
    best = np.where(table.units.optional[table.products.unit], 0, -np.inf)
    np.maximum.at(best, options.product, options.profit)
    drowning = 100 * (np.abs(best[np.isfinite(best)]).sum() + pair_stakes(table).clip(0).sum())
    table, least = _with_least_affinity(table, -drowning), best[options.product] - drowning
    if (options.profit >= least).all():
        return table
    options = options.copy()
    options.profit[:] = np.maximum(options.profit, least)
    return table._replace(options=options)


def _with_least_affinity(table: Table, least: float) -> Table:
    if table.pairs is None:
        return table
    partners = table.pairs.partners.copy()
    partners.affinity[:] = partners.affinity.clip(least)
    return table._replace(pairs=table.pairs._replace(partners=partners))


def narrowed(
    table: Table, options: Ints, least: float, most: float, offset: float
) -> tuple[Table, Ints, float]:
    """What is left to decide among plans that earn from ``least`` to ``most``, with ``offset``.

    Returns a table, those of the options that such a plan can use, and a new offset. It takes in
    the most that each product earns which such a plan must have.
    """
    units, rows = table.units.copy(), table.options.copy()
    # The options' own profits make up the rest of whatever pairs add.
    stakes = pair_stakes(table) * (1 + 1e-12)
    least, most = least - offset - stakes.clip(0).sum(), most - offset - stakes.clip(max=0).sum()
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
    # No such plan bears a greater loss than it can lose, so its size does not matter.
    table = _with_least_affinity(table, -2 * max(can_lose, abs(least), abs(offset)) or -math.inf)
    certain = np.where(optional, 0, high)
    rows.profit[:] -= certain[rows.product]
    return table._replace(options=rows, units=units), options, math.fsum([offset, *certain])


def _excess(terms: Floats, limit: float, offset: float) -> float:
    """No less than the amount by which the sum exceeds the limit, whatever was rounded."""
    rounding = 1e-14 * (np.abs(terms).sum() + abs(limit) + abs(offset))
    return float(math.fsum([*terms, -limit]) + rounding)


def minimal_options(table: Table, need: Ints | None = None, facings: Ints | None = None) -> Ints:
    """The options that matter when profit does not.

    A further facing only helps to reach a category's ``need`` or a product's ``facings``, or to
    keep a total.
    """
    options, spots = table.options, table.spots[table.options.spot]
    most_need = (least_lengths(table) if need is None else need).max(axis=1)[
        table.products.category
    ]
    kept = options.facings == spots.min_facings
    kept |= options.length - spots.width < most_need[options.product]
    if has_totals(table):
        kept |= _counts_in_totals(table)[options.product] & ~dominated(with_profits(table, 0))
    if facings is not None:
        kept |= (options.facings - 1) * (spots.stop - spots.first) < facings[options.product]
    return np.flatnonzero(kept)


def without_profit(table: Table) -> tuple[Table, Ints]:
    """The table with nothing to earn, and options among which is a plan if there is any."""
    options = minimal_options(table)
    # A product that may stay out is of use only to a row that needs more.
    helps = (least_lengths(table).max(axis=1) > 0)[table.products.category] | _counts_in_totals(
        table
    )
    idle = table.units.optional.copy()
    idle[table.products.unit[helps]] = False
    return with_profits(table, 0), options[
        ~idle[table.products.unit[table.options.product[options]]]
    ]


def _counts_in_totals(table: Table) -> Ints:
    """A mask of the products."""
    first = table.rows.start[table.rows.total != ABSENT].min(initial=len(table.members))
    mask: Ints = np.bincount(table.members[first:], minlength=len(table.products)) > 0
    return mask
