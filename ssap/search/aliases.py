"""What DEAP's aliases do: each stands for a whole group, so that DEAP's own loops can run."""

from collections.abc import Sequence
from typing import Any

from ssap.errors import brief
from ssap.operators import selection
from ssap.operators.chromosome import Individual, worth
from ssap.paper import initializers
from ssap.search.toolbox import Toolbox, draw


def individual(toolbox: Toolbox, number: int = 0) -> Individual | None:
    """A population's n-th individual: the initializers take turns, with starts 0, 1, 2 and on."""
    name, start = turn(toolbox, number)
    made = getattr(toolbox, name)(start) if name else initializers.unfilled(toolbox._context)
    return made if made is None or isinstance(made, Individual) else toolbox.encode(made)


def turn(toolbox: Toolbox, number: int) -> tuple[str | None, int]:
    names = _members(toolbox, "initializers")
    return (names[number % len(names)], number // len(names)) if names else (None, 0)


def population(toolbox: Toolbox, n: int | None = None) -> list[Individual]:
    """``n`` individuals, by default ``population_size``. Empty when no valid plan is found."""
    made = map(toolbox.individual, range(n or toolbox.settings.population_size or 0))
    return [one for one in made if one is not None]


def last_resort(toolbox: Toolbox) -> Individual | None:
    attempts = (getattr(toolbox, name)() for name in _members(toolbox, "rescue"))
    return next((made for made in attempts if made is not None), None)


def select(toolbox: Toolbox, individuals: Sequence[Individual], k: int) -> list[Individual]:
    if (name := toolbox.settings.selection) in _members(toolbox, "selection"):
        return list(getattr(toolbox, str(name))(individuals, k))
    return selection.at_random(toolbox._context, individuals, k)


def mate(toolbox: Toolbox, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Two repaired children. A parent's clone stands in for one that is missing."""
    return _varied(toolbox, "crossover", one, other)


def mutate(toolbox: Toolbox, parent: Individual) -> tuple[Individual, ...]:
    return _varied(toolbox, "mutation", parent)


def _varied(toolbox: Toolbox, group: str, *parents: Individual) -> tuple[Individual, ...]:
    children = []
    if names := _members(toolbox, group):
        made = getattr(toolbox, draw(names, toolbox.rng))(*map(toolbox.clone, parents))
        for child in as_children(made, group):
            mended = toolbox.repair(child) if hasattr(toolbox, "repair") else child
            if mended is not None:
                children.append(toolbox.polish(mended) if hasattr(toolbox, "polish") else mended)
    return (*children, *map(toolbox.clone, parents))[: len(parents)]


def assess(toolbox: Toolbox, individual: Individual) -> Any:
    return getattr(toolbox, draw(_members(toolbox, "improvement"), toolbox.rng))(individual)


def move(toolbox: Toolbox, individual: Individual, assessment: Any, job: Any) -> Any:
    name = draw(_members(toolbox, "moves"), toolbox.rng)
    return getattr(toolbox, name)(individual, assessment, job)


def repair(toolbox: Toolbox, individual: Individual) -> Individual | None:
    for name in _members(toolbox, "repair"):
        if not (mended := as_children(getattr(toolbox, name)(individual), name)):
            return None
        individual = mended[0]
    return individual


def polish(toolbox: Toolbox, individual: Individual) -> Individual:
    for name in _members(toolbox, "local_search"):
        if name != "climb" or not toolbox.is_builtin("evaluate"):
            (individual,) = as_children(getattr(toolbox, name)(individual), name) or [individual]
    return individual


def survive(toolbox: Toolbox, individuals: Sequence[Individual], size: int) -> list[Individual]:
    """The best of those that the group's members let through."""
    ranked = sorted(individuals, key=worth, reverse=True)
    for name in _members(toolbox, "survival"):
        ranked = getattr(toolbox, name)(ranked, size)
    return ranked[:size]


def _members(toolbox: Toolbox, group: str) -> list[str]:
    # Not Toolbox.members: a decorated or wrapped alias still calls the functions here.
    return [name for name in toolbox._groups[group] if hasattr(toolbox, name)]


def as_children(made: Any, operator: str) -> Sequence[Individual]:
    """What an operator returned, be it one individual, several, or None."""
    if made is None or isinstance(made, Individual):
        return () if made is None else (made,)
    if not isinstance(made, (list, tuple)) or (made and not isinstance(made[0], Individual)):
        raise TypeError(f"{operator} should return individuals, not {brief(made)}")
    return made
