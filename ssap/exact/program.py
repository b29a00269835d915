"""A mixed-integer program in sparse arrays, assembled a block of rows or columns at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ssap.model.table import Floats, Ints


class Block(NamedTuple):
    """Consecutive rows or columns of one kind. Each has a key that says what it stands for."""

    start: int
    keys: Ints

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.keys))

    @property
    def indices(self) -> Ints:
        return self.start + np.arange(len(self.keys))


class Program(NamedTuple):
    """Maximise ``gain @ x`` with ``lower <= matrix @ x <= upper`` and ``0 <= x <= most``."""

    gain: Floats
    most: Floats
    whole: Ints  # 1 for an integer column
    matrix: Any  # a SciPy array, compressed by column
    lower: Floats
    upper: Floats
    columns: dict[str, Block]
    rows: dict[str, Block]


class Builder:
    """Collects blocks. Both methods that add one return the row or column of each given key."""

    def __init__(self) -> None:
        self.column_blocks: dict[str, Block] = {}
        self.row_blocks: dict[str, Block] = {}
        self._column_data: list[list[Floats]] = []
        self._row_data: list[list[Floats]] = []
        self._entries: list[tuple[Ints, ...]] = []

    def columns(
        self, kind: str, keys: Ints, gain: ArrayLike = 0, most: ArrayLike = 1, whole: bool = True
    ) -> Ints:
        """A column for each distinct key. Keys that repeat must repeat their data."""
        return _add(self.column_blocks, self._column_data, kind, keys, gain, most, whole)

    def rows(
        self, kind: str, keys: Ints, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """A row for each distinct key. Keys that repeat must repeat their data."""
        return _add(self.row_blocks, self._row_data, kind, keys, lower, upper)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add coefficients. Those that meet in one place are summed."""
        self._entries.append(tuple(np.broadcast_arrays(rows, columns, np.asarray(values, float))))

    def put_once(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        """Add one coefficient to each row, however often the row is listed."""
        _, first = np.unique(rows, return_index=True)
        self.put(rows[first], columns[first], np.broadcast_to(values, rows.shape)[first])

    def program(self) -> Program:
        gain, most, whole = map(np.concatenate, zip(*self._column_data, strict=True))
        lower, upper = map(np.concatenate, zip(*self._row_data, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = sparse.csc_array((values, places), shape=(len(lower), len(gain)))
        return Program(
            gain,
            most,
            whole.astype(np.int32),
            matrix,
            lower,
            upper,
            self.column_blocks,
            self.row_blocks,
        )


def _add(
    blocks: dict[str, Block], data: list[list[Floats]], kind: str, keys: Ints, *fields: ArrayLike
) -> Ints:
    distinct, first, position = np.unique(keys, return_index=True, return_inverse=True)
    start = sum(len(block.keys) for block in blocks.values())
    blocks[kind] = Block(start, distinct)
    data.append([np.broadcast_to(field, keys.shape)[first].astype(float) for field in fields])
    return (start + position).astype(np.int32)
