"""The fronts of a results folder, and their hypervolumes on scales that all runs share."""

import base64
import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ssap import limits
from ssap.errors import InputError
from ssap.fronts.front import Front, FrontHistory, Point
from ssap.io.csv_text import write_csv
from ssap.io.formats import tag, untagged
from ssap.model.plan import Placement, Plan, placement_values
from ssap.model.table import Floats
from ssap.operators.objectives import Direction, weights_of
from ssap.study.experiment.design import Design, Run
from ssap.study.experiment.objective import Objective, objective_of
from ssap.study.store.proofs import unproven, warn_once

FRONTS_TABLE, SCALES_TABLE = "fronts.csv", "scales.csv"
SCALE_COLUMNS = ("instance", "objective", "name", "direction", "best", "worst", "reference")
# On the scale from 0 for the best value to 1 for the worst. Beyond 1, so that a front's ends count.
REFERENCE = 1.1
_TOLERANCE = 1e-6


def front_record(front: Front) -> dict[str, Any]:
    """Return a front as a journal holds it. The bulk is packed, since most readers skip it."""
    bulk = {
        "plans": [list(map(placement_values, one.plan.placements)) for one in front],
        "profits": [one.profit for one in front],
        "history": [column.tolist() for column in front.history],
    }
    text = json.dumps(bulk, separators=(",", ":"), default=lambda number: number.item())
    packed = base64.b64encode(zlib.compress(text.encode())).decode()
    values = front.values.tolist()
    return {
        "format": tag("front"),
        "objectives": front.objectives,
        "values": values,
        "packed": packed,
    }


def stored_front(record: Mapping[str, Any]) -> Front | None:
    """Return the front in a record, or None if its run has none."""
    if not (stored := record.get("front")):
        return None
    bulk, names = _unpacked(stored), stored["objectives"]
    plans = (Plan(tuple(Placement(*row) for row in rows)) for rows in bulk["plans"])
    values = (dict(zip(names, row, strict=True)) for row in stored["values"])
    points = tuple(map(Point, values, plans, bulk["profits"]))
    return Front(names, points, _history(bulk, len(names)), record["status"] == "optimal")


def stored_history(record: Mapping[str, Any]) -> FrontHistory:
    return _history(_unpacked(record["front"]), len(record["front"]["objectives"]))


def _history(bulk: Mapping[str, Any], width: int) -> FrontHistory:
    values, evaluations, seconds = bulk["history"]
    values = np.array(values, float).reshape(-1, width)
    return FrontHistory(values, np.array(evaluations, np.int64), np.array(seconds, float))


def _unpacked(stored: Mapping[str, Any]) -> Any:
    try:
        packed = base64.b64decode(stored["packed"])
        return json.loads(zlib.decompressobj().decompress(packed, limits.MAX_UNPACKED_BYTES))
    except (ValueError, zlib.error):
        raise InputError("results", "a stored front is damaged, or too large") from None


class Scale(NamedTuple):
    """Maps each objective's best value in any of some fronts to 0, and the worst to 1."""

    objectives: dict[str, Direction]
    best: Floats
    worst: Floats
    joint: float = 0.0  # the hypervolume of all those fronts together

    @property
    def span(self) -> Floats:
        """From the best value to the worst. If all are equal, any unit gives the same volumes."""
        unit = -np.array(weights_of(self.objectives))
        return np.where(self.worst == self.best, unit, self.worst - self.best)

    def hypervolume(self, values: Floats) -> float:
        import moocore

        points = (values - self.best) / self.span
        points = points[(points < REFERENCE).all(axis=1)]
        volume = moocore.hypervolume(points, ref=REFERENCE) if len(points) else 0.0
        return round(float(volume), 12)  # equal fronts tie, in whatever order they are summed

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Yield each objective's name, direction, best and worst value, and reference."""
        reference = (float(f"{one:.12g}") for one in self.best + REFERENCE * self.span)
        ends = self.best.tolist(), self.worst.tolist(), reference
        return zip(self.objectives, self.objectives.values(), *ends, strict=True)


