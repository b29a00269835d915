"""The exact solver as an algorithm."""

import numpy as np

from ssap.errors import InputError
from ssap.operators.objectives import Objectives
from ssap.search.algorithm import Algorithm, Request
from ssap.search.result import Interrupted, Result, with_front
from ssap.search.settings import Settings


def _solve(request: Request) -> Result:
    from ssap.exact.solver import solve_exactly

    problem, clock, settings = request.problem, request.clock, request.settings
    if settings.objectives:
        return _solve_front(request, Objectives(settings.objectives, problem.instance))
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


def _solve_front(request: Request, objectives: Objectives) -> Result:
    from ssap.fronts.proof import FrontProof

    problem, clock, settings = request.problem, request.clock, request.settings
    proof = FrontProof(problem, objectives, clock, settings.seed)
    front = proof.run([] if request.start is None else [request.start])
    firsts = np.maximum.accumulate(front.history.values[:, 0] * objectives.weights[0])
    stamped = zip(front.history.seconds.tolist(), firsts.tolist(), strict=True)
    result = Result(
        *(problem.instance, settings, "infeasible" if front.complete else "unknown", None, None),
        seconds=clock.seconds,
        history=[{"seconds": seconds, "best": best} for seconds, best in stamped],
        interrupted=proof.interrupted,
    )
    if proof.interrupted:
        raise Interrupted(with_front(result, front))
    return with_front(result, front)


def _refuse_own_code(settings: Settings) -> None:
    problems = [f"cannot keep the own rule {rule}" for rule in settings.rules]
    for key, reference in settings.operators.items():
        verb = "optimise an own evaluate" if key == "evaluate" else f"use the own operator '{key}'"
        if key.rpartition(".")[2] not in settings.without:
            problems.append(f"cannot {verb} ({reference})")
    if problems:
        raise InputError("settings", *(f"the exact solver {problem}" for problem in problems))
    if settings.objectives:
        from ssap.fronts.proof import require_provable

        require_provable(settings.objectives)


EXACT = Algorithm("A mixed-integer program, solved by HiGHS.", _solve, check=_refuse_own_code)
