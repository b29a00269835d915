"""Today's plan as the start of a search."""

import numpy as np

from ssap.clock import Clock
from ssap.model.arrangement import todays_edges
from ssap.model.lengths import centimetres
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context, Findings
from ssap.operators.evaluation import individual_of, plan_of
from ssap.operators.individual import Individual
from ssap.operators.store import has_blocks
from ssap.replanning.annealing import STAGES, Weights, annealed, find_marks
from ssap.replanning.forerunners import in_the_gaps

_STEPS, _LEAST_STEPS = 3, 300  # in a stage: for each product, and in all


def own_context(problem: Problem, seed: int, clock: Clock) -> Context:
    """One that draws none of the search's random numbers."""
    context = Context(problem, seed)
    context.enter(seed, clock, Findings())
    return context


def todays_start(problem: Problem, seed: int, clock: Clock) -> Plan | None:
    """Today's plan, repaired if need be, or that with newcomers in its gaps if it earns more."""
    context = own_context(problem, seed, Clock(clock.remaining / 4))
    today, plan = context.once(todays_individual), _with_edges(context)
    plans = [_repaired(context, today) if problem.violations(plan) else plan]
    if problem.instance.delisted:
        choice = in_the_gaps(context, decode(context.table, today.genes).choice)
        plan = plan_of(context, Individual(encode(context.table, choice), today.arrangement))
        plans.append(None if problem.violations(plan) else plan)
    return max(filter(None, plans), key=problem.profit, default=None)


def _repaired(context: Context, today: Individual) -> Plan | None:
    """A valid plan with few changes, if one is found."""
    stake, steps = context.once(find_marks).stake, _STEPS * len(today)
    schedule = (Weights(each, 0.1 * each / stake) for each in np.geomspace(3, 10, STAGES))
    found = annealed(context, today, schedule, max(steps, _LEAST_STEPS), is_frugal=True)
    return None if found is None else plan_of(context, found)


def todays_individual(context: Context, _: np.random.Generator) -> Individual:
    """It may break any rule. Under a layout it has today's arrangement."""
    return individual_of(context, _with_edges(context))


def _with_edges(context: Context) -> Plan:
    instance = context.problem.instance
    today = instance.current or ()
    if not has_blocks(instance) or all(one.x is not None for one in today):
        return Plan(today)
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    edges, end = todays_edges(instance), int(context.table.lengths.max())
    lefts = (edges.get((one.product, level[one.shelf]), end) for one in today)
    return Plan(tuple(one._replace(x=centimetres(x)) for one, x in zip(today, lefts, strict=True)))
