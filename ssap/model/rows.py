"""Turns the rules that tie products together into rows of the option table.

This is the only place where a solver's table learns of lengths, shares and totals. Each is a
*family* of rows, which says what a placement adds and where.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from ssap import limits
from ssap.errors import InputError
from ssap.jit import inner
from ssap.model.changes import change_in
from ssap.model.geometry import Sizes
from ssap.model.grouping import Grouping
from ssap.model.instance import Instance
from ssap.model.lengths import PER_CM, share_length
from ssap.model.sums import as_written
from ssap.model.table import (
    ABSENT,
    ENTRY,
    ROW,
    UNLIMITED,
    UNNAMED,
    Floats,
    Ints,
    Records,
    Table,
    as_records,
    record_type,
    records,
)
from ssap.model.totals import TOLERANCE, Quantity

_QUANTITIES = get_args(Quantity)
FACINGS, ITEMS, STOCK, LENGTH, PRODUCTS, CHANGES = range(len(_QUANTITIES))
_MOST_DIGITS = 15
# A product's part in one family: on a shelf it adds to row `first_row` plus the shelf's offset.
_TERM = record_type(factor="f8", family="i4", quantity="i4", first_row="i4")


class Family(NamedTuple):
    """A placement adds its quantity times ``factors[product]`` to a row, if it has one."""

    quantity: int
    rows: Records
    by_shelf: Ints  # these two offsets add up to the row; either may be ABSENT
    by_product: Ints
    factors: Floats
    cost: float = 0.0  # of 1 in any of its rows

    def restricted(self, kept: Ints) -> "Family":
        """Without the products for which a mask is false."""
        return self._replace(by_product=np.where(kept, self.by_product, ABSENT))

    def is_alone(self) -> Ints:
        """By product: whether it counts in rows in which no other does."""
        counts = np.bincount(self.by_product + 1)
        mask: Ints = (counts[self.by_product + 1] == 1) & (self.by_product != ABSENT)
        return mask


def _unlimited_rows(count: int) -> Records:
    rows = records(count, ROW)
    rows.low[:], rows.high[:], rows.shelf[:], rows.total[:] = -UNLIMITED, UNLIMITED, ABSENT, UNNAMED
    return rows


def length_family(sizes: Sizes) -> Family:
    rows, products = _unlimited_rows(len(sizes.shelves)), len(sizes.goods)
    rows.high[:], rows.shelf[:], rows.total[:] = sizes.shelves.length, np.arange(len(rows)), ABSENT
    return Family(LENGTH, rows, np.arange(len(rows)), np.zeros(products, int), np.ones(products))


def numbered_categories(instance: Instance) -> tuple[list[str | None], Ints]:
    """The categories that have rows, and each product's among them, from 1, or else 0.

    Those with a minimum share come first. Under a layout all have rows, for their rectangles.
    """
    names: list[str | None] = [each.id for each in instance.categories if each.min_share > 0]
    if instance.layout != "free":
        names = list(dict.fromkeys(names + [product.category for product in instance.products]))
    number = {name: index for index, name in enumerate(names, start=1)}
    return names, np.array([number.get(product.category, 0) for product in instance.products])


def category_family(instance: Instance) -> Family:
    """The length of each category on each shelf, which is nothing or at least its share."""
    (names, category), shelves = numbered_categories(instance), np.arange(len(instance.shelves))
    share_of: dict[str | None, float] = {each.id: each.min_share for each in instance.categories}
    shares = [share_of.get(name, 0.0) for name in names]
    need = {s: [share_length(shelf.length, s) for shelf in instance.shelves] for s in set(shares)}
    rows = _unlimited_rows(len(names) * len(shelves))
    rows.low[:] = np.ravel([need[share] for share in shares])
    rows.shelf[:], rows.may_be_empty[:], rows.total[:] = np.tile(shelves, len(names)), True, ABSENT
    offsets = np.where(category > 0, (category - 1) * len(shelves), ABSENT)
    return Family(LENGTH, rows, shelves, offsets, np.ones(len(category)))


def category_rows(table: Table) -> Ints:
    """[category, shelf]: the row of its length. Category 0 has those of the whole shelves."""
    count = len(table.lengths) + np.count_nonzero(table.rows["may_be_empty"])
    return np.arange(count).reshape(-1, len(table.lengths))


def least_lengths(table: Table) -> Ints:
    """[category, shelf]: the length that it must take if it is there, for solvers of one shelf."""
    least: Ints = table.rows["low"][category_rows(table)].clip(0)
    return least


def total_family(instance: Instance, number: int, most: Floats, today: Records) -> Family:
    """The sums of a total. ``most[quantity, product]`` bounds what a product can add."""
    total = instance.totals[number]
    grouping = Grouping(total, instance.shelves, instance.products)
    by_shelf, by_product = np.full(len(instance.shelves), ABSENT), np.full(most.shape[1], ABSENT)
    factors, quantity = np.zeros(len(by_product)), _QUANTITIES.index(total.sum)
    for shelf, place in grouping.place_of.items():
        by_shelf[shelf] = grouping.number(place, 0)
    for product, group in grouping.group_of.items():
        factors[product] = grouping.factor(instance.products[product])
        by_product[product] = grouping.number(0, group) if factors[product] else ABSENT

    per_unit = PER_CM if quantity == LENGTH else 1
    reach = float(np.abs(factors) @ most[quantity]) / per_unit
    if reach > limits.MAX_SUM:
        why = f"could reach {reach:.3g}, beyond the limit of {limits.MAX_SUM:g}; use a larger unit"
        raise InputError(instance.name, f"total '{total.name}' {why}")
    scale = _decimal_scale(factors, per_unit, reach)

    rows, slack = _unlimited_rows(grouping.count), as_written(TOLERANCE)
    # A limit beyond what any plan can reach is cut to just beyond that, so that nothing overflows.
    least = -2 * math.ceil(reach * scale) - len(factors) if (factors < 0).any() else 0
    highest = 2 * math.ceil(reach * scale) + len(factors) if (factors > 0).any() else 0
    # A row counts from what its sum is on empty shelves: see ``model.changes``.
    empty = np.zeros(grouping.count, np.int64)
    if quantity == CHANGES:
        dropped = np.flatnonzero(today.is_placed & (by_product != ABSENT))
        np.add.at(empty, by_product[dropped], np.rint(factors[dropped] * scale).astype(np.int64))
    for index, (low, high) in enumerate(map(grouping.limits, range(grouping.count))):
        if low is not None and (whole := math.ceil((as_written(low) - slack) * scale)) > least:
            rows["low"][index] = min(whole, highest + 1) - empty[index]
        if high is not None and (whole := math.floor((as_written(high) + slack) * scale)) < highest:
            rows["high"][index] = max(whole, least - 1) - empty[index]
    rows.total[:], rows.number[:] = number, np.arange(len(rows))
    offsets, shelves, counts = np.unique(by_shelf, return_index=True, return_counts=True)
    for offset, shelf, count in zip(offsets, shelves, counts, strict=True):
        if offset != ABSENT:  # the rows of later places follow, and are written later
            rows.shelf[offset:] = shelf if count == 1 else ABSENT
    cost = 0.0 if quantity == CHANGES else total.cost / scale
    return Family(quantity, rows, by_shelf, by_product, factors * (scale / per_unit), cost)


def _decimal_scale(factors: Floats, per_unit: int, reach: float) -> int:
    """The least power of ten that makes all amounts whole, as far as no sum can overflow."""
    common = math.lcm(*(as_written(factor).denominator for factor in np.unique(factors).tolist()))
    digits = 0
    while 10**digits % (common * per_unit) and digits < _MOST_DIGITS:
        if reach * 10 ** (digits + 1) > UNLIMITED / 4:
            break
        digits += 1
    return int(10**digits)


def with_rows(
    instance: Instance, table: Table, sizes: Sizes, families: Sequence[Family], kept: Ints
) -> Table:
    """The table with the families' rows for which the mask ``kept`` is true.

    It writes to the given table's options.
    """
    rows = as_records(np.concatenate([family.rows for family in families], dtype=ROW)[kept])
    numbers = np.where(kept, np.cumsum(kept) - 1, ABSENT)
    offsets = np.array([family.by_shelf for family in families], np.int64)
    starts, terms = _terms(families)
    # Room for the most that there can be costs nothing until it is written to.
    spans = table.options["stop"] - table.options["first"]
    most = int(np.diff(starts)[table.options["product"]] @ spans.astype(np.int64))
    entries = records(min(most, limits.MAX_ENTRIES), ENTRY)
    table = table._replace(rows=rows, entries=entries)
    count = _write_entries(table, sizes, starts, terms, offsets, numbers)
    if count > len(entries):
        why = f"the options count in over {limits.MAX_ENTRIES:,} sums, which is the limit"
        raise InputError(instance.name, f"{why}; set max_facings or use fewer totals")
    return _with_members(table._replace(entries=entries[:count]))


def _terms(families: Sequence[Family]) -> tuple[Ints, Records]:
    """Where each product's terms begin, and the terms by product and family."""
    by_product = np.array([family.by_product for family in families]).T
    product, number = np.nonzero(by_product != ABSENT)
    first_rows = np.cumsum([0] + [len(family.rows) for family in families])
    terms = records(len(product), _TERM)
    terms.family[:], terms.first_row[:] = number, first_rows[number] + by_product[product, number]
    terms.quantity[:] = np.array([family.quantity for family in families])[number]
    terms.factor[:] = np.array([family.factors for family in families])[number, product]
    return np.searchsorted(product, np.arange(len(by_product) + 1)), terms


