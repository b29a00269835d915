"""Marks on a planogram for what differs from today's plan."""

import numpy as np

from ssap.model.difference import Change
from ssap.plotting.fixture import BOARD, Fixture
from ssap.plotting.positions import Position
from ssap.plotting.sheet import INK, Layer, Sheet, Style, Text
from ssap.plotting.text import clean, width

MARK = "#ffd400"  # like a shelf tag, and unlike any category
_VEIL = Style(Layer.VEIL, "#f3f4f6a8")
_SIZE = 6.5


def draw_changes(
    sheet: Sheet, fixture: Fixture, positions: list[Position], changes: list[Change]
) -> None:
    """Frame each changed product, with a word on the board below it, and fade the others."""
    change_of, tags = {change.product: change for change in changes}, []
    for position in positions if any(change.after for change in changes) else ():
        change, height = change_of.get(position.product.id), position.top * fixture.scale
        for panel, x, across in fixture.pieces(position.level, position.left, position.right):
            y = fixture.surface(panel, position.level)
            if change is None:
                sheet.box(_VEIL, x - 0.6, y, across + 1.2, height + 0.7)
                continue
            sheet.box(Style(Layer.OUTLINES, None, INK, 1.6), x, y, across, height)
            fitting = (one for one in _words(change, position) if width(one, _SIZE, True) < across)
            word = next(fitting, "")
            span = min(across, width(word, _SIZE, True) + 8)
            sheet.box(Style(Layer.TAGS, MARK, INK), x + (across - span) / 2, y - BOARD, span, BOARD)
            tags.append(
                Text(x + across / 2, y - BOARD + 3.2, word, _SIZE, INK, "center", bold=True)
            )
    sheet.texts = _uncovered(sheet.texts, tags) + tags


def _uncovered(texts: list[Text], tags: list[Text]) -> list[Text]:
    """Without the names of categories that a tag would cut through. The legend has them too."""
    places = np.array([(tag.x, tag.y, width(tag.text, _SIZE, True) + 8) for tag in tags])

    def is_covered(text: Text) -> bool:
        x, y, span = places.T
        is_level = np.abs(y - text.y) < 3
        return bool((2 * np.abs(x - text.x) < span + width(text.text, text.size))[is_level].any())

    return [text for text in texts if not (tags and text.align == "center" and is_covered(text))]


def _words(change: Change, position: Position) -> list[str]:
    """The longest first."""
    if change.kind in ("added", "turned"):
        return ["new", "N"] if change.kind == "added" else ["turned", "T"]
    here = [one for one in change.before if one.shelf == position.placement.shelf]
    if not here:
        source = clean(", ".join(one.shelf for one in change.before))
        return [f"from {source}", "moved", "M"]
    more = position.placement.facings - here[0].facings
    if not more:
        return ["stays", "="]
    count = f"{more:+}".replace("-", "\N{MINUS SIGN}")
    return [f"{count} facing{'s' * (abs(more) > 1)}", count, count[0]]
