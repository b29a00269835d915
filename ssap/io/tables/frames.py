"""Reads a pandas DataFrame."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from ssap.errors import brief
from ssap.io.tables.columns import fields_named
from ssap.io.tables.fields import PAIR_TABLES, TOTALS, Schema
from ssap.io.tables.sheet import Cell, Row, Sheet, Unreadable, filled_rows, size_problem, trimmed
from ssap.model.fields import plain

SOURCE = "DataFrames"


def read_frame(frame: Any, schema: Schema, chosen: Mapping[str, str]) -> Sheet:
    """Rows are numbered from 1, below the header. An index that has a name counts as a column."""
    sheet = Sheet(SOURCE, schema.name, iter(()))
    if not isinstance(frame, pd.DataFrame):
        raise sheet.refusal(f"should be a DataFrame, not {type(frame).__name__}")
    if problem := size_problem(schema, frame.size, frame.shape[1]):
        raise sheet.refusal(problem)
    if schema.name in PAIR_TABLES and not fields_named(frame.columns, schema, chosen):  # a matrix
        frame = frame.rename_axis(frame.index.name or frame.columns.name or " ")
    if levels := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(levels)
    columns = [_values(frame.iloc[:, column]) for column in range(frame.shape[1])]
    cell = _cell_or_list if schema.name == TOTALS.name else _cell
    body = (
        (number, list(map(cell, row)))
        for number, row in enumerate(zip(*columns, strict=True), start=1)
    )
    header = Row(0, [trimmed(str(title)) or None for title in frame.columns])
    return sheet._replace(rows=chain([header], filled_rows(body)))


def _values(column: Any) -> Any:
    if column.dtype == np.float64:
        return column.tolist()
    # Iterating over a Series would widen a float32 of 0.1 to 0.10000000149.
    return column.array if column.dtype.kind == "f" else column


def _cell_or_list(value: Any) -> Cell:
    if isinstance(value, list | tuple | np.ndarray):
        with suppress(TypeError, ValueError):
            return json.dumps(list(value), ensure_ascii=False, default=plain)
    return _cell(value)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return trimmed(value) or None
    if type(value) is float:
        return None if math.isnan(value) else value
    if pd.isna(value) is True:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(str(value) if isinstance(value, np.floating) else value)
    return Unreadable(f"should be text or a number, not {brief(value)}")