@inner
def _write_entries(
    table: Table, sizes: Sizes, starts: Ints, terms: Records, offsets: Ints, numbers: Ints
) -> int:
    """Returns their number, or one more than there is room for."""
    count = 0
    for option in table.options:
        option.entry_start, last, goods = count, ABSENT, sizes.goods[option.product]
        for index in range(starts[option.product], starts[option.product + 1]):
            term = terms[index]
            for shelf in range(option.first, option.stop):
                offset = offsets[term.family, shelf]
                row = ABSENT if offset == ABSENT else numbers[term.first_row + offset]
                if row == ABSENT or (row == last and term.quantity in (PRODUCTS, CHANGES)):
                    continue
                quantity = 1.0 if term.quantity == PRODUCTS else float(option.facings)
                if term.quantity == LENGTH:
                    quantity = option.length
                elif term.quantity == CHANGES:
                    quantity = change_in(
                        sizes.today[option.product], option, table.spots[option.spot]
                    )
                elif term.quantity == ITEMS or term.quantity == STOCK:
                    quantity += table.extras[option.extras + shelf - option.first]
                if term.quantity == STOCK:
                    depth = goods.width if table.spots[option.spot].side else goods.depth
                    quantity *= sizes.shelves[shelf].depth // depth
                if row != last:
                    if count == len(table.entries):
                        return count + 1
                    table.entries[count].row, last = row, row
                    count += 1
                table.entries[count - 1].amount += int(np.rint(quantity * term.factor))
        option.entry_stop = count
    return count


