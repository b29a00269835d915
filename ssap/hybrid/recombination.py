"""Exact recombination: the best child that two parents' options allow, by a small MILP."""

from typing import Any

import numpy as np

from ssap.exact.highs import BARE_SEARCH
from ssap.exact.solver import solve_among
from ssap.hybrid.guide import market_of, quick_guide
from ssap.model.table import Ints
from ssap.operators.chromosome import Individual, decode
from ssap.operators.context import Context
from ssap.operators.evaluation import is_valid
from ssap.operators.layout import profit_of
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks

_MOST_FREE = 50
_PROMISING = 3  # options for each free product
_LEAST_PROMISING = 120  # in all: on few products HiGHS can afford more for each
# Limits on work, not on time, so that a seed fixes the result.
_EFFORT: dict[str, Any] = {
    **BARE_SEARCH,
    "mip_max_nodes": 100,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
}


@operator(
    "crossover",
    "the best mix of both parents, by a small MILP",
    default_in=("hybrid",),
    when=has_no_blocks,
    needs=(quick_guide,),
)
def recombine(context: Context, one: Individual, other: Individual) -> tuple[Individual, ...]:
    """Free some products of the better parent to take either parent's option or a promising one."""
    table = context.table
    layouts = [decode(table, parent.genes) for parent in (one, other)]
    valid = [layout.choice for layout in layouts if is_valid(table, layout)]
    if not valid:
        return ()
    base = max(valid, key=lambda choice: profit_of(table, choice))
    free = _free_products(context)
    core = market_of(context).core
    count = max(_PROMISING * int(free.sum()), _LEAST_PROMISING)
    core = core[free[table.options.product[core]]]
    # A blurred ranking, or a population that has gathered would pose the same problem each time.
    blurred = np.arange(1, len(core) + 1) * context.rng.exponential(size=len(core))
    promising = core[np.argsort(blurred)[:count]]
    options = np.concatenate([promising, *(layout.choice[free] for layout in layouts)])
    seed = int(context.rng.integers(2**31))
    found = solve_among(table, options, context.clock, seed=seed, start=base, **_EFFORT)
    if found.interrupted:
        raise KeyboardInterrupt
    if found.choice is None or np.array_equal(found.choice, base):
        return ()
    return (context.individual(found.choice),)


def _free_products(context: Context) -> Ints:
    """A mask of random whole categories, so that they can open and close."""
    table, rng = context.table, context.rng
    category, unit = table.products.category, table.products.unit
    order = np.lexsort((rng.random(len(table.units))[unit], rng.random(len(table.need))[category]))
    free = np.zeros(len(order), bool)
    free[order[:_MOST_FREE]] = True
    return free
