"""The experiment in which a race's winner meets its rivals on fresh seeds."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ssap.errors import InputError
from ssap.search.settings import parse_settings
from ssap.study.experiment.design import DEFAULTS, Design, Variant, digest
from ssap.study.experiment.loading import Experiment
from ssap.study.experiment.objective import assignments, objective_of
from ssap.study.experiment.total_columns import total_columns
from ssap.study.tuning.standings import label

CONFIRMATION = "confirmation"
WINNER, RUNNER_UP, UNTUNED = "winner", "runner-up", "untuned"


def confirming_experiment(experiment: Experiment, order: list[int], repeats: int) -> Experiment:
    design = experiment.design
    seed = int(digest([CONFIRMATION, design.seed, design.base.get("seed")])[:12], 16)
    instances = experiment.test_instances or experiment.instances
    hashes = {name: instance.content_hash() for name, instance in instances.items()}
    name, finalists = f"{design.name}: confirmation", _finalists(design, order)
    confirming = Design(name, seed, repeats, hashes, {}, {}, finalists, starts=design.starts)
    confirming = replace(confirming, totals=total_columns(instances.values()))
    return replace(experiment, design=confirming, instances=instances, test_instances={})


def _finalists(design: Design, order: list[int]) -> list[Variant]:
    """They are named by their values, so that another budget's winner can share the folder.

    All get the winner's totals: a lead that comes from a looser limit would confirm nothing.
    """

    def totals_of(configuration: int) -> tuple[tuple[str, Any], ...]:
        return objective_of(design.configurations[configuration].settings).totals

    def on_winners_problem(settings: dict[str, Any]) -> dict[str, Any]:
        own = dict(objective_of(settings).totals)
        return unseeded({k: v for k, v in settings.items() if k not in own}) | dict(totals)

    def finalist(role: str, configuration: int) -> Variant:
        settings = on_winners_problem(design.configurations[configuration].settings)
        if configuration == design.points.defaults:
            return Variant(f"{role}: {DEFAULTS}" if role == WINNER else DEFAULTS + under, settings)
        # The values of a space would make too long a name.
        name = digest([settings])[:6] if design.space else label(design, configuration)
        return Variant(f"{role}: {name}", settings)

    totals = totals_of(order[0])
    under = f" with {assignments(totals)}" if totals else ""
    if (defaults := design.points.defaults) is not None and order[0] != defaults:
        order = [order[0], defaults]
    elif not design.space:  # where a name lists the values
        order = [one for one in order if totals_of(one) == totals]
    variants = list(map(finalist, [WINNER, RUNNER_UP], order))
    base = on_winners_problem(design.configurations.combined())
    if not design.space and objective_of(base) == objective_of(variants[0].settings):
        with suppress(InputError):  # the base may name an operator of an algorithm in the grid
            parse_settings(base, UNTUNED)
            variants.append(Variant(UNTUNED + under, base))
    return variants


def unseeded(settings: dict[str, Any]) -> dict[str, Any]:
    """Without the seed, and without what is unset, for which TOML has no value."""
    return {key: value for key, value in settings.items() if key != "seed" and value is not None}
