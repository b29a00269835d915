"""Writes an instance as a workbook or a folder of CSV files, with a column for every field."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ssap.errors import InputError, brief
from ssap.io.atomic import replacing
from ssap.io.csv_text import csv_text, keep_padding
from ssap.io.formats import tag
from ssap.io.tables.fields import ABOUT, MODEL_TABLES, Kind
from ssap.model.instance import Instance

_LONGEST_TEXT = 32_767  # that a spreadsheet's cell holds
# XML cannot carry these characters, so workbooks spell them as _x0001_.
_NEEDS_ESCAPE = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def _tables(instance: Instance) -> dict[str, list[list[Any]]]:
    """Each table's header and rows. The headers state the unit, so no option can misread them."""
    tables: dict[str, list[list[Any]]] = {}
    for name, schema in MODEL_TABLES.items():
        header = [
            field + "_cm" * (about.kind is Kind.LENGTH) for field, about in schema.fields.items()
        ]
        rows = [
            [getattr(record, field) for field in schema.fields]
            for record in getattr(instance, name)
        ]
        tables[name] = [header, *rows]
    return {**tables, ABOUT.name: [list(ABOUT.fields), [tag("instance", 1), instance.name]]}


def write_folder(instance: Instance, folder: Path) -> None:
    # No file takes its place before all are written.
    with ExitStack() as files:
        for name, (header, *rows) in _tables(instance).items():
            text = csv_text(header, ([_csv_cell(value) for value in row] for row in rows))
            # Without the mark, Excel takes UTF-8 for a code page.
            encoding = "utf-8" if text.isascii() else "utf-8-sig"
            scratch = files.enter_context(replacing(folder / f"{name}.csv"))
            scratch.write_text(text, encoding=encoding, newline="")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def write_workbook(instance: Instance, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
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

    tables = {
        name: [[_escaped(value, path) for value in row] for row in rows]
        for name, rows in _tables(instance).items()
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
