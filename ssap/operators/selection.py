"""The three ways of section 5.1 to pick parents. Neighbours in the returned list mate."""

import math
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from typing import Annotated

import numpy as np

from ssap.jit import inner
from ssap.model.lengths import micrometres
from ssap.model.table import Ints
from ssap.operators.context import Context
from ssap.operators.individual import Individual, fitness_of
from ssap.operators.own_rules import RULE_BREAKER
from ssap.operators.registry import operator
from ssap.parameters import Range


@operator(
    "selection",
    "pair the ranking by profit with that by free space",
    default_in=("paper", "hybrid"),
)
def two_rankings(context: Context, population: Sequence[Individual], k: int) -> list[Individual]:
    """Pair the n-th by profit with the n-th by free space, or with the next if that is itself."""
    widths = context.once(_widths)
    by_profit = sorted(population, key=fitness_of, reverse=True)
    by_space = sorted(population, key=lambda one: _length_used(one.genes, widths))
    parents = []
    for rank in range((k + 1) // 2):
        one, other = by_profit[rank % len(population)], by_space[rank % len(population)]
        parents += [one, by_space[(rank + 1) % len(population)] if other is one else other]
    return parents[:k]


@operator("selection", "draw in proportion to profit", default_in=("paper", "hybrid"))
def roulette(context: Context, population: Sequence[Individual], k: int) -> list[Individual]:
    """Draw in proportion to profit, counted from the lowest when that is a loss.

    Plans that break own rules are drawn only while no other is there, the nearer to obeying them
    the likelier.
    """
    profits = list(map(fitness_of, population))
    floor = RULE_BREAKER if max(profits) > RULE_BREAKER else -math.inf
    lowest = min([0.0, *(profit for profit in profits if profit > floor)])
    weights = [profit - lowest if profit > floor else 0.0 for profit in profits]
    if not any(weights):
        best = max(profits)
        weights = [float(profit == best) for profit in profits]
    edges = list(accumulate(weights))
    return [population[bisect(edges, spin * edges[-1])] for spin in context.rng.random(k).tolist()]


@operator("selection", "the best of a few drawn at random", default_in=("paper", "hybrid"))
def tournament(
    context: Context,
    population: Sequence[Individual],
    k: int,
    *,
    size: Annotated[int, Range(1, 8)] = 2,
) -> list[Individual]:
    """Each parent is the best of ``size`` individuals drawn at random."""
    fitness = np.array(list(map(fitness_of, population)))
    rivals = context.rng.integers(len(population), size=(k, size))
    winners = rivals[np.arange(k), fitness[rivals].argmax(axis=1)]
    return [population[index] for index in winners.tolist()]


def at_random(context: Context, population: Sequence[Individual], k: int) -> list[Individual]:
    """How parents are picked when selection is switched off."""
    return [population[index] for index in context.rng.integers(len(population), size=k)]


def _widths(context: Context, _: np.random.Generator) -> Ints:
    products = context.problem.instance.products
    return np.array([(micrometres(each.width), micrometres(each.depth)) for each in products])


@inner
def _length_used(genes: Ints, widths: Ints) -> int:
    used = 0
    for shelf in range(len(genes) // 2):
        for product in range(len(widths)):
            used += genes[shelf, product] * widths[product, int(genes[-1, product] != 0)]
    return used
