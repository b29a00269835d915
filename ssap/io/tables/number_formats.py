"""What a workbook cell's number format adds to the meaning of its value."""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ssap.io.tables.sheet import Cell, Shown

# Quoted text, an escaped character, padding (_x and *x), a part in brackets, or one character.
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General|[Ee][+-]|.', re.DOTALL | re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}


class _Section(NamedTuple):
    """A format has up to three sections for numbers, with semicolons between them."""

    condition: tuple[str, float] | None
    affix: str  # the text that stands beside the digits
    percent: bool  # the digits show 100 times the value
    thousands: int  # each comma after the digits divides what they show by 1000


def as_shown(value: float, number_format: str) -> Cell:
    """A cell's number with what its format says of it, as in 007, 20% and 75 mm."""
    if number_format in ("General", ""):
        return value
    if re.fullmatch("00+", number_format) and value >= 0 and value == int(value):
        return str(int(value)).zfill(len(number_format))
    section = _section_for(value, _sections(number_format))
    if section.percent:
        return Shown(float(Decimal(repr(value)).scaleb(2)), "%")
    # A float cannot hold all digits of a longer id.
    if section.affix and abs(value) < 1e15:
        return Shown(value, section.affix, section.thousands)
    return value


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            if not section.condition:
                return section
            if _COMPARISONS[section.condition[0]](value, section.condition[1]):
                return section
    return sections[1] if value < 0 and len(sections) > 1 else sections[0]


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts[:3]))


def _section(tokens: list[str]) -> _Section:
    condition, text, code = None, "", ""
    for token in tokens:
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token.startswith("[$"):  # a currency and a locale, as in [$€-407]
            text += token[2:-1].partition("-")[0]
        elif token[0] == '"':
            text += token[1:-1]
        elif token[0] == "\\":
            text += token[1:]
        elif token in "0#?.,%/@" or token.isdigit() or token.casefold() in ("general", "e+", "e-"):
            code += token
        elif token[0] not in "[_*":
            text += token
    thousands = len(code) - len(code.rstrip(","))
    return _Section(condition, re.sub(r"[\s()+-]", "", text), "%" in code, thousands)
