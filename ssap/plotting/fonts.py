"""Which font draws which character, and how wide it is."""

import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

import matplotlib
from matplotlib.font_manager import fontManager, get_font

_BUNDLED = Path(matplotlib.get_data_path(), "fonts", "ttf")
REGULAR, BOLD = str(_BUNDLED / "DejaVuSans.ttf"), str(_BUNDLED / "DejaVuSans-Bold.ttf")


@lru_cache(maxsize=4096)
def advance(character: str, bold: bool) -> float:
    """The width at size 1. It ignores installed fonts, so a layout is the same anywhere."""
    path = BOLD if bold else REGULAR
    if not _has(path, character):
        return 0.0 if unicodedata.category(character) == "Mn" else 1.0
    font = get_font(path)
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


def is_bundled(text: str) -> bool:
    """Whether every machine can draw the text."""
    return text.isascii() or all(_has(REGULAR, character) for character in text)


def font_runs(text: str, bold: bool) -> list[tuple[str | None, str]]:
    """The text in pieces, each with a font file that has its characters, or with None."""
    own = BOLD if bold else REGULAR
    if text.isascii():
        return [(own, text)]
    runs = groupby(text, lambda character: own if _has(own, character) else _stand_in(character))
    return [(path, "".join(run)) for path, run in runs]


def _has(path: str, character: str) -> bool:
    return ord(character) in _characters(path)


@lru_cache(maxsize=4096)
def _stand_in(character: str) -> str | None:
    return next((path for path in _installed() if _has(path, character)), None)


@cache
def _installed() -> list[str]:
    """One file for each family, the plainest; sans-serif families first."""
    plainest: dict[str, str] = {}
    for entry in sorted(
        fontManager.ttflist,
        key=lambda e: ("Sans" not in e.name, e.style != "normal", e.weight != 400, e.fname),
    ):
        # A last-resort font claims every character and draws a box for it.
        if "lastresort" not in entry.name.lower().replace(" ", ""):
            plainest.setdefault(entry.name, entry.fname)
    return [REGULAR, *plainest.values()]


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(get_font(path).get_charmap())
    except (OSError, RuntimeError):  # Matplotlib's list of fonts outlives their files
        return frozenset()
