"""Prices the displays of options: each count of extras that their shelves can have.

The most extras need not be the best under a user's profit function, nor under a total that counts
them, nor among rivals. The displays are listed in arrays, a batch at a time, which leaves little
but the calls to Python.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import repeat
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ssap import limits
from ssap.clock import Clock
from ssap.errors import InputError, PricingTimeout, brief
from ssap.jit import inner
from ssap.model.entities import Shelf
from ssap.model.geometry import Sizes, extras_room
from ssap.model.instance import Instance
from ssap.model.profit import Display, ProfitFunction, items_sold
from ssap.model.table import Floats, Ints, Records, Table, as_records

_BATCH = 50_000  # displays
_SECONDS_BETWEEN_LOOKS = 0.01  # at the clock
_ORIENTATIONS = np.array(["front", "side"], object)


class _Batch(NamedTuple):
    """Displays on one run of shelves, by option and then from the fewest extras to the most."""

    first: int
    stop: int
    with_stock: bool
    are_all_kept: bool
    option: Ints
    extras: Ints  # [display, shelf of the run]


def priced_displays(
    instance: Instance,
    table: Table,
    sizes: Sizes,
    all_kept: Ints,
    profit_function: ProfitFunction | None,
    clock: Clock,
) -> Table:
    """The table with each option's best display, or with all where a mask of products says so.

    An option's displays follow each other, so its spots no longer hold: see ``with_options``. One
    that the function forbids earns minus infinity. It takes over the given table's arrays. Raises
    PricingTimeout if the clock runs out first.
    """
    all_kept = all_kept & (sizes.goods.max_caps + sizes.goods.max_nests > 0)
    pricing = (
        _Formula(instance) if profit_function is None else _Caller(instance, profit_function, clock)
    )
    among = np.flatnonzero(all_kept[table.options.product] | (profit_function is not None))
    parents = [np.flatnonzero(~all_kept[table.options.product])]
    listed, extras, cells = [], [table.extras], len(table.extras)
    for batch in _batches(instance, table, sizes, among, all_kept):
        profit = pricing.profits(batch, _fields(batch, table, sizes))
        span, options = batch.stop - batch.first, table.options[batch.option]
        options.profit[:], options.stock[:] = (
            profit,
            batch.extras.sum(axis=1) + span * np.int64(options.facings),
        )
        if batch.are_all_kept:
            options.extras[:] = cells + span * np.arange(len(options))
            cells += batch.extras.size
            _refuse_many_variants(instance, cells, options.product[0])
            parents.append(batch.option)
            listed.append(options)
            extras.append(batch.extras.ravel())
        else:
            best = _most_profitable(batch.option, profit)
            table.options[batch.option[best]] = options[best]
            table.extras[options.extras[best, None] + np.arange(span)] = batch.extras[best]
    if not listed:
        return table
    options = np.concatenate([table.options[parents[0]], *listed], dtype=table.options.dtype)
    options = as_records(options[np.concatenate(parents).argsort(kind="stable")])
    return table._replace(options=options, extras=np.concatenate(extras, dtype=np.int32))


def _most_profitable(option: Ints, profit: Floats) -> Ints:
    """The first such display of each option."""
    begins = np.diff(option, prepend=-1) > 0
    highest = np.maximum.reduceat(profit, np.flatnonzero(begins))
    tied = np.flatnonzero(profit == highest[np.cumsum(begins) - 1])
    return tied[np.diff(option[tied], prepend=-1) > 0]


@inner
def _measure_room(sizes: Sizes, spots: Records, room: Ints) -> None:
    """Write the most extras of each option on each of its shelves, in the order of the table's."""
    cell = 0
    for spot in spots:
        for facings in range(spot.min_facings, spot.max_facings + 1):
            for level in range(spot.first, spot.stop):
                goods, shelf = sizes.goods[spot.product], sizes.shelves[level]
                room[cell] = extras_room(goods, shelf, spot.width, facings)
                cell += 1


