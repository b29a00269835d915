"""The chart of how many targets are reached within a budget."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.axes import Axes

from ssap.analysis.charts.common import axes, tidy
from ssap.analysis.charts.progress import add_legend, curve_styles, mark_end
from ssap.analysis.targets import ecdf_curves, targets_for

_WIDE = 10  # the ratio of the budgets from which their scale is logarithmic


def plot_ecdf(
    traces: pd.DataFrame,
    ax: Axes | None = None,
    *,
    clock: str = "evaluations",
    targets: Iterable[float] | None = None,
) -> Axes:
    """Draw the distribution (ECDF) of the budget that runs need to reach a set of gaps.

    A curve gives the share of all pairs of a run and a target that is reached. Each instance has
    the same weight, and a curve ends with its configuration's last run.

    Parameters
    ----------
    traces
        What `load_traces` returned.
    ax
        Where to draw; by default on a new figure.
    clock
        "seconds" or "evaluations".
    targets
        As for `ert_table`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the clock is unknown, or a target is no finite number.
    """
    curves = ecdf_curves(traces, targets_for(traces, targets), clock)
    ax, styles = axes(ax), curve_styles(traces["configuration"])
    for name, curve in curves.groupby("configuration", sort=False):
        ax.plot(curve[clock], curve["share"], drawstyle="steps-post", **styles[name])
        mark_end(ax, curve[clock].iloc[-1], curve["share"].iloc[-1], styles[name])
    if curves[clock].max() > _WIDE * curves[clock].min() > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()  # they would take most of the time to draw
    ax.set(xlabel=clock, ylabel="targets reached (%)", ylim=(-3, 103))
    tidy(ax, "both")
    add_legend(ax.legend, styles)
    return ax
