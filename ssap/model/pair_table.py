"""The pairs in the form of the option table, and what they ask of a product's options."""

import numpy as np

from ssap.model.geometry import Sizes
from ssap.model.instance import Instance
from ssap.model.pairs import pair_arrays
from ssap.model.table import (
    EFFECT,
    LINKS,
    PARTNER,
    SHOWING,
    Floats,
    Ints,
    PairTable,
    Records,
    Table,
    records,
    spread,
)


def pair_table(instance: Instance, table: Table, sizes: Sizes) -> PairTable | None:
    """For a table whose options are final. None if no pair does anything."""
    if not instance.pairs:
        return None
    pairs, products = pair_arrays(instance), records(len(instance.products), LINKS)
    demands = np.array([product.demand for product in instance.products], float)  # None is NaN
    edges = np.arange(len(products) + 1)

    owners, partners = _partners(pairs.product, pairs.other, pairs.affinity, len(products))
    starts = np.searchsorted(owners, edges)
    products.partner_start[:], products.partner_stop[:] = starts[:-1], starts[1:]

    (acting,) = np.nonzero((pairs.substitution != 0) | (pairs.cross_elasticity != 0))
    acting = acting[np.argsort(pairs.other[acting], kind="stable")]
    effects, owners = records(len(acting), EFFECT), pairs.other[acting]
    effects.product[:] = pairs.product[acting]
    effects.cross_elasticity[:] = pairs.cross_elasticity[acting]
    effects.demand[:] = pairs.substitution[acting] * np.nan_to_num(demands)[owners]
    starts = np.searchsorted(owners, edges)
    products.effect_start[:], products.effect_stop[:] = starts[:-1], starts[1:]
    products.is_affected[effects.product] = True

    if not len(partners) and not len(effects):
        return None
    return PairTable(products, partners, effects, _showings(instance, table, sizes, demands))


def _partners(product: Ints, other: Ints, affinity: Floats, count: int) -> tuple[Ints, Records]:
    """Each two products that have an affinity, seen from both sides: the one, and its partner."""
    (liked,) = np.nonzero(affinity)
    one, two = product[liked].astype(np.int64), other[liked].astype(np.int64)
    keys, place = np.unique(np.append(one * count + two, two * count + one), return_inverse=True)
    partners = records(len(keys), PARTNER)
    partners.product[:] = keys % count
    partners.affinity[:] = np.bincount(place, np.tile(affinity[liked], 2), len(keys))
    return keys // count, partners


def _showings(instance: Instance, table: Table, sizes: Sizes, demands: Floats) -> Records:
    options, goods, count = table.options, sizes.goods, len(table.options)
    option, shelf = spread(options.first, options.stop)
    cell = options.extras[option] + shelf - options.first[option]
    items = (table.extras[cell] + options.facings[option]).astype(float)
    product = options.product
    depth = np.where(table.spots.side[options.spot], goods.width[product], goods.depth[product])
    exposure = np.bincount(option, items * sizes.shelves.visibility[shelf], count)
    stock = np.bincount(option, items * (sizes.shelves.depth[shelf] // depth[option]), count)
    elasticity = np.array([one.elasticity for one in instance.products])

    showings = records(count, SHOWING)
    showings.log_exposure[:] = np.log(exposure)
    showings.wanted[:] = np.nan_to_num(demands, nan=1)[product] * exposure ** elasticity[product]
    showings.stock[:] = np.where(np.isnan(demands)[product], np.inf, stock)
    return showings


def needs_all_displays(instance: Instance, table: Table, sizes: Sizes, limited: Ints) -> Ints:
    """A mask of the products whose best count of extras can depend on the other products.

    Any other product that earns is best with the most extras, and one that does not with the
    fewest, as it is without pairs. ``limited`` marks those whose extras matter to a total.
    """
    pairs, earns = pair_arrays(instance), sizes.goods.earns
    profit = np.array([product.profit for product in instance.products])
    is_linked, is_torn = np.zeros((2, len(profit)), bool)
    is_linked[pairs.product[(pairs.substitution != 0) | (pairs.cross_elasticity != 0)]] = True
    service = np.sign(pairs.cross_elasticity) * np.sign(profit)[pairs.product]
    is_linked[pairs.other[service != 0]] = True
    # Its exposure does others a harm that it does not do itself, or a good.
    is_torn[pairs.other[service == np.where(earns[pairs.other], -1, 1)]] = True
    # With too little supply for all its shelves, it has to choose between exposure and stock.
    options, depth = table.options, sizes.shelves.depth
    changes = np.append(0, np.cumsum(depth[1:] != depth[:-1]))
    is_uneven = changes[options.stop - 1] != changes[options.first]
    is_short = options.stock == sizes.goods.supply[options.product]
    is_torn[options.product[is_uneven & is_short & earns[options.product]]] = True
    mask: Ints = is_linked & (is_torn | limited)
    return mask
