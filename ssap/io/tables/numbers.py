"""Numbers as people write them: decimal commas, grouped digits, and a sign of money or unit."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

_LONGEST = 100
_SHAPE = re.compile(
    r"(?P<sign>[+-]?) ?(?P<before>[^\d\s.,+-]*(?:(?<=[^\W\d])\.)?) ?(?P<late_sign>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<power>[eE][+-]?\d{1,3})?"
    r" ?(?P<after>[^\d\s.,+-]+\.?)?(?P<last_sign>-?)",
    re.ASCII,
)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_IN_BRACKETS = re.compile(r"(\D*)\((.*\d.*)\)(\D*)")  # an accountant's minus
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u2033": '"'})
# Digits are grouped in threes or, in India, in twos before the last three.
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:\d{{3}}\1|\d\d\1)*\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, group in (".,", ",.")
}


class Number(NamedTuple):
    readings: dict[str, Decimal]  # by decimal mark, for each mark that the digits allow
    affix: str  # the currency, unit or percent sign


def parse_number(text: str) -> Number | None:
    if len(text) > _LONGEST:
        return None
    if _PLAIN.fullmatch(text) and text[-4:-3] != ".":
        return Number(dict.fromkeys("." if "." in text else ".,", Decimal(text)), "")
    text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    in_brackets = _IN_BRACKETS.fullmatch(text)
    shape = _SHAPE.fullmatch(in_brackets.expand(r"\1\2\3").strip() if in_brackets else text)
    if not shape or (shape["before"] and shape["after"]):
        return None
    digits = shape["digits"]
    # "5,-" is a price of five, and "5-" a loss.
    last_sign = "" if digits.endswith((".", ",")) else shape["last_sign"]
    sign = "-" * bool(in_brackets) + shape["sign"] + shape["late_sign"] + last_sign
    if len(sign) > 1:
        return None
    readings = {
        mark: Decimal(
            sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + (shape["power"] or "")
        )
        for mark, pattern in _WRITTEN_WITH.items()
        if pattern.fullmatch(digits) and (mark in digits or not shape["power"] or digits.isdigit())
    }
    return Number(readings, shape["before"] or shape["after"] or "") if readings else None


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a cell proves, as ``2,5`` does and ``2,500`` does not."""
    if "." not in text and "," not in text:
        return None
    number = parse_number(text)
    return next(iter(number.readings)) if number and len(number.readings) == 1 else None
