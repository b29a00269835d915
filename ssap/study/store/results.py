"""Reading a results folder. It may be unfinished, or still being written."""

import csv
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssap.errors import InputError, suggestion
from ssap.io.atomic import replacing
from ssap.io.csv_text import safe_cell
from ssap.io.instance_json import read_instance_json
from ssap.model.instance import Instance
from ssap.model.plan import Placement, Plan
from ssap.study.experiment.design import Design, Run
from ssap.study.experiment.design import grid_cell as grid_cell
from ssap.study.experiment.objective import Objective, budget_of, objective_of
from ssap.study.store import journal
from ssap.study.store.fronts import Fronts
from ssap.study.store.manifest import MEASURES, NOTES, design_of, grid_column, instance_file
from ssap.study.store.manifest import read_manifest as read_manifest
from ssap.study.store.proofs import ProofCheck
from ssap.study.store.provenance import code_in_header, code_text

if TYPE_CHECKING:
    from pandas import DataFrame

FAILED = "failed"  # the status of a run that raised, or whose workers kept dying
# The last columns of results.csv. They tell whether two runs can be compared.
CONDITIONS = ("objective", "budget", "code")
Folder = str | PathLike[str]
_noted: set[tuple[journal.Place, int]] = set()  # a report reads its folder many times
_indexes: ContextVar["dict[Path, Index] | None"] = ContextVar("indexes", default=None)

log = logging.getLogger(__name__)


@dataclass
class Index:
    """Where the record of each run lies."""

    design: Design
    proofs: ProofCheck
    fronts: Fronts
    places: dict[Run, journal.Place] = field(default_factory=dict)
    failed: set[Run] = field(default_factory=set)
    foreign: int = 0  # records of runs that the experiment does not have
    damaged: list[journal.Place] = field(default_factory=list)

    def add(
        self, run: Run, place: journal.Place, failed: bool, profit: float | None, front: Any = None
    ) -> None:
        """Note a record. It replaces that of a crash, but no other."""
        self.proofs.note(run, profit)
        if not self.done(run):
            self.places[run] = place
            self.fronts.note(run, front)
            (self.failed.add if failed else self.failed.discard)(run)

    def done(self, run: Run) -> bool:
        """Tell whether a run has a record that is not that of a crash."""
        return run in self.places and run not in self.failed

    def listed(self, last_repeat: int | None) -> list[Run]:
        """Return the stored runs in the order of results.csv, up to a repeat."""
        return [r for r in sorted(self.places) if last_repeat is None or r.repeat <= last_repeat]

    def records(self, last_repeat: int | None) -> Iterator[dict[str, Any]]:
        """Read the records of the listed runs."""
        return self.records_of(self.listed(last_repeat))

    def records_of(
        self, runs: Sequence[Run], among: Sequence[Run] | None = None
    ) -> Iterator[dict[str, Any]]:
        """Read these runs' records, with checked proofs. Fronts are scored among them or more."""
        scales = self.fronts.scales(among or runs)
        for run, record in zip(runs, self.stored(runs), strict=True):
            yield self.fronts.scored(run, self.proofs.checked(run, record), scales.get(run))

    def stored(self, runs: Sequence[Run]) -> Iterator[dict[str, Any]]:
        """Read these runs' records, with their instances' present names."""
        places, writer_of = [self.places[run] for run in runs], cache(journal.writer_of)
        for run, place, record in zip(runs, places, journal.read(places), strict=True):
            record["instance"] = self.design.instance_names[run.instance]
            if "code" not in record:  # it is of ssap 0.1
                record["code"] = code_in_header(writer_of(place.path), record)
            yield record


def index_folder(folder: Path, design: Design, *, notes_again: bool = False) -> Index:
    """Find the record of each run in a results folder. A process notes any damage once."""
    index = Index(design, ProofCheck(folder, design), Fronts(folder, design))
    for place, record in journal.scan(folder):
        if record is None:
            index.damaged.append(place)
        elif run := design.find(record):
            failed = record["status"] == FAILED
            index.add(run, place, failed, record.get("profit"), record.get("front"))
        else:
            index.foreign += 1
    if damaged := index.damaged:
        if notes_again or (damaged[0], len(damaged)) not in _noted:
            log.warning(
                "%s: skipped a damaged record in line %d%s; `ssap run` or `ssap tune` does any run "
                "that is missing again",
                damaged[0].path,
                journal.line_number(damaged[0]),
                f", and {len(damaged) - 1:,} more" if damaged[1:] else "",
            )
        _noted.add((damaged[0], len(damaged)))
    return index


def iter_runs(folder: Folder) -> Iterator[dict[str, Any]]:
    """Yield the full record of each run, in the order of results.csv."""
    index, runs = listed_runs(folder)
    return index.records_of(runs)


