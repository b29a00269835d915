"""One call from an instance to a result."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from ssap.algorithms import ALGORITHMS, proof
from ssap.algorithms.table import find_algorithm
from ssap.clock import Clock
from ssap.errors import InputError, PricingTimeout
from ssap.model.generator import generate
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction
from ssap.replanning import finishing
from ssap.replanning.starting import todays_start
from ssap.search.algorithm import Request
from ssap.search.assembly import Source, as_instance, assemble, make_problem
from ssap.search.catalog import ENTRIES, GROUPS
from ssap.search.description import check_objectives, check_own_code, members_in_use
from ssap.search.evolution import Callback
from ssap.search.result import Interrupted, Result, bounded
from ssap.search.settings import Settings, as_given, flattened, overridden
from ssap.search.starting import Start, start_plan
from ssap.search.toolbox import Toolbox, workshop_of
from ssap.search.total_keys import total_parameters, with_overrides
from ssap.search.unused_code import warn_of_unused_names

Map = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


def solve(
    instance: Source,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    start: Start = None,
    profit_function: ProfitFunction | str | None = None,
    toolbox: Toolbox | None = None,
    callback: Callback | str | None = None,
    map: Map | None = None,
    bound: bool = False,
    prove: bool = False,
    checkpoint: str | PathLike[str] | None = None,
    _in_sweep: bool = False,
    _before_bound: Callable[[Result], None] = lambda _: None,
    **overrides: Any,
) -> Result:
    """Search for the most profitable plan.

    Parameters
    ----------
    instance
        An ``Instance``, or anything that ``load`` reads.
    settings
        A ``Settings``, or a mapping with its keys.
    start
        A valid plan, or its file. The result is never below it, unless it breaks own rules. By
        default it is the instance's ``current``, repaired if need be.
    profit_function
        An own profit for each product's display, or its name as ``"module:function"``.
    toolbox
        One from ``make_toolbox`` that you have changed.
    callback
        Called with the ``Evolution`` after each generation. Returning true stops the run.
    map
        Spreads a generation's work, such as ``Workers.map``. It does not change the result.
    bound
        Whether to add an upper bound, outside the time limit.
    prove
        Whether to hand the plan to the exact solver afterwards, for a bounded effort outside the
        time limit. On some dozens of products that mostly ends in a proven optimum.
    checkpoint
        A file to which a genetic algorithm saves as it goes, and from which it resumes. It holds
        own code's state as a pickle, so resume only files that you trust.
    **overrides
        Settings that outweigh ``settings``.

    Returns
    -------
    Result
        The best plan, if one was found, and what the run spent. Its ``instance`` has the totals
        as settings such as ``"load.max"`` have changed them.

    Raises
    ------
    InputError
        If the instance, a setting, the start or own code is wrong.
    Interrupted
        On Ctrl-C. It holds the result so far.
    """
    instance = as_instance(instance)
    if isinstance(profit_function, str):
        overrides["profit_function"], profit_function = profit_function, None
    if isinstance(callback, str):
        overrides["callback"], callback = callback, None
    with ExitStack() as stack:
        if toolbox is None:
            settings = overridden(settings, overrides)
            instance = with_overrides(instance, settings.flat())
        elif profit_function is not None or not _is_made_for(toolbox, instance):
            raise InputError("toolbox", "was made for another instance or profit function")
        else:
            stack.enter_context((shop := workshop_of(toolbox)).borrowed(map))
            shop.change(as_given(settings) | flattened(overrides))
            settings, instance = shop.given, toolbox.instance
        algorithm = find_algorithm(settings.algorithm)
        if prove:
            proof.require_provable(instance, settings, toolbox)
            settings = settings if toolbox else proof.before_proof(settings, instance)
        if checkpoint is not None and not algorithm.stages:
            raise InputError("checkpoint", f"'{settings.algorithm}' has no generations to save")
        if callback is not None and not algorithm.stages:
            cause = f"'{settings.algorithm}' has no generations"
            warnings.warn(f"the callback is never called: {cause}", stacklevel=2)
        plan = start_plan(instance, settings.start if start is None else start)
        if toolbox is None:
            check_own_code(settings)
        if toolbox is None or toolbox.is_builtin("evaluate"):
            check_objectives(settings, instance)

        if settings.fill_shelves:
            finishing.require_fillable(settings, toolbox)
        if instance.current is not None:
            import_module("ssap.model.staying")  # imports do not count towards the time limit

        if _in_sweep and toolbox is None and settings.profit_function:
            # Before the clock starts, so that a worker's first run gets as much time as the rest.
            make_problem(instance, settings, algorithm, None, reuse=True)
        clock = Clock(settings.time_limit)
        if toolbox is not None:
            problem = workshop_of(toolbox).context.problem
        else:
            reuse = _in_sweep and bool(settings.profit_function)
            try:
                problem = make_problem(instance, settings, algorithm, profit_function, clock, reuse)
            except PricingTimeout as timeout:
                warnings.warn(str(timeout), stacklevel=2)
                settings = algorithm.completed(instance, settings)
                return Result(instance, settings, "unknown", None, None, clock.seconds)
            if algorithm.operators_of:
                toolbox = assemble(problem, settings, algorithm)
                toolbox.map = map or toolbox.map
                warn_of_unused_names(workshop_of(toolbox))
        if plan is not None and (broken := problem.violations(plan)):
            raise InputError("start", *(f"must be valid, but breaks {one}" for one in broken))
        settings = toolbox.settings if toolbox else algorithm.completed(instance, settings)
        file = None if checkpoint is None else Path(checkpoint)
        if instance.current is not None:
            plan = todays_start(problem, settings.seed, clock) if plan is None else plan
        clock.limit -= finishing.seconds_kept_back(instance, settings)
        result = algorithm.run(Request(problem, settings, clock, toolbox, plan, callback, file))
        rules = workshop_of(toolbox).context.rules if toolbox else ()
    if toolbox is None:
        return finishing.finished(result, problem, is_exact=True)
    try:
        if prove and result.status in ("feasible", "unknown"):
            _before_bound(result)
            result = proof.with_proof(result, problem)
        result = finishing.finished(result, problem, rules, is_exact=prove)
        if prove:
            return result
        if bound and result.status == "feasible" and result.objective == "profit":
            _before_bound(result)
            return _with_bound(result, problem)
    except Interrupted:
        raise
    except KeyboardInterrupt:
        raise Interrupted(replace(result, interrupted=True)) from None
    return result


def _is_made_for(toolbox: Toolbox, instance: Instance) -> bool:
    keys = total_parameters(instance)
    given = workshop_of(toolbox).given.parameters
    overrides = {key: value for key, value in given.items() if key in keys}
    return with_overrides(instance, overrides) == toolbox.instance


def _with_bound(result: Result, problem: Problem) -> Result:
    from ssap.exact.bound import problem_bound

    bound = problem_bound(problem)
    return result if bound is None else bounded(result, bound)


def precompile(algorithms: Iterable[str], also: Iterable[str] = ()) -> None:
    """Compile or load the kernels of these algorithms, so that forked workers need not."""
    # One operator is for few products, and another for more on short shelves.
    few, more = generate(20, 3, 375, 31), generate(26, 4, 375, 31)
    known = [name for name in also if name in ENTRIES or name in GROUPS]
    effort = {"generations": 2, "population_size": 13, "mutation_rate": 1}
    effort |= {"anneal.steps": 1, "beam_search.steps": 100_000}
    for name in set(algorithms):
        family = find_algorithm(name).operators_of if name in ALGORITHMS else "paper"
        if family is None:
            solve(few, algorithm=name, time_limit=0.01)
            continue
        settings = overridden(effort, {"algorithm": family, "also": known})
        is_alike = members_in_use(settings, few) == members_in_use(settings, more)
        for sample in (few,) if is_alike else (few, more):
            with warnings.catch_warnings(action="ignore"):  # of operators that suit no sample
                solve(sample, settings, selection="two_rankings")
