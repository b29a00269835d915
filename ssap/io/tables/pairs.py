"""Pairs as tables: a list with a row for each, or for one effect a matrix with ids on both sides.

In a matrix, a row is the ``product`` and a column the ``other``.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssap import limits
from ssap.errors import brief
from ssap.io.tables import headers
from ssap.io.tables.columns import HEADER_ROWS, Table, fields_named, find_table, report_columns
from ssap.io.tables.fields import PAIR_TABLES, PAIRS, Field, Kind
from ssap.io.tables.marks import Marks
from ssap.io.tables.records import read_records
from ssap.io.tables.repeats import without_repeats
from ssap.io.tables.rows import data_rows
from ssap.io.tables.sheet import Row, Sheet
from ssap.io.tables.sources import Opener
from ssap.model.instance import Instance
from ssap.model.pair_checks import MOST_FAULTS
from ssap.model.pairs import EFFECTS, Pairs, pair_arrays, pair_label

_PLAIN = re.compile(r"[-+0-9.,eE\n]*")
_AMBIGUOUS = re.compile(r"\n[-+]?[1-9]\d{0,2}[.,]\d{3}\n")  # as 1,234 is
_ENDS = "product", "other"
# Up to so many pairs are always written as a list.
_MOST_LISTED = 20_000


class PairTable(NamedTuple):
    pairs: Pairs
    # (index of a pair, field) -> its file and cell, as two parts of a message
    cell: Callable[[int, str | None], tuple[Sheet, str]]

    def place(self, index: int, field: str | None, with_source: bool = False) -> str:
        sheet, cell = self.cell(index, field)
        is_file = sheet.label in (*PAIR_TABLES, Path(sheet.source).name)
        label = sheet.source if with_source and is_file else sheet.label
        return f"{label}: {cell}{pair_label(self.pairs[index])}: {field}"


def read_pairs(openers: Mapping[str, Opener], chosen: Mapping[str, str]) -> PairTable | None:
    """The pairs in all of the ``PAIR_TABLES`` that there are."""
    parts = []
    for name in (name for name in PAIR_TABLES if name in openers):
        own = chosen if name == PAIRS.name else {}
        sheet = openers[name](PAIRS._replace(name=name), own)
        start = list(islice(sheet.rows, HEADER_ROWS))
        sheet = sheet._replace(rows=chain(start, sheet.rows))
        header = next((row for row in start if len(row.cells) > 1), None)
        # A wide row that seems to name a field has a product of that name.
        is_list = any(fields_named(r.cells[1:], PAIRS, own) for r in start if len(r.cells) < 100)
        parts.append(_list(sheet, own) if is_list or not header else _matrix(sheet, header, name))
    return _merged(parts) if len(parts) > 1 else next(iter(parts), None)


def _list(sheet: Sheet, chosen: Mapping[str, str]) -> PairTable:
    table = data_rows(find_table(sheet, PAIRS, chosen))
    if not (effects := [name for name in EFFECTS if name in table.columns]):
        remedy = "give one such a header, or name it with --map pairs.affinity=COLUMN"
        raise sheet.refusal(f"no column holds {' or '.join(EFFECTS)}; {remedy}")
    columns = _Columns(table)
    product, other = columns.ids("product"), columns.ids("other")
    values = {name: columns.numbers(name, name) for name in effects}
    columns.require_sound()
    report_columns(table, chosen)
    rows = np.array([row.number for row in table.rows])
    pairs = Pairs(list(columns.known), product, other, **values)
    return PairTable(pairs, lambda index, _: (sheet, f"row {rows[index]}"))


def _matrix(sheet: Sheet, header: Row, name: str) -> PairTable:
    effect = _effect_of(sheet, header, name)
    most = limits.MAX_MATRIX
    below = (row for row in sheet.rows if row.number > header.number)
    rows = [] if len(header.cells) > most + 1 else list(islice(below, most + 1))
    if max(len(rows), len(header.cells) - 1) > most:
        remedy = "list the pairs that have an effect instead"
        raise sheet.refusal(f"the matrix exceeds the limit of {most:,} products; {remedy}")
    # Each column is read like a field, so that a cell means what it would in any other table.
    fields = {str(at): PAIRS.fields[effect] for at in range(1, len(header.cells))}
    schema = PAIRS._replace(fields={"product": Field(Kind.TEXT), **fields})
    titles = Row(header.number, ["product", *(f"{cell}" for cell in header.cells[1:])])
    table = Table(sheet, schema, titles, rows, {name: at for at, name in enumerate(schema.fields)})
    table = data_rows(table._replace(rows=[row for row in rows if row.cells != header.cells]))
    columns = _Columns(table)
    product = columns.ids("product")
    across = [Row(header.number, [cell]) for cell in header.cells[1:]]
    other = columns.ids("product", table._replace(rows=across))
    values = np.array([columns.numbers(field, effect) for field in fields]).T
    ids = list(columns.known)
    for kind, numbers in ("rows", product), ("columns", other):
        repeated = np.flatnonzero(np.bincount(numbers) > 1)[:MOST_FAULTS]
        columns.problems += [f"two {kind} have the id {brief(ids[at])}" for at in repeated]
    columns.require_sound()

    is_symmetric = np.array_equal(product, other) and np.array_equal(values, values.T)
    if effect == "affinity" and is_symmetric and values.any():
        remedy = "to count each once, leave one triangle empty"
        sheet.note(f"the matrix is symmetric, so each affinity counts twice; {remedy}")
    down, right = np.nonzero(values)
    numbers = np.array([row.number for row in table.rows])
    pairs = Pairs(ids, product[down], other[right], **{effect: values[down, right]})
    return PairTable(
        pairs, lambda at, _: (sheet, f"row {numbers[down[at]]}, column {right[at] + 2}")
    )


def _effect_of(sheet: Sheet, header: Row, name: str) -> str:
    """The table's name says what a matrix holds, or else its corner, or else its file or sheet."""
    label = Path(sheet.source).stem if sheet.label == name else sheet.label
    texts = [f"{header.cells[0]}"] if name in EFFECTS else [f"{header.cells[0]}", label]
    for text in (name, *texts):
        said = [one for one in EFFECTS if headers.mentions(text, one, PAIRS.fields[one])]
        if len(said) == 1:
            corner = headers.meaning(header.cells[0], PAIRS)
            if corner and corner.field in EFFECTS.keys() - said:
                raise sheet.refusal(f"is read as {said[0]}, but its corner says {corner.field}")
            return said[0]
    raise sheet.refusal(
        f"row {header.number}: a list of pairs needs the columns product, other and an effect; a "
        f"matrix needs its effect in the top left cell: {', '.join(EFFECTS)}"
    )


