"""From sheets to an instance, with every problem named by its row and column."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ssap.errors import InputError
from ssap.io.formats import untagged
from ssap.io.tables.columns import Table, find_table, report_columns
from ssap.io.tables.fields import ABOUT, ALL_TABLES, MODEL_TABLES, Schema
from ssap.io.tables.groups import check_groups
from ssap.io.tables.marks import Marks
from ssap.io.tables.options import ROW_NUMBER, Options
from ssap.io.tables.records import Records, read_records
from ssap.io.tables.rows import data_rows
from ssap.io.tables.sheet import Sheet
from ssap.io.tables.sizes import check_units
from ssap.model.instance import Instance
from ssap.model.parsing import parse_instance

# Given the table's schema and the user's choice of columns, opens a sheet.
Opener = Callable[[Schema, Mapping[str, str]], Sheet]

# Stands for the place of a cell that has its problem already, and so is not also "missing".
_REPORTED = "(reported)"


def read_instance(
    openers: Mapping[str, Opener], options: Options, source: object, name: str
) -> Instance:
    tables = _find_tables(openers, options, source)
    marks = Marks(list(tables.values()))
    read = {key: read_records(table, options.unit, marks) for key, table in tables.items()}
    data: dict[str, Any] = {"name": name}
    for about in read[ABOUT.name].values if ABOUT.name in read else ():
        data |= untagged(about, "instance", source)
    data |= {key: read[key].values for key in MODEL_TABLES if key in read}
    _number_shelves(read["shelves"])

    problems = [
        f"{each.table.sheet.label}: {each.table.place(*cell)} {cause}"
        for each in read.values()
        for cell, cause in sorted(each.problems.items())
    ]
    try:
        instance = parse_instance(data, source, partial(_locate, read))
    except InputError as error:
        problems += [problem for problem in error.problems if not problem.startswith(_REPORTED)]
    if problems:
        raise InputError(source, *_with_remedy(problems, read["shelves"]))
    check_units(read["products"], read["shelves"])
    check_groups(read)
    return instance


def _find_tables(
    openers: Mapping[str, Opener], options: Options, source: object
) -> dict[str, Table]:
    tables = {}
    problems = [
        f"columns of {key} are mapped, but there is no such table"
        for key in options.columns
        if key not in openers
    ]
    for key, schema in ALL_TABLES.items():
        if key in openers:
            chosen = options.columns.get(key, {})
            try:
                tables[key] = data_rows(find_table(openers[key](schema, chosen), schema, chosen))
            except InputError as error:
                place = "" if error.source == str(source) else f"{error.source}: "
                problems += [place + problem for problem in error.problems]
    if problems:
        raise InputError(source, *problems)
    for table in tables.values():
        report_columns(table)
    return tables


def _number_shelves(shelves: Records) -> None:
    if "id" not in shelves.table.columns:
        shelves.table.sheet.note("numbered the shelves by row, from S1 at the bottom")
        for number, values in enumerate(shelves.values, start=1):
            values["id"] = f"S{number}"


def _locate(read: dict[str, Records], key: str, index: int, field: str | None) -> str:
    table, _, problems = read[key]
    if (index, field) in problems:
        return _REPORTED
    return f"{table.sheet.label}: {table.place(index, field)}" if field else table.place(index)


def _with_remedy(problems: list[str], shelves: Records) -> list[str]:
    ids = [values["id"] for values in shelves.values if "id" in values]
    if len(set(ids)) == len(ids):
        return problems
    remedy = f"; to number the shelves by row, give --map shelves.id={ROW_NUMBER}"
    start = f"{shelves.table.sheet.label}: "
    return [
        problem + remedy * (problem.startswith(start) and " is a duplicate of " in problem)
        for problem in problems
    ]
