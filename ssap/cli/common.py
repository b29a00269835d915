"""What the commands share: exit codes and the instance argument."""

from enum import IntEnum
from typing import Annotated

import typer


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_PLAN = 3
    INTERRUPTED = 130


InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A JSON file, an .xlsx workbook, a folder of CSV files, or e.g. paper:p30_l500.",
    ),
]
UnitOption = Annotated[
    str | None,
    typer.Option(
        "--unit",
        metavar="mm|cm|m|in",
        help="Unit of lengths in tables, where a header names none. Default: cm.",
    ),
]
MapOption = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="TABLE.FIELD=COLUMN",
        help="Read a field from this column; shelves.id=#row numbers the shelves. Repeatable.",
    ),
]
