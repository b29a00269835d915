"""Charts of gaps: by configuration, by axis, and over two axes."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from ssap.analysis.charts.common import MAIN, axes, draw_intervals, label, name_rows, sample
from ssap.analysis.wording import is_numeric

GAP = "mean gap (%)"
_MOST_ANNOTATED = 12


def plot_gaps(table: pd.DataFrame, ax: Axes | None = None, *, most: int = 24) -> Axes:
    """The means and intervals of ``gap_table``; of a long one, the top and a sample of the rest."""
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


def plot_heatmap(
    runs: pd.DataFrame,
    ax: Axes | None = None,
    *,
    x: str = "mutation_rate",
    y: str = "crossover_rate",
    limits: tuple[float, float] | None = None,
    colour_bar: bool = True,
) -> Axes:
    """The mean gap over two axes, averaged over the others. ``limits`` fixes the colour scale."""
    ax = axes(ax)
    means = mean_gaps(runs, [y, x]).unstack(x)
    # Named values keep the experiment's order.
    means = means.loc[_values(runs[y])[::-1], _values(runs[x])]
    low, high = limits or (None, None)
    sns.heatmap(
        means,
        ax=ax,
        vmin=low,
        vmax=high,
        cmap="viridis_r",
        annot=max(means.shape) <= _MOST_ANNOTATED,
        fmt=".2f" if means.max(axis=None) < 10 or max(means.shape) <= 6 else ".1f",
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
    """The mean gap for each combination of the keys, with instances weighing the same."""
    return runs.groupby([*keys, "instance"])["gap"].mean().groupby(level=keys).mean()


def _values(column: pd.Series) -> list[object]:
    return sorted(column.unique()) if is_numeric(column) else list(column.unique())


def plot_effects(table: pd.DataFrame, axis: str, ax: Axes | None = None) -> Axes:
    """The rows of ``effect_table`` for one axis."""
    ax = axes(ax)
    own = table[table["axis"] == axis]
    ax.axvline(0, color="0.3", linewidth=0.8)
    draw_intervals(ax, own, "effect")
    name_rows(ax, own["value"])
    ax.set(title=label(axis), xlabel="gap against the average (points)")
    return ax


def plot_variance(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The shares of ``variance_table``, each marked with what chance alone would give."""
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
