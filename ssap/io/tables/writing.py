"""Writes an instance as a workbook or a folder of CSV files, with a column for every field."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ssap.errors import InputError, brief
from ssap.io.atomic import replacing
from ssap.io.csv_text import csv_text, keep_padding
from ssap.io.formats import tag
from ssap.io.tables.cells import attribute_cell
from ssap.io.tables.fields import (
    ABOUT,
    ATTRIBUTE,
    CURRENT,
    MODEL_TABLES,
    ON_REQUEST,
    REQUESTING_VERSION,
    Kind,
    Schema,
)
from ssap.io.tables.pairs import pair_tables
from ssap.io.tables.totals import totals_table
from ssap.model.current import CHANGES
from ssap.model.instance import Instance
from ssap.model.pairs import Pair
from ssap.model.parsing import TABLES

_LONGEST_TEXT = 32_767  # that a spreadsheet's cell holds
_MOST_CELLS = 4_500_000  # with more, it could unpack to more than ssap reads
# XML cannot carry these characters, so workbooks spell them as _x0001_.
_NEEDS_ESCAPE = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_UNIT_SUFFIXES = {Kind.LENGTH: "_cm", Kind.MASS: "_kg"}


def _tables(instance: Instance, store_columns: bool) -> dict[str, list[list[Any]]]:
    """Each table's header and rows. The headers state the unit, so no option can misread them."""
    version = max(instance.format_version, 2 if store_columns else 1)
    tables = {
        name: _table(getattr(instance, name), schema.limited(version > 1))
        for name, schema in MODEL_TABLES.items()
    }
    if instance.totals not in ((), (CHANGES,) * (instance.current is not None)):
        tables["totals"] = totals_table(instance.totals)
    if instance.current is not None:
        tables[CURRENT.name] = _table((*instance.current, *instance.delisted), CURRENT)
    if instance.pairs:
        tables.update(pair_tables(instance))
    about = {"format": tag("instance", version), "name": instance.name, "layout": instance.layout}
    header = list(ABOUT.limited(version > 1).fields)
    return {**tables, ABOUT.name: [header, [about[field] for field in header]]}


def _table(records: Sequence[Any], schema: Schema) -> list[list[Any]]:
    header = [field + _UNIT_SUFFIXES.get(about.kind, "") for field, about in schema.fields.items()]
    rows = [[_value(record, field) for field in schema.fields] for record in records]
    names = {name for record in records for name in getattr(record, "attributes", ())}
    for name in sorted(names):
        header.append(ATTRIBUTE + name)
        for row, record in zip(rows, records, strict=True):
            row.append(
                attribute_cell(record.attributes[name]) if name in record.attributes else None
            )
    return [header, *rows]


def _value(record: Any, field: str) -> Any:
    value = getattr(record, field)
    # The default elasticity is left empty, so that it follows when someone fills in a demand.
    if field == "elasticity" and value == (1 if record.demand is None else 0):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _description(table: str, title: str) -> str | None:
    models: dict[str, type[BaseModel]] = {**TABLES, "pairs": Pair, ABOUT.name: Instance}
    fields = models[table].model_fields if table in models else {}
    field = fields.get(title.removesuffix("_cm").removesuffix("_kg"))
    if table == "totals" and "." in title:
        return "Only those with this value count, or with one of several between commas."
    return field.description if field else None


def write_folder(instance: Instance, folder: Path, store_columns: bool) -> None:
    tables = _tables(instance, store_columns)
    unused = ON_REQUEST.keys() - tables if instance.format_version >= REQUESTING_VERSION else ()
    if stale := sorted(name for name in unused if (folder / f"{name}.csv").exists()):
        cause = f"its {stale[0]}.csv would be read as a part of this instance"
        raise InputError(folder, f"{cause}; remove that file, or name another folder")
    # No file takes its place before all are written.
    with ExitStack() as files:
        for name, (header, *rows) in tables.items():
            text = csv_text(header, ([_csv_cell(value) for value in row] for row in rows))
            # Without the mark, Excel takes UTF-8 for a code page.
            encoding = "utf-8" if text.isascii() else "utf-8-sig"
            scratch = files.enter_context(replacing(folder / f"{name}.csv"))
            scratch.write_text(text, encoding=encoding, newline="")


def _csv_cell(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


def write_workbook(instance: Instance, path: Path, store_columns: bool) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str | float):
            return value
        made = WriteOnlyCell(sheet, value if isinstance(value, str) else repr(value))
        # openpyxl would take =1+1 for a formula, and round a float to 16 digits.
        made.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str):
            made.number_format = "@"  # stays text when someone edits it
        return made

    plain = _tables(instance, store_columns)
    if sum(len(rows) * len(rows[0]) for rows in plain.values()) > _MOST_CELLS:
        remedy = "write a folder of CSV files or a JSON file"
        raise InputError(path, f"a workbook of over {_MOST_CELLS:,} cells is too large; {remedy}")
    tables = {
        name: [[_escaped(value, path) for value in row] for row in rows]
        for name, rows in plain.items()
    }
    with replacing(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        for name, (header, *rows) in tables.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for index, column in enumerate(zip(header, *rows[:200], strict=True), start=1):
                width = min(max(len(str(value)) for value in column) + 3, 50)
                sheet.column_dimensions[get_column_letter(index)].width = width
            titles = [cell(sheet, title) for title in header]
            for title in titles:
                title.font = Font(bold=True)
                if description := _description(name, title.value):
                    title.comment = Comment(description, "ssap", height=100, width=300)
            sheet.append(titles)
            for row in rows:
                sheet.append([cell(sheet, value) for value in row])
        book.save(file)


def _escaped(value: Any, path: Path) -> Any:
    if not isinstance(value, str):
        return value
    text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", keep_padding(value))
    if len(text) > _LONGEST_TEXT:
        raise InputError(
            path, f"{brief(value)} is longer than a cell's {_LONGEST_TEXT:,} characters"
        )
    return text
