"""Builds the option table of an instance."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ssap import limits
from ssap.errors import InputError
from ssap.jit import inner, kernel
from ssap.model.instance import Instance, Product
from ssap.model.lengths import micrometres, share_length
from ssap.model.profit import items_sold
from ssap.model.table import (
    OPTION,
    PRODUCT,
    SPOT,
    UNIT,
    Floats,
    Ints,
    Records,
    Table,
    record_type,
    records,
)

_NO_LIMIT = 2**40

_GOODS = record_type(
    width="i8", height="i8", depth="i8", nest_height="i8", tier="i8", supply="i8",
    min_facings="i8", max_facings="i8", min_extras="i8", max_caps="i8", max_nests="i8",
    min_shelves="i8", max_shelves="i8", front="?", side="?", earns="?", unit="i8",
    weight="f8",
)  # fmt: skip
_SHELF = record_type(
    length="i8", height="i8", depth="i8", tier="i8", visibility="f8", bay="i8", max_weight="f8"
)


class Sizes(NamedTuple):
    """The instance in micrometres."""

    goods: Records
    shelves: Records
    units: Records
    members: Ints


def build_table(instance: Instance) -> Table:
    """The table under the model's profit. Raises InputError when it would be too large."""
    sizes = measure(instance)
    spots = _all_spots(instance, sizes)
    counts = (spots.max_facings - spots.min_facings + 1).astype(np.int64)
    cells = counts * (spots.stop - spots.first)
    spots.option[:] = np.cumsum(counts) - counts
    spots.extras[:] = np.cumsum(cells) - cells

    options = records(counts.sum(), OPTION)
    extras = np.zeros(cells.sum(), np.int32)
    exposure, stock = _fill_options(sizes, spots, options, extras)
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
        cell = spot.extras + (index - spot.option) * (spot.stop - spot.first)
        counts = extras[cell : cell + spot.stop - spot.first]
        facings = int(options.facings[index])
        sold[index] = _respread(instance.products[spot.product], sizes, spot, facings, counts)
    options.profit[:] = unit_profit[owner] * sold

    products = records(len(unit_profit), PRODUCT)
    edges = np.arange(len(products) + 1)
    spot_edges = np.searchsorted(spots.product, edges)
    option_edges = np.searchsorted(owner, edges)
    products.spot_start[:], products.spot_stop[:] = spot_edges[:-1], spot_edges[1:]
    products.option_start[:], products.option_stop[:] = option_edges[:-1], option_edges[1:]
    products.unit_profit[:], products.unit[:] = unit_profit, sizes.goods.unit
    products.category[:], need = _shares(instance)
    lengths = np.array(sizes.shelves.length)
    return Table(options, spots, products, sizes.units, sizes.members, extras, lengths, need)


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


def measure(instance: Instance) -> Sizes:
    keys: dict[object, int] = {}
    unit_of = [
        keys.setdefault(product.cluster or index, len(keys))
        for index, product in enumerate(instance.products)
    ]
    goods = [
        (
            # To a solver, a stacked item is a nest that adds the product's whole height.
            *map(micrometres, (p.width, p.height, p.depth)),
            micrometres(p.height if p.max_stack > 1 else p.nest_height),
            *(p.price_tier, _or_no_limit(p.supply), p.min_facings, _or_no_limit(p.max_facings)),
            *(p.min_caps + p.min_nests, p.max_caps, p.max_nests + p.max_stack - 1),
            *(p.min_shelves, p.max_shelves, p.front, p.side, p.profit > 0, unit, p.weight),
        )
        for p, unit in zip(instance.products, unit_of, strict=True)
    ]
    bay_of = [number for number, bay in enumerate(instance.bays) for _ in bay]
    shelves = [
        (
            *map(micrometres, (s.length, s.height, s.depth)),
            *(_or_no_limit(s.price_tier), s.visibility, bay),
            math.inf if s.max_unit_weight is None else s.max_unit_weight,
        )
        for s, bay in zip(instance.shelves, bay_of, strict=True)
    ]
    units = records(len(keys), UNIT)
    units.stop[:] = np.cumsum(np.bincount(unit_of))
    units.start[1:] = units.stop[:-1]
    units.optional[:] = np.bincount(unit_of, [p.min_facings for p in instance.products]) == 0
    members = np.argsort(unit_of, kind="stable").astype(np.int32)
    as_records: Callable[[Sequence[Any], Any], Records] = np.rec.array
    return Sizes(as_records(goods, _GOODS), as_records(shelves, _SHELF), units, members)


