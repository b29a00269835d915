"""Charts of ``load_traces``. Their clock is "seconds" or "evaluations"."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from ssap.analysis.charts.common import COLOURS, axes, label, tidy
from ssap.analysis.traces import convergence, time_to_target


def plot_convergence(
    traces: pd.DataFrame, ax: Axes | None = None, *, clock: str = "seconds", alpha: float = 0.05
) -> Axes:
    """Each configuration's mean gap over time, in a band that is its bootstrap interval."""
    ax = axes(ax)
    curves = convergence(traces, clock, alpha)
    for name, style in _styles(traces).items():
        curve = curves[curves["configuration"] == name]
        ax.plot(curve[clock], curve["mean"], **style)
        band = curve[[clock, "low", "high"]].to_numpy(dtype=float).T
        ax.fill_between(*band, color=style["color"], alpha=0.15, linewidth=0)
    return _finish(ax, traces, clock, "mean gap (%)")


def plot_time_to_target(
    traces: pd.DataFrame,
    ax: Axes | None = None,
    *,
    clock: str = "seconds",
    target: float | None = None,
) -> Axes:
    """The share of runs that have reached a gap, by default their instance's median final gap."""
    ax = axes(ax)
    times = time_to_target(traces, clock, target)
    end = np.nan_to_num(traces[clock].max())
    for name, style in _styles(traces).items():
        own = times.loc[times["configuration"] == name, clock]
        reached = np.sort(own.dropna())
        shares = 100 * np.arange(len(reached) + 1) / len(own)
        ax.step([0, *reached, end], [*shares, shares[-1]], where="post", **style)
    ax.set_ylim(-2, 102)
    return _finish(ax, traces, clock, "runs at the target (%)")


def _styles(traces: pd.DataFrame) -> dict[str, dict[str, Any]]:
    looks = zip(cycle(COLOURS), cycle(["-", "--", "-.", ":"]))
    names = traces["configuration"].unique()
    return {name: {"color": c, "linestyle": s} for name, (c, s) in zip(names, looks, strict=False)}


def _finish(ax: Axes, traces: pd.DataFrame, clock: str, measure: str) -> Axes:
    tidy(ax, "both")
    ax.set(xlabel=clock, ylabel=measure)
    add_legend(ax.legend, traces)
    return ax


def add_legend(make: Callable[..., Legend], traces: pd.DataFrame) -> None:
    styles = _styles(traces)
    lines = [Line2D([], [], **style) for style in styles.values()]
    legend = make(lines, ["name"] * len(lines), frameon=False, fontsize=8)
    for text, name in zip(legend.get_texts(), styles, strict=True):
        text.set_text(label(name, 90))  # only now: a legend drops names that start with "_"
