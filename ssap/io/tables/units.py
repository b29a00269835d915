"""Units of length and mass, and the signs of money."""

import re
from decimal import Decimal

CM_PER_UNIT = {
    "mm": Decimal("0.1"),
    "cm": Decimal(1),
    "m": Decimal(100),
    "in": Decimal("2.54"),
    "ft": Decimal("30.48"),
}
KG_PER_UNIT = {
    "g": Decimal("0.001"),
    "kg": Decimal(1),
    "oz": Decimal("0.028349523125"),
    "lb": Decimal("0.45359237"),
}
_MASS_WORDS = {
    "g": "gr gram grams gramme grammes",
    "kg": "kgs kilo kilos kilogram kilograms",
    "oz": "ounce ounces",
    "lb": "lbs pound pounds",
}
_MASS_UNITS = {word: unit for unit, words in _MASS_WORDS.items() for word in (unit, *words.split())}
_WORDS = {
    "mm": "millimetre millimetres millimeter millimeters",
    "cm": "centimetre centimetres centimeter centimeters",
    "m": "metre metres meter meters",
    "in": 'inch inches " \u2033',
    "ft": "foot feet",
}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in (unit, *words.split())}
_MONEY = re.compile(
    r"[a-z]{0,2}[$¢£¥\u20a0-\u20c0]|zł|kč|kr|ft|fr|lei|лв|руб|грн|"  # noqa: RUF001
    r"eur|euro|euros|usd|gbp|chf|pln|czk|sek|nok|dkk|huf|ron|bgn|uah|rub|try|cad|aud|nzd|jpy|cny|"
    r"inr|brl|mxn|zar"
)


def length_unit(word: str) -> str | None:
    return _UNITS.get(word.casefold().removesuffix("."))


def mass_unit(word: str) -> str | None:
    return _MASS_UNITS.get(word.casefold().removesuffix("."))


def is_currency(word: str) -> bool:
    return bool(_MONEY.fullmatch(word.casefold().removesuffix(".")))
