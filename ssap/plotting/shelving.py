"""Draws the shelves, the goods on them, their captions and a ruler."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.ticker import MaxNLocator

from ssap.model.instance import Shelf
from ssap.plotting.blocks import Block, cap_stripes, item_shapes
from ssap.plotting.colours import Palette, outline, tint
from ssap.plotting.layout import BOARD, CAPTION, GAUGE, Layout
from ssap.plotting.sheet import FAINT, INK, PAPER, Layer, Sheet, Style, Text
from ssap.plotting.text import TIMES, clean, number, percent, shorten

_WALL = Style(Layer.FIXTURE, "#f3f4f6", "#c3c8cf")
_BOARD = Style(Layer.FIXTURE, "#c3c8cf", "#c3c8cf")
_STROKE = Style(Layer.MARKS, FAINT)
_FINEST = 1.2  # points; outlines that lie closer blot out the colour
_LEAST_FRAMED = 4.5
_MOST_ITEMS = 60_000
_LINE = 9.5


def draw_goods(sheet: Sheet, layout: Layout, blocks: list[Block], palette: Palette) -> bool:
    """Returns whether every item has a shape of its own."""
    apart = True
    finest = _FINEST / layout.scale
    crowded = _crowded(blocks)
    for block in blocks:
        fill, edge = palette.fill(block.product), palette.edge(block.product)
        piles = item_shapes(block, math.inf if block.placement.items >= crowded else finest)
        apart &= sum(map(len, piles.values())) == block.placement.items
        for section, x, width in layout.pieces(block.left, block.right):
            origin = np.array([layout.x(section, 0), layout.surface(section, block.level)])
            framed = width > _LEAST_FRAMED
            for layer, pile in piles.items():
                shapes = pile * layout.scale + origin
                shapes = shapes[(shapes[:, 2, 0] > layout.left) & (shapes[:, 3, 0] < layout.right)]
                shapes[..., 0] = shapes[..., 0].clip(layout.left, layout.right)
                line = tint(edge, 0.65, fill) if layer == Layer.FACINGS and framed else edge
                sheet.shapes[Style(layer, fill, line, 0.45)].append(shapes)
                if layer == Layer.CAPS:
                    sheet.shapes[Style(Layer.STRIPES, PAPER)].append(cap_stripes(shapes))
            if framed:  # a heavier line tells neighbours of one colour apart
                frame = Style(Layer.MARKS, None, edge, 1.2)
                sheet.box(frame, x, origin[1], width, block.product.height * layout.scale)
    return apart


def _crowded(blocks: list[Block]) -> float:
    """The count of items from which a block is drawn whole, to keep the file small."""
    room = _MOST_ITEMS
    for items in sorted(block.placement.items for block in blocks):
        if (room := room - items) < 0:
            return items
    return math.inf


def draw_shelves(
    sheet: Sheet, layout: Layout, shelves: Sequence[Shelf], blocks: list[Block], palette: Palette
) -> None:
    used = {block.level: block.right for block in blocks}
    unequal = len({shelf.visibility for shelf in shelves}) > 1
    for level, shelf in enumerate(shelves):
        height = shelf.height * layout.scale
        pieces = list(layout.pieces(0, shelf.length))
        for section, x, width in pieces:
            y = layout.surface(section, level)
            sheet.box(_WALL, x, y, width, height)
            sheet.box(_BOARD, x, y - BOARD, width, BOARD)
            _caption(sheet, shelf, unequal, x - 8, y, height)
            if section == pieces[-1][0]:
                _gauge(sheet, shelf, used.get(level, 0.0), layout.right + 8, y, height)
            else:
                onward = f"→ part {section + 2}"
                sheet.texts.append(Text(layout.right + 8, y - BOARD + 2, onward, 7, FAINT))
    for (level, category), run in groupby(blocks, lambda b: (b.level, b.product.category)):
        members = list(run)
        hue = palette.hues[category]
        for section, x, width in layout.pieces(members[0].left, members[-1].right):
            y = layout.surface(section, level) - BOARD
            sheet.box(Style(Layer.MARKS, outline(hue), PAPER), x, y, width, BOARD - 0.5)
            size = 7 if width > 30 else 6
            if category and width > 8 and (name := shorten(clean(category), width - 1, size)):
                sheet.texts.append(Text(x + width / 2, y + 2.8, name, size, PAPER, "center"))
    for section in range(layout.sections):
        _ruler(sheet, layout, section)


def _caption(sheet: Sheet, shelf: Shelf, unequal: bool, x: float, y: float, height: float) -> None:
    notes = []
    if shelf.price_tier is not None:
        notes.append(f"up to tier {shelf.price_tier}")
    if unequal:
        notes.append(f"visibility {shelf.visibility:g}")
    notes.append(
        f" {TIMES} ".join(f"{cm:.10g}" for cm in (shelf.length, shelf.height, shelf.depth)) + " cm"
    )
    notes = notes[: int(height / _LINE)]
    y += len(notes) * _LINE - BOARD + 3
    name = shorten(clean(shelf.id), CAPTION, 9, bold=True)
    sheet.texts.append(Text(x, y, name, 9, INK, "right", bold=True))
    for row, note in enumerate(notes, start=1):
        sheet.texts.append(
            Text(x, y - row * _LINE - 1, shorten(note, CAPTION, 7), 7, FAINT, "right")
        )


def _gauge(sheet: Sheet, shelf: Shelf, used: float, x: float, y: float, height: float) -> None:
    free = round(shelf.length - used, 4) + 0.0
    y -= BOARD - 2
    if height > 2 * _LINE:
        sheet.texts.append(Text(x, y, f"{number(free)} cm free", 7, FAINT))
        sheet.box(Style(Layer.TAGS, None, FAINT), x, y + 8.5, GAUGE - 14, 4.5)
        sheet.box(
            Style(Layer.MARKS, tint(FAINT, 0.5)),
            x,
            y + 8.5,
            (GAUGE - 14) * used / shelf.length,
            4.5,
        )
        y += 16.5
    sheet.texts.append(Text(x, y, f"{percent(used / shelf.length)} full", 9))


def _ruler(sheet: Sheet, layout: Layout, section: int) -> None:
    start = section * layout.section_length
    stop = min(start + layout.section_length, layout.length)
    y = layout.surface(section, 0) - BOARD
    marks = MaxNLocator(max(1, int((stop - start) * layout.scale / 55)), steps=[1, 2, 2.5, 5, 10])
    for cm in marks.tick_values(start, stop):
        if start <= round(cm, 6) <= stop:
            x = layout.x(section, cm)
            sheet.box(_STROKE, x - 0.3, y - 4, 0.6, 4)
            sheet.texts.append(Text(x, y - 12, number(cm), 7, FAINT, "center"))
    unit = f"part {section + 1} of {layout.sections}, cm" if layout.sections > 1 else "cm"
    sheet.texts.append(Text(layout.left - 18, y - 12, unit, 7, FAINT, "right"))
