"""The stages that genetic algorithms share."""

import math

from ssap.model.table import Ints
from ssap.operators.individual import Individual, fitness_of
from ssap.operators.selection import at_random
from ssap.search.batch import Batch
from ssap.search.breeder import Breeder
from ssap.search.groups import ALIASES
from ssap.search.result import meets

_MOST_EARLY = 6


def first_population(breeder: Breeder, given: list[Individual]) -> list[Individual]:
    def members(*groups: str) -> list[str]:
        return [one.name for group in groups for one in breeder.shop.lineup(group).members]

    record, initializers = breeder.record, members("initializers")
    numbers = range(breeder.settings.population_size)
    # A few plans of the first initializer come before the slow preparations, in case the time is
    # short. With more, a large population would never get to the other initializers.
    breeder.prepare([*initializers[:1], *members("repair", "local_search")])
    early = numbers[:: max(1, len(initializers))][:_MOST_EARLY]
    pool = given + breeder.breed(Batch.of_numbers("initializers", early))
    if meets(record.best, record.bound) and pool:
        return pool
    breeder.prepare(members(*ALIASES))
    pool += breeder.breed(Batch.of_numbers("initializers", [n for n in numbers if n not in early]))
    if not pool and record.bound > -math.inf and breeder.shop.uses("rescue"):
        pool = breeder.breed(Batch.of_numbers("rescue", [0]))
    return pool


def crossover_and_mutation(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Both at once, which keeps more workers busy. The new children are not mutated."""
    mating, count = couples(breeder), mutant_count(breeder, pool)
    return breeder.breed(mating, mutants(breeder, pool, breeder.rng.permutation(len(pool))[:count]))


def couples(breeder: Breeder) -> Batch:
    """A share of the population, in which neighbours mate."""
    if not (count := couple_count(breeder)):
        return Batch("crossover", 0)
    return Batch.of_parents("crossover", selected(breeder, breeder.population, 2 * count), width=2)


def couple_count(breeder: Breeder) -> int:
    size, share = len(breeder.population), breeder.settings.crossover_rate
    if not breeder.shop.uses("crossover") or share == 0 or size < 2:
        return 0
    return max(1, int(share * size / 2 + 0.5))


def selected(breeder: Breeder, population: list[Individual], count: int) -> list[Individual]:
    select = breeder.shop.lineup("selection").alias
    with breeder.here("selection"):
        if select is None:
            return at_random(breeder.shop.context, population, count)
        return list(select.function(population, count))


def mutant_count(breeder: Breeder, pool: list[Individual]) -> int:
    # Each has the same chance, but their number is steady: an odd one would leave a worker idle.
    return int(breeder.settings.mutation_rate * len(pool) + breeder.rng.random())


def mutants(breeder: Breeder, pool: list[Individual], hit: Ints) -> Batch:
    """Of the individuals at these places of the pool, unless mutation is off."""
    parents = [pool[place] for place in hit.tolist()] if breeder.shop.uses("mutation") else []
    return Batch.of_parents("mutation", parents, width=1)


def survivors(breeder: Breeder, children: list[Individual]) -> list[Individual]:
    """The next population: from the children and the elite, and from other parents if too few."""
    size, elite = breeder.settings.population_size, breeder.settings.elite
    parents = breeder.population
    if elite < min(len(parents), size):
        ranked = fittest(parents, len(parents))
        others = [ranked[elite + i] for i in breeder.rng.permutation(len(ranked) - elite)]
        parents = ranked[:elite] + others[: max(0, size - elite - len(children))]
    survive = breeder.shop.lineup("survival").alias
    with breeder.here("survival"):
        return list((survive.function if survive else fittest)(parents + children, size))


def fittest(pool: list[Individual], count: int) -> list[Individual]:
    return sorted(pool, key=fitness_of, reverse=True)[:count]
