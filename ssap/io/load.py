"""Loads instances and plans, whatever their form."""

from collections.abc import Mapping
from functools import partial
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from ssap.errors import InputError, brief
from ssap.io.instance_json import read_instance_json
from ssap.io.plan_files import read_plan_json
from ssap.io.tables.constants import overridden
from ssap.io.tables.csv_sheet import SUFFIXES
from ssap.io.tables.fields import ON_REQUEST, PAIR_TABLES
from ssap.io.tables.instance import read_instance
from ssap.io.tables.options import parse_options
from ssap.io.tables.plan import read_plan_table
from ssap.io.tables.sheet import log
from ssap.io.tables.sources import WORKBOOK_SUFFIXES, Opener, Sources, find_sources
from ssap.io.text import starts_like_json
from ssap.model import suite
from ssap.model.instance import Instance, warn_of_doubts
from ssap.model.plan import Plan

_INSTANCE_FORMS = (
    "a JSON file, an .xlsx workbook, a folder of CSV files, a CSV file of products with --shelves, "
    "or a built-in name such as paper:p30_l500"
)


def load(
    source: str | PathLike[str],
    *,
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, Any] | None = None,
    tables: Mapping[str, str | PathLike[str]] | None = None,
    shelves: int | None = None,
    store_columns: bool = False,
    layout: str | None = None,
    current: str | PathLike[str] | None = None,
) -> Instance:
    """Read an instance. The logger ``ssap.tables`` tells what was mapped, ignored or doubtful.

    Parameters
    ----------
    source
        A JSON file, a workbook, a folder of CSV files, a CSV file of products, or a built-in name
        such as ``"paper:p30_l500"``.
    unit
        That of lengths in tables and constants which state none: ``"mm"``, ``"cm"`` (the
        default), ``"m"``, ``"in"`` or ``"ft"``.
    columns
        The column of a field or attribute, as in ``{"products.profit": "unit_margin"}``.
    constants
        One value of a field for all rows, as in ``{"products.max_facings": 4}``.
    tables
        The file or sheet of a table, as in ``{"shelves": "racks.csv"}``. One of ``totals`` or
        ``pairs`` can be given with any source, and replaces its own. So do matrices of pairs, as
        ``affinity``, ``substitution`` and ``cross_elasticity``.
    shelves
        So many equal shelves in place of a table. ``constants`` gives their size.
    store_columns
        Also read the columns of the store model, such as ``bay``, ``weight`` and ``demand``.
    layout
        ``"free"``, ``"columns"`` or ``"blocks"``, in place of the instance's own.
    current
        Today's plan, in place of the instance's own: a plan's JSON, or a table of placements.

    Returns
    -------
    Instance
        The instance, with lengths in cm.

    Raises
    ------
    InputError
        With the place and cause of each problem in the source or the arguments.
    """
    options = parse_options(
        source,
        unit=unit,
        columns=columns,
        constants=constants,
        tables={**(tables or {}), **({} if current is None else {"current": current})},
        shelves=shelves,
        store_columns=store_columns,
        layout=layout,
    )
    path = Path(source)
    if holds_tables(source):
        name = (path.resolve().name or "instance") if path.is_dir() else path.stem
        return read_instance(find_sources(path, options), options, path, name)

    if suite.is_builtin(source):
        instance = suite.builtin(str(source))
    else:
        _require_json(path, f"an instance is {_INSTANCE_FORMS}")
        instance = read_instance_json(path, options.layout, bool(options.tables.get("current")))
    if options.tables.keys() - ON_REQUEST.keys() or options.shelves is not None:
        raise InputError(
            source,
            "is a whole instance, so no table or shelves can be added to it, other than totals, "
            "pairs and today's plan",
        )
    if "totals" not in options.tables:
        warn_of_doubts(instance, source)
    if options.columns.keys() - options.tables.keys() or (
        options.unit not in (None, "cm") and not options.constants
    ):
        log.warning("warning: %s: holds no tables, so the unit and mapping do not apply", source)
    return overridden(instance, options, source)


def holds_tables(source: str | PathLike[str]) -> bool:
    """Whether a source is read as tables, rather than as JSON or a built-in name."""
    path = Path(source)
    if path.suffix.lower() == ".txt" and path.is_file():
        return not starts_like_json(path)
    return path.is_dir() or path.suffix.lower() in (*SUFFIXES, *WORKBOOK_SUFFIXES)


def from_frames(
    products: Any,
    shelves: Any,
    categories: Any = None,
    *,
    totals: Any = None,
    pairs: Any = None,
    current: Any = None,
    name: str = "instance",
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, Any] | None = None,
    store_columns: bool = False,
    layout: str | None = None,
) -> Instance:
    """Read an instance from pandas DataFrames, as ``load`` reads tables.

    Parameters
    ----------
    products, shelves, categories
        A row for each. A named index counts as a column, and NaN as an empty cell. ``shelves``
        may also be a number of equal shelves, whose size is in ``constants``.
    totals
        A row for each total, with a column such as ``products.brand`` for each key of a filter.
        A cell may hold a list.
    pairs
        A row for each pair. Or a dict with a matrix for each effect, as in ``{"affinity": frame}``,
        whose index is the ``product`` and whose columns are the ``other``.
    current
        A row for each placement of today's plan.
    name
        The instance's name.
    unit, columns, constants, store_columns, layout
        As for ``load``.

    Returns
    -------
    Instance
        The instance, with lengths in cm.

    Raises
    ------
    InputError
        With the row (counted from 1), column and cause of each problem.
    """
    from ssap.io.tables.frames import SOURCE, read_frame

    count = shelves if isinstance(shelves, Integral) else None
    options = parse_options(
        SOURCE,
        unit=unit,
        columns=columns,
        constants=constants,
        shelves=None if count is None else int(count),
        store_columns=store_columns,
        layout=layout,
    )
    openers: dict[str, Opener] = {"products": partial(read_frame, products)}
    if count is None:
        openers["shelves"] = partial(read_frame, shelves)
    paired = pairs if isinstance(pairs, Mapping) else {"pairs": pairs}
    if unknown := [key for key in paired if key not in PAIR_TABLES]:
        effects = ", ".join(PAIR_TABLES[1:])
        raise InputError(SOURCE, f"pairs: {brief(unknown[0])} is no effect; there are {effects}")
    frames = {"categories": categories, "totals": totals, "current": current, **paired}
    for table, frame in frames.items():
        if frame is not None:
            openers[table] = partial(read_frame, frame)
    return read_instance(Sources(openers), options, SOURCE, name)


def load_plan(path: str | PathLike[str], instance: Instance) -> Plan:
    """Read a plan. It fits the instance's ids, but may break rules, which ``check`` finds.

    Parameters
    ----------
    path
        A JSON file, a CSV file or an ``.xlsx`` workbook.
    instance
        The instance whose products and shelves the plan names.

    Returns
    -------
    Plan
        The placements, with their ``x`` if the instance's layout needs it.

    Raises
    ------
    InputError
        With the place and cause of each problem.
    """
    file = Path(path)
    if file.suffix.lower() in (*SUFFIXES, *WORKBOOK_SUFFIXES):
        return read_plan_table(file, instance)
    _require_json(file, "a plan is a JSON file, a CSV file or an .xlsx workbook")
    return read_plan_json(file, instance)


def _require_json(path: Path, forms: str) -> None:
    """A JSON file may have any name. A pipe is not looked into, as it can be read only once."""
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(path, "this kind of workbook is not read; save it as .xlsx")
    if suffix != ".json" and path.is_file() and not starts_like_json(path):
        raise InputError(path, f"this kind of file is not read; {forms}")
