"""Charts of an ablation."""

import math

import pandas as pd
from matplotlib.axes import Axes

from ssap.analysis.charts.common import MUTED, axes, draw_intervals, name_rows

# Beyond this ratio to the typical loss, a linear scale would press most rows into the zero line.
_WIDE = 15


def plot_losses(table: pd.DataFrame, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
    """The losses of ``ablation_table`` or ``Comparison.losses``. A filled dot is significant."""
    ax = axes(ax)
    ax.axvline(0, color="0.3", linewidth=0.8)
    draw_intervals(ax, table, "loss", table["p_seeds"] < alpha)
    name_rows(ax, table["variant"])
    ax.set_xlabel("profit lost (points)")
    reach = table[["loss", "low", "high"]].abs().max(axis=1)
    if reach.max() > _WIDE * reach.median() > 0:
        linear = 10.0 ** round(math.log10(reach.median()))
        ax.set_xscale("symlog", linthresh=linear)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.autoscale(axis="x")
        ax.set_xlabel(f"profit lost (points; logarithmic beyond ±{linear:g})")
    return ax


def plot_accounts(table: pd.DataFrame, column: str, title: str, ax: Axes) -> Axes:
    """A column of ``ablation_table`` as bars, to stand beside ``plot_losses``."""
    values = table[column]
    bars = ax.barh(range(len(table)), values.fillna(0), color=MUTED, height=0.65)
    ax.bar_label(bars, ["" if pd.isna(v) else f"{v:.1f}" for v in values], padding=2, fontsize=7)
    name_rows(ax, [""] * len(table))
    ax.set(xlabel=title, xlim=(0, 1.3 * values.fillna(0).max() or 1))
    return ax
