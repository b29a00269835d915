"""A front as a chart: the first objective upwards, and a panel for each pair of objectives."""

import warnings
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ssap.fronts.front import Front
from ssap.io.atomic import replacing
from ssap.model.table import Floats
from ssap.operators.objectives import weights_of
from ssap.plotting.sheet import FAINT, INK
from ssap.plotting.text import clean, counted, shorten

_BLUE, _ORANGE = "#0173b2", "#de8f05"
_MOST_OBJECTIVES = 6
_MOST_NUMBERED = 30


def save_front(front: Front, name: str, paths: Iterable[Path]) -> None:
    """Write its chart to each file. The same front gives the same bytes."""
    figure = front_figure(front, name)
    with rc_context({"svg.hashsalt": "ssap"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        for path in paths:
            with replacing(path) as scratch:
                figure.savefig(scratch, format=path.suffix[1:], dpi=144, metadata={"Date": None})


def front_figure(front: Front, name: str) -> Figure:
    """Points have the numbers of their plan files. ``name`` is the instance's."""
    count, values = min(len(front.objectives), _MOST_OBJECTIVES), front.values
    side = 4.8 if count == 2 else 3.2 * (count - 1)
    figure = Figure(figsize=(1.45 * side, side), layout="constrained")
    grid = figure.add_gridspec(count - 1, count - 1)
    labels = [
        f"{_label(name, 150)} ({'more' if direction == 'max' else 'less'} is better)"
        for name, direction in front.objectives.items()
    ]
    for up, across in combinations(range(count), 2):
        ax = figure.add_subplot(grid[up, across - 1])
        _draw_points(ax, values[:, across], values[:, up])
        ax.set(xlabel=labels[across], ylabel=labels[up])
    if count == 2:
        _draw_steps(ax, values, weights_of(front.objectives))
    else:  # in the corner that has no panel
        figure.legend(*ax.get_legend_handles_labels(), loc="lower left", frameon=False)
    claim = "proven complete" if front.complete else "not proven complete"
    if count < len(front.objectives):
        claim += f"; the first {count} of {len(front.objectives)} objectives"
    figure.suptitle(f"{_label(name, 180)}: a front of {counted(len(front), 'plan')}, {claim}")
    return figure


def _draw_points(ax: Axes, across: Floats, up: Floats) -> None:
    are_few = len(up) <= _MOST_NUMBERED
    ax.scatter(across[1:], up[1:], s=28 if are_few else 9, color=_BLUE, zorder=3)
    ax.scatter(across[:1], up[:1], s=44, color=_ORANGE, edgecolor=INK, zorder=4, label="plan.json")
    for axis, values in (ax.xaxis, across), (ax.yaxis, up):
        if not (values % 1).any():
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.ticklabel_format(useOffset=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    ax.margins(0.07)
    ax.set_axisbelow(True)


def _draw_steps(ax: Axes, values: Floats, weights: tuple[float, ...]) -> None:
    """The edge of what the points dominate. A straight line would promise plans between them."""
    ax.step(values[:, 1], values[:, 0], where="pre", color=_BLUE, linewidth=1, alpha=0.5)
    numbers = np.arange(len(values))[:: -(-len(values) // _MOST_NUMBERED)]
    offset = 7 * weights[1], 7 * weights[0]  # on the side where no line runs
    for index in numbers if len(values) <= _MOST_NUMBERED else numbers[::3]:
        place: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
        ax.annotate(
            str(index + 1), tuple(values[index, ::-1]), offset, color=FAINT, fontsize=8, **place
        )
    corner: Any = (
        f"{'lower' if weights[0] > 0 else 'upper'} {'left' if weights[1] > 0 else 'right'}"
    )
    ax.legend(loc=corner, frameon=False, title="Numbers are rows of front.csv", alignment="left")


def _label(text: str, room: float) -> str:
    return shorten(clean(text), room, 10).replace("$", r"\$")
