"""One door for each thing that users hand in, whatever its form."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ssap.errors import InputError
from ssap.io.instance_json import read_instance_json
from ssap.io.plan_files import read_plan_json
from ssap.io.tables.csv_sheet import SUFFIXES
from ssap.io.tables.instance import Opener, read_instance
from ssap.io.tables.options import parse_options
from ssap.io.tables.plan import read_plan_table
from ssap.io.tables.sheet import log
from ssap.io.tables.sources import WORKBOOK_SUFFIXES, folder_tables, workbook_tables
from ssap.model import suite
from ssap.model.instance import Instance
from ssap.model.plan import Plan


def load(
    source: str | PathLike[str],
    *,
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """The instance in a JSON file, a workbook or a folder of CSV files, or a built-in one.

    For tables, ``unit`` is that of lengths whose header names none, and ``columns`` gives fields
    their columns, as in ``{"products.profit": "unit_margin"}``. The logger ``ssap.tables`` tells
    what was mapped, ignored or doubtful.
    """
    options = parse_options(unit, columns, source)
    path = Path(source)
    suffix = path.suffix.lower()
    if str(source).startswith(suite.PREFIX):
        instance = suite.builtin(str(source))
    elif path.is_dir():
        return read_instance(folder_tables(path), options, path, path.resolve().name or "instance")
    elif suffix in WORKBOOK_SUFFIXES:
        return read_instance(workbook_tables(path), options, path, path.stem)
    elif suffix in (".csv", ".tsv"):
        raise InputError(
            path,
            "one table is no instance; name the folder that holds products.csv and shelves.csv",
        )
    else:
        _refuse_other_workbooks(path)
        instance = read_instance_json(path)
    if options.columns or options.unit not in (None, "cm"):
        log.warning("warning: %s: holds no tables, so the unit and mapping do not apply", source)
    return instance


def from_frames(
    products: Any,
    shelves: Any,
    categories: Any = None,
    *,
    name: str = "instance",
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """The instance in pandas DataFrames, which are read as ``load`` reads tables."""
    from ssap.io.tables.frames import SOURCE, read_frame

    openers: dict[str, Opener] = {
        "products": partial(read_frame, products),
        "shelves": partial(read_frame, shelves),
    }
    if categories is not None:
        openers["categories"] = partial(read_frame, categories)
    return read_instance(openers, parse_options(unit, columns, SOURCE), SOURCE, name)


def load_plan(path: str | PathLike[str], instance: Instance) -> Plan:
    """The plan in a JSON, CSV or .xlsx file. It fits the instance's ids, but may break rules."""
    file = Path(path)
    _refuse_other_workbooks(file)
    if file.suffix.lower() in (*SUFFIXES, *WORKBOOK_SUFFIXES):
        return read_plan_table(file, instance)
    return read_plan_json(file, instance)


def _refuse_other_workbooks(path: Path) -> None:
    if path.suffix.lower() in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(path, "this kind of workbook is not read; save it as .xlsx")
