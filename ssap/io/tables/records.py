"""From a table's rows to records of plain values."""

import re
from functools import partial
from typing import Any, NamedTuple

from ssap.errors import brief
from ssap.io.tables import cells, headers
from ssap.io.tables.cells import NO_VALUE, Value
from ssap.io.tables.columns import Table, listed, remedy_for
from ssap.io.tables.fields import MODEL_TABLES, Kind
from ssap.io.tables.marks import Marks
from ssap.io.tables.numbers import parse_number
from ssap.io.tables.sheet import RECALCULATE, FormulaZero, Shown, Unreadable
from ssap.io.tables.units import is_currency, length_unit, mass_unit

_SHORTENED_ID = re.compile(r"\d[.,]\d+E\+\d\d")


class Records(NamedTuple):
    table: Table
    values: list[dict[str, Any]]  # one for each row, without its empty and unreadable cells
    problems: dict[tuple[int, str], str]  # by row and field


def read_records(table: Table, unit: str | None, marks: Marks) -> Records:
    records = Records(table, [{} for _ in table.rows], {})
    for field in table.columns:
        _read_column(records, field, unit, marks)
    return records


def cell_problems(records: Records) -> list[str]:
    """Each unreadable cell's place and cause. A column that is all text may be the wrong one."""
    table = records.table
    remedies = {
        field: f"; if the column is not the {field}, {remedy_for(table.schema, field)}"
        + ("" if about.required else f", or read none with --map {table.schema.name}.{field}=")
        for field, about in table.schema.fields.items()
        if table.schema.name in MODEL_TABLES and _holds_other_text(records, field)
    }
    return [
        f"{table.place(index, field)} {cause}{remedies.get(field, '')}"
        for (index, field), cause in sorted(records.problems.items())
    ]


def _holds_other_text(records: Records, field: str) -> bool:
    """Whether most of a column's filled cells are text that the field cannot hold."""
    table = records.table
    failed = [index for index, name in records.problems if name == field]
    texts = sum(isinstance(table.cell(table.rows[index], field), str) for index in failed)
    return texts > sum(field in values for values in records.values)


def _read_column(records: Records, field: str, unit: str | None, marks: Marks) -> None:
    table = records.table
    kind = table.schema.fields[field].kind
    stated = headers.unit_in(table.title(field), kind)
    unit = stated or (unit if kind is Kind.LENGTH else None)
    read = partial(cells.value_of, kind=kind, unit=unit, settle=partial(marks.settle, table, field))
    known: dict[str, Any] = {}  # most columns hold few different texts
    doubts: dict[str, int] = {}
    for index, row in enumerate(table.rows):
        cell = table.cell(row, field)
        if isinstance(cell, Unreadable) and kind is Kind.TEXT and cell.text:
            doubts.setdefault(f"{cell.cause}; for now it is read as text", index)
            cell = cell.text
        if isinstance(cell, Shown) and (conflict := _unit_conflict(cell, stated, kind)):
            cell = Unreadable(conflict)
        if isinstance(cell, Unreadable):
            records.problems[index, field] = cell.cause
        elif isinstance(cell, str) and cell in known:
            records.values[index][field] = known[cell]
        elif cell is not None:
            if doubt := _doubt(cell, field, kind):
                doubts.setdefault(doubt, index)
                if isinstance(cell, str) and kind not in (Kind.TEXT, Kind.ATTRIBUTE):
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
    if kind in (Kind.LENGTH, Kind.MASS) and not stated:
        _explain_bare_numbers(records, field, unit or ("cm" if kind is Kind.LENGTH else "kg"))
    if kind is Kind.MONEY:
        _require_one_currency(records, field)
    if kind is Kind.FLAG:
        _explain_empty_flags(records, field)
    if kind is Kind.ATTRIBUTE:
        _explain_mixed_attribute(records, field)


