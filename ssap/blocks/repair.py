"""The repair under ``columns`` and ``blocks``, which serves every algorithm."""

import numpy as np

from ssap.blocks.draft import Draft
from ssap.blocks.initializers import first_plan
from ssap.blocks.totals import with_totals
from ssap.model.table import Records
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context
from ssap.operators.evaluation import is_valid
from ssap.operators.individual import Individual
from ssap.operators.rectangles import enclosing, order_of, packed, unpacked
from ssap.operators.registry import operator
from ssap.operators.store import find_store, has_blocks


@operator(
    "repair",
    "bring each category into a rectangle, strip it to fit, refill",
    default_in=("paper", "hybrid"),
    needs=(first_plan,),
    when=has_blocks,
)
def fit_blocks(
    context: Context, individual: Individual, *, refill: bool = True
) -> Individual | None:
    """Keep genes that obey the layout, and else fit them into the individual's arrangement.

    The rectangles first try widths in proportion to what their products take, and then their own.
    An individual that has no arrangement borrows that of a first plan. None if nothing fits.

    Parameters
    ----------
    refill
        Whether the room that stripping leaves is filled, the highest profit for each length first.
    """
    table, store = context.table, context.once(find_store)
    state, arrangement = decode(table, individual.genes), individual.arrangement
    taken, obeys = enclosing(table, store, state.choice, order_of(store, arrangement))
    if obeys and is_valid(table, state):
        if arrangement is None or not _hold(unpacked(store, arrangement), taken):
            arrangement = packed(taken)
        return Individual(encode(table, state.choice), arrangement.copy())

    first = None
    if arrangement is None:
        if (first := context.once(first_plan).individual) is None:
            return None
        individual = Individual(individual.genes, first.arrangement)
    random, refill = context.random_state(), refill and context.refills
    for attempt in _resized(context, individual, taken), Draft.of(context, individual):
        fits = attempt.fit(random, refill=refill)
        if (
            fits
            and (mended := with_totals(context, attempt.individual(), random, context.clock))
            is not None
        ):
            return mended
    return None if first is None else first.clone()


def _hold(rectangles: Records, taken: Records) -> bool:
    """Whether each rectangle holds what its block takes."""
    inside = (rectangles["first"] <= taken["first"]) & (taken["stop"] <= rectangles["stop"])
    return bool(((inside & (taken["width"] <= rectangles["width"])) | (taken["width"] == 0)).all())


def _resized(context: Context, individual: Individual, taken: Records) -> Draft:
    """With widths halfway between the rectangles' own and those that their products take."""
    draft = Draft.of(context, individual)
    rectangles, widths = draft.rectangles, np.empty(len(taken))
    widths[taken["block"]] = taken["width"]
    rectangles["width"] = (rectangles["width"] + widths[rectangles["block"]]) // 2
    return draft
