"""Charts of an ablation."""

import pandas as pd
from matplotlib.axes import Axes

from ssap.analysis.charts.common import MUTED, axes, draw_intervals, log_beyond, name_rows


def plot_losses(table: pd.DataFrame, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
    """Draw each variant's loss against the baseline, with its interval.

    Parameters
    ----------
    table
        What `ablation_table` returned, or ``Comparison.losses``.
    ax
        Where to draw; by default on a new figure.
    alpha
        A dot is filled if its loss is significant at this level.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = axes(ax)
    ax.axvline(0, color="0.3", linewidth=0.8)
    draw_intervals(ax, table, "loss", table["p_seeds"] < alpha)
    name_rows(ax, table["variant"])
    ax.set_xlabel("loss (points)")
    reach = table[["loss", "low", "high"]].abs().max(axis=1)
    if linear := log_beyond(reach.median(), reach.max()):
        ax.set_xscale("symlog", linthresh=linear)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.autoscale(axis="x")
        ax.set_xlabel(f"loss (points; logarithmic beyond ±{linear:g})")
    return ax


def plot_accounts(table: pd.DataFrame, column: str, title: str, ax: Axes) -> Axes:
    """Draw a column of a table of accounts as bars, to stand beside a chart that names the rows."""
    values = table[column]
    bars = ax.barh(range(len(table)), values.fillna(0), color=MUTED, height=0.65)
    ax.bar_label(bars, ["" if pd.isna(v) else f"{v:.1f}" for v in values], padding=2, fontsize=7)
    name_rows(ax, [""] * len(table))
    ax.set(xlabel=title, xlim=(0, 1.3 * values.fillna(0).max() or 1))
    return ax
