"""One- and two-point crossover (section 5.1), at cuts that give a new child."""

from functools import partial

import numpy as np

from ssap.jit import inlined, inner
from ssap.model.table import Ints
from ssap.operators.chromosome import stacked
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.random_state import RandomState, below
from ssap.operators.registry import operator


def cross_stack(
    context: Context, genes: Ints, couples: Ints, random: RandomState, *, twice: bool
) -> Ints:
    """Cross these couples of neighbours in a stack, and return those that had a useful cut."""
    shelves, products = genes.shape[1] // 2, genes.shape[2]
    crossed, differing = np.empty(len(couples), np.int64), np.empty(shelves * products, np.int64)
    return crossed[: _cross(genes, couples, twice, random, differing, crossed)]


@operator(
    "crossover",
    "swap the genes after a cut",
    default_in=("paper",),
    weight=2,
    stacked=partial(cross_stack, twice=False),
)
def one_point(context: Context, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Swap the genes after a cut. Parents that differ in under two genes have no children."""
    return _children(context, one, other, twice=False)


@operator(
    "crossover",
    "swap the genes between two cuts",
    default_in=("paper",),
    stacked=partial(cross_stack, twice=True),
)
def two_point(context: Context, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Swap the genes between two cuts."""
    return _children(context, one, other, twice=True)


def _children(
    context: Context, one: Individual, other: Individual, *, twice: bool
) -> tuple[Individual, ...]:
    genes = stacked((one, other))
    crossed = cross_stack(
        context, genes, np.zeros(1, np.int64), context.random_state(), twice=twice
    )
    return (Individual(genes[0]), Individual(genes[1])) if len(crossed) else ()


@inner
def _cross(
    genes: Ints, couples: Ints, twice: bool, random: RandomState, differing: Ints, crossed: Ints
) -> int:
    done = 0
    for couple in couples:
        one, other, own_random = genes[2 * couple], genes[2 * couple + 1], random[couple:]
        count = _list_differences(one, other, differing)
        if count < 2:
            continue
        # A cut is useful when it has a differing gene on both sides.
        cut = 1 + below(own_random, count - 1)
        begin, end = differing[cut], len(differing)
        if twice and count > 2:
            other_cut = differing[1 + (cut + below(own_random, count - 2)) % (count - 1)]
            begin, end = min(begin, other_cut), max(begin, other_cut)
        _swap(one, other, begin, end)
        crossed[done], done = couple, done + 1
    return done


@inlined
def _list_differences(one: Ints, other: Ints, differing: Ints) -> int:
    shelves, products = len(one) // 2, one.shape[1]
    count = 0
    for shelf in range(shelves):
        for product in range(products):
            if (
                one[shelf, product] != other[shelf, product]
                or one[shelves + shelf, product] != other[shelves + shelf, product]
                or (one[shelf, product] > 0 and one[-1, product] != other[-1, product])
            ):
                differing[count] = shelf * products + product
                count += 1
    return count


@inlined
def _swap(one: Ints, other: Ints, begin: int, end: int) -> None:
    shelves, products = len(one) // 2, one.shape[1]
    for product in range(products):
        sides = one[-1, product], other[-1, product]
        one[-1, product] = other[-1, product] = 0
        for shelf in range(shelves - 1, -1, -1):  # so a product faces as its lowest gene says
            is_swapped = int(begin <= shelf * products + product < end)
            if is_swapped:
                for row in shelf, shelves + shelf:
                    one[row, product], other[row, product] = other[row, product], one[row, product]
            if one[shelf, product] > 0:
                one[-1, product] = sides[is_swapped]
            if other[shelf, product] > 0:
                other[-1, product] = sides[1 - is_swapped]
