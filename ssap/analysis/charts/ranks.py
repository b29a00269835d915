"""The critical-difference diagram (Demšar, JMLR 7, 2006)."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ssap.analysis.charts.common import MAIN, axes, label, sample
from ssap.analysis.comparison import ALL, SEEDS, Comparison
from ssap.errors import InputError
from ssap.stats import Floats
from ssap.stats.friedman import critical_difference

_BAR_SPACING = 0.3  # of a row of names


def plot_critical_difference(
    comparison: Comparison, ax: Axes | None = None, *, unit: str = SEEDS, most: int = 14
) -> Axes:
    """Draw mean ranks, with bars over configurations that Nemenyi's test cannot tell apart.

    Parameters
    ----------
    comparison
        What `compare` returned.
    ax
        Where to draw; by default on a new figure.
    unit
        What the ranks are averaged over, "paired seeds" or "instances".
    most
        Of more configurations, the best and a sample of the rest are drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the comparison has no ranks over that unit.
    """
    if unit not in comparison.ranks:
        raise InputError("unit", f"should be one of {list(comparison.ranks)}, not '{unit}'")
    ax = axes(ax)
    ranked = comparison.ranks[unit].sort_values(kind="stable")
    test = comparison.tests.set_index(["subject", "unit"]).loc[ALL, unit]
    difference = critical_difference(len(ranked), test["units"], comparison.alpha)
    shown = ranked[sample(list(ranked.index), most)]
    # Nemenyi's test is only a follow-up: it counts only if the overall test found a difference.
    found = test["p"] < comparison.alpha
    groups = cliques(shown.to_numpy(), difference if found else math.inf)

    left, right = math.floor(shown.min()), math.ceil(shown.max() + 1e-9)
    if len(ranked) <= most:
        left, right = 1, len(ranked)
    for row, (start, end) in enumerate(groups, start=1):
        pad = 0.008 * (right - left)
        ends = [shown.iloc[start] - pad, shown.iloc[end] + pad]
        ax.plot(ends, [row * _BAR_SPACING] * 2, color=MAIN, linewidth=3, zorder=3, clip_on=False)
    top, half = len(groups) * _BAR_SPACING + 0.7, math.ceil(len(shown) / 2)
    for place, (name, rank) in enumerate(shown.items()):
        on_left = place < half
        y = top + (place if on_left else len(shown) - 1 - place)
        edge = left if on_left else right
        ax.plot([rank, rank, edge], [0, y, y], color="0.35", linewidth=0.8, clip_on=False)
        ax.annotate(
            f"{label(name, 40)} ({rank:.1f})",
            (edge, y),
            (-4 if on_left else 4, 0),
            textcoords="offset points",
            ha="right" if on_left else "left",
            va="center",
            fontsize=8,
            annotation_clip=False,
        )
    ax.set(xlim=(left, right), ylim=(top + half - 0.5, 0), yticks=[])
    ax.xaxis.set(
        ticks_position="top", label_position="top", major_locator=MaxNLocator(integer=True)
    )
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    over = f"{test['units']} {unit}"
    ax.set_xlabel(
        f"mean rank among {len(ranked)} over {over}; critical difference {difference:.2f}"
    )
    return ax


def cliques(ranks: Floats, difference: float) -> list[tuple[int, int]]:
    """Return the first and last index of each longest run of sorted ranks within the difference."""
    ends = np.searchsorted(ranks, ranks + difference, side="right") - 1
    return [
        (start, int(end))
        for start, end in enumerate(ends)
        if end > start and (start == 0 or end > ends[start - 1])
    ]
