"""One- and two-point crossover (section 5.1), at cuts that give a new child."""

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.table import Ints
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below
from ssap.operators.individual import Individual
from ssap.operators.registry import operator


@operator("crossover", "swap the genes after a cut", default_in=("paper",), weight=2)
def one_point(context: Context, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Swap the genes after a cut. Parents that differ in under two genes have no children."""
    return _children(context, one, other, twice=False)


@operator("crossover", "swap the genes between two cuts", default_in=("paper",))
def two_point(context: Context, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Swap the genes between two cuts."""
    return _children(context, one, other, twice=True)


def _children(
    context: Context, one: Individual, other: Individual, *, twice: bool
) -> tuple[Individual, ...]:
    first, second = np.zeros(one.genes.shape, np.int32), np.zeros(one.genes.shape, np.int32)
    if not _cross(one.genes, other.genes, twice, context.dice(), first, second):
        return ()
    return Individual(first), Individual(second)


@kernel
def _cross(one: Ints, other: Ints, twice: bool, dice: Dice, first: Ints, second: Ints) -> bool:
    """Write the two children into ``first`` and ``second``. False when no cut is useful."""
    end = len(one) // 2 * one.shape[1]
    differing = np.zeros(end, np.int64)
    count = _list_differences(one, other, differing)
    if count < 2:
        return False
    # A cut is useful when it has a differing gene on both sides.
    cut = 1 + below(dice, count - 1)
    begin = differing[cut]
    if twice and count > 2:
        other_cut = differing[1 + (cut + below(dice, count - 2)) % (count - 1)]
        begin, end = min(begin, other_cut), max(begin, other_cut)
    _splice(one, other, begin, end, first)
    _splice(other, one, begin, end, second)
    return True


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
