"""Tells a table's data from the other rows that people put into it."""

import re

from ssap.io.tables.columns import Table
from ssap.io.tables.fields import NUMERIC, Kind
from ssap.io.tables.headers import unit_in
from ssap.io.tables.numbers import parse_number
from ssap.io.tables.sheet import Cell, Row

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totaal|totale|suma|razem):?", re.I)


def data_rows(table: Table) -> Table:
    """The table without comments, repeats of the header and a last row of totals."""
    table = _with_units_row(table)
    kept: list[Row] = []
    skipped: list[Row] = []
    for row in table.rows:
        is_data = not (_is_comment(row, table) or row.cells == table.header.cells)
        (kept if is_data else skipped).append(row)
    if len(kept) > 1 and _is_total(kept[-1], kept[:-1], table):
        skipped.append(kept.pop())
    if skipped:
        numbers = ", ".join(str(row.number) for row in skipped[:20])
        table.sheet.note(f"skipped a comment, a repeated header or totals in row {numbers}")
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
    if titles == table.header.cells:
        return table
    table.sheet.note(f"read row {table.rows[0].number} as the columns' units")
    return table._replace(header=table.header._replace(cells=titles), rows=table.rows[1:])


def _is_comment(row: Row, table: Table) -> bool:
    alone = len(row.cells) == 1 and len(table.columns) > 2
    return alone and str(row.cells[0]).startswith("#")


def _is_total(row: Row, others: list[Row], table: Table) -> bool:
    """Total is a brand too, so each of the row's numbers must be the sum of its column."""
    label = next(cell for cell in row.cells if cell is not None)
    if not _TOTAL.fullmatch(str(label)) or len(others) < 2:
        return False
    kinds = Kind.COUNT, Kind.LENGTH, Kind.MONEY
    fields = [field for field in table.columns if table.schema.fields[field].kind in kinds]
    sums = [field for field in fields if table.cell(row, field) is not None]
    return bool(sums) and all(
        abs(sum(_rough(table.cell(each, field)) for each in others) - total) <= abs(total) / 1000
        for field in sums
        for total in [_rough(table.cell(row, field))]
    )


def _rough(cell: Cell) -> float:
    number = parse_number(str(cell))
    return float(min(number.readings.values(), key=abs)) if number else 0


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
