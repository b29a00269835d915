"""The chart of what runs with several objectives attain."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ssap.analysis.charts.common import axes, label, tidy
from ssap.analysis.charts.progress import add_legend, curve_styles
from ssap.analysis.fronts import attained
from ssap.analysis.traces import RUN
from ssap.errors import InputError, brief
from ssap.stats import Floats

_MOST_MARKS = 12
_MARGIN = 0.04  # of the range of an objective


def plot_attainment(
    fronts: pd.DataFrame,
    ax: Axes | None = None,
    *,
    instance: str | None = None,
    objectives: Sequence[str] | None = None,
) -> Axes:
    """Draw each configuration's median attainment surface, in a band from its best to its worst.

    At least half of the runs found a plan that is as good as any point of the line, in both
    objectives. The band reaches from what any run attained to what all did. A run with no plan
    attains nothing.

    Parameters
    ----------
    fronts
        What `load_fronts` returned.
    ax
        Where to draw; by default on a new figure.
    instance
        Its name; by default the first.
    objectives
        The columns for the y axis and the x axis; by default the first two.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If no run has a front on the instance, or ``objectives`` does not name two columns.
    """
    known = [name for name in fronts if name not in RUN]
    pair = list(objectives or known[:2])[::-1]
    if len(set(pair) & set(known)) != 2 or len(pair) != 2:
        raise InputError("objectives", f"should be two of {known}, not {brief(objectives)}")
    name = fronts["instance"].iloc[0] if instance is None else instance
    own = fronts[fronts["instance"] == name]
    if own[pair].dropna().empty:
        raise InputError("instance", f"no run has a front on '{name}'")
    ax, styles = axes(ax), curve_styles(fronts["configuration"])
    signs = np.array([-1 if one.startswith("max") else 1 for one in pair])
    losses = own[pair] * signs
    spread = losses.max() - losses.min()
    margin = _MARGIN * spread.where(spread > 0, losses.abs().max().clip(lower=1))
    near, far = (losses.min() - margin).to_numpy(), (losses.max() + margin).to_numpy()
    for configuration, rows in own.groupby("configuration", sort=False):
        runs = [losses.loc[run.index].dropna().to_numpy() for _, run in rows.groupby("repeat")]
        found, style = [run for run in runs if len(run)], styles[configuration]
        best, median, worst = (attained(found, len(runs), share) for share in (0, 0.5, 1))
        if len(best):
            inner = _staircase(worst, far)[::-1] if len(worst) else [far]
            band = np.concatenate([_staircase(best, far), inner]) * signs
            ax.fill(*band.T, color=style["color"], alpha=0.13, linewidth=0)
        if len(median):
            # Only the outer corners are marked: the inner ones would pass for plans.
            corners = slice(1, 2 * len(median), 2 * math.ceil(len(median) / _MOST_MARKS))
            (line,) = ax.plot(*(_staircase(median, far) * signs).T, **style)
            line.set_markevery(corners)
    x_range, y_range = np.sort([near * signs, far * signs], axis=0).T.tolist()
    x_label, y_label = (label(f"{one[4:]} ({one[:3]})", 40) for one in pair)
    ax.set(xlim=x_range, ylim=y_range, xlabel=x_label, ylabel=y_label, title=label(name, 40))
    tidy(ax, "both")
    add_legend(ax.legend, styles)
    return ax


def _staircase(corners: Floats, far: Floats) -> Floats:
    """Return the border of what some corners dominate, from one edge of the chart to the other."""
    x, y = np.repeat(corners, 2, axis=0).T
    return np.column_stack([np.r_[x, far[0]], np.r_[far[1], y]])
