"""A table as its source holds it, and the notes that tell a user how it was read."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

from ssap.errors import InputError
from ssap.io.csv_text import INVISIBLE
from ssap.io.tables.fields import Schema

log = logging.getLogger("ssap.tables")

RECALCULATE = (
    "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it"
)


class Unreadable(NamedTuple):
    """A cell that holds no usable value. ``text`` may stand in where text is wanted."""

    cause: str
    text: str | None = None


class Shown(float):
    """A workbook's number with the unit, currency or percent sign that its format shows."""

    affix: str
    thousands: int  # how often the format divides by 1000, to show 1200 as 1.2 m

    def __new__(cls, value: float, affix: str, thousands: int = 0) -> Self:
        self = super().__new__(cls, value)
        self.affix, self.thousands = affix, thousands
        return self


class FormulaZero(float):
    """The 0 stored for a formula, in a column where no formula has another result."""


# Text is trimmed, and an empty cell is None.
Cell = str | int | float | bool | Unreadable | None


class Row(NamedTuple):
    number: int  # as the user sees it
    cells: Sequence[Cell]  # the last one is not empty


class Sheet(NamedTuple):
    source: str  # the file
    label: str  # the table within the source, for messages
    rows: Iterator[Row]  # without the blank ones
    separator: str | None = None  # of a CSV file
    row_count: int | None = None  # where it is known before the rows are read
    code_page: str | None = None  # that was guessed for a CSV file

    def refusal(self, *causes: str) -> InputError:
        return InputError(self.source, *(f"{self.label}: {cause}" for cause in causes))

    def note(self, text: str) -> None:
        # Python shows no lower level unless asked to, and no reading may be silent.
        log.warning("note: %s: %s: %s", self.source, self.label, text)

    def warn(self, text: str) -> None:
        log.warning("warning: %s: %s: %s", self.source, self.label, text)


def trimmed(text: str) -> str:
    """Text without spaces at its ends, nor the invisible ones that come with pasting."""
    return text.strip().strip(INVISIBLE).strip()


def filled_rows(rows: Iterable[tuple[int, list[Cell]]]) -> Iterator[Row]:
    for number, cells in rows:
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            yield Row(number, cells)


def size_problem(schema: Schema, cells: int, columns: int = 0) -> str | None:
    if columns > schema.most_columns:
        return f"{columns:,} columns exceed the limit of {schema.most_columns:,}"
    if cells > schema.most_cells:
        return f"{cells:,} cells exceed the limit of {schema.most_cells:,}"
    return None
