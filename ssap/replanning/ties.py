"""Of the plans that earn the same, one with fewer changes.

The profit stays exactly what the search has found, so no proof or comparison is touched.
"""

from collections.abc import Iterator

import numpy as np

from ssap.clock import Clock
from ssap.model.changes import added_changes, today_of
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.operators.context import Context
from ssap.operators.evaluation import individual_of, plan_of
from ssap.replanning.annealing import STAGES, Weights, annealed, find_marks
from ssap.replanning.starting import todays_individual

_STEPS, _LEAST_STEPS = 10, 600  # in a stage: for each product, and in all
_TOKEN = 1e-8  # of the largest profit: far above what HiGHS resolves, and below what matters


def exactly_fewest(
    problem: Problem, plan: Plan, seed: int, clock: Clock, nodes: int | None
) -> Plan | None:
    """Solve again from an optimal plan, with a token cost for each change."""
    from ssap.exact.solver import solve_exactly

    table, options = problem.table, problem.table.options.copy()
    token = _TOKEN * (float(np.abs(options.profit).max(initial=0)) or 1.0)
    options.profit[:] -= token * added_changes(table, today_of(problem.instance))
    charged = problem.with_table(table._replace(options=options))
    found = solve_exactly(charged, clock, seed=seed, start=plan, nodes=nodes)
    if found.interrupted:
        raise KeyboardInterrupt
    return found.plan


def annealed_ties(context: Context, plan: Plan) -> Iterator[Plan]:
    """Rivals from two walks, one from today's plan and one from this, each in its arrangement."""
    profit, stake = context.problem.profit(plan), context.once(find_marks).stake
    steps, clock = max(_STEPS * len(context.table.products), _LEAST_STEPS), context.clock
    for share, start in (2, context.once(todays_individual)), (1, individual_of(context, plan)):
        context.clock = Clock(clock.remaining / share)
        schedule = (Weights(each, 10 * each / stake) for each in np.geomspace(3, 12, STAGES))
        if (found := annealed(context, start, schedule, steps, target=profit)) is not None:
            yield plan_of(context, found)
    context.clock = clock
