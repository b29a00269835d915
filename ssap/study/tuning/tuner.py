"""Tuning: a race over an experiment's grid or space, then a check of its winner on fresh seeds."""

import logging
import math
from collections import Counter
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.formats import tag
from ssap.search.settings import parse_settings
from ssap.study.experiment.design import Design, Run
from ssap.study.experiment.loading import ExperimentSource, load_experiment
from ssap.study.experiment.objective import objective_of, varied_totals
from ssap.study.experiment.usage import default_values
from ssap.study.running.batches import Study, Watcher, open_study
from ssap.study.tuning.checkpoint import Checkpoint, fingerprint, read_checkpoint
from ssap.study.tuning.finalists import CONFIRMATION, confirming_experiment, unseeded
from ssap.study.tuning.racing import Heat, Race, cases_per_step, races_whole
from ssap.study.tuning.standings import (
    RACE_TABLE,
    label,
    listed_survivors,
    standings,
    write_standings,
)

if TYPE_CHECKING:
    from pandas import DataFrame

BEST = "best.toml"
_CONFIRMING_SHARE = 0.1
_LEAST_CONFIRMING_SEEDS = 8  # with fewer, Wilcoxon's test may not reach 5% once corrected
_LEAST_RUNS_PER_KEY = 4  # of a space: two configurations on two cases

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Tuning:
    """What `tune` found.

    Attributes
    ----------
    winner
        The winner's variant and values, or "defaults". It is None if no run found a plan, and so
        are ``settings`` and ``confirmation``.
    settings
        The winner's settings for `solve`. best.toml holds them too.
    tried
        The number of configurations that ran.
    runs, failed
        The runs of the race and of the confirmation, and how many of them raised or crashed.
    confirmation
        A row for each run on a fresh seed, with the columns of results.csv.
    test_instances
        The names of the instances of those runs, if the race never saw them.
    """

    winner: str | None
    settings: dict[str, Any] | None
    tried: int
    runs: int
    failed: int
    confirmation: "DataFrame | None" = field(repr=False)
    test_instances: tuple[str, ...] = field(default=(), repr=False)


def tune(
    experiment: ExperimentSource,
    out: str | PathLike[str],
    *,
    budget: int,
    workers: int | None = None,
    hostfile: str | PathLike[str] | None = None,
    progress: Watcher | None = None,
    executor: Executor | None = None,
) -> Tuning:
    """Search an experiment's grid or space for its best configuration, and write best.toml.

    About a tenth of the budget confirms the winner: it meets the untuned settings on fresh seeds,
    on the ``test_instances`` if the experiment has any. Those runs do not change the winner, so
    they measure it fairly. The same call resumes, and a larger budget goes on from the runs so far.

    A total's ``min``, ``max`` or ``cost`` changes the problem, and the race favours the value that
    allows the most. The winner is then confirmed against settings with its own value.

    Parameters
    ----------
    experiment
        A TOML file, or a mapping of the same shape. Its ``repeats`` plays no part.
    out
        The results folder.
    budget
        The most runs, with those that confirm the winner.
    workers, hostfile, progress, executor
        As for `run_experiment`. They do not change the winner.

    Returns
    -------
    Tuning
        The winner, and the runs that confirm it.

    Raises
    ------
    InputError
        Before any run, if the experiment has a mistake, if its configurations do not all optimise
        the same function, or if the budget is too small.
    """
    loaded, folder = load_experiment(experiment, tuning=True), Path(out)
    design, tests = loaded.design, tuple(loaded.test_instances)
    _require_tunable(design, experiment if isinstance(experiment, str | PathLike) else design.name)
    repeats, searching = split_budget(design, len(tests), budget)
    if keys := varied_totals(one.settings for one in design.samples()):
        log.warning("the race compares different problems, since it varies %s", ", ".join(keys))
    opened = partial(
        open_study, workers=workers, hostfile=hostfile, progress=progress, executor=executor
    )
    with opened(loaded, folder) as study:
        order, saved = _search(study, searching)
        failed = len(study.store.index.failed.intersection(saved.runs))
    if all(value is None for value in saved.values):
        return Tuning(None, None, len(order), len(saved.runs), failed, None)

    with opened(confirming_experiment(loaded, order, repeats), folder / CONFIRMATION) as study:
        state = study.run(study.design.runs())
    settings = unseeded(loaded.located(design.configurations[order[0]].settings))
    write_text(folder / BEST, tomli_w.dumps({"format": tag("settings"), **settings}))
    replace(saved, finished=True).write(folder)
    counts = len(order), len(saved.runs) + state.total, failed + state.failed
    return Tuning(label(design, order[0]), settings, *counts, study.results(), tests)


def _require_tunable(design: Design, source: object) -> None:
    if design.points.size < 2 and not design.space:
        needs = "a [space], a [grid] or two variants"
        raise InputError(source, f"has one configuration; tuning needs {needs}")
    samples = [configuration.settings for configuration in design.samples()]
    if len({settings.get("seed") for settings in samples}) > 1:
        raise InputError(source, "seed cannot be tuned: a seed is luck; put it under [base]")
    if len({settings.get("final_evaluations") for settings in samples}) > 1:
        cause = "it changes how a result is measured, and not the search"
        raise InputError(source, f"final_evaluations cannot be tuned: {cause}; put it under [base]")
    first, *others = dict.fromkeys(objective_of(one)._replace(totals=()) for one in samples)
    for other in others:
        key = next(name for name in first._fields if getattr(first, name) != getattr(other, name))
        if key == "parameters":
            key = next(k for k, v in (*other.parameters, *first.parameters) if _differs(k, samples))
        cause = f"runs that optimise “{first}” and “{other}” would not compare"
        raise InputError(source, f"{key} cannot be tuned: {cause}; put it under [base]")


