"""Reads a plan from a table, such as a plan.csv that someone has edited."""

from pathlib import Path

from ssap.errors import InputError
from ssap.io.plan_files import parse_plan
from ssap.io.tables.columns import Table, find_table, report_columns
from ssap.io.tables.csv_sheet import read_csv_sheet
from ssap.io.tables.fields import PLACEMENTS, Schema
from ssap.io.tables.marks import Marks
from ssap.io.tables.records import read_records
from ssap.io.tables.repeats import without_repeats
from ssap.io.tables.rivals import check_rivals
from ssap.io.tables.rows import data_rows
from ssap.io.tables.sheet import Sheet
from ssap.io.tables.sources import WORKBOOK_SUFFIXES
from ssap.model.instance import Instance
from ssap.model.plan import Plan


def read_plan_table(path: Path, instance: Instance) -> Plan:
    try:
        table = placement_table(_sheet(path), PLACEMENTS)
        if instance.layout == "free":
            table.columns.pop("x", None)  # follows from the rest, and is stale after an edit
        records = read_records(table, None, Marks([table]))
        return parse_plan(records.values, instance, path, table.place, records.problems)
    except InputError as error:
        raise InputError(error.source, *without_repeats(error.problems)) from None


def placement_table(sheet: Sheet, schema: Schema) -> Table:
    table = data_rows(find_table(sheet, schema, {}))
    check_rivals(table, {})
    report_columns(table)
    return table


def _sheet(path: Path) -> Sheet:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return read_csv_sheet(path, path, PLACEMENTS, {})
    from ssap.io.tables.workbook import Workbook

    book = Workbook(path)
    named = [title for title in book.titles if title.strip().casefold() in ("plan", "placements")]
    return book.sheet([*named, *book.titles][0], PLACEMENTS)