class _Columns:
    """Reads a table's columns into arrays. Plain ones take a quick way, as there are millions."""

    def __init__(self, table: Table) -> None:
        self._table, self._marks = table, Marks([table])
        self.known: dict[str, int] = {}
        self.problems: list[str] = []

    def ids(self, field: str, table: Table | None = None) -> NDArray[np.int32]:
        """The number of each cell's text among the ``known`` ones."""
        table = table or self._table
        texts: list[Any] = table.column(table.columns[field])
        if not all(type(text) is str for text in texts):
            texts = self._read(table, field, "is empty; each pair needs two ids")
        return np.array([self.known.setdefault(text, len(self.known)) for text in texts], np.int32)

    def numbers(self, field: str, effect: str) -> NDArray[np.float64]:
        table = self._table
        values = self._plain_numbers(field)
        if values is None:
            values = np.array([value or 0 for value in self._read(table, field)], float)
        least, most = EFFECTS[effect]
        for index in np.flatnonzero(~((values >= least) & (values <= most)))[:MOST_FAULTS]:
            why = f"{effect} should be from {least:g} to {most:g}, not {values[index]:.12g}"
            ends = [table.cell(table.rows[index], key) for key in table.columns if key in _ENDS]
            ends = ends if len(ends) > 1 else [*ends, table.title(field)]
            self.problems.append(f"{table.place(index, field)} ({ends[0]}, {ends[1]}): {why}")
        return values

    def _plain_numbers(self, field: str) -> NDArray[np.float64] | None:
        table = self._table
        cells: list[Any] = [
            0 if cell is None else cell for cell in table.column(table.columns[field])
        ]
        kinds = set(map(type, cells))
        if headers.unit_in(table.title(field), Kind.RATIO) or not kinds <= {int, float, str}:
            return None
        if str in kinds:
            text = "\n".join(["", *map(str, cells), ""])
            is_clear = table.sheet.separator == "," and "," not in text
            if not _PLAIN.fullmatch(text) or (not is_clear and _AMBIGUOUS.search(text)):
                return None
            cells = text.replace(",", ".").split()
        with suppress(ValueError, OverflowError):
            return np.array(cells, float).reshape(len(table.rows))
        return None

    def _read(self, table: Table, field: str, if_empty: str = "") -> list[Any]:
        records = read_records(
            table._replace(columns={field: table.columns[field]}), None, self._marks
        )
        values = [record.get(field) for record in records.values]
        empty = (index for index, value in enumerate(values) if value is None and if_empty)
        causes = {(index, field): if_empty for index in empty} | records.problems
        for (index, _), why in sorted(causes.items())[:MOST_FAULTS]:
            self.problems.append(f"{table.place(index, field)} {why}")
        return values

    def require_sound(self) -> None:
        if self.problems:
            raise self._table.sheet.refusal(*without_repeats(self.problems[: 10 * MOST_FAULTS]))


