"""Finds a table's header and gives each field its column."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ssap.errors import brief, suggestion
from ssap.io.tables import headers
from ssap.io.tables.fields import ATTRIBUTE, MODEL_TABLES, ROW_NUMBER, TOTALS, Schema
from ssap.io.tables.sheet import Cell, Row, Sheet, Unreadable, size_problem

# The header is among the first so many rows that are not blank.
HEADER_ROWS = 50
_MOST_NAMED = 30
# A table may lack these sizes, unless a column with one of these words could hold them.
_SIZE_WORDS = {
    "height": {"height", "h", "ht", "hgt", "high", "clearance", "headroom"},
    "depth": {"depth", "d", "deep", "length", "width"},
}
_CATEGORY_NAMES = ("name", "categoryname")
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month"}


class Table(NamedTuple):
    sheet: Sheet
    schema: Schema
    header: Row
    rows: list[Row]
    columns: dict[str, int]

    def title(self, field: str) -> str:
        return _title(self.header.cells[self.columns[field]])

    def cell(self, row: Row, field: str) -> Cell:
        column = self.columns[field]
        return row.cells[column] if column < len(row.cells) else None

    def column(self, column: int) -> list[Cell]:
        return [row.cells[column] if column < len(row.cells) else None for row in self.rows]

    def unread(self) -> dict[int, str]:
        """The header of each column that no field has."""
        titles, used = map(_title, self.header.cells), set(self.columns.values())
        return {at: title for at, title in enumerate(titles) if title and at not in used}

    def place(self, index: int, field: str | None = None) -> str:
        """A row or a cell, within the table."""
        row = f"row {self.rows[index].number}"
        if self.schema.name == TOTALS.name and (name := self.cell(self.rows[index], "name")):
            row += "" if isinstance(name, Unreadable) else f" ({brief(name)})"
        if field not in self.columns:
            return f"{row}, {field}" if field else row
        return f"{row}, column {brief(self.title(field))}"


def fields_named(cells: Iterable[Cell], schema: Schema, chosen: Mapping[str, str]) -> int:
    """How many fields a row would name as a header."""
    texts = [cell for cell in islice(cells, 1000) if isinstance(cell, str)]
    keys = {headers.key(text) for text in texts} - {""}
    found = {meant.field for text in texts if (meant := headers.meaning(text, schema))}
    return len(found | {field for field, title in chosen.items() if headers.key(title) in keys})


def find_table(sheet: Sheet, schema: Schema, chosen: Mapping[str, str]) -> Table:
    start = list(islice(sheet.rows, HEADER_ROWS))
    if not start:
        raise sheet.refusal("the table is empty; it needs a header row")
    if problem := size_problem(schema, 0, max(len(row.cells) for row in start)):
        raise sheet.refusal(problem)
    scores = [(fields_named(row.cells, schema, chosen), len(row.cells)) for row in start]
    best = max(scores)[0]
    # With one known word or none, a title may look as good as the header, but it is narrower.
    at = [score for score, _ in scores].index(best) if best > 1 else scores.index(max(scores))
    header = start[at]

    too_many = sheet.refusal(f"the {schema.name} exceed the limit of {schema.most_rows:,} rows")
    if (sheet.row_count or 0) - at - 1 > schema.most_rows:
        raise too_many
    rows = list(islice(chain(start[at + 1 :], sheet.rows), schema.most_rows + 1))
    if len(rows) > schema.most_rows:
        raise too_many

    titles = [_title(cell) for cell in header.cells]
    if schema.has_attributes:
        chosen = {**_attribute_columns(titles, schema), **chosen}
        more = schema.limited(schema.store_columns, chosen).fields
        schema = schema._replace(fields=schema.fields | more)
    columns, problems = _assign(titles, schema, chosen)
    if problems:
        raise sheet.refusal(*(f"row {header.number}: {problem}" for problem in problems))
    if above := [row for row in start[:at] if len(row.cells) >= len(titles) > 2]:
        sheet.warn(f"row {above[0].number} is above the header, and is not read")
    return Table(sheet, schema, header, rows, columns)


def _title(cell: Cell) -> str:
    return "" if cell is None else str(cell)


def _attribute_columns(titles: list[str], schema: Schema) -> dict[str, str]:
    """The header of each attribute to read. One that a total names may lack the prefix."""
    marked = [title for title in titles if title.startswith(ATTRIBUTE)]
    plain = [title for title in titles if not title.startswith(ATTRIBUTE)]
    found = {title: title for title in marked if schema.store_columns}
    for name in sorted(schema.named - schema.fields.keys()):
        if own := [title for title in (ATTRIBUTE + name, name) if title in marked]:
            found[own[0]] = own[0]
        elif _titled(plain, name):
            found[ATTRIBUTE + name] = name
    return found


def _assign(
    titles: list[str], schema: Schema, chosen: Mapping[str, str]
) -> tuple[dict[str, int], list[str]]:
    """The user's choice comes first, then a field's own name, then a synonym."""
    candidates = {field: _titled(titles, title) for field, title in chosen.items() if title}
    # A column that is also wanted as an attribute still holds its field.
    taken = {
        column
        for field, found in candidates.items()
        for column in found
        if not field.startswith(ATTRIBUTE)
    }
    meanings = {
        column: meant
        for column, title in enumerate(titles)
        if column not in taken and (meant := headers.meaning(title, schema))
    }
    for field in schema.fields.keys() - chosen.keys():
        found = [column for column, meant in meanings.items() if meant.field == field]
        candidates[field] = [column for column in found if meanings[column].exact] or found
    if "id" in schema.fields and "id" not in chosen and not candidates["id"]:
        candidates["id"] = _names_as_ids(titles, schema, candidates)
    if schema.name == "shelves" and "length" not in chosen:
        candidates["length"] = _shelf_length(titles, candidates["length"], taken)

    columns = {field: found[0] for field, found in candidates.items() if len(found) == 1}
    unused = [title for at, title in enumerate(titles) if title and at not in columns.values()]
    problems = []
    for field, about in schema.fields.items():
        found = candidates.get(field, [])
        remedy = remedy_for(schema, field)
        if len(found) > 1:
            rivals = [titles[column] for column in found]
            remedy = remedy if len(set(rivals)) == len(rivals) else "rename all but one"
            problems.append(f"{field} could be any of the columns {listed(rivals)}; {remedy}")
        elif not found and chosen.get(field):
            hint = suggestion(chosen[field], titles) or f"; there are {listed(titles)}"
            problems.append(f"{field} is mapped to {brief(chosen[field])}, no column{hint}")
        elif not found and about.required:
            if schema.name in MODEL_TABLES and field != "id":
                remedy = f"give --constant {schema.name}.{field}=VALUE, or {remedy}"
            elif schema.name == "products":
                remedy = f"number the rows with --map products.id={ROW_NUMBER}, or {remedy}"
            problems.append(f"no column holds {field}; {remedy}{_offer(field, unused, schema)}")
        elif not found and field not in chosen and _may_hold_size(field, unused, schema):
            remedy = f"leave it unchecked with --map {schema.name}.{field}=, or {remedy}"
            problems.append(f"no column holds {field}; {remedy}{_offer(field, unused, schema)}")
    return {field: columns[field] for field in schema.fields if field in columns}, problems


def _names_as_ids(titles: list[str], schema: Schema, found: dict[str, list[int]]) -> list[int]:
    if schema.name == "categories":
        return [at for at, title in enumerate(titles) if headers.key(title) in _CATEGORY_NAMES]
    return found.get("name", [])[:1]


def _may_hold_size(field: str, unused: list[str], schema: Schema) -> bool:
    return field in _SIZE_WORDS and any(
        _SIZE_WORDS[field].intersection(headers.words(title)) or headers.lookalike(title, [field])
        for title in unused
        if not headers.any_meaning(title, schema.name) or "width" in headers.words(title)
        if "weight" not in headers.words(title)  # which is one letter from "height"
    )


def _titled(titles: list[str], wanted: str) -> list[int]:
    same = [column for column, title in enumerate(titles) if title == wanted]
    key = headers.key(wanted)
    return same or [
        column for column, title in enumerate(titles) if headers.key(title) == key != ""
    ]


def _shelf_length(titles: list[str], found: list[int], taken: set[int]) -> list[int]:
    """A width is the shelf's length only if no other column claims to be a length."""
    lengths = {at for at, title in enumerate(titles) if "length" in title.casefold()} - taken
    return found if lengths.intersection(found) or not lengths else []


