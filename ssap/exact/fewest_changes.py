"""Why pins or a limit on changes leave no plan, and the fewest changes that would do."""

from collections.abc import Iterator

import numpy as np

from ssap.clock import Clock
from ssap.exact.remedy import listed
from ssap.exact.solver import ExactResult, solve_exactly
from ssap.model.changes import added_changes, factors_of, pinned_products, today_of
from ssap.model.current import changed_products
from ssap.model.grouping import Grouping
from ssap.model.instance import Instance
from ssap.model.pairs import Pairs
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.rules import check
from ssap.model.sums import sums_of
from ssap.model.table import with_profits
from ssap.model.totals import Total

_MOST_BREACHES = 3


def is_count_of_changes(total: Total) -> bool:
    return total.sum == "changes" and not total.per


def least_changed(problem: Problem, total: Total, clock: Clock) -> ExactResult:
    """The plan in which a total of changes is lowest, whatever it earns."""
    instance, table = problem.instance, problem.table
    factors = factors_of(instance, Grouping(total, instance.shelves, instance.products))
    costs = factors[table.options.product] * added_changes(table, today_of(instance))
    counting = problem.with_table(with_profits(table, -costs))
    counting.instance = instance.model_copy(update={"pairs": Pairs()})  # they forbid no plan
    return solve_exactly(counting, clock)


def changes_needed(instance: Instance, total: Total, found: ExactResult) -> Iterator[str]:
    """What ``least_changed`` has found, in words."""
    if found.plan is None:
        return
    value = next(one.value for one in sums_of(instance, found.plan) if one.total == total.name)
    counted = Grouping(total, instance.shelves, instance.products).products
    changed = changed_products(instance.current or (), found.plan.placements)
    names = [name for at in counted if (name := instance.products[at].id) in changed]
    least = "the fewest changes that would do" if found.status == "optimal" else "the fewest found"
    yield f"{least} bring {total.name} to {value:.12g}, for example those of {listed(names)}"


def todays_faults(instance: Instance) -> Iterator[str]:
    """The rules that force changes; first those that a pinned product breaks."""
    limitless = instance.model_copy(
        update={"totals": tuple(one for one in instance.totals if one.sum != "changes")}
    )
    has_edges = all(one.x is not None for one in instance.current or ())
    broken = check(
        limitless if has_edges else limitless.with_layout("free"), Plan(instance.current or ())
    )
    pinned = {instance.products[at].id for at in np.flatnonzero(pinned_products(instance))}
    for one in sorted(broken, key=lambda one: one.product not in pinned)[:_MOST_BREACHES]:
        subject = (
            f"{one.product} may not change, yet today's plan"
            if one.product in pinned
            else "today's plan"
        )
        yield f"{subject} breaks {one}"
    if len(broken) > _MOST_BREACHES:
        yield f"today's plan has {len(broken) - _MOST_BREACHES:,} more breaches of rules"
