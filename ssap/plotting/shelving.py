"""Draws the shelves, the goods on them, their captions and a ruler."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from ssap.model.entities import Shelf
from ssap.plotting.colours import Palette, tint
from ssap.plotting.fixture import BOARD, CAPTION, GAUGE, Fixture, Panel
from ssap.plotting.positions import Position, cap_stripes, item_shapes
from ssap.plotting.sheet import FAINT, INK, PAPER, Layer, Sheet, Style, Text
from ssap.plotting.text import TIMES, clean, number, percent, shorten

_WALL = Style(Layer.FIXTURE, "#f3f4f6", "#c3c8cf")
_BOARD = Style(Layer.FIXTURE, "#c3c8cf", "#c3c8cf")
_STROKE = Style(Layer.MARKS, FAINT)
_FINEST = 1.2  # points; outlines that lie closer blot out the colour
_LEAST_FRAMED = 4.5
_MOST_ITEMS = 60_000
_LINE = 9.5


def draw_goods(sheet: Sheet, fixture: Fixture, positions: list[Position], palette: Palette) -> bool:
    """Returns whether every item has a shape of its own."""
    apart = True
    finest = _FINEST / fixture.scale
    crowded = _crowded(positions)
    for position in positions:
        fill, edge = palette.fill(position.product), palette.edge(position.product)
        piles = item_shapes(position, math.inf if position.placement.items >= crowded else finest)
        apart &= sum(map(len, piles.values())) == position.placement.items
        for panel, x, width in fixture.pieces(position.level, position.left, position.right):
            origin = np.array([fixture.x(panel, 0), fixture.surface(panel, position.level)])
            framed = width > _LEAST_FRAMED
            for layer, pile in piles.items():
                shapes = pile * fixture.scale + origin
                shapes = shapes[(shapes[:, 2, 0] > panel.left) & (shapes[:, 3, 0] < panel.right)]
                shapes[..., 0] = shapes[..., 0].clip(panel.left, panel.right)
                line = tint(edge, 0.65, fill) if layer == Layer.FACINGS and framed else edge
                sheet.shapes[Style(layer, fill, line, 0.45)].append(shapes)
                if layer == Layer.CAPS:
                    sheet.shapes[Style(Layer.STRIPES, PAPER)].append(cap_stripes(shapes))
            if framed:  # a heavier line tells neighbours of one colour apart
                frame = Style(Layer.MARKS, None, edge, 1.2)
                sheet.box(frame, x, origin[1], width, position.upright * fixture.scale)
    return apart


def _crowded(positions: list[Position]) -> float:
    """The count of items from which a position is drawn whole, to keep the file small."""
    room = _MOST_ITEMS
    for items in sorted(position.placement.items for position in positions):
        if (room := room - items) < 0:
            return items
    return math.inf


def draw_shelves(
    sheet: Sheet, fixture: Fixture, shelves: Sequence[Shelf], positions: list[Position]
) -> None:
    used = [0.0] * len(shelves)
    for position in positions:
        used[position.level] += position.length
    unequal = len({shelf.visibility for shelf in shelves}) > 1
    for level, shelf in enumerate(shelves):
        height, free = shelf.height * fixture.scale, round(shelf.length - used[level], 2) + 0.0
        notes = _notes(shelf, unequal) + [f"{number(free)} cm free"] * (not fixture.has_gauges)
        pieces = list(fixture.pieces(level, 0, shelf.length))
        for panel, x, width in pieces:
            y = fixture.surface(panel, level)
            sheet.box(_WALL, x, y, width, height)
            sheet.box(_BOARD, x, y - BOARD, width, BOARD)
            _caption(sheet, shelf.id, notes[: int(height / _LINE)], x - 8, y)
            if fixture.has_gauges and panel == pieces[-1][0]:
                _gauge(sheet, free, used[level] / shelf.length, fixture.right + 8, y, height)
            elif fixture.has_gauges:
                onward = f"→ part {panel.part + 1}"
                sheet.texts.append(Text(fixture.right + 8, y - BOARD + 2, onward, 7, FAINT))
    for panel in fixture.panels:
        _ruler(sheet, fixture, panel)
        if bay := shelves[panel.bay.start].bay:
            name = shorten(f"Bay {clean(bay)}", panel.right - panel.left, 11, bold=True)
            top = panel.bay[-1]
            y = fixture.surface(panel, top) + shelves[top].height * fixture.scale + 6
            sheet.texts.append(Text(panel.left, y, name, 11, bold=True))


def _notes(shelf: Shelf, with_visibility: bool) -> list[str]:
    notes = []
    if shelf.price_tier is not None:
        notes.append(f"up to tier {shelf.price_tier}")
    if shelf.max_unit_weight is not None:
        notes.append(f"items up to {shelf.max_unit_weight:g} kg")
    if with_visibility:
        notes.append(f"visibility {shelf.visibility:g}")
    sizes = (f"{cm:.10g}" for cm in (shelf.length, shelf.height, shelf.depth))
    return [*notes, f" {TIMES} ".join(sizes) + " cm"]


def _caption(sheet: Sheet, shelf: str, notes: list[str], x: float, y: float) -> None:
    y += len(notes) * _LINE - BOARD + 3
    room = CAPTION - 12  # the bay before may end just there
    name = shorten(clean(shelf), room, 9, bold=True)
    sheet.texts.append(Text(x, y, name, 9, INK, "right", bold=True))
    for row, note in enumerate(notes, start=1):
        sheet.texts.append(Text(x, y - row * _LINE - 1, shorten(note, room, 7), 7, FAINT, "right"))


def _gauge(sheet: Sheet, free: float, share: float, x: float, y: float, height: float) -> None:
    y -= BOARD - 2
    if height > 2 * _LINE:
        sheet.texts.append(Text(x, y, f"{number(free)} cm free", 7, FAINT))
        sheet.box(Style(Layer.TAGS, None, FAINT), x, y + 8.5, GAUGE - 14, 4.5)
        sheet.box(Style(Layer.MARKS, tint(FAINT, 0.5)), x, y + 8.5, (GAUGE - 14) * share, 4.5)
        y += 16.5
    sheet.texts.append(Text(x, y, f"{percent(share)} full", 9))


def _ruler(sheet: Sheet, fixture: Fixture, panel: Panel) -> None:
    marks = MaxNLocator(max(1, int((panel.right - panel.left) / 55)), steps=[1, 2, 2.5, 5, 10])
    for cm in marks.tick_values(panel.start, panel.stop):
        if panel.start <= round(cm, 6) <= panel.stop:
            x = fixture.x(panel, cm)
            sheet.box(_STROKE, x - 0.3, panel.floor - 4, 0.6, 4)
            sheet.texts.append(Text(x, panel.floor - 12, number(cm), 7, FAINT, "center"))
    unit = f"part {panel.part} of {panel.parts}, cm" if panel.parts > 1 else "cm"
    sheet.texts.append(Text(panel.left - 18, panel.floor - 12, unit, 7, FAINT, "right"))
