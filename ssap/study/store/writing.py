"""A results folder that is open for writing."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ssap.errors import InputError
from ssap.io.instance_json import write_instance_json
from ssap.study.experiment.design import Design, Run
from ssap.study.experiment.loading import Experiment
from ssap.study.store import journal
from ssap.study.store.claim import claimed
from ssap.study.store.manifest import (
    MANIFEST,
    conflicts,
    design_of,
    instance_file,
    read_manifest,
    renamings,
    write_manifest,
)
from ssap.study.store.provenance import provenance, warn_of_other_code
from ssap.study.store.results import index_folder, write_tables
from ssap.study.store.shards import WHOLE, Shard
from ssap.study.store.sources import keep_sources

log = logging.getLogger(__name__)


class Done(NamedTuple):
    record: str  # as JSON, so that the coordinator only has to append it
    error: str | None = None
    profit: float | None = None
    front: dict[str, Any] | None = None  # as in the record, less what is packed


class Store:
    """Adds runs to a folder. `ssap status` shows what is put into ``announced``."""

    def __init__(
        self, folder: Path, experiment: Experiment, shard: Shard, announced: dict[str, Any]
    ) -> None:
        design = experiment.design
        self.folder = folder
        self.announced = announced
        self.index = index_folder(folder, design, notes_again=True)
        self._design = design
        self._shard = shard
        self._header = provenance(design)
        self._header["copies"] = keep_sources(folder, experiment, self._header["own_code"])
        self._journal: journal.Journal | None = None
        self._last_repeat: int | None = design.repeats
        warn_of_other_code(folder, self._header)
        if self.index.foreign:
            message = "%s: %d stored runs are not of this experiment; they are kept but not listed"
            log.warning(message, folder, self.index.foreign)

    def add(self, run: Run, done: Done) -> None:
        if self._journal is None:
            self._journal = journal.Journal(self.folder, str(self._shard), self._header)
        place = self._journal.append(done.record)
        self.index.add(run, place, done.error is not None, done.profit, done.front)

    def list_extra_repeats(self) -> None:
        if self._last_repeat is not None:
            write_manifest(self.folder, self._design, extra_repeats=True)
            self._last_repeat = None

    def records(self, runs: Iterable[Run] | None = None) -> Iterator[dict[str, Any]]:
        if runs is None:
            return self.index.records(self._last_repeat)
        return self.index.records_of(list(runs))

    def close(self) -> None:
        if self._journal is not None:
            self._journal.close()
        self._write_tables()
        # A shard that ended meanwhile may have had its complete table replaced by that one.
        if self._shard != WHOLE and len(journal.journals(self.folder)) > 1:
            self._write_tables(only_if_grown=True)

    def _write_tables(self, only_if_grown: bool = False) -> None:
        known = len(self.index.places)
        if self._shard != WHOLE:
            self.index = index_folder(self.folder, self._design)
        if not only_if_grown or len(self.index.places) > known:
            write_tables(self.folder, self.index, self._last_repeat)


@contextmanager
def open_store(folder: Path, experiment: Experiment, shard: Shard) -> Iterator[Store]:
    """However it is left, results.csv then lists every finished run."""
    design = experiment.design
    require_compatible(folder, design)
    with claimed(folder, shard) as announced:
        for name, instance in experiment.instances.items():
            if not (path := folder / instance_file(design.instances[name])).exists():
                write_instance_json(instance, path)
        write_manifest(folder, design)
        store = Store(folder, experiment, shard, announced)
        try:
            yield store
        except BaseException:
            with suppress(OSError):  # on a full disk, say: the first error is the one to report
                store.close()
            raise
        store.close()


def require_compatible(folder: Path, design: Design) -> None:
    """Refuse a folder whose results mean something else, or are not ours to replace."""
    if folder.exists() and not folder.is_dir():
        raise InputError(folder, "is a file; results need a folder")
    if not (folder / MANIFEST).exists():
        if (folder / "results.csv").exists() and not journal.journals(folder):
            raise InputError(folder, "holds a results.csv of something else; use another folder")
        return
    problems = list(conflicts(stored := design_of(read_manifest(folder)), design))
    if problems and any(journal.scan(folder)):
        problems[-1] += "; its runs would not be comparable, so undo that or use another folder"
        raise InputError(folder, *problems)
    if renamed := [f"'{old}' is now '{new}'" for old, new in renamings(stored, design)]:
        more = f", and {len(renamed) - 1:,} more have another name" if renamed[1:] else ""
        log.warning("%s: the instance %s%s", folder, renamed[0], more)
