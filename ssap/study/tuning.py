"""Tuning: a race over an experiment's grid, then a check of its winner on fresh seeds."""

import math
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w

from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.csv_text import write_csv
from ssap.io.formats import tag
from ssap.search.settings import parse_settings
from ssap.study.design import Design, Run, Variant, digest
from ssap.study.experiment import Experiment, ExperimentSource, load_experiment
from ssap.study.racing import Race, seeds_per_step
from ssap.study.results import grid_cell
from ssap.study.running import Study, Watcher, open_study
from ssap.study.sampling import Grid

if TYPE_CHECKING:
    from pandas import DataFrame

RACE_TABLE, CONFIRMATION, BEST = "race.csv", "confirmation", "best.toml"
WINNER, RUNNER_UP, UNTUNED = "winner", "runner-up", "untuned"
_CONFIRMING_SHARE = 0.1
_LEAST_CONFIRMING_SEEDS = 8  # with fewer, Wilcoxon's test may not reach 5% once corrected


@dataclass(frozen=True)
class Tuning:
    """If no run found a plan, ``winner``, ``settings`` and ``confirmation`` are None."""

    winner: str | None  # its variant and grid values
    settings: dict[str, Any] | None  # for `solve`; best.toml holds them too
    tried: int  # configurations
    runs: int  # of the race and the confirmation
    failed: int
    confirmation: "DataFrame | None" = field(repr=False)  # a row for each run on a fresh seed


def tune(
    experiment: ExperimentSource,
    out: str | PathLike[str],
    *,
    budget: int,
    workers: int | None = None,
    hostfile: str | PathLike[str] | None = None,
    progress: Watcher | None = None,
) -> Tuning:
    """Find a good configuration of an experiment in at most ``budget`` runs, and write best.toml.

    A tenth of the budget goes to fresh seeds, on which the winner meets the runner-up and the base
    settings. They do not change the winner, so they measure it fairly. The experiment's ``repeats``
    plays no part. Other arguments are those of `run_experiment`, and the same call resumes.
    """
    loaded, folder = load_experiment(experiment), Path(out)
    design, instances = loaded.design, len(loaded.instances)
    _require_tunable(design, experiment if isinstance(experiment, str | PathLike) else design.name)
    repeats = _confirming_repeats(budget, instances)
    opened = partial(open_study, workers=workers, hostfile=hostfile, progress=progress)
    race, failed = _race(opened(loaded, folder), budget - 3 * instances * repeats)
    if all(math.isnan(profit) for profits in race.profits.values() for profit in profits):
        return Tuning(None, None, len(race.profits), race.spent, failed, None)

    order = _standings(race)
    with opened(_confirmation(loaded, order, repeats), folder / CONFIRMATION) as study:
        state = study.run(study.design.runs())
    settings = _unseeded(design.configurations[order[0]].settings)
    write_text(folder / BEST, tomli_w.dumps({"format": tag("settings"), **settings}))
    counts = len(race.profits), race.spent + state.total, failed + state.failed
    return Tuning(_label(design, order[0]), settings, *counts, study.results())


def _require_tunable(design: Design, source: object) -> None:
    if len(design.configurations) < 2:
        raise InputError(source, "has one configuration; tuning needs a [grid] or two variants")
    for key, why in [("seed", "a seed is luck"), ("profit_function", "profits would not compare")]:
        if len({configuration.settings.get(key) for configuration in design.configurations}) > 1:
            raise InputError(source, f"{key} cannot be tuned: {why}; put it under [base]")


def _confirming_repeats(budget: int, instances: int) -> int:
    least = math.ceil(_LEAST_CONFIRMING_SEEDS / instances)
    if budget < (needed := 3 * instances * least + 2 * seeds_per_step(instances)):
        cause = "to race two configurations and confirm the winner on these instances"
        raise InputError("budget", f"should be at least {needed} runs {cause}, not {budget}")
    return max(least, int(_CONFIRMING_SHARE * budget / (3 * instances)))


def _race(opened: AbstractContextManager[Study], budget: int) -> tuple[Race, int]:
    """The finished race, and how many of its runs failed."""
    failed = 0

    def evaluate(runs: list[Run]) -> list[float]:
        nonlocal failed
        failed += study.run(runs).failed
        return list(study.results(runs)["profit"])

    with opened as study:
        design = study.design
        grid = Grid([[variant.name for variant in design.variants], *design.grid.values()])
        race = Race(grid, len(design.instances), evaluate, np.random.default_rng(design.seed))
        _write_race(study, race)  # empty, to mark the folder's runs as chosen by a race
        race.run(budget)
        _write_race(study, race)
    return race, failed


def _standings(race: Race) -> list[int]:
    """The last heat's survivors, then the others by how long they lasted."""
    others = [c for c in race.profits if c not in race.survivors]
    return race.survivors + sorted(
        others, key=lambda c: (-len(race.profits[c]), race.behind_leader(c))
    )


def _write_race(study: Study, race: Race) -> None:
    rows = [
        [
            _label(study.design, configuration),
            len(race.profits[configuration]),
            sum(map(math.isnan, race.profits[configuration])),
            round(race.behind_leader(configuration), 6),
            "survived" if configuration in race.survivors else "dropped",
        ]
        for configuration in _standings(race)
    ]
    header = ["configuration", "runs", "no_plan", "behind", "fate"]
    write_csv(study.store.folder / RACE_TABLE, header, rows)


def _confirmation(experiment: Experiment, order: list[int], repeats: int) -> Experiment:
    design = experiment.design
    # Named by their values, so that another budget's winner can share the folder.
    variants = [
        Variant(f"{role}: {_label(design, c)}", _unseeded(design.configurations[c].settings))
        for role, c in zip([WINNER, RUNNER_UP], order, strict=False)
    ]
    with suppress(InputError):  # the base may name an operator of an algorithm in the grid
        parse_settings(design.base, UNTUNED)
        variants.append(Variant(UNTUNED, _unseeded(design.base)))
    seed = int(digest([CONFIRMATION, design.seed, design.base.get("seed")])[:12], 16)
    name = f"{design.name}: confirmation"
    return replace(
        experiment, design=Design(name, seed, repeats, design.instances, {}, {}, variants)
    )


def _label(design: Design, configuration: int) -> str:
    variant, point, _ = design.configurations[configuration]
    values = [f"{key}={grid_cell(value)}" for key, value in point.items()]
    return ", ".join([variant, *values] if len(design.variants) > 1 else values)


def _unseeded(settings: dict[str, Any]) -> dict[str, Any]:
    """Without the seed, and without what is unset, for which TOML has no value."""
    return {key: value for key, value in settings.items() if key != "seed" and value is not None}
