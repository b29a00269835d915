"""Reads the instance and the plan that a command names, with notes on standard error."""

import inspect
import logging
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssap.errors import InputError, brief

if TYPE_CHECKING:
    from ssap.model.instance import Instance
    from ssap.model.plan import Plan


def _option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the instance")


_PATH = typer.Argument(
    metavar="INSTANCE",
    help="A JSON file, an .xlsx workbook, a folder of CSV files, or e.g. paper:p30_l500.",
)
_LAYOUT = _option("--layout", "free|columns|blocks", "In place of the instance's own layout.")
_CURRENT = _option("--current", "PLAN", "Today's plan, as JSON or a table, to re-plan from.")
_UNIT = _option("--unit", "mm|cm|m|in", "Of lengths in tables that state no unit. Default: cm.")
_MAP = _option(
    "--map",
    "TABLE.FIELD=COLUMN",
    "Read a field from this column; shelves.id=#row numbers the shelves. Repeatable.",
)
_CONSTANT = _option("--constant", "TABLE.FIELD=VALUE", "One value for all rows. Repeatable.")
_TABLE = _option(
    "--table",
    "TABLE=NAME",
    "The file or sheet that holds a table, such as totals=limits.csv. Repeatable.",
)
_SHELVES = _option("--shelves", "N", "So many equal shelves, in place of a table of shelves.")
_SHELF_SIZE = _option("--shelf-size", "LxHxD", "Each shelf's length, height and depth: 120x35x40.")
_STORE_COLUMNS = _option(
    "--store-columns", None, "Also read the columns for bays, weights, stacks and demand."
)


@dataclass(frozen=True)
class InstanceSource:
    """The INSTANCE argument of a command, with the options that say how to read it."""

    path: Annotated[str, _PATH]
    layout: Annotated[str | None, _LAYOUT] = None
    current: Annotated[str | None, _CURRENT] = None
    unit: Annotated[str | None, _UNIT] = None
    mapping: Annotated[list[str] | None, _MAP] = None
    constants: Annotated[list[str] | None, _CONSTANT] = None
    tables: Annotated[list[str] | None, _TABLE] = None
    shelves: Annotated[int | None, _SHELVES] = None
    shelf_size: Annotated[str | None, _SHELF_SIZE] = None
    store_columns: Annotated[bool, _STORE_COLUMNS] = False

    def read(self) -> "Instance":
        """The instance. Notes and warnings about it go to standard error."""
        from ssap.io.load import load

        constants = [*(self.constants or ()), *_size_constants(self.shelf_size)]
        with _notes_shown():
            return load(
                self.path,
                unit=self.unit,
                columns=_pairs("--map", self.mapping),
                constants=_pairs("--constant", constants),
                tables=self.named_tables(),
                shelves=self.shelves,
                store_columns=self.store_columns,
                layout=self.layout,
            )

    def named_tables(self) -> dict[str, str]:
        today = [] if self.current is None else [f"current={self.current}"]
        return _pairs("--table", [*(self.tables or ()), *today])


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


def read_plan(path: Path, instance: "Instance") -> "Plan":
    from ssap.io.load import load_plan

    with _notes_shown():
        return load_plan(path, instance)


# For each option that takes pairs: their form with an example, and the word for a repeat.
_PAIRS = {
    "--map": ("TABLE.FIELD=COLUMN, such as products.profit=unit_margin", "mapped"),
    "--constant": ("TABLE.FIELD=VALUE, such as products.max_facings=4", "given"),
    "--table": ("TABLE=NAME, such as shelves=racks.csv", "given"),
}


def _pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    form, verb = _PAIRS[flag]
    pairs: dict[str, str] = {}
    for pair in given or ():
        target, equals, value = pair.partition("=")
        if not equals:
            raise InputError(flag, f"{brief(pair)} should be {form}")
        # Only the name of an attribute, which is the third part, keeps its case.
        parts = target.strip().split(".", 2)
        key = ".".join([*map(str.casefold, parts[:2]), *parts[2:]])
        if pairs.setdefault(key, value) != value:
            raise InputError(flag, f"{target} is {verb} twice")
    return pairs


def _size_constants(size: str | None) -> list[str]:
    if size is None:
        return []
    sizes = re.split(r"[xX*\u00d7]", size)
    if len(sizes) > 3 or not all(each.strip() for each in sizes):
        form = "LENGTH, LENGTHxHEIGHT or LENGTHxHEIGHTxDEPTH, such as 120x35x40"
        raise InputError("--shelf-size", f"{brief(size)} should be {form}")
    # In 1200x350x400mm, the last unit is meant for all.
    unit = re.sub(r".*[\d.]", "", sizes[-1])
    sizes = [each + unit if each.strip()[-1].isdigit() else each for each in sizes]
    fields = "length", "height", "depth"
    return [f"shelves.{field}={each}" for field, each in zip(fields, sizes, strict=False)]


@contextmanager
def _notes_shown() -> Iterator[None]:
    log, handler = logging.getLogger("ssap.tables"), logging.StreamHandler(sys.stderr)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