def _batches(
    instance: Instance, table: Table, sizes: Sizes, among: Ints, all_kept: Ints
) -> Iterator[_Batch]:
    if not len(among):
        return
    options, all_room = table.options, np.zeros_like(table.extras)
    _measure_room(sizes, table.spots, all_room)
    has_demand = np.array([product.demand is not None for product in instance.products])
    kinds = options.first, options.stop, has_demand[options.product], all_kept[options.product]
    order = among[np.lexsort([part[among] for part in kinds])]
    changes = np.flatnonzero(np.any([np.diff(part[order]) for part in kinds], axis=0)) + 1
    for index in np.split(order, changes):
        first, stop, with_stock, keeps = (part[index[0]].item() for part in kinds)
        least = sizes.goods.min_extras[options.product[index]]
        room = all_room[options.extras[index, None] + np.arange(stop - first)] - least[:, None]
        supply = sizes.goods.supply[options.product[index]]
        spare = supply - (stop - first) * (options.facings[index] + least)
        groups = _alike(instance.shelves[first:stop], with_stock)
        if keeps:  # a total may tell any two shelves apart
            groups = [[level] for level in range(stop - first)]
        ways = np.prod([np.minimum(room[:, g].sum(axis=1), spare) + 1.0 for g in groups], axis=0)
        cuts = np.flatnonzero(np.diff(np.cumsum(ways.clip(max=_BATCH)) // _BATCH)) + 1
        for part in np.split(np.arange(len(index)), cuts):
            product = options.product[index[part[0]]]
            refuse = (
                partial(_refuse_many_variants, product=product) if keeps else _refuse_many_calls
            )
            owner, added = _spreads(groups, room[part], spare[part], partial(refuse, instance))
            extras = added + least[part][owner, None]
            yield _Batch(first, stop, with_stock, keeps, index[part][owner], extras)


def _alike(shelves: tuple[Shelf, ...], with_stock: bool) -> list[list[int]]:
    """Groups of shelves between which an item can move without changing the display."""
    groups: dict[tuple[float, float], list[int]] = {}
    for index, shelf in enumerate(shelves):
        groups.setdefault((shelf.visibility, shelf.depth * with_stock), []).append(index)
    return list(groups.values())


def _spreads(
    groups: list[list[int]], room: Ints, spare: Ints, refuse: Callable[[int], None]
) -> tuple[Ints, Ints]:
    """Each way to add up to ``spare`` extras: its row of ``room``, and the count on each shelf."""
    owner, added = np.arange(len(room)), np.zeros_like(room)
    for group in groups:
        ways = np.minimum(room[:, group].sum(axis=1)[owner], spare[owner] - added.sum(axis=1)) + 1
        refuse(int(ways.sum()))
        owner, added = np.repeat(owner, ways), np.repeat(added, ways, axis=0)
        left = np.arange(len(owner)) - np.repeat(np.cumsum(ways) - ways, ways)
        for shelf in group:  # from the bottom up
            added[:, shelf] = np.minimum(left, room[owner, shelf])
            left -= added[:, shelf]
    return owner, added


def _refuse_many_variants(instance: Instance, cells: int, product: int) -> None:
    if cells > limits.MAX_OPTIONS:
        raise InputError(
            instance.name,
            f"with each count of the items on top that a total or a pair needs, the placement "
            f"options exceed the limit of {limits.MAX_OPTIONS:,} at product "
            f"{instance.products[product].id}; set max_facings or supply",
        )


def _refuse_many_calls(instance: Instance, calls: int) -> None:
    if calls > limits.MAX_PROFIT_CALLS:
        raise InputError(
            instance.name,
            f"an own profit function would be called over {limits.MAX_PROFIT_CALLS:,} times; "
            "set max_facings or supply",
        )


def _fields(batch: _Batch, table: Table, sizes: Sizes) -> list[Ints]:
    """Each display's product, and its fields from the orientation on."""
    product, facings = table.options.product[batch.option], table.options.facings[batch.option]
    side = table.spots.side[table.options.spot[batch.option]]
    shelves, items = sizes.shelves[batch.first : batch.stop], batch.extras + facings[:, None]
    # Added up in the order in which plan_profit does, so that the two agree to the last bit.
    exposure = sum(weight * items[:, at] for at, weight in enumerate(shelves.visibility))
    total_facings = facings * np.int64(len(shelves))
    fields: list[Any] = [product, _ORIENTATIONS[side], total_facings, items.sum(axis=1), exposure]
    if batch.with_stock:
        depth = np.where(side, sizes.goods.width[product], sizes.goods.depth[product])
        fields.append((items * (shelves.depth // depth[:, None])).sum(axis=1))
    return fields


class _Formula:
    """The model's own profit."""

    def __init__(self, instance: Instance) -> None:
        self._terms = np.array(
            [(p.profit, p.demand, p.elasticity) for p in instance.products], float
        )

    def profits(self, batch: _Batch, fields: list[Ints]) -> Floats:
        product, _, _, _, exposure, *stock = fields
        profit, demand, elasticity = self._terms[product].T
        demand, most = (demand, stock[0]) if batch.with_stock else (1, np.inf)
        earned: Floats = profit * items_sold(demand, exposure, elasticity, most)
        return earned


class _Caller:
    """Calls the function in stretches that are short enough to keep to the clock."""

    def __init__(self, instance: Instance, function: ProfitFunction, clock: Clock) -> None:
        self._instance, self._function, self._clock = instance, function, clock
        self._products = np.fromiter(instance.products, object, len(instance.products))
        self._calls, self._stretch = 0, 1

    def profits(self, batch: _Batch, fields: list[Ints]) -> Floats:
        """What each display earns; minus infinity where the function forbids it."""
        _refuse_many_calls(self._instance, self._calls + len(batch.option))
        shelves = repeat(self._instance.shelves[batch.first : batch.stop])
        profits, done = np.zeros(len(batch.option)), 0
        while done < len(profits):
            if not self._clock.remaining:
                raise PricingTimeout(self._calls)
            began, part = self._clock.seconds, slice(done, done + self._stretch)
            products = self._products[fields[0][part]].tolist()
            columns = [field[part].tolist() for field in fields[1:]]
            displays: Iterator[Any] = (
                map(Display, shelves, *columns)
                if batch.with_stock
                else map(tuple.__new__, repeat(Display), zip(shelves, *columns, strict=False))
            )
            returned = list(map(self._function, products, displays))
            profits[part] = _numbers(returned, products, columns[2])
            done, self._calls = done + len(returned), self._calls + len(returned)
            pace = len(returned) / max(self._clock.seconds - began, 1e-9)
            self._stretch = int(min(pace * _SECONDS_BETWEEN_LOOKS, 4 * self._stretch, _BATCH)) + 1
        return profits


def _numbers(returned: list[Any], products: list[Any], items: list[int]) -> Floats:
    kinds = set(map(type, returned)) - {type(None)}
    if all(issubclass(kind, Real) for kind in kinds):
        numbers = np.array(returned, float)  # None becomes NaN
        doubtful = np.flatnonzero(~np.isfinite(numbers))
        if all(returned[at] is None for at in doubtful.tolist()):
            numbers[doubtful] = -math.inf
            return numbers
    value, product, count = next(
        call
        for call in zip(returned, products, items, strict=True)
        if not (call[0] is None or (isinstance(call[0], Real) and math.isfinite(call[0])))
    )
    case = f"{product.id} with {count} items; return a finite number, or None to forbid a display"
    raise InputError("profit function", f"returned {brief(value)} for {case}")
