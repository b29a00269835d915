"""Gives every row of a table one value for a field, in place of what the source holds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssap.errors import InputError, brief
from ssap.io.tables.current import read_current
from ssap.io.tables.fields import ATTRIBUTE, PAIR_TABLES
from ssap.io.tables.options import Options
from ssap.io.tables.pairs import read_pairs
from ssap.io.tables.repeats import without_repeats
from ssap.io.tables.sources import named_source
from ssap.io.tables.totals import read_totals
from ssap.model.instance import KEYS, Instance, warn_of_doubts
from ssap.model.pairs import pair_label
from ssap.model.parsing import parse_instance


def with_constants(
    data: Mapping[str, Any], constants: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """An instance's plain data with the constants in it, and with each record's attributes nested.

    A constant of the categories also holds for those that only the products name.
    """
    result = dict(data)
    for table in "products", "shelves", "categories":
        records = list(data.get(table, ()))
        if table == "categories" and table in constants:
            listed = {record.get("id") for record in records}
            used = dict.fromkeys(product.get("category") for product in result["products"])
            records += [{"id": name} for name in used if name and name not in listed]
        given = constants.get(table, {})
        result[table] = [_nested(record, given) for record in records]
    return result


def _nested(record: Mapping[str, Any], constants: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for field, value in {**record, **constants}.items():
        if field.startswith(ATTRIBUTE):
            name = field.removeprefix(ATTRIBUTE)
            nested["attributes"] = {**nested.get("attributes", {}), name: value}
        elif value is not None:
            nested[field] = value
    return nested


def overridden(instance: Instance, options: Options, source: object) -> Instance:
    """An instance that was not read from tables, with the user's constants, layout and tables."""
    if not (options.constants or options.tables) and options.layout in (None, instance.layout):
        return instance
    data = with_constants(instance.model_dump(exclude_unset=True), options.constants)
    data["layout"], totals = options.layout or instance.layout, None
    if name := options.tables.get("totals"):
        totals = read_totals(named_source("totals", name, Path(str(source))))
    if "totals" in options.tables:
        data["totals"] = totals.records if totals else []
    names = {table: options.tables[table] for table in PAIR_TABLES if table in options.tables}
    files = {key: named_source(key, name, Path(str(source))) for key, name in names.items() if name}
    pairs = read_pairs(files, options.chosen("pairs"))
    data["pairs"] = pairs.pairs if pairs else () if names else instance.pairs
    today = read_current(options, source)
    if "current" in options.tables:
        data["current"] = today.records if today else None

    def locate(table: str, index: int, field: str | None) -> str:
        if totals and table == "totals":
            return totals.place(index, field, with_source=True)
        if today and table == "current":
            return today.place(index, field)
        if table == "pairs":
            own = f"pairs[{index}]{pair_label(data['pairs'][index])}: {field}"
            return pairs.place(index, field, with_source=True) if pairs else own
        place = f"{table}: row {index + 1} ({brief(data[table][index][KEYS[table]])})"
        kind = "the constant " if field in options.constants.get(table, {}) else ""
        return f"{place}, {kind}{field}" if field else place

    try:
        result = parse_instance(data, source, locate)
    except InputError as error:
        raise InputError(source, *without_repeats(error.problems)) from None
    warn_of_doubts(result, source, locate, before=None if totals else instance)
    return result