def scale_of(objectives: dict[str, Direction], fronts: Sequence[Floats]) -> Scale:
    values, weights = np.concatenate(fronts), np.array(weights_of(objectives))
    scores = values * weights
    scale = Scale(objectives, scores.max(axis=0) * weights, scores.min(axis=0) * weights)
    return scale._replace(joint=scale.hypervolume(values))


class Fronts:
    """The values of each run's front. An own algorithm may have objectives that no setting has."""

    def __init__(self, folder: Path, design: Design) -> None:
        self._folder, self._design = folder, design
        self.values: dict[Run, Floats] = {}  # of the runs that found a plan
        self._aims: dict[Run, Objective] = {}
        self._latest: dict[int, Objective] = {}  # of each configuration, for its runs that crashed

    def note(self, run: Run, front: Mapping[str, Any] | None) -> None:
        if front is None:
            return
        untagged({"format": front["format"]}, "front", self._folder)
        aim, directions = self._latest.get(run.configuration), tuple(front["objectives"].items())
        if aim is None or aim.objectives != directions:
            aim = objective_of(self._design.configurations[run.configuration].settings)
            aim = aim._replace(objectives=directions)
        self._aims[run] = self._latest[run.configuration] = aim
        if front["values"]:
            self.values[run] = np.array(front["values"], float)

    def scales(self, runs: Iterable[Run], *, across_totals: bool = False) -> dict[Run, Scale]:
        """Return a scale for each run with a front: one for each instance and objective."""
        groups: dict[tuple[int, Objective], list[Run]] = {}
        for run in filter(self.values.__contains__, runs if self.values else ()):
            aim = self._aims[run]
            aim = aim._replace(totals=()) if across_totals else aim
            groups.setdefault((run.instance, aim), []).append(run)
        scales: dict[Run, Scale] = {}
        for (_, aim), own in groups.items():
            directions: Any = dict(aim.objectives)
            scales |= dict.fromkeys(own, scale_of(directions, [self.values[run] for run in own]))
        return scales

    def named(self, scales: Mapping[Run, Scale]) -> dict[tuple[str, str], Scale]:
        """Return runs' scales by their instance and objective, as results.csv names them."""
        distinct = {(run.instance, self._aims[run]): scale for run, scale in scales.items()}
        names = self._design.instance_names
        return {(names[instance], str(aim)): one for (instance, aim), one in distinct.items()}

    def scored(self, run: Run, record: dict[str, Any], scale: Scale | None) -> dict[str, Any]:
        """Return a record with its ``objectives`` and ``scale``, and its hypervolume as fitness."""
        if aim := self._aims.get(run, self._latest.get(run.configuration)):
            record["objectives"] = aim.objectives
        if scale is None:
            return record
        record |= {"scale": scale, "fitness": scale.hypervolume(self.values[run])}
        if record["status"] == "optimal" and record["fitness"] < scale.joint - _TOLERANCE:
            text = "other runs have plans beyond a front that was called complete; it is unproven"
            warn_once(self._folder, f"{record['instance']}: {text}")
            return unproven(record)
        return record

    def write_tables(self, runs: Sequence[Run], labels: Callable[[Run], dict[str, Any]]) -> None:
        """Write every point of these runs' fronts, and the scales. ``labels`` names a run."""
        folder = self._folder
        if not (scales := self.scales(runs)):
            for name in (FRONTS_TABLE, SCALES_TABLE) if self._aims else ():
                (folder / name).unlink(missing_ok=True)
            return
        names = list(dict.fromkeys(name for one in scales.values() for name in one.objectives))
        points = (
            [*cells, number, *map(point.get, names)]
            for run, cells in ((run, labels(run).values()) for run in sorted(scales))
            for number, point in enumerate(self._points(run), start=1)
        )
        write_csv(folder / FRONTS_TABLE, [*labels(min(scales)), "point", *names], points)
        rows = ([*key, *row] for key, scale in self.named(scales).items() for row in scale.rows())
        write_csv(folder / SCALES_TABLE, SCALE_COLUMNS, rows)

    def _points(self, run: Run) -> Iterator[dict[str, float]]:
        names = dict(self._aims[run].objectives)
        return (dict(zip(names, row, strict=True)) for row in self.values[run].tolist())
