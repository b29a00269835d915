"""The instances that an experiment names."""

import glob
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from ssap.errors import InputError
from ssap.io.load import holds_tables, load
from ssap.io.tables.constants import overridden
from ssap.io.tables.fields import ON_REQUEST
from ssap.io.tables.options import parse_options
from ssap.io.tables.sources import split_sheet
from ssap.model import suite
from ssap.model.instance import Instance
from ssap.study.experiment.reading import ReadingKeys
from ssap.study.experiment.schema import ExperimentFile


def load_instances(file: ExperimentFile, folder: Path, source: object) -> dict[str, Instance]:
    """Each under its own name or, where several share that, under its path or position."""
    found: dict[tuple[str, str], tuple[str, Instance]] = {}
    for written, instance in _read(file, folder, source):
        # Overlapping patterns name a file twice.
        found.setdefault((instance.name, instance.content_hash()), (written, instance))
    uses = Counter(name for name, _ in found)
    named: dict[str, Instance] = {}
    for written, instance in found.values():
        name = instance.name if uses[instance.name] == 1 else written
        if name in named:
            raise InputError(source, f"instances: two different ones are named '{name}'")
        named[name] = instance.model_copy(update={"name": name})
    return named


def _read(file: ExperimentFile, folder: Path, source: object) -> Iterator[tuple[str, Instance]]:
    """Each instance, with the name to use if it shares its own with another."""
    for position, entry in enumerate(file.instances, start=1):
        if isinstance(entry.source, Instance):
            instance = _load(entry.source, entry, file, folder)
            label = entry.name or f"{instance.name} ({position})"
            yield label, instance.model_copy(update={"name": entry.name or instance.name})
            continue
        matches = _expand(entry.source, folder)
        if not matches:
            raise InputError(source, f"instances: nothing matches '{entry.source}'")
        for written in matches:
            built_in = suite.is_builtin(written)
            path = written if built_in else folder / Path(written).expanduser()
            instance = _load(path, entry, file, folder)
            instance = instance.model_copy(update={"name": entry.name or instance.name})
            # One file may be listed once for each layout.
            label = Path(written).as_posix() + (f" ({entry.layout})" if entry.layout else "")
            yield entry.name or label, instance


def _load(
    path: str | Path | Instance, entry: ReadingKeys, file: ReadingKeys, folder: Path
) -> Instance:
    """An entry's own keys come before those at the top of the file."""
    # An entry's column replaces the file's constant, and its table the file's number of shelves.
    constants = {key: value for key, value in file.constants.items() if key not in entry.map}
    constants, layout = constants | entry.constants, entry.layout or file.layout
    # Only the constants, the layout and tables on request are also meant for other instances.
    added = {k: v for k, v in (file.tables | entry.tables).items() if k.casefold() in ON_REQUEST}
    if today := entry.current or file.current:
        stem = path.name if isinstance(path, Instance) else Path(path).stem
        added["current"] = today.replace("{instance}", stem)
    if isinstance(path, Instance):
        unit, added = entry.unit or file.unit, _located(added, Path(path.name), folder)
        options = parse_options(
            path.name, unit=unit, constants=constants, tables=added, layout=layout
        )
        return overridden(path, options, path.name)
    shared = file if holds_tables(path) else ReadingKeys(unit=file.unit if constants else None)
    columns = {key: header for key, header in shared.map.items() if key not in entry.constants}
    tables = {**shared.tables, **entry.tables, **added}
    if entry.shelves is not None and "shelves" not in entry.tables:
        tables.pop("shelves", None)
    shelves = shared.shelves if "shelves" not in entry.tables else None
    store_columns = shared.store_columns if entry.store_columns is None else entry.store_columns
    return load(
        path,
        unit=entry.unit or shared.unit,
        columns=columns | entry.map,
        constants=constants,
        tables=_located(tables, Path(path), folder),
        shelves=shelves if entry.shelves is None else entry.shelves,
        store_columns=bool(store_columns),
        layout=layout,
    )


def _located(tables: dict[str, str], source: Path, folder: Path) -> dict[str, str]:
    return {table: _from_folder(name, source, folder) for table, name in tables.items()}


def _from_folder(name: str, source: Path, folder: Path) -> str:
    """A table's name. If it is a file outside the source, it is relative to the experiment."""
    file = split_sheet(name)[0]
    is_outside = (folder / file).is_file() and not (source / file).is_file()
    return str(folder.resolve() / name) if is_outside else name


def _expand(pattern: str, folder: Path) -> list[str]:
    if not glob.has_magic(pattern) or (folder / pattern).exists():
        return [pattern]
    if suite.is_builtin(pattern):
        return [name for name in suite.NAMES if fnmatchcase(name, pattern)]
    # Path.glob takes no absolute pattern, and it matches hidden files.
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    return sorted(match for match in matches if not Path(match).name.startswith("~$"))
