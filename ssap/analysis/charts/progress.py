"""Charts of runs over time."""

from collections.abc import Callable, Iterable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from ssap.analysis.charts.common import COLOURS, axes, label, log_beyond, tidy
from ssap.analysis.traces import DIVERSITY, RUN, mean_curves, time_to_target
from ssap.errors import InputError, suggestion

Styles = dict[str, dict[str, Any]]

# Curves differ in marker and dashes as well as in colour, so that they survive printing in grey.
_MARKERS = "os^vDXP*<"
_DASHES = ["-", "--", "-.", ":", (0, (5, 1.5, 1, 1.5, 1, 1.5))]
_DARK_COLOURS = [COLOURS[index] for index in (0, 3, 2, 4, 1, 5, 9)] + ["0.25"]
_MARKER_SPACING = 0.16  # of the diagonal of the axes
# If the longest run is so many times a usual one, a linear clock would hide the short ones.
_WIDE_CLOCK = 8


def plot_convergence(
    traces: pd.DataFrame, ax: Axes | None = None, *, clock: str = "seconds", alpha: float = 0.05
) -> Axes:
    """Draw each configuration's mean gap over time, in a band that is its bootstrap interval.

    A curve starts once each of its runs has its first plan, and ends with its last run. If some
    are late, it starts with the mean of the others, and a strip above shows how many have a plan.

    Parameters
    ----------
    traces
        What `load_traces` returned.
    ax
        Where to draw; by default on a new figure.
    clock
        "seconds" or "evaluations".
    alpha
        The bands are intervals at the level ``1 - alpha``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = axes(ax)
    curves = mean_curves(traces, clock, alpha)
    styles = curve_styles(traces["configuration"])
    _draw_curves(ax, curves, clock, styles)
    _finish(ax, traces, clock, "mean gap (%)", styles)
    _draw_counts(ax, curves, clock, styles, "a plan")
    if len(curves):
        typical = curves.groupby("configuration")["mean"].last().quantile(0.25)
        if linear := log_beyond(typical, curves["mean"].max()):
            ax.set_yscale("symlog", linthresh=linear)
            ax.yaxis.set_major_formatter("{x:g}")
            ax.set(ylabel=f"mean gap (%)\nlogarithmic above {linear:g}")
            ax.set_ylim(min(0, curves["mean"].min()) - 0.1 * linear, None)
    return ax


def plot_hypervolume(traces: pd.DataFrame, ax: Axes, *, clock: str, alpha: float) -> Axes:
    """As `plot_convergence`, but draw the percentage of the reference that the fronts have."""
    curves = mean_curves(traces.assign(gap=(100 - traces["gap"]).clip(lower=0)), clock, alpha)
    styles = curve_styles(traces["configuration"])
    _draw_curves(ax, curves, clock, styles)
    _finish(ax, traces, clock, "mean hypervolume (%)", styles)
    _draw_counts(ax, curves, clock, styles, "a plan")
    return ax


def plot_history(
    history: pd.DataFrame,
    name: str = DIVERSITY,
    ax: Axes | None = None,
    *,
    clock: str = "evaluations",
    alpha: float = 0.05,
) -> Axes:
    """Draw each configuration's mean of a recorded value over time, in its bootstrap band.

    Parameters
    ----------
    history
        What `load_history` returned.
    name
        The value: "diversity", or a name that own code gave to ``run.log``.
    ax
        Where to draw; by default on a new figure.
    clock
        "seconds", "evaluations" or "generation".
    alpha
        The bands are intervals at the level ``1 - alpha``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If no run recorded that value.
    """
    own = history[history["name"] == name].dropna(subset=clock)
    if own.empty:
        hint = suggestion(name, list(history["name"].unique()))
        raise InputError("name", f"no run recorded '{name}' over {clock}{hint}")
    ax = axes(ax)
    # Styles follow all of the history, so a configuration looks the same for each value.
    styles = curve_styles(history["configuration"])
    styles = {key: styles[key] for key in own["configuration"].unique()}
    _draw_curves(ax, curves := mean_curves(own, clock, alpha, "value"), clock, styles)
    _finish(ax, own, clock, label(name, 40), styles)
    _draw_counts(ax, curves, clock, styles, "a value")
    return ax


def plot_time_to_target(
    traces: pd.DataFrame,
    ax: Axes | None = None,
    *,
    clock: str = "seconds",
    target: float | None = None,
) -> Axes:
    """Draw the share of each configuration's runs that have reached a target gap, over time.

    Parameters
    ----------
    traces
        What `load_traces` returned.
    ax
        Where to draw; by default on a new figure.
    clock
        "seconds" or "evaluations".
    target
        The gap in percent; by default each instance's median final gap.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = axes(ax)
    times = time_to_target(traces, clock, target)
    spans = traces.groupby("configuration")[clock].agg(["min", "max"]).dropna()
    styles = curve_styles(traces["configuration"])
    for name in (name for name in styles if name in spans.index):
        own = times.loc[times["configuration"] == name, clock]
        reached = np.sort(own.dropna())
        shares = 100 * np.arange(len(reached) + 1) / len(own)
        first, last = spans.loc[name]
        ax.step([first, *reached, last], [*shares, shares[-1]], where="post", **styles[name])
        mark_end(ax, last, shares[-1], styles[name])
    ax.set_ylim(-3, 103)
    return _finish(ax, traces, clock, "runs at the target (%)", styles)


