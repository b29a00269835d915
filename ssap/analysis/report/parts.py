"""What a report is made of."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

PAGE_WIDTH = 9.5  # inches


@dataclass(frozen=True)
class Table:
    """A table of the page, which is also saved as CSV and LaTeX."""

    name: str  # of its files
    caption: str
    rows: pd.DataFrame
    printed: pd.DataFrame | None = None  # for the page and LaTeX, if they get less than the CSV


@dataclass(frozen=True)
class Chart:
    """A figure of the page, which is also saved as PDF."""

    name: str
    caption: str
    height: float  # in inches
    draw: Callable[[Figure], object]
    width: float = PAGE_WIDTH  # the narrower, the larger its text is when printed


@dataclass(frozen=True)
class Section:
    """A heading and a paragraph, followed by tables and figures."""

    title: str
    text: str
    items: list[Table | Chart] = field(default_factory=list)


def rows_high(rows: int) -> float:
    """Return the inches that a chart with so many rows needs."""
    return 0.8 + 0.27 * rows
