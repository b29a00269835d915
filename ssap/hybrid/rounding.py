"""The hybrid's initializers: a fractional plan, rounded at random."""

import math

import numpy as np

from ssap.hybrid.guide import Guide, lp_guide, quick_guide
from ssap.model.table import ABSENT
from ssap.operators.chromosome import Individual, decode
from ssap.operators.context import Context
from ssap.operators.layout import lay_out
from ssap.operators.lower_bounds import quick_choice
from ssap.operators.registry import operator
from ssap.operators.repair import mend
from ssap.operators.store import has_no_blocks


@operator(
    "initializers",
    "round what products choose at quick shelf prices",
    default_in=("hybrid",),
    when=has_no_blocks,
    needs=(quick_guide,),
)
def price_rounding(context: Context, start: int = 0) -> Individual | None:
    """Round what products choose at quick shelf prices."""
    return _rounded(context, context.once(quick_guide), insist=start == 0)


@operator(
    "initializers",
    "round the linear program's solution at random",
    default_in=("hybrid",),
    when=has_no_blocks,
    needs=(quick_guide, lp_guide),
)
def lp_rounding(context: Context, start: int = 0) -> Individual | None:
    """Round the solution of the linear program."""
    return _rounded(context, context.once(lp_guide), insist=False)


def _rounded(context: Context, guide: Guide, *, insist: bool) -> Individual | None:
    """What repair cannot mend is left to local search. ``insist`` tries lower bounds first."""
    if guide.bound == -math.inf:
        return None
    table, choice = context.table, np.full(len(context.table.products), ABSENT, np.int32)
    # An exponential race draws each product's option, or its absence, in proportion to weight.
    owner = table.options.product[guide.support]
    speed = guide.weights / context.rng.exponential(size=len(owner))
    optional = table.units.optional[table.products.unit]
    absence = optional * (1 - np.bincount(owner, guide.weights, len(choice)))
    absence = absence / context.rng.exponential(size=len(choice))
    ranked = np.argsort(speed)
    ranked = ranked[speed[ranked] > absence[owner[ranked]]]
    choice[owner[ranked]] = guide.support[ranked]

    rounded = context.individual(choice)
    layout = decode(table, rounded.genes)
    if not mend(table, layout, context.refill, context.dice()):
        if not insist or (least := quick_choice(context)) is None:
            return rounded
        layout = lay_out(table, least)
        mend(table, layout, context.refill, context.dice())
    return context.individual(layout.choice)
