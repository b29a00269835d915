"""The part of the model that affinity and substitution add.

Only ``sold_out`` is binary by declaration. The best value of each other column follows from the
options.

| Columns | Key | Value |
|---|---|---|
| ``placed`` | product | 1 when it is placed |
| ``on`` | product, shelf | 1 when it stands there |
| ``together`` | product, other, shelf | 1 where two that like each other meet |
| ``clash`` | product, other | 1 when two that dislike each other meet |
| ``served`` | product, other | the part that it sells of what the absent other sends it |
| ``burden`` | product | what a product that loses money must sell, as a part of the most |
| ``sold_out`` | product | 1 when its stock is what limits that |

| Rows | Key | Say that |
|---|---|---|
| ``is_placed``, ``is_on`` | as the columns | they follow from the options |
| ``meets`` | product, other, shelf | the product stands where they meet |
| ``meets_once`` | product, other | two that span shelves meet on one at most |
| ``beside`` | product, shelf | those that it meets fit beside it |
| ``clashes`` | product, other, shelf | to share this shelf is a clash |
| ``serves``, ``is_missing`` | product, other | the product is placed, and the other is not |
| ``spare`` | product | it serves no more than its stock allows |
| ``all_comers``, ``all_stock`` | product | its burden is all who come, or else all that it has |
"""

import numpy as np

from ssap.exact.pair_terms import Links, affinities, spare_stock, substitutions
from ssap.exact.program import Builder
from ssap.model.table import Floats, Ints, Records, Table, spread

COLUMNS = "placed", "on", "together", "clash", "served", "burden", "sold_out"
FRACTIONAL_COLUMNS = "served", "burden"
_LEAST_PART = 1e-6  # HiGHS would take a far smaller coefficient for 0, and so lose a sale


def add_pairs(builder: Builder, table: Table, options: Ints, scale: float) -> None:
    """Add them to a builder whose first columns are ``options``, with gains times ``scale``."""
    if (pairs := table.pairs) is None or not len(options):
        return
    if pairs.effects.cross_elasticity.any():
        raise ValueError("a linear model cannot hold a cross elasticity")
    picked, products = table.options[options], np.arange(len(table.products))
    placed = builder.columns("placed", products, whole=False)
    rows = builder.rows("is_placed", products, 0, 0)
    builder.put(rows, placed, -1)
    builder.put(rows[picked.product], np.arange(len(picked)), 1)

    liking = affinities(pairs)
    _add_affinities(builder, table, picked, liking._replace(amount=liking.amount * scale), placed)
    flows = substitutions(table, pairs)
    flows = flows.at(np.isin(flows.product, picked.product))
    spare, margins = spare_stock(pairs.options[options]), table.products.unit_profit * scale
    _add_substitutions(builder, picked.product, spare, margins, flows, placed)


def _add_affinities(
    builder: Builder, table: Table, picked: Records, links: Links, placed: Ints
) -> None:
    count, base = len(placed), len(table.lengths) + 1
    column, shelf = spread(picked.first, picked.stop)
    product = picked.product[column].astype(np.int64)
    shortest = np.full((count, base), np.inf)
    np.minimum.at(shortest, (product, shelf), picked.length[column])
    room = np.append(table.lengths, 0) - shortest
    link, level = np.nonzero(shortest[links.other] <= room[links.product])
    one, other, gain = links.at(link)

    on = np.full((count, base), -1)
    on[one, level] = on[other, level] = 0
    (keys,) = np.nonzero(on.ravel() == 0)
    on.flat[keys] = builder.columns("on", keys, whole=False)
    rows, counts = builder.rows("is_on", keys, 0, 0), on[product, shelf] >= 0
    builder.put(rows, on.flat[keys], -1)
    builder.put(rows[np.searchsorted(keys, (product * base + shelf)[counts])], column[counts], 1)

    bad, pair = gain < 0, one * count + other
    rows = builder.rows("clashes", (pair * base + level)[bad], upper=1)
    builder.put(rows, builder.columns("clash", pair[bad], gain[bad], whole=False), -1)
    builder.put(rows, on[one, level][bad], 1)
    builder.put(rows, on[other, level][bad], 1)

    together = builder.columns("together", (pair * base + level)[~bad], gain[~bad], whole=False)
    # From here on each meeting is listed twice, once for each of its two products.
    one, other = np.append(one[~bad], other[~bad]), np.append(other[~bad], one[~bad])
    level, together, pair = np.tile(level[~bad], 2), np.tile(together, 2), one * count + other
    rows = builder.rows("meets", pair * base + level, upper=0)
    builder.put(rows, together, 1)
    builder.put(rows, on[one, level], -1)
    spans = np.bincount(picked.product, picked.stop - picked.first > 1, count) > 0
    both = spans[one] & spans[other]
    rows = builder.rows("meets_once", pair[both], upper=0)
    builder.put(rows, together[both], 1)
    builder.put_once(rows, placed[one[both]], -1)

    # Without these rows, products that spread thinly over all shelves would meet every partner.
    place, part = one * base + level, shortest[other, level] / room[one, level]
    crowded = (np.bincount(place, part) > 1 + 1e-3)[place]
    rows = builder.rows("beside", place[crowded], upper=0)
    builder.put(rows, together[crowded], part[crowded])
    builder.put_once(rows, on[one, level][crowded], -1 - 1e-4)


def _add_substitutions(
    builder: Builder, owner: Ints, spare: Floats, margins: Floats, links: Links, placed: Ints
) -> None:
    """``owner`` and ``spare`` are by column. Demand counts in parts of all that can come."""
    count = len(placed)
    most = np.bincount(links.product, links.amount, count)
    (column,) = np.nonzero((most[owner] > 0) & (spare > 0))
    owner = owner[column]
    spare = np.minimum(spare[column] / most[owner], 1)
    earns, (takers,) = margins > 0, np.nonzero(most)
    position = np.cumsum((most > 0) & earns) - 1, np.cumsum((most > 0) & ~earns) - 1

    product, other, demand = links.at(earns[links.product])
    pair, own = product * count + other, earns[owner]
    served = builder.columns("served", pair, demand * margins[product], whole=False)
    for kind, ends, sign in ("serves", product, -1), ("is_missing", other, 1):
        rows = builder.rows(kind, pair, upper=max(sign, 0))
        builder.put(rows, served, 1)
        builder.put(rows, placed[ends], sign)
    rows = builder.rows("spare", takers[earns[takers]], upper=0)
    builder.put(rows[position[0][product]], served, demand / most[product])
    builder.put(rows[position[0][owner[own]]], column[own], -spare[own].clip(_LEAST_PART))

    # A solver would turn away the shoppers of a product that loses money, so it must be made to
    # sell the lesser of two amounts.
    product, other, demand = links.at(~earns[links.product])
    losers = takers[~earns[takers]]
    burden = builder.columns("burden", losers, (most * margins)[losers], whole=False)
    sold_out = builder.columns("sold_out", losers)
    rows = builder.rows("all_comers", losers, lower=1)
    builder.put(rows, burden, 1)
    builder.put(rows, sold_out, 1)
    builder.put(rows[position[1][product]], placed[other], demand / most[product])
    rows = builder.rows("all_stock", losers, lower=-1)
    builder.put(rows, burden, 1)
    builder.put(rows, sold_out, -1)
    builder.put(rows[position[1][owner[~own]]], column[~own], -spare[~own])
