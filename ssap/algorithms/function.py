"""Runs an algorithm that is a plain function of a toolbox: a user's own, or a baseline."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ssap.algorithms import ALGORITHMS
from ssap.clock import Clock
from ssap.errors import InputError
from ssap.model.instance import Instance
from ssap.operators.context import UNLIMITED, Findings
from ssap.operators.individual import Individual, fitness_of, origin_of
from ssap.operators.objectives import Scores
from ssap.paper.defaults import operator_defaults
from ssap.parameters import SUPPLIED, arguments_of, parameters_of
from ssap.search.algorithm import Algorithm, Request
from ssap.search.binding import Bound, require_signature
from ssap.search.global_random import globals_restored, seed_globals
from ssap.search.interruption import stopping_on_ctrl_c
from ssap.search.noise import recommended
from ssap.search.parameter_keys import keys_of
from ssap.search.record import Record
from ssap.search.result import Interrupted, Result
from ssap.search.scoring import BudgetSpent, counted_scores, metered, scores_of, set_fitness
from ssap.search.settings import Settings
from ssap.search.stopping import progress
from ssap.search.toolbox import Toolbox, workshop_of
from ssap.search.unused_code import warn_of_unused_code
from ssap.search.workshop import Workshop


def from_function(
    name: str, function: Callable[..., Any], evaluations: int | None = None
) -> Algorithm:
    """``evaluations`` is its budget when the settings give none."""
    return Algorithm(
        summary=(function.__doc__ or name).strip().partition("\n")[0],
        run=partial(_run, name, function),
        defaults=partial(_defaults, evaluations),
        operators_of="paper",
        parameters=keys_of(name, parameters_of(function)),
        check=partial(_check, name, function),
    )


def _defaults(evaluations: int | None, settings: Settings, instance: Instance) -> dict[str, Any]:
    return operator_defaults(instance) | {
        "evaluations": None if settings.time_limit else evaluations
    }


def _bound(name: str, function: Callable[..., Any], settings: Settings, **offered: Any) -> Bound:
    takes = arguments_of(function).keys() - {"toolbox"}  # which it gets first, under any name
    supplied = {key: offered.get(key) for key in SUPPLIED if key in takes}
    bound = Bound(name, function, supplied=supplied, parameters=parameters_of(function))
    bound.follow(settings.flat())
    return bound


def _check(name: str, function: Callable[..., Any], settings: Settings) -> None:
    require_signature(name, _bound(name, function, settings), ["toolbox"])


class Run:
    """What an algorithm with a parameter named ``run`` is given."""

    generation = 0

    def __init__(self, shop: Workshop, record: Record) -> None:
        self.state: dict[str, Any] = {}
        self._shop, self._record = shop, record

    @property
    def progress(self) -> float:
        """The share of the budget that is spent; 0 without a budget."""
        return progress(self._shop.settings, self._record)

    @property
    def evaluations(self) -> int:
        return self._record.evaluations

    @property
    def best(self) -> float:
        return self._record.best

    def log(self, **values: float) -> None:
        """Add a row with these columns to the history."""
        self._record.add_row()
        self._record.log(values)


class _Meter:
    """What ``toolbox.evaluate`` does: count, keep the best, and end the run on time."""

    def __init__(self, shop: Workshop, record: Record) -> None:
        self.shop, self.record = shop, record
        self.budget = shop.settings.evaluations or UNLIMITED
        self.objective = shop.own_evaluate
        self._operators: tuple[str, ...] = ()  # that made the individual under evaluation

    def __call__(self, individual: Individual) -> float:
        return self._scores(individual)[0]

    def _scores(self, individual: Individual) -> Scores:
        record, context, origin = self.record, self.shop.context, origin_of(individual)
        if record.evaluations and not record.clock.remaining:
            raise BudgetSpent
        self._operators = origin.makers + origin.polishers if origin else ()
        fitness, *_ = scores = counted_scores(self.shop, individual)
        record.evaluations = self.budget - context.evaluations_left
        record.offer(individual, fitness, self._operators)
        self._operators = ()
        context.run.progress = progress(self.shop.settings, record)
        return scores

    def keep(self, individual: Individual, scores: Scores) -> None:
        self.record.evaluations = self.budget - self.shop.context.evaluations_left
        self.record.keep(individual, scores, self._operators)

    def by_first_objective(self, individual: Individual) -> Scores:
        """An algorithm may decorate ``evaluate`` to guide itself, but is judged by the original."""
        self.shop.own_evaluate = self.objective
        return self._scores(individual)


def _run(name: str, function: Callable[..., Any], request: Request) -> Result:
    """Without the setting ``objectives``, the function's own kind of fitness may state several."""
    assert request.toolbox is not None
    shop = workshop_of(request.toolbox)
    named = shop.context.objectives
    shop.work.objectives_are_open = named is None
    try:
        return _metered_run(name, function, request)
    finally:
        shop.context.objectives, shop.work.objectives_are_open = named, False


