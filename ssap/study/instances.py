"""The instances that an experiment names."""

import glob
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from ssap.errors import InputError
from ssap.io.load import load
from ssap.model import suite
from ssap.model.instance import Instance
from ssap.study.schema import ExperimentFile


def load_instances(file: ExperimentFile, folder: Path, source: object) -> dict[str, Instance]:
    """Each under its own name or, where several share that, under its path as written."""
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
    for entry in file.instances:
        if isinstance(entry.source, Instance):
            name = entry.name or entry.source.name
            yield name, entry.source.model_copy(update={"name": name})
            continue
        matches = _expand(entry.source, folder)
        if not matches:
            raise InputError(source, f"instances: nothing matches '{entry.source}'")
        for written in matches:
            built_in = written.startswith(suite.PREFIX)
            path = written if built_in else folder / Path(written).expanduser()
            # The file's own unit and map are for its tables; JSON is in cm and has fixed fields.
            shared = not built_in and not written.lower().endswith(".json")
            unit = entry.unit or (file.unit if shared else None)
            columns = {**(file.map if shared else {}), **entry.map}
            instance = load(path, unit=unit, columns=columns or None)
            instance = instance.model_copy(update={"name": entry.name or instance.name})
            yield entry.name or Path(written).as_posix(), instance


def _expand(pattern: str, folder: Path) -> list[str]:
    if not glob.has_magic(pattern) or (folder / pattern).exists():
        return [pattern]
    if pattern.startswith(suite.PREFIX):
        return [name for name in suite.SUITE if fnmatchcase(name, pattern)]
    # Path.glob takes no absolute pattern, and it matches hidden files.
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    return sorted(match for match in matches if not Path(match).name.startswith("~$"))
