"""Reads an experiment, and finds every mistake in it before the first run."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib import invalidate_caches
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from ssap import limits
from ssap.errors import InputError, brief
from ssap.io.text import read_toml
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.search.description import check_objectives, check_own_code
from ssap.search.own_code import resolve
from ssap.search.settings import parse_settings
from ssap.search.starting import start_plan
from ssap.search.total_keys import own_names, with_overrides
from ssap.study.experiment.combining import own_code
from ssap.study.experiment.design import Configuration, Design, Run, digest
from ssap.study.experiment.instances import load_instances
from ssap.study.experiment.layers import layer_problems
from ssap.study.experiment.objective import directions_of, objective_of
from ssap.study.experiment.ranges import read_space
from ssap.study.experiment.schema import ExperimentFile, parse_experiment
from ssap.study.experiment.total_columns import total_columns
from ssap.study.experiment.usage import known_parameters, unused_keys
from ssap.study.experiment.variants import with_ablations, written_variants

INSTANCE = "{instance}"  # in the path of a start plan


@dataclass(frozen=True)
class Experiment:
    design: Design
    instances: dict[str, Instance]
    folder: Path  # paths start here, and own modules are found here
    test_instances: dict[str, Instance] = field(default_factory=dict)
    run_timeout: float | None = None  # seconds
    start_plans: dict[str, Plan] = field(default_factory=dict)  # by their paths as written

    def settings(self, run: Run) -> dict[str, Any]:
        """Return what `solve` is given for a run."""
        return self.located(self.design.settings(run), self.design.instance_names[run.instance])

    def located(self, settings: dict[str, Any], instance: str = INSTANCE) -> dict[str, Any]:
        """Return the settings with a path of the start plan that holds from any folder."""
        if not (start := settings.get("start")):
            return settings
        path = self.folder / Path(start.replace(INSTANCE, instance)).expanduser()
        return settings | {"start": str(path)}


ExperimentSource = str | PathLike[str] | Mapping[str, Any] | Experiment


def load_experiment(experiment: ExperimentSource, *, tuning: bool = False) -> Experiment:
    """Read and check an experiment.

    Parameters
    ----------
    experiment
        A TOML file, or a mapping of the same shape.
    tuning
        Whether only some of its configurations will run. Then it may have a ``[space]``, and a grid
        of any size.

    Returns
    -------
    Experiment
        Its design and instances.

    Raises
    ------
    InputError
        If it has a mistake.
    """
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
    if file.space and not tuning:
        raise InputError(source, "has a [space], which only `ssap tune` can search; use a [grid]")
    with modules_from(folder):
        design = _design(file, name, source)
        if not tuning:
            _require_within_limit(file, len(design.variants), len(file.instances), source)
        instances = load_instances(file, folder, source)
        if not tuning:
            _require_within_limit(file, len(design.variants), len(instances), source)
        hashes = {name: instance.content_hash() for name, instance in instances.items()}
        design = replace(design, instances=hashes, totals=total_columns(instances.values()))
        checked = design.samples() if tuning else design.configurations
        _require_runnable(design, checked, source)
        tests = _test_instances(file, hashes, folder, source)
        _require_overridable(checked, [*instances.values(), *tests.values()], source)
        if problems := list(unused_keys(design, instances.values())):
            raise InputError(source, *problems)
    loaded = Experiment(design, instances, folder, tests, file.run_timeout)
    plans = _start_plans(loaded, source)
    starts = {path: plan_hash(plan) for path, plan in plans.items()}
    return replace(loaded, design=replace(design, starts=starts), start_plans=plans)


def plan_hash(plan: Plan) -> str:
    return digest(map(list, plan.placements))[:16]


@contextmanager
def modules_from(folder: Path) -> Iterator[None]:
    """Makes the modules in a folder importable, though never in place of an installed one."""
    sys.path.append(str(folder))
    invalidate_caches()
    try:
        yield
    finally:
        # The last of its entries: an earlier one is the user's, and decides what is imported.
        del sys.path[-1 - sys.path[::-1].index(str(folder))]


def own_functions(design: Design) -> list[str]:
    """Return every "module:function" that the experiment names."""
    names = (name for one in design.samples() for name in own_code(one.settings))
    return list(dict.fromkeys(names))


def _design(file: ExperimentFile, name: str, source: object) -> Design:
    """The design, as yet without instances."""
    written = written_variants(file, source)
    if problems := list(layer_problems(file, written)):
        raise InputError(source, *problems)
    variants = with_ablations(file, written, source)
    design = Design(file.name or name, file.seed, file.repeats, {}, file.base, file.grid, variants)
    if not file.space:
        return design
    known = known_parameters(design, file.space, source)
    names = [variant.name for variant in variants]
    return replace(design, space=read_space(file, names, known, source))


def _require_within_limit(
    file: ExperimentFile, variants: int, instances: int, source: object
) -> None:
    runs = instances * variants * math.prod(map(len, file.grid.values())) * file.repeats
    if runs > limits.MAX_RUNS:
        limit = f"the limit is {limits.MAX_RUNS:,}, though `ssap tune` takes a grid of any size"
        raise InputError(source, f"has {runs:,} runs or more; {limit}")


def _require_runnable(design: Design, checked: Iterable[Configuration], source: object) -> None:
    for name in own_functions(design):
        try:
            resolve(name)
        except InputError as error:
            raise InputError(source, str(error)) from None
    for variant, point, settings in checked:
        try:
            check_own_code(parse_settings(settings, source))
        except InputError as error:
            where = "".join(f", {key} = {brief(value)}" for key, value in point.items())
            problems = [f"variant '{variant}'{where}: {problem}" for problem in error.problems]
            raise InputError(source, *problems) from None


def _require_overridable(
    checked: Iterable[Configuration], instances: list[Instance], source: object
) -> None:
    kinds = {(objective_of(s), *sorted(own_names(s))): s for _, _, s in checked}
    for settings, instance in product(kinds.values(), instances):
        try:
            with_overrides(instance, settings)
            if directions_of(settings):
                check_objectives(parse_settings(settings, source), instance)
        except InputError as error:
            problems = (f"for the instance '{instance.name}': {one}" for one in error.problems)
            raise InputError(source, *problems) from None


def _test_instances(
    file: ExperimentFile, training: Mapping[str, str], folder: Path, source: object
) -> dict[str, Instance]:
    if not file.test_instances:
        return {}
    try:
        tests = load_instances(
            file.model_copy(update={"instances": file.test_instances}), folder, source
        )
    except InputError as error:
        problems = [f"test_{p}" if p.startswith("instances") else p for p in error.problems]
        raise InputError(error.source, *problems) from None
    names = {content: name for name, content in training.items()}
    if problems := [
        f"test_instances: '{name}' is also a training instance"
        + (f" (as '{twin}')" if twin != name else "")
        + "; a test must be on instances that the tuner never sees"
        for name, instance in tests.items()
        if (twin := names.get(instance.content_hash()))
    ]:
        raise InputError(source, *problems)
    return tests


def _start_plans(experiment: Experiment, source: object) -> dict[str, Plan]:
    """Check each start plan on its instances, and return each under its path."""
    plans = {}
    started = (one.settings for one in experiment.design.samples() if one.settings.get("start"))
    for start, totals in dict.fromkeys((one["start"], objective_of(one).totals) for one in started):
        for name, instance in (*experiment.instances.items(), *experiment.test_instances.items()):
            path = experiment.located({"start": start}, name)["start"]
            try:
                plan = start_plan(with_overrides(instance, dict(totals)), path)
            except InputError as error:
                raise InputError(source, f"start, for the instance '{name}': {error}") from None
            assert plan is not None
            plans[start.replace(INSTANCE, name)] = plan
    return plans
