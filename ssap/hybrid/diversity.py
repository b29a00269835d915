"""Keeps the population from converging on one plan."""

from collections.abc import Sequence
from itertools import cycle, islice
from typing import Annotated

import numpy as np

from ssap.hybrid.shelf_groups import matched_shelves
from ssap.model.table import Ints, has_affinities
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.parameters import Range

_MOST_PRODUCTS = 80


@operator("survival", "prefer individuals unlike the better ones", default_in=("hybrid",), order=10)
def spread(
    context: Context,
    ranked: Sequence[Individual],
    size: int,
    *,
    distance: Annotated[float, Range(0, 0.5)] = 0.12,
) -> list[Individual]:
    """Send to the back whoever puts nearly all products on the same shelves as a better one.

    Parameters
    ----------
    distance
        The share of the products that must stand on other shelves for two individuals to count as
        different. It is taken of at most 80 products, and means at least 2.
    """
    near = max(2, distance * min(len(context.table.products), _MOST_PRODUCTS))
    kept: list[Individual] = []
    crowded: list[Individual] = []
    places: list[Ints] = []
    for individual in ranked:
        if len(kept) == size:
            break
        placed = individual.placed
        if places and _least_distance(context, placed, places) < near:
            crowded.append(individual)
        else:
            kept.append(individual)
            places.append(placed)
    # A population of few distinct plans would have few children, just when it needs new ones.
    return list(islice(cycle(kept + crowded), size))


def _least_distance(context: Context, placed: Ints, others: list[Ints]) -> int:
    """In products. Under affinities, the same group on a like shelf is no difference."""
    if has_affinities(context.table):
        others = [one[matched_shelves(context, placed, one)] for one in others]
    return int((np.array(others) != placed).any(axis=1).sum(axis=1).min())
