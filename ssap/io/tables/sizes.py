"""Notices sizes that suggest mixed units. A unit that a header states is taken at its word."""

import math
from collections.abc import Collection, Iterator, Mapping
from statistics import median
from typing import Any, NamedTuple

from ssap.io.tables import headers
from ssap.io.tables.columns import Table
from ssap.io.tables.fields import Kind
from ssap.io.tables.records import Records
from ssap.model.instance import Instance

_REMEDY = "state each unit in its header, as in 'height_mm'"
_IF_MIXED = f"if units are mixed, {_REMEDY}"
# A product's size, and the shelf's size that it must fit.
_FITS = {"height": "height", "depth": "depth", "width": "length"}
# Millimetres for centimetres are a factor of 10. Real assortments seldom come close to it.
_SLIP = 7
_ODD = 5  # is enough where a slip would add to the sizes' own spread
_TALLEST_SHELF_CM = 150


class _Column(NamedTuple):
    records: Records
    field: str
    sizes: list[float]
    usual: float
    stated: bool

    def said(self, index: int | None = None) -> str:
        """A cell, by default a usual one, and its size."""
        if index is None:
            index = min(range(len(self.sizes)), key=lambda at: abs(self.sizes[at] - self.usual))
        return f"{self.records.table.place(index, self.field)} is {self.sizes[index]:g} cm"

    def largest(self) -> str:
        return f"{self.records.table.sheet.label}, {self.said(self.sizes.index(max(self.sizes)))}"


def _column(records: Records, rows: list[dict[str, Any]], field: str) -> _Column:
    sizes, table = [float(row[field]) for row in rows], records.table
    stated = field in table.columns and headers.unit_in(table.title(field), Kind.LENGTH) is not None
    return _Column(records, field, sizes, median(sizes), stated)


def check_units(
    products: Records, shelves: Records, data: Mapping[str, Any], unchecked: Collection[str]
) -> None:
    """Refuse tables that cannot be in one unit, and warn of those that are unlikely to be.

    ``data`` has the sizes, with the constants. Those in ``unchecked`` are stand-ins.
    """
    fits = {size: space for size, space in _FITS.items() if size not in unchecked}
    goods = {field: _column(products, data["products"], field) for field in fits}
    spaces = {field: _column(shelves, data["shelves"], field) for field in fits.values()}
    pairs = [(goods[size], spaces[space]) for size, space in fits.items()]
    unsure = [(size, space) for size, space in pairs if not (size.stated and space.stated)]

    misfits = [
        f"{size.said()}, but the largest shelf ({space.largest()}) is far smaller: the units "
        f"seem to be mixed; {_REMEDY}"
        for size, space in unsure
        if size.usual > 2.5 * max(space.sizes) and len(size.sizes) > 1
    ]
    if misfits:
        raise products.table.sheet.refusal(*misfits)
    for records, doubts in (
        (products, _product_doubts(goods, unsure)),
        (shelves, _shelf_doubts(goods, spaces)),
    ):
        for doubt in doubts:
            records.table.sheet.warn(doubt)


def check_weights(products: Table, instance: Instance) -> None:
    """Grams that are taken for kilograms would keep most products off all shelves."""
    if "weight" not in products.columns or headers.unit_in(products.title("weight"), Kind.MASS):
        return
    usual = median(product.weight for product in instance.products)
    most = max(
        math.inf if shelf.max_unit_weight is None else shelf.max_unit_weight
        for shelf in instance.shelves
    )
    if usual > most:
        products.sheet.warn(
            f"the usual weight is {usual:g} kg, but no shelf takes more than {most:g} kg; "
            "if it is in grams, call the column 'weight_g'"
        )


def _product_doubts(
    goods: dict[str, _Column], unsure: list[tuple[_Column, _Column]]
) -> Iterator[str]:
    for size, space in unsure:
        others = [other.usual for other in goods.values() if other is not size]
        if size.usual > max(space.sizes):
            yield f"{size.said()} and fits no shelf ({space.largest()}); {_IF_MIXED}"
        elif others and (size.usual > _ODD * max(others) or size.usual * _SLIP < min(others)):
            yield f"{size.said()}, far from the other sizes; {_IF_MIXED}"

    columns = list(goods.values())
    odd = [
        index
        for index in range(len(columns[0].sizes))
        if all(each.sizes[index] > _ODD * each.usual for each in columns)
        or all(each.sizes[index] * _ODD < each.usual for each in columns)
    ]
    slips = [(columns[0], index) for index in odd[:1]]
    for size, space in unsure:
        most = max(*space.sizes, _ODD * size.usual)
        slips += [(size, index) for index, cm in enumerate(size.sizes) if cm > most][:1]
    if slips and not (size := slips[0][0]).stated:
        yield _odd_cell(size, slips[0][1])


def _shelf_doubts(goods: dict[str, _Column], spaces: dict[str, _Column]) -> Iterator[str]:
    length, depth = spaces["length"], spaces.get("depth")
    for space in (each for each in spaces.values() if each is not length):
        size = goods[space.field]
        if space.stated and size.stated:
            continue
        if space.usual > _SLIP * max(size.sizes):
            yield f"{space.said()}, far above any product ({size.largest()}); {_IF_MIXED}"
        elif space.usual > _TALLEST_SHELF_CM and not space.stated:
            yield f"{space.said()}, which is much for a shelf; if it is in mm, give --unit mm"
    if depth and depth.usual > length.usual and not (depth.stated and length.stated):
        yield (
            f"{length.said()}, but {depth.said()}; a shelf's length runs along the aisle, so "
            "check the two columns and their units"
        )
    for space in spaces.values():
        odd = [at for at, cm in enumerate(space.sizes) if not 1 / _SLIP < cm / space.usual < _SLIP]
        if odd and not space.stated:
            yield _odd_cell(space, odd[0])


def _odd_cell(column: _Column, index: int) -> str:
    remedy = "if it is in another unit, convert it or write the unit after it"
    return f"{column.said(index)}, while {column.usual:g} cm is usual; {remedy}"
