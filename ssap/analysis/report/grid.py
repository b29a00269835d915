"""The report's section on the axes of a grid."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.charts.common import label
from ssap.analysis.charts.gaps import GAP, mean_gaps, plot_effects, plot_heatmap, plot_variance
from ssap.analysis.charts.interactions import plot_interaction
from ssap.analysis.comparison import Comparison
from ssap.analysis.effects import effect_table, variance_table
from ssap.analysis.findings import MOST_TOLD
from ssap.analysis.gaps import axes_of, axis_levels, axis_values
from ssap.analysis.interactions import Crossing, interacting
from ssap.analysis.pairing import is_full_grid
from ssap.analysis.report.parts import Chart, Section, Table, rows_high

_USUAL = ["crossover_rate", "mutation_rate", "selection"]
_MOST_PANELS = 6


def grid_section(comparison: Comparison) -> Iterator[Section]:
    """Yield the section on the grid, if every combination of its values has runs."""
    runs = comparison.runs
    axes = axes_of(runs)
    if axes == ["variant"] or not is_full_grid(runs):
        return
    effects, variance = effect_table(runs, alpha=comparison.alpha), variance_table(runs)
    text = (
        "The effect of a setting's value is the mean gap of its runs minus that of all runs. The "
        "analysis of variance leaves out the differences between instances. Even a source with no "
        "effect gets some share, from its degrees of freedom; “by chance” says how much."
    )
    items: list[Table | Chart] = [_heatmaps(runs, axes)] if len(axes) > 1 else []
    if pairs := list(interacting(runs, comparison.tests, comparison.alpha)):
        items.append(_interactions(runs, pairs))
    longest = effects["axis"].value_counts().max()
    height = math.ceil(len(axes) / 3) * (0.3 + rows_high(longest))
    caption = "Effects with bootstrap intervals; left is better."
    items.append(Chart("effects", caption, height, partial(_draw_effects, effects, axes)))
    draw = lambda figure: plot_variance(variance, figure.subplots())  # noqa: E731
    items.append(Chart("variance", "What explains the gaps.", rows_high(len(variance)), draw))
    items.append(Table("effects", "Effects, in points of gap.", effects))
    items.append(
        Table("variance", "Shares of the variance within instances, in percent.", variance)
    )
    yield Section("Settings", text, items)


def _heatmaps(runs: pd.DataFrame, axes: list[str]) -> Chart:
    """Put the two rates, or else the two longest axes, on the sides, and a third into panels."""
    sizes = {axis: len(axis_levels(runs, axis)) for axis in axes}
    ordered = sorted(axes, key=lambda axis: -sizes[axis])
    if set(_USUAL[:2]) <= set(axes):
        ordered = list(dict.fromkeys([*(axis for axis in _USUAL if axis in axes), *ordered]))
    y, x, *rest = ordered
    panel = next((axis for axis in rest if sizes[axis] <= _MOST_PANELS), None)
    panels = list(runs.groupby(axis_values(runs, panel), sort=False)) if panel else [(None, runs)]
    means = mean_gaps(runs, [y, x, *filter(None, [panel])])
    columns = min(len(panels), 2 if sizes[x] > 5 else 3)
    rows = math.ceil(len(panels) / columns)

    def draw(figure: Figure) -> None:
        drawn = [figure.add_subplot(rows, columns, i + 1) for i in range(len(panels))]
        for ax, (value, own) in zip(drawn, panels, strict=True):
            plot_heatmap(own, ax, x=x, y=y, limits=(means.min(), means.max()), colour_bar=False)
            ax.set_title(label(f"{panel}={value}", 36) if panel else "")
        figure.colorbar(drawn[0].collections[0], ax=drawn, label=GAP, aspect=20 * rows)

    averaged = [axis for axis in rest if axis != panel]
    caption = "Mean gaps" + (f", averaged over {', '.join(averaged)}" if averaged else "")
    caption += ". The colours span whatever range there is, even if it is only noise."
    return Chart("heatmaps", caption, rows * max(2.2, 1 + 0.25 * sizes[y]), draw)


def _interactions(runs: pd.DataFrame, pairs: list[tuple[str, str]]) -> Chart:
    shown = [Crossing(runs, *pair) for pair in pairs[:MOST_TOLD]]
    caption = "Settings that interact. Without an interaction, the lines would be parallel."
    if len(shown) < len(pairs):
        caption += f" These are the surest {len(shown)} of {len(pairs)}."

    def draw(figure: Figure) -> None:
        for crossing, ax in zip(
            shown, figure.subplots(len(shown), squeeze=False)[:, 0], strict=True
        ):
            plot_interaction(crossing, ax)

    return Chart("interactions", caption, 2.6 * len(shown), draw)


def _draw_effects(effects: pd.DataFrame, axes: list[str], figure: Figure) -> None:
    shape = (math.ceil(len(axes) / 3), min(len(axes), 3))
    for place, axis in enumerate(axes, start=1):
        first = figure.axes[0] if figure.axes else None
        plot_effects(effects, axis, figure.add_subplot(*shape, place, sharex=first))
