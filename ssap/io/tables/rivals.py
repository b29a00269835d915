"""Notices a column that could hold a field as well as the column that was taken for it."""

from collections.abc import Iterator, Mapping

from ssap.errors import brief
from ssap.io.tables import headers
from ssap.io.tables.columns import Table, listed, remedy_for
from ssap.io.tables.fields import NUMERIC, Kind
from ssap.io.tables.numbers import parse_number
from ssap.io.tables.sheet import Cell, Shown

# With one of these words, a shelf's size is the room for products, and a plain one may not be.
_USABLE = {
    "usable", "useable", "clear", "clearance", "headroom", "inner", "internal", "inside",
    "interior", "net", "free", "available", "effective", "merch", "merchandising", "opening",
}  # fmt: skip
# With one of these words, a number is not about one item.
_OTHER_THING = {
    "case", "tray", "carton", "pallet", "display", "total", "annual", "yearly", "monthly",
    "weekly", "daily", "nest", "nesting", "shelf", "min", "max", "%", "rate", "ratio", "rank",
}  # fmt: skip
# With one of these words, a number is not about one shelf.
_FURNITURE = {"bay", "module", "fixture", "gondola", "cabinet", "floor"}


def check_rivals(table: Table, chosen: Mapping[str, str]) -> None:
    """Refuse a column that is no likelier than its rival, and warn where it is likelier."""
    problems = []
    for field in table.columns:
        if field in chosen or table.schema.fields[field].kind not in NUMERIC:
            continue
        if not (rivals := list(_rivals(table, field))):
            continue
        title, remedy = table.title(field), remedy_for(table.schema, field)
        usable = table.schema.name == "shelves" and any(
            _USABLE.intersection(headers.words(rival)) for rival in rivals
        )
        if usable or not _bears_own_name(title, field):
            choice = f"{field} could be any of the columns {listed([title, *rivals])}"
            problems.append(f"row {table.header.number}: {choice}; {remedy}")
        else:
            what = "the length along the aisle" if field == "length" else f"the {field}"
            doubt = f"ignored column {listed(rivals)} may be {what}, rather than {brief(title)}"
            table.sheet.warn(f"{doubt}; {remedy}")
    if problems:
        raise table.sheet.refusal(*problems)


def _bears_own_name(title: str, field: str) -> bool:
    """As "Shelf height (mm)" does. A total height may be that of the whole cabinet."""
    return headers.key(field) in headers.key(title) and "total" not in headers.words(title)


def _rivals(table: Table, field: str) -> Iterator[str]:
    """The unread columns that name the field, and hold other numbers than its column."""
    about, taken = table.schema.fields[field], table.column(table.columns[field])
    for column, title in table.unread().items():
        if not headers.mentions(title, field, about):
            continue
        if _is_of_other_thing(title, table, field):
            continue
        cells = table.column(column)
        if cells != taken and any(_could_be(cell, about.kind) for cell in cells):
            yield title


def _is_of_other_thing(title: str, table: Table, field: str) -> bool:
    extra = set(headers.words(title)) - set(headers.words(f"{table.title(field)} {field}"))
    if table.schema.name == "shelves":
        return bool(extra & _FURNITURE) and not extra & _USABLE
    return bool(extra & _OTHER_THING)


def _could_be(cell: Cell, kind: Kind) -> bool:
    number = parse_number(str(cell))
    if number is None:
        return False
    affix = cell.affix if isinstance(cell, Shown) else number.affix
    return affix != "%" or kind is Kind.RATIO
