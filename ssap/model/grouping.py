"""Which sums a total has on given shelves and products, what counts in each, and their limits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ssap import limits
from ssap.errors import brief, suggestion
from ssap.model.entities import Product, Shelf
from ssap.model.totals import Total, is_number

Record = Shelf | Product
_ATTRIBUTE = "attributes."  # before a name, this picks the attribute where a field has that name
_FIELDS = {kind: set(kind.model_fields) - {"attributes"} for kind in (Shelf, Product)}
_PLACES = "shelf", "bay"


def value_of(record: Record, name: str) -> Any:
    """A field or attribute. None if the record lacks it."""
    if name in _FIELDS[Shelf if isinstance(record, Shelf) else Product]:
        return getattr(record, name)
    return record.attributes.get(name, record.attributes.get(name.removeprefix(_ATTRIBUTE)))


def _as_key(value: Any) -> tuple[bool, Any]:
    return isinstance(value, bool), value  # to Python, true is 1


def _matching(records: Sequence[Record], wanted: Mapping[str, tuple[Any, ...]]) -> list[int]:
    found = list(range(len(records)))
    for name, values in wanted.items():
        keys = set(map(_as_key, values))
        found = [index for index in found if _as_key(value_of(records[index], name)) in keys]
    return found


class Grouping:
    """The sums of a sound total: one for each *place* with each *group*, numbered in that order.

    A place is a shelf, a bay or all shelves. A group is the products with the same values.
    """

    def __init__(self, total: Total, shelves: Sequence[Shelf], products: Sequence[Product]) -> None:
        self.total = total
        self.place_of: dict[int, int] = {}  # for each shelf that counts, by its index
        self.group_of: dict[int, int] = {}  # for each product that counts
        self.places: list[Shelf] = []  # the first shelf of each
        self.groups: list[Product] = []  # the first product of each

        places: dict[object, int] = {}
        for index in _matching(shelves, total.shelves):
            shelf = shelves[index]
            place = index if "shelf" in total.per else "bay" in total.per and shelf.bay
            self.place_of[index] = places.setdefault(place, len(places))
            self.places += [shelf] * (len(places) - len(self.places))

        groups: dict[object, int] = {}
        self._names = [name for name in total.per if name not in _PLACES]
        for index in _matching(products, total.products):
            values = [value_of(products[index], name) for name in self._names]
            if None not in values:
                self.group_of[index] = groups.setdefault(tuple(map(_as_key, values)), len(groups))
                self.groups += [products[index]] * (len(groups) - len(self.groups))

        # What `per` does not divide is one place or group, even if nothing matches.
        self._width = len(groups) if self._names else 1
        self.count = self._width * (len(places) if len(self._names) < len(total.per) else 1)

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


def total_problems(
    totals: Sequence[Total], shelves: Sequence[Shelf], products: Sequence[Product]
) -> Iterator[tuple[str, int, str, str]]:
    """The table, index, field and cause of each way in which totals do not suit the instance."""
    sums = 0
    for index, total in enumerate(totals):
        problems = list(_name_problems(total, shelves, products))
        if not problems:
            grouping = Grouping(total, shelves, products)
            sums += grouping.count
            if sums > limits.MAX_SUMS:
                why = f"makes {sums:,} sums in all, beyond the limit of {limits.MAX_SUMS:,}"
                yield "totals", index, "per", why
                return
            problems = list(_number_problems(grouping, products))
        yield from (("totals", index, field, why) for field, why in problems)


def _uses(
    total: Total, shelves: Sequence[Shelf], products: Sequence[Product]
) -> Iterator[tuple[str, str, Sequence[Record]]]:
    """Each field of the total that names something, that name, and the records that have it."""
    yield from (("products", name, products) for name in total.products)
    yield from (("shelves", name, shelves) for name in total.shelves)
    yield from (("per", name, products) for name in total.per if name not in _PLACES)
    limited = shelves if "shelf" in total.per else products
    for field, records in ("times", products), ("min", limited), ("max", limited):
        if isinstance(name := getattr(total, field), str):
            yield field, name, records


def _name_problems(
    total: Total, shelves: Sequence[Shelf], products: Sequence[Product]
) -> Iterator[tuple[str, str]]:
    for field, name, records in _uses(total, shelves, products):
        kind, fields = (
            ("shelf", _FIELDS[Shelf]) if records is shelves else ("product", _FIELDS[Product])
        )
        values = [value_of(record, name) for record in records]
        if field in ("min", "max") and not {"shelf", "id"} & set(total.per):
            remedy = "a name needs 'shelf' or 'id' under per"
            yield field, f"should be a number, not {brief(name)}; {remedy}"
        elif name not in fields and values.count(None) == len(values):
            known = fields.union(*(each.attributes for each in records), _PLACES * (field == "per"))
            hint = suggestion(name, sorted(known))
            yield field, f"names {brief(name)}, which is no field or attribute of a {kind}{hint}"
        elif field in ("products", "shelves", "per"):
            for record, value in zip(records, values, strict=True):
                if isinstance(value, list | dict):
                    yield field, f"needs one value of '{name}', but {record.id} has {brief(value)}"
                    break


def _number_problems(grouping: Grouping, products: Sequence[Product]) -> Iterator[tuple[str, str]]:
    total, is_sound = grouping.total, True
    counted = [products[index] for index in grouping.group_of]
    limited = grouping.places if "shelf" in total.per else grouping.groups
    for field, records in ("times", counted), ("min", limited), ("max", limited):
        name = getattr(total, field)
        for record in records if isinstance(name, str) else ():
            value = value_of(record, name)
            if value is None and field == "times":
                remedy = "give it one, or leave it out under products"
                why = f"needs a number, but {record.id} has no '{name}'; {remedy}"
            elif value is not None and not (is_number(value) and abs(value) <= limits.MAX_SUM):
                expected = f"a number of at most {limits.MAX_SUM:g}"
                why = f"needs {expected}, but '{name}' of {record.id} is {brief(value)}"
            else:
                continue
            yield field, why
            is_sound = False
            break
    for number in range(grouping.count) if is_sound and None not in (total.min, total.max) else ():
        least, most = grouping.limits(number)
        if least is not None and most is not None and most < least:
            where = described(total.name, grouping.key(number))
            yield "max", f"is {most:.12g}, below min {least:.12g}, for {where}"
            break


def total_doubts(
    total: Total, shelves: Sequence[Shelf], products: Sequence[Product]
) -> Iterator[str]:
    """What is allowed in a sound total, but unlikely to be meant."""
    for field, name, records in _uses(total, shelves, products):
        is_field = name in _FIELDS[Shelf if records is shelves else Product]
        if is_field and any(name in record.attributes for record in records):
            yield f"{field} takes the field '{name}'; write '{_ATTRIBUTE}{name}' for the attribute"
    for field, records in ("products", products), ("shelves", shelves):
        doubts = []
        for name, wanted in getattr(total, field).items():
            present = {_as_key(value_of(record, name)) for record in records}
            absent = [value for value in wanted if _as_key(value) not in present]
            doubts += [
                f"none of the {field} has the {name} {brief(value)}{_nearest(value, present)}"
                for value in absent[:5]
            ]
        if not doubts and not _matching(records, getattr(total, field)):
            doubts.append(f"none of the {field} matches all of its filter")
        yield from doubts


def _nearest(value: Any, present: set[tuple[bool, Any]]) -> str:
    values = sorted((each for _, each in present if each is not None), key=str)
    if is_number(value) and (numbers := [each for each in values if is_number(each)]):
        return f"; the nearest is {min(numbers, key=lambda each: math.fabs(each - value))}"
    by_text = {str(each).casefold(): each for each in values}
    close = get_close_matches(str(value).casefold(), list(by_text), n=1, cutoff=0)
    return f"; the nearest is {brief(by_text[close[0]])}" if close else ""
