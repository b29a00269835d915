"""Reads today's plan from a table or a plan's JSON. The instance then checks its placements."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ssap.io.plan_files import json_place, json_placements
from ssap.io.tables.csv_sheet import SUFFIXES
from ssap.io.tables.fields import CURRENT
from ssap.io.tables.marks import Marks
from ssap.io.tables.options import Options
from ssap.io.tables.plan import placement_table
from ssap.io.tables.records import cell_problems, read_records
from ssap.io.tables.repeats import without_repeats
from ssap.io.tables.sources import WORKBOOK_SUFFIXES, Opener, named_source, table_file


class Today(NamedTuple):
    records: list[Any]
    label: str  # the file or sheet
    cell: Callable[[int, str | None], str]

    def place(self, index: int, field: str | None) -> str:
        return f"{self.label}: {self.cell(index, field)}"


def read_current(options: Options, source: object, opener: Opener | None = None) -> Today | None:
    """From where the options say, or else from the source's own table, which ``opener`` opens."""
    if name := options.tables.get(CURRENT.name):
        file = table_file(name, Path(str(source)))
        if file and file.suffix.lower() not in (*SUFFIXES, *WORKBOOK_SUFFIXES):
            return Today(json_placements(file), str(file), json_place)
        opener = opener or named_source(CURRENT.name, name, Path(str(source)))
    if opener is None:
        return None
    table = placement_table(opener(CURRENT, {}), CURRENT)
    # A plan's own file is in cm, whatever the unit of the instance's tables.
    sheet, is_part = table.sheet, table.sheet.source == str(source)
    records = read_records(table, options.unit if is_part else None, Marks([table]))
    if problems := cell_problems(records):
        raise sheet.refusal(*without_repeats(problems))
    is_file = not is_part and sheet.label in (CURRENT.name, Path(sheet.source).name)
    return Today(records.values, sheet.source if is_file else sheet.label, table.place)
