"""Fills a toolbox with the operators that the settings ask for."""

from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from typing import Any

from ssap import limits
from ssap.errors import InputError
from ssap.hybrid import (
    annealing,
    categories,
    climbing,
    diversity,
    packing,
    recombination,
    rescue,
    rounding,
)
from ssap.io.load import load
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction
from ssap.operators import repair, selection, survival
from ssap.operators.chromosome import Individual
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
from ssap.operators.filling import RULES
from ssap.paper import chords, criteria, crossover, moves
from ssap.paper.initializers import initialize, unfilled
from ssap.search import aliases
from ssap.search.catalog import ALIASES, members_in_use
from ssap.search.own_code import resolve
from ssap.search.rating import rate
from ssap.search.settings import Settings, overridden
from ssap.search.toolbox import Toolbox, install

Source = Instance | str | PathLike[str]

_BUILT_IN = (
    "algorithm",
    "also",
    "without",
    "operators",
    "profit_function",
    "mutation_repeats",
    "anneal_steps",
)


def make_toolbox(
    instance: Source,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    profit_function: ProfitFunction | str | None = None,
    **overrides: Any,
) -> Toolbox:
    """The DEAP toolbox of a genetic algorithm on an instance. Keywords override ``settings``."""
    settings = overridden(settings, overrides)
    if settings.algorithm == "exact":
        raise InputError("settings", "the exact solver has no toolbox; choose hybrid or paper")
    return assemble(make_problem(as_instance(instance), settings, profit_function), settings)


def rerun_with(
    toolbox: Toolbox, settings: Settings | Mapping[str, Any] | None, overrides: Mapping[str, Any]
) -> Settings:
    """The toolbox's settings with changes, which must not concern how it was put together."""
    given = overridden(settings, {}).model_dump(exclude_unset=True)
    changed = overridden(toolbox._given, {**given, **overrides})
    for key in _BUILT_IN:
        if getattr(changed, key) not in (
            getattr(toolbox._given, key),
            getattr(toolbox.settings, key),
        ):
            raise InputError("settings", f"{key} is fixed in a toolbox; give it to make_toolbox")
    return changed


def as_instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def make_problem(
    instance: Instance, settings: Settings, profit_function: ProfitFunction | str | None
) -> Problem:
    genes = len(instance.shelves) * len(instance.products)
    if genes > limits.MAX_GENES and settings.algorithm != "exact":
        too_many = f"{genes:,} shelves times products exceed the limit of {limits.MAX_GENES:,}"
        raise InputError(instance.name, f"{too_many}; split the instance")
    chosen = profit_function or settings.profit_function
    return Problem(instance, resolve(chosen) if isinstance(chosen, str) else chosen)


def assemble(problem: Problem, settings: Settings) -> Toolbox:
    context = Context(problem, settings.seed)
    toolbox = Toolbox(context, settings)
    context.fitness = partial(rate, toolbox)
    install(toolbox, "clone", Individual.clone)
    install(toolbox, "evaluate", evaluate, context)
    for alias in (*ALIASES.values(), "population"):
        install(toolbox, alias, getattr(aliases, alias), toolbox)

    builtin = _builtin_operators(toolbox)
    toolbox._groups = members_in_use(settings)
    for names in toolbox._groups.values():
        for name in filter(builtin.__contains__, names):
            install(toolbox, name, builtin[name], context)
    for key, reference in settings.operators.items():
        toolbox.register(key.rpartition(".")[2], resolve(reference))
    return toolbox


def _builtin_operators(toolbox: Toolbox) -> dict[str, Callable[..., Any]]:
    """By name. Each takes the context first."""
    settings = toolbox.settings
    repeats = settings.mutation_repeats or 1
    plain: list[Callable[..., Any]] = [
        *(selection.two_rankings, selection.roulette, selection.tournament),
        *(crossover.one_point, crossover.two_point),
        *(criteria.by_profit_ratio, criteria.by_profit, criteria.by_width),
        *(repair.two_phase, survival.distinct),
        *(rounding.price_rounding, rounding.lp_rounding, rescue.first_milp_plan),
        *(categories.by_category, categories.toggle_category, recombination.recombine),
        *(packing.pack_shelves, diversity.spread),
    ]
    return {
        **{function.__name__: function for function in plain},
        **{name: partial(initialize, rule) for name, rule in RULES.items()},
        **{name: partial(moves.move, family) for name, family in moves.FAMILIES.items()},
        **{
            name: partial(chords.play_chords, score, repeats=repeats)
            for name, score in chords.MUTATIONS.items()
        },
        "random_facing": partial(chords.random_facing, repeats=repeats),
        "anneal": partial(annealing.anneal, steps=settings.anneal_steps or 1),
        "climb": climbing.climb,
        "lower_bound_search": unfilled,
    }
