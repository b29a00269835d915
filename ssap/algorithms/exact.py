"""The exact solver as an algorithm."""

from ssap.errors import InputError
from ssap.search.algorithm import Algorithm, Request
from ssap.search.result import Interrupted, Result
from ssap.search.settings import Settings


def _solve(request: Request) -> Result:
    from ssap.exact.solver import solve_exactly

    problem, clock, settings = request.problem, request.clock, request.settings
    history = []

    def note(profit: float) -> None:
        history.append({"seconds": clock.seconds, "best": profit})

    found = solve_exactly(problem, clock, seed=settings.seed, start=request.start, on_profit=note)
    plan = found.plan
    profit = None if plan is None else problem.profit(plan)
    result = Result(
        *(problem.instance, settings, found.status, plan, profit, clock.seconds),
        bound=found.bound,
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
    problems += ["cannot yet prove a front"] * bool(settings.objectives)
    if problems:
        raise InputError("settings", *(f"the exact solver {problem}" for problem in problems))


EXACT = Algorithm("A mixed-integer program, solved by HiGHS.", _solve, check=_refuse_own_code)
