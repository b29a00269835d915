"""Bars beside each shelf that show how near its sums are to their limits."""

import math

from ssap.model.grouping import Grouping, Records
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.standing import against_limits, leeway
from ssap.model.sums import Sum, sums_of
from ssap.plotting.colours import tint
from ssap.plotting.fixture import BOARD, GAUGE, LIMITS, Fixture
from ssap.plotting.sheet import FAINT, INK, Layer, Sheet, Style, Text
from ssap.plotting.text import clean, shorten, width

NEAR, NEAR_COLOUR = 0.05, "#e8912d"  # the leeway below which a bar has this colour
_SIZE, _ROW, _BAR = 7.0, 17.0, 4.5


def limited_sums(instance: Instance, plan: Plan) -> dict[int, list[Sum]]:
    """By the shelf's index, each total's sum on it that is nearest a limit; the nearest first."""
    shelves, products = Records(instance.shelves), Records(instance.products)
    level_of = {shelf.id: level for level, shelf in enumerate(shelves)}
    counted = {total.name: Grouping(total, shelves, products).shelves for total in instance.totals}
    nearest: dict[int, dict[str, Sum]] = {}
    for one in sorted(sums_of(instance, plan), key=leeway):
        if leeway(one) < math.inf and ("shelf" in one.per or len(counted[one.total]) == 1):
            level = level_of[one.per["shelf"]] if "shelf" in one.per else counted[one.total][0]
            nearest.setdefault(int(level), {}).setdefault(one.total, one)
    return {level: list(sums.values()) for level, sums in nearest.items()}


def draw_gauges(
    sheet: Sheet, fixture: Fixture, instance: Instance, limited: dict[int, list[Sum]]
) -> None:
    order = {total.name: index for index, total in enumerate(instance.totals)}
    for level, sums in limited.items():
        shelf = instance.shelves[level]
        *_, (panel, _, _) = fixture.pieces(level, 0, shelf.length)
        x = 8 + (fixture.right + GAUGE if fixture.has_gauges else panel.right)
        y = fixture.surface(panel, level) - BOARD + 2
        rows = max(1, int((shelf.height * fixture.scale + BOARD - 4) / _ROW))
        for row, one in enumerate(sorted(sums[:rows], key=lambda one: -order[one.total])):
            _gauge(sheet, one, x, y + row * _ROW, LIMITS - 14)


def _gauge(sheet: Sheet, one: Sum, x: float, y: float, room: float) -> None:
    limits = [limit for limit in (one.min, one.max) if limit is not None]
    low, high = min(0, one.value, *limits), max(0, one.value, *limits)

    def at(value: float) -> float:
        return x + room * (value - low) / (high - low or 1)

    colour = NEAR_COLOUR if leeway(one) < NEAR else tint(FAINT, 0.5)
    start, stop = sorted((at(0), at(one.value)))
    sheet.box(Style(Layer.MARKS, colour), start, y, stop - start, _BAR)
    sheet.box(Style(Layer.OUTLINES, None, FAINT), x, y, room, _BAR)
    for limit in limits:
        sheet.box(Style(Layer.TAGS, INK), at(limit) - 0.6, y - 1.2, 1.2, _BAR + 2.4)
    figures = against_limits(one)
    groups = (str(value) for per, value in one.per.items() if per not in ("shelf", "bay"))
    name = clean(" ".join([one.total, *groups]))
    name = shorten(name, max(room - width(f" {figures}", _SIZE), room / 4), _SIZE)
    sheet.texts.append(Text(x, y + _BAR + 3, shorten(f"{name} {figures}", room, _SIZE), _SIZE))
