"""Settles numbers such as 1,234 by what the other numbers show, or refuses them."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from ssap.errors import brief
from ssap.io.tables.columns import Table
from ssap.io.tables.fields import NUMERIC, Kind
from ssap.io.tables.numbers import Number, decimal_mark

Evidence = dict[str, str]  # each decimal mark in use -> a cell that proves it


class Marks:
    """The decimal marks of some tables. A column is searched when a number needs it."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables = tables
        self._columns: dict[tuple[str, str], Evidence] = {}
        self._nearest: dict[tuple[str, str], Evidence] = {}
        self._told: set[tuple[str, str]] = set()

    def settle(self, table: Table, field: str, cell: str, number: Number) -> Decimal:
        column = table.schema.name, field
        if column not in self._nearest:
            self._nearest[column] = self._search(table, field)
        evidence = self._nearest[column]
        mark, reason = next(iter(evidence.items())) if len(evidence) == 1 else (None, "")
        if table.schema.fields[field].kind is Kind.COUNT:
            whole = [m for m, value in number.readings.items() if value == int(value)]
            if not evidence and len(whole) == 1:
                mark, reason = whole[0], "a count is whole"
        elif not evidence and table.sheet.separator == "," and "." in cell:
            mark = "."  # where commas separate the cells, a point is a decimal point
        if mark is None:
            small, large = sorted(number.readings.values(), key=abs)
            plain = f"{small:.0f}" if small == int(small) else f"{small}0"
            raise ValueError(
                f"is {brief(cell)}, which could be either {plain} or {large}; write one of those"
            )
        value = number.readings[mark]
        if mark not in cell and column not in self._told:
            self._told.add(column)
            place = table.place([table.cell(row, field) for row in table.rows].index(cell), field)
            table.sheet.note(f"{place}: read {brief(cell)} as {value}, since {reason}")
        return value

    def _search(self, table: Table, field: str) -> Evidence:
        """The column decides, or else its table, or else the tables that were saved alike."""
        alike = [each for each in self._tables if each.sheet.separator == table.sheet.separator]
        return self._in_column(table, field) or self._in_tables([table]) or self._in_tables(alike)

    def _in_tables(self, tables: Iterable[Table]) -> Evidence:
        return {
            mark: proof
            for table in tables
            for field in table.columns
            if table.schema.fields[field].kind in NUMERIC
            for mark, proof in self._in_column(table, field).items()
        }

    def _in_column(self, table: Table, field: str) -> Evidence:
        column = table.schema.name, field
        if column not in self._columns:
            found = self._columns[column] = {}
            for cell in dict.fromkeys(table.cell(row, field) for row in table.rows):
                if isinstance(cell, str) and (mark := decimal_mark(cell)) and mark not in found:
                    name = "point" if mark == "." else "comma"
                    found[mark] = f"{brief(cell)} in {table.sheet.label} shows a decimal {name}"
        return self._columns[column]
