"""Charts with a point for each instance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ssap.analysis.charts.common import MAIN, MUTED, axes, label, name_rows, tidy
from ssap.analysis.charts.progress import Styles, add_legend, curve_styles
from ssap.analysis.trends import differences
from ssap.analysis.wording import heading
from ssap.errors import InputError, suggestion

_WIDE = 30  # the ratio of a feature's ends from which its scale is logarithmic
_MANY = 60  # points, from which they are drawn small


def plot_trend(
    runs: pd.DataFrame,
    features: pd.DataFrame,
    feature: str,
    ax: Axes | None = None,
    *,
    against: str | None = None,
) -> Axes:
    """Draw by how much each configuration is behind one of them, against a feature.

    Each point is one instance, with its mean over the seeds. No line is fitted.

    Parameters
    ----------
    runs, features, against
        As for `trend_table`.
    feature
        A column of ``features``.
    ax
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the feature is unknown, or as `trend_table` does.
    """
    if feature not in features:
        hint = suggestion(feature, map(str, features.columns))
        raise InputError("feature", f"no column is named '{feature}'{hint}")
    against, behind = differences(runs, against)
    ax, styles = axes(ax), point_styles(behind)
    draw_trend(ax, behind, features[feature], styles)
    ax.set_ylabel(f"points behind\n{label(against, 40)}")
    add_legend(ax.legend, styles)
    return ax


def point_styles(behind: pd.DataFrame) -> Styles:
    """Give each column its marker."""
    look = {"linestyle": "none", "markevery": None, "markersize": 3 if len(behind) > _MANY else 5}
    return {name: style | look for name, style in curve_styles(behind.columns).items()}


def draw_trend(ax: Axes, behind: pd.DataFrame, values: pd.Series, styles: Styles) -> None:
    """Draw the columns that have a style against one feature."""
    x = values.reindex(behind.index).astype(float)
    ax.axhline(0, color=MUTED, linewidth=0.8)
    for name, style in styles.items():
        ax.plot(x, behind[name], alpha=0.8, **style)
    if x.max() > _WIDE * x.min() > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()  # they would take most of the time to draw
    elif (x.dropna() % 1 == 0).all():
        ax.locator_params(axis="x", integer=True)
    ax.set_xlabel(label(heading(values.name), 40))
    tidy(ax, "y")


def draw_leads(ax: Axes, leads: Mapping[str, pd.Series]) -> None:
    """Draw a row of points for each name, with a bar at their mean."""
    ax.axvline(0, color=MUTED, linewidth=0.8)
    for row, lead in enumerate(leads.values()):
        # Fanned out in the order of the instances, so that equal points can all be seen.
        offsets = np.linspace(-0.3, 0.3, len(lead) + 2)[1:-1]
        ax.plot(lead, row + offsets, "o", color=MAIN, markersize=4, alpha=0.7)
        ax.vlines(lead.mean(), row - 0.38, row + 0.38, color="black")
    name_rows(ax, leads)
    ax.set_xlabel("points ahead of the best configuration")
