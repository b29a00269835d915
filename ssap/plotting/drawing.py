"""The planogram: a plan drawn to scale."""

import io
import math
from os import PathLike
from pathlib import Path
from typing import IO, Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssap.errors import InputError
from ssap.io.atomic import replacing
from ssap.model.difference import changes_between, todays_plan
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.profit import plan_profit
from ssap.model.rules import check
from ssap.model.standing import standings
from ssap.plotting.artist import paint
from ssap.plotting.categories import draw_categories
from ssap.plotting.changes import draw_changes
from ssap.plotting.colours import Palette
from ssap.plotting.fixture import Fixture
from ssap.plotting.gauges import draw_gauges, limited_sums
from ssap.plotting.labels import draw_labels
from ssap.plotting.legend import (
    draw_change_legend,
    draw_heading,
    draw_key,
    draw_legend,
    draw_totals,
)
from ssap.plotting.positions import positions_of
from ssap.plotting.sheet import MARGIN, PAPER, Layer, Sheet, Style
from ssap.plotting.shelving import draw_goods, draw_shelves

_POINTS_PER_INCH = 72
_SHRINK = 0.8  # in given axes, smaller text leaves more of them to the shelves
_DPI, _MOST_PIXELS = 144, 20e6
# No dates, so that the same plan gives the same bytes.
_FORMATS: dict[str, dict[str, Any]] = {
    ".svg": {"metadata": {"Date": None, "Creator": "ssap"}},
    ".png": {"metadata": {"Software": "ssap"}, "pil_kwargs": {"compress_level": 3}},
    ".pdf": {"metadata": {"CreationDate": None, "Creator": "ssap"}},
}
_SETTINGS: dict[Any, Any] = {
    "font.sans-serif": ["Verdana"],  # about as wide as DejaVu Sans, for viewers that lack it
    "path.simplify": False,
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "savefig.bbox": "standard",
    "savefig.transparent": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "ssap",
}


def planogram(
    instance: Instance,
    plan: Plan,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    profit: float | None = None,
) -> Figure:
    """Draw a plan to scale, with its bays side by side.

    If the instance has a ``current``, the changes from it are marked.

    Parameters
    ----------
    instance
        The shelves, the products and the layout.
    plan
        A valid plan.
    ax
        Matplotlib axes to draw into. By default a new figure of the size that the plan needs.
    title
        By default the instance's name.
    profit
        The figure in the heading, by default the model's. With an own profit function, pass the
        result's.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the planogram.

    Raises
    ------
    InputError
        If there is no plan, or it breaks a rule.
    """
    room = None if ax is None else ax.bbox.width / ax.figure.dpi * _POINTS_PER_INCH / _SHRINK
    sheet = compose(instance, plan, room, title, profit)
    if ax is None:
        inches = sheet.width / _POINTS_PER_INCH, sheet.height / _POINTS_PER_INCH
        page = _Page(inches, facecolor=PAPER)
        page.set_layout_engine("none")
        ax = page.add_axes((0, 0, 1, 1))
    paint(sheet, ax)
    figure = ax.figure.figure  # the whole figure, also for axes in a subfigure
    assert isinstance(figure, Figure)
    return figure


def save_planogram(
    instance: Instance,
    plan: Plan,
    *paths: str | PathLike[str],
    title: str | None = None,
    profit: float | None = None,
) -> None:
    """Draw a plan once, and write it to each of some files.

    Parameters
    ----------
    instance
        The shelves, the products and the layout.
    plan
        A valid plan.
    *paths
        Files whose names end in ``.svg``, ``.png`` or ``.pdf``. Each is written atomically.
    title, profit
        As for `planogram`.

    Raises
    ------
    InputError
        If a name has another ending, or the plan is missing or breaks a rule.
    """
    files = [Path(path) for path in paths]
    if not files:
        raise InputError("save_planogram", "name at least one file to write")
    for file in files:
        if file.suffix.lower() not in _FORMATS:
            raise InputError(file, "a planogram's name should end in .svg, .png or .pdf")
    figure = planogram(instance, plan, title=title, profit=profit)
    for file in files:
        with replacing(file) as scratch:
            _write(figure, scratch, file.suffix.lower())


def compose(
    instance: Instance,
    plan: Plan,
    room: float | None = None,
    title: str | None = None,
    profit: float | None = None,
) -> Sheet:
    """The planogram as shapes and text, about ``room`` points wide if that leaves it readable."""
    if plan is None:
        raise InputError("planogram", "there is no plan to draw")
    if broken := check(instance, plan):
        raise InputError("planogram of an invalid plan", *map(str, broken))
    positions = positions_of(instance, plan)
    palette = Palette(instance)
    limited = limited_sums(instance, plan)
    fixture = Fixture(instance, positions, room, bool(limited))
    sheet = Sheet(fixture.width, -fixture.bottom - MARGIN / 2)
    profit = plan_profit(instance, plan) if profit is None else profit
    draw_heading(sheet, instance, positions, instance.name if title is None else title, profit)
    draw_shelves(sheet, fixture, instance.shelves, positions)
    draw_gauges(sheet, fixture, instance, limited)
    draw_categories(sheet, fixture, instance, positions, palette)
    apart = draw_goods(sheet, fixture, positions, palette)
    keyed = draw_labels(sheet, fixture, instance, positions)
    draw_legend(sheet, instance, positions, palette, apart)
    if instance.current is not None:
        changes = changes_between(instance, todays_plan(instance), plan)
        draw_changes(sheet, fixture, positions, changes)
        draw_change_legend(sheet, instance, changes)
    draw_totals(sheet, standings(instance, plan), bool(limited))
    draw_key(sheet, keyed)
    sheet.height += MARGIN
    sheet.box(Style(Layer.PAPER, PAPER), 0, -sheet.height, sheet.width, sheet.height)
    return sheet


class _Page(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure although pyplot has never heard of it."""
        picture = io.BytesIO()
        _write(self, picture, ".png")
        return picture.getvalue()


def _write(figure: Figure, target: Path | IO[bytes], suffix: str) -> None:
    dpi = min(_DPI, math.sqrt(_MOST_PIXELS / math.prod(figure.get_size_inches())))
    with rc_context(_SETTINGS):
        figure.savefig(target, format=suffix[1:], dpi=dpi, facecolor=PAPER, **_FORMATS[suffix])
