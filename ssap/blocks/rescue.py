"""The last resort under ``columns`` and ``blocks``, for when annealing finds no valid plan."""

import math

import numpy as np

from ssap.blocks.initializers import FirstPlan, first_plan
from ssap.clock import Clock
from ssap.exact.feasibility_model import any_plan
from ssap.operators.context import Context
from ssap.operators.evaluation import individual_of
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.store import has_blocks

_SECONDS_WITHOUT_LIMIT = 20


def _some_plan(context: Context, _: np.random.Generator) -> FirstPlan:
    if (first := context.once(first_plan)).individual is not None:
        return first
    left = context.clock.remaining
    found = any_plan(
        context.problem, Clock(left / 2 if left < math.inf else _SECONDS_WITHOUT_LIMIT)
    )
    if found.interrupted:
        raise KeyboardInterrupt
    individual = None if found.plan is None else individual_of(context, found.plan)
    return FirstPlan(individual, -math.inf if found.status == "infeasible" else math.inf)


@operator(
    "rescue",
    "with no valid plan yet, take the first blocks that HiGHS finds",
    default_in=("hybrid",),
    needs=(_some_plan,),
    when=has_blocks,
)
def first_milp_blocks(context: Context) -> Individual | None:
    """The first valid plan that HiGHS finds in half of the time left, or in 20 s with no limit."""
    found = context.once(_some_plan).individual
    return None if found is None else found.clone()