def _merged(parts: list[PairTable]) -> PairTable:
    """Tables of different effects become one row for each ordered pair."""
    ids = sorted({name for part in parts for name in part.pairs.ids})
    position = {name: index for index, name in enumerate(ids)}
    keys = []
    for part in parts:
        number = np.array([position[name] for name in part.pairs.ids], np.int64)
        keys.append(
            number[part.pairs.rows["product"]] * len(ids) + number[part.pairs.rows["other"]]
        )
        if not np.diff(np.sort(keys[-1])).all():
            return part  # whose repeated pairs the instance's checks report
    merged, rows = np.unique(np.concatenate(keys), return_inverse=True)
    effects: dict[str, NDArray[Any]] = {}
    starts = np.cumsum([len(own) for own in keys])[:-1]
    for part, own in zip(parts, np.split(rows, starts), strict=True):
        for name in part.pairs.effects:
            if name in effects:
                sheet, _ = part.cell(0, None)
                raise sheet.refusal(f"another table gives the {name} too; keep it in one of them")
            effects[name] = np.bincount(own, part.pairs.rows[name], len(merged))

    def cell(index: int, field: str | None) -> tuple[Sheet, str]:
        found = [
            (part, int(at))
            for part, own in zip(parts, keys, strict=True)
            for at in np.flatnonzero(own == merged[index])
        ]
        part, at = max(found, key=lambda one: field in one[0].pairs.effects)
        return part.cell(at, field)

    return PairTable(Pairs(ids, *np.divmod(merged, max(len(ids), 1)), **effects), cell)


def pair_tables(instance: Instance) -> Iterator[tuple[str, list[list[Any]]]]:
    """The name, header and rows of each table from which ``read_pairs`` gets the pairs back.

    Many pairs that fill much of a matrix are written as one, unless their order would be lost.
    """
    arrays, ids = pair_arrays(instance), np.array([one.id for one in instance.products], object)
    effects = np.array(arrays[2:])
    used = [name for name, values in zip(EFFECTS, effects, strict=True) if values.any()]
    order = np.arange(len(ids)) if len(used) == 1 else np.argsort(np.argsort(ids))
    keys = order[arrays.product] * len(ids) + order[arrays.other]
    is_dense = len(keys) > max(_MOST_LISTED, len(ids) ** 2 / 5) and len(ids) <= limits.MAX_MATRIX
    if not (is_dense and (np.diff(keys) > 0).all() and effects.any(axis=0).all()):
        columns = [ids[arrays.product], ids[arrays.other], *map(_cells, effects)]
        yield PAIRS.name, [list(PAIRS.fields), *np.array(columns).T.tolist()]
        return
    for name in used:
        matrix = np.zeros((len(ids), len(ids)))
        matrix[arrays.product, arrays.other] = getattr(arrays, name)
        yield name, [[name, *ids], *np.column_stack([ids, _cells(matrix)]).tolist()]


def _cells(values: NDArray[np.float64]) -> NDArray[Any]:
    return np.where(values == 0, np.array(None), values)
