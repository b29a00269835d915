"""Keeps the population from gathering around one plan."""

from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from ssap.model.table import Ints
from ssap.operators.chromosome import Individual
from ssap.operators.context import Context
from ssap.operators.registry import operator


@operator("survival", "prefer individuals unlike the better ones", default_in=("hybrid",), order=10)
def spread(context: Context, ranked: Sequence[Individual], size: int) -> list[Individual]:
    """Send to the back whoever puts nearly all products on the same shelves as a better one."""
    near = max(2, min(len(context.table.products) * 0.12, 10))
    kept: list[Individual] = []
    crowded: list[Individual] = []
    places: list[Ints] = []
    for individual in ranked:
        if len(kept) == size:
            break
        placed = individual.placed
        if places and (np.array(places) != placed).any(axis=1).sum(axis=1).min() < near:
            crowded.append(individual)
        else:
            kept.append(individual)
            places.append(placed)
    # A population of few distinct plans would have few children, just when it needs new ones.
    return list(islice(cycle(kept + crowded), size))
