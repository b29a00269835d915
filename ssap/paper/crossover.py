"""One- and two-point crossover (section 5.1), at cuts that give a new child."""

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.table import Ints
from ssap.operators.chromosome import Individual
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below
from ssap.operators.registry import operator


@operator("crossover", "swap the genes after a cut", default_in=("paper",), weight=2)
def one_point(context: Context, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Swap the genes after a cut. Parents that differ in under two genes have no children."""
    return tuple(map(Individual, _cross(one.genes, other.genes, False, context.dice())))


@operator("crossover", "swap the genes between two cuts", default_in=("paper",))
def two_point(context: Context, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Swap the genes between two cuts."""
    return tuple(map(Individual, _cross(one.genes, other.genes, True, context.dice())))


@kernel
def _cross(one: Ints, other: Ints, twice: bool, dice: Dice) -> Ints:
    end = len(one) // 2 * one.shape[1]
    differing = np.empty(end, np.int64)
    count = _list_differences(one, other, differing)
    children = np.zeros((2 if count > 1 else 0, *one.shape), np.int32)
    if count < 2:
        return children
    # A cut is useful when it has a differing gene on both sides.
    cut = 1 + below(dice, count - 1)
    begin = differing[cut]
    if twice and count > 2:
        second = differing[1 + (cut + below(dice, count - 2)) % (count - 1)]
        begin, end = min(begin, second), max(begin, second)
    _splice(one, other, begin, end, children[0])
    _splice(other, one, begin, end, children[1])
    return children


@inner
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


@inner
def _splice(outer: Ints, middle: Ints, begin: int, end: int, child: Ints) -> None:
    shelves, products = len(child) // 2, child.shape[1]
    for shelf in range(shelves - 1, -1, -1):  # so a product faces as its lowest gene says
        for product in range(products):
            parent = middle if begin <= shelf * products + product < end else outer
            child[shelf, product] = parent[shelf, product]
            child[shelves + shelf, product] = parent[shelves + shelf, product]
            if parent[shelf, product] > 0:
                child[-1, product] = parent[-1, product]
