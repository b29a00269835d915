"""The exact solver as an algorithm."""

from ssap.errors import InputError
from ssap.model.rules import require_valid
from ssap.model.table import Ints
from ssap.search.algorithm import Algorithm, Request
from ssap.search.result import Interrupted, Result
from ssap.search.settings import Settings


def _solve(request: Request) -> Result:
    from ssap.exact.solver import solve_exact

    problem, clock, settings = request.problem, request.clock, request.settings
    history = []

    def note(choice: Ints) -> None:
        best = float(f"{problem.table.options.profit[choice[choice >= 0]].sum():.12g}")
        history.append({"seconds": clock.seconds, "best": best})

    first = None if request.start is None else problem.choice(request.start)
    found = solve_exact(problem, clock, seed=settings.seed, start=first, on_plan=note)
    plan = None
    if found.choice is not None:
        plan = require_valid(problem.instance, problem.plan(found.choice))
    profit = None if plan is None else problem.profit(plan)
    result = Result(
        *(problem.instance, settings, found.status, plan, profit, clock.seconds),
        bound=profit if found.status == "optimal" else found.bound,
        fitness=profit,
        history=history,
        interrupted=found.interrupted,
    )
    if found.interrupted:
        raise Interrupted(result)
    return result


def _refuse_own_code(settings: Settings) -> None:
    problems = [f"cannot keep the own rule {rule}" for rule in settings.rules]
    for key, reference in settings.operators.items():
        verb = "optimise an own evaluate" if key == "evaluate" else f"use the own operator '{key}'"
        if key.rpartition(".")[2] not in settings.without:
            problems.append(f"cannot {verb} ({reference})")
    if problems:
        raise InputError("settings", *(f"the exact solver {problem}" for problem in problems))


EXACT = Algorithm("A mixed-integer program, solved by HiGHS.", _solve, check=_refuse_own_code)
