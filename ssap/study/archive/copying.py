"""Copies a results folder without what ties it to a machine: hosts, paths and tracebacks' names."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.instance_json import write_instance_json
from ssap.io.load import load_plan
from ssap.io.text import read_json, read_toml
from ssap.study.archive.privacy import Privacy
from ssap.study.experiment.design import Design, Run
from ssap.study.experiment.loading import INSTANCE, plan_hash
from ssap.study.store import journal
from ssap.study.store.manifest import design_of, instance_file, read_manifest, write_manifest
from ssap.study.store.results import (
    Index,
    given_settings,
    index_folder,
    stored_instance,
    write_tables,
)
from ssap.study.store.sources import SOURCE, write_plan
from ssap.study.stored_run import start_file
from ssap.study.tuning.checkpoint import fingerprint, read_checkpoint
from ssap.study.tuning.standings import RACE_TABLE
from ssap.study.tuning.tuner import BEST

_ANALYSED = ("references.json", "features.json")  # what a report has found of the instances
_HEADER = ("platform", "started", "versions", "own_code")


def is_inside(path: str) -> bool:
    """Tell whether a path stays in the folder that it starts from, on any system."""
    parts = PureWindowsPath(path)
    return not (parts.root or path.startswith("~") or re.match(r"\w:", path) or ".." in parts.parts)


class Renaming:
    """New names for the instances that are named by a path, and new places for start plans."""

    def __init__(self, designs: Iterable[Design]) -> None:
        self._new: dict[str, str] = {}
        designs = list(designs)
        names = list(dict.fromkeys(name for design in designs for name in design.instances))
        for number, name in enumerate(names, start=1):
            if not is_inside(name):
                self._new[name] = f"{PureWindowsPath(name).name} ({number})"
        samples = (one.settings for design in designs for one in design.samples())
        for number, start in enumerate(dict.fromkeys(one.get("start") for one in samples), start=1):
            if start and not (is_inside(start) and start.endswith(".json")):
                stem = INSTANCE if INSTANCE in start else PureWindowsPath(start).stem
                self._new[start] = f"starts/{number}/{stem}.json"
        for old, new in list(self._new.items()):
            for name in names if INSTANCE in old else ():
                renamed = new.replace(INSTANCE, self._new.get(name, name))
                self._new[old.replace(INSTANCE, name)] = renamed
        olds = "|".join(map(re.escape, sorted(self._new, key=len, reverse=True)))
        self._pattern = re.compile(olds or "(?!)")

    def __call__(self, value: Any) -> Any:
        """Rename within text too, since the name of a variant may list its values."""
        if isinstance(value, dict):
            return {self(key): self(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(self, value))
        if isinstance(value, str):
            return self._pattern.sub(lambda old: self._new[old[0]], value)
        return value


class FolderCopy:
    """The listed runs of a folder. They keep their seeds, which follow from instances' content."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._manifest = folder, read_manifest(folder)
        self.design = design_of(self._manifest)
        self.index: Index = index_folder(folder, self.design)
        self._extra = bool(self._manifest.get("extra_repeats"))
        self._last = None if self._extra else self.design.repeats
        self.runs = self.index.listed(self._last)

    def records(self) -> Iterator[tuple[Run, dict[str, Any]]]:
        return zip(self.runs, self.index.records_of(self.runs), strict=True)

    def write(self, out: Path, source: Path, renamed: Renaming, privacy: Privacy) -> Design:
        """Write the copy, with its start plans in ``source``, and return its design."""
        design = design_of(renamed(self._manifest))
        write_manifest(out, design, extra_repeats=self._extra)
        for name, content_hash in self.design.instances.items():
            instance = stored_instance(self.folder, name).model_copy(update={"name": renamed(name)})
            write_instance_json(instance, out / instance_file(content_hash))
        self._write_starts(source, renamed)
        self._write_runs(out, design, privacy)
        write_tables(out, index_folder(out, design), self._last)
        self._write_race(out, design, renamed)
        for path in filter(Path.exists, (self.folder / name for name in _ANALYSED)):
            write_text(out / path.name, json.dumps(renamed(read_json(path)), indent=1) + "\n")
        return design

    def _write_starts(self, source: Path, renamed: Renaming) -> None:
        for _, record in self.records() if self.design.starts else ():
            if not (start := given_settings(self.design, record).get("start")):
                continue
            name = record["instance"]
            target = renamed(start).replace(INSTANCE, renamed(name))
            if not is_inside(target):
                raise InputError(self.folder, f"the start plan '{target}' has no usable name")
            if not (source / target).exists():
                path = start_file(self.folder, self.design, record)
                plan = load_plan(path, stored_instance(self.folder, name))
                known = self.design.starts.get(start.replace(INSTANCE, name))
                if known not in (None, plan_hash(plan)):
                    raise InputError(path, "is no longer the plan that the runs started from")
                write_plan(plan, source / target)

    def _write_runs(self, out: Path, design: Design, privacy: Privacy) -> None:
        by_journal: dict[Path, list[Run]] = {}
        for run in self.runs:
            by_journal.setdefault(self.index.places[run].path, []).append(run)
        for path, runs in sorted(by_journal.items()):
            header = {key: one for key, one in journal.writer_of(path).items() if key in _HEADER}
            with closing(journal.Journal(out, "archive", header)) as copy:
                for run, record in zip(runs, self.index.stored(runs), strict=True):
                    record |= design.labels(run) | {"host": privacy.aliases[record["host"]]}
                    if start := design.settings(run).get("start"):
                        record["settings"]["start"] = start.replace(INSTANCE, record["instance"])
                    copy.append(json.dumps(_cleaned(record, privacy), separators=(",", ":")))

    def _write_race(self, out: Path, design: Design, renamed: Renaming) -> None:
        if (race := read_checkpoint(self.folder)) and race.design == fingerprint(self.design):
            names = renamed({key: getattr(race, key) for key in ("defaults", "test_instances")})
            replace(race, design=fingerprint(design), **names).write(out)
        if (path := self.folder / RACE_TABLE).exists():
            write_text(out / RACE_TABLE, renamed(path.read_bytes().decode(errors="replace")))
        if (path := self.folder / BEST).exists():
            best = read_toml(path)
            if "start" in best:  # the tuner has made its path absolute
                located = Path(best["start"]).as_posix()
                starts = (one.settings.get("start") for one in self.design.samples())
                ends = (one for one in starts if one and located.endswith(one.lstrip("~.")))
                best["start"] = f"{SOURCE}/{renamed(max(ends, key=len, default=located))}"
            write_text(out / BEST, tomli_w.dumps(best))


def _cleaned(record: dict[str, Any], privacy: Privacy) -> dict[str, Any]:
    """Own code may have raised or logged any text."""
    for key in record.keys() & {"error", "traceback"}:
        record[key] = privacy.cleaned(record[key])
    for values in record["trace"].values():
        values[:] = [privacy.cleaned(one) if isinstance(one, str) else one for one in values]
    return record