def remedy_for(schema: Schema, field: str) -> str:
    if schema.name in MODEL_TABLES:
        return f"name its column with --map {schema.name}.{field}=COLUMN"
    return f"give one column the header '{field}'"


def _offer(field: str, unused: list[str], schema: Schema) -> str:
    if close := [title for title in unused if headers.lookalike(title, [field])]:
        return f" (did you mean {brief(close[0])}?)"
    offer = f" (unused: {listed(unused)})" if unused else ""
    if schema.name == "shelves" and field in ("length", "depth"):
        offer += "; a shelf's length runs along the aisle, and its depth from front to back"
    return offer


def listed(titles: Sequence[str]) -> str:
    more = f" and {len(titles) - _MOST_NAMED} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(map(brief, titles[:_MOST_NAMED])) + more


def report_columns(table: Table, chosen: Collection[str] = ()) -> None:
    """Tell the user of each column that is read under another name, or not at all."""
    sheet, schema = table.sheet, table.schema
    mapped = [
        f"{brief(table.title(field))} to {field}"
        for field in table.columns
        if headers.meaning(table.title(field), schema) != (field, True)
        and table.title(field) != field
    ]
    if mapped:
        sheet.note(f"mapped {', '.join(mapped)}")
    for word in headers.words(table.title("demand")) if "demand" in table.columns else ():
        if word in _PERIODS:
            sheet.note(f"demand is per refill, so the shelves are refilled once a {_PERIODS[word]}")

    titles = [_title(cell) for cell in table.header.cells]
    ignored = list(table.unread().values())
    filled = {
        column
        for row in table.rows
        for column in range(len(row.cells))
        if (column >= len(titles) or not titles[column]) and row.cells[column] is not None
    }
    parts = [listed(ignored)] if ignored else []
    parts += [f"column {column + 1} (no header)" for column in sorted(filled)[:_MOST_NAMED]]
    if parts:
        sheet.note(f"ignored {', '.join(parts)}")

    free = [field for field in schema.fields if field not in table.columns and field not in chosen]
    for title in ignored:
        if not headers.any_meaning(title, schema.name) and (
            field := headers.lookalike(title, free)
        ):
            remedy = remedy_for(schema, field)
            sheet.warn(f"ignored column {brief(title)} looks like {field}; if it is, {remedy}")
    if usable := [title for title in ignored if _is_store_column(title, schema)]:
        sheet.note(
            f"{listed(usable)} could be used by the store model; to read such columns, give "
            "--store-columns (store_columns in Python and experiments)"
        )


def _is_store_column(title: str, schema: Schema) -> bool:
    if schema.store_columns:
        return False
    if meant := headers.any_meaning(title, schema.name):
        return meant.field not in schema.fields
    return schema.has_attributes and title.startswith(ATTRIBUTE)
