"""Which runs an experiment consists of, and the seed and settings of each."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product as combinations
from typing import Any, NamedTuple

# Base, variant and grid add to these settings; they replace any other.
ADDITIVE = ("without", "also", "operators")


class Run(NamedTuple):
    """One run. Runs sort in the order of results.csv."""

    instance: int  # index into Design.instances
    configuration: int  # index into Design.configurations
    repeat: int  # from 1


class Variant(NamedTuple):
    name: str
    settings: dict[str, Any]
    # Of a variant that `leave_one_out` or `only_one` made:
    ablation: str | None = None
    operator: str | None = None
    baseline: str | None = None


class Configuration(NamedTuple):
    """A variant at one point of the grid."""

    variant: str
    point: dict[str, Any]
    settings: dict[str, Any]  # base, variant and point together


@dataclass(frozen=True)
class Design:
    """An experiment without its instances' content. The manifest stores it."""

    name: str
    seed: int
    repeats: int
    instances: dict[str, str]  # name -> content hash
    base: dict[str, Any]
    grid: dict[str, list[Any]]
    variants: list[Variant]

    @cached_property
    def instance_names(self) -> list[str]:
        return list(self.instances)

    @cached_property
    def configurations(self) -> list[Configuration]:
        points = [dict(zip(self.grid, v, strict=True)) for v in combinations(*self.grid.values())]
        return [
            Configuration(variant.name, point, combine(self.base, variant.settings, point))
            for variant in self.variants
            for point in points
        ]

    @property
    def size(self) -> int:
        return len(self.instances) * len(self.configurations) * self.repeats

    def runs(self) -> Iterator[Run]:
        """All runs, a whole repeat at a time, so that an unfinished experiment is balanced."""
        for repeat in range(1, self.repeats + 1):
            for instance in range(len(self.instances)):
                for configuration in range(len(self.configurations)):
                    yield Run(instance, configuration, repeat)

    def row(self, run: Run) -> int:
        """The place of a run in the finished results.csv, from 0."""
        cell = run.instance * len(self.configurations) + run.configuration
        return cell * self.repeats + run.repeat - 1

    def settings(self, run: Run) -> dict[str, Any]:
        """What `solve` is given. A `seed` setting stands in for the experiment's seed."""
        settings = self.configurations[run.configuration].settings
        content = self.instances[self.instance_names[run.instance]]
        # 48 bits: spreadsheets and floats hold them exactly.
        seed = int(digest([settings.get("seed", self.seed), content, run.repeat])[:12], 16)
        return {**settings, "seed": seed}

    def labels(self, run: Run) -> dict[str, Any]:
        """The fields that say which run a record is of."""
        name, settings = self.instance_names[run.instance], self.settings(run)
        variant, point, _ = self.configurations[run.configuration]
        return {
            "instance": name,
            "variant": variant,
            "grid": point,
            "repeat": run.repeat,
            "seed": settings["seed"],
            "recipe": digest([self.instances[name], settings])[:16],
        }

    def find(self, record: Mapping[str, Any]) -> Run | None:
        """The run that a record is of; None if it stems from another instance or other settings."""
        instance = self._instance_index.get(record["instance"])
        index = self._configuration_index.get(canonical([record["variant"], record["grid"]]))
        if instance is None or index is None:
            return None
        run = Run(instance, index, record["repeat"])
        return run if self.labels(run)["recipe"] == record["recipe"] else None

    @cached_property
    def _instance_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.instances)}

    @cached_property
    def _configuration_index(self) -> dict[str, int]:
        return {canonical([c.variant, c.point]): i for i, c in enumerate(self.configurations)}


def combine(*layers: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            if key == "operators":
                value = {**settings.get(key, {}), **value}
            elif key in ADDITIVE:
                value = list(dict.fromkeys([*settings.get(key, ()), *value]))
            settings[key] = value
    return settings


def canonical(value: Any) -> str:
    """The same text for equal values, however they were written: 1.0 is 1, and keys are sorted."""
    return json.dumps(_plain(value), sort_keys=True)


def digest(values: Iterable[Any]) -> str:
    return hashlib.sha256(canonical(list(values)).encode()).hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
