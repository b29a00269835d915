"""The stages that genetic algorithms share."""

import math

from ssap.model.table import Ints
from ssap.operators.individual import Individual, fitness_of
from ssap.operators.selection import at_random
from ssap.search.breeder import Breeder
from ssap.search.groups import ALIASES, GROUP_OF
from ssap.search.result import meets
from ssap.search.tasks import Task

_MOST_EARLY = 6


def first_population(breeder: Breeder, given: list[Individual]) -> list[Individual]:
    def members(*groups: str) -> list[str]:
        return [one.name for group in groups for one in breeder.toolbox._lineup(group).members]

    record, initializers = breeder.record, members("initializers")
    tasks = [Task("initializers", number=n) for n in range(breeder.settings.population_size)]
    # A few plans of the first initializer come before the slow preparations, in case the time is
    # short. With more, a large population would never get to the other initializers.
    breeder.prepare([*initializers[:1], *members("repair", "local_search")])
    early = range(0, len(tasks), max(1, len(initializers)))[:_MOST_EARLY]
    pool = given + breeder.breed([tasks[number] for number in early])
    if meets(record.best, record.bound) and pool:
        return pool
    breeder.prepare(members(*ALIASES))
    pool += breeder.breed([task for task in tasks if task.number not in early])
    if not pool and record.bound > -math.inf and breeder.uses("rescue"):
        pool = breeder.breed([Task("rescue")])
    return pool


def crossover_and_mutation(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Both in one batch, which keeps more workers busy. The new children are not mutated."""
    tasks, rng = tasks_for("crossover", parents_to_mate(breeder)), breeder.rng
    # Each has the same chance, but their number is steady: an odd task would leave a worker idle.
    count = int(breeder.settings.mutation_rate * len(pool) + rng.random())
    parents = parents_to_mutate(breeder, pool, rng.permutation(len(pool))[:count])
    return breeder.breed(tasks + tasks_for("mutation", parents))


def parents_to_mate(breeder: Breeder) -> list[Individual]:
    """A share of the population, in which neighbours mate."""
    population, share = breeder.population, breeder.settings.crossover_rate
    if not breeder.uses("crossover") or share == 0 or len(population) < 2:
        return []
    count = 2 * max(1, int(share * len(population) / 2 + 0.5))
    select = breeder.toolbox._lineup("selection").alias
    with breeder.here():
        if select is None:
            parents = at_random(breeder.toolbox._context, population, count)
        else:
            parents = select.function(population, count)
    return list(parents)


def parents_to_mutate(breeder: Breeder, pool: list[Individual], hit: Ints) -> list[Individual]:
    """The individuals at these places of the pool, unless mutation is off."""
    return [pool[place] for place in hit.tolist()] if breeder.uses("mutation") else []


def tasks_for(group: str, parents: list[Individual]) -> list[Task]:
    """A task for each couple or each parent, which may have as many children as parents."""
    size = len(GROUP_OF[group].arguments)
    starts = range(0, len(parents) - size + 1, size)
    return [Task(group, tuple(parents[start : start + size]), children=size) for start in starts]


def survivors(breeder: Breeder, children: list[Individual]) -> list[Individual]:
    """The next population: from the children and the elite, and from other parents if too few."""
    size, elite = breeder.settings.population_size, breeder.settings.elite
    parents = breeder.population
    if elite < min(len(parents), size):
        ranked = fittest(parents, len(parents))
        others = [ranked[elite + i] for i in breeder.rng.permutation(len(ranked) - elite)]
        parents = ranked[:elite] + others[: max(0, size - elite - len(children))]
    survive = breeder.toolbox._lineup("survival").alias
    with breeder.here(dice_only=True):
        return list((survive.function if survive else fittest)(parents + children, size))


def fittest(pool: list[Individual], count: int) -> list[Individual]:
    return sorted(pool, key=fitness_of, reverse=True)[:count]
