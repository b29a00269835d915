"""Reads an experiment, and finds every mistake in it before the first run."""

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import invalidate_caches
from os import PathLike
from pathlib import Path
from typing import Any

from ssap import limits
from ssap.errors import InputError, brief
from ssap.io.text import read_toml
from ssap.model.instance import Instance
from ssap.search.own_code import resolve
from ssap.search.settings import parse_settings
from ssap.study.design import Design
from ssap.study.instances import load_instances
from ssap.study.layers import layer_problems
from ssap.study.schema import ExperimentFile, parse_experiment
from ssap.study.variants import with_ablations, written_variants


@dataclass(frozen=True)
class Experiment:
    design: Design
    instances: dict[str, Instance]
    folder: Path  # paths start here, and own modules are found here


ExperimentSource = str | PathLike[str] | Mapping[str, Any] | Experiment


def load_experiment(experiment: ExperimentSource) -> Experiment:
    """The experiment in a TOML file, or in a mapping of the same shape."""
    if isinstance(experiment, Experiment):
        return experiment
    if isinstance(experiment, Mapping):
        source, name, folder = "experiment", "experiment", Path.cwd()
        content = experiment
    else:
        path = Path(experiment)
        source, name, folder = str(path), path.stem, path.absolute().parent
        content = read_toml(path)
    file = parse_experiment(content, source)
    written = written_variants(file, source)
    if problems := list(layer_problems(file, written)):
        raise InputError(source, *problems)
    with modules_from(folder):
        variants = with_ablations(file, written, source)
        _require_within_limit(file, len(variants), len(file.instances), source)
        instances = load_instances(file, folder, source)
        _require_within_limit(file, len(variants), len(instances), source)
        hashes = {name: instance.content_hash() for name, instance in instances.items()}
        design = Design(
            file.name or name, file.seed, file.repeats, hashes, file.base, file.grid, variants
        )
        _require_runnable(design, source)
    return Experiment(design, instances, folder)


@contextmanager
def modules_from(folder: Path) -> Iterator[None]:
    """Makes the modules in a folder importable, though never in place of an installed one."""
    sys.path.append(str(folder))
    invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))


def own_functions(design: Design) -> list[str]:
    """Every "module:function" that the experiment names."""
    names: list[str | None] = []
    for _, _, settings in design.configurations:
        names += [*settings.get("operators", {}).values(), settings.get("profit_function")]
    return [name for name in dict.fromkeys(names) if name]


def _require_within_limit(
    file: ExperimentFile, variants: int, instances: int, source: object
) -> None:
    runs = instances * variants * math.prod(map(len, file.grid.values())) * file.repeats
    if runs > limits.MAX_RUNS:
        raise InputError(source, f"has {runs:,} runs or more; the limit is {limits.MAX_RUNS:,}")


def _require_runnable(design: Design, source: object) -> None:
    for variant, point, settings in design.configurations:
        try:
            parse_settings(settings, source)
        except InputError as error:
            where = "".join(f", {key} = {brief(value)}" for key, value in point.items())
            problems = [f"variant '{variant}'{where}: {problem}" for problem in error.problems]
            raise InputError(source, *problems) from None
    for name in own_functions(design):
        try:
            resolve(name)
        except InputError as error:
            raise InputError(source, str(error)) from None
