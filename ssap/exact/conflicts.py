"""The limits of totals that cannot hold together, and how far they would have to give way."""

import math
from collections.abc import Sequence
from functools import partial

from ssap.clock import Clock
from ssap.exact.feasibility_model import any_plan
from ssap.exact.fewest_changes import (
    changes_needed,
    is_count_of_changes,
    least_changed,
    todays_faults,
)
from ssap.exact.relaxed_rules import Relaxed
from ssap.exact.remedy import Change, changed_problem, listed
from ssap.exact.solver import ExactResult
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.sums import sums_of

_BISECTIONS = 8


def limits_of(instance: Instance) -> list[Change]:
    """Each ``min`` and ``max`` of a total, as the change that removes it."""
    return [
        Change("totals", total.name, field, limit, None)
        for total in instance.totals
        for field, limit in (("min", total.min), ("max", total.max))
        if limit is not None
    ]


def conflict(problem: Problem, clock: Clock) -> list[str]:
    """Name limits that are proven not to hold together, in a problem that has no plan.

    Each limit in turn is removed for good if there is then still no plan. So with time enough, all
    that are named are needed. What it would take of changes follows.
    """
    limits = limits_of(problem.instance)
    removed: list[Change] = []
    for done, limit in enumerate(limits):
        part = Clock(
            clock.remaining / (len(limits) - done + (problem.instance.current is not None))
        )
        if clock.remaining and _tried(problem, [*removed, limit], part).status == "infeasible":
            removed.append(limit)
    names = [
        f"{limit.id} ({limit.field} {limit.old:{'' if isinstance(limit.old, str) else '.12g'}})"
        for limit in limits
        if limit not in removed
    ]
    cause = f"the total {names[0]} cannot hold" if names else "the other rules leave no plan"
    causes = [f"the totals {listed(names)} cannot hold together" if len(names) > 1 else cause]
    totals = {total.name: total for total in problem.instance.totals}
    at_fault = [one for one in limits if one not in removed and one.field == "max"]
    if any(totals[limit.id].sum == "changes" for limit in at_fault):
        causes += todays_faults(problem.instance)
    for limit in at_fault:
        if is_count_of_changes(total := totals[limit.id]) and clock.remaining:
            found = least_changed(
                changed_problem(problem, [limit], clock), total, Clock(clock.remaining / 2)
            )
            causes += changes_needed(problem.instance, total, found)
    return causes


def looser_totals(problem: Problem, clock: Clock) -> Relaxed:
    """Put the limits back one by one, each as near to its own value as a plan is found for."""
    changes = limits_of(problem.instance)
    plan = _tried(problem, changes, Clock(clock.remaining / 4)).plan if changes else None
    if plan is None:
        return None
    totals = {total.name: total for total in problem.instance.totals}
    for at, limit in enumerate(changes):
        part, refused = Clock(clock.remaining / (len(changes) - at)), None
        wanted, total = limit.old, totals[limit.id]
        if is_count_of_changes(total) and limit.field == "max":  # its least is found at once
            fewest = least_changed(
                changed_problem(problem, changes, clock), total, Clock(part.remaining / 2)
            )
            plan = min(
                plan, fewest.plan or plan, key=partial(_reached, problem.instance, limit=limit)
            )
            if fewest.status == "optimal":
                changes[at] = limit._replace(
                    new=max(wanted, _reached(problem.instance, plan, limit))
                )
                continue
        for _ in range(_BISECTIONS):
            trial = [*changes[:at], limit._replace(new=wanted), *changes[at + 1 :]]
            found = _tried(problem, trial, Clock(part.remaining / 2)).plan
            plan, refused = (plan, wanted) if found is None else (found, refused)
            if refused is None or isinstance(refused, str):  # a name has nothing to bisect
                changes[at] = limit if found is None else trial[at]
                break
            reached = _reached(problem.instance, plan, limit)
            changes[at], wanted = limit._replace(new=reached), (reached + refused) / 2
            if not part.remaining:
                break
    return changes, plan


def _reached(instance: Instance, plan: Plan, limit: Change) -> float:
    """The strictest value of a limit that the plan keeps, to six decimals."""
    values = [each.value for each in sums_of(instance, plan) if each.total == limit.id]
    if limit.field == "max":
        return math.ceil(round(max(values, default=limit.old) * 1e6, 3)) / 1e6
    return math.floor(round(min(values, default=limit.old) * 1e6, 3)) / 1e6


def _tried(problem: Problem, changes: Sequence[Change], clock: Clock) -> ExactResult:
    return any_plan(changed_problem(problem, changes, clock), clock)
