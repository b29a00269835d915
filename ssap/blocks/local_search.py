"""The hybrid's local search under ``columns`` and ``blocks``."""

from typing import Annotated

from ssap.blocks.draft import Draft
from ssap.blocks.totals import with_totals
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.store import has_blocks
from ssap.parameters import Range


@operator(
    "local_search",
    "anneal each block's products, and share out the widths",
    default_in=("hybrid",),
    order=10,
    when=has_blocks,
)
def fill_blocks(
    context: Context,
    individual: Individual,
    *,
    sweeps: Annotated[int, Range(10, 1000, log=True)] = 200,
    temperature: Annotated[float, Range(0.01, 0.3, log=True)] = 0.04,
) -> Individual | None:
    """Anneal the products of each block, and give each block the width at which all earn most.

    Parameters
    ----------
    sweeps
        The moves that it tries for each product.
    temperature
        The first temperature, as a share of what one facing's length is worth.
    """
    draft, random = Draft.of(context, individual), context.random_state()
    if not draft.stock(sweeps, random, temperature):
        return None
    return with_totals(context, draft.individual(), random, context.clock)
