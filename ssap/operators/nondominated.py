"""The two selections of NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), as DEAP has them."""

import random
from collections.abc import Sequence

from deap import tools

from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator

_GROUP = 4  # DEAP holds its tournaments four at a time


@operator(
    "selection",
    "of two, the one that dominates, or else the less crowded",
    default_in=("paper", "hybrid"),
)
def crowded_tournament(
    context: Context, population: Sequence[Individual], k: int
) -> list[Individual]:
    """DEAP's ``selTournamentDCD``, for any number of parents."""
    rivals = _sorted(population, len(population))  # which works out the crowding distances
    rivals *= _GROUP if len(rivals) < _GROUP else 1
    parents: list[Individual] = []
    callers = random.getstate()
    random.seed(int(context.rng.integers(2**63)))  # DEAP draws from the global generator
    try:
        while len(parents) < k:
            parents += tools.selTournamentDCD(rivals, len(rivals) // _GROUP * _GROUP)
    finally:
        random.setstate(callers)
    return parents[:k]


@operator(
    "survival",
    "front after front, and of the last the least crowded",
    default_in=("nsga2", "hybrid"),
    order=5,
    only_with="objectives",
)
def nondominated(context: Context, ranked: Sequence[Individual], size: int) -> list[Individual]:
    """DEAP's ``selNSGA2``."""
    return _sorted(ranked, size)


def _sorted(individuals: Sequence[Individual], count: int) -> list[Individual]:
    # Fortin's sorting gives the same fronts sooner, but needs two objectives.
    are_several = bool(individuals) and len(individuals[0].fitness.weights) > 1
    return list(tools.selNSGA2(list(individuals), count, "log" if are_several else "standard"))