def listed_runs(folder: Folder) -> tuple[Index, list[Run]]:
    """Return a folder's index, and the runs that results.csv lists."""
    manifest = read_manifest(folder)
    if (known := _indexes.get()) is None:
        known = {}
    if (path := Path(folder)) not in known:
        known[path] = index_folder(path, design_of(manifest))
    last_repeat = None if manifest.get("extra_repeats") else manifest["repeats"]
    return known[path], known[path].listed(last_repeat)


@contextmanager
def as_first_read() -> Iterator[None]:
    """Let `iter_runs` scan each folder once. So all readers get the same runs, while more come."""
    token = _indexes.set({})
    try:
        yield
    finally:
        _indexes.reset(token)


def load_results(folder: Folder) -> "DataFrame":
    """Read the runs in a results folder, which may be unfinished.

    Parameters
    ----------
    folder
        The ``out`` folder of `run_experiment` or `tune`.

    Returns
    -------
    pandas.DataFrame
        A row for each finished run, with the columns of results.csv.

    Raises
    ------
    InputError
        If the folder holds no experiment, or its manifest is damaged.
    """
    return frame(design_of(read_manifest(folder)), iter_runs(folder))


def stored_instance(folder: Folder, name: str) -> Instance:
    """Return the folder's copy of an instance."""
    hashes = design_of(read_manifest(folder)).instances
    if name not in hashes:
        raise InputError(folder, f"has no instance '{name}'{suggestion(name, hashes)}")
    instance = read_instance_json(path := Path(folder, instance_file(hashes[name])))
    if instance.content_hash() != hashes[name]:
        raise InputError(
            path, "is damaged; delete it, and `ssap run` or `ssap tune` writes it again"
        )
    return instance.model_copy(update={"name": name})


def stored_plan(record: Mapping[str, Any]) -> Plan | None:
    """Return the plan in a record, or None if the run has none."""
    rows = record.get("placements")
    return None if rows is None else Plan(tuple(Placement(*row) for row in rows))


def given_settings(design: Design, record: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that the experiment gave a run; its record also has the defaults."""
    number = design.number(record["variant"], record["grid"])
    assert number is not None
    return {**design.configurations[number].settings, "seed": record["seed"]}


def objective_in(record: Mapping[str, Any], settings: Mapping[str, Any]) -> Objective:
    """Return what a run with these given settings optimised."""
    objective = objective_of(settings)
    return objective._replace(objectives=record.get("objectives", objective.objectives))


def columns(design: Design) -> list[str]:
    """List the columns of results.csv."""
    grid = map(grid_column, design.axes)
    measures = *MEASURES, *design.totals
    return ["instance", "variant", *grid, "repeat", "seed", *measures, *NOTES, *CONDITIONS]


def row(design: Design, record: Mapping[str, Any]) -> list[Any]:
    """Return a record's row of results.csv."""
    grid = (design.cell(key, record["grid"].get(key)) for key in design.axes)
    rest = [record.get(name) for name in ("repeat", "seed", *MEASURES)]
    rest += [*map(record.get("totals", {}).get, design.totals), *map(record.get, NOTES)]
    settings = given_settings(design, record)
    objective = str(objective_in(record, settings))
    conditions = objective, budget_of(settings), code_text(record.get("code", {}))
    return [record["instance"], record["variant"], *grid, *rest, *conditions]


def frame(design: Design, records: Iterable[Mapping[str, Any]]) -> "DataFrame":
    """Return the rows of these records as a table."""
    import pandas as pd

    table = pd.DataFrame([row(design, record) for record in records], columns=columns(design))
    reals = dict.fromkeys(("profit", "bound", "fitness", "seconds", "moves", *design.totals), float)
    return table.astype({"repeat": "int64", "seed": "int64", **reals})


def write_tables(folder: Path, index: Index, last_repeat: int | None) -> None:
    """Write results.csv, the tables of any fronts, and the tracebacks of failed runs."""
    design, runs, failures = index.design, index.listed(last_repeat), []
    keys = ["instance", "variant", *map(grid_column, design.axes), "repeat"]

    def labels(run: Run) -> dict[str, Any]:
        return dict(zip(keys, row(design, design.labels(run)), strict=False))

    index.fronts.write_tables(runs, labels)
    with (
        replacing(folder / "results.csv") as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(columns(design))
        for record in index.records_of(runs):
            writer.writerow(map(safe_cell, row(design, record)))
            if record["status"] == FAILED:
                failures.append(f"== {describe(record)}\n{record.get('traceback', '')}\n")
    if failures:
        with replacing(folder / "failures.log") as scratch:
            scratch.write_text("".join(failures), encoding="utf-8", errors="backslashreplace")
    else:
        (folder / "failures.log").unlink(missing_ok=True)


def describe(labels: Mapping[str, Any]) -> str:
    """Name a run in words: its instance, variant, grid values and repeat."""
    grid = "".join(f", {key} = {grid_cell(value)}" for key, value in labels["grid"].items())
    return f"{labels['instance']}, {labels['variant']}{grid}, repeat {labels['repeat']}"
