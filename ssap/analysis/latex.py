"""Tables for a paper, made to fit the page of LaTeX's default article."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import pandas as pd

from ssap.analysis.latex_text import escaped, shown
from ssap.analysis.summary import is_summary, summary_grid
from ssap.analysis.wording import Grid, Marked, plain_grid

# Lengths are in points, and widths of text are those of \footnotesize.
_LINE_WIDTH = 345.0
_COLUMN_GAP = 7.0
_EM = 8.5
_NARROWEST_NAME = 60.0  # narrower, a name would wrap too often
_LINES_ON_A_PAGE = 48
# Upper bounds on the widths of Computer Modern's letters, in ems.
_LETTER_WIDTHS = {
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("acegoz0123456789_/$*", 0.505),
    **dict.fromkeys("frst ()-", 0.4),
    **dict.fromkeys("ijl.,:;!'[]", 0.31),
    **dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZmw=+<>%#&", 0.84),
}
_WIDEST_LETTER = 1.05
_SIGNS = {"†": r"\dagger", "‡": r"\ddagger"}


def to_latex(table: pd.DataFrame) -> str:
    """Write a table as LaTeX that fits the text width of the default ``article`` class.

    Long names wrap. A table that is still too wide, or is longer than a page, is split into parts
    below each other. Each part has the headings, and the columns that name the rows. Names stay
    text, whatever signs they hold.

    Parameters
    ----------
    table
        Any table. That of `summary_table` is laid out as instances by configurations.

    Returns
    -------
    str
        A ``tabular`` for each part. They need the package booktabs, and no other.
    """
    grid = grid_of(table)
    parts = []
    for columns in _split(grid):
        widths = _widths(grid, columns)
        pages = _pages(grid, columns, widths)
        parts += ["\n".join(_table(grid, columns, widths, rows)) for rows in pages]
    body = "\n\\par\\medskip\n".join(parts)
    return (
        "% needs \\usepackage{booktabs}\n"
        f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{{_COLUMN_GAP / 2:g}pt}}%\n{body}}}\n"
    )


def grid_of(table: pd.DataFrame) -> Grid:
    """Return the text of a table as it is printed."""
    return summary_grid(table) if is_summary(table) else plain_grid(table)


def _width(text: str, number: bool = False) -> float:
    ems = _ems(str(text))
    if number:  # the minus of a formula is wide, and so are < and its spaces
        ems += 0.4 * text.startswith(("-", "<"))
    if isinstance(text, Marked):
        ems = ems * (1.16 if text.bold else 1) + 0.6 * len(text.sign)
    return _EM * ems


@lru_cache(maxsize=4096)
def _ems(text: str) -> float:
    return sum(_LETTER_WIDTHS.get(letter, _WIDEST_LETTER) for letter in shown(text))


def _range(grid: Grid, column: int) -> tuple[float, float]:
    """Return the least width that a column can have, and the width at which nothing wraps."""
    number, heading = grid.numeric[column], grid.headings[column]
    body = max((_width(row[column], number) for row in grid.rows), default=0)
    longest_word = max(map(_width, heading.split()), default=0)
    least_heading = max(
        min(longest_word, _NARROWEST_NAME), min(_width(heading) / 4, _NARROWEST_NAME)
    )
    least = max(body if number else min(body, _NARROWEST_NAME), least_heading)
    return least, max(body, _width(heading))


def _split(grid: Grid) -> list[list[int]]:
    """Deal the columns out to as few parts as fit the line, with about as many in each."""
    keys, others = list(range(grid.keys)), list(range(grid.keys, len(grid.headings)))
    least = [_range(grid, column)[0] + _COLUMN_GAP for column in range(len(grid.headings))]
    for count in range(1, len(others) + 1):
        size = math.ceil(len(others) / count)
        parts = [keys + others[start : start + size] for start in range(0, len(others), size)]
        if all(sum(least[c] for c in part) - _COLUMN_GAP <= _LINE_WIDTH for part in parts):
            return parts
    return [[*keys, column] for column in others] or [keys[: len(grid.headings)]]


def _widths(grid: Grid, columns: list[int]) -> list[float]:
    """Give each column its least width. What is left goes to the text first, then to headings."""
    ranges = [_range(grid, column) for column in columns]
    widths = [least for least, _ in ranges]
    for number in (False, True):
        spare = _LINE_WIDTH - sum(widths) - _COLUMN_GAP * (len(columns) - 1)
        wanted = {
            place: ranges[place][1] - widths[place]
            for place, column in enumerate(columns)
            if grid.numeric[column] == number
        }
        share = min(1, max(spare, 0) / (sum(wanted.values()) or 1))
        for place, more in wanted.items():
            widths[place] += share * more
    return widths


def _pages(grid: Grid, columns: list[int], widths: list[float]) -> Iterator[range]:
    """Yield ranges of rows that each fit a page. A page does not end within a group of rows."""

    def lines(row: list[str]) -> int:
        return max(map(_lines, (row[column] for column in columns), widths), default=1)

    room = _LINES_ON_A_PAGE - lines(grid.headings) - 2  # the rules take about two
    starts = [*(grid.group_starts or range(len(grid.rows))), len(grid.rows)]
    first, used = 0, 0.0
    for start, end in pairwise(starts):
        needed = sum(map(lines, grid.rows[start:end])) + (0.5 if grid.group_starts else 0)
        if used and used + needed > room:
            yield range(first, start)
            first, used = start, 0
        used += needed
    yield range(first, len(grid.rows))


def _lines(text: str, width: float) -> int:
    needed = _width(text)
    return 1 if needed <= width + 0.01 else math.ceil(1.3 * needed / width)


def _table(grid: Grid, columns: list[int], widths: list[float], rows: range) -> Iterator[str]:
    placed = list(zip(columns, widths, strict=True))
    alignment = "".join("r" if grid.numeric[column] else "l" for column in columns)
    yield rf"\noindent\begin{{tabular}}{{@{{}}{alignment}@{{}}}}"
    yield r"\toprule"
    headings = (_text(grid.headings[c], width, "b", grid.numeric[c]) for c, width in placed)
    yield " & ".join(headings) + r" \\"
    yield r"\midrule"
    for index in rows:
        if index != rows.start and index in grid.group_starts:
            yield r"\addlinespace"
        row = grid.rows[index]
        cells = (_number(row[c]) if grid.numeric[c] else _text(row[c], w, "t") for c, w in placed)
        yield " & ".join(cells) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _text(text: str, width: float, anchor: str, to_right: bool = False) -> str:
    if _lines(text, width) == 1:
        return escaped(text)
    side = r"\raggedleft" if to_right else r"\raggedright"
    content = escaped(text, breakable=True)
    return rf"\parbox[{anchor}]{{{math.floor(width)}pt}}{{{side}\strut {content}\strut}}"


def _number(text: str) -> str:
    if not text:
        return ""
    formula = re.sub(r"e\+(\d+)", r"\\mathrm{e}{+}\1", text.replace("inf", r"\infty"))
    if isinstance(text, Marked) and text.bold:
        formula = rf"\mathbf{{{formula}}}"
    if isinstance(text, Marked) and text.sign:  # in front, so that the digits stay in line
        formula = "{}^{" + _SIGNS.get(text.sign, text.sign) + "}" + formula
    return f"${formula}$"
