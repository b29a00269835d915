"""Charts of a race: its progress, the parameters' importance and effects, and the path."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ssap.analysis.charts.common import COLOURS, MAIN, MUTED, draw_intervals, label, name_rows, tidy
from ssap.analysis.tuning import TuningAnalysis

EFFECT_COLUMNS = 4


def plot_progress(found: TuningAnalysis, ax: Axes) -> None:
    """Draw the best configuration so far over the runs, among all that were tried."""
    tried, progress = found.tried, found.progress
    ax.scatter(tried["runs"], tried["gap"], s=7, color="0.75", label="each configuration, measured")
    ax.step(progress["runs"], progress["gap"], where="post", color=MAIN, label="best so far")
    ax.scatter(progress["runs"].iloc[-1], progress["gap"].iloc[-1], color=MAIN, zorder=3)
    shown = [progress["gap"].max(), tried["gap"].quantile(0.75)]
    if found.default_gap is not None:
        ax.axhline(found.default_gap, color=COLOURS[1], linestyle="--", label="defaults")
        shown.append(found.default_gap)
    ax.set(xlabel="runs", ylabel="gap to the race's best runs (%)")
    ax.set_ylim(min(0, progress["gap"].min()), 1.25 * max(shown) or 1)
    ax.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    tidy(ax, "y")


def plot_importance(importance: pd.DataFrame, ax: Axes) -> None:
    """Draw each parameter's share of the variance."""
    bars = ax.barh(range(len(importance)), importance["share"], color=MAIN, height=0.65)
    ax.bar_label(bars, fmt="%.1f", padding=2, fontsize=8)
    name_rows(ax, importance["parameter"])
    ax.set_xlabel("share of the variance of the gap, with interactions (%)")


def plot_effects(effects: pd.DataFrame, parameters: list[str], figure: Figure) -> None:
    """Draw a panel for each parameter, all on one scale of gaps."""
    columns = min(len(parameters), EFFECT_COLUMNS)
    rows = math.ceil(len(parameters) / columns)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for ax, parameter in zip(panels, parameters, strict=False):
        _plot_effect(effects[effects["parameter"] == parameter], ax)
        ax.set_title(label(parameter, 30))
    for ax in panels[len(parameters) :]:
        ax.remove()
    figure.supylabel("points of gap more than at the winner's value", fontsize=9)
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=3, frameon=False)


def _plot_effect(table: pd.DataFrame, ax: Axes) -> None:
    scale, local = table["scale"].iloc[0], "with the winner's other values"
    if scale == "choices":
        places = pd.Series(range(len(table)), table.index, dtype=float)
        ax.vlines(places, table["low"], table["high"], color=MAIN)
        names = [label(value, 14) for value in table["value"]]
        slanted = len(table) * max(map(len, names)) > 24
        ax.set_xticks(places, names, rotation=30 * slanted, ha="right" if slanted else "center")
        ax.set_xlim(-0.5, len(table) - 0.5)
        ax.plot(places, table["at_winner"], "o", color=MAIN, markersize=4, label=local)
        ax.plot(places + 0.15, table["average"], "s", color=MUTED, markersize=4, label="on average")
    else:
        places = table["value"].astype(float)
        ax.fill_between(places, table["low"], table["high"], color=MAIN, alpha=0.2, linewidth=0)
        ax.plot(places, table["at_winner"], color=MAIN, label=local)
        ax.plot(places, table["average"], "--", color=MUTED, label="on average")
        ax.set_xscale(scale)
    if scale == "log":
        narrow = places.max() < 100 * places.min()
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=7))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    won = places[table["is_winners"]]
    ax.plot(won, 0 * won, "*", color=COLOURS[1], markersize=10, label="the winner")
    tidy(ax, "y")


def plot_path(path: pd.DataFrame, figure: Figure) -> None:
    """Draw the gap after each change beside the gain of that change."""
    left, right = figure.subplots(1, 2)
    left.plot(path["gap"], range(len(path)), "o-", color=MAIN, markersize=4)
    name_rows(left, path["change"])
    left.set_xlabel("gap after the change (%)")
    right.axvline(0, color="0.3", linewidth=0.8)
    draw_intervals(right, path, "gain", (path["low"] > 0) | (path["high"] < 0))
    name_rows(right, [""] * len(path))
    right.set_xlabel("its gain (points)")
