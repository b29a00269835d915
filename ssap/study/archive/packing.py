"""Writes the archive of a results folder."""

import json
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ssap import __version__
from ssap.errors import InputError
from ssap.io.atomic import replacing
from ssap.io.formats import tag
from ssap.search.code_hashes.bytecode import digest
from ssap.search.code_hashes.modules import SCRIPT
from ssap.study.archive.copying import FolderCopy, Renaming
from ssap.study.archive.describing import experiment_file, note, requirements
from ssap.study.archive.own_files import file_of, files_left_out, included, own_files
from ssap.study.archive.privacy import Privacy
from ssap.study.experiment.loading import own_functions
from ssap.study.store import journal
from ssap.study.store.manifest import MANIFEST
from ssap.study.store.results import FAILED, Folder
from ssap.study.store.sources import ARCHIVE_INDEX, SCRIPT_FILE, SOURCE, archive_of
from ssap.study.tuning.checkpoint import read_checkpoint
from ssap.study.tuning.finalists import CONFIRMATION
from ssap.study.tuning.tuner import BEST

_MOST_FINDINGS = 20


class Archive(NamedTuple):
    """What `write_archive` wrote: its ``path``, its number of ``runs``, and its ``limits``."""

    path: Path
    runs: int
    limits: list[str]


def results_folders(folder: Path) -> list[Path]:
    """Return a results folder and, if it is a tuning's, that of the confirmation."""
    return [folder, *filter(lambda one: (one / MANIFEST).exists(), [folder / CONFIRMATION])]


def write_archive(
    folder: Folder,
    out: str | PathLike[str] | None = None,
    *,
    include: Iterable[str | PathLike[str]] = (),
    allow_private: bool = False,
) -> Archive:
    """Write one zip file with an experiment, its instances, own code, versions and results.

    Host names become ``host1`` and so on, and paths become relative. No own code runs.

    Parameters
    ----------
    folder
        The results of `run_experiment` or `tune`, finished or not.
    out
        The file; by default the folder's name with ``.zip``, beside it.
    include
        Further files or folders, such as data that own code reads.
    allow_private
        Whether to go on if own code, settings, instances or included files seem to hold an
        absolute path, a user name, a host name or a key.

    Returns
    -------
    Archive
        Its ``path``, its number of ``runs``, and its ``limits``: sentences on what a rerun cannot
        show, which the archive's note has too.

    Raises
    ------
    InputError
        If the folder has no run, or holds something private that cannot be taken out.
    """
    folder = Path(folder)
    parts = list(map(FolderCopy, results_folders(folder)))
    if archive_of(folder):
        raise InputError(folder, "is an unpacked archive; hand on the file that it came from")
    if not (runs := sum(len(part.runs) for part in parts)):
        raise InputError(folder, "has no finished run yet")
    path = Path(f"{folder.resolve()}.zip" if out is None else out)
    if path.exists() and not _is_archive(path):
        raise InputError(path, "exists, and is no archive of ssap; choose another name")
    headers = [(part.folder, one) for part in parts for one in journal.writers(part.folder)]
    places = [name for _, one in headers for name in one.get("own_code_folders", ())]
    homes = [*map(Path, dict.fromkeys(reversed(places))), Path.cwd()]
    functions = [name for part in parts for name in own_functions(part.design)]
    modules = {name.partition(":")[0] for name in functions}
    paths = list(map(Path, include))
    files = own_files(headers, modules, [*(one.parent for one in paths), *homes])
    files = dict(included(paths, homes)) | files
    versions = {k: v for _, one in headers for k, v in one.get("versions", {}).items()}

    census = _Census(parts, files)
    limits = [*census.limits(), *_missing_code(modules, files), *files_left_out(files, homes)]
    privacy, renamed = Privacy(census.hosts, places), Renaming(part.design for part in parts)
    with TemporaryDirectory() as scratch:
        root = Path(scratch)
        designs = [
            part.write(root / part.folder.relative_to(folder), root / SOURCE, renamed, privacy)
            for part in parts
        ]
        race = read_checkpoint(folder)
        tests = designs[1].instances if race and race.test_instances and designs[1:] else {}
        if text := experiment_file(designs[0], tests):
            files["experiment.toml"] = text.encode()
        else:
            limits.append(f"TOML cannot hold the experiment's values; {MANIFEST} has them.")
        index = {"format": tag("archive"), "made_with": __version__, "versions": versions}
        texts = {
            ARCHIVE_INDEX: json.dumps(index | {"runs": runs, "limits": limits}, indent=1) + "\n",
            "README.md": note(designs[0].name, runs, versions, limits),
            "requirements.txt": requirements(versions, files.values(), modules),
        }
        contents = {name: text.encode() for name, text in texts.items()}
        for name, content in (contents | {f"{SOURCE}/{k}": v for k, v in files.items()}).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
        if not allow_private:
            _require_anonymous(root, privacy, folder)
        _zip(root, path)
    return Archive(path, runs, limits)


