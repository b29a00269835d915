"""Does stored runs again, and says which of them agree."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.csv_text import write_csv
from ssap.search.code_hashes import changed_code
from ssap.search.own_code import resolve
from ssap.study.archive.copying import FolderCopy
from ssap.study.archive.packing import results_folders
from ssap.study.experiment.combining import own_code
from ssap.study.experiment.design import Run
from ssap.study.experiment.loading import Experiment
from ssap.study.running.batches import Watcher, open_study
from ssap.study.store import journal
from ssap.study.store.fronts import stored_front
from ssap.study.store.provenance import versions
from ssap.study.store.results import FAILED, Folder, columns, row, stored_instance, stored_plan
from ssap.study.store.sources import running_code_of
from ssap.study.stored_run import start_file

if TYPE_CHECKING:
    from pandas import DataFrame

RERUN_TABLE = "rerun.csv"
AGREES, DIFFERS, TIMED, SKIPPED = "agrees", "differs", "time limit", "not rerun"
CRASHED = "the stored run crashed"
_MARK = ".rerun"  # of a folder of new runs
_COMPARED = ("status", "profit", "bound", "fitness", "generations", "evaluations", "moves")
_OUTCOME = ("verdict", "differences", "reason", "profit", "profit_again")
Record = Mapping[str, Any]


def rerun(
    folder: Folder,
    *,
    sample: int | None = None,
    seed: int = 1,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    hostfile: str | PathLike[str] | None = None,
    progress: Watcher | None = None,
) -> "DataFrame":
    """Do the runs of a results folder again, compare them, and write rerun.csv there.

    This runs the own code of an unpacked archive, so do it only with one that you trust.

    Parameters
    ----------
    folder
        An unpacked archive, or any results folder.
    sample, seed
        Do only so many runs, drawn with this seed.
    out
        A results folder that keeps the new runs, so that the same call resumes. By default they
        are dropped.
    workers, hostfile, progress
        As for `run_experiment`.

    Returns
    -------
    pandas.DataFrame
        A row for each chosen run. Its ``verdict`` is "agrees", "differs", "time limit" if it
        differs under one, or "not rerun" if the stored run crashed or its code is missing.
        ``differences`` says in what, and ``reason`` what is known to have changed.

    Raises
    ------
    InputError
        If the folder has no run, or an argument is wrong.
    """
    import pandas as pd

    folder = Path(folder).absolute()
    parts = list(map(FolderCopy, results_folders(folder)))
    chosen = _chosen([(part, run) for part in parts for run in part.runs], sample, seed, folder)
    # Runs that a folder holds already are not done, so those of the experiment would all agree.
    if out and any(Path(out).glob("*")) and not Path(out, _MARK).exists():
        raise InputError(out, "is not the folder of an earlier rerun; name a new one")
    hostfile = hostfile and Path(hostfile).absolute()
    rows: list[dict[str, Any]] = []
    with ExitStack() as stack:
        target = Path(out or stack.enter_context(TemporaryDirectory())).absolute()
        write_text(target / _MARK, "")
        stack.enter_context(running_code_of(folder))
        for part in parts:
            runs = [run for owner, run in chosen if owner is part]
            skipped = _obstacles(part, runs)
            again = [run for run in runs if run not in skipped]
            place = part.folder.relative_to(folder)
            with open_study(
                _experiment(part, again),
                target / place,
                workers=workers,
                hostfile=hostfile,
                progress=progress,
            ) as study:
                study.run(again)
                found = _rows(part, runs, skipped, study.store.index.stored(again))
                rows += [({"folder": str(place)} if parts[1:] else {}) | one for one in found]
    names = list(dict.fromkeys(name for one in rows for name in one))
    names.sort(key=lambda name: name in _OUTCOME)
    cells = [[one.get(name) for name in names] for one in rows]
    write_csv(folder / RERUN_TABLE, names, cells)
    return pd.DataFrame(cells, columns=names)


def _chosen(runs: list[Any], sample: int | None, seed: int, folder: Path) -> list[Any]:
    if not runs:
        raise InputError(folder, "has no finished run yet")
    if sample is not None and sample < 1:
        raise InputError("sample", f"should be at least 1, not {sample}")
    if seed < 0:
        raise InputError("seed", f"should be at least 0, not {seed}")
    return [runs[at] for at in sorted(np.random.default_rng(seed).permutation(len(runs))[:sample])]


@dataclass(frozen=True)
class _Stored(Experiment):
    """An experiment whose start plans are wherever its results folder has them."""

    starts: dict[Run, str] = field(default_factory=dict)

    def settings(self, run: Run) -> dict[str, Any]:
        settings = self.design.settings(run)
        return settings | {"start": self.starts[run]} if run in self.starts else settings


def _experiment(part: FolderCopy, runs: list[Run]) -> Experiment:
    design = part.design
    started = [run for run in runs if design.settings(run).get("start")]
    files = (start_file(part.folder, design, one).absolute() for one in part.index.stored(started))
    instances = {name: stored_instance(part.folder, name) for name in design.instances}
    starts = dict(zip(started, map(str, files), strict=True))
    return _Stored(design, instances, Path.cwd(), starts=starts)


def _obstacles(part: FolderCopy, runs: list[Run]) -> dict[Run, str]:
    """Say why some runs are not done again. One that crashed may hang, or end the process."""

    @cache
    def problem(configuration: int) -> str:
        try:
            for name in own_code(part.design.configurations[configuration].settings):
                resolve(name)
        except InputError as error:
            return str(error)
        return ""

    why = {run: CRASHED if run in part.index.failed else problem(run.configuration) for run in runs}
    return {run: text for run, text in why.items() if text}


def _rows(
    part: FolderCopy, runs: list[Run], skipped: Mapping[Run, str], again: Iterator[Record]
) -> Iterator[dict[str, Any]]:
    names, installed, writer_of = columns(part.design), versions(), cache(journal.writer_of)
    keys = names[: names.index("seed") + 1]
    for run, then in zip(runs, part.index.stored(runs), strict=True):
        cells = dict(zip(keys, row(part.design, then), strict=False))
        if run in skipped:
            outcome = [SKIPPED, "", skipped[run], then.get("profit"), None]
        else:
            now, verdict, reasons = next(again), AGREES, []
            if differences := ", ".join(_differences(then, now)):
                used = writer_of(part.index.places[run].path).get("versions", {})
                verdict = TIMED if _is_timed(then, now) else DIFFERS
                reasons = list(_changes(then, now, used, installed))
            outcome = [verdict, differences, "; ".join(reasons), then["profit"], now.get("profit")]
        yield cells | dict(zip(_OUTCOME, outcome, strict=True))


def _differences(then: Record, now: Record) -> Iterator[str]:
    if now["status"] == FAILED:
        yield "status"
        return
    # Earlier releases did not count moves.
    yield from (name for name in _COMPARED if name in then and not _same(then[name], now[name]))
    if stored_plan(then) != stored_plan(now):
        yield "plan"
    if not _same(_points(then), _points(now)):
        yield "front"


def _points(record: Record) -> list[Any]:
    return [[*one.values.values(), one.plan] for one in stored_front(record) or ()]


def _same(then: Any, now: Any) -> bool:
    if isinstance(then, list):
        return len(then) == len(now) and all(map(_same, then, now))
    if isinstance(then, float) and isinstance(now, float):  # CPUs may round a sum differently
        return math.isclose(then, now, rel_tol=1e-9, abs_tol=1e-12)
    return bool(then == now)


def _is_timed(then: Record, now: Record) -> bool:
    """No clock excuses a crash, or two proofs that contradict each other."""
    proven = {then["status"], now["status"]} <= {"optimal", "infeasible"}
    contradict = proven and not _same(then["profit"], now["profit"])
    has_limit = then["settings"].get("time_limit") is not None
    return has_limit and now["status"] != FAILED and not contradict


def _changes(
    then: Record, now: Record, used: Mapping[str, str], installed: Mapping[str, str]
) -> Iterator[str]:
    if now["status"] == FAILED:
        yield f"it now crashes with {now['error']}"
    for name in changed_code(then["code"], now.get("code", {})):
        if name != "ssap":
            yield f"{name} has changed"
    for name, version in used.items():
        if installed.get(name, version) != version:
            yield f"{name} was {version}, is now {installed[name]}"