def _metered_run(name: str, function: Callable[..., Any], request: Request) -> Result:
    toolbox, settings = request.toolbox, request.settings
    assert toolbox is not None
    shop, record = workshop_of(toolbox), Record(request.clock)
    context, run, meter = shop.context, Run(shop, record), _Meter(shop, record)
    offered = {"rng": toolbox.rng, "instance": toolbox.instance, "run": run}
    algorithm = _bound(name, function, settings, **offered)

    context.enter(settings.seed, request.clock, Findings())
    context.seed_rng(hash((settings.seed, 0)) % 2**64)
    context.evaluations_left, shop.work.draws = meter.budget, record.draws
    context.run.generation, context.run.progress, context.run.state = 0, 0.0, run.state
    context.fitness, counter = meter, context.fitness
    # A baseline hands on only what the toolbox gave it, so any fault is an own operator's.
    suspect = " or ".join(shop.own_names()) if settings.algorithm in ALGORITHMS else name
    interrupted, returned = False, None
    try:
        with (
            stopping_on_ctrl_c(request.clock),
            globals_restored(),
            shop.restored(),  # what the algorithm registers must not reach the toolbox's next run
            shop.work.writing_to(record.accounts, record.has_returned, meter.keep),
            shop.validator.calling(suspect),
            metered(shop, meter.by_first_objective),
            suppress(BudgetSpent),
        ):
            seed_globals(settings.seed)
            # Evaluations must be counted here, so they are not sent to workers.
            toolbox.map = partial(_map_but_evaluate, toolbox, toolbox.map)
            if request.start is not None:
                _start_from(toolbox.encode(request.start), meter)
            returned = algorithm(toolbox)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        context.fitness = counter
        if context.moves:
            record.accounts[name].moves += context.moves
        context.enter(settings.seed, Clock(), Findings())

    chosen = recommended(shop, name, returned)
    is_idle = not record.evaluations and record.accounts.keys() <= {name}
    if is_idle and chosen is None and not interrupted:
        raise InputError(name, "ended without calling toolbox.evaluate, which finds its result")
    record.add_row()
    result = record.result(shop, settings, chosen)
    if interrupted:
        raise Interrupted(replace(result, interrupted=True))
    warn_of_unused_code(shop, record)
    return result


def _map_but_evaluate(
    toolbox: Toolbox, spread: Callable[..., Any], function: Callable[..., Any], *items: Any
) -> Iterable[Any]:
    return list((map if function is toolbox.evaluate else spread)(function, *items))


def _start_from(start: Individual, meter: _Meter) -> None:
    """The result is never below the start, and the first individual asked for is the start."""
    toolbox = meter.shop.toolbox
    if toolbox.is_builtin("evaluate"):  # the profit of a given plan is known beforehand
        set_fitness(meter.shop.context, start, scores_of(meter.shop, start))
        meter.record.offer(start, fitness_of(start))
    else:
        meter(start)
    waiting, usual = [start.clone()], toolbox.individual
    toolbox.__dict__["individual"] = partial(
        lambda *number: waiting.pop() if waiting else usual(*number)
    )
