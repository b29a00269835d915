"""What a user says about the tables: their unit, and which column holds which field."""

from collections.abc import Mapping
from typing import NamedTuple

from ssap.errors import InputError, brief, suggestion
from ssap.io.tables.fields import MODEL_TABLES
from ssap.io.tables.units import CM_PER_UNIT, length_unit

ROW_NUMBER = "#row"


class Options(NamedTuple):
    unit: str | None
    columns: dict[str, dict[str, str]]  # table -> field -> header, which is empty for none


def parse_options(unit: str | None, columns: Mapping[str, str] | None, source: object) -> Options:
    problems = []
    known_unit = length_unit(str(unit).strip())
    if unit is not None and known_unit is None:
        problems.append(f"unit should be one of {', '.join(CM_PER_UNIT)}, not {brief(unit)}")

    targets = [f"{table}.{field}" for table, s in MODEL_TABLES.items() for field in s.fields]
    chosen: dict[str, dict[str, str]] = {}
    for target, header in (columns or {}).items():
        name = str(target).strip().casefold()
        if name not in targets:
            hint = suggestion(name, targets) or "; write TABLE.FIELD, such as products.profit"
            problems.append(f"cannot map {brief(target)}, which is no field{hint}")
        elif not isinstance(header, str):
            problems.append(f"{target} should be mapped to a column's header, not {brief(header)}")
        else:
            table, field = name.split(".")
            by_row = name == "shelves.id" and header.strip() == ROW_NUMBER
            chosen.setdefault(table, {})[field] = "" if by_row else header.strip()
    if problems:
        raise InputError(source, *problems)
    return Options(known_unit, chosen)
