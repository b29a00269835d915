"""Mutation by whole shelf. Local search moves a product at a time, and cannot cross that gap."""

import numpy as np

from ssap.hybrid.shelf_groups import with_shelves_in
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks


@operator(
    "mutation", "exchange the contents of whole shelves", default_in=("hybrid",), when=has_no_blocks
)
def swap_shelves(context: Context, individual: Individual) -> tuple[Individual, ...]:
    """Exchange the contents of two shelves, or turn those of a run of shelves upside down.

    Turning a run over keeps the products that span several of its shelves in one piece.
    """
    order, rng = np.arange(len(context.table.lengths)), context.rng
    if len(order) < 2:
        return ()
    low, high = np.sort(rng.choice(order, 2, replace=False))
    moved = np.arange(low, high + 1) if rng.random() < 0.5 else np.array([low, high])
    order[moved] = moved[::-1]
    return (with_shelves_in(individual, order),)
