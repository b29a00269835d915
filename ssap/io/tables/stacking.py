"""Notices a table of shelves that describes their stacking otherwise than the model does."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from ssap.errors import brief
from ssap.io.tables import headers
from ssap.io.tables.columns import Table
from ssap.io.tables.numbers import parse_number
from ssap.model.entities import Shelf

_LEVEL_HEADERS = ("level", "shelflevel", "levelno", "levelnumber")
_AMPLE_ROOM_CM = 60  # few shelves have more above them


def check_stacking(table: Table, shelves: Sequence[Shelf]) -> None:
    """Warn of rows that do not run from the bottom up, and of heights above the floor."""
    bays = [list(rows) for _, rows in groupby(range(len(shelves)), lambda at: shelves[at].bay)]
    for column, title in table.unread().items():
        if headers.key(title) in _LEVEL_HEADERS and (row := _first_descent(table, column, bays)):
            table.sheet.warn(
                f"the shelves are read from the bottom up, but {brief(title)} falls in row {row}; "
                "sort the rows, or read the bays with --map shelves.bay=COLUMN"
            )
    stacks = [[shelves[at].height for at in bay] for bay in bays if len(bay) >= 3]
    if "height" in table.columns and stacks and all(map(_are_elevations, stacks)):
        table.sheet.warn(
            f"{brief(table.title('height'))} grows from shelf to shelf like a height above the "
            "floor; it should be the room above each shelf"
        )


def _first_descent(table: Table, column: int, bays: list[list[int]]) -> int | None:
    numbers = [parse_number(str(cell)) for cell in table.column(column)]
    levels = [min(number.readings.values()) for number in numbers if number]
    if len(levels) < len(numbers):
        return None
    falls = (
        upper for bay in bays for lower, upper in pairwise(bay) if levels[upper] < levels[lower]
    )
    return next((table.rows[at].number for at in falls), None)


def _are_elevations(heights: list[float]) -> bool:
    """Whether each shelf is higher than the last by room enough for a product."""
    ordered = heights if heights[0] < heights[-1] else heights[::-1]
    rising = all(upper - lower >= 10 for lower, upper in pairwise(ordered))
    # Clearances may grow too, as 20, 30 and 40 cm do, but seldom threefold or to so much.
    growth = 2 if ordered[-1] >= _AMPLE_ROOM_CM else 3
    return rising and ordered[-1] >= growth * ordered[0]
