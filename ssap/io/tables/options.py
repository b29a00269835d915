"""What a user says about an instance's source: units, columns, constants and tables."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any, NamedTuple

from ssap import limits
from ssap.errors import InputError, brief, suggestion
from ssap.io.tables.cells import constant_of
from ssap.io.tables.fields import ATTRIBUTE, MODEL_TABLES, ON_REQUEST, PAIRS, ROW_NUMBER, Schema
from ssap.io.tables.units import CM_PER_UNIT, length_unit
from ssap.model.fields import plain
from ssap.model.instance import unknown_layout

# The tables whose rows can be numbered, with the letter before each number.
ID_LETTERS = {"products": "P", "shelves": "S"}


class Options(NamedTuple):
    unit: str | None
    columns: dict[str, dict[str, str]]  # table -> field -> header, which is empty for none
    constants: dict[str, dict[str, Any]]  # table -> field -> value, which is None for the default
    tables: dict[str, str]  # table -> file or sheet, which is empty for none
    shelves: int | None
    store_columns: bool
    layout: str | None

    def chosen(self, table: str) -> dict[str, str]:
        """The user's column for each field. A field with a constant or row numbers has none."""
        columns = dict(self.columns.get(table, {}))
        if columns.get("id") == ROW_NUMBER:
            columns["id"] = ""
        return columns | dict.fromkeys(self.constants.get(table, {}), "")

    def schema(self, table: str, named: frozenset[str] = frozenset()) -> Schema:
        """The fields to read from a table, and which of them need a column."""
        schema = MODEL_TABLES[table]._replace(named=named)
        schema = schema.limited(self.store_columns, self.chosen(table))
        supplied = set(self.constants.get(table, {}))
        if self.columns.get(table, {}).get("id") == ROW_NUMBER:
            supplied.add("id")
        fields = {
            name: field._replace(required=field.required and name not in supplied)
            for name, field in schema.fields.items()
        }
        return schema._replace(fields=fields)


def parse_options(
    source: object,
    *,
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, Any] | None = None,
    tables: Mapping[str, str | PathLike[str]] | None = None,
    shelves: int | None = None,
    store_columns: bool = False,
    layout: str | None = None,
) -> Options:
    """Check the arguments of ``load``, and list all that is wrong with them."""
    problems = [] if layout is None else unknown_layout(layout)
    known_unit = length_unit(str(unit).strip())
    if unit is not None and known_unit is None:
        problems.append(f"unit should be one of {', '.join(CM_PER_UNIT)}, not {brief(unit)}")
    options = Options(known_unit, {}, {}, {}, plain(shelves), store_columns, layout)

    for add, given in (_add_column, columns), (_add_constant, constants), (_add_table, tables):
        for target, value in (given or {}).items():
            try:
                add(options, str(target).strip(), value)
            except ValueError as error:
                problems.append(str(error))
    if shelves is not None:
        problems += _shelf_count_problems(options)
    if problems:
        raise InputError(source, *problems)
    return options


def _field(target: str, action: str) -> tuple[str, str]:
    """The table and field of ``TABLE.FIELD``. Only an attribute's name keeps its case."""
    table, _, field = target.partition(".")
    table, start, name = table.casefold(), field[: len(ATTRIBUTE)], field[len(ATTRIBUTE) :]
    if table in MODEL_TABLES:
        if MODEL_TABLES[table].has_attributes and start.casefold() == ATTRIBUTE and name:
            return table, ATTRIBUTE + name
        if field.casefold() in MODEL_TABLES[table].fields:
            return table, field.casefold()
    targets = [f"{key}.{each}" for key, schema in MODEL_TABLES.items() for each in schema.fields]
    hint = suggestion(target.casefold(), targets) or "; write TABLE.FIELD, such as products.profit"
    own = "A value of your own is an attribute, such as products.attributes.brand"
    raise ValueError(f"cannot {action} {brief(target)}, which is no field{hint} ({own.lower()})")


def _add_column(options: Options, target: str, header: Any) -> None:
    table, _, field = target.casefold().partition(".")
    if table != PAIRS.name or field not in PAIRS.fields:
        table, field = _field(target, "map")
    if not isinstance(header, str):
        raise ValueError(f"{target} should be mapped to a column's header, not {brief(header)}")
    if header.strip() == ROW_NUMBER and (field != "id" or table not in ID_LETTERS):
        raise ValueError(f"{ROW_NUMBER} numbers products.id or shelves.id, not {target}")
    options.columns.setdefault(table, {})[field] = header.strip()


def _add_constant(options: Options, target: str, value: Any) -> None:
    table, field = _field(target, "give a constant to")
    if field == "id":
        raise ValueError(f"{target} cannot be a constant, since ids must differ")
    if options.columns.get(table, {}).get(field):
        raise ValueError(f"{target} has both a column and a constant; give one of them")
    kind = MODEL_TABLES[table].limited(True, [field]).fields[field].kind
    try:
        options.constants.setdefault(table, {})[field] = constant_of(
            plain(value), kind, options.unit
        )
    except ValueError as error:
        raise ValueError(f"the constant {target} {error}") from None


def _add_table(options: Options, table: str, name: Any) -> None:
    known = [*MODEL_TABLES, *ON_REQUEST]
    if table.casefold() not in known:
        raise ValueError(f"{brief(table)} is no table; there are {', '.join(known)}")
    if not isinstance(name, str | PathLike) or (name == "" and table.casefold() in ID_LETTERS):
        raise ValueError(f"the {table} should be a file or a sheet, not {brief(name)}")
    options.tables[table.casefold()] = fspath(name)


def _shelf_count_problems(options: Options) -> list[str]:
    count, most = options.shelves, limits.MAX_SHELVES
    if type(count) is not int or not 1 <= count <= most:
        return [f"the number of shelves should be from 1 to {most}, not {brief(count)}"]
    if "shelves" in options.tables:
        return ["the shelves are given both as a number and as a table; give one of them"]
    if options.constants.get("shelves", {}).get("length") is None:
        remedy = "give --shelf-size LENGTHxHEIGHTxDEPTH, or the constant shelves.length"
        return [f"the shelves have no size; {remedy}"]
    return []