def _differs(key: str, samples: list[dict[str, Any]]) -> bool:
    return any(settings.get(key) != samples[0].get(key) for settings in samples)


def split_budget(design: Design, test_instances: int, budget: int) -> tuple[int, int]:
    """Return the repeats of the confirmation, and the runs that are left for the search."""
    instances = test_instances or len(design.instances)
    per_repeat = instances * (2 if design.space else 3)
    least = math.ceil(_LEAST_CONFIRMING_SEEDS / instances)
    search, aim = 2 * cases_per_step(len(design.instances)), "race two configurations"
    if design.space:
        search += _LEAST_RUNS_PER_KEY * (len(design.points.varied) + 1)
        aim = "learn anything about this space"
    if budget < (needed := search + per_repeat * least):
        parts = f"{search} to {aim} and {per_repeat * least} to confirm the winner"
        raise InputError("budget", f"should be at least {needed} runs, not {budget}: {parts}")
    repeats = max(least, int(_CONFIRMING_SHARE * budget / per_repeat))
    return repeats, budget - per_repeat * repeats


def _search(study: Study, budget: int) -> tuple[list[int], Checkpoint]:
    """Finish the race. Return the configurations that it tried, the best first, and its state."""
    design, folder = study.design, study.store.folder
    saved = _resumed(study, budget)

    def evaluate(runs: list[Run]) -> list[float]:
        values = _values(study, runs)
        saved.runs += runs
        saved.values += values
        if study.store.index.fronts.values:  # a new front may stretch the scales of all
            saved.values = _hypervolumes(study, saved.runs)
            race.evidence.revise(saved.values)
            values = saved.values[-len(runs) :]
        return [math.nan if value is None else value for value in values]

    @cache
    def runnable(configuration: int) -> bool:
        with suppress(InputError):
            return bool(parse_settings(design.configurations[configuration].settings, design.name))
        return False

    race = Race(saved.evidence(design), saved.heats, evaluate, design.seed, runnable)
    saved.write(folder)
    write_standings(folder, design, race.evidence, race.heats)  # it marks the folder as a race's
    for _ in race.run(budget):
        saved.write(folder)
        write_standings(folder, design, race.evidence, race.heats)
    return standings(race.evidence, race.heats), saved


def _values(study: Study, runs: list[Run]) -> list[float | None]:
    """What each run optimised, or None if it has no plan. Runs that are not stored are done."""
    study.run(runs)
    if study.store.index.fronts.values:
        return _hypervolumes(study, runs)
    own = objective_of(study.design.configurations[runs[0].configuration].settings).evaluate
    return [
        None if record.get("profit") is None else record["fitness" if own else "profit"]
        for record in study.store.records(runs)
    ]


def _hypervolumes(study: Study, runs: list[Run]) -> list[float | None]:
    """On the scales that these runs' fronts give each instance."""
    fronts = study.store.index.fronts
    scales = fronts.scales(runs, across_totals=True)
    kinds = {tuple(scale.objectives.items()) for scale in scales.values()}
    if len(kinds) > 1:
        cause = "the own algorithms weigh their fitnesses differently, so their runs do not compare"
        raise InputError(study.design.name, f"{cause}; name the objectives under [base]")
    return [scales[run].hypervolume(fronts.values[run]) if run in scales else None for run in runs]


def _resumed(study: Study, budget: int) -> Checkpoint:
    """The state to go on from."""
    design, folder = study.design, study.store.folder
    saved = read_checkpoint(folder)
    if saved is None or saved.design != fingerprint(design):
        if saved and saved.runs:
            log.warning("%s: the instances or values have changed, so the race starts anew", folder)
        adopts = saved is None and (folder / RACE_TABLE).exists()
        saved = Checkpoint(fingerprint(design), default_values(design, study.experiment.instances))
        if adopts:
            _adopt_stored_runs(saved, study, budget)
    elif saved.runs:
        # Failed runs are tried again. If one now succeeds, what was decided from it is void.
        now = _values(study, saved.runs)
        same = next((i for i, value in enumerate(now) if value != saved.values[i]), len(now))
        if same < len(now):
            saved.heats = [heat for heat in saved.heats if heat.spent <= same]
            kept = saved.heats[-1].spent if saved.heats else 0
            saved.runs = saved.runs[:kept]
            saved.values = _values(study, saved.runs) if kept else []
    return replace(saved, test_instances=list(study.experiment.test_instances), finished=False)


def _adopt_stored_runs(saved: Checkpoint, study: Study, budget: int) -> None:
    """Take over a race that has no checkpoint, as those of version 0.1: its runs count as spent."""
    design, runs = study.design, sorted(study.store.index.places)
    counts = Counter(run.configuration for run in runs)
    numbers = {label(design, configuration): configuration for configuration in counts}
    survivors = [numbers[name] for name in listed_survivors(study.store.folder) if name in numbers]
    if not survivors and races_whole(design.points, len(design.instances), budget):
        return  # this race asks for the same runs again
    saved.runs, saved.values = runs, _values(study, runs) if runs else []
    if survivors:
        saved.heats = [Heat(len(runs), len(runs), counts[survivors[0]], survivors)]
