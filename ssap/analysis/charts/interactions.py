"""The chart of an interaction."""

from functools import partial

from matplotlib.axes import Axes

from ssap.analysis.charts.common import label, sample, tidy
from ssap.analysis.charts.gaps import GAP
from ssap.analysis.charts.progress import add_legend, curve_styles
from ssap.analysis.interactions import Crossing

_MOST_LINES, _MOST_TICKS = 8, 12


def plot_interaction(crossing: Crossing, ax: Axes) -> None:
    """Draw the mean gap along one axis, with a line for each value of the shorter one."""
    means, axes, levels = crossing.means, crossing.axes, crossing.levels
    if len(levels[0]) < len(levels[1]):
        means, axes, levels = means.T, axes[::-1], levels[::-1]
    styles = curve_styles(sample(levels[1], _MOST_LINES))
    for value, style in styles.items():
        style["markevery"] = None
        ax.plot(means[:, levels[1].index(value)], **style)
    ticks = range(0, len(means), -(-len(means) // _MOST_TICKS))
    ax.set_xticks(ticks, [label(levels[0][tick], 80 // len(ticks) + 4) for tick in ticks])
    ax.set(xlabel=label(axes[0]), ylabel=GAP, xlim=(-0.3, len(means) - 0.7))
    beside = partial(ax.legend, loc="center left", bbox_to_anchor=(1, 0.5))
    add_legend(partial(beside, title=label(axes[1], 30)), styles, width=30)
    tidy(ax, "y")
