"""Totals as a table: a row for each, and a column such as ``products.brand`` for each filter."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ssap.errors import brief, suggestion
from ssap.io.tables import headers
from ssap.io.tables.cells import total_cell
from ssap.io.tables.columns import Table, find_table, report_columns
from ssap.io.tables.fields import MODEL_TABLES, TOTALS, Field, Kind
from ssap.io.tables.marks import Marks
from ssap.io.tables.records import cell_problems, read_records
from ssap.io.tables.repeats import without_repeats
from ssap.io.tables.rows import data_rows
from ssap.io.tables.sources import Opener
from ssap.model.entities import Shelf
from ssap.model.total_checks import uses
from ssap.model.totals import Total

_FILTERED = "products", "shelves"
_REMARKS = "note", "notes", "comment", "comments", "remark", "remarks", "description"


class Totals(NamedTuple):
    table: Table
    records: list[dict[str, Any]]  # as in JSON
    named: dict[str, frozenset[str]]  # for products and shelves, the fields and attributes in use

    def place(self, index: int, field: str | None, with_source: bool = False) -> str:
        sheet, place = self.table.sheet, self.table.place(index, field)
        is_file = sheet.label in (TOTALS.name, Path(sheet.source).name)
        label = sheet.source if with_source and is_file else sheet.label
        return f"{label}: {place}" if field else place


def read_totals(opener: Opener) -> Totals:
    """They are read before the other tables, since they say which columns of those are needed."""
    table = data_rows(_with_filters(find_table(opener(TOTALS, {}), TOTALS, {})))
    read = read_records(table, None, Marks([table]))
    if problems := cell_problems(read):
        raise table.sheet.refusal(*without_repeats(problems))
    report_columns(table)
    records = [_nested(values) for values in read.values]
    return Totals(table, records, _named(records))


def _with_filters(table: Table) -> Table:
    """An ignored column would loosen a total unseen, so only remarks are ignored."""
    columns, fields, problems = dict(table.columns), dict(TOTALS.fields), []
    for column, title in table.unread().items():
        owner, _, name = title.partition(".")
        field = f"{owner.casefold()}.{name}"
        if field in columns:
            problems.append(f"column {brief(title)} is there twice")
        elif owner.casefold() in _FILTERED and name:
            columns[field], fields[field] = column, Field(_kind_of(field))
        elif headers.key(title) not in _REMARKS:
            hint = suggestion(title.casefold(), TOTALS.fields)
            hint = hint or "; a filter's column is such as 'products.brand', and a remark's 'note'"
            problems.append(f"column {brief(title)} is unknown{hint}")
    if problems:
        raise table.sheet.refusal(*(f"row {table.header.number}: {each}" for each in problems))
    return table._replace(schema=TOTALS._replace(fields=fields), columns=columns)


def _kind_of(title: str) -> Kind:
    """A filter is read as its field is, so that the id 4006381333931 is text in both tables."""
    if title in TOTALS.fields:
        return TOTALS.fields[title].kind
    owner, _, name = title.partition(".")
    field = MODEL_TABLES[owner].fields.get(name)
    return Kind.TEXTS if field and field.kind is Kind.TEXT else Kind.VALUES


def _nested(values: dict[str, Any]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for field, value in values.items():
        owner, _, name = field.partition(".")
        if name:
            record.setdefault(owner, {})[name] = value
        else:
            record[field] = value.casefold() if field == "sum" else value
    return record


def _named(records: list[dict[str, Any]]) -> dict[str, frozenset[str]]:
    named: dict[str, set[str]] = {table: set() for table in _FILTERED}
    for record in records:
        with suppress(ValidationError):  # which is reported with the other tables' problems
            total = Total.model_validate(record)
            named["shelves"] |= {"bay"}.intersection(total.per)
            for use in uses(total):
                named["shelves" if use.kind is Shelf else "products"].add(use.name)
    return {table: frozenset(names) for table, names in named.items()}


def check_length_unit(totals: Totals, shelves: Table, unit: str | None) -> None:
    """Someone whose shelves are in mm is likely to write a limit in mm too."""
    if "length" in shelves.columns:
        unit = headers.unit_in(shelves.title("length"), Kind.LENGTH) or unit
    for index, record in enumerate(totals.records if unit not in (None, "cm") else ()):
        if record["sum"] == "length" and record.keys() & {"min", "max", "cost"}:
            doubt = f"its limits and cost are in cm, although the shelves are in {unit}"
            totals.table.sheet.warn(f"{totals.table.place(index)}: {doubt}")


def totals_table(totals: Sequence[Total]) -> list[list[Any]]:
    """The header and the rows, from which ``read_totals`` gets the same totals back."""
    rows = []
    for total in totals:
        given = total.model_dump(exclude_defaults=True)
        for owner in _FILTERED:
            given |= {f"{owner}.{name}": each for name, each in given.pop(owner, {}).items()}
        rows.append({title: _cell(title, value) for title, value in given.items()})
    header = [*TOTALS.fields, *sorted({title for row in rows for title in row if "." in title})]
    return [header, *([row.get(title) for title in header] for row in rows)]


def _cell(title: str, value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value if title in ("name", "sum") else total_cell(value, _kind_of(title))
