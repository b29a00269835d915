"""Opens an archive, which may be a stranger's."""

import shutil
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from ssap import limits
from ssap.errors import InputError, brief
from ssap.io.formats import untagged
from ssap.io.text import read_json
from ssap.study.archive.copying import is_inside
from ssap.study.store.manifest import read_manifest
from ssap.study.store.sources import ARCHIVE_INDEX, SOURCE

# Outside source/ there is only data, so that no Python started in the folder imports from it.
_DATA = (".csv", ".json", ".jsonl", ".log", ".md", ".toml", ".txt")


def unpack_archive(archive: str | PathLike[str], out: str | PathLike[str] | None = None) -> Path:
    """Unpack what `write_archive` wrote into a results folder. None of its code runs.

    Parameters
    ----------
    archive
        The zip file.
    out
        A new or empty folder; by default the file's name without its suffix, beside it.

    Returns
    -------
    pathlib.Path
        The folder, for `load_results`, ``write_report`` or `rerun`.

    Raises
    ------
    InputError
        If the file is damaged or no archive of ssap, would write outside the folder, or is too
        large. Nothing is written then.
    """
    path = Path(archive)
    folder = path.with_suffix("") if out is None else Path(out)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(folder, "exists already; unpack into a new or empty folder")
    try:
        with zipfile.ZipFile(path) as content:
            entries = [entry for entry in content.infolist() if not entry.is_dir()]
            folder.parent.mkdir(parents=True, exist_ok=True)
            _require_harmless(entries, path, shutil.disk_usage(folder.parent).free)
            with TemporaryDirectory(dir=folder.parent, prefix=".unpacking") as scratch:
                content.extractall(scratch, entries)  # a link becomes a plain file
                _require_readable(Path(scratch), path)
                folder.mkdir(exist_ok=True)
                # The index first: it marks the folder as one whose code must not run.
                for one in sorted(Path(scratch).iterdir(), key=lambda p: p.name != ARCHIVE_INDEX):
                    shutil.move(one, folder / one.name)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(path, f"is damaged, or no archive of ssap: {error}") from None
    return folder


def _require_harmless(entries: list[zipfile.ZipInfo], path: Path, free: int) -> None:
    if len(entries) > limits.MAX_ARCHIVE_FILES:
        raise InputError(path, f"has more files than the limit of {limits.MAX_ARCHIVE_FILES:,}")
    size = sum(entry.file_size for entry in entries)
    for most, what in (limits.MAX_ARCHIVE_BYTES, "the limit"), (free, "the free space"):
        if size > most:
            raise InputError(path, f"unpacks to {size:,} bytes, but {what} is {most:,}")
    names = [entry.filename for entry in entries]
    if ARCHIVE_INDEX not in names:
        raise InputError(path, f"is no archive of ssap: it has no {ARCHIVE_INDEX}")
    seen = set()
    for name in names:
        if not is_inside(name):
            raise InputError(path, f"would write {brief(name)}, which is outside its folder")
        if name in seen:
            raise InputError(path, f"holds {brief(name)} twice")
        # Bytecode would run in place of the source that a reader has checked.
        if name.endswith(".pyc") or not (name.startswith(f"{SOURCE}/") or name.endswith(_DATA)):
            raise InputError(path, f"holds {brief(name)}, which no archive of ssap has")
        seen.add(name)


def _require_readable(folder: Path, path: Path) -> None:
    try:
        untagged(read_json(folder / ARCHIVE_INDEX), "archive", path)
        read_manifest(folder)
    except InputError as error:
        raise InputError(path, *error.problems) from None
