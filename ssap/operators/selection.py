"""The three ways of section 5.1 to pick parents. Neighbours in the returned list mate."""

from collections.abc import Sequence

import numpy as np

from ssap.jit import inner
from ssap.model.lengths import micrometres
from ssap.model.table import Ints
from ssap.operators.chromosome import Individual, worth
from ssap.operators.context import Context
from ssap.operators.registry import operator


@operator(
    "selection",
    "pair the ranking by profit with that by free space",
    default_in=("paper", "hybrid"),
)
def two_rankings(context: Context, population: Sequence[Individual], k: int) -> list[Individual]:
    """Pair the n-th by profit with the n-th by free space, or with the next if that is itself."""
    widths = context.once(_widths)
    by_profit = sorted(population, key=worth, reverse=True)
    by_space = sorted(population, key=lambda one: _length_used(one.genes, widths))
    parents = []
    for rank in range((k + 1) // 2):
        one, other = by_profit[rank % len(population)], by_space[rank % len(population)]
        parents += [one, by_space[(rank + 1) % len(population)] if other is one else other]
    return parents[:k]


@operator("selection", "draw in proportion to profit", default_in=("paper", "hybrid"))
def roulette(context: Context, population: Sequence[Individual], k: int) -> list[Individual]:
    """Draw in proportion to profit, counted from the lowest when that is a loss."""
    profits = np.array([worth(one) for one in population])
    valid = np.isfinite(profits)
    weights = np.where(valid, profits - profits[valid].min(initial=0), 0)
    if not weights.any():
        weights = valid if valid.any() else ~valid
    edges = np.cumsum(weights)
    drawn = np.searchsorted(edges, context.rng.random(k) * edges[-1], side="right")
    return [population[index] for index in drawn]


@operator("selection", "the best of a few drawn at random", default_in=("paper", "hybrid"))
def tournament(context: Context, population: Sequence[Individual], k: int) -> list[Individual]:
    """The better of two drawn at random."""
    rivals = context.rng.integers(len(population), size=(k, 2)).tolist()
    return [max(population[one], population[other], key=worth) for one, other in rivals]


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
