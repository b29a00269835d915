"""What the charts share."""

import math
import textwrap
from collections.abc import Iterable
from typing import Literal

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from ssap.analysis.wording import printable

COLOURS = sns.color_palette("colorblind")
MAIN, MUTED = COLOURS[0], "0.55"
# Beyond this ratio to the typical value, a linear scale would press most values into zero.
_WIDE = 15


def axes(ax: Axes | None) -> Axes:
    """Return these axes, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(layout="constrained")
    return ax


def label(name: object, width: int = 70, lines: int = 2) -> str:
    """Turn a user's name into a label of bounded size that is never read as mathematics."""
    text = printable(name)
    parts = textwrap.wrap(text, width, break_on_hyphens=False)
    if len(parts) > lines:  # names tend to differ at either end
        parts = [*parts[: lines - 1], "…" + text[-width + 1 :]]
    return "\n".join(parts).replace("$", r"\$")


def name_rows(ax: Axes, names: Iterable[object]) -> None:
    """Make the y axis a list, from the top down."""
    labels = [label(name) for name in names]
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    tidy(ax, "x")


def tidy(ax: Axes, grid: Literal["x", "y", "both"]) -> None:
    """Remove the frame's top and right, and draw a light grid."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color="0.9")
    ax.set_axisbelow(True)


def draw_intervals(ax: Axes, table: pd.DataFrame, centre: str, filled: Iterable[bool] = ()) -> None:
    """Draw a dot on a line for each row. Dots are filled unless ``filled`` says which."""
    rows = range(len(table))
    faces = [MAIN if fill else (1.0, 1.0, 1.0) for fill in filled] or [MAIN]
    ax.hlines(rows, table["low"], table["high"], color=MAIN)
    ax.scatter(table[centre], rows, s=24, facecolors=faces, edgecolors=[MAIN], zorder=3)


def log_beyond(typical: float, largest: float) -> float | None:
    """Return the value beyond which a scale should be logarithmic, or None if linear will do."""
    return 10.0 ** round(math.log10(typical)) if largest > _WIDE * typical > 0 else None


def sample(ordered: list[str], most: int) -> list[str]:
    """Pick at most so many of a ranking: half from its top, the rest evenly down to its end."""
    if len(ordered) <= most:
        return ordered
    top, rest = most // 2, most - most // 2
    step = (len(ordered) - top) / rest
    return ordered[:top] + [ordered[top - 1 + round(step * i)] for i in range(1, rest + 1)]
