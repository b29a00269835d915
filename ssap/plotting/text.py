"""Makes users' text safe to draw, and fits it to a width. Widths and sizes are in points."""

import math
import unicodedata

from ssap.plotting.fonts import advance

LEADING = 1.2
TIMES = "\N{MULTIPLICATION SIGN}"
_LONGEST = 300
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian and in Indic scripts


def clean(text: str) -> str:
    """One line, without the characters that XML forbids or that reorder their neighbours."""
    kept = unicodedata.normalize("NFC", " ".join(text[:_LONGEST].split()))
    shown = "".join(_visible(character) for character in kept) or "\ufffd"
    return shown + "…" if len(text) > _LONGEST else shown


def _visible(character: str) -> str:
    if character.isprintable() or character in _JOINERS:
        return character
    return "" if unicodedata.category(character) == "Cf" else "\ufffd"


def width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(advance(character, bold) for character in text)


def shorten(text: str, room: float, size: float, bold: bool = False) -> str:
    """The text, or as much of it as fits before an ellipsis, or nothing."""
    if width(text, size, bold) <= room:
        return text
    room -= width("…", size, bold)
    for count, character in enumerate(text):
        if (room := room - width(character, size, bold)) < 0:
            return text[:count].rstrip() + "…" if count else ""
    return text


def wrap(text: str, room: float, size: float) -> list[str]:
    """Lines that break at spaces and between ideographs. A long word overflows its line."""
    lines = [""]
    for word in text.split(" "):
        ideographs = any(unicodedata.east_asian_width(character) == "W" for character in word)
        for index, piece in enumerate(word if ideographs else [word]):
            longer = lines[-1] + (" " if lines[-1] and not index else "") + piece
            if not lines[-1] or width(longer, size) <= room:
                lines[-1] = longer
            else:
                lines.append(piece)
    return lines


def number(value: float) -> str:
    return f"{value:,.10g}"


def percent(share: float) -> str:
    """Rounded down, so that only a shelf with no room left reads 100%."""
    return f"{math.floor(round(1000 * share, 8)) / 10:g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,}\u00a0{noun}{'' if count == 1 else 's'}"
