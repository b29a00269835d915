"""Prices the option table with a user's profit function.

The function need not grow with the items, so every distinct display of every option is tried. The
displays are listed in arrays, a batch at a time, which leaves little but the calls to Python.
"""

import math
from collections.abc import Iterator
from itertools import repeat
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ssap import limits
from ssap.clock import Clock
from ssap.errors import InputError, PricingTimeout, brief
from ssap.jit import inner
from ssap.model.entities import Shelf
from ssap.model.geometry import Sizes, extras_room, measure
from ssap.model.instance import Instance
from ssap.model.options import without_options
from ssap.model.profit import Display, ProfitFunction
from ssap.model.table import Floats, Ints, Records, Table

_BATCH = 50_000  # displays
_SECONDS_BETWEEN_LOOKS = 0.01  # at the clock
_ORIENTATIONS = np.array(["front", "side"], object)


class _Batch(NamedTuple):
    """Displays on one run of shelves, by option and then from the fewest extras to the most."""

    first: int
    stop: int
    with_stock: bool
    option: Ints
    extras: Ints  # [display, shelf of the run]


def reprice(
    instance: Instance, table: Table, profit_function: ProfitFunction, clock: Clock
) -> Table:
    """The table with the function's best extras and profit for each option that it allows.

    It takes over the given table's arrays. Raises PricingTimeout if the clock runs out first.
    """
    sizes, options = measure(instance), table.options
    caller = _Caller(instance, profit_function, clock)
    for batch in _batches(instance, table, sizes):
        profit = caller.profits(batch, _fields(batch, table, sizes))
        begins = np.diff(batch.option, prepend=-1) > 0
        highest = np.maximum.reduceat(profit, np.flatnonzero(begins))
        tied = np.flatnonzero(profit == highest[np.cumsum(begins) - 1])
        best = tied[np.diff(batch.option[tied], prepend=-1) > 0]
        index, extras = batch.option[best], batch.extras[best]
        options.profit[index] = highest
        options.stock[index] = (extras + options.facings[index, None]).sum(axis=1)
        table.extras[_cells(table, index, batch.stop - batch.first)] = extras
    forbidden = options.profit == -math.inf
    return without_options(table, forbidden) if forbidden.any() else table


def _cells(table: Table, index: Ints, span: int) -> Ints:
    """[option, shelf of its run]: the positions in ``table.extras``."""
    spot = table.options.spot[index]
    start = table.spots.extras[spot] + (index - table.spots.option[spot]) * span
    cells: Ints = start[:, None] + np.arange(span)
    return cells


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


def _batches(instance: Instance, table: Table, sizes: Sizes) -> Iterator[_Batch]:
    options, all_room = table.options, np.zeros_like(table.extras)
    _measure_room(sizes, table.spots, all_room)
    has_demand = np.array([product.demand is not None for product in instance.products])
    kinds = options.first, options.stop, has_demand[options.product]
    order = np.lexsort(kinds)
    changes = np.flatnonzero(np.any([np.diff(part[order]) for part in kinds], axis=0)) + 1
    for index in np.split(order, changes) if len(order) else ():
        first, stop, with_stock = (part[index[0]].item() for part in kinds)
        least = sizes.goods.min_extras[options.product[index]]
        room = all_room[_cells(table, index, stop - first)] - least[:, None]
        supply = sizes.goods.supply[options.product[index]]
        spare = supply - (stop - first) * (options.facings[index] + least)
        groups = _alike(instance.shelves[first:stop], with_stock)
        ways = np.prod([np.minimum(room[:, g].sum(axis=1), spare) + 1.0 for g in groups], axis=0)
        cuts = np.flatnonzero(np.diff(np.cumsum(ways.clip(max=_BATCH)) // _BATCH)) + 1
        for part in np.split(np.arange(len(index)), cuts):
            owner, added = _spreads(instance, groups, room[part], spare[part])
            extras = added + least[part][owner, None]
            yield _Batch(first, stop, with_stock, index[part][owner], extras)


def _alike(shelves: tuple[Shelf, ...], with_stock: bool) -> list[list[int]]:
    """Groups of shelves between which an item can move without changing the display."""
    groups: dict[tuple[float, float], list[int]] = {}
    for index, shelf in enumerate(shelves):
        groups.setdefault((shelf.visibility, shelf.depth * with_stock), []).append(index)
    return list(groups.values())


def _spreads(
    instance: Instance, groups: list[list[int]], room: Ints, spare: Ints
) -> tuple[Ints, Ints]:
    """Each way to add up to ``spare`` extras: its row of ``room``, and the count on each shelf."""
    owner, added = np.arange(len(room)), np.zeros_like(room)
    for group in groups:
        ways = np.minimum(room[:, group].sum(axis=1)[owner], spare[owner] - added.sum(axis=1)) + 1
        _refuse_beyond_limit(instance, int(ways.sum()))
        owner, added = np.repeat(owner, ways), np.repeat(added, ways, axis=0)
        left = np.arange(len(owner)) - np.repeat(np.cumsum(ways) - ways, ways)
        for shelf in group:  # from the bottom up
            added[:, shelf] = np.minimum(left, room[owner, shelf])
            left -= added[:, shelf]
    return owner, added


def _refuse_beyond_limit(instance: Instance, calls: int) -> None:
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


class _Caller:
    """Calls the function in stretches that are short enough to keep to the clock."""

    def __init__(self, instance: Instance, function: ProfitFunction, clock: Clock) -> None:
        self._instance, self._function, self._clock = instance, function, clock
        self._products = np.fromiter(instance.products, object, len(instance.products))
        self._calls, self._stretch = 0, 1

    def profits(self, batch: _Batch, fields: list[Ints]) -> Floats:
        """What each display earns; minus infinity where the function forbids it."""
        _refuse_beyond_limit(self._instance, self._calls + len(batch.option))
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