def _with_members(table: Table) -> Table:
    """With each row's products behind those of the units, and with its weight."""
    rows, members = table.rows, table.members[: len(table.products)]
    lengths, amounts = np.zeros((2, len(rows)))
    pairs = np.empty((len(table.entries), 2), np.int32)
    count = _survey(table, np.full(len(rows), ABSENT), lengths, amounts, pairs)
    row, product = pairs[:count].T
    rows.weight[:] = np.where(amounts > 0, lengths, 1) / np.maximum(amounts, 1)
    counts = np.bincount(row, minlength=len(rows))
    rows.stop[:] = len(members) + np.cumsum(counts)
    rows.start[:] = rows.stop - counts
    return table._replace(members=np.concatenate([members, product[row.argsort(kind="stable")]]))


@inner
def _survey(table: Table, last: Ints, lengths: Floats, amounts: Floats, pairs: Ints) -> int:
    """Add up each row's amounts and their options' lengths, and list (row, product) once each."""
    count = 0
    for option in table.options:
        for index in range(option.entry_start, option.entry_stop):
            entry = table.entries[index]
            lengths[entry.row] += option.length if entry.amount else 0
            amounts[entry.row] += abs(entry.amount)
            if last[entry.row] != option.product:
                last[entry.row] = pairs[count, 1] = option.product
                pairs[count, 0] = entry.row
                count += 1
    return count
