"""From a table's rows to records of plain values."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ssap.errors import brief
from ssap.io.tables import cells, headers
from ssap.io.tables.cells import Value
from ssap.io.tables.columns import Table, listed
from ssap.io.tables.fields import Kind
from ssap.io.tables.marks import Marks
from ssap.io.tables.numbers import parse_number
from ssap.io.tables.sheet import Unreadable

# What R and databases write for an empty cell. As text, they stay what they are.
_NO_VALUE = {"na", "n/a", "null", "\\n"}
_SHORTENED_ID = re.compile(r"\d[.,]\d+E\+\d\d")


class Records(NamedTuple):
    table: Table
    values: list[dict[str, Value]]  # one for each row, without its empty and unreadable cells
    problems: dict[tuple[int, str], str]  # by row and field


def read_records(table: Table, unit: str | None, marks: Marks) -> Records:
    records = Records(table, [{} for _ in table.rows], {})
    for field in table.columns:
        _read_column(records, field, unit, marks)
    return records


def _read_column(records: Records, field: str, unit: str | None, marks: Marks) -> None:
    table = records.table
    kind = table.schema.fields[field].kind
    unit = headers.unit_in(table.title(field), kind) or unit
    readers: dict[Kind, Callable[[Value], Value]] = {
        Kind.TEXT: cells.text_of,
        Kind.FLAG: cells.flag_of,
        Kind.ORIENTATION: cells.orientation_of,
    }
    read = readers.get(kind) or partial(
        cells.number_of, kind=kind, unit=unit, settle=partial(marks.settle, table, field)
    )
    known: dict[str, Value] = {}  # most columns hold few different texts
    doubts: dict[str, int] = {}
    for index, row in enumerate(table.rows):
        cell = table.cell(row, field)
        if isinstance(cell, Unreadable) and kind is Kind.TEXT and cell.text:
            doubts.setdefault(f"{cell.cause}; for now it is read as text", index)
            cell = cell.text
        if isinstance(cell, Unreadable):
            records.problems[index, field] = cell.cause
        elif isinstance(cell, str) and cell in known:
            records.values[index][field] = known[cell]
        elif cell is not None:
            if doubt := _doubt(cell, field, kind):
                doubts.setdefault(doubt, index)
                if kind is not Kind.TEXT:
                    continue
            try:
                records.values[index][field] = value = read(cell)
            except ValueError as error:
                records.problems[index, field] = str(error)
            else:
                if isinstance(cell, str):
                    known[cell] = value
    for doubt, index in doubts.items():
        table.sheet.warn(f"{table.place(index, field)} {doubt}")
    if kind is Kind.MONEY:
        _require_one_currency(records, field, list(known))
    if kind is Kind.FLAG:
        _explain_empty_flags(records, field)


def _doubt(cell: Value, field: str, kind: Kind) -> str | None:
    if not isinstance(cell, str):
        return None
    if cell.casefold() in _NO_VALUE and kind is not Kind.TEXT:
        return f"holds {brief(cell)}, which is read as an empty cell"
    if cell.casefold() in _NO_VALUE | {"-", "none", "nan", "0"} and field == "cluster":
        return f"holds {brief(cell)}, which is read as a cluster's name; for none, leave it empty"
    if kind is Kind.TEXT and _SHORTENED_ID.fullmatch(cell):
        return "looks like a barcode that a spreadsheet has shortened; format the column as text"
    return None


def _require_one_currency(records: Records, field: str, texts: list[str]) -> None:
    first_use: dict[str, str] = {}
    for text in texts:
        if (number := parse_number(text)) and number.affix:
            first_use.setdefault(number.affix.casefold(), text)
    if len(examples := list(first_use.values())) > 1:
        table = records.table
        index = [table.cell(row, field) for row in table.rows].index(examples[1])
        records.problems[index, field] = f"mixes currencies, as in {listed(examples)}; use one"


def _explain_empty_flags(records: Records, field: str) -> None:
    """In a column of ticks, an empty cell looks like a no. But ``front`` is true by default."""
    given = [values.get(field) for values in records.values]
    if field == "front" and None in given and True in given and False not in given:
        place = records.table.place(given.index(None), field)
        records.table.sheet.warn(f"{place} is empty, which allows front; write no to forbid it")