def curve_styles(configurations: Iterable[str]) -> Styles:
    """Give each configuration its look, in the order in which they first appear."""
    looks = zip(cycle(_DARK_COLOURS), cycle(_DASHES), cycle(_MARKERS))
    names = list(dict.fromkeys(configurations))
    return {
        name: {
            "color": colour,
            "linestyle": dashes,
            "marker": marker,
            "markersize": 5,
            "markerfacecolor": "white" if place % 2 else colour,
            # Staggered, so that the markers of curves that coincide can all be seen.
            "markevery": (_MARKER_SPACING * place / len(names), _MARKER_SPACING),
        }
        for place, (name, (colour, dashes, marker)) in enumerate(zip(names, looks, strict=False))
    }


def _draw_curves(ax: Axes, curves: pd.DataFrame, clock: str, styles: Styles) -> None:
    for name, curve in curves.groupby("configuration", sort=False):
        style = styles[name]
        ax.plot(curve[clock], curve["mean"], drawstyle="steps-post", **style)
        mark_end(ax, curve[clock].iloc[-1], curve["mean"].iloc[-1], style)
        times, low, high = curve[[clock, "low", "high"]].to_numpy(dtype=float).T
        ax.fill_between(
            times, low, high, step="post", color=style["color"], alpha=0.13, linewidth=0
        )


def _draw_counts(ax: Axes, curves: pd.DataFrame, clock: str, styles: Styles, what: str) -> None:
    """If a curve is not of all its runs, show in a strip above it how many have begun."""
    lacking = curves[curves["begun"] < curves["runs"]]
    if lacking.empty:
        return
    # Heights are in inches above the axes, so the room that the layout leaves is always enough.
    corner = ScaledTranslation(0, 1, ax.transAxes)  # type: ignore[arg-type]
    inches = ax.figure.dpi_scale_trans + corner
    above = blended_transform_factory(ax.transAxes, inches)
    strip = ax.inset_axes((0, 0.12, 1, 0.3), transform=above, sharex=ax)
    for name, curve in curves.groupby("configuration", sort=False):
        shares = 100 * curve["begun"] / curve["runs"]
        unmarked: dict[str, Any] = styles[name] | {"marker": ""}
        strip.plot(curve[clock], shares, drawstyle="steps-post", **unmarked)
    strip.set(ylim=(-10, 115), yticks=[0, 100])
    strip.tick_params(labelbottom=False)
    tidy(strip, "both")
    # The note is about the curve that is longest without all its runs.
    last = lacking.iloc[np.argmax(lacking[clock])]
    own = curves[curves["configuration"] == last["configuration"]]
    whole = own.loc[own["begun"] == own["runs"], clock]
    until = f"until {whole.min():.3g}" if len(whole) else "at the end"
    which = ", in one curve" if len(styles) > 1 else ""
    note = f"% with {what}: {last.begun} of {last.runs} runs {until}{which}"
    ax.text(0, 0.47, note, transform=above, fontsize=7)


def mark_end(ax: Axes, time: float, value: float, style: dict[str, Any]) -> None:
    """Mark the end of a curve, which may be its only point."""
    ax.plot(time, value, **_every_point_marked(style))


def _every_point_marked(style: dict[str, Any]) -> dict[str, Any]:
    return style | {"markevery": None}


def _finish(ax: Axes, rows: pd.DataFrame, clock: str, measure: str, styles: Styles) -> Axes:
    tidy(ax, "both")
    ax.set(xlabel=clock, ylabel=measure)
    ends = rows.groupby("configuration")[clock].max()
    usual = rows.groupby(RUN)[clock].max().median()
    if ends.max() > _WIDE_CLOCK * min(ends.min(), usual) > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())  # over a short span they would overprint
        low, high = ax.get_xlim()
        if high < 100 * low:  # the powers of ten alone may give a single label
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    add_legend(ax.legend, styles)
    return ax


def add_legend(make: Callable[..., Legend], styles: Styles, width: int = 90) -> None:
    """Make a legend of these styles with ``make``, the legend method of an axes or a figure."""
    lines = [Line2D([], [], **_every_point_marked(style)) for style in styles.values()]
    legend = make(lines, ["name"] * len(lines), frameon=False, fontsize=8, handlelength=4)
    for text, name in zip(legend.get_texts(), styles, strict=True):
        text.set_text(label(name, width))  # only now: a legend drops names that start with "_"
