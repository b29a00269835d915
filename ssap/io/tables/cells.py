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

# What R and databases write for an empty cell. As text, they stay what they are.
NO_VALUE = {"na", "n/a", "null", "\\n"}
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


def number_or_name_of(cell: Value, settle: Settle) -> Any:
    """A sum is in cm and kg, and may be multiplied by anything, so no unit can be converted."""
    number = parse_number(cell) if isinstance(cell, str) else None
    affix = cell.affix if isinstance(cell, Shown) else number.affix if number else ""
    unit = "%" if affix == "%" else length_unit(affix) or mass_unit(affix)
    if unit not in (None, "cm", "kg"):
        raise ValueError(
            f"is in {unit}; write the sum's own amount, with lengths in cm, mass in kg"
        )
    if number and (unit or not affix or is_currency(affix)):
        value, *others = set(number.readings.values())
        return float(settle(str(cell), number) if others else value)
    return attribute_of(cell, settle)


def list_of(cell: Value, kind: Kind, settle: Settle) -> list[Any]:
    """Values between commas or semicolons, or a list in JSON, whose brackets may be left out."""
    if not isinstance(cell, str):
        return [text_of(cell) if kind is Kind.TEXTS else attribute_of(cell, settle)]
    parts = [part.strip() for part in re.split(r"[,;\n]", cell)]
    if cell.startswith("[") or any(part.startswith('"') for part in parts):
        with suppress(ValueError, RecursionError):
            return list(json.loads(cell if cell.startswith("[") else f"[{cell}]"))
        raise ValueError(f'is {brief(cell)}; put each text in quotes, as in "Tea, green", "Jam"')
    if kind is Kind.TEXTS:
        return list(filter(None, parts))
    if re.search(r"\d,\d", cell):
        remedy = "write a decimal point, or a space after a comma between values"
        raise ValueError(f"is {brief(cell)}, which could be one number or more; {remedy}")
    return [attribute_of(part, settle if part == cell else _with_point) for part in parts if part]


def total_cell(value: Any, kind: Kind) -> Any:
    """The plainest cell from which ``value_of`` gets a total's number, name or list back."""
    values = list(value) if isinstance(value, tuple) else [value]
    exact = json.dumps(values if isinstance(value, tuple) else value, ensure_ascii=False)
    cells = [attribute_cell(each) if kind is not Kind.TEXTS else each for each in values]
    plain = cells[0] if len(cells) == 1 else ", ".join(map(str, cells))
    with suppress(ValueError):
        is_read = str(plain).casefold() not in NO_VALUE and str(plain)[:1] not in ("", "#")
        back = value_of(plain, kind, None, _with_point) if is_read and plain is not None else ...
        if back is not ... and json.dumps(back, ensure_ascii=False) == exact:
            return plain
    return exact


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
        case Kind.NUMBER_OR_NAME:
            return number_or_name_of(cell, settle)
        case Kind.TEXTS | Kind.VALUES:
            return list_of(cell, kind, settle)
    return number_of(cell, kind, unit, settle)
