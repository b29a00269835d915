"""tuning.json: the state of a race after its last finished heat."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.formats import tag, untagged
from ssap.io.text import read_json
from ssap.study.experiment.design import Design, Run, digest
from ssap.study.store.manifest import design_of, read_manifest
from ssap.study.tuning.evidence import Evidence
from ssap.study.tuning.racing import Heat

CHECKPOINT = "tuning.json"


@dataclass
class Checkpoint:
    design: str  # its `fingerprint`; the numbers of configurations hold for that design alone
    defaults: dict[str, Any]  # the value that the untuned settings give each key, if known
    test_instances: list[str] = field(default_factory=list)
    finished: bool = False
    heats: list[Heat] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)  # in the order in which the race asked for them
    values: list[float | None] = field(default_factory=list)  # of those runs; None for no plan

    def evidence(self, design: Design) -> Evidence:
        """Return the runs as a race holds them."""
        nearest = []
        for dimension in design.points.dimensions:
            level = dimension.nearest(self.defaults.get(dimension.key))
            nearest.append(dimension.middle if level is None else level)
        evidence = Evidence(design.points, len(design.instances), design.seed, nearest)
        for run, value in zip(self.runs, self.values, strict=True):
            evidence.add(run, np.nan if value is None else value)
        return evidence

    def write(self, folder: Path) -> None:
        content = {"format": tag("tuning"), **asdict(self)}
        write_text(folder / CHECKPOINT, json.dumps(content, separators=(",", ":")) + "\n")


def fingerprint(design: Design) -> str:
    # Lists keep the order of the keys, on which the numbers of configurations depend.
    parts = design.instances, design.grid, design.space
    return digest([*(list(part.items()) for part in parts), design.variants, design.base])[:16]


def read_checkpoint(folder: Path) -> Checkpoint | None:
    """Return None if the folder has none."""
    if not (path := folder / CHECKPOINT).exists():
        return None
    content = untagged(read_json(path), "tuning", path)
    with suppress(ValidationError):
        found = TypeAdapter(Checkpoint).validate_python(content)
        is_whole = content.keys() == vars(found).keys()
        if is_whole and _is_consistent(found, design_of(read_manifest(folder))):
            return found
    raise InputError(path, "is damaged; delete it, and `ssap tune` goes on")


def _is_consistent(race: Checkpoint, design: Design) -> bool:
    tried = {run.configuration for run in race.runs}
    is_of_design = race.design != fingerprint(design) or all(
        0 <= instance < len(design.instances)
        and (0 <= number < design.points.size or number == design.points.defaults)
        and repeat > 0
        for instance, number, repeat in race.runs
    )
    return (
        is_of_design
        and len(race.runs) == len(race.values)
        and all(heat.survivors and tried.issuperset(heat.survivors) for heat in race.heats)
    )
