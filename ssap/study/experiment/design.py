"""Which runs an experiment consists of, and the seed and settings of each."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ssap.study.experiment.combining import ADDITIVE as ADDITIVE
from ssap.study.experiment.combining import combine, own_owners, with_owners
from ssap.study.experiment.space import VARIANT, Space
from ssap.study.experiment.space import canonical as canonical

DEFAULTS = "defaults"  # the variant of the untuned settings, where a space is tuned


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
    """A variant at one point of the grid or space."""

    variant: str
    point: dict[str, Any]
    settings: dict[str, Any]  # base, variant and point together


class Configurations:
    """The configurations of a design by number. Each is put together only when it is asked for."""

    def __init__(self, space: Space, base: dict[str, Any], variants: list[Variant]) -> None:
        self._space, self._base = space, base
        self._variants = {variant.name: variant.settings for variant in variants}
        self._made: dict[int, Configuration] = {}
        choices = [{one.key: v} for one in space.dimensions if not one.scale for v in one.values]
        layers = [base, *self._variants.values(), *choices]
        self._owners = {name for layer in layers for name in own_owners(combine(layer))}

    def __len__(self) -> int:
        return self._space.size

    def __iter__(self) -> Iterator[Configuration]:
        return map(self._make, range(self._space.size))

    def __getitem__(self, number: int) -> Configuration:
        if number not in self._made:
            self._made[number] = self._make(number)
        return self._made[number]

    def combined(self, *layers: Mapping[str, Any]) -> dict[str, Any]:
        """The base settings with these on top, less the parameters of own code that they lack."""
        return with_owners(combine(self._base, *layers), self._owners)

    def _make(self, number: int) -> Configuration:
        if number == self._space.defaults:
            return Configuration(DEFAULTS, {}, self.combined(next(iter(self._variants.values()))))
        if not 0 <= number < self._space.size:
            raise IndexError(f"no configuration has the number {number}")
        point = self._space.point(self._space.levels(number))
        name = point.pop(VARIANT)
        return Configuration(name, point, self.combined(self._variants[name], point))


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
    space: dict[str, dict[str, Any]] = field(default_factory=dict)  # as `Space` takes its ranges
    starts: dict[str, str] = field(default_factory=dict)  # a start plan's path -> content hash
    totals: list[str] = field(default_factory=list)  # their columns of results.csv

    @cached_property
    def instance_names(self) -> list[str]:
        return list(self.instances)

    @property
    def axes(self) -> list[str]:
        """The keys of the grid and of the space."""
        return [*self.grid, *self.space]

    @cached_property
    def points(self) -> Space:
        return Space([variant.name for variant in self.variants], self.grid, self.space)

    @cached_property
    def configurations(self) -> Configurations:
        return Configurations(self.points, self.base, self.variants)

    def samples(self) -> list[Configuration]:
        """A few configurations that show every variant, every choice and the ends of each range."""
        numbers = [] if self.points.defaults is None else [self.points.defaults]
        start = [0] * len(self.points.dimensions)
        for variant in range(len(self.variants)):
            start[0] = variant
            for index, dimension in enumerate(self.points.dimensions):
                levels = range(dimension.unset) if index else [variant]
                for level in (0, dimension.unset - 1) if dimension.scale else levels:
                    numbers.append(self.points.number(self.points.showing(index, level, start)))
        return [self.configurations[number] for number in dict.fromkeys(numbers)]

    @property
    def size(self) -> int:
        return len(self.instances) * self.points.size * self.repeats

    def runs(self) -> Iterator[Run]:
        """All runs, a whole repeat at a time, so that an unfinished experiment is balanced."""
        for repeat in range(1, self.repeats + 1):
            for instance in range(len(self.instances)):
                for configuration in range(self.points.size):
                    yield Run(instance, configuration, repeat)

    def row(self, run: Run) -> int:
        """The place of a run in the finished results.csv, from 0."""
        cell = run.instance * self.points.size + run.configuration
        return cell * self.repeats + run.repeat - 1

    def settings(self, run: Run) -> dict[str, Any]:
        """The settings of a run. A `seed` setting stands in for the experiment's seed."""
        settings = self.configurations[run.configuration].settings
        content = self.instances[self.instance_names[run.instance]]
        return {**settings, "seed": _seed(settings.get("seed", self.seed), content, run.repeat)}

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
        if (index := self.number(record["variant"], record["grid"])) is None:
            return None
        for instance in self._instances_of(record, self.configurations[index].settings):
            labels = self.labels(run := Run(instance, index, record["repeat"]))
            if (labels["recipe"], labels["seed"]) == (record["recipe"], record["seed"]):
                return run
        return None

    def _instances_of(self, record: Mapping[str, Any], settings: dict[str, Any]) -> Iterator[int]:
        """The instance of a record's name, then that from whose content its seed follows."""
        if record["instance"] in self._instance_index:
            yield self._instance_index[record["instance"]]
        if "{instance}" in (settings.get("start") or ""):  # another name means another start
            return
        key = settings.get("seed", self.seed), record["repeat"]
        if key not in self._instances_by_seed:
            contents = enumerate(self.instances.values())
            self._instances_by_seed[key] = {_seed(key[0], one, key[1]): at for at, one in contents}
        if record["seed"] in self._instances_by_seed[key]:
            yield self._instances_by_seed[key][record["seed"]]

    def number(self, variant: str, point: Mapping[str, Any]) -> int | None:
        """The number of a configuration, or None if the design does not have it."""
        if self.space and variant == DEFAULTS and not point:
            return self.points.defaults
        return self.points.find({**point, VARIANT: variant})

    def cell(self, key: str, value: Any) -> Any:
        """A value of an axis as a table holds it."""
        return canonical(value) if key in self._ambiguous else grid_cell(value)

    @cached_property
    def _ambiguous(self) -> set[str]:
        """The keys of the grid with values that would read alike, as 1, "1" and [1] do."""
        return {
            key
            for key, values in self.grid.items()
            if len({str(grid_cell(one)).removesuffix(".0") for one in values}) < len(values)
        }

    @cached_property
    def _instance_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.instances)}

    @cached_property
    def _instances_by_seed(self) -> dict[tuple[int, int], dict[int, int]]:
        return {}  # for each seed and repeat that has been asked for


def grid_cell(value: Any) -> Any:
    """Return a grid value as a table holds it: lists and tables of names become text."""
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    return " + ".join(map(str, value)) or "nothing" if isinstance(value, list) else value


def _seed(seed: int, content_hash: str, repeat: int) -> int:
    # 48 bits: spreadsheets and floats hold them exactly.
    return int(digest([seed, content_hash, repeat])[:12], 16)


def digest(values: Iterable[Any]) -> str:
    return hashlib.sha256(canonical(list(values)).encode()).hexdigest()
