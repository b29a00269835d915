"""Finds a table's header and gives each field its column."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ssap.errors import brief, suggestion
from ssap.io.tables import headers
from ssap.io.tables.fields import MODEL_TABLES, SHELVES, Schema
from ssap.io.tables.sheet import Cell, Row, Sheet, size_problem

# The header is among the first so many rows that are not blank.
HEADER_ROWS = 50
_MOST_NAMED = 30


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

    def place(self, index: int, field: str | None = None) -> str:
        """A row or a cell, within the table."""
        row = f"row {self.rows[index].number}"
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
    if problem := size_problem(0, max(len(row.cells) for row in start)):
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
    columns, problems = _assign(titles, schema, chosen)
    if problems:
        raise sheet.refusal(*(f"row {header.number}: {problem}" for problem in problems))
    if above := [row for row in start[:at] if len(row.cells) >= len(titles) > 2]:
        sheet.warn(f"row {above[0].number} is above the header, and is not read")
    return Table(sheet, schema, header, rows, columns)


def _title(cell: Cell) -> str:
    return "" if cell is None else str(cell)


def _assign(
    titles: list[str], schema: Schema, chosen: Mapping[str, str]
) -> tuple[dict[str, int], list[str]]:
    """The user's choice comes first, then a field's own name, then a synonym."""
    candidates = {field: _titled(titles, title) for field, title in chosen.items() if title}
    taken = {column for found in candidates.values() for column in found}
    meanings = {
        column: meant
        for column, title in enumerate(titles)
        if column not in taken and (meant := headers.meaning(title, schema))
    }
    for field in schema.fields.keys() - chosen.keys():
        found = [column for column, meant in meanings.items() if meant.field == field]
        candidates[field] = [column for column in found if meanings[column].exact] or found
    if schema is SHELVES and "length" not in chosen:
        candidates["length"] = _shelf_length(titles, candidates["length"], taken)

    columns = {field: found[0] for field, found in candidates.items() if len(found) == 1}
    unused = [title for at, title in enumerate(titles) if title and at not in columns.values()]
    problems = []
    for field, about in schema.fields.items():
        found = candidates.get(field, [])
        remedy = _remedy(schema, field)
        if len(found) > 1:
            rivals = [titles[column] for column in found]
            remedy = remedy if len(set(rivals)) == len(rivals) else "rename all but one"
            problems.append(f"{field} could be any of the columns {listed(rivals)}; {remedy}")
        elif not found and chosen.get(field):
            hint = suggestion(chosen[field], titles) or f"; there are {listed(titles)}"
            problems.append(f"{field} is mapped to {brief(chosen[field])}, no column{hint}")
        elif not found and about.required:
            problems.append(f"no column holds {field}; {remedy}{_offer(field, unused, schema)}")
    return {field: columns[field] for field in schema.fields if field in columns}, problems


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


def _remedy(schema: Schema, field: str) -> str:
    if schema.name in MODEL_TABLES:
        return f"name its column with --map {schema.name}.{field}=COLUMN"
    return f"give one column the header '{field}'"


def _offer(field: str, unused: list[str], schema: Schema) -> str:
    if close := [title for title in unused if headers.lookalike(title, [field])]:
        return f" (did you mean {brief(close[0])}?)"
    offer = f" (unused: {listed(unused)})" if unused else ""
    if schema is SHELVES and field in ("length", "depth"):
        offer += "; a shelf's length runs along the aisle, and its depth from front to back"
    return offer


def listed(titles: Sequence[str]) -> str:
    more = f" and {len(titles) - _MOST_NAMED} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(map(brief, titles[:_MOST_NAMED])) + more


def report_columns(table: Table) -> None:
    """Tell the user of each column that is read under another name, or not at all."""
    sheet, schema = table.sheet, table.schema
    mapped = [
        f"{brief(table.title(field))} to {field}"
        for field in table.columns
        if headers.meaning(table.title(field), schema) != (field, True)
    ]
    if mapped:
        sheet.note(f"mapped {', '.join(mapped)}")

    used = set(table.columns.values())
    titles = [_title(cell) for cell in table.header.cells]
    ignored = [title for column, title in enumerate(titles) if title and column not in used]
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

    free = [field for field in schema.fields if field not in table.columns]
    for title in ignored:
        if schema is SHELVES and "width" in title.casefold():
            doubt = f"may be the length along the aisle, rather than {brief(table.title('length'))}"
            sheet.warn(f"ignored column {brief(title)} {doubt}; {_remedy(schema, 'length')}")
        elif not headers.meaning(title, schema) and (field := headers.lookalike(title, free)):
            remedy = _remedy(schema, field)
            sheet.warn(f"ignored column {brief(title)} looks like {field}; if it is, {remedy}")
