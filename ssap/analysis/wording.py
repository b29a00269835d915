"""Numbers and names as tables and sentences show them."""

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple, Self

import pandas as pd

_MOST_NAMED = 6
_READABLE = 1e10
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


def printable(name: object) -> str:
    """A name on one line, without the control characters that SVG and LaTeX reject."""
    return _CONTROLS.sub(" ", str(name))


def count(number: int, noun: str) -> str:
    """Write a number with its noun, as in 3 runs."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def p_value(p: float) -> str:
    """Write a p-value for a sentence."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def decimal(value: float) -> str:
    """Two decimals, or five for what these would blur: gaps near the optimum are tiny."""
    if abs(value) < 5e-6:
        return "0.00"
    return fixed(value, 2) if abs(value) >= 0.01 else f"{value:.5f}".rstrip("0")


def fixed(value: float, decimals: int) -> str:
    """So many decimals, or an exponent for what nobody could read so, such as a penalty."""
    return f"{value:z.{decimals}f}" if abs(value) < _READABLE else f"{value:.2e}"


def listing(items: Iterable[str]) -> str:
    """Join items as a sentence does, and name only the first few of many."""
    names = list(items)
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    separator = "; " if any(", " in name or " and " in name for name in names) else ", "
    last = "; and " if separator == "; " and len(names) > 2 else " and "
    return last.join(filter(None, [separator.join(names[:-1]), *names[-1:]]))


def quoted(names: Iterable[object]) -> str:
    """List names, each in quotation marks."""
    return listing(f"“{name}”" for name in names)


def is_numeric(column: pd.Series) -> bool:
    """Tell whether a column holds numbers, rather than text or truth values."""
    return bool(pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column))


def cells(table: pd.DataFrame) -> list[list[str]]:
    """The table as text, row by row."""
    texts = [_column(table[name]) for name in table.columns]
    return [list(row) for row in zip(*texts, strict=True)]


def heading(column: object) -> str:
    """Return the heading under which a column is printed."""
    return printable(column).replace("_", " ")


def _column(values: pd.Series) -> list[str]:
    tiny = is_numeric(values) and 0 < values.abs().median() < 0.05  # as gaps near the optimum are
    return [_cell(str(values.name), value, 4 if tiny else 2) for value in values.tolist()]


def _cell(column: str, value: object, decimals: int) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return printable(value)
    if column == "p" or column.startswith("p_"):
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    return fixed(value, decimals)


class Marked(str):
    """The text of a cell that is printed in bold, or with a sign in front."""

    bold: bool
    sign: str

    def __new__(cls, text: str, *, bold: bool = False, sign: str = "") -> Self:
        """Make the text of a cell."""
        marked = super().__new__(cls, text)
        marked.bold, marked.sign = bold, sign
        return marked


class Grid(NamedTuple):
    """A table as text, which the page and LaTeX both print."""

    headings: list[str]
    numeric: list[bool]  # for each column
    rows: list[list[str]]
    keys: int = 1  # so many columns at the left say what a row is about
    group_starts: tuple[int, ...] = ()  # the rows that begin a group, such as an instance's


def plain_grid(table: pd.DataFrame) -> Grid:
    """Return a table's cells as text, without the columns that are empty."""
    table = table.dropna(axis=1, how="all") if len(table) else table
    numeric = [is_numeric(table[name]) for name in table.columns]
    keys = max(1, len(list(takewhile(lambda number: not number, numeric[:3]))))
    return Grid([heading(name) for name in table.columns], numeric, cells(table), keys)
