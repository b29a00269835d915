"""Charts of gaps: by configuration, by axis, and over two axes."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats

from ssap.analysis.charts.common import MAIN, axes, draw_intervals, label, name_rows, sample
from ssap.analysis.gaps import axis_levels, axis_values, require_one_objective

GAP = "mean gap (%)"
_MOST_ANNOTATED = 12
_MOST_WRITTEN_OUT = 1e4
_BOX = "#b8d8ee"


def plot_gaps(table: pd.DataFrame, ax: Axes | None = None, *, most: int = 24) -> Axes:
    """Draw each configuration's mean gap with its interval.

    Parameters
    ----------
    table
        What `gap_table` returned.
    ax
        Where to draw; by default on a new figure.
    most
        Of more configurations, the best and a sample of the rest are drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = axes(ax)
    table = table.dropna(subset="mean_gap").reset_index(drop=True)
    shown = table[table["configuration"].isin(sample(list(table["configuration"]), most))]
    draw_intervals(ax, shown, "mean_gap")
    names = shown["configuration"]
    name_rows(
        ax, [f"{name} (#{i + 1})" for i, name in names.items()] if len(table) > most else names
    )
    ax.set_xlabel(GAP)
    return ax


def plot_boxes(
    runs: pd.DataFrame, ax: Axes | None = None, *, order: list[str] | None = None
) -> Axes:
    """Draw a box plot of each configuration's final gaps.

    A box spans the quartiles and has a line at the median. Its whiskers reach the furthest runs
    within 1.5 times its length, and runs beyond them are circles.

    Parameters
    ----------
    runs
        Rows of `load_gaps`, usually those of one instance.
    ax
        Where to draw; by default on a new figure.
    order
        The configurations from the top down; by default all, with the lowest mean gap first.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the runs have different objectives.
    """
    require_one_objective(runs)
    ax = axes(ax)
    known = runs.dropna(subset="gap")
    if order is None:
        order = list(known.groupby("configuration")["gap"].mean().sort_values(kind="stable").index)
    # Drawn from parts, since the argument that lays Matplotlib's boxes flat differs by version.
    for row, name in enumerate(order):
        if len(gaps := known.loc[known["configuration"] == name, "gap"]):
            (box,) = boxplot_stats(gaps.to_numpy())
            ax.hlines(row, box["whislo"], box["whishi"], color="0.2", linewidth=0.9)
            ax.barh(row, box["iqr"], 0.6, box["q1"], color=_BOX, edgecolor="0.2", zorder=2.5)
            ax.vlines(box["med"], row - 0.3, row + 0.3, color="0.1", linewidth=2, zorder=3)
            outliers = box["fliers"]
            ax.plot(outliers, [row] * len(outliers), "o", color="0.2", fillstyle="none", ms=4)
    ax.use_sticky_edges = False  # or a box would touch the frame
    name_rows(ax, order)
    ax.set(xlabel="gap (%)")
    return ax


def plot_heatmap(
    runs: pd.DataFrame,
    ax: Axes | None = None,
    *,
    x: str = "mutation_rate",
    y: str = "crossover_rate",
    limits: tuple[float, float] | None = None,
    colour_bar: bool = True,
) -> Axes:
    """Draw the mean gap over two axes of a grid, averaged over the other axes.

    Parameters
    ----------
    runs
        Rows of `load_gaps`.
    ax
        Where to draw; by default on a new figure.
    x, y
        The two grid keys.
    limits
        The gaps at the ends of the colour scale; by default the lowest and the highest.
    colour_bar
        Whether to draw the scale.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = axes(ax)
    means = mean_gaps(runs, [y, x]).unstack(x)
    # Named values keep the experiment's order.
    means = means.loc[axis_levels(runs, y)[::-1], axis_levels(runs, x)]
    low, high = limits or (None, None)
    largest = means.abs().max(axis=None)
    decimals = ".2f" if largest < 10 or max(means.shape) <= 6 else ".1f"
    sns.heatmap(
        means,
        ax=ax,
        vmin=low,
        vmax=high,
        cmap="viridis_r",
        annot=max(means.shape) <= _MOST_ANNOTATED,
        fmt=decimals if largest < _MOST_WRITTEN_OUT else ".2g",
        annot_kws={"fontsize": 7},
        cbar=colour_bar,
        cbar_kws={"label": GAP},
        xticklabels=[label(value, 20) for value in means.columns],
        yticklabels=[label(value, 20) for value in means.index],
    )
    ax.tick_params(length=0)
    ax.tick_params(axis="y", rotation=0)
    ax.set(xlabel=label(x), ylabel=label(y))
    return ax


def mean_gaps(runs: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Return the mean gap for each combination of the keys, with instances weighing the same."""
    values = [axis_values(runs, key) for key in keys]
    return runs.groupby([*values, "instance"])["gap"].mean().groupby(level=keys).mean()


def plot_effects(table: pd.DataFrame, axis: str, ax: Axes | None = None) -> Axes:
    """Draw the effect of each value of one axis, with its interval.

    Parameters
    ----------
    table
        What `effect_table` returned.
    axis
        A grid key, or "variant".
    ax
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = axes(ax)
    own = table[table["axis"] == axis]
    ax.axvline(0, color="0.3", linewidth=0.8)
    draw_intervals(ax, own, "effect")
    name_rows(ax, own["value"])
    ax.set(title=label(axis), xlabel="gap against the average (points)")
    return ax


def plot_variance(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the shares of the variance, each with a mark at what chance alone would give.

    Parameters
    ----------
    table
        What `variance_table` returned.
    ax
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = axes(ax)
    rows = range(len(table))
    ax.barh(rows, table["share"], color=MAIN, height=0.65)
    ax.scatter(table["by_chance"], rows, marker="|", s=130, color="C3", label="by chance", zorder=3)
    for row, (share, chance) in enumerate(table[["share", "by_chance"]].fillna(0).to_numpy()):
        place = (max(share, chance), row)
        ax.annotate(f"{share:.1f}", place, (4, 0), textcoords="offset points", va="center")
    name_rows(ax, table["source"])
    ax.set(
        xlabel="share of the variance within instances (%)", xlim=(0, 110), xticks=range(0, 101, 20)
    )
    ax.legend(loc="best", frameon=False)
    return ax
