"""Reads a CSV file, whatever its encoding and separator."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ssap.errors import InputError, brief
from ssap.io.csv_text import plain_text
from ssap.io.tables.code_pages import code_page
from ssap.io.tables.columns import HEADER_ROWS, fields_named
from ssap.io.tables.fields import Schema
from ssap.io.tables.sheet import Cell, Sheet, Unreadable, filled_rows, size_problem, trimmed
from ssap.io.text import decode, marked_encoding, read_bytes

SUFFIXES = (".csv", ".tsv", ".txt")
_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.I)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from turning 007 into 7
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
_SAMPLE = 100_000


def read_csv_sheet(
    source: Path,
    path: Path,
    schema: Schema,
    chosen: Mapping[str, str],
    siblings: Sequence[Path] = (),
) -> Sheet:
    """``source`` is what the user named: the file itself, or the folder with its ``siblings``."""
    sheet = Sheet(str(source), schema.name if source == path else path.name, iter(()))
    try:
        text, page = _read_text(path, sheet, schema, siblings)
    except InputError as error:
        raise sheet.refusal(*error.problems) from None
    sheet = sheet._replace(code_page=page)
    if declared := _SEP_LINE.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text[:_SAMPLE], each, schema, chosen))
    text = text.rstrip(f"{separator}\r\n")  # Excel may save a million empty rows
    lines = max(map(text.count, "\r\n"))
    if problem := size_problem(schema, text.count(separator) + lines):
        raise sheet.refusal(problem)
    if lines > schema.most_rows:  # counting rows is far quicker than reading them
        sheet = sheet._replace(row_count=sum(1 for _ in _loose_rows(text, separator)))
    return sheet._replace(rows=filled_rows(_rows(text, separator, sheet)), separator=separator)


def _read_text(
    path: Path, sheet: Sheet, schema: Schema, siblings: Sequence[Path]
) -> tuple[str, str | None]:
    """The text, and its code page if that had to be guessed."""
    content = read_bytes(path, schema.most_bytes)
    if content.startswith(_WORKBOOK_STARTS):
        raise InputError(path, "this is a workbook under another name; save it as CSV")
    try:
        return decode(content, marked_encoding(content) or "utf-8", path), None
    except InputError:
        # Some UTF-8 in a file that is not all UTF-8 means that it is damaged or pieced together.
        if marked_encoding(content) or _is_mostly_utf8(content):
            raise
    siblings = siblings if schema.name == "categories" else ()
    page = code_page(
        content, (read_bytes(file) for file in siblings if file != path and file.is_file())
    )
    text = decode(content, page, path)
    if special := re.search(r"[^\0-\x7f]", text):
        at = special.start()
        before = re.split(r'[,;\t\r\n"]', text[max(at - 20, 0) : at])[-1]
        after = re.split(r'[,;\t\r\n"]', text[at : at + 20])[0]
        row = text.count("\n", 0, at) + 1
        sheet.warn(
            f"not UTF-8, so read in the code page {page}, in which row {row} holds "
            f"{brief(before + after)}; if that is wrong, save the file as CSV UTF-8"
        )
    return text, page


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    special = len(text) - len(text.encode("ascii", "ignore"))
    return text.count("\ufffd") <= special / 3


def _fit(sample: str, separator: str, schema: Schema, chosen: Mapping[str, str]) -> tuple[int, ...]:
    """The right separator lays bare the most fields of a header, or else the most cells."""
    rows = list(islice(_loose_rows(sample, separator), HEADER_ROWS))
    best = max(((fields_named(row, schema, chosen), len(row)) for row in rows), default=(0, 0))
    return *best, sum(map(len, rows))  # in a matrix, decimal commas are as many as semicolons


def _loose_rows(text: str, separator: str) -> Iterator[list[str]]:
    """The rows that are not blank, as far as they can be read."""
    lines = io.StringIO(text, newline="")
    with suppress(csv.Error):
        yield from filter(any, csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _rows(text: str, separator: str, sheet: Sheet) -> Iterator[tuple[int, list[Cell]]]:
    # Strict, or a quote that is never closed would swallow the rows after it. But a strict reader
    # also stops at spaces after a closing quote.
    mark = re.escape(separator)
    if re.search(rf'" +(?:{mark}|\r|\n|$)', text):
        quoted = rf'((?:^|(?<={mark})|(?<=[\r\n])) *+"(?:[^"]++|"")*+") *'
        text = re.sub(quoted, r"\1", text)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, [_cell(cell) for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        remedy = 'close each quote, and write a quote within quotes as ""'
        raise sheet.refusal(f"row {number}: broken CSV ({error}); {remedy}") from None


def _cell(text: str) -> Cell:
    text = trimmed(text)
    if not text or text[0] not in "'=#":
        return text or None
    if text in _ERRORS:
        return Unreadable(f"holds the spreadsheet error {text}", text)
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or None) if kept else plain_text(text)
