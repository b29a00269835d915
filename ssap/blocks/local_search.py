"""The hybrid's local search under ``columns`` and ``blocks``."""

from typing import Annotated

from ssap.blocks.draft import Draft
from ssap.blocks.mending import with_totals
from ssap.model.table import has_totals
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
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
    draft, dice = Draft.of(context, individual), context.dice()
    if not draft.stock(sweeps, dice, temperature):
        return None
    if not has_totals(context.table):
        return draft.individual()
    # It sees only the prices of totals, so its plan may well be worse.
    mended = with_totals(context, draft.individual(), dice)
    return (
        mended
        if mended is not None and evaluate(context, mended) > evaluate(context, individual)
        else None
    )