class _Census:
    """Counts the runs that a rerun cannot be expected to repeat."""

    def __init__(self, parts: list[FolderCopy], files: Mapping[str, bytes]) -> None:
        self.hosts: dict[str, None] = {}
        self._counts: Counter[str] = Counter()
        self._parts = parts
        hashes: dict[str, str | None] = {}
        for _, record in (pair for part in parts for pair in part.records()):
            self.hosts[record["host"]] = None
            if record["status"] == FAILED:
                self._counts["that crashed, which are not done again"] += 1
            elif record["settings"].get("time_limit") is not None:
                self._counts["with a time limit, whose results depend on the machine"] += 1
            for name, then in record["code"].items():
                if name not in hashes:
                    content = file_of(name, files)
                    hashes[name] = None if content is None else digest(content)
                if hashes[name] not in (None, then):
                    self._counts[f"made with another version of {name} than that in {SOURCE}/"] += 1
            if (release := record["code"].get("ssap")) not in (None, __version__):
                self._counts[f"made with ssap {release}, which another release may not repeat"] += 1

    def limits(self) -> Iterator[str]:
        yield from (f"Runs {what}: {count:,}." for what, count in self._counts.items())
        first, race = self._parts[0], read_checkpoint(self._parts[0].folder)
        if race and not race.finished:
            yield "The tuning is unfinished."
        elif not (race or self._parts[1:]) and len(first.runs) < first.design.size:
            yield f"The experiment has only {len(first.runs):,} of its {first.design.size:,} runs."
        indices = [(one.index, len(one.runs)) for one in self._parts]
        if unlisted := sum(len(one.places) + one.foreign - listed for one, listed in indices):
            yield f"Stored runs that the experiment no longer lists are left out: {unlisted:,}."
        if damaged := sum(len(one.damaged) for one, _ in indices):
            yield f"Damaged records are left out: {damaged:,}."


def _missing_code(modules: set[str], files: Mapping[str, bytes]) -> Iterator[str]:
    if SCRIPT in modules and SCRIPT_FILE not in files:
        yield "There is no copy of the script's functions, so their runs cannot be done again."
    for name in sorted(modules - {SCRIPT}):
        if file_of(name, files) is None and find_spec(name.partition(".")[0]) is None:
            yield f"The module {name} was not found, so its runs need it; --include adds its file."


def _require_anonymous(root: Path, privacy: Privacy, folder: Path) -> None:
    """Look through what users wrote. All other text follows from it, or has been cleaned."""
    problems = []
    for path in _files(root):
        name = path.relative_to(root).as_posix()
        if name.removeprefix(f"{CONFIRMATION}/").startswith((SOURCE, MANIFEST, "instances", BEST)):
            text = path.read_text(encoding="utf-8", errors="replace")
            problems += [f"{name}: {finding}" for finding in privacy.findings(text)]
    if problems:
        advice = "take that out and run the experiment anew, or accept it with --allow-private"
        raise InputError(folder, *problems[:_MOST_FINDINGS], advice)


def _files(root: Path) -> list[Path]:
    return sorted(path for path in root.rglob("*") if path.is_file())


def _zip(root: Path, path: Path) -> None:
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for file in _files(root):
            entry = zipfile.ZipInfo(file.relative_to(root).as_posix())  # with no owner and no time
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
            entry.file_size = file.stat().st_size
            with file.open("rb") as content, archive.open(entry, "w") as target:
                copyfileobj(content, target)


def _is_archive(path: Path) -> bool:
    return zipfile.is_zipfile(path) and zipfile.Path(path, ARCHIVE_INDEX).exists()
