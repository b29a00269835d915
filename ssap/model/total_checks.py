"""Whether totals suit an instance's shelves and products: the errors, and the mere doubts."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ssap import limits
from ssap.errors import brief, suggestion
from ssap.model.entities import Product, Shelf
from ssap.model.grouping import (
    ATTRIBUTE,
    FIELDS,
    PLACES,
    Column,
    Grouping,
    Indices,
    Records,
    as_key,
    described,
)
from ssap.model.totals import Total, is_number

Finding = tuple[str, int, str, str]  # the table, the record's index, the field and the cause
_NUMERIC = "times", "min", "max"
_MOST_COMPARED = 500  # texts, on each side in the alphabet, to find the nearest


class Use(NamedTuple):
    """A field or attribute that a total names."""

    field: str  # of the total; a key of a filter is such as "products.brand"
    name: str
    kind: type[Shelf | Product]


def uses(total: Total) -> Iterator[Use]:
    yield from (Use(f"products.{name}", name, Product) for name in total.products)
    yield from (Use(f"shelves.{name}", name, Shelf) for name in total.shelves)
    yield from (Use("per", name, Product) for name in total.per if name not in PLACES)
    for field in _NUMERIC:
        if isinstance(name := getattr(total, field), str):
            yield Use(field, name, Shelf if field != "times" and "shelf" in total.per else Product)


class TotalChecks:
    """What it learns of a column serves all totals, so that many on many products are quick."""

    def __init__(self, shelves: Sequence[Shelf], products: Sequence[Product]) -> None:
        self._records = {Shelf: Records(shelves), Product: Records(products)}
        self._attributes = cache(self._attribute_names)
        self._unfit = cache(self._unfit_records)

    def problems(self, totals: Sequence[Total]) -> Iterator[Finding]:
        sums = 0
        for index, total in enumerate(totals):
            problems = list(self._name_problems(total))
            if not problems:
                grouping = self._grouping(total)
                sums += grouping.count
                if sums > limits.MAX_SUMS:
                    why = f"makes {sums:,} sums in all, beyond the limit of {limits.MAX_SUMS:,}"
                    yield "totals", index, "per", why
                    return
                problems = list(self._number_problems(grouping)) or list(_crossed_limits(grouping))
            yield from (("totals", index, field, why) for field, why in problems)

    def doubts(self, totals: Sequence[Total]) -> Iterator[Finding]:
        """What is allowed in sound totals, but unlikely to be meant."""
        for index, total in enumerate(totals):
            yield from (("totals", index, field, why) for field, why in self._doubts(total))

    def _grouping(self, total: Total) -> Grouping:
        return Grouping(total, self._records[Shelf], self._records[Product])

    def _attribute_names(self, kind: type[Shelf | Product]) -> set[str]:
        return {name for record in self._records[kind] for name in record.attributes}

    def _unfit_records(self, kind: type[Shelf | Product], name: str, role: str) -> Any:
        """For each record, whether its value cannot be a ``key``, a ``limit`` or a ``factor``."""
        column = self._records[kind].column(name)
        if role == "key":
            unfit = [isinstance(value, list | dict) for value in column.values]
        else:
            unfit = [
                role == "factor" if value is None else not _is_sum(value) for value in column.values
            ]
        return np.array(unfit)[column.codes]

    def _first_unfit(self, use: Use, role: str, among: Indices | None = None) -> tuple[str, Any]:
        """The id and the value of a record that is unfit. The id is empty if none is."""
        unfit = self._unfit(use.kind, use.name, role)
        found = np.flatnonzero(unfit) if among is None else among[unfit[among]]
        if not len(found):
            return "", None
        column = self._records[use.kind].column(use.name)
        return self._records[use.kind][found[0]].id, column.values[column.codes[found[0]]]

    def _name_problems(self, total: Total) -> Iterator[tuple[str, str]]:
        for use in uses(total):
            field, name, kind = use
            own = self._attributes(kind)
            if field in ("min", "max") and not {"shelf", "id"} & set(total.per):
                remedy = "a name needs 'shelf' or 'id' under per"
                yield field, f"should be a number, not {brief(name)}; {remedy}"
            elif name not in FIELDS[kind] and own.isdisjoint({name, name.removeprefix(ATTRIBUTE)}):
                known = sorted(FIELDS[kind].union(own, PLACES * (field == "per")))
                hint = suggestion(name, known) or suggestion(name.casefold(), known)
                owner = f"field or attribute of a {kind.__name__.lower()}"
                yield field, f"names {brief(name)}, which is no {owner}{hint}"
                return  # a total may hold a million such names, and a hint takes time
            elif field not in _NUMERIC and (found := self._first_unfit(use, "key"))[0]:
                yield field, f"needs one value of '{name}', but {found[0]} has {brief(found[1])}"

    def _number_problems(self, grouping: Grouping) -> Iterator[tuple[str, str]]:
        for use in uses(grouping.total):
            if use.field not in _NUMERIC:
                continue
            role = "factor" if use.field == "times" else "limit"
            owner, value = self._first_unfit(use, role, _counted(grouping, use))
            if owner and value is None:
                remedy = "give it one, or leave it out under products"
                yield use.field, f"needs a number, but {owner} has no '{use.name}'; {remedy}"
            elif owner:
                expected = "a number" + f" of at most {limits.MAX_SUM:g}" * is_number(value)
                yield use.field, f"needs {expected}, but '{use.name}' of {owner} is {brief(value)}"

    def _doubts(self, total: Total) -> Iterator[tuple[str, str]]:
        absent = [*self._absent_values(total, "products"), *self._absent_values(total, "shelves")]
        yield from absent
        grouping = self._grouping(total)
        for field, counted in ("products", grouping.products), ("shelves", grouping.shelves):
            if not absent and not len(counted):
                lacking = " and has the values under per" * (
                    field == "products" and bool(total.per)
                )
                yield field, f"leaves nothing to count: none matches all of it{lacking}"
        for use in uses(total):
            field, name, kind = use
            if name in FIELDS[kind] and name in self._attributes(kind):
                yield (
                    field,
                    f"takes the field '{name}'; write '{ATTRIBUTE}{name}' for the attribute",
                )
            if field in _NUMERIC and len(counted := _counted(grouping, use)):
                idle = 0 if field == "times" else None
                if self._records[kind].column(name).among([idle])[counted].all():
                    state = "0" if field == "times" else "missing"
                    yield field, f"names '{name}', which is {state} wherever the total counts"

    def _absent_values(self, total: Total, table: str) -> Iterator[tuple[str, str]]:
        for name, wanted in getattr(total, table).items():
            column = self._records[Shelf if table == "shelves" else Product].column(name)
            if absent := [value for value in wanted if as_key(value) not in column.code_of]:
                more = f" (nor {len(absent) - 1:,} more of its values)" * (len(absent) > 1)
                why = f"asks for {brief(absent[0])}, which none of the {table} has{more}"
                yield f"{table}.{name}", why + _nearest(absent[0], column)


def _is_sum(value: Any) -> bool:
    return is_number(value) and abs(value) <= limits.MAX_SUM


def _counted(grouping: Grouping, use: Use) -> Indices:
    return grouping.shelves if use.kind is Shelf else grouping.products


def _crossed_limits(grouping: Grouping) -> Iterator[tuple[str, str]]:
    total = grouping.total
    for number in range(grouping.count) if None not in (total.min, total.max) else ():
        least, most = grouping.limits(number)
        if least is not None and most is not None and most < least:
            where = described(total.name, grouping.key(number))
            yield "max", f"is {most:.12g}, below min {least:.12g}, for {where}"
            return


def _nearest(value: Any, column: Column) -> str:
    values = [each for each in column.values if each is not None]
    if _is_sum(value) and (numbers := [each for each in values if _is_sum(each)]):
        return f"; the nearest is {min(numbers, key=lambda each: abs(each - value))}"
    by_text, text = {str(each).casefold(): each for each in values}, str(value).casefold()
    texts = sorted(by_text)
    start = max(bisect(texts, text) - _MOST_COMPARED, 0)
    close = get_close_matches(text, texts[start : start + 2 * _MOST_COMPARED], n=1, cutoff=0)
    return f"; the nearest is {brief(by_text[close[0]])}" if close else ""
