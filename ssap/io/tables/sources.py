"""Finds the tables of an instance in a folder or a workbook."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from ssap.errors import InputError, brief
from ssap.io.tables import headers
from ssap.io.tables.columns import listed
from ssap.io.tables.csv_sheet import SUFFIXES, read_csv_sheet
from ssap.io.tables.fields import ALL_TABLES, Schema
from ssap.io.tables.instance import Opener
from ssap.io.tables.sheet import Sheet, log

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_SINGULARS = {"product": "products", "shelf": "shelves", "category": "categories"}


def folder_tables(folder: Path) -> dict[str, Opener]:
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    except OSError as error:
        raise InputError(folder, error.strerror or str(error)) from None
    # macOS leaves a hidden twin of each file on a shared drive.
    names = [(path.name, path.stem) for path in files if not path.name.startswith(".")]
    found = _match(names, folder, "file {}.csv")
    return {table: partial(read_csv_sheet, folder, folder / name) for table, name in found.items()}


def workbook_tables(path: Path) -> dict[str, Opener]:
    from ssap.io.tables.workbook import Workbook

    book = Workbook(path)

    def open_sheet(title: str, schema: Schema, chosen: Mapping[str, str]) -> Sheet:
        return book.sheet(title)

    found = _match([(title, title) for title in book.titles], path, "sheet '{}'")
    return {table: partial(open_sheet, title) for table, title in found.items()}


def _match(names: Iterable[tuple[str, str]], source: Path, wanted: str) -> dict[str, str]:
    """Each table's file or sheet, from pairs of a full name and the part that names the table."""
    found: dict[str, str] = {}
    others, problems = {}, []
    for name, stem in names:
        key = headers.key(stem)
        table = _SINGULARS.get(key, key)
        if table not in ALL_TABLES:
            others[name] = stem
        elif found.setdefault(table, name) != name:
            problems.append(f"{listed([found[table], name])} could both be the {table}; keep one")
    for table in "products", "shelves":
        if table not in found:
            present = f"; there is {listed([*found.values(), *others])}" if found or others else ""
            problems.append(f"the {wanted.format(table)} is missing{present}")
    if problems:
        raise InputError(source, *problems)
    for name, stem in others.items():
        if "categories" not in found and headers.lookalike(stem, ["categories"]):
            remedy = f"to be read, it must be the {wanted.format('categories')}"
            log.warning("warning: %s: ignored %s; %s", source, brief(name), remedy)
    return found
