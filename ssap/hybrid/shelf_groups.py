"""Crossover by whole shelf. Under affinities a plan is good for the company that products keep.

Two plans may have the same groups of products on different shelves that are alike. So shelves are
matched first, as in the crossover of Galinier and Hao (1999) for colouring graphs.
"""

from functools import cache
from typing import Annotated, Any

import numpy as np

from ssap.clock import off_the_clock
from ssap.model.instance import Instance
from ssap.model.table import Ints
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks
from ssap.parameters import Range


def has_free_affinities(instance: Instance) -> bool:
    return has_no_blocks(instance) and bool(instance.pairs) and "affinity" in instance.pairs.effects


@operator(
    "crossover",
    "each shelf whole from one parent, after matching like shelves; under affinities",
    default_in=("hybrid",),
    weight=24,
    when=has_no_blocks,
    for_size=has_free_affinities,
)
def by_shelf(
    context: Context,
    one: Individual,
    other: Individual,
    *,
    share: Annotated[float, Range(0.05, 0.5)] = 0.5,
) -> tuple[Individual, ...]:
    """Put some of the second parent's shelves in the place of their matches in the first.

    The products that lose their shelf are left out, for repair and local search to place.

    Parameters
    ----------
    share
        The share of the shelves that come from the second parent.
    """
    donor, shelves = aligned(context, one, other), len(context.table.lengths)
    taken = context.rng.permutation(shelves)[: max(1, round(share * shelves))]
    genes = np.where(one.placed[taken].any(axis=0), 0, one.genes)
    return (Individual(np.where(donor.placed[taken].any(axis=0), donor.genes, genes)),)


def aligned(context: Context, one: Individual, other: Individual) -> Individual:
    """The other, with the contents of its like shelves in the order of the one's."""
    return with_shelves_in(other, matched_shelves(context, one.placed, other.placed))


def with_shelves_in(individual: Individual, order: Ints) -> Individual:
    child = Individual(individual.genes.copy())
    child.facings[:], child.extras[:] = individual.facings[order], individual.extras[order]
    return child


def matched_shelves(context: Context, placed: Ints, others: Ints) -> Ints:
    """For each shelf of one plan a like shelf of the other, so that most products are on both."""
    kinds = context.once(_kinds_of_shelves)
    if kinds.max() + 1 == len(kinds):
        return np.arange(len(kinds))
    shared = placed.astype(np.float32) @ others.T.astype(np.float32)
    order: Ints = _assignment_solver()(np.where(kinds[:, None] == kinds, -shared, np.inf))[1]
    return order


@cache
def _assignment_solver() -> Any:
    with off_the_clock():
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed
    return linear_sum_assignment


def _kinds_of_shelves(context: Context, _: np.random.Generator) -> Ints:
    """A number that shelves have in common if they can exchange their products at no loss."""
    instance, options = context.problem.instance, context.table.options
    is_fixed = np.zeros(len(instance.shelves), bool)
    spanning = options[options.stop - options.first > 1]
    is_fixed[spanning.first] = is_fixed[spanning.stop - 1] = True
    kinds: dict[str, int] = {}
    keys = [
        shelf.model_dump_json(exclude=set() if fixed else {"id", "bay"})
        for shelf, fixed in zip(instance.shelves, is_fixed, strict=True)
    ]
    return np.array([kinds.setdefault(key, len(kinds)) for key in keys])
