"""Reads the instance and the plan that a command names, with notes on standard error."""

import inspect
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssap.cli.common import InstanceArgument, MapOption, UnitOption
from ssap.errors import InputError, brief

if TYPE_CHECKING:
    from ssap.model.instance import Instance
    from ssap.model.plan import Plan


@dataclass(frozen=True)
class InstanceSource:
    """The INSTANCE argument of a command, with the options that say how to read it."""

    path: InstanceArgument
    unit: UnitOption = None
    mapping: MapOption = None

    def read(self) -> "Instance":
        return read_instance(self.path, self.unit, self.mapping)


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the INSTANCE argument and all reading options.

    The command's first parameter receives them as one ``InstanceSource``.
    """
    argument, *options = inspect.signature(InstanceSource).parameters.values()
    _, *own = inspect.signature(command).parameters.values()
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (argument, *own, *options)]

    @wraps(command)
    def with_options(**given: Any) -> None:
        reading = {each.name: given.pop(each.name) for each in (argument, *options)}
        command(InstanceSource(**reading), **given)

    # Typer builds the command line from these two.
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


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
