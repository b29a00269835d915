"""How far a results folder has got. This only reads, so it is safe while a job writes there."""

from pathlib import Path
from random import Random
from statistics import fmean
from typing import NamedTuple

from ssap.study.store import journal
from ssap.study.store.claim import Writer, writers_of
from ssap.study.store.manifest import design_of, read_manifest
from ssap.study.store.results import index_folder

_TIMED_RUNS = 500  # the mean of so many is close enough, and reading all could take long


class Status(NamedTuple):
    name: str
    done: int
    failed: int
    left: int | None  # None in a tuning folder, whose runs are chosen as it goes
    writers: list[Writer]
    mean_seconds: float | None  # of a finished run


def read_status(folder: Path) -> Status:
    writers = writers_of(folder)  # first, since it may take some seconds
    manifest = read_manifest(folder)
    design = design_of(manifest)
    index = index_folder(folder, design)
    is_tuning = any((folder / name).exists() for name in ("race.csv", "tuning.json"))
    stored = [run for run in index.places if is_tuning or run.repeat <= design.repeats]
    done = [run for run in stored if index.done(run)]
    sample = Random(0).sample(done, min(len(done), _TIMED_RUNS))
    records = journal.read(sorted(index.places[run] for run in sample))
    seconds = [record["seconds"] for record in records]
    return Status(
        design.name,
        len(done),
        len(stored) - len(done),
        None if is_tuning else design.size - len(stored),
        writers,
        fmean(seconds) if seconds else None,
    )