def _or_no_limit(most: int | None) -> int:
    return _NO_LIMIT if most is None else most


def _shares(instance: Instance) -> tuple[list[int], Ints]:
    """Each product's row of the ``need`` matrix, and that matrix."""
    bounded = [category for category in instance.categories if category.min_share > 0]
    row: dict[str | None, int] = {each.id: index for index, each in enumerate(bounded, start=1)}
    shares = [0.0, *(category.min_share for category in bounded)]
    need = {s: [share_length(shelf.length, s) for shelf in instance.shelves] for s in set(shares)}
    rows = [row.get(product.category, 0) for product in instance.products]
    return rows, np.array([need[share] for share in shares], np.int64)


def _all_spots(instance: Instance, sizes: Sizes) -> Records:
    count, cells, last = _list_spots(sizes, records(0, SPOT), limits.MAX_OPTIONS)
    if cells > limits.MAX_OPTIONS:
        raise InputError(
            instance.name,
            f"the placement options exceed the limit of {limits.MAX_OPTIONS:,} at product "
            f"{instance.products[last].id}; set max_facings or lower max_shelves",
        )
    spots = records(count, SPOT)
    _list_spots(sizes, spots, limits.MAX_OPTIONS)
    return spots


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


@inner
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
    width, depth = (goods.depth, goods.width) if side else (goods.width, goods.depth)
    span = stop - first
    least = max(1, _ceil(goods.min_facings, span))
    most = min(goods.max_facings // span, goods.supply // span - goods.min_extras)
    for shelf in sizes.shelves[first:stop]:
        if goods.height > shelf.height or depth > shelf.depth or goods.tier > shelf.tier:
            return 1, 0
        if goods.weight > shelf.max_weight:
            return 1, 0
        most = min(most, shelf.length // width)
        if goods.min_extras > 0:
            layers = _layers(goods, shelf, width)
            if layers == 0:
                return 1, 0
            bases = _ceil(goods.min_extras, layers)
            if goods.max_caps and bases > shelf.length // goods.height:
                return 1, 0
            least = max(least, _ceil(bases * goods.height, width) if goods.max_caps else bases)
    return least, most


@inner
def _ceil(top: int, bottom: int) -> int:
    return -(-top // bottom)


@inner
def _layers(goods: Records, shelf: Records, width: int) -> int:
    """How many caps lie on a group, or nests stand in a facing."""
    headroom = shelf.height - goods.height
    if goods.max_caps:
        return int(min(goods.max_caps, headroom // width))
    if goods.max_nests:
        return int(min(goods.max_nests, headroom // goods.nest_height))
    return 0


@inner
def extras_room(goods: Records, shelf: Records, width: int, facings: int) -> int:
    """The most caps or nests that the facings carry on one shelf, supply aside."""
    bases = facings * width // goods.height if goods.max_caps else facings
    return int(min(bases * _layers(goods, shelf, width), limits.MAX_COUNT))


@kernel
def _fill_options(
    sizes: Sizes, spots: Records, options: Records, extras: Ints
) -> tuple[Floats, Floats]:
    """Write each option but for its profit. Return their exposures and their stocks."""
    exposure, stock = np.zeros(len(options)), np.zeros(len(options))
    by_visibility = np.arange(len(sizes.shelves))
    for done in range(1, len(by_visibility)):  # an insertion sort compiles far sooner than argsort
        place = done
        while place and (
            sizes.shelves[by_visibility[place - 1]].visibility < sizes.shelves[done].visibility
        ):
            by_visibility[place] = by_visibility[place - 1]
            place -= 1
        by_visibility[place] = done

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
            # Beyond the minimum, extras go to the most visible shelf first, if they earn at all.
            spare = goods.supply - span * (facings + goods.min_extras) if goods.earns else 0
            for level in by_visibility:
                if spot.first <= level < spot.stop:
                    shelf = sizes.shelves[level]
                    room = extras_room(goods, shelf, spot.width, facings)
                    count = min(room, goods.min_extras + spare)
                    spare -= count - goods.min_extras
                    extras[spot.extras + step * span + level - spot.first] = count
                    option.stock += facings + count
                    exposure[spot.option + step] += shelf.visibility * (facings + count)
                    stock[spot.option + step] += float(shelf.depth // depth) * (facings + count)
    return exposure, stock
