"""First individuals: an arrangement that is annealed on the curves, and then fitted."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ssap.blocks.arranging import Cooling, anneal_arrangement, scatter, settle
from ssap.blocks.curves import Curves, column_curves, doubted, layout_curves
from ssap.blocks.draft import Draft
from ssap.blocks.totals import with_totals
from ssap.clock import Clock
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.random_state import RandomState, random_state_from
from ssap.operators.registry import operator
from ssap.operators.store import Store, find_store, has_blocks
from ssap.parameters import Range

_ATTEMPTS = 5
_QUICK = Cooling(100, 0.3)
_SWEEPS = 200


class FirstPlan(NamedTuple):
    individual: Individual | None
    bound: float  # minus infinity if the instance is proven to have no plan


def first_plan(context: Context, rng: np.random.Generator) -> FirstPlan:
    """A valid plan, found quickly: in columns if they fit, and else in any blocks."""
    store, random = context.once(find_store), random_state_from(rng)
    for tried, estimated in (store._replace(columns=True), column_curves), (store, layout_curves):
        for attempt in range(_ATTEMPTS):
            cooling = _QUICK._replace(steps=_QUICK.steps * (1 + attempt))
            clock = context.clock if attempt else Clock()  # however short the time, one is made
            draft = _arranged(context, tried, context.once(estimated), cooling, clock, random)
            if draft is not None and (
                draft.fit(random, refill=True) or draft.stock(_SWEEPS, random)
            ):
                mended = with_totals(context, draft.individual(), random, clock)
                if mended is not None:
                    return FirstPlan(mended, math.inf)
            if not context.clock.remaining:
                break
    return FirstPlan(None, math.inf)


@operator(
    "initializers",
    "a quick plan in columns",
    default_in=("hybrid",),
    needs=(first_plan,),
    when=has_blocks,
)
def quick_columns(context: Context, start: int = 0) -> Individual | None:
    """The run's first plan, and after it further quick plans in columns."""
    if start == 0:
        first = context.once(first_plan).individual
        return None if first is None else first.clone()
    store, random = context.once(find_store)._replace(columns=True), context.random_state()
    draft = _arranged(context, store, context.once(column_curves), _QUICK, context.clock, random)
    return _finished(draft, random)


@operator(
    "initializers",
    "anneal a random arrangement on estimated profits",
    default_in=("hybrid",),
    needs=(layout_curves,),
    when=has_blocks,
)
def annealed_blocks(
    context: Context,
    start: int = 0,
    *,
    steps: Annotated[int, Range(100, 10_000, log=True)] = 2500,
    temperature: Annotated[float, Range(0.01, 1, log=True)] = 0.15,
) -> Individual | None:
    """Anneal a random arrangement on the curves.

    Parameters
    ----------
    steps
        For each block.
    temperature
        The first, as a share of what a typical block earns.
    """
    store, curves, random = (
        context.once(find_store),
        context.once(layout_curves),
        context.random_state(),
    )
    cooling, curves = Cooling(steps, float(temperature)), doubted(context, curves)
    return _finished(_arranged(context, store, curves, cooling, context.clock, random), random)


def _arranged(
    context: Context,
    store: Store,
    curves: Curves,
    cooling: Cooling,
    clock: Clock,
    random: RandomState,
) -> Draft | None:
    draft = Draft.empty(context)
    for rectangle in draft.rectangles:
        scatter(store, curves, rectangle, random)
    if not settle(store, curves, draft.rectangles, draft.edges, random):
        return None
    anneal_arrangement(store, draft.candidates, curves, draft.rectangles, cooling, clock, random)
    return draft


def _finished(draft: Draft | None, random: RandomState) -> Individual | None:
    """What does not fit is left to repair and local search."""
    if draft is None:
        return None
    draft.fit(random, refill=True)
    return draft.individual()
