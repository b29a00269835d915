"""Reads other people's results: a row for each run, or a column for each algorithm."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ssap.errors import InputError, brief, suggestion
from ssap.io.tables import headers
from ssap.io.tables.columns import Table, find_table, listed, report_columns
from ssap.io.tables.csv_sheet import read_csv_sheet
from ssap.io.tables.fields import RESULTS
from ssap.io.tables.frames import read_frame
from ssap.io.tables.marks import Marks
from ssap.io.tables.numbers import parse_number
from ssap.io.tables.records import Records, cell_problems, read_records
from ssap.io.tables.repeats import without_repeats
from ssap.io.tables.rows import data_rows
from ssap.io.tables.sheet import Cell, Row, Sheet
from ssap.io.tables.sources import WORKBOOK_SUFFIXES, split_sheet

_NO_RESULT = {"", "na", "n/a", "nan", "null", "infeasible"}
_DASHES, _FOOTNOTES = "-\u2013\u2014\u2212", "*†‡ "
# A paper's table has more than results. These words end a header, or are all of it.
_TIMES = {"time", "runtime", "cpu", "s", "sec", "seconds"}
_STATISTICS = {"gap", "sd", "std", "stdev", "dev", "deviation", "ms", "hits", "evaluations"}
_DESCRIPTIONS = {"n", "m", "no", "size", "products", "items", "shelves", "status", "notes"}
_DESCRIPTIONS |= {"bound", "upperbound", "lowerbound", "ub", "lb"}


class Entry(NamedTuple):
    """One result. ``value`` is None where the table gives none."""

    row: int
    instance: str
    algorithm: str
    value: float | None
    last_digit: int  # the power of ten that the value's last digit stands for
    seed: str | None
    seconds: float | None


class Results(NamedTuple):
    sheet: Sheet
    entries: list[Entry]
    unknown: dict[int, str]  # by row: an instance that was not recognised
    ignored: list[str]  # the headers of a wide table that name no algorithm


def read_results(source: Any, recognise: Callable[[str], str | None]) -> Results:
    """Read a file, ``FILE.xlsx:SHEET`` or a DataFrame.

    ``recognise`` gives the name that an instance has here, or None. It may raise ValueError.
    """
    sheet, name = _sheet(source)
    table = find_table(sheet, RESULTS, {})
    try:
        table, ignored = _with_algorithms(table)
        table, names, unknown = _known_rows(data_rows(table), recognise)
        records = read_records(table, None, Marks([table]))
        if problems := cell_problems(records) + list(_incomplete(records)):
            raise sheet.refusal(*(problem.replace(" per item", "") for problem in problems))
    except InputError as error:
        raise InputError(error.source, *without_repeats(error.problems)) from None
    return Results(table.sheet, list(_entries(records, names, name)), unknown, ignored)


def _sheet(source: Any) -> tuple[Sheet, str]:
    """The table, and the name that its algorithm gets if no column names one."""
    if not isinstance(source, str | PathLike):
        return read_frame(source, RESULTS, {}), "theirs"
    path, title = split_sheet(str(Path(source)))
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return read_csv_sheet(path, path, RESULTS, {}), path.stem
    from ssap.io.tables.workbook import Workbook

    book = Workbook(path)
    if title and title not in book.titles:
        hint = suggestion(title, book.titles) or f"; there is {listed(book.titles)}"
        raise InputError(path, f"has no sheet {brief(title)}{hint}")
    filled = (
        [title] if title else [one for one in book.titles if any(book.sheet(one, RESULTS).rows)]
    )
    if len(filled) > 1:
        remedy = f"name one, as in {brief(f'{path.name}:{filled[0]}')}"
        raise InputError(path, f"the results could be on any sheet of {listed(filled)}; {remedy}")
    return book.sheet([*filled, *book.titles][0], RESULTS), title or path.stem


def _with_algorithms(table: Table) -> tuple[Table, list[str]]:
    """Give a wide table the fields "value N" and "seconds N" for the algorithm in column N."""
    others = table.unread()
    named = {at: title for at, title in others.items() if _may_be_algorithm(title)}
    named = {at: title for at, title in named.items() if not _holds_remarks(table.column(at))}
    if problem := _ambiguity(table, named):
        raise table.sheet.refusal(f"row {table.header.number}: {problem}")
    if "value" in table.columns:
        report_columns(table)
        return table, []
    columns = {f"value {at}": at for at in named}
    by_words = {tuple(headers.words(title)): at for at, title in named.items()}
    for at, title in others.items():
        words = headers.words(title)
        while words and words[-1] in _TIMES:
            words.pop()
        if at not in named and tuple(words) in by_words:  # as "GA time (s)" beside "GA"
            columns[f"seconds {by_words[tuple(words)]}"] = at
    fields = RESULTS.fields | {field: RESULTS.fields[field.split()[0]] for field in columns}
    kept = {f: at for f, at in table.columns.items() if f != "seconds" or len(named) == 1}
    wide = table._replace(schema=RESULTS._replace(fields=fields), columns=kept | columns)
    return wide, list(wide.unread().values())


def _may_be_algorithm(title: str) -> bool:
    last = ["", *headers.words(title)][-1]
    is_time = last in _TIMES and (last != "s" or title.endswith((")", "]", "_s")))  # not "GA-S"
    is_share = last == "%" and not re.search(r"\d ?%$", title)  # not "GA 50%"
    is_other = last in _STATISTICS or headers.key(title) in _DESCRIPTIONS or title == "#"
    return not (is_time or is_share or is_other)


def _holds_remarks(cells: list[Cell]) -> bool:
    filled = [cell for cell in map(_bare, cells) if cell is not None]
    return bool(filled) and all(isinstance(c, str) and not re.match(r"\W*\d", c) for c in filled)


def _ambiguity(table: Table, named: dict[int, str]) -> str | None:
    """Why the header fits neither form of table, or both."""
    titles, has = list(named.values()), table.columns.keys()
    if "algorithm" in has:
        unused = f" (unused: {listed(list(table.unread().values()))})" if table.unread() else ""
        remedy = f"give one column the header 'value'{unused}"
        return None if "value" in has else f"no column holds the algorithms' results; {remedy}"
    if "value" in has and named:
        return (
            f"{listed(titles)} could hold an algorithm's results as well as "
            f"{brief(table.title('value'))}; add a column 'algorithm', or give each column of "
            "results its algorithm's name"
        )
    if "value" in has:
        return None
    if not named:
        return "no column holds results; add the column 'value', or a column for each algorithm"
    if twice := [title for title in dict.fromkeys(titles) if titles.count(title) > 1]:
        return f"several columns have the header {listed(twice)}; rename all but one"
    for at in range(table.columns["instance"], len(table.header.cells)):
        if table.header.cells[at] is None and any(table.column(at)):
            return f"column {at + 1} has no header; name its algorithm, in one header row"
    return None


def _known_rows(
    table: Table, recognise: Callable[[str], str | None]
) -> tuple[Table, list[str], dict[int, str]]:
    """Set apart the rows of other instances, and a last row of means, whatever their cells hold."""
    labels = table._replace(columns={"instance": table.columns["instance"]})
    records = read_records(labels, None, Marks([labels]))
    numeric = {at for field, at in table.columns.items() if field.startswith(("value", "seconds"))}
    rows, names, unknown, problems = [], [], {}, cell_problems(records)
    for index, (row, values) in enumerate(zip(table.rows, records.values, strict=True)):
        try:
            if "instance" not in values:
                raise ValueError("is empty; name the instance in each row")
            name = recognise(values["instance"])
        except ValueError as error:
            if (index, "instance") not in records.problems:
                problems.append(f"{table.place(index, 'instance')} {error}")
            continue
        if name is None:
            unknown[row.number] = values["instance"]
        else:
            cells = [_bare(cell) if at in numeric else cell for at, cell in enumerate(row.cells)]
            rows.append(Row(row.number, cells))
            names.append(name)
    if problems:
        raise table.sheet.refusal(*problems)
    return table._replace(rows=rows), names, unknown


def _bare(cell: Cell) -> Cell:
    """A number without the star that marks an optimum. A dash is an empty cell."""
    if not isinstance(cell, str):
        return cell
    return None if cell.strip(_DASHES).casefold() in _NO_RESULT else cell.strip(_FOOTNOTES)


def _incomplete(records: Records) -> Iterator[str]:
    table = records.table
    for index, values in enumerate(records.values):
        if "algorithm" in table.columns and table.cell(table.rows[index], "algorithm") is None:
            yield f"{table.place(index, 'algorithm')} is empty; name the algorithm in each row"
        for field in (field for field in values if field.startswith("seconds")):
            if values[field] < 0:
                yield f"{table.place(index, field)} should be at least 0, not {values[field]:g}"


def _entries(records: Records, instances: list[str], only_name: str) -> Iterator[Entry]:
    table = records.table
    for field in (field for field in table.columns if field.startswith("value")):
        name = only_name if field == "value" else table.title(field)
        for row, instance, values in zip(table.rows, instances, records.values, strict=True):
            value = values.get(field)
            yield Entry(
                row.number,
                instance,
                values.get("algorithm", name),
                value,
                0 if value is None else _last_digit(table.cell(row, field), value),
                values.get("seed"),
                values.get(field.replace("value", "seconds"), values.get("seconds")),
            )


def _last_digit(cell: Cell, value: float) -> int:
    """Text keeps the zeros at its end, which say how exact the value is."""
    number = parse_number(cell) if isinstance(cell, str) else None
    written = [one for one in number.readings.values() if float(one) == value] if number else []
    if written:
        return int(written[0].as_tuple().exponent)
    return min(0, int(Decimal(repr(value)).normalize().as_tuple().exponent))
