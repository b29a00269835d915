"""Finds the tables of an instance in a folder, a workbook or single files."""

import errno
import os
from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ssap.errors import InputError, brief, suggestion
from ssap.io.tables import headers
from ssap.io.tables.columns import listed
from ssap.io.tables.csv_sheet import SUFFIXES, read_csv_sheet
from ssap.io.tables.fields import ALL_TABLES, ON_REQUEST, Schema
from ssap.io.tables.options import Options
from ssap.io.tables.sheet import Sheet, log

# Given the table's schema and the user's choice of columns, opens a sheet.
Opener = Callable[[Schema, Mapping[str, str]], Sheet]

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_SINGULARS = {"product": "products", "shelf": "shelves", "category": "categories"}
_SINGULARS |= {"crosselasticity": "cross_elasticity"}
_SHELF_OPTIONS = "--shelves N --shelf-size LENGTHxHEIGHTxDEPTH"


class _Member(NamedTuple):
    """A file of a folder, or a sheet of a workbook."""

    name: str
    stem: str  # the part that may name a table
    opener: Opener


class Sources(NamedTuple):
    openers: dict[str, Opener]
    others: Sequence[_Member] = ()  # the files or sheets that hold no table, unless the format asks


def find_sources(path: Path, options: Options) -> Sources:
    """Where each table is: where the user says, or else under its own name."""
    members, kind = _members(path), "file" if path.is_dir() else "sheet"
    found = {
        table: _named_member(table, name, members, path)
        for table, name in options.tables.items()
        if name
    }
    unclaimed = [member for member in members if member not in found.values()]
    if path.suffix.lower() in SUFFIXES and not path.is_dir():
        found.setdefault("products", members[0])
        if "shelves" not in found and options.shelves is None:
            raise InputError(
                path,
                "one table is no instance; name the folder that holds products.csv and "
                f"shelves.csv, or add the shelves with --table shelves=FILE or {_SHELF_OPTIONS}",
            )
    else:
        found |= _by_own_name(unclaimed, ALL_TABLES.keys() - options.tables.keys(), path)

    others = [member for member in members if member not in found.values()]
    shelves_given = options.shelves is not None or "shelves" in options.tables
    if "products" not in found and len(others) == 1 and shelves_given:
        found["products"] = others.pop()
    needed = ["products"] if options.shelves is not None else ["products", "shelves"]
    if missing := [table for table in needed if table not in found]:
        raise InputError(path, *(_missing(table, kind, members) for table in missing))
    for member in others if "categories" not in {*found, *options.tables} else ():
        if headers.lookalike(member.stem, ["categories"]):
            remedy = f"to read it, give --table {brief(f'categories={member.name}')}"
            log.warning("warning: %s: ignored %s; %s", path, brief(member.name), remedy)
    return Sources({table: member.opener for table, member in found.items()}, others)


def named_source(table: str, name: str, source: Path) -> Opener:
    """The file or sheet that the user adds to a source which holds no tables."""
    return _named_member(table, name, [], source).opener


def requested(
    sources: Sources, options: Options, is_asked: bool, path: object
) -> dict[str, Opener]:
    """All tables to read, now that it is known whether the format asks for those on request."""
    open_tables = [table for table in ON_REQUEST if table not in options.tables]
    wanted = open_tables if is_asked else []
    found = _by_own_name(sources.others, wanted, path)
    for member in sources.others:
        if (table := _table_named(member)) in open_tables and table not in wanted:
            remedy = f"; to read it, give --table {brief(f'{table}={member.name}')}"
            log.warning("note: %s: ignored %s%s", path, brief(member.name), remedy)
    if is_asked and not found and ON_REQUEST.keys().isdisjoint(options.tables):
        asked = "the format asks for totals, pairs or a current plan, but none are found"
        remedy = "name their file or sheet with --table totals=NAME, pairs=NAME or current=NAME"
        log.warning("warning: %s: %s; %s", path, asked, remedy)
    return sources.openers | {table: member.opener for table, member in found.items()}


