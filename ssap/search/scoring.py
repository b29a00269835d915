"""The fitness by which a run ranks individuals, and the counting of evaluations."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache, partial
from numbers import Real
from typing import Any

from ssap.errors import InputError, brief
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate as model_profit
from ssap.operators.evaluation import plan_of
from ssap.operators.individual import Individual, fitness_of, key_of, note_origin, origin_of
from ssap.operators.own_rules import RULE_BREAKER, narrowed, violation
from ssap.search.binding import require_signature
from ssap.search.validation import Validator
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


def score(shop: Workshop, individual: Individual) -> float:
    """The fitness, not counted. An own ``evaluate`` sees only plans that obey every rule."""
    (fitness,) = evaluate(shop.context, individual)
    if shop.own_evaluate is not None and fitness > RULE_BREAKER:
        fitness = _own_fitness(shop.own_evaluate, individual)
        if shop.work.draws:
            shop.work.draws.note(shop, individual, fitness)
    return rounded(fitness)


@lru_cache(maxsize=1024)  # a population meets the same few profits again and again
def rounded(fitness: float) -> float:
    """Round a fitness to twelve digits."""
    # Sums of the same profits differ in their last digits, which must not count as a gain.
    return float(f"{fitness:.12g}")


def _own_fitness(function: Callable[..., Any], individual: Individual) -> float:
    try:
        values = function(individual.clone())
    except TypeError:
        require_signature("evaluate", function, ["individual"])
        raise
    value = values[0] if isinstance(values, tuple | list) and len(values) == 1 else values
    if not isinstance(value, Real) or math.isnan(value) or value == math.inf:
        raise NotOneNumber("evaluate", f"should return one number, not {brief(values)}")
    return narrowed(float(value))


def counted(shop: Workshop, individual: Individual) -> float:
    """Spend one evaluation on an individual, set its fitness, and credit its operators."""
    context, work = shop.context, shop.work
    known, fitness = work.known, None
    if known is not None:
        fitness = known.get(key := hash(key_of(individual)))
    elif work.polished:
        fitness, work.polished = work.polished.get(hash(key_of(individual))), {}
    if fitness is None:
        if context.evaluations_left <= 0:
            raise BudgetSpent
        context.evaluations_left -= 1
        fitness = score(shop, individual)
    if len(individual.fitness.weights) == 1:
        individual.fitness.wvalues = (fitness * individual.fitness.weights[0],)
    if known is not None:
        known[key] = fitness
        if work.best is None or fitness > fitness_of(work.best):
            work.best = individual.clone()
    if origin := origin_of(individual):
        note_origin(individual, None)
        is_valid, is_better = fitness > RULE_BREAKER, fitness > origin.to_beat
        work.credit(origin.makers, is_valid, is_better, origin.unchanged)
    return fitness


def counting(shop: Workshop) -> AbstractContextManager[None]:
    """Have own code pay for its calls of ``toolbox.evaluate``."""
    return metered(shop, partial(counted, shop))


@contextmanager
def metered(shop: Workshop, meter: Callable[[Individual], float]) -> Iterator[None]:
    """Let own code's calls of ``toolbox.evaluate`` go through a meter."""
    functions = vars(shop.toolbox)
    registered, own = functions.get("evaluate"), shop.own_evaluate
    functions["evaluate"] = partial(_as_tuple(meter, shop.validator))
    try:
        yield
    finally:
        functions["evaluate"], shop.own_evaluate = registered, own
        if registered is None:
            del functions["evaluate"]


def _as_tuple(
    meter: Callable[[Individual], float], validator: Validator
) -> Callable[[Individual], tuple[float]]:
    def evaluate(individual: Individual) -> tuple[float]:
        if validator.is_on:
            validator.require_arguments("evaluate", {"individual": individual})
        return (meter(individual),)

    return evaluate
