"""One call from an instance to a result."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from typing import Any

from ssap.clock import Clock
from ssap.errors import InputError
from ssap.io.load import load_plan
from ssap.model.generator import generate
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction
from ssap.model.rules import require_valid
from ssap.model.table import Ints
from ssap.search.assembly import (
    Source,
    as_instance,
    assemble,
    make_problem,
    rerun_with,
)
from ssap.search.catalog import ENTRIES, GROUPS
from ssap.search.evolution import Evolution
from ssap.search.result import Interrupted, Result, bounded
from ssap.search.settings import Settings, overridden
from ssap.search.starting import valid_start
from ssap.search.toolbox import Toolbox

Callback = Callable[[Evolution], object]
Map = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


def solve(
    instance: Source,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    start: Plan | str | PathLike[str] | None = None,
    profit_function: ProfitFunction | str | None = None,
    toolbox: Toolbox | None = None,
    callback: Callback | None = None,
    map: Map | None = None,
    bound: bool = False,
    **overrides: Any,
) -> Result:
    """Search for the most profitable plan. Further keywords override ``settings``.

    The result is never below ``start``. ``toolbox`` comes from ``make_toolbox``. ``callback``
    gets the ``Evolution`` after each generation, and stops it by returning True. ``map`` spreads
    a generation's work. ``bound`` adds an upper bound, outside the time limit. Ctrl-C raises
    ``Interrupted``, which holds the result so far.
    """
    instance = as_instance(instance)
    if isinstance(profit_function, str):
        overrides["profit_function"], profit_function = profit_function, None
    plan = start_plan(instance, start)
    if toolbox is None:
        settings = overridden(settings, overrides)
    elif profit_function is not None or instance != toolbox.instance:
        raise InputError("toolbox", "was made for another instance or profit function")
    else:
        settings = rerun_with(toolbox, settings, overrides)

    if settings.algorithm == "exact":
        return _solve_exactly(instance, settings, profit_function, plan)
    clock = Clock(settings.time_limit)
    toolbox = toolbox or assemble(make_problem(instance, settings, profit_function), settings)
    with toolbox._borrowed(settings, map):
        result = _evolve(Evolution(toolbox, plan, _clock=clock), clock, callback)
    if bound and result.status == "feasible" and toolbox.is_builtin("evaluate"):
        return _with_bound(result, toolbox._context.problem)
    return result


def start_plan(instance: Instance, start: Plan | str | PathLike[str] | None) -> Plan | None:
    if start is None or isinstance(start, Plan):
        return start and valid_start(instance, start)
    return valid_start(instance, load_plan(start, instance), start)


def _evolve(evolution: Evolution, clock: Clock, callback: Callback | None) -> Result:
    try:
        with _stopping_on_ctrl_c(clock):
            for _ in evolution:
                if callback is not None and callback(evolution):
                    break
    except KeyboardInterrupt:
        raise Interrupted(replace(evolution.result(), interrupted=True)) from None
    return evolution.result()


@contextmanager
def _stopping_on_ctrl_c(clock: Clock) -> Iterator[None]:
    """Let the first Ctrl-C end the time. Raised within a kernel's call, it could be lost."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def stop(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        clock.stop()

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        pressed = signal.signal(signal.SIGINT, signal.default_int_handler) is not stop
    if pressed:
        raise KeyboardInterrupt


def _with_bound(result: Result, problem: Problem) -> Result:
    from ssap.exact.bound import problem_bound

    try:
        bound = problem_bound(problem)
    except KeyboardInterrupt:
        raise Interrupted(replace(result, interrupted=True)) from None
    return result if bound is None else bounded(result, bound)


def _solve_exactly(
    instance: Instance, settings: Settings, earn: ProfitFunction | None, start: Plan | None
) -> Result:
    from ssap.exact.solver import solve_exact

    if "evaluate" in settings.operators:
        raise InputError("settings", "the exact solver cannot optimise an own evaluate")
    clock = Clock(settings.time_limit)
    problem = make_problem(instance, settings, earn)
    history = []

    def note(choice: Ints) -> None:
        best = float(f"{problem.table.options.profit[choice[choice >= 0]].sum():.12g}")
        history.append({"seconds": clock.seconds, "best": best})

    first = None if start is None else problem.choice(start)
    found = solve_exact(problem, clock, seed=settings.seed, start=first, on_plan=note)
    plan = None if found.choice is None else require_valid(instance, problem.plan(found.choice))
    profit = None if plan is None else problem.profit(plan)
    result = Result(
        *(instance, settings, found.status, plan, profit, clock.seconds),
        bound=profit if found.status == "optimal" else found.bound,
        fitness=profit,
        history=history,
        interrupted=found.interrupted,
    )
    if found.interrupted:
        raise Interrupted(result)
    return result


def precompile(algorithms: Iterable[str], also: Iterable[str] = ()) -> None:
    """Compile or load the kernels of these algorithms, so that forked workers need not."""
    sample = generate(20, 3, 375, 31)
    for algorithm in set(algorithms):
        if algorithm == "exact":
            solve(sample, algorithm=algorithm, time_limit=0.01)
            continue
        known = [name for name in also if name in ENTRIES or name in GROUPS]
        effort = {"generations": 2, "population_size": 13, "mutation_rate": 1, "anneal_steps": 1}
        solve(sample, effort, algorithm=algorithm, also=known, selection="two_rankings")
