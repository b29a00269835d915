"""Hill climbing on an own ``evaluate`` or own rules, of which the curves know nothing."""

from functools import partial
from typing import Annotated

import numpy as np

from ssap.blocks.curves import layout_curves
from ssap.blocks.repair import fit_blocks
from ssap.blocks.variation import move_block
from ssap.hybrid.climbing import climbed
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.store import has_blocks
from ssap.parameters import Range


@operator(
    "local_search",
    "hill climbing on an own evaluate or own rules, over products and blocks",
    default_in=("hybrid",),
    order=90,
    needs=(layout_curves,),
    when=has_blocks,
    only_with="own_objective",
)
def climb_blocks(
    context: Context,
    individual: Individual,
    *,
    tries: Annotated[int, Range(10, 1000, log=True)] = 100,
) -> Individual:
    """Try small random changes to a product or to the arrangement, and keep those no less fit.

    Parameters
    ----------
    tries
        The changes without a gain after which a call ends: at most four for each product.
    """
    return climbed(context, individual, tries, partial(_neighbour, context))


def _neighbour(context: Context, individual: Individual) -> Individual | None:
    rng, kind = context.rng, context.rng.random()
    if kind < 0.15:
        return next(iter(move_block(context, individual, steps=0)), None)
    neighbour = Individual(individual.genes.copy(), individual.arrangement)
    facings, product = neighbour.facings, int(rng.integers(len(individual)))
    row, placed = context.table.products[product], facings[:, product] > 0
    if kind < 0.7 and placed.any():
        facings[placed, product] += rng.choice((-1, 1))
    elif row.spot_start < row.spot_stop:
        spot = context.table.spots[rng.integers(row.spot_start, row.spot_stop)]
        count = max(1, facings[:, product].max())
        facings[:, product], neighbour.side[product] = 0, spot.side
        facings[spot.first : spot.stop, product] = count
    # Repair would often undo the change, so a random neighbour on the shelf may make room for it.
    others = np.flatnonzero((facings[facings[:, product] > 0] > 0).any(axis=0))
    if len(others) and rng.random() < 0.5 and (other := rng.choice(others)) != product:
        facings[facings[:, other] > 0, other] -= 1
    return fit_blocks(context, neighbour, refill=False)
