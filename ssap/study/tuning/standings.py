"""race.csv: every configuration that a race tried, the best first."""

import csv
import math
from pathlib import Path

from ssap.io.csv_text import plain_text, write_csv
from ssap.study.experiment.design import DEFAULTS, Design
from ssap.study.store.results import grid_cell
from ssap.study.tuning.evidence import Evidence
from ssap.study.tuning.racing import Heat

RACE_TABLE = "race.csv"
_SURVIVED, _DROPPED = "survived", "dropped"


def label(design: Design, configuration: int) -> str:
    """Return a configuration's variant and values in one line."""
    if configuration == design.points.defaults:
        return DEFAULTS
    variant, point, _ = design.configurations[configuration]
    values = [f"{key}={grid_cell(value)}" for key, value in point.items()]
    return ", ".join([variant, *values] if len(design.variants) > 1 else values)


def standings(evidence: Evidence, heats: list[Heat]) -> list[int]:
    """Return the last heat's survivors, and then the others by how long they lasted."""
    if not heats:
        return []
    survivors = heats[-1].survivors

    def place(configuration: int) -> tuple[int, float]:
        behind = evidence.behind(configuration, survivors[0])
        return -len(evidence.values[configuration]), math.inf if math.isnan(behind) else behind

    return survivors + sorted((one for one in evidence.values if one not in survivors), key=place)


def write_standings(folder: Path, design: Design, evidence: Evidence, heats: list[Heat]) -> None:
    rows = []
    for configuration in standings(evidence, heats):
        values, survivors = evidence.values[configuration].values(), heats[-1].survivors
        behind = evidence.behind(configuration, survivors[0])
        rows.append(
            [
                label(design, configuration),
                len(values),
                sum(map(math.isnan, values)),
                None if math.isnan(behind) else round(behind, 6),
                _SURVIVED if configuration in survivors else _DROPPED,
            ]
        )
    write_csv(folder / RACE_TABLE, ["configuration", "runs", "no_plan", "behind", "fate"], rows)


def listed_survivors(folder: Path) -> list[str]:
    """Return the labels of the survivors in a folder's table, the winner first."""
    with (folder / RACE_TABLE).open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return [plain_text(row[0]) for row in csv.reader(file) if row[-1:] == [_SURVIVED]]
