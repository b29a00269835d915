"""Scores stored plans by a common measure, so that runs with different objectives compare."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import islice
from numbers import Real

from ssap.errors import InputError, brief
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.profit import plan_profit
from ssap.search.own_code import resolve
from ssap.search.total_keys import with_overrides
from ssap.study.experiment.objective import PROFIT, Objective
from ssap.study.store.fronts import stored_front
from ssap.study.store.results import Folder, describe, iter_runs, stored_instance, stored_plan

COMMON = "the common measure"


def common_objective(measure: str, objectives: Iterable[Objective]) -> Objective | None:
    """Return the objective that a measure names, or None for a function of (instance, plan)."""
    objectives = list(objectives)
    if measure == PROFIT:
        return _under_shared_rules(Objective(), objectives)
    if ":" not in measure:
        expected = f"should be '{PROFIT}' or look like 'module:function'"
        raise InputError("measure", f"{expected}, not {brief(measure)}")
    if naming := {one for one in objectives if one.evaluate == measure}:
        # If the runs gave it different parameters, its defaults are the common ones.
        plain = Objective(evaluate=measure)
        return naming.pop()._replace(rules=()) if len(naming) == 1 else plain
    if any(one.profit_function == measure for one in objectives):
        return _under_shared_rules(Objective(profit_function=measure), objectives)
    return None


def _under_shared_rules(measure: Objective, objectives: list[Objective]) -> Objective:
    """Keep the own rules if every run had some: an optimum without them is out of all reach.

    Likewise keep the values of totals that all runs share.
    """
    shared = set.intersection(*(set(one.totals) for one in objectives))
    measure = measure._replace(totals=tuple(sorted(shared)))
    if not all(one.rules for one in objectives):
        return measure
    return measure._replace(rules=tuple(sorted({r for one in objectives for r in one.rules})))


def measured(folder: Folder, measure: str, objective: Objective | None, runs: int) -> list[float]:
    """Score the first ``runs`` runs in a folder: a front by its best plan, and no plan as NaN."""

    @lru_cache(maxsize=1)  # the runs of an instance come together
    def scorer(name: str) -> Callable[[Plan], object]:
        return _scorer(stored_instance(folder, name), measure, objective)

    scores = []
    for record in islice(iter_runs(folder), runs):
        front = stored_front(record)
        plans: list[Plan | None] = [one.plan for one in front] if front else [stored_plan(record)]
        own = (
            _score(scorer(record["instance"]), plan, measure, describe(record))
            for plan in plans
            if plan is not None
        )
        scores.append(max(own, default=math.nan))
    return scores


def _score(score_plan: Callable[[Plan], object], plan: Plan, measure: str, run: str) -> float:
    try:
        score = score_plan(plan)
    except Exception as error:  # a user's function may raise anything
        cause = f"{type(error).__name__}: {error}"
        raise InputError(measure, f"failed on the plan of {run}: {cause}") from error
    if not isinstance(score, Real) or math.isnan(score):
        raise InputError(measure, f"should return a number for a plan, not {brief(score)}")
    return float(score)


def _scorer(
    instance: Instance, measure: str, objective: Objective | None
) -> Callable[[Plan], object]:
    if objective is None:
        return partial(resolve(measure), instance)
    if objective.evaluate:
        from ssap import make_toolbox

        toolbox = make_toolbox(instance, objective.settings())
        return lambda plan: toolbox.evaluate(toolbox.encode(plan))[0]
    earn = resolve(objective.profit_function) if objective.profit_function else None
    return partial(
        plan_profit, with_overrides(instance, dict(objective.totals)), profit_function=earn
    )
