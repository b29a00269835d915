"""The hybrid's initializers: a fractional plan, rounded at random."""

import math

from ssap.hybrid.mending import repaired
from ssap.hybrid.relaxations import Relaxed, drawn_choice, lp_relaxation, quick_relaxation
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.lower_bounds import quick_choice
from ssap.operators.registry import operator
from ssap.operators.repair import two_phase
from ssap.operators.store import has_no_blocks


@operator(
    "initializers",
    "round what products choose at quick shelf prices",
    default_in=("hybrid",),
    needs=(quick_relaxation,),
    when=has_no_blocks,
)
def price_rounding(context: Context, start: int = 0) -> Individual | None:
    """Round what products choose at quick shelf prices."""
    return _rounded(context, context.once(quick_relaxation), insist=start == 0)


@operator(
    "initializers",
    "round the linear program's solution at random",
    default_in=("hybrid",),
    needs=(quick_relaxation, lp_relaxation),
    when=has_no_blocks,
)
def lp_rounding(context: Context, start: int = 0) -> Individual | None:
    """Round the solution of the linear program."""
    return _rounded(context, context.once(lp_relaxation), insist=False)


def _rounded(context: Context, relaxed: Relaxed, *, insist: bool) -> Individual | None:
    """What repair cannot mend is left to local search. ``insist`` tries lower bounds first."""
    if relaxed.bound == -math.inf:
        return None
    table = context.table
    choice = drawn_choice(table, relaxed.support, relaxed.weights, context.rng)
    rounded = context.individual(choice)
    mended = repaired(context, decode(table, rounded.genes))
    if mended is None and insist and (least := quick_choice(context)) is not None:
        mended = two_phase(context, context.individual(least))
    return rounded if mended is None else mended