def _unit_conflict(cell: Shown, stated: str | None, kind: Kind) -> str | None:
    shown = (mass_unit if kind is Kind.MASS else length_unit)(cell.affix)
    if kind in (Kind.LENGTH, Kind.MASS) and stated and shown not in (None, stated):
        return f"has a format that shows {shown}, but its header says {stated}; make them agree"
    return None


def _doubt(cell: Value, field: str, kind: Kind) -> str | None:
    if isinstance(cell, FormulaZero):
        return f"holds a formula that gives 0, like all in its column; if wrongly, {RECALCULATE}"
    if isinstance(cell, Shown) and kind in (Kind.LENGTH, Kind.MASS, Kind.MONEY):
        known = cells.is_unit_of(cell.affix, kind) or (
            kind is Kind.MONEY and is_currency(cell.affix)
        )
        return None if known else f"has a format that shows {brief(cell.affix)}, which is ignored"
    if not isinstance(cell, str):
        return None
    if kind is Kind.ATTRIBUTE:
        affix = number.affix if (number := parse_number(cell)) else ""
        has_unit = affix == "%" or length_unit(affix) or mass_unit(affix) or is_currency(affix)
        return "holds a number with a unit, which an attribute keeps as text" if has_unit else None
    if cell.casefold() in NO_VALUE and kind is not Kind.TEXT:
        return f"holds {brief(cell)}, which is read as an empty cell"
    if cell.casefold() in NO_VALUE | {"-", "none", "nan", "0"} and field == "cluster":
        return f"holds {brief(cell)}, which is read as a cluster's name; for none, leave it empty"
    if kind is Kind.TEXT and _SHORTENED_ID.fullmatch(cell):
        return "looks like a barcode that a spreadsheet has shortened; format the column as text"
    return None


def _require_one_currency(records: Records, field: str) -> None:
    table = records.table
    first_use: dict[str, tuple[int, str]] = {}
    for index, cell in enumerate(table.column(table.columns[field])):
        if (index, field) in records.problems:
            continue
        if isinstance(cell, Shown) and is_currency(cell.affix):
            first_use.setdefault(cell.affix.casefold(), (index, f"{cell:g} {cell.affix}"))
        elif isinstance(cell, str) and (number := parse_number(cell)) and number.affix:
            first_use.setdefault(number.affix.casefold(), (index, cell))
    if len(first_use) > 1:
        indices, examples = zip(*first_use.values(), strict=True)
        records.problems[indices[1], field] = f"mixes currencies, as in {listed(examples)}; use one"


def _explain_bare_numbers(records: Records, field: str, default: str) -> None:
    """A number that is pasted into a column of the format 0" mm" loses that format."""
    table = records.table
    unit_of = mass_unit if table.schema.fields[field].kind is Kind.MASS else length_unit
    column = table.column(table.columns[field])
    shown = [unit_of(cell.affix) for cell in column if isinstance(cell, Shown)]
    others = [unit for unit in shown if unit not in (None, default)]
    bare = [
        index
        for index, cell in enumerate(column if others else ())
        if not isinstance(cell, Shown) and (number := parse_number(str(cell))) and not number.affix
    ]
    if bare and len(bare) <= len(others):
        doubt = f"shows no unit and is read in {default}, while other rows show {others[0]}"
        table.sheet.warn(f"{table.place(bare[0], field)} {doubt}")


def _explain_mixed_attribute(records: Records, field: str) -> None:
    given = [values.get(field) for values in records.values]
    texts = [index for index, value in enumerate(given) if isinstance(value, str)]
    if texts and any(isinstance(value, int | float) for value in given):
        doubt = f"is read as the text {brief(given[texts[0]])}, while other rows hold numbers"
        records.table.sheet.warn(f"{records.table.place(texts[0], field)} {doubt}")


def _explain_empty_flags(records: Records, field: str) -> None:
    """In a column of ticks, an empty cell looks like a no. But ``front`` is true by default."""
    given = [values.get(field) for values in records.values]
    if field == "front" and None in given and True in given and False not in given:
        place = records.table.place(given.index(None), field)
        records.table.sheet.warn(f"{place} is empty, which allows front; write no to forbid it")
