"""Exact recombination: the best child that two parents' options allow, by a small MILP."""

from typing import Annotated, Any

import numpy as np

from ssap.exact.highs import BARE_SEARCH
from ssap.exact.solver import solve_among
from ssap.hybrid.relaxations import guide, prices_of, quick_relaxation
from ssap.model.table import Ints
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.evaluation import is_valid
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.state import profit_of
from ssap.operators.store import has_no_blocks
from ssap.parameters import Range

_LEAST_OPTIONS = 120  # in all: on few products HiGHS can afford more for each
# Limits on work, not on time, so that a seed fixes the result.
_EFFORT: dict[str, Any] = {
    **BARE_SEARCH,
    "mip_detect_symmetry": False,
}


@operator(
    "crossover",
    "the best mix of both parents, by a small MILP; only when named",
    default_in=("hybrid",),
    weight=0.1,
    needs=(quick_relaxation,),
    when=has_no_blocks,
    only_with="name",  # it does not earn its time, but programs expect it in the default toolbox
)
def recombine(
    context: Context,
    one: Individual,
    other: Individual,
    *,
    products: Annotated[int, Range(10, 200, log=True)] = 50,
    options_per_product: Annotated[float, Range(1, 10, log=True)] = 3,
    nodes: Annotated[int, Range(1, 2000, log=True)] = 100,
) -> tuple[Individual, ...]:
    """Free some products of the better parent to take either parent's option or a promising one.

    Parameters
    ----------
    products
        How many products are free to change.
    options_per_product
        How many options of low reduced cost each gets on average, beside those of the parents.
    nodes
        The most nodes of HiGHS's search.
    """
    table = context.table
    states = [decode(table, parent.genes) for parent in (one, other)]
    valid = [state for state in states if is_valid(table, state)]
    if not valid:
        return ()
    base = max(valid, key=lambda state: profit_of(table, state)).choice
    free = _free_products(context, products)
    core = prices_of(context).core
    count = max(int(options_per_product * free.sum()), _LEAST_OPTIONS)
    core = core[free[table.options.product[core]]]
    # Without noise in the ranking, a converged population would pose the same problem each time.
    noisy_rank = np.arange(1, len(core) + 1) * context.rng.exponential(size=len(core))
    promising = core[np.argsort(noisy_rank)[:count]]
    options = np.concatenate([promising, *(state.choice[free] for state in states)])
    seed = int(context.rng.integers(2**31))
    found = solve_among(
        guide(context),
        options,
        context.clock,
        seed=seed,
        start=base,
        mip_max_nodes=min(nodes, 2**31 - 1),
        presolve="choose",  # quicker, and nothing is to be proven
        **_EFFORT,
    )
    if found.interrupted:
        raise KeyboardInterrupt
    if found.choice is None or np.array_equal(found.choice, base):
        return ()
    return (context.individual(found.choice),)


def _free_products(context: Context, count: int) -> Ints:
    """A mask of random whole categories, so that they can open and close."""
    table, rng = context.table, context.rng
    category, unit = table.products.category, table.products.unit
    order = np.lexsort(
        (rng.random(len(table.units))[unit], rng.random(category.max() + 1)[category])
    )
    free = np.zeros(len(order), bool)
    free[order[:count]] = True
    return free
