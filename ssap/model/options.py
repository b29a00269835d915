"""Lists the options of an instance, before totals and own profits."""

import numpy as np

from ssap import limits
from ssap.errors import InputError
from ssap.jit import inlined, inner
from ssap.model.entities import Product
from ssap.model.geometry import Sizes, extras_room, least_facings, space_needed
from ssap.model.instance import Instance
from ssap.model.profit import items_sold
from ssap.model.table import (
    ABSENT,
    ENTRY,
    OPTION,
    PRODUCT,
    ROW,
    SPOT,
    Floats,
    Ints,
    Records,
    Table,
    records,
    spread,
)


def list_options(instance: Instance, sizes: Sizes) -> Table:
    """A table with the model's profit and no rows. Raises InputError when it would be too large."""
    spots, cells = _all_spots(instance, sizes)
    count = _number_spots(spots)
    options, extras = records(count, OPTION), np.zeros(cells, np.int32)
    exposure, stock = np.zeros((2, count))
    by_visibility = np.argsort(-sizes.shelves.visibility, kind="stable")
    _fill_options(sizes, spots, by_visibility, options, extras, exposure, stock)
    unit_profit = np.array([product.profit for product in instance.products])
    elasticity = np.array([product.elasticity for product in instance.products])
    demand = np.array([product.demand for product in instance.products], float)  # None is NaN
    owner = options.product
    stock[np.isnan(demand)[owner]] = np.inf
    sold = items_sold(np.nan_to_num(demand, nan=1)[owner], exposure, elasticity[owner], stock)
    # Extras went to the most visible shelves. If supply ran out, deeper ones may sell more.
    spreadable = (options.stop - options.first > 1) & (options.stock == sizes.goods.supply[owner])
    for index in np.flatnonzero(spreadable & (sold == stock) & sizes.goods.earns[owner]):
        spot = spots[options.spot[index]]
        counts = extras[options.extras[index] :][: spot.stop - spot.first]
        facings = int(options.facings[index])
        sold[index] = _respread(instance.products[spot.product], sizes, spot, facings, counts)
    options.profit[:] = unit_profit[owner] * sold

    products = records(len(unit_profit), PRODUCT)
    _number_products(products, spots, options)
    products.unit_profit[:], products.unit[:] = unit_profit, sizes.goods.unit
    lengths, rows, entries = np.array(sizes.shelves.length), records(0, ROW), records(0, ENTRY)
    return Table(
        options, spots, products, sizes.units, sizes.members, extras, lengths, rows, entries
    )


