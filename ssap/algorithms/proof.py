"""Hands a search's plan to the exact solver, which may prove it optimal or better it."""

import math
from dataclasses import replace

from ssap.clock import Clock
from ssap.errors import InputError
from ssap.model.instance import Instance
from ssap.model.pairs import as_pairs
from ssap.model.problem import Problem
from ssap.search.result import Account, Interrupted, Result, bounded
from ssap.search.settings import Settings, overridden
from ssap.search.toolbox import Toolbox
from ssap.search.total_keys import total_overrides

NODES = 5000  # a limit on work, so that a seed fixes the result
MOST_SECONDS = 20.0  # for the rare model whose few nodes are slow
# On more products HiGHS takes longer than the search did, and seldom proves anything.
_MOST_PRODUCTS, _MOST_PRODUCTS_IN_BLOCKS = 60, 20  # the second also holds with affinities
_STALL_BEFORE_PROOF = 3
# These say what is to be solved, and not how.
_NEUTRAL = ("seed", "start", "profit_function", "fill_shelves")


def is_plain_request(settings: Settings, instance: Instance) -> bool:
    """Whether a user asks only for the best plan of an instance on which a proof is likely.

    Whoever sets a budget or an operator is studying the search, and should get its own result.
    """
    defaults = Settings().flat()
    changed = {key for key, value in settings.flat().items() if value != defaults.get(key)}
    effects = as_pairs(instance.pairs).effects
    is_easy = instance.layout == "free" and "affinity" not in effects
    most = _MOST_PRODUCTS if is_easy else _MOST_PRODUCTS_IN_BLOCKS
    most = 0 if "cross_elasticity" in effects else most
    changed -= total_overrides(settings.flat()).keys()  # these change the problem alone
    return changed.issubset(_NEUTRAL) and len(instance.products) <= most


def before_proof(settings: Settings, instance: Instance) -> Settings:
    """The settings of a search that a proof follows, which need not wait long for a last gain."""
    if instance.layout == "free" and is_plain_request(settings, instance):
        return overridden(settings, {"stall_generations": _STALL_BEFORE_PROOF})
    return settings


def require_provable(instance: Instance, settings: Settings, toolbox: Toolbox | None) -> None:
    from ssap.exact.pair_terms import require_linear

    require_linear(instance)
    if settings.objectives:
        raise InputError("prove", "is for one objective; the algorithm 'exact' proves a front")
    has_own_evaluate = toolbox is not None and not toolbox.is_builtin("evaluate")
    if settings.rules or "evaluate" in settings.operators or has_own_evaluate:
        raise InputError("prove", "the exact solver knows neither own rules nor an own evaluate")


def with_proof(result: Result, problem: Problem) -> Result:
    """The result after a bounded effort of the exact solver, whose account is named ``exact``."""
    from ssap.exact.solver import solve_exactly

    clock, history, account = Clock(MOST_SECONDS), list(result.history), Account(calls=1)
    spent = {"generation": result.generations, "evaluations": result.evaluations}

    def note(profit: float) -> None:
        if result.profit is None or profit > result.profit:
            account.new_best += 1
            history.append({"seconds": result.seconds + clock.seconds, "best": profit, **spent})

    found = solve_exactly(
        problem, clock, seed=result.settings.seed, start=result.plan, on_profit=note, nodes=NODES
    )
    account.seconds = clock.seconds
    after = replace(
        result,
        seconds=result.seconds + account.seconds,
        history=history,
        accounts=result.accounts | {"exact": account},
        interrupted=found.interrupted,
    )
    if found.plan is not None and account.new_best:
        account.valid = account.better = 1
        profit = problem.profit(found.plan)
        after = replace(after, status="feasible", plan=found.plan, profit=profit, fitness=profit)
    unknown = -math.inf if found.status == "infeasible" else math.inf
    after = bounded(after, unknown if found.bound is None else found.bound)
    if found.interrupted:
        raise Interrupted(after)
    return after
