"""Writing CSV in which users' text stays text, and getting that text back.

A spreadsheet runs a cell that starts like a formula, so such text gets a leading apostrophe.
Readers trim cells, so text with space at an end gets an apostrophe on both sides.
"""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from ssap.io.atomic import write_text

INVISIBLE = "\0\u200b\u200e\u200f\u2060\ufeff"
_FORMULA_STARTS = tuple("=+-@")


def _is_padded(text: str) -> bool:
    core = text.strip("'")
    return core != core.strip().strip(INVISIBLE)


def keep_padding(text: str) -> str:
    return f"'{text}'" if _is_padded(text) else text


def restore_padding(cell: str) -> str:
    return cell[1:-1] if cell[:1] == cell[-1:] == "'" and _is_padded(cell) else cell


def _looks_like_formula(text: str) -> bool:
    return text.lstrip("'").startswith(_FORMULA_STARTS) and not _is_padded(text)


def safe_cell(value: object) -> object:
    """A value as a CSV cell that no spreadsheet runs. Only text changes."""
    if not isinstance(value, str):
        return value
    return f"'{value}" if _looks_like_formula(value) else keep_padding(value)


def plain_text(cell: str) -> str:
    """The text that ``safe_cell`` was given."""
    if not cell.startswith("'"):
        return cell
    return cell[1:] if _looks_like_formula(cell) else restore_padding(cell)


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV. None is an empty cell, and a float keeps every digit."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(safe_cell, header))
    writer.writerows(map(safe_cell, row) for row in rows)
    return text.getvalue()


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    write_text(path, csv_text(header, rows))
