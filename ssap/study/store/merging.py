"""Joins the folders of one experiment's shards."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ssap.errors import InputError
from ssap.io.atomic import replacing
from ssap.study.experiment.design import Design
from ssap.study.store.claim import claimed
from ssap.study.store.journal import journals
from ssap.study.store.manifest import (
    MANIFEST,
    conflicts,
    design_of,
    instance_file,
    read_manifest,
    write_manifest,
)
from ssap.study.store.results import index_folder, write_tables
from ssap.study.store.shards import WHOLE
from ssap.study.store.sources import COPIES
from ssap.study.store.writing import require_compatible


class Merged(NamedTuple):
    total: int
    missing: int
    failed: int
    foreign: int


def merge_folders(folders: Sequence[Path], out: Path) -> Merged:
    """Copy their runs into ``out``, which may be one of them. A run stored twice counts once."""
    if out not in folders and (out / MANIFEST).exists():
        folders = [*folders, out]
    manifests = {folder: read_manifest(folder) for folder in folders}
    designs = {folder: design_of(manifest) for folder, manifest in manifests.items()}
    # If the grid grew between two shards, the larger experiment is the one to list.
    widest = max(designs, key=lambda folder: designs[folder].size)
    design = designs[widest]
    for folder, other in designs.items():
        if problems := list(conflicts(design, other)) or _disjoint(design, other):
            raise InputError(folder, *(f"differs from {widest}: {p}" for p in problems))
    require_compatible(out, design)
    extra = any(manifest.get("extra_repeats") for manifest in manifests.values())
    with claimed(out, WHOLE):
        for name in map(instance_file, design.instances.values()):
            _copy(widest / name, out / name)
        for path in (path for folder in folders for path in journals(folder)):
            _copy(path, out / "runs" / path.name)
        for path in (path for folder in folders for path in folder.glob(f"{COPIES}/[!.]*")):
            _copy(path, out / COPIES / path.name)
        write_manifest(out, design, extra_repeats=extra)
        index = index_folder(out, design)
        write_tables(out, index, None if extra else design.repeats)
    missing = sum(run not in index.places for run in design.runs())
    return Merged(design.size, missing, len(index.failed), index.foreign)


def _disjoint(one: Design, other: Design) -> list[str]:
    shared = set(one.instances.values()) & set(other.instances.values())
    return [] if shared else ["no instance is in both"]


def _copy(source: Path, target: Path) -> None:
    # Journals only grow, and no two have the same name.
    if not target.exists() or target.stat().st_size < source.stat().st_size:
        with replacing(target) as scratch:
            shutil.copyfile(source, scratch)