def with_options(table: Table, patterns: Ints) -> Table:
    """The table less the options whose pattern is ABSENT, and the runs that a cluster then loses.

    The options of one spot and pattern make new spots, in the order of the patterns.
    """
    options, units, kept = table.options, table.units, patterns != ABSENT
    if not patterns.any() and len(options) == _number_spots(table.spots):
        return table
    base = len(table.lengths) + 1
    run = options.first.astype(np.int64) * base + options.stop
    unit = table.products.unit[options.product].astype(np.int64)
    _, one_each = np.unique((options.product * np.int64(base**2) + run)[kept], True)
    unit_run = unit * base**2 + run
    usable, members = np.unique(unit_run[kept][one_each], return_counts=True)
    usable = usable[members == (units.stop - units.start)[usable // base**2]]
    kept = np.flatnonzero(kept & np.isin(unit_run, usable))
    kept = kept[np.lexsort((patterns[kept], options.spot[kept]))]

    options, patterns = options[kept], patterns[kept]
    span = options.stop - options.first
    extras = table.extras[spread(options.extras, options.extras + span)[1]]
    options.extras[:] = np.cumsum(span) - span
    steps = np.diff(options.facings, prepend=0)
    continues = (np.diff(options.spot, prepend=-1) == 0) & (np.diff(patterns, prepend=0) == 0)
    begins = ~continues | (steps != 1)
    spots = table.spots[options.spot[begins]]
    spots.continues[:], spots.min_facings[:] = continues[begins], options.facings[begins]
    options.spot[:] = np.cumsum(begins) - 1
    spots.max_facings[:] = spots.min_facings + np.bincount(options.spot) - 1
    products = table.products.copy()
    products.has_variants[options.product[patterns > 0]] = True
    _number_spots(spots)
    _number_products(products, spots, options)
    return table._replace(options=options, spots=spots, products=products, extras=extras)


def _number_spots(spots: Records) -> int:
    """Write where each spot's options begin, and return how many there are."""
    counts = (spots.max_facings - spots.min_facings + 1).astype(np.int64)
    spots.option[:] = np.cumsum(counts) - counts
    return int(counts.sum())


def _number_products(products: Records, spots: Records, options: Records) -> None:
    edges = np.arange(len(products) + 1)
    spot_edges = np.searchsorted(spots.product, edges)
    option_edges = np.searchsorted(options.product, edges)
    products.spot_start[:], products.spot_stop[:] = spot_edges[:-1], spot_edges[1:]
    products.option_start[:], products.option_stop[:] = option_edges[:-1], option_edges[1:]


def _respread(product: Product, sizes: Sizes, spot: Records, facings: int, extras: Ints) -> float:
    """Move an option's extras between its shelves so that most is sold, and return how much."""
    goods, total = sizes.goods[spot.product], int(extras.sum())
    depth = int(goods.width if spot.side else goods.depth)
    run = list(sizes.shelves[spot.first : spot.stop])
    room = [extras_room(goods, shelf, int(spot.width), facings) for shelf in run]
    # For each count of extras and stock on the shelves so far: the most exposure, and how.
    best: dict[tuple[int, int], tuple[float, tuple[int, ...]]] = {(0, 0): (0.0, ())}
    for level, shelf in enumerate(run):
        rows, visibility = int(shelf.depth) // depth, float(shelf.visibility)
        earlier, best, above = best, {}, sum(room[level + 1 :])
        if len(earlier) * min(room[level], above) > limits.MAX_OPTIONS:
            raise InputError(product.id, "has too many ways to spread its supply; set max_facings")
        for (used, stock), (exposure, counts) in earlier.items():
            least = max(int(goods.min_extras), total - used - above)
            for count in range(least, min(room[level], total - used) + 1):
                key = used + count, stock + rows * (facings + count)
                way = exposure + visibility * (facings + count), (*counts, count)
                best[key] = max(best.get(key, way), way)
    sold, extras[:] = max(
        (float(items_sold(product.demand, exposure, product.elasticity, stock)), counts)
        for (_, stock), (exposure, counts) in best.items()
    )
    return sold


def _all_spots(instance: Instance, sizes: Sizes) -> tuple[Records, int]:
    count, cells, last = _list_spots(sizes, records(0, SPOT), limits.MAX_OPTIONS)
    if cells > limits.MAX_OPTIONS:
        raise InputError(
            instance.name,
            f"the placement options exceed the limit of {limits.MAX_OPTIONS:,} at product "
            f"{instance.products[last].id}; set max_facings or lower max_shelves",
        )
    spots = records(count, SPOT)
    _list_spots(sizes, spots, limits.MAX_OPTIONS)
    return spots, cells


@inner
def _list_spots(sizes: Sizes, spots: Records, most_cells: int) -> tuple[int, int, int]:
    """Count spots and their cells up to a limit, and write as many as ``spots`` has room for."""
    count = cells = 0
    for product in range(len(sizes.goods)):
        goods = sizes.goods[product]
        for first in range(len(sizes.shelves)):
            last = min(first + goods.max_shelves, len(sizes.shelves))
            for stop in range(first + goods.min_shelves, last + 1):
                if sizes.shelves[stop - 1].bay != sizes.shelves[first].bay:
                    break
                if not _suits_unit(sizes, goods.unit, first, stop):
                    continue
                for side in range(2):
                    least, most = _facing_range(sizes, goods, first, stop, side)
                    if least > most:
                        continue
                    cells += (most - least + 1) * (stop - first)
                    if cells > most_cells:
                        return count, cells, product
                    if count < len(spots):
                        spot = spots[count]
                        spot.product, spot.first, spot.stop = product, first, stop
                        spot.side, spot.width = side, goods.depth if side else goods.width
                        spot.min_facings, spot.max_facings = least, most
                    count += 1
    return count, cells, 0


@inlined
def _suits_unit(sizes: Sizes, unit: int, first: int, stop: int) -> bool:
    for member in sizes.members[sizes.units[unit].start : sizes.units[unit].stop]:
        goods = sizes.goods[member]
        if not goods.min_shelves <= stop - first <= goods.max_shelves:
            return False
        least, most = _facing_range(sizes, goods, first, stop, 0)
        if least > most:
            least, most = _facing_range(sizes, goods, first, stop, 1)
        if least > most:
            return False
    return True


@inner
def _facing_range(
    sizes: Sizes, goods: Records, first: int, stop: int, side: int
) -> tuple[int, int]:
    """The least and most facings on each shelf of a run. The range is empty when none do."""
    if not (goods.side if side else goods.front):
        return 1, 0
    width, depth, height = space_needed(goods, side)
    span = stop - first
    least, most = 1, min(goods.max_facings // span, goods.supply // span - goods.min_extras)
    for shelf in sizes.shelves[first:stop]:
        if height > shelf.height or depth > shelf.depth:
            return 1, 0
        if goods.tier > shelf.tier or goods.weight > shelf.max_weight:
            return 1, 0
        least = max(least, least_facings(goods, shelf, width, span))
        most = min(most, shelf.length // width)
    return least, most


@inner
def _fill_options(
    sizes: Sizes,
    spots: Records,
    by_visibility: Ints,
    options: Records,
    extras: Ints,
    exposure: Floats,
    stock: Floats,
) -> None:
    """Write each option but for its profit, and its extras, its exposure and its stock."""
    cell = 0
    for index in range(len(spots)):
        spot = spots[index]
        goods = sizes.goods[spot.product]
        depth = goods.width if spot.side else goods.depth
        span = np.int64(spot.stop - spot.first)
        for step in range(spot.max_facings - spot.min_facings + 1):
            facings = spot.min_facings + step
            option = options[spot.option + step]
            option.product, option.spot = spot.product, index
            option.first, option.stop = spot.first, spot.stop
            option.facings, option.length = facings, facings * spot.width
            option.extras = cell
            cell += int(span)
            # Beyond the minimum, extras go to the most visible shelf first, if they earn at all.
            spare = goods.supply - span * (facings + goods.min_extras) if goods.earns else 0
            for level in by_visibility:
                if spot.first <= level < spot.stop:
                    shelf = sizes.shelves[level]
                    room = extras_room(goods, shelf, spot.width, facings)
                    count = min(room, goods.min_extras + spare)
                    spare -= count - goods.min_extras
                    extras[option.extras + level - spot.first] = count
                    option.stock += facings + count
                    exposure[spot.option + step] += shelf.visibility * (facings + count)
                    stock[spot.option + step] += float(shelf.depth // depth) * (facings + count)
