"""The hybrid's local search under ``columns`` and ``blocks``."""

from typing import Annotated

import numpy as np

from ssap.blocks.clusters import gather
from ssap.blocks.draft import Draft
from ssap.blocks.stocking import Schedule, stock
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
    sweeps: Annotated[int, Range(10, 1000, log=True)] = 100,
    temperature: Annotated[float, Range(0.02, 0.5, log=True)] = 0.1,
) -> Individual | None:
    """Anneal the products of each block, and give each the width at which all earn most."""
    draft, dice = Draft.of(context, individual), context.dice()
    draft.stretch()
    if not gather(draft.candidates, draft.rectangles, draft.rows, 0.1, dice):
        return None
    schedule = Schedule(temperature, 0.02, 3.0, 0.2, 2, 0.5)
    effort = np.full(len(draft.rectangles), sweeps)
    arguments = draft.store, draft.candidates, draft.filling, draft.rectangles
    return draft.individual() if stock(*arguments, effort, schedule, 10, dice) else None
