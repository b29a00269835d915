"""From one cell to the value of a field. A cell that has none raises ValueError with the cause."""

import json
import math
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any

from ssap.errors import brief, suggestion
from ssap.io.tables.fields import Kind
from ssap.io.tables.numbers import Number, parse_number
from ssap.io.tables.sheet import Shown
from ssap.io.tables.units import CM_PER_UNIT, KG_PER_UNIT, is_currency, length_unit, mass_unit

Value = str | int | float | bool
# Reads a number such as 1,234, whose decimal mark its own digits do not show.
Settle = Callable[[str, Number], Decimal]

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
    if isinstance(cell, Shown) and cell.affix == "%":
        return f"{Decimal(repr(cell)).normalize():f}%"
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


def number_of(cell: Value, kind: Kind, unit: str | None, settle: Settle) -> int | float:
    """A length comes in cm, and a mass in kg. ``unit`` is the column's."""
    affix, quoted = "", brief(cell)
    if isinstance(cell, str) and (number := parse_number(cell)):
        value, *others = set(number.readings.values())
        value, affix = settle(cell, number) if others else value, number.affix
    elif isinstance(cell, str | bool) or (isinstance(cell, float) and not math.isfinite(cell)):
        raise ValueError(f"should be a number, not {quoted}")
    else:
        value = Decimal(repr(cell))
    if isinstance(cell, Shown) and is_unit_of(cell.affix, kind):
        value, affix = value / 1000**cell.thousands, cell.affix
        quoted = brief(f"{value.normalize():f}{affix}")

    if kind is Kind.LENGTH and (not affix or length_unit(affix)):
        return float(value * CM_PER_UNIT[length_unit(affix) or unit or "cm"])
    if kind is Kind.MASS and (not affix or mass_unit(affix)):
        return float(value * KG_PER_UNIT[mass_unit(affix) or unit or "kg"])
    if kind is Kind.RATIO and affix in ("", "%"):
        return float(value / 100 if "%" in (affix, unit) else value)
    if kind is Kind.MONEY and (not affix or is_currency(affix)):
        return float(value)
    if kind is Kind.AMOUNT and not affix:
        return float(value)
    if kind is Kind.COUNT and not affix:
        if value != value.to_integral_value():
            raise ValueError(f"should be a whole number, not {quoted}")
        return int(value)
    wanted = "an amount of money per item" if kind is Kind.MONEY else "a plain number"
    raise ValueError(f"should be {wanted}, not {quoted}")


def is_unit_of(affix: str, kind: Kind) -> bool:
    """Whether the text that a cell's format shows changes what its number means."""
    if kind is Kind.LENGTH and length_unit(affix):
        return True
    return affix == "%" or (kind is Kind.MASS and mass_unit(affix) is not None)


def attribute_of(cell: Value, settle: Settle) -> Any:
    """A number, a truth value or text. A cell in JSON's quotes or brackets is read as JSON."""
    if isinstance(cell, Shown):
        return float(Decimal(repr(cell)).scaleb(-2 if cell.affix == "%" else 0))
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, float) else cell
    if cell.casefold() in ("true", "false"):
        return cell.casefold() == "true"
    if cell == "null" or cell.startswith(('"', "[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    number = parse_number(cell)
    if not number or number.affix or re.match(r"0\d", cell):  # 007 is a code
        return cell
    value, *others = set(number.readings.values())
    value = settle(cell, number) if others else value
    return (
        int(value) if value.as_tuple().exponent == 0 and "e" not in cell.lower() else float(value)
    )


def attribute_cell(value: Any) -> Any:
    """The cell from which ``attribute_of`` gets the value back."""
    # A spreadsheet keeps 15 digits of a number, and takes text such as #N/A for an error.
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e15):
        return value
    with suppress(ValueError):
        is_plain = isinstance(value, str) and value[:1] not in ("", "#")
        if is_plain and attribute_of(value, _with_point) is value:
            return value
    return json.dumps(value, ensure_ascii=False)


def constant_of(value: Any, kind: Kind, unit: str | None) -> Any:
    """A value from the command line or an experiment, read like a cell. None is the default."""
    value = value.strip() if isinstance(value, str) else value
    if value is None or value == "":
        return None
    if kind is Kind.ATTRIBUTE:
        return attribute_of(value, _with_point)
    if not isinstance(value, str | int | float):
        raise ValueError(f"should be one number or text, not {brief(value)}")
    return value_of(value, kind, unit if kind is Kind.LENGTH else None, _with_point)


def _with_point(cell: str, number: Number) -> Decimal:
    if "," in cell:
        raise ValueError(f"is {brief(cell)}; write a decimal point, and no thousands separator")
    return number.readings["."]


def value_of(cell: Value, kind: Kind, unit: str | None, settle: Settle) -> Any:
    """The value of a cell that is not empty."""
    match kind:
        case Kind.TEXT:
            return text_of(cell)
        case Kind.FLAG:
            return flag_of(cell)
        case Kind.ORIENTATION:
            return orientation_of(cell)
        case Kind.ATTRIBUTE:
            return attribute_of(cell, settle)
    return number_of(cell, kind, unit, settle)