def _members(path: Path) -> list[_Member]:
    if path.is_dir():
        try:
            files = sorted(file for file in path.iterdir() if file.suffix.lower() in SUFFIXES)
        except OSError as error:
            raise InputError(path, error.strerror or str(error)) from None
        # macOS leaves a hidden twin of each file on a shared drive.
        files = [file for file in files if not file.name.startswith(".")]
        return [
            _Member(file.name, file.stem, partial(read_csv_sheet, path, file, siblings=files))
            for file in files
        ]
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        if not path.exists():
            raise InputError(path, os.strerror(errno.ENOENT))
        return [_Member(path.name, path.stem, partial(read_csv_sheet, path, path))]
    from ssap.io.tables.workbook import Workbook

    book = Workbook(path)

    def open_sheet(title: str, schema: Schema, chosen: Mapping[str, str]) -> Sheet:
        return book.sheet(title, schema)

    return [_Member(title, title, partial(open_sheet, title)) for title in book.titles]


def _table_named(member: _Member) -> str:
    key = headers.key(member.stem)
    return _SINGULARS.get(key, key)


def _by_own_name(
    members: Sequence[_Member], tables: Container[str], source: object
) -> dict[str, _Member]:
    found: dict[str, _Member] = {}
    problems = []
    for member in members:
        table = _table_named(member)
        if table not in tables:
            continue
        if found.setdefault(table, member) != member:
            both = listed([found[table].name, member.name])
            problems.append(f"{both} could both be the {table}; name one with --table {table}=NAME")
    if problems:
        raise InputError(source, *problems)
    return found


def _named_member(table: str, name: str, members: list[_Member], source: Path) -> _Member:
    """A member of the source or, failing that, a file: ``FILE`` or ``FILE.xlsx:SHEET``."""
    if member := _member_called(name, members):
        return member
    file, sheet = split_sheet(name)
    if path := table_file(name, source):
        source, members, name = path, _members(path), sheet
        fitting = [each for each in members if len(members) == 1 or _table_named(each) == table]
        if member := _member_called(sheet, members) if sheet else next(iter(fitting), None):
            return member
    names, held = [member.name for member in members], table + " placements" * (table == "current")
    if not name:
        remedy = f"name it with --table {table}={file}:SHEET"
        raise InputError(source, f"the {held} could be on any sheet of {listed(names)}; {remedy}")
    hint = suggestion(name, names) or (f"; there is {listed(names)}" if names else "")
    raise InputError(source, f"the {held} are to be in {brief(name)}, no file or sheet{hint}")


def table_file(name: str, source: Path) -> Path | None:
    """The file that a table's name stands for: in the working folder, or beside the source."""
    file = split_sheet(name)[0]
    beside = (source if source.is_dir() else source.parent) / file
    return next((path for path in (file, beside) if path.is_file()), None)


def split_sheet(name: str) -> tuple[Path, str]:
    """The file and the sheet of ``FILE.xlsx:SHEET``. Any other name is a file with no sheet."""
    file, _, sheet = name.rpartition(":")
    return (Path(file), sheet) if file.lower().endswith(WORKBOOK_SUFFIXES) else (Path(name), "")


def _member_called(name: str, members: list[_Member]) -> _Member | None:
    wanted = name.strip().casefold()
    same = [member for member in members if member.name == name] or [
        member
        for member in members
        if wanted in (member.name.strip().casefold(), member.stem.strip().casefold())
    ]
    return same[0] if len(same) == 1 else None


def _missing(table: str, kind: str, members: list[_Member]) -> str:
    wanted = f"file {table}.csv" if kind == "file" else f"sheet '{table}'"
    present = f"; there is {listed([member.name for member in members])}" if members else ""
    remedy = f"name the {kind} that holds the {table} with --table {table}={kind.upper()}"
    if table == "shelves":
        remedy += f", or give {_SHELF_OPTIONS}"
    return f"the {wanted} is missing{present}; {remedy}"
