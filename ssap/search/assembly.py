"""Fills a toolbox with the operators that the settings ask for."""

from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from typing import Any

from ssap import limits
from ssap.algorithms.table import find_algorithm
from ssap.clock import Clock
from ssap.errors import InputError
from ssap.io.load import load
from ssap.model.instance import Instance
from ssap.model.problem import Problem, priced
from ssap.model.profit import ProfitFunction
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.objectives import Objectives
from ssap.operators.registry import Declaration
from ssap.paper.dealing import move
from ssap.search import aliases
from ssap.search.algorithm import Algorithm
from ssap.search.binding import Bound
from ssap.search.catalog import ENTRIES
from ssap.search.description import check_own_code, members_in_use
from ssap.search.groups import ALIASES
from ssap.search.in_place import Drops, Variation
from ssap.search.objective_keys import own_objectives
from ssap.search.own_code import resolve
from ssap.search.scoring import counted, objective_values
from ssap.search.settings import Settings, overridden
from ssap.search.toolbox import Toolbox, workshop_of
from ssap.search.total_keys import with_overrides
from ssap.search.unused_code import warn_of_unused_names
from ssap.search.workshop import Workshop

Source = Instance | str | PathLike[str]


def make_toolbox(
    instance: Source,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    profit_function: ProfitFunction | str | None = None,
    **overrides: Any,
) -> Toolbox:
    """Return the DEAP toolbox of an algorithm on an instance.

    Parameters
    ----------
    instance
        An ``Instance``, or anything that ``load`` reads.
    settings
        A ``Settings``, or a mapping with its keys.
    profit_function
        An own profit for each product's display, or its name as ``"module:function"``.
    **overrides
        Settings that outweigh ``settings``.

    Returns
    -------
    Toolbox
        Each operator that the settings switch on under its name, and each group under its alias.

    Raises
    ------
    InputError
        If the instance, a setting or own code is wrong, or the algorithm uses no operators.
    """
    settings = overridden(settings, overrides)
    algorithm = find_algorithm(settings.algorithm)
    if algorithm.operators_of is None:
        raise InputError("settings", f"'{settings.algorithm}' has no toolbox; choose another")
    check_own_code(settings)
    instance = with_overrides(as_instance(instance), settings.flat())
    problem = make_problem(instance, settings, algorithm, profit_function)
    toolbox = assemble(problem, settings, algorithm)
    warn_of_unused_names(workshop_of(toolbox))
    return toolbox


def as_instance(source: Source) -> Instance:
    """Return an instance as it is, and load anything else."""
    return source if isinstance(source, Instance) else load(source)


def make_problem(
    instance: Instance,
    settings: Settings,
    algorithm: Algorithm,
    profit_function: ProfitFunction | str | None,
    clock: Clock | None = None,
    reuse: bool = False,
) -> Problem:
    """Prepare an instance for an algorithm, with the profit function that applies."""
    genes = len(instance.shelves) * len(instance.products)
    if genes > limits.MAX_GENES and algorithm.operators_of:
        too_many = f"{genes:,} shelves times products exceed the limit of {limits.MAX_GENES:,}"
        raise InputError(instance.name, f"{too_many}; split the instance")
    chosen = profit_function or settings.profit_function
    return priced(instance, resolve(chosen) if isinstance(chosen, str) else chosen, clock, reuse)


def assemble(
    problem: Problem,
    settings: Settings,
    algorithm: Algorithm,
    find: Callable[[str], Callable[..., Any]] = resolve,
) -> Toolbox:
    """Return a toolbox with the operators that the settings ask for. ``find`` gives own ones."""
    context = Context(problem, settings.seed, tuple(map(find, settings.rules)))
    if settings.objectives:
        own_functions = {
            name: find(name) for name in own_objectives(settings.objectives, settings.operators)
        }
        context.objectives = Objectives(settings.objectives, problem.instance, own_functions)
    toolbox = Toolbox(context, settings, partial(_completed, problem.instance))
    shop = workshop_of(toolbox)
    shop.stages = algorithm.stages
    shop.groups = members_in_use(settings, problem.instance)
    context.fitness = partial(counted, shop)

    shop.install(Bound("clone", Individual.clone))
    shop.install(Bound("evaluate", objective_values, context))
    drops = Drops()
    for alias in (*ALIASES.values(), "population"):
        function = move if alias == "move" else getattr(aliases, alias)
        if alias in ("mate", "mutate"):
            shop.install(Variation(alias, function, shop, drops))
        else:
            shop.install(Bound(alias, function, shop))
    own = {key.rpartition(".")[2]: reference for key, reference in settings.operators.items()}
    for names in shop.groups.values():
        for entry in (ENTRIES[name] for name in names if name not in own):
            install(shop, entry)
    for name, reference in own.items():
        toolbox.register(name, find(reference))
    # Named in settings, these still clone and repair, as an own algorithm expects of them.
    for group in "crossover", "mutation":
        if (alias := ALIASES[group]) in own:
            shop.behind_alias[alias], shop.groups[group] = getattr(toolbox, alias), [alias]
            setattr(toolbox, alias, shop.builtins[alias])
    shop.adopt(settings)
    return toolbox


def install(shop: Workshop, entry: Declaration) -> None:
    """Register a built-in operator under its name."""
    operator = Bound(entry.name, entry.function, shop.context, parameters=entry.parameters)
    shop.install(operator)


def _completed(instance: Instance, settings: Settings) -> Settings:
    return find_algorithm(settings.algorithm).completed(instance, settings)
