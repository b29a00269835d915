"""Which sums a total has on given shelves and products, what counts in each, and their limits."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssap.model.entities import Product, Shelf
from ssap.model.totals import Total

Record = Shelf | Product
Indices = NDArray[np.intp]
ATTRIBUTE = "attributes."  # before a name, this picks the attribute where a field has that name
FIELDS = {kind: set(kind.model_fields) - {"attributes"} for kind in (Shelf, Product)}
PLACES = "shelf", "bay"


def value_of(record: Record, name: str) -> Any:
    """A field or attribute. None if the record lacks it."""
    if name in FIELDS[Shelf if isinstance(record, Shelf) else Product]:
        return getattr(record, name)
    return record.attributes.get(name, record.attributes.get(name.removeprefix(ATTRIBUTE)))


def as_key(value: Any) -> tuple[bool, Any]:
    """A value in a form that can be hashed, and in which true is not 1."""
    if isinstance(value, list | dict):
        return True, repr(value)
    return isinstance(value, bool), value


class Column(NamedTuple):
    """One field or attribute of all records."""

    values: list[Any]  # each once, in the order of first use
    code_of: dict[tuple[bool, Any], int]  # the position there, by `as_key`
    codes: Indices  # of each record's value

    def among(self, values: Sequence[Any]) -> NDArray[np.bool_]:
        """For each record, whether it has one of these values."""
        wanted = np.zeros(len(self.values), bool)
        wanted[[self.code_of[key] for key in map(as_key, values) if key in self.code_of]] = True
        return wanted[self.codes]


class Records(tuple[Any, ...]):
    """Shelves or products. Totals that are given the same ``Records`` read each column once."""

    @cached_property
    def _columns(self) -> dict[str, Column]:
        return {}

    def column(self, name: str) -> Column:
        if name not in self._columns:
            values = [value_of(record, name) for record in self]
            code_of: dict[tuple[bool, Any], int] = {}
            codes = np.array([code_of.setdefault(as_key(each), len(code_of)) for each in values])
            firsts = np.unique(codes, return_index=True)[1]
            self._columns[name] = Column([values[at] for at in firsts], code_of, codes)
        return self._columns[name]

    def matching(self, wanted: Mapping[str, Sequence[Any]], having: Sequence[str] = ()) -> Indices:
        """The records that pass a filter, and have a value for each of some names."""
        passes = np.ones(len(self), bool)
        for name, values in wanted.items():
            passes &= self.column(name).among(values)
        for name in having:
            passes &= ~self.column(name).among([None])
        return np.flatnonzero(passes)

    def divided(self, members: Indices, names: Sequence[str]) -> tuple[Indices, Indices]:
        """Each member's class of equal values, and each class's first member, in their order."""
        classes, firsts = np.zeros_like(members), np.arange(min(len(members), 1))
        for name in names:
            pairs = classes * len(self) + self.column(name).codes[members]
            _, firsts, classes = np.unique(pairs, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        return np.argsort(order)[classes], members[firsts[order]]


class Grouping:
    """The sums of a sound total: one for each *place* with each *group*, numbered in that order.

    A place is a shelf, a bay or all shelves. A group is the products with the same values.
    """

    def __init__(self, total: Total, shelves: Sequence[Shelf], products: Sequence[Product]) -> None:
        self.total = total
        self._shelves = shelves if isinstance(shelves, Records) else Records(shelves)
        self._products = products if isinstance(products, Records) else Records(products)
        self._names = [name for name in total.per if name not in PLACES]
        by_place = ["id" if name == "shelf" else name for name in total.per if name in PLACES]

        # The indices of those that count.
        self.shelves = self._shelves.matching(total.shelves)
        self.products = self._products.matching(total.products, self._names)
        self._places, self._first_shelves = self._shelves.divided(self.shelves, by_place)
        self._groups, self._first_products = self._products.divided(self.products, self._names)

        # What `per` does not divide is one place or group, even if nothing matches.
        self._width = len(self._first_products) if self._names else 1
        self.count = self._width * (len(self._first_shelves) if by_place else 1)

    @cached_property
    def place_of(self) -> dict[int, int]:
        """For each shelf that counts, by its index."""
        return dict(zip(self.shelves.tolist(), self._places.tolist(), strict=True))

    @cached_property
    def group_of(self) -> dict[int, int]:
        """For each product that counts, by its index."""
        return dict(zip(self.products.tolist(), self._groups.tolist(), strict=True))

    @cached_property
    def places(self) -> list[Shelf]:
        """The first shelf of each."""
        return [self._shelves[index] for index in self._first_shelves]

    @cached_property
    def groups(self) -> list[Product]:
        """The first product of each."""
        return [self._products[index] for index in self._first_products]

    def number(self, place: Any, group: Any) -> Any:
        """The number of a sum. It takes arrays too."""
        return place * self._width + group

    def factor(self, product: Product) -> float:
        times = self.total.times
        return float(value_of(product, times) if isinstance(times, str) else times)

    def key(self, number: int) -> dict[str, Any]:
        """The values of ``per`` that a sum stands for."""
        place, group = divmod(number, self._width)
        return {
            name: value_of(self.groups[group], name)
            if name in self._names
            else getattr(self.places[place], "id" if name == "shelf" else "bay")
            for name in self.total.per
        }

    def limits(self, number: int) -> tuple[float | None, float | None]:
        """A sum's ``min`` and ``max``."""
        place, group = divmod(number, self._width)

        def resolved(limit: float | str | None) -> float | None:
            if not isinstance(limit, str):
                return limit
            owner = self.places[place] if "shelf" in self.total.per else self.groups[group]
            return None if (value := value_of(owner, limit)) is None else float(value)

        return resolved(self.total.min), resolved(self.total.max)


def described(name: str, key: Mapping[str, Any]) -> str:
    """A sum as a message names it, such as ``load (shelf S1, brand own)``."""
    parts = ", ".join(f"{per} {value}" for per, value in key.items() if value is not None)
    return f"{name} ({parts})" if parts else name
