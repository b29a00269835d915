"""Tells a table's data from the other rows that people put into it."""

import re
from collections.abc import Container

from ssap.io.tables.columns import Table
from ssap.io.tables.fields import NUMERIC, TOTALS, Kind
from ssap.io.tables.headers import unit_in
from ssap.io.tables.numbers import parse_number
from ssap.io.tables.repeats import row_list
from ssap.io.tables.sheet import Cell, Row, Shown

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totaal|totale|suma|razem):?", re.I)
_NO_UNIT = ("-", "[-]", "(-)")
_CURRENCY_SIGNS = ("$", "€", "£")
# The start of a comment, or the fence around a table that was copied from Markdown.
_COMMENT_STARTS = ("#", "```", "~~~")


def data_rows(table: Table, in_use: Container[object] = ()) -> Table:
    """The table without comments, repeats of the header and a last row of totals.

    A row that starts with an id ``in_use`` by another table is data, whatever it looks like.
    """
    table = _with_units_row(table)
    kept: list[Row] = []
    skipped: list[Row] = []
    for row in table.rows:
        is_comment = _is_comment(row, table) and _label(row) not in in_use
        (skipped if is_comment or row.cells == table.header.cells else kept).append(row)
    if len(kept) > 1 and _label(kept[-1]) not in in_use and _is_total(kept[-1], kept[:-1], table):
        skipped.append(kept.pop())
    if skipped:
        rows = row_list(row.number for row in skipped)
        table.sheet.note(f"skipped a comment, a repeated header or totals in {rows}")
    if table.sheet.separator:
        _refuse_long_rows(table, kept)
    return table._replace(rows=kept)


def _with_units_row(table: Table) -> Table:
    """A row of units below the header becomes part of it."""
    if not table.rows:
        return table
    titles = list(table.header.cells)
    for field, column in table.columns.items():
        kind, cell = table.schema.fields[field].kind, table.cell(table.rows[0], field)
        if kind not in NUMERIC or cell is None:
            continue
        if parse_number(str(cell)):
            return table
        title = f"{table.title(field)} ({str(cell).strip('()[]')})"
        unit, stated = unit_in(title, kind), unit_in(table.title(field), kind)
        if unit and stated not in (None, unit):
            return table  # a contradiction, which reading the row as data reports
        titles[column] = title if unit else titles[column]
    no_units = all(
        cell is None or cell in _NO_UNIT or cell in _CURRENCY_SIGNS for cell in table.rows[0].cells
    )
    if titles == table.header.cells and not no_units:
        return table
    table.sheet.note(f"read row {table.rows[0].number} as the columns' units")
    return table._replace(header=table.header._replace(cells=titles), rows=table.rows[1:])


def _label(row: Row) -> Cell:
    return next(cell for cell in row.cells if cell is not None)


def _is_comment(row: Row, table: Table) -> bool:
    alone = len(row.cells) == 1 and table.schema.name != "instance"
    return alone and str(row.cells[0]).startswith(_COMMENT_STARTS)


def _is_total(row: Row, others: list[Row], table: Table) -> bool:
    """Total is a brand too, so each of the row's numbers must be the sum of its column."""
    if table.schema.name == TOTALS.name:
        return False
    is_category = table.schema.name == "categories"  # which is known to have no products
    if not _TOTAL.fullmatch(str(_label(row))) or (len(others) < 2 and not is_category):
        return False
    kinds = NUMERIC if is_category else NUMERIC - {Kind.RATIO}
    fields = [field for field in table.columns if table.schema.fields[field].kind in kinds]
    totals = {f: _rough(cell) for f in fields if (cell := table.cell(row, f)) is not None}
    if not any(totals.values()):
        return is_category and len(row.cells) == 1
    return all(
        abs(sum(_rough(table.cell(each, field)) for each in others) - total) <= abs(total) / 1000
        for field, total in totals.items()
    )


def _rough(cell: Cell) -> float:
    if not (number := parse_number(str(cell))):
        return 0
    affix = cell.affix if isinstance(cell, Shown) else number.affix
    return float(min(number.readings.values(), key=abs)) / (100 if affix == "%" else 1)


def _refuse_long_rows(table: Table, rows: list[Row]) -> None:
    # A stray separator shifts every later cell into the wrong column.
    width, separator = len(table.header.cells), table.sheet.separator
    causes = [
        f"row {row.number} has {len(row.cells)} cells, but the header has {width}; name each "
        f"column, and put a cell that holds {separator!r} in double quotes"
        for row in rows
        if len(row.cells) > width
    ]
    if causes:
        raise table.sheet.refusal(*causes)
