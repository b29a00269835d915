"""What a column's header says: which field it names, and in which unit."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from ssap.io.tables.fields import SCHEMAS, Field, Kind, Schema
from ssap.io.tables.sheet import Cell
from ssap.io.tables.units import is_currency, length_unit, mass_unit

_LONGEST = 200
_SHORT = {"minimum": "min", "maximum": "max", "percent": "%", "pct": "%"}
# Words that hint at a field without naming it for certain.
_HINTS = {"height": ("clearance", "headroom")}


class Meaning(NamedTuple):
    field: str
    exact: bool  # the field's own name, not a synonym


def words(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", header[:_LONGEST])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    found = re.findall(r'[^\W_]+|[%"$£¥\u20a0-\u20c0]', text)
    return [_SHORT.get(word, word) for word in found]


def key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(words(header))


def unit_in(header: str, kind: Kind) -> str | None:
    """The unit that a header ends with, if a field of this kind can have it."""
    *name, last = words(header) or [""]
    if not name:
        return None
    if kind is Kind.LENGTH:
        return length_unit(last)
    if kind is Kind.MASS:
        return mass_unit(last)
    fits = last == "%" if kind is Kind.RATIO else kind is Kind.MONEY and is_currency(last)
    return last if fits else None


def meaning(header: Cell, schema: Schema) -> Meaning | None:
    """The field that a header names, if it is one of the schema's."""
    found = any_meaning(header, schema.name)
    return found if found and found.field in schema.fields else None


def any_meaning(header: Cell, table: str) -> Meaning | None:
    """The field that a header names, even if it is a store field that was not asked for."""
    if not isinstance(header, str):
        return None
    known, parts = _known(table), words(header)
    if found := known.get("".join(parts)):
        return found
    name = parts[:-2] if parts[-2:-1] == ["in"] else parts[:-1]  # as in "Width in mm"
    found = known.get("".join(name))
    fields = SCHEMAS[table].fields
    return found if found and unit_in(header, fields[found.field].kind) else None


def mentions(header: str, name: str, field: Field) -> bool:
    """Whether a field's name or a synonym is among a header's words."""
    text = f" {' '.join(words(header))} "
    names = name, *field.synonyms.split(), *_HINTS.get(name, ())
    return any(f" {' '.join(words(each))} " in text for each in names)


def lookalike(header: str, fields: list[str]) -> str | None:
    """The field of which a header may be a misspelling."""
    by_key = {key(field): field for field in fields}
    parts = words(header)
    for guess in "".join(parts), "".join(parts[:-1]):  # the last word may be a unit
        if close := get_close_matches(guess, by_key, n=1, cutoff=0.8):
            return by_key[close[0]]
    return None


@cache
def _known(table: str) -> dict[str, Meaning]:
    schema = SCHEMAS[table]
    known = {}
    for name, field in schema.fields.items():
        for synonym in name, *field.synonyms.split():
            for prefix in "", *schema.prefixes.split():
                known[key(prefix + synonym)] = Meaning(name, exact=False)
            bound, _, rest = synonym.partition("_")
            if bound in ("min", "max"):
                known[key(rest + bound)] = Meaning(name, exact=False)
        known[key(name)] = Meaning(name, exact=True)
    # Makers of shelving call the depth a length, so this header settles nothing.
    known.pop("totallength", None)
    return known
