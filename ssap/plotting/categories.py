"""Draws where each category stands: a band on the shelf's edge, and its block's outline."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ssap.model.instance import Instance
from ssap.plotting.colours import Palette, outline, tint
from ssap.plotting.fixture import BOARD, Fixture
from ssap.plotting.positions import Position
from ssap.plotting.sheet import PAPER, Layer, Sheet, Style, Text
from ssap.plotting.text import clean, shorten

_OUTLINE = 2.2  # points


class _Rectangle(NamedTuple):
    category: str | None
    levels: range
    left: float  # in cm
    right: float


def draw_categories(
    sheet: Sheet, fixture: Fixture, instance: Instance, positions: list[Position], palette: Palette
) -> None:
    free = instance.layout == "free"
    for category, levels, left, right in _runs(positions) if free else _blocks(instance, positions):
        hue = palette.hues[category]
        for panel, x, width in fixture.pieces(levels[0], left, right):
            for level in levels:
                _band(sheet, category, hue, x, fixture.surface(panel, level) - BOARD, width)
            if not free:
                bottom = fixture.surface(panel, levels[0]) - BOARD
                top = fixture.surface(panel, levels[-1])
                top += instance.shelves[levels[-1]].height * fixture.scale
                _outline(sheet, hue, x, bottom, width, top - bottom)


def _runs(positions: list[Position]) -> Iterator[_Rectangle]:
    for (level, category), run in groupby(positions, lambda p: (p.level, p.product.category)):
        members = list(run)
        yield _Rectangle(category, range(level, level + 1), members[0].left, members[-1].right)


def _blocks(instance: Instance, positions: list[Position]) -> Iterator[_Rectangle]:
    grouped = defaultdict(list)
    for position in positions:
        grouped[position.product.category].append(position)
    for category, own in grouped.items():
        levels = range(own[0].level, own[-1].level + 1)
        if instance.layout == "columns":
            levels = next(bay for bay in instance.bays if levels[0] in bay)
        yield _Rectangle(category, levels, min(p.left for p in own), max(p.right for p in own))


def _band(sheet: Sheet, category: str | None, hue: str, x: float, y: float, width: float) -> None:
    sheet.box(Style(Layer.MARKS, outline(hue), PAPER), x, y, width, BOARD - 0.5)
    size = 7 if width > 30 else 6
    if category and width > 8 and (name := shorten(clean(category), width - 1, size)):
        sheet.texts.append(Text(x + width / 2, y + 2.8, name, size, PAPER, "center"))


def _outline(sheet: Sheet, hue: str, x: float, y: float, width: float, height: float) -> None:
    sheet.box(Style(Layer.BLOCKS, tint(hue, 0.14)), x, y, width, height)
    # Drawn inside the block, so that the outlines of two neighbours both show.
    inset = min(_OUTLINE, width) / 2
    style = Style(Layer.OUTLINES, None, outline(hue), _OUTLINE)
    sheet.box(style, x + inset, y + inset, width - 2 * inset, height - 2 * inset)
