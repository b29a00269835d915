"""Reads the sheets of an .xlsx workbook."""

import datetime
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from ssap import limits
from ssap.errors import InputError
from ssap.io.csv_text import restore_padding
from ssap.io.tables.archive import (
    Survey,
    least_rows,
    require_small,
    survey_archive,
    without_strict_namespaces,
)
from ssap.io.tables.fields import Schema
from ssap.io.tables.headers import key
from ssap.io.tables.number_formats import as_shown
from ssap.io.tables.repeats import row_list
from ssap.io.tables.sheet import (
    RECALCULATE,
    Cell,
    FormulaZero,
    Sheet,
    Unreadable,
    filled_rows,
    size_problem,
    trimmed,
)
from ssap.io.text import read_bytes


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        content = io.BytesIO(read_bytes(path))
        if not content.getbuffer().nbytes:
            raise InputError(path, "the file is empty")
        with self._reading():
            require_small(ZipFile(content), path)
            content = without_strict_namespaces(content)
            archive = ZipFile(content)
            _refuse_long_products(content, archive, path)
            self._surveys = survey_archive(archive, path)
            book = load_workbook(content, read_only=True, data_only=True, keep_links=False)
        self._stale = any(survey.needs_recalculation for survey in self._surveys.values())
        self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.titles: list[str] = list(self._sheets)

    def sheet(self, title: str, schema: Schema) -> Sheet:
        # openpyxl has no public way from a sheet to its part of the archive.
        survey = self._surveys.get(self._sheets[title]._worksheet_path, Survey())
        rows = filled_rows(self._rows(title, survey))
        sheet = Sheet(str(self._path), f"sheet '{title}'", rows, row_count=survey.rows)
        if problem := size_problem(
            schema, survey.last_row * survey.last_column, survey.last_column
        ):
            raise sheet.refusal(problem)
        if hidden := [row for row in survey.hidden_rows if row <= survey.last_row]:
            sheet.note(f"hidden rows are read too: {row_list(hidden)}")
        return sheet

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged file makes openpyxl raise errors of any type
            remedy = "save it from a spreadsheet as .xlsx, with no password"
            raise InputError(self._path, f"not a readable workbook ({error}); {remedy}") from None

    def _rows(self, title: str, survey: Survey) -> Iterator[tuple[int, list[Cell]]]:
        if not survey.rows:
            return
        # The size that a sheet states is often wrong, so the survey's is used.
        found = self._sheets[title].iter_rows(max_row=survey.last_row, max_col=survey.last_column)
        merged_down: dict[int, list[tuple[int, int]]] = {}
        for column, top, _, bottom in map(range_boundaries, survey.merged):
            if bottom > top and column <= survey.last_column:
                merged_down.setdefault(top, []).append((column - 1, bottom))
        above: dict[int, tuple[Cell, int]] = {}
        for number in range(1, survey.last_row + 1):
            with self._reading():
                cells = [_cell(cell) for cell in next(found, ())]
            for column in range(len(cells)) if survey.uncomputed or survey.zeros else ():
                cells[column] = self._checked(cells[column], (number, column + 1), survey)
            # A cell merged over several rows, such as a category, speaks for each of them.
            if any(cell is not None for cell in cells):
                for column, (value, bottom) in above.items():
                    cells[column] = value if number <= bottom else cells[column]
            for column, bottom in merged_down.get(number, ()):
                above[column] = cells[column], bottom
            yield number, cells

    def _checked(self, cell: Cell, place: tuple[int, int], survey: Survey) -> Cell:
        """A cell, unless it is a formula whose result cannot be trusted."""
        if formula := survey.uncomputed.get(place):
            return Unreadable(f"holds a formula with no stored result; {RECALCULATE}", formula)
        is_zero = cell == 0 or (isinstance(cell, str) and not cell.strip("0"))  # in the format 000
        if not is_zero or not (formula := survey.zero_formula(*place)):
            return cell
        if self._stale:
            name = f"{get_column_letter(place[1])}{place[0]}"
            cause = f"holds a formula that was never computed (cell {name} stores 0); {RECALCULATE}"
            return Unreadable(cause, formula)
        # LibreOffice keeps those zeros when it saves such a workbook, and no sign of their origin.
        is_doubtful = place in survey.zeros and place[1] not in survey.computed_columns
        return FormulaZero() if is_doubtful else cell


def _refuse_long_products(content: io.BytesIO, archive: ZipFile, path: Path) -> None:
    """Parsing so many rows only to refuse them would take seconds."""
    reader = ExcelReader(content, read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    most = limits.MAX_PRODUCTS
    for sheet, part in reader.parser.find_sheets():
        if key(sheet.name) == "products" and least_rows(archive, part.target) > most + 1:
            cause = f"the products exceed the limit of {most:,} rows"
            raise InputError(path, f"sheet '{sheet.name}': {cause}")


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, bool):
        return value
    if cell.data_type == "e":
        return Unreadable(f"holds the spreadsheet error {value}")
    if isinstance(value, str):
        return restore_padding(trimmed(unescape(value))) or None
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(f"holds the date or time {value}; format the cell as text or a number")
    return as_shown(value, cell.number_format or "")
