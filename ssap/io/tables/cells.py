"""From one cell to the value of a field. A cell that has none raises ValueError with the cause."""

import math
from collections.abc import Callable
from decimal import Decimal

from ssap.errors import brief, suggestion
from ssap.io.tables.fields import Kind
from ssap.io.tables.numbers import Number, parse_number
from ssap.io.tables.units import CM_PER_UNIT, is_currency, length_unit

Value = str | int | float | bool

_YES = (
    "true t yes y 1 x on ✓ ✔ wahr ja j vrai oui verdadero sí si sì vero verdadeiro sim waar prawda "
    "tak sant sann sand tosi kyllä pravda ano áno igaz igen adevărat da doğru dogru evet "
    "истина да істина так αληθές αληθες ναι"  # noqa: RUF001
)
_NO = (
    "false f no n 0 off falsch nein faux non falso não nao onwaar nee fałsz nie falskt usann falsk "
    "nej nei epätosi ei nepravda ne hamis nem fals nu yanliş yanlış hayir hayır ложь нет хибність "  # noqa: RUF001
    "ні ψευδές ψευδες όχι"
)
_FLAGS = {word.casefold(): words is _YES for words in (_YES, _NO) for word in words.split()}


def text_of(cell: Value) -> str:
    """Spreadsheets and pandas hold an id such as 4006381333931 as a number."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer():
        if abs(cell) >= 1e15:
            raise ValueError(f"is the number {cell:g}, which has lost digits; store it as text")
        return str(int(cell))
    return str(cell)


def flag_of(cell: Value) -> bool:
    if cell in (0, 1):
        return bool(cell)
    word = str(cell).casefold()
    if word in _FLAGS:
        return _FLAGS[word]
    number = parse_number(word)
    if number and not number.affix and set(number.readings.values()) in ({0}, {1}):
        return 1 in number.readings.values()
    raise ValueError(f"should be yes or no, not {brief(cell)}")


def orientation_of(cell: Value) -> str:
    word = str(cell).casefold()
    if word not in ("front", "side"):
        hint = suggestion(word, ("front", "side"))
        raise ValueError(f"should be 'front' or 'side', not {brief(cell)}{hint}")
    return word


def number_of(
    cell: Value, kind: Kind, unit: str | None, settle: Callable[[str, Number], Decimal]
) -> int | float:
    """A length comes in cm. ``unit`` is the column's; ``settle`` reads a cell such as 1,234."""
    affix = ""
    if isinstance(cell, str) and (number := parse_number(cell)):
        value, *others = set(number.readings.values())
        value, affix = settle(cell, number) if others else value, number.affix
    elif isinstance(cell, str | bool) or (isinstance(cell, float) and not math.isfinite(cell)):
        raise ValueError(f"should be a number, not {brief(cell)}")
    else:
        value = Decimal(repr(cell))

    if kind is Kind.LENGTH and (not affix or length_unit(affix)):
        return float(value * CM_PER_UNIT[length_unit(affix) or unit or "cm"])
    if kind is Kind.RATIO and affix in ("", "%"):
        return float(value / 100 if "%" in (affix, unit) else value)
    if kind is Kind.MONEY and (not affix or is_currency(affix)):
        return float(value)
    if kind is Kind.COUNT and not affix:
        if value != value.to_integral_value():
            raise ValueError(f"should be a whole number, not {brief(cell)}")
        return int(value)
    wanted = "an amount of money per item" if kind is Kind.MONEY else "a plain number"
    raise ValueError(f"should be {wanted}, not {brief(cell)}")
