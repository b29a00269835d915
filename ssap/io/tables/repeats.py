"""Turns a problem that repeats down a column into one message."""

import re
from collections.abc import Iterable
from itertools import groupby

_QUOTED = r"""'(?:[^'\\]|\\.)*(?:'|\.\.\.$)|"(?:[^"\\]|\\.)*(?:"|\.\.\.$)"""
_PLACE = re.compile(
    rf"(?P<table>.*?)\brow (?P<row>\d+)(?: \((?:{_QUOTED})\))?"
    rf"(?P<column>, column (?:{_QUOTED}))?(?P<cause>.*)",
    re.DOTALL,
)
_VALUE = re.compile(rf"{_QUOTED}|-?\d[\d.,:e+-]*|#[A-Z/0]+[!?]?")
_MOST_RANGES = 12


def without_repeats(problems: Iterable[str]) -> list[str]:
    """The first of all problems that differ only in their row and values, with the other rows."""
    alike: dict[object, tuple[str, list[int]]] = {}
    for problem in problems:
        if found := _PLACE.fullmatch(problem):
            cause = _VALUE.sub("", found["cause"].partition("; did you mean")[0])
            _, rows = alike.setdefault((found["table"], found["column"], cause), (problem, []))
            rows.append(int(found["row"]))
        else:
            alike.setdefault(problem, (problem, []))
    return [
        f"{first} (likewise in {row_list(rows[1:])})" if len(rows) > 1 else first
        for first, rows in alike.values()
    ]


def row_list(rows: Iterable[int]) -> str:
    """Such as "rows 3-7, 9"."""
    numbers = sorted(set(rows))
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]
    text = ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else str(r[0]) for r in runs[:_MOST_RANGES])
    more = sum(map(len, runs[_MOST_RANGES:]))
    return f"row{'s' * (len(numbers) > 1)} {text}" + (f" and {more:,} more" if more else "")
