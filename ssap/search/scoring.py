"""The fitness by which a run ranks individuals, and the counting of evaluations."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache, partial
from numbers import Real
from operator import mul
from typing import Any

from ssap.errors import InputError, brief
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate as model_profit
from ssap.operators.evaluation import plan_of
from ssap.operators.individual import (
    Fitness,
    Individual,
    fitness_of,
    key_of,
    note_origin,
    origin_of,
)
from ssap.operators.objectives import Scores, implied
from ssap.operators.own_rules import RULE_BREAKER, narrowed, violation
from ssap.search.binding import require_signature
from ssap.search.workshop import Workshop


class BudgetSpent(BaseException):
    """Raised by ``toolbox.evaluate`` when a run's evaluations or seconds are used up.

    It ends an own algorithm. Like ``KeyboardInterrupt``, it passes through ``except Exception``.
    """


class NotOneNumber(InputError):
    """An own ``evaluate`` returned what no run can rank by, such as two objectives."""


def evaluate(context: Context, individual: Individual) -> tuple[float]:
    """The profit. Minus infinity if the plan is invalid, and very low if it breaks own rules."""
    fitness = model_profit(context, individual)
    if context.rules and fitness[0] > -math.inf:
        plan = plan_of(context, individual)
        if amount := violation(context.rules, context.problem.instance, plan):
            return (RULE_BREAKER * (1 + amount),)
    return fitness


def objective_values(context: Context, individual: Individual) -> tuple[float, ...]:
    """The profit, or a value for each of several objectives. The worst if the plan is invalid."""
    fitness, objectives = evaluate(context, individual), context.objectives
    if objectives is None:
        return fitness
    if fitness[0] <= RULE_BREAKER:
        return objectives.weighted(fitness * len(objectives.weights))
    plan = plan_of(context, individual) if objectives.functions else None
    return tuple(map(rounded, objectives.values(individual, fitness[0], plan)))


def score(shop: Workshop, individual: Individual) -> float:
    """The fitness, not counted. Of several objectives, that is the first one's score."""
    return scores_of(shop, individual)[0]


def scores_of(shop: Workshop, individual: Individual) -> Scores:
    """Not counted. An own ``evaluate`` sees only plans that obey every rule."""
    context, own = shop.context, shop.own_evaluate
    values = objective_values(context, individual) if own is None else evaluate(context, individual)
    if own is not None and values[0] > RULE_BREAKER:
        values = _own_values(shop, own, individual)
        if shop.work.draws:
            first = context.objectives.weighted(values)[0] if context.objectives else values[0]
            shop.work.draws.note(shop, individual, first)
    elif own is not None and context.objectives:
        return values * len(context.objectives.weights)
    if context.objectives is None:
        return (rounded(values[0]),)
    scores = context.objectives.weighted(list(map(rounded, values)))
    if min(scores) <= RULE_BREAKER:  # so that every valid plan dominates it
        return (min(scores),) * len(scores)
    if shop.work.keep:
        suit_fitness(context, individual)
        shop.work.keep(individual, scores)
    return scores


def suit_fitness(context: Context, individual: Individual) -> None:
    """Give it a fitness with the weights of the objectives, unless it has one of a user's."""
    if context.objectives and type(individual.fitness) is Fitness:
        individual.fitness = context.objectives.fitness()


def set_fitness(context: Context, individual: Individual, scores: Scores) -> None:
    """As assigning what ``toolbox.evaluate`` returns, if the fitness has room for just that."""
    suit_fitness(context, individual)
    if len(weights := individual.fitness.weights) == len(scores):
        values = context.objectives.weighted(scores) if context.objectives else scores
        individual.fitness.wvalues = tuple(map(mul, values, weights))


@lru_cache(maxsize=1024)  # a population meets the same few profits again and again
def rounded(fitness: float) -> float:
    """Round a fitness to twelve digits."""
    # Sums of the same profits differ in their last digits, which must not count as a gain.
    return float(f"{fitness:.12g}")


def _own_values(
    shop: Workshop, function: Callable[..., Any], individual: Individual
) -> tuple[float, ...]:
    context = shop.context
    try:
        values = function(individual.clone())
    except TypeError:
        require_signature("evaluate", function, ["individual"])
        raise
    if shop.work.objectives_are_open:
        shop.work.objectives_are_open = False
        context.objectives = implied(individual.fitness.weights, values, context.problem.instance)
    return tuple(context.objectives.checked(values)) if context.objectives else (_only(values),)


def _only(values: Any) -> float:
    value = values[0] if isinstance(values, tuple | list) and len(values) == 1 else values
    if not isinstance(value, Real) or math.isnan(value) or value == math.inf:
        are_several = isinstance(values, tuple | list) and len(values) > 1
        hint = "; for several, name them in the setting `objectives`" * are_several
        raise NotOneNumber("evaluate", f"should return one number, not {brief(values)}{hint}")
    return narrowed(float(value))


def counted(shop: Workshop, individual: Individual) -> float:
    """As ``counted_scores``, for a search that follows one number."""
    scores = counted_scores(shop, individual)
    return shop.work.merit(scores) if shop.work.merit else scores[0]


def counted_scores(shop: Workshop, individual: Individual) -> Scores:
    """Spend one evaluation on an individual, set its fitness, and credit its operators."""
    context, work = shop.context, shop.work
    known, scores = work.known, None
    if known is not None:
        scores = known.get(key := hash(key_of(individual)))
    elif work.polished:
        scores, work.polished = work.polished.get(hash(key_of(individual))), {}
    if scores is None:
        if context.evaluations_left <= 0:
            raise BudgetSpent
        context.evaluations_left -= 1
        scores = scores_of(shop, individual)
    set_fitness(context, individual, scores)
    fitness = scores[0]
    if known is not None:
        known[key] = scores
        if work.best is None or fitness > fitness_of(work.best):
            work.best = individual.clone()
    if origin := origin_of(individual):
        note_origin(individual, None)
        is_valid, is_better = fitness > RULE_BREAKER, fitness > origin.to_beat
        work.credit(origin.makers, is_valid, is_better, origin.unchanged)
    return scores


def counting(shop: Workshop) -> AbstractContextManager[None]:
    """Have own code pay for its calls of ``toolbox.evaluate``."""
    return metered(shop, partial(counted_scores, shop))


@contextmanager
def metered(shop: Workshop, meter: Callable[[Individual], Scores]) -> Iterator[None]:
    """Let own code's calls of ``toolbox.evaluate`` go through a meter."""
    functions = vars(shop.toolbox)
    registered, own = functions.get("evaluate"), shop.own_evaluate
    functions["evaluate"] = partial(_as_values(meter, shop))
    try:
        yield
    finally:
        functions["evaluate"], shop.own_evaluate = registered, own
        if registered is None:
            del functions["evaluate"]


def _as_values(
    meter: Callable[[Individual], Scores], shop: Workshop
) -> Callable[[Individual], tuple[float, ...]]:
    validator, context = shop.validator, shop.context

    def evaluate(individual: Individual) -> tuple[float, ...]:
        if validator.is_on:
            validator.require_arguments("evaluate", {"individual": individual})
        scores = meter(individual)
        return context.objectives.weighted(scores) if context.objectives else scores

    return evaluate
