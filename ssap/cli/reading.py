"""Reads the instance and the plan that a command names, with notes on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ssap.errors import InputError, brief

if TYPE_CHECKING:
    from ssap.model.instance import Instance
    from ssap.model.plan import Plan


def read_instance(source: str, unit: str | None, mapping: list[str] | None) -> "Instance":
    from ssap.io.load import load

    with _notes_shown():
        return load(source, unit=unit, columns=parse_mapping(mapping))


def read_plan(path: Path, instance: "Instance") -> "Plan":
    from ssap.io.load import load_plan

    with _notes_shown():
        return load_plan(path, instance)


def parse_mapping(mapping: list[str] | None) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in mapping or ():
        field, equals, header = pair.partition("=")
        if not equals:
            example = "such as products.profit=unit_margin"
            raise InputError("--map", f"{brief(pair)} should be TABLE.FIELD=COLUMN, {example}")
        if columns.setdefault(field.strip().casefold(), header) != header:
            raise InputError("--map", f"{field} is mapped twice")
    return columns


@contextmanager
def _notes_shown() -> Iterator[None]:
    log, handler = logging.getLogger("ssap.tables"), logging.StreamHandler(sys.stderr)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
