"""From plain data to an instance, with every problem listed at once."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from pydantic import BaseModel, ValidationError

from ssap import limits
from ssap.errors import InputError, brief, cause, suggestion
from ssap.model.current import PlacementRecord, as_placement, current_problems
from ssap.model.entities import Category, Product, Shelf
from ssap.model.instance import CHECKED, KEYS, Instance, Locate, layout_problems, unknown_layout
from ssap.model.pair_checks import MOST_FAULTS, pair_problems
from ssap.model.pairs import Collector, Pair, Pairs, pair_label
from ssap.model.total_checks import TotalChecks
from ssap.model.totals import Total

TABLES: dict[str, type[BaseModel]] = {
    "shelves": Shelf,
    "categories": Category,
    "products": Product,
    "totals": Total,
    "current": PlacementRecord,
}
_MOST = {
    "shelves": limits.MAX_SHELVES,
    "categories": limits.MAX_CATEGORIES,
    "products": limits.MAX_PRODUCTS,
    "totals": limits.MAX_TOTALS,
    "pairs": limits.MAX_PAIRS,
    "current": limits.MAX_PLACEMENTS,
}
_OPTIONAL = "categories", "totals", "pairs", "current"


def parse_instance(data: dict[str, Any], source: object, locate: Locate | None = None) -> Instance:
    """Validate a name, a layout and the ``TABLES``, or raise InputError. It warns of nothing."""
    locate = locate or _by_position(data)
    known = ["name", "layout", "pairs", *TABLES]
    problems = [f"'{key}' is unknown{suggestion(key, known)}" for key in data if key not in known]
    name = data.get("name")
    if name is not None and not (isinstance(name, str) and name):
        problems.append(f"name should be some text, not {brief(name)}")
    layout = "free" if data.get("layout") is None else data["layout"]
    problems += unknown_layout(layout)

    if excess := list(_excess(data)):
        raise InputError(source, *problems, *excess)

    tables: dict[str, list[Any]] = {table: [] for table in TABLES}
    for table, model in TABLES.items():
        rows = data.get(table)
        if rows is None and table in _OPTIONAL:
            continue
        if problem := _table_problem(table, rows):
            problems.append(problem)
            continue
        for index, row in enumerate(data[table]):
            try:
                read = as_placement if table == "current" else model.model_validate
                tables[table].append(read(row))
            except ValidationError as error:
                problems += _record_problems(error, table, index, locate)
        problems += _repeated_ids(data[table], table, locate) if table in KEYS else ()
    if data.get("current") is None:  # whereas an empty one says that today's shelves are empty
        del tables["current"]
    pairs = _pairs(data.get("pairs"), problems, locate)

    # These rules compare records, so they wait until each record is sound.
    records = tables["shelves"], tables["products"]
    problems = problems or [
        f"{locate(table, index, field)} {why}"
        for table, index, field, why in (
            *layout_problems(layout, *records),
            *TotalChecks(*records).problems(tables["totals"]),
            *pair_problems(*records, pairs),
            *current_problems(tables.get("current"), tables["shelves"], tables["totals"]),
        )
    ]
    if problems:
        raise InputError(source, *problems)
    fields = {"name": name, "layout": layout, "pairs": pairs or None, **tables}
    return Instance.model_validate(fields, context=CHECKED)


def _pairs(rows: Any, problems: list[str], locate: Locate) -> Pairs:
    """The sound pairs. The faults of the others are added to ``problems``."""
    if isinstance(rows, Pairs):
        return rows
    collector = Collector()
    if rows is not None and (problem := _table_problem("pairs", rows)):
        problems.append(problem)
    else:
        for index, _, failure in islice(collector.extend(rows or ()), MOST_FAULTS):
            problems += _record_problems(failure, "pairs", index, locate)
    return collector.pairs()


def _excess(data: dict[str, Any]) -> Iterator[str]:
    for table, most in _MOST.items():
        if isinstance(rows := data.get(table), list | tuple | Pairs) and len(rows) > most:
            yield f"{len(rows):,} {table} exceed the limit of {most:,}"


def _table_problem(table: str, rows: object) -> str | None:
    if rows is None:
        return f"{table} is missing"
    if not isinstance(rows, list | tuple):
        return f"{table} should be a list, not {brief(rows)}"
    if not rows and table not in _OPTIONAL:
        return f"{table} is empty"
    return None


def _record_problems(
    failure: ValidationError, table: str, index: int, locate: Locate
) -> Iterator[str]:
    for error in failure.errors():
        if not error["loc"]:
            record = brief(error["input"])
            yield f"{locate(table, index, None)} should be a record of fields, not {record}"
        elif error["type"] != "default_factory_not_called":
            place = locate(table, index, str(error["loc"][0]))
            yield f"{place} {cause(error, TABLES.get(table, Pair).model_fields)}"


def _repeated_ids(rows: list[Any], table: str, locate: Locate) -> Iterator[str]:
    first_use: dict[str, int] = {}
    for index, row in enumerate(rows):
        name = row.get(KEYS[table]) if isinstance(row, dict) else None
        if isinstance(name, str) and first_use.setdefault(name, index) != index:
            first = locate(table, first_use[name], None)
            yield f"{locate(table, index, KEYS[table])} {brief(name)} is a duplicate of {first}"


def _by_position(data: dict[str, Any]) -> Locate:
    def locate(table: str, index: int, field: str | None) -> str:
        row = data[table][index]
        if table == "pairs":
            place = f"pairs[{index}]{pair_label(row)}"
        else:
            name = row.get(KEYS.get(table, "product")) if isinstance(row, dict) else None
            place = f"{table}[{index}]" + (f" ({name})" if isinstance(name, str) and name else "")
        return f"{place}: {field}" if field else place

    return locate
