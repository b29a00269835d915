"""What a run does to its best plan once the search is over."""

import math
from dataclasses import replace

from ssap.algorithms import proof
from ssap.clock import Clock
from ssap.errors import InputError
from ssap.model.arrangement import near_today
from ssap.model.current import changed_products
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.rules import require_valid
from ssap.operators.own_rules import OwnRule, violation
from ssap.replanning.filling import filled
from ssap.replanning.starting import own_context
from ssap.replanning.ties import annealed_ties, exactly_fewest
from ssap.search.result import Interrupted, Result, bounded
from ssap.search.settings import Settings
from ssap.search.toolbox import Toolbox

# For the ties and for the left edges: seconds, more for each product, and the most of a time limit.
_KEPT = (0.15, 0.002, 0.1), (0.01, 0.0003, 0.2)


def require_fillable(settings: Settings, toolbox: Toolbox | None) -> None:
    has_own_evaluate = toolbox is not None and not toolbox.is_builtin("evaluate")
    if settings.objectives or "evaluate" in settings.operators or has_own_evaluate:
        cause = "knows what loses no profit, but not what suits several objectives or own evaluate"
        raise InputError("settings", f"fill_shelves {cause}")


def seconds_kept_back(instance: Instance, settings: Settings) -> float:
    """The part of the time limit that the search leaves for finishing."""
    is_needed = settings.fill_shelves or (instance.current is not None and not settings.objectives)
    if settings.time_limit is None or not is_needed:
        return 0.0
    return sum(_parts_kept(instance, settings.time_limit))


def _parts_kept(instance: Instance, limit: float) -> list[float]:
    return [min(least + more * len(instance.products), most * limit) for least, more, most in _KEPT]


def finished(
    result: Result, problem: Problem, rules: tuple[OwnRule, ...] = (), *, is_exact: bool
) -> Result:
    """With ties broken, shelves filled if that is set, and left edges near today's.

    With ``is_exact``, the exact solver breaks the ties of an optimal plan.
    """
    instance, plan, settings = problem.instance, result.plan, result.settings
    if plan is None or (instance.current is None and not settings.fill_shelves):
        return result
    if result.objective != "profit":  # what an own fitness makes of another plan is unknown
        return _front_in_place(result)
    # A proof is outside the time limit, and so is all that follows it.
    limit = None if "exact" in result.accounts else settings.time_limit
    clock = Clock(limit, spent=result.seconds)
    for_ties = Clock(0.9 * clock.remaining - _parts_kept(instance, limit)[-1] if limit else None)
    context = own_context(problem, settings.seed, for_ties)

    def obeys(other: Plan) -> bool:
        return not violation(rules, instance, other)

    def better(plan: Plan, rival: Plan | None) -> Plan:
        if rival is None or _labour(instance, rival) >= _labour(instance, plan):
            return plan
        is_tie = problem.profit(rival) == result.profit and not problem.violations(rival)
        return rival if is_tie and obeys(rival) else plan

    profit, is_interrupted = result.profit, False
    try:
        if instance.current is not None and for_ties.remaining and _labour(instance, plan) > (0, 0):
            for rival in annealed_ties(context, plan):
                plan = better(plan, rival)
            if is_exact and result.status == "optimal":
                effort = (for_ties, None) if limit else (Clock(proof.MOST_SECONDS), proof.NODES)
                plan = better(plan, exactly_fewest(problem, plan, settings.seed, *effort))
        if settings.fill_shelves:
            fuller = filled(context, plan, obeys if rules else None)
            earned, is_sound = problem.profit(fuller), not problem.violations(fuller)
            if is_sound and earned >= problem.profit(plan) and obeys(fuller):
                plan, profit = fuller, earned
    except KeyboardInterrupt:
        is_interrupted = True
    if obeys(placed := _in_place(instance, plan)):
        plan = placed

    after = replace(result, plan=plan, profit=profit, fitness=profit, seconds=clock.seconds)
    if profit is not None and profit != result.profit:  # by facings that the search has missed
        spent = {"generation": result.generations, "evaluations": result.evaluations}
        history = [*result.history, {"seconds": after.seconds, "best": profit, **spent}]
        after = bounded(replace(after, history=history), math.inf)
    if is_interrupted:
        raise Interrupted(replace(after, interrupted=True))
    return after


def _labour(instance: Instance, plan: Plan) -> tuple[int, float]:
    """The changes, and under a layout then how far the products are from today's edges."""
    today = instance.current or ()
    edges = {one[:2]: one.x for one in today if one.x is not None and instance.layout != "free"}
    shifts = (abs((one.x or 0) - edges[one[:2]]) for one in plan.placements if one[:2] in edges)
    return len(changed_products(today, plan.placements)), sum(shifts)


def _in_place(instance: Instance, plan: Plan) -> Plan:
    """With left edges near today's, if the layout needs edges or today's plan has them."""
    today = instance.current or ()
    has_edges = instance.layout != "free" or any(one.x is not None for one in today)
    if not (today and has_edges):
        return plan
    placed = near_today(instance, plan)
    return placed if instance.layout == "free" else require_valid(instance, placed)


def _front_in_place(result: Result) -> Result:
    """Own code may have judged the edges as they are. Under ``free`` they are found on saving."""
    instance, front = result.instance, result.front
    if not front or instance.layout == "free" or result.settings.own_code():
        return result
    plans = (_in_place(instance, point.plan) for point in front)
    points = tuple(replace(point, plan=plan) for point, plan in zip(front, plans, strict=True))
    return replace(result, plan=points[0].plan, front=replace(front, points=points))
