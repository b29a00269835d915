"""A noisy ``evaluate``. The best of many draws is mostly luck, so a result needs fresh ones."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ssap.errors import brief
from ssap.model.plan import Plan
from ssap.operators.individual import Individual
from ssap.operators.own_rules import RULE_BREAKER, widened
from ssap.search.global_random import globals_restored, seed_globals
from ssap.search.result import Interrupted, Result
from ssap.search.scoring import evaluate, score
from ssap.search.workshop import Workshop

_FINAL_STREAM = 1  # sets the seed of the final evaluations apart from those of the search


def recommended(shop: Workshop, name: str, returned: Any) -> Individual | None:
    """The individual that an own algorithm has returned, if it is to be the result."""
    if returned is None or not shop.settings.final_evaluations:
        return None
    one = shop.toolbox.encode(returned) if isinstance(returned, Plan) else returned
    if isinstance(one, Individual):
        shop.validator.require(name, "returned", [one])
        if evaluate(shop.context, one)[0] > RULE_BREAKER:
            return one
    what = "a plan that breaks a rule" if isinstance(one, Individual) else brief(returned)
    warnings.warn(
        f"'{name}' returned {what} in place of a valid individual, so its result is the best by"
        " recorded fitness",
        stacklevel=2,
    )
    return None


def with_fresh_fitness(result: Result, shop: Workshop, individual: Individual) -> Result:
    """The result with the mean of its final evaluations. A run that goes on notices nothing."""
    count, context = shop.settings.final_evaluations, shop.context
    if not count or shop.own_evaluate is None:
        return result
    # Runs with one seed get the same draws, which sharpens their comparison.
    stream = np.random.SeedSequence([result.settings.seed, _FINAL_STREAM])
    state, seed = context.rng.bit_generator.state, int(stream.generate_state(1, np.uint64)[0])
    try:
        with globals_restored():
            context.seed_rng(seed)
            seed_globals(seed)
            draws = [widened(score(shop, individual)) for _ in range(count)]
    except KeyboardInterrupt:
        raise Interrupted(replace(result, interrupted=True)) from None
    finally:
        context.rng.bit_generator.state = state
    if min(draws) == max(draws):
        return replace(result, fitness=draws[0])
    return replace(result, fitness=math.fsum(draw / count for draw in draws), noisy=True)
