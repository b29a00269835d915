"""The text around the shelves: heading, legend and key."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssap.model.difference import Change, change_counts
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.profit import plan_sales
from ssap.plotting.changes import MARK
from ssap.plotting.colours import GREY, USUAL_SHADE, Palette, outline, tint
from ssap.plotting.gauges import NEAR, NEAR_COLOUR
from ssap.plotting.labels import MOST_KEYED, SIDEWAYS, counts
from ssap.plotting.positions import Position, cap_stripes
from ssap.plotting.sheet import FAINT, INK, MARGIN, PAPER, Layer, Quads, Sheet, Style, Text, quads
from ssap.plotting.text import TIMES, clean, counted, number, percent, shorten, width

_SIZE, _ROW, _INDENT, _ICON = 8.0, 16.0, 62.0, 19.0
_MOST_CATEGORIES, _MOST_TIERS, _MOST_ABSENT, _MOST_TOTALS = 100, 10, 150, 40
_KEY_SIZE, _KEY_ROW, _KEY_COLUMN = 7.0, 10.0, 400.0

_SWATCH = quads(0, 0, 15, 10)
_BAR = quads(0, 2.5, 15, 4.5)
_FACING = quads([0, 5, 10], 0, 5, 10)
_STACK = quads([0, 5, 10] * 2, [0] * 3 + [5] * 3, 5, 5)
_CAP = quads(0, 1.5, 15, 7)
_NEST = np.concatenate([quads(2, -1, 11, 7, 0.13), quads(2, [6, 8.7], 11, 2.7, 0.07)])


class _Entry(NamedTuple):
    text: str
    icon: Quads | None = None
    hue: str = GREY
    shade: float = 0.4


def draw_heading(
    sheet: Sheet, instance: Instance, positions: list[Position], title: str, profit: float
) -> None:
    amount = f"profit {profit:,.2f}" if abs(profit) >= 1 else f"profit {profit:.3g}"
    room = sheet.width - 2 * MARGIN
    if title:
        heading = shorten(clean(title), room - width(amount, 15) - 20, 15, bold=True)
        sheet.texts.append(Text(MARGIN, -31, heading, 15, bold=True))
    sheet.texts.append(Text(sheet.width - MARGIN, -31, amount, 15, align="right"))

    placed = len({position.product.id for position in positions})
    used = sum(position.length for position in positions) / sum(
        shelf.length for shelf in instance.shelves
    )
    facts = [
        f"{placed:,} of {counted(len(instance.products), 'product')}",
        counted(sum(position.placement.facings for position in positions), "facing"),
        counted(sum(position.placement.items for position in positions), "item"),
        f"{percent(used)} of the shelf length",
    ]
    if instance.layout != "free":
        facts.append(f"categories in {instance.layout}")
    if (served := _demand_served(instance, positions)) is not None:
        facts.append(f"{percent(served)} of the demand met")
    sheet.texts.append(Text(MARGIN, -47, shorten(" · ".join(facts), room, 9), 9, FAINT))


def _demand_served(instance: Instance, positions: list[Position]) -> float | None:
    sales = plan_sales(instance, Plan(tuple(position.placement for position in positions)))
    sold = sum(row.expected_sales or 0 for row in sales)
    wanted = sold + sum(row.unmet_demand or 0 for row in sales)
    return sold / wanted if wanted else None


def draw_legend(
    sheet: Sheet, instance: Instance, positions: list[Position], palette: Palette, apart: bool
) -> None:
    """Explains what the picture has, below what is on the sheet so far."""
    shown = {position.product.category for position in positions}
    categories = [
        _Entry(clean(name) if name else "no category", _SWATCH, hue, USUAL_SHADE)
        for name, hue in palette.hues.items()
        if name in shown and shown != {None}
    ]
    _row(sheet, "Category", _capped(categories, _MOST_CATEGORIES))
    if len(palette.shades) > 1:
        tiers = [_Entry(str(tier), _SWATCH, GREY, shade) for tier, shade in palette.shades.items()]
        _row(sheet, "Price tier", [*_capped(tiers, _MOST_TIERS), _Entry("darker is dearer")])
    items = [_Entry(f"{TIMES}3: three facings", _FACING)] if positions else []
    if any(position.placement.stacked for position in positions):
        items.append(_Entry("+3 on top: stacked upright", _STACK))
    if any(position.placement.caps for position in positions):
        items.append(_Entry("caps lie on top", _CAP))
    if any(position.placement.nests for position in positions):
        items.append(_Entry("nests stand inside", _NEST))
    if any(position.placement.orientation == "side" for position in positions):
        items.append(_Entry(f"{SIDEWAYS} turned sideways"))
    if not apart:
        items.append(_Entry("items too fine or too many to draw apart are drawn as one"))
    _row(sheet, "Items", items)
    placed = {position.product.id for position in positions}
    absent = [_Entry(clean(each.name)) for each in instance.products if each.id not in placed]
    _row(sheet, "Left out", _capped(absent, _MOST_ABSENT))


def draw_change_legend(sheet: Sheet, instance: Instance, changes: list[Change]) -> None:
    marks = _Entry("new (N), moved (M), turned (T), or more or fewer facings", _SWATCH, MARK, 1)
    keys = [marks, _Entry("faded: as today, but may slide")] * any(one.after for one in changes)
    _row(
        sheet,
        "Changes",
        [_Entry(change_counts(changes)), *keys],
        sheet.width - 2 * MARGIN - _INDENT - _ICON,
        gap=30,
    )
    names = {product.id: product.name for product in instance.products}
    gone = [
        _Entry(
            clean(f"{names.get(one.product, one.product)} from {one.before[0].shelf} ({one.kind})")
        )
        for one in changes
        if not one.after
    ]
    _row(sheet, "Take off", _capped(gone, _MOST_ABSENT))


def draw_totals(sheet: Sheet, lines: dict[str, str], has_gauges: bool) -> None:
    entries = [_Entry(clean(f"{name}: {line}")) for name, line in lines.items()]
    near = _Entry(f"within {NEAR:.0%} of a limit, which a tick marks", _BAR, NEAR_COLOUR, 1)
    room = sheet.width - 2 * MARGIN - _INDENT - _ICON
    _row(sheet, "Totals", [near] * has_gauges + _capped(entries, _MOST_TOTALS), room, gap=30)


def _capped(entries: list[_Entry], most: int) -> list[_Entry]:
    if len(entries) <= most:
        return entries
    return [*entries[:most], _Entry(f"and {len(entries) - most:,} more")]


def _row(
    sheet: Sheet, heading: str, entries: Sequence[_Entry], room: float = 280, gap: float = 14
) -> None:
    if not entries:
        return
    sheet.height += _ROW
    sheet.texts.append(Text(MARGIN, -sheet.height, heading, _SIZE, bold=True))
    x = MARGIN + _INDENT
    for entry in entries:
        text = shorten(entry.text, room, _SIZE)
        indent = 0 if entry.icon is None else _ICON
        if x + indent + width(text, _SIZE) > sheet.width - MARGIN:
            x, sheet.height = MARGIN + _INDENT, sheet.height + _ROW
        if entry.icon is not None:
            style = Style(Layer.LEGEND, tint(entry.hue, entry.shade), outline(entry.hue))
            icon = entry.icon + np.array([x, -sheet.height - 2])
            sheet.shapes[style].append(icon)
            if entry.icon is _CAP:
                sheet.shapes[Style(Layer.STRIPES, PAPER)].append(cap_stripes(icon))
        sheet.texts.append(Text(x + indent, -sheet.height, text, _SIZE))
        x += indent + width(text, _SIZE) + gap


def draw_key(sheet: Sheet, keyed: list[Position]) -> None:
    """Spells out the tags that had no room."""
    if not keyed:
        return
    sheet.height += _ROW
    sheet.texts.append(Text(MARGIN, -sheet.height, "Key", _SIZE, bold=True))
    room = sheet.width - 2 * MARGIN - _INDENT
    listed = keyed[:MOST_KEYED]
    columns = max(1, min(int(room / _KEY_COLUMN), len(listed) // 3))
    rows = -(-len(listed) // columns)
    for index, position in enumerate(listed):
        column, row = divmod(index, rows)
        x, y = MARGIN + _INDENT + column * room / columns, -sheet.height - row * _KEY_ROW
        sheet.texts.append(Text(x, y, f"#{index + 1}", _KEY_SIZE, INK, bold=True))
        sheet.texts.append(Text(x + 25, y, _spelt_out(position, room / columns - 35), _KEY_SIZE))
    sheet.height += (rows - 1) * _KEY_ROW
    if len(keyed) > len(listed):
        sheet.height += _ROW
        more = f"{len(keyed) - len(listed):,} more have no room for a full tag; plan.csv lists all."
        sheet.texts.append(Text(MARGIN + _INDENT, -sheet.height, more, _KEY_SIZE, FAINT))


def _spelt_out(position: Position, room: float) -> str:
    product, one = position.product, position.placement
    shelf, code = (shorten(clean(name), room / 4, _KEY_SIZE) for name in (one.shelf, product.id))
    facts = f" · {counts(one)} · {shelf} at {number(position.left)} cm"
    if product.name != product.id:
        facts = f" · {code}{facts}"
    return shorten(clean(product.name), room - width(facts, _KEY_SIZE), _KEY_SIZE) + facts
