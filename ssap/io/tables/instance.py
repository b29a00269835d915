"""From sheets to an instance, with every problem named by its row and column."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ssap.errors import InputError
from ssap.io.formats import tag, untagged, version_of
from ssap.io.tables.columns import Table, find_table, report_columns
from ssap.io.tables.constants import with_constants
from ssap.io.tables.current import Today, read_current
from ssap.io.tables.dimensions import fill_dimensions
from ssap.io.tables.fields import ABOUT, MODEL_TABLES, REQUESTING_VERSION, ROW_NUMBER, Schema
from ssap.io.tables.groups import check_groups
from ssap.io.tables.marks import Marks
from ssap.io.tables.options import ID_LETTERS, Options
from ssap.io.tables.pairs import PairTable, read_pairs
from ssap.io.tables.records import Records, cell_problems, read_records
from ssap.io.tables.repeats import without_repeats
from ssap.io.tables.rivals import check_rivals
from ssap.io.tables.rows import data_rows
from ssap.io.tables.sheet import Row, Sheet, log
from ssap.io.tables.sizes import check_units, check_weights
from ssap.io.tables.sources import Opener, Sources, requested
from ssap.io.tables.stacking import check_stacking
from ssap.io.tables.totals import Totals, check_length_unit, read_totals
from ssap.model.instance import Instance, warn_of_doubts
from ssap.model.parsing import parse_instance

# Stands for the place of a cell that has its problem already, and so is not also "missing".
_REPORTED = "(reported)"


def read_instance(sources: Sources, options: Options, source: object, name: str) -> Instance:
    """The instance in the tables. ``name`` is used unless the table ``instance`` gives one."""
    data: dict[str, Any] = {"name": name}
    version = 1
    if ABOUT.name in sources.openers:
        about, version = _read_about(sources.openers[ABOUT.name], options, source)
        options = options._replace(store_columns=options.store_columns or version > 1)
        data |= about
    if options.layout:
        data["layout"] = options.layout

    openers = requested(sources, options, version >= REQUESTING_VERSION, source)
    totals = read_totals(openers["totals"]) if "totals" in openers else None
    pairs = read_pairs(openers, options.chosen("pairs"))
    named = dict(totals.named) if totals else {}
    if pairs and "substitution" in pairs.pairs.effects:
        named["products"] = named.get("products", frozenset()) | {"demand"}
    tables = _find_tables(openers, options, source, named)
    marks = Marks(list(tables.values()))
    read = {key: read_records(table, options.unit, marks) for key, table in tables.items()}
    for key in ID_LETTERS:
        _number_rows(read[key])
    data = with_constants(
        data | {key: each.values for key, each in read.items()}, options.constants
    )

    data["totals"] = totals.records if totals else []
    data["pairs"] = pairs.pairs if pairs else []
    today = read_current(options, source, openers.get("current"))
    data["current"] = today.records if today else None
    locate = partial(_locate, read, {"totals": totals, "pairs": pairs, "current": today}, options)

    unchecked, problems = fill_dimensions(read, data)
    for each in read.values():
        problems += [f"{each.table.sheet.label}: {problem}" for problem in cell_problems(each)]
    try:
        instance = parse_instance(data, source, locate)
    except InputError as error:
        problems += [problem for problem in error.problems if not problem.startswith(_REPORTED)]
    if problems:
        raise InputError(source, *without_repeats(_with_id_remedy(problems, read)))
    check_units(read["products"], read["shelves"], data, unchecked)
    check_weights(read["products"].table, instance)
    check_groups(read)
    check_stacking(read["shelves"].table, instance.shelves)
    if totals:
        check_length_unit(totals, read["shelves"].table, options.unit)
    warn_of_doubts(instance, source, locate)
    return instance


def _read_about(opener: Opener, options: Options, source: object) -> tuple[dict[str, Any], int]:
    """The fields of the instance as a whole, and the version of its format."""
    table = data_rows(find_table(opener(ABOUT, {}), ABOUT, {}))
    records = read_records(table, None, Marks([table]))
    if problems := cell_problems(records):
        raise table.sheet.refusal(*problems)
    values = records.values[0] if records.values else {}
    about = untagged(values, "instance", source)
    version = version_of(values.get("format", tag("instance", 1)))
    store_columns = options.store_columns or version > 1
    if not store_columns:
        about.pop("layout", None)
        table.columns.pop("layout", None)
    report_columns(table._replace(schema=ABOUT.limited(store_columns)))
    return about, version


def _find_tables(
    openers: Mapping[str, Opener],
    options: Options,
    source: object,
    named: Mapping[str, frozenset[str]],
) -> dict[str, Table]:
    if options.shelves is not None:
        if "shelves" in openers:
            log.warning(
                "note: %s: the shelves' table is not read, as their number is given", source
            )
        openers = {**openers, "shelves": partial(_equal_shelves, options.shelves, source)}
    tables: dict[str, Table] = {}
    problems = [
        f"columns of {key} are mapped, but there is no such table"
        for key in options.columns
        if key not in openers
    ]
    for key in MODEL_TABLES:
        if key not in openers:
            continue
        schema, chosen = options.schema(key, named.get(key, frozenset())), options.chosen(key)
        try:
            table = find_table(openers[key](schema, chosen), schema, chosen)
            tables[key] = data_rows(
                table, _categories_in_use(tables) if key == "categories" else ()
            )
            check_rivals(tables[key], chosen)
        except InputError as error:
            place = "" if error.source == str(source) else f"{error.source}: "
            problems += [place + problem for problem in error.problems]
    if problems:
        raise InputError(source, *without_repeats(problems))
    for key, table in tables.items():
        report_columns(table, options.chosen(key))
    return tables


def _equal_shelves(count: int, source: object, schema: Schema, chosen: Mapping[str, str]) -> Sheet:
    """A table of ids alone, to which the constants add the sizes."""
    rows = [Row(0, ["id"]), *(Row(number, [f"S{number}"]) for number in range(1, count + 1))]
    return Sheet(str(source), "shelves", iter(rows))


def _categories_in_use(tables: Mapping[str, Table]) -> set[object]:
    products = tables.get("products")
    if products is None or "category" not in products.columns:
        return set()
    return set(products.column(products.columns["category"]))


def _number_rows(records: Records) -> None:
    table = records.table
    if "id" not in table.columns:
        letter = ID_LETTERS[table.schema.name]
        where = " at the bottom" if table.schema.name == "shelves" else ""
        table.sheet.note(f"numbered the {table.schema.name} by row, from {letter}1{where}")
        for number, values in enumerate(records.values, start=1):
            values["id"] = f"{letter}{number}"


def _locate(
    read: dict[str, Records],
    others: Mapping[str, Totals | PairTable | Today | None],
    options: Options,
    key: str,
    index: int,
    field: str | None,
) -> str:
    if other := others.get(key):
        return other.place(index, field)
    if key not in read or index >= len(read[key].values):  # a category that a constant has added
        return f"the constant {key}.{field}"
    table, _, problems = read[key]
    if (index, field) in problems:
        return _REPORTED
    if field in options.constants.get(key, {}):
        return f"{table.sheet.label}: {table.place(index)}, the constant {field}"
    return f"{table.sheet.label}: {table.place(index, field)}" if field else table.place(index)


def _with_id_remedy(problems: list[str], read: dict[str, Records]) -> list[str]:
    """Shelves often carry the id of their bay, and names need not differ."""
    for key in ID_LETTERS:
        table = read[key].table
        if key == "shelves" or table.columns.get("id") == table.columns.get("name"):
            remedy = f"; to number the {key} by row, give --map {key}.id={ROW_NUMBER}"
            start = f"{table.sheet.label}: "
            problems = [
                problem + remedy * (problem.startswith(start) and " is a duplicate of " in problem)
                for problem in problems
            ]
    return problems
