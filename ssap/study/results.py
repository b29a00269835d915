"""Reading a results folder. It may be unfinished, or still being written."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssap.errors import InputError, suggestion
from ssap.io.atomic import replacing
from ssap.io.csv_text import safe_cell
from ssap.io.instance_json import read_instance_json
from ssap.model.instance import Instance
from ssap.model.plan import Placement, Plan
from ssap.study import journal
from ssap.study.design import Design, Run
from ssap.study.manifest import MEASURES, NOTES, design_of, grid_column, instance_file
from ssap.study.manifest import read_manifest as read_manifest

if TYPE_CHECKING:
    from pandas import DataFrame

FAILED = "failed"  # the status of a run that raised, or whose workers kept dying
Folder = str | PathLike[str]


@dataclass
class Index:
    """Where the record of each run lies."""

    places: dict[Run, journal.Place] = field(default_factory=dict)
    failed: set[Run] = field(default_factory=set)
    foreign: int = 0  # records of runs that the experiment does not have

    def add(self, run: Run, place: journal.Place, failed: bool) -> None:
        if not self.done(run):
            self.places[run] = place
            (self.failed.add if failed else self.failed.discard)(run)

    def done(self, run: Run) -> bool:
        return run in self.places and run not in self.failed

    def records(self, last_repeat: int | None) -> Iterator[dict[str, Any]]:
        runs = (r for r in sorted(self.places) if last_repeat is None or r.repeat <= last_repeat)
        return journal.read(self.places[run] for run in runs)


def index_folder(folder: Path, design: Design) -> Index:
    index = Index()
    for place, record in journal.scan(folder):
        if run := design.find(record):
            index.add(run, place, record["status"] == FAILED)
        else:
            index.foreign += 1
    return index


def iter_runs(folder: Folder) -> Iterator[dict[str, Any]]:
    """The full record of each run, one at a time, in the order of results.csv."""
    manifest = read_manifest(folder)
    index = index_folder(Path(folder), design_of(manifest))
    return index.records(None if manifest.get("extra_repeats") else manifest["repeats"])


def load_results(folder: Folder) -> "DataFrame":
    """A row per run, with the columns of results.csv."""
    return frame(design_of(read_manifest(folder)), iter_runs(folder))


def stored_instance(folder: Folder, name: str) -> Instance:
    """The folder's copy of an instance."""
    hashes = design_of(read_manifest(folder)).instances
    if name not in hashes:
        raise InputError(folder, f"has no instance '{name}'{suggestion(name, hashes)}")
    instance = read_instance_json(Path(folder, instance_file(hashes[name])))
    return instance.model_copy(update={"name": name})


def stored_plan(record: Mapping[str, Any]) -> Plan | None:
    rows = record.get("placements")
    return None if rows is None else Plan(tuple(Placement(*row) for row in rows))


def columns(design: Design) -> list[str]:
    grid = map(grid_column, design.grid)
    return ["instance", "variant", *grid, "repeat", "seed", *MEASURES, *NOTES]


def grid_cell(value: Any) -> Any:
    """A grid value as a table holds it: lists and tables of names become text."""
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    return " + ".join(map(str, value)) or "nothing" if isinstance(value, list) else value


def row(design: Design, record: Mapping[str, Any]) -> list[Any]:
    grid = (grid_cell(record["grid"][key]) for key in design.grid)
    rest = (record.get(name) for name in ("repeat", "seed", *MEASURES, *NOTES))
    return [record["instance"], record["variant"], *grid, *rest]


def frame(design: Design, records: Iterable[Mapping[str, Any]]) -> "DataFrame":
    import pandas as pd

    table = pd.DataFrame([row(design, record) for record in records], columns=columns(design))
    reals = dict.fromkeys(("profit", "bound", "fitness", "seconds"), float)
    return table.astype({"repeat": "int64", "seed": "int64", **reals})


def write_tables(folder: Path, design: Design, records: Iterable[Mapping[str, Any]]) -> None:
    """Write results.csv and, if runs failed, their tracebacks into failures.log."""
    failures = []
    with (
        replacing(folder / "results.csv") as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(columns(design))
        for record in records:
            writer.writerow(map(safe_cell, row(design, record)))
            if record["status"] == FAILED:
                failures.append(f"== {describe(record)}\n{record['traceback']}\n")
    if failures:
        with replacing(folder / "failures.log") as scratch:
            scratch.write_text("".join(failures), encoding="utf-8", errors="backslashreplace")
    else:
        (folder / "failures.log").unlink(missing_ok=True)


def describe(labels: Mapping[str, Any]) -> str:
    grid = "".join(f", {key} = {grid_cell(value)}" for key, value in labels["grid"].items())
    return f"{labels['instance']}, {labels['variant']}{grid}, repeat {labels['repeat']}"
